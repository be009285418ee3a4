"""One trial of one kind of hash family: search, and drop a layer for each family found.

A *basis* is a set of as many columns as the space has dimensions. A *requirement* is two bases that
must be independent in one and the same layer. For a covering array the two are equal. For one
fault, they are an interaction's columns with a further column, and with an extra column that
always has the point (0, ..., 0, 1).

A step takes an unmet requirement and one of its columns. For each layer it prices every point for
that cell at once: a requirement that no other layer meets rules out the hyperplanes through the
other points of its bases. It takes the best point unless that goes uphill, and if none goes
downhill the requirement gains weight. The field appears only as a table of incidences.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dtasat.kernels.bits import lowest, population
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.random import Generator, below
from dtasat.kernels.tables import Record, Table
from dtasat.kernels.violated import (
    Violated,
    mark_satisfied,
    mark_violated,
    none_violated,
    raise_weight,
    random_violated,
)
from dtasat.methods.constructions.compose import all_tuples
from dtasat.methods.constructions.projective import evaluated, projective_points
from dtasat.methods.hash_families import Shape
from dtasat.methods.subsets import places_by_member, ranks, subsets
from dtasat.methods.trials import Trial
from dtasat.problem import Verified, as_array
from dtasat.verification.definition import verified

_STEPS_PER_UNIT = 250_000_000
_POINTS_PER_WORD = 8
_NO_PRICE = 1 << 60


class FamilyCounters(Record):
    fewest_unmet: int
    work: int  # the requirements and the words that were looked at


class FamilyState(NamedTuple):
    columns: int  # without the extra one
    usable_points: int  # They come first.
    hyperplanes_through: Table  # point -> set of hyperplanes
    on_hyperplane: Table  # [hyperplane, point]; one more has all points, for a dependent set
    bases: Table  # [basis, position] -> column
    bases_with: Table  # column -> its bases
    requirements: Table  # [requirement, 0 or 1] -> basis
    requirements_with: Table  # column -> its requirements

    points: Table  # [layer, column] -> point
    independent_in: Table  # basis -> set of layers
    weight: Table  # by requirement
    least_weight: Table
    unmet: Violated
    prices: Table  # point -> the weight that is unmet with it in the cell in hand
    counters: FamilyCounters
    random: Generator


def search_family(family: Shape, sizes: list[int], work: float, seed: int) -> Trial:
    """`sizes` are the numbers of layers that would do, rising. The distance counts requirements."""
    random, k = np.random.default_rng(seed), family.problem.k
    coordinates = projective_points(family.q, family.dimension)
    # The points that begin with a 1 come first, and (0, ..., 0, 1) is the last.
    usable = family.q ** (family.dimension - 1) if family.shares_constant_rows else len(coordinates)
    points = np.full((sizes[-1], k + 1), len(coordinates) - 1, np.int32)
    points[:, :k] = random.integers(usable, size=(sizes[-1], k))
    best, steps = None, 0
    for layers in reversed(sizes):
        state = _new_state(family, points[:layers], usable, int(random.integers(2**62)))
        # Every size gets the whole work, since verifying a larger array would cost more.
        _search(state, int(work * _STEPS_PER_UNIT))
        steps += state.counters.work
        if state.unmet.counters.length:
            break
        best = coordinates[points[:layers, :k]]
    array = None if best is None else _array(family, best)
    return Trial(steps / _STEPS_PER_UNIT, state.counters.fewest_unmet, array)


def _new_state(family: Shape, points: Table, usable: int, seed: int) -> FamilyState:
    """With no requirement counted yet."""
    through, on_hyperplane = _incidences(family.q, family.dimension)
    k = family.problem.k
    bases, bases_with, requirements, requirements_with = _requirements(
        k, family.dimension, family.problem.d
    )
    return FamilyState(
        columns=k,
        usable_points=usable,
        hyperplanes_through=through,
        on_hyperplane=on_hyperplane,
        bases=bases,
        bases_with=bases_with,
        requirements=requirements,
        requirements_with=requirements_with,
        points=points,
        independent_in=np.zeros(len(bases), np.int64),
        weight=np.ones(len(requirements), np.int32),
        least_weight=np.ones(len(requirements), np.int32),
        unmet=none_violated(len(requirements)),
        prices=np.zeros(usable, np.int32),
        counters=FamilyCounters(),
        random=Generator(state=seed),
    )


@lru_cache(maxsize=1)
def _incidences(q: int, dimension: int) -> tuple[Table, Table]:
    """Hyperplane n is where the form with the coordinates of point n is 0, so both views agree."""
    points = projective_points(q, dimension)
    incident = np.vstack([evaluated(q, forms, points) == 0 for forms in np.array_split(points, 16)])
    padded = np.pad(incident, ((0, 0), (0, -len(points) % 64)))
    through = np.packbits(padded, axis=1, bitorder="little").view(np.int64)
    return through, np.pad(incident, ((0, 1), (0, 0)), constant_values=True).astype(np.int8)


@lru_cache(maxsize=1)
def _requirements(k: int, dimension: int, d: int) -> tuple[Table, Table, Table, Table]:
    """The four tables of the kernel. The extra column is k, so its bases come last."""
    bases = subsets(k + d, dimension)
    ordinary = bases[bases[:, -1] < k]
    firsts = seconds = np.arange(len(ordinary), dtype=np.int32)
    if d:  # Each column of a basis in turn is the one that might hide the others.
        with_extra = np.column_stack([ordinary, np.full(len(ordinary), k, np.int32)])
        each_replaced = [ranks(np.delete(with_extra, n, axis=1), k + 1) for n in range(dimension)]
        firsts, seconds = np.repeat(firsts, dimension), np.column_stack(each_replaced).ravel()
    return (
        bases,
        places_by_member(bases, k + d) // dimension,
        np.column_stack([firsts, seconds]),
        places_by_member(ordinary[firsts], k) // dimension,
    )


def _array(family: Shape, layers: Table) -> Verified:
    """From the coordinates of each column's point in each layer."""
    forms = all_tuples([family.q] * (family.dimension - 1) + [family.last_coefficients])
    table = np.vstack([evaluated(family.q, forms, points) for points in layers])
    table %= np.array(family.problem.levels)
    if family.shared_rows:
        table = np.unique(table, axis=0)
    return verified(family.problem, as_array(table.tolist()))


