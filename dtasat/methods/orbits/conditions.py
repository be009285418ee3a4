"""Numbers the conditions of a problem, and finds their orbits under a group.

A condition is an interaction with a *hiding set* of d pairs. Interactions are numbered by their set
of factors and then by their levels, and hiding sets in colexicographic order. Condition (i, h) has
the number i * H + h, so those of one interaction lie together. For d = 0 the only hiding set is the
empty one.

A hiding set that has a factor of the interaction makes no condition. It gets one of a few *dummy*
orbits of weight 0, which spares the search's inner loops a test.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dtasat.kernels.jit import entry_point, inlined
from dtasat.kernels.tables import Table
from dtasat.methods.subsets import binomials, places_by_member, ranks, subsets
from dtasat.problem import Problem

DUMMIES = 64
"""With only one, each update of it would have to wait for the one before."""


class Conditions(NamedTuple):
    t: int
    d: int
    offsets: Table  # factor -> its first pair
    factor_of: Table  # pair -> factor
    binomial: Table  # [n, r]
    factor_sets: Table  # [set, position] -> factor, in colexicographic order
    strides: Table  # [set, position] -> what one more level there adds to a condition's number
    first_condition: Table  # set -> number; the last entry counts the conditions
    sets_with: Table  # factor -> the sets that have it
    strides_with: Table  # and its stride in each of those
    sets_without: Table  # factor -> the others; empty for d = 0
    hiding_sets: Table  # [h, position] -> pair
    hiding_with: Table  # pair -> the hiding sets that have it


class Orbits(NamedTuple):
    orbit_of: Table  # condition -> orbit
    representative: Table  # orbit -> condition
    size: Table  # orbit -> its number of conditions; 0 for a dummy


@lru_cache(maxsize=3)
def conditions_of(problem: Problem) -> Conditions:
    t, d, pairs = problem.t, problem.d, problem.offsets[-1]
    sets, hiding_sets = subsets(problem.k, t), subsets(pairs, d)
    widths = np.array(problem.levels, np.int32)[sets]
    spans = len(hiding_sets) * np.cumprod(widths, axis=1, dtype=np.int32)
    strides = spans // widths
    places = places_by_member(sets, problem.k)
    sets_without = np.empty((problem.k, 0), np.int32)
    if d:
        every = np.arange(len(sets), dtype=np.int32)
        sets_without = np.array([np.delete(every, own // t) for own in places])
    return Conditions(
        t=t,
        d=d,
        offsets=np.array(problem.offsets, np.int32),
        factor_of=np.repeat(np.arange(problem.k, dtype=np.int32), problem.levels),
        binomial=binomials(problem.k, t),
        factor_sets=sets,
        strides=strides,
        first_condition=np.concatenate([[0], spans[:, -1].cumsum()]).astype(np.int32),
        sets_with=places // t,
        strides_with=strides.ravel()[places],
        sets_without=sets_without,
        hiding_sets=hiding_sets,
        hiding_with=places_by_member(hiding_sets, pairs) // max(1, d),
    )


def orbits_under(conditions: Conditions, elements: Table) -> Orbits:
    c, count = conditions, int(conditions.first_condition[-1])
    hiding_images = ranks(np.sort(elements[:, c.hiding_sets], axis=2), len(c.factor_of))
    # Only as much of the last two is touched, and so takes memory, as there are orbits.
    orbits = Orbits(np.full(count, -1, np.int32), *np.zeros((2, count + DUMMIES), np.int32))
    scratch = np.zeros(len(elements), np.int32), np.zeros(c.t, np.int32), np.zeros(c.t, np.int32)
    found = _number_orbits(c, orbits, elements, hiding_images, *scratch)
    return Orbits(orbits.orbit_of, orbits.representative[:found], orbits.size[:found])


@entry_point
def _number_orbits(
    c: Conditions,
    orbits: Orbits,
    elements: Table,
    hiding_images: Table,
    images: Table,
    pairs: Table,
    moved: Table,
) -> int:
    """One orbit of interactions at a time: number the conditions of its first, and copy them."""
    count, hiding = DUMMIES, len(c.hiding_sets)
    for factor_set in range(len(c.factor_sets)):
        for own in range(c.first_condition[factor_set], c.first_condition[factor_set + 1], hiding):
            if orbits.orbit_of[own] >= 0:
                continue
            interaction_pairs(c, factor_set, own, pairs)
            for g in range(len(elements)):
                images[g] = _image(c, elements, g, pairs, moved)
            count = _number_own(c, orbits, hiding_images, images, factor_set, count)
            for g in range(len(elements)):
                if orbits.orbit_of[images[g]] < 0:
                    for h in range(hiding):
                        orbit = orbits.orbit_of[own + h]
                        orbits.orbit_of[images[g] + hiding_images[g, h]] = orbit
                        if orbit >= DUMMIES:
                            orbits.size[orbit] += 1
    return count


@inlined
def _number_own(
    c: Conditions, orbits: Orbits, hiding_images: Table, images: Table, factor_set: int, count: int
) -> int:
    """Two conditions of the interaction share an orbit if an element that fixes it joins them."""
    own = images[0]
    for h in range(len(c.hiding_sets)):
        if _overlaps(c, factor_set, h):
            orbits.orbit_of[own + h] = h % DUMMIES
        elif orbits.orbit_of[own + h] < 0:
            orbits.representative[count] = own + h
            for g in range(len(images)):
                if images[g] == own and orbits.orbit_of[own + hiding_images[g, h]] < 0:
                    orbits.orbit_of[own + hiding_images[g, h]] = count
                    orbits.size[count] += 1
            count += 1
    return count


@inlined
def interaction_pairs(c: Conditions, factor_set: int, condition: int, pairs: Table) -> None:
    rest = condition - c.first_condition[factor_set]
    for position in range(c.t - 1, -1, -1):
        level, rest = divmod(rest, c.strides[factor_set, position])
        pairs[position] = c.offsets[c.factor_sets[factor_set, position]] + level


@inlined
def _image(c: Conditions, elements: Table, g: int, pairs: Table, moved: Table) -> int:
    """The first condition of the interaction's image."""
    for n in range(c.t):  # An insertion sort.
        pair, at = elements[g, pairs[n]], n
        while at and moved[at - 1] > pair:
            moved[at] = moved[at - 1]
            at -= 1
        moved[at] = pair
    factor_set = 0
    for position in range(c.t):
        factor_set += c.binomial[c.factor_of[moved[position]], position + 1]
    condition = c.first_condition[factor_set]
    for position in range(c.t):
        level = moved[position] - c.offsets[c.factor_of[moved[position]]]
        condition += level * c.strides[factor_set, position]
    return int(condition)


@inlined
def _overlaps(c: Conditions, factor_set: int, h: int) -> bool:
    for n in range(c.d):
        for position in range(c.t):
            if c.factor_of[c.hiding_sets[h, n]] == c.factor_sets[factor_set, position]:
                return True
    return False