@entry_point
def _search(s: FamilyState, until_work: int) -> None:
    """Count what the points meet. Then take steps until that is all, or the work is done."""
    for column in range(s.columns):
        for layer in range(len(s.points)):
            _set_point(s, layer, column, s.points[layer, column])
    s.counters.fewest_unmet = s.unmet.counters.length
    until_work += s.counters.work
    while s.unmet.counters.length and s.counters.work < until_work:
        requirement = random_violated(s.unmet, s.random)
        column = s.bases[s.requirements[requirement, 0], below(s.random, s.bases.shape[1])]
        price, layer, point = _best_change(s, column)
        if price <= 0:
            _set_point(s, layer, column, point)
            s.counters.fewest_unmet = min(s.counters.fewest_unmet, s.unmet.counters.length)
        if price >= 0:
            raise_weight(s.unmet, requirement, s.weight, s.least_weight)


@inlined
def _best_change(s: FamilyState, column: int) -> tuple[int, int, int]:
    """Its price, layer and point. Ties go by lot."""
    best, best_layer, best_point, ties = _NO_PRICE, 0, 0, 0
    for layer in range(len(s.points)):
        _price_points(s, layer, column)
        now = s.points[layer, column]
        for point in range(s.usable_points):
            price = s.prices[point] - s.prices[now]
            if price > best or point == now:
                continue
            ties = ties + 1 if price == best else 1
            if below(s.random, ties) == 0:
                best, best_layer, best_point = price, layer, point
    return best, best_layer, best_point


@helper
def _price_points(s: FamilyState, layer: int, column: int) -> None:
    prices, independent_in, requirements = s.prices, s.independent_in, s.requirements
    for point in range(len(prices)):
        prices[point] = 0
    other_layers = ~(1 << layer)
    for requirement in s.requirements_with[column]:
        first, second = requirements[requirement, 0], requirements[requirement, 1]
        if independent_in[first] & independent_in[second] & other_layers:
            continue
        one = other = _hyperplane(s, layer, first, column)
        if second != first and _has(s, second, column):
            other = _hyperplane(s, layer, second, column)
        elif second != first and not independent_in[second] >> layer & 1:
            continue  # No point can meet it in this layer.
        weight = s.weight[requirement]
        on_one, on_other = s.on_hyperplane[one], s.on_hyperplane[other]
        for point in range(len(prices)):
            prices[point] += weight * (on_one[point] | on_other[point])
        s.counters.work += len(prices) // _POINTS_PER_WORD
    s.counters.work += s.requirements_with.shape[1] + 2 * len(prices)


@helper
def _set_point(s: FamilyState, layer: int, column: int, point: int) -> None:
    s.points[layer, column] = point
    for basis in s.bases_with[column]:
        s.independent_in[basis] &= ~(1 << layer)
        if not s.on_hyperplane[_hyperplane(s, layer, basis, column), point]:
            s.independent_in[basis] |= 1 << layer
    for requirement in s.requirements_with[column]:
        first, second = s.requirements[requirement, 0], s.requirements[requirement, 1]
        is_met = s.independent_in[first] & s.independent_in[second] != 0
        if is_met and s.unmet.place[requirement] >= 0:
            mark_satisfied(s.unmet, requirement)
        elif not is_met and s.unmet.place[requirement] < 0:
            mark_violated(s.unmet, requirement)
    s.counters.work += 2 * s.requirements_with.shape[1]


@helper
def _hyperplane(s: FamilyState, layer: int, basis: int, column: int) -> int:
    """Through the points of the basis's other columns. Several pass through dependent points."""
    found, count = 0, 0
    through, points, columns = s.hyperplanes_through, s.points[layer], s.bases[basis]
    for w in range(through.shape[1]):
        common = -1
        for other in columns:
            if other != column:
                common &= through[points[other], w]
        if common:
            found, count = 64 * w + lowest(common), count + population(common)
    s.counters.work += 4 + through.shape[1] * len(columns)
    return found if count == 1 else len(s.on_hyperplane) - 1


@inlined
def _has(s: FamilyState, basis: int, column: int) -> bool:
    found = False
    for other in s.bases[basis]:
        found |= other == column
    return found
