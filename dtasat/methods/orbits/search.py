"""One trial of one group: choose the base rows, and search on them or on the whole array."""

from collections import Counter
from functools import lru_cache
from math import comb, sqrt
from typing import assert_never

import numpy as np

from dtasat.kernels.random import Generator
from dtasat.kernels.tables import Table
from dtasat.kernels.violated import ListCounters, Violated
from dtasat.methods.annealing.locating.annealer import LocatingAnnealer
from dtasat.methods.annealing.locating.state import Symmetry
from dtasat.methods.orbits import kernel
from dtasat.methods.orbits.conditions import DUMMIES, Orbits, conditions_of, orbits_under
from dtasat.methods.orbits.groups import AnyGroup, ShortOrbits, UsersGroup
from dtasat.methods.orbits.permutations import BaseRow, Permutations
from dtasat.methods.trials import Trial
from dtasat.problem import Verified, as_array
from dtasat.properties import Detecting, Locating
from dtasat.verification.definition import is_answer, verified

_LOOKUPS_PER_UNIT = 350_000_000
_LOOKUPS_TO_NUMBER_A_CONDITION = 3
# Every base row has a table by sets of factors and two by hiding sets: up to 200 MB in all.
_MAX_ROW_ENTRIES = 40_000_000
# With random short orbits, so often they also get the rows of one full orbit.
_CHANCE_OF_ONE_FULL_ORBIT_LESS = 0.3
# The slack of a dummy, so that it never takes the rare branch of a violated orbit.
_PLENTY = 1 << 30
_NO_STABILISER = np.zeros(1, np.int64)
_FAR = 1e9
# For locating arrays, a trial draws one between these. Few base rows need far more than many rows.
_TEMPERATURES = 0.35, 1.0


def search_under(
    group: AnyGroup, kind: ShortOrbits, least_rows: int, most_rows: int, work: float, seed: int
) -> Trial:
    random = np.random.default_rng(seed)
    permutations = _permutations(group)
    short = _short_rows(kind, permutations, most_rows, random)
    if short is None:
        return Trial(0.0)
    short_rows = sum(map(permutations.orbit_length, short))
    full = (most_rows - short_rows) // group.order
    fewest_full = max(0, -(-(least_rows - short_rows) // group.order))
    if full < fewest_full or not full + short_rows:
        # Other random orbits may fit, but the usual trials have many other groups to turn to.
        may_fit = kind == ShortOrbits.RANDOM and isinstance(group, UsersGroup)
        return Trial(work, _FAR) if may_fit else Trial(0.0)
    rows = [*short, *(permutations.random_row(_NO_STABILISER, random) for _ in range(full))]
    match group.padded.property:
        case Detecting():
            return _search_on_orbits(group, rows, full - fewest_full, work, seed)
        case Locating():
            return _anneal_whole_array(group, rows, work, random)
        case unknown:
            assert_never(unknown)


def _search_on_orbits(
    group: AnyGroup, rows: list[BaseRow], spare_rows: int, work: float, seed: int
) -> Trial:
    """For each array found, it drops a row with a full orbit, until it has none to spare."""
    if not _rows_fit_in_memory(group, len(rows)):
        return Trial(0.0)
    quotient = Quotient(group, rows, seed)
    best = None
    while quotient.repair(work):
        best = quotient.base_rows
        if not spare_rows:
            break
        quotient.drop_least_useful()
        spare_rows -= 1
    array = None if best is None else _array(group, _permutations(group).whole_array(best))
    # A large group soon gets as close as it ever will, and has few orbits to begin with.
    return Trial(quotient.work, quotient.fewest_violated * sqrt(group.order), array)


def _anneal_whole_array(
    group: AnyGroup, rows: list[BaseRow], work: float, random: np.random.Generator
) -> Trial:
    """Two interactions may be twins in any two orbits, so the base rows alone do not tell."""
    permutations = _permutations(group)
    cells, images = permutations.with_row_images(rows)
    stabilisers = (np.flatnonzero(own == row) for row, own in enumerate(images.T))
    allowed = np.array(list(map(permutations.allowed_pairs, stabilisers)))
    symmetry = Symmetry(permutations.elements, images, allowed)
    annealer = LocatingAnnealer(group.padded, cells, random, (), symmetry)
    is_locating = annealer.repair_at(random.uniform(*_TEMPERATURES), annealer.work + work)
    array = _array(group, annealer.array) if is_locating else None
    return Trial(annealer.work, annealer.lowest_cost / sqrt(group.order), array)


class Quotient:
    """Some base rows under local search: the kernel, as Python sees it."""

    def __init__(self, group: AnyGroup, rows: list[BaseRow], seed: int) -> None:
        self._rows, self._order = rows, group.order
        self.state = state = _new_state(group, rows, seed)
        for row, length in enumerate(state.orbit_length.tolist()):
            kernel.count_row(state, row, length)
        state.counters.work += _LOOKUPS_TO_NUMBER_A_CONDITION * len(state.orbit_of)
        self._set_up_work = self.work

    @property
    def work(self) -> float:
        return self.state.counters.work / _LOOKUPS_PER_UNIT

    @property
    def fewest_violated(self) -> int:
        """In the last `repair`."""
        return self.state.counters.fewest_violated

    @property
    def base_rows(self) -> list[BaseRow]:
        counted = np.flatnonzero(self.state.orbit_length)
        return [BaseRow(self.state.cells[n].copy(), self._rows[n].stabiliser) for n in counted]

    def repair(self, work: float) -> bool:
        """Search until this much work has been done since setting up. True on success."""
        violated = self.state.violated.counters
        self.state.counters.fewest_violated = violated.length
        kernel.search(self.state, int((self._set_up_work + work) * _LOOKUPS_PER_UNIT))
        return not violated.length

    def drop_least_useful(self) -> None:
        """Of the rows with a full orbit."""
        state = self.state

        def violated_without(row: int) -> int:
            kernel.count_row(state, row, -self._order)
            violated = state.violated.counters.length
            kernel.count_row(state, row, self._order)
            return violated

        row = min(np.flatnonzero(state.orbit_length == self._order).tolist(), key=violated_without)
        kernel.count_row(state, row, -self._order)
        state.orbit_length[row] = 0


def _short_rows(
    kind: ShortOrbits, permutations: Permutations, rows: int, random: np.random.Generator
) -> list[BaseRow] | None:
    """None if the group has no such short orbits, or if they are those of another kind."""
    constant = permutations.constant_rows
    if kind == ShortOrbits.NONE:
        return []
    if kind == ShortOrbits.CONSTANT_ROWS:
        return constant or None
    if kind == ShortOrbits.ROWS_OF_FIXED_LEVELS:
        fixed = [row for row in constant if permutations.orbit_length(row) == 1]
        return fixed if 0 < len(fixed) < len(constant) else None
    if not permutations.stabilisers:
        return None
    order = len(permutations.elements)
    room, short = rows % order, []
    if not room or random.random() < _CHANCE_OF_ONE_FULL_ORBIT_LESS:
        room += order
    while fitting := [each for each in permutations.stabilisers if order // len(each) <= room]:
        # A longer orbit is more like an ordinary row, and so more often of use.
        odds = np.array([1 / len(each) ** 2 for each in fitting])
        stabiliser = fitting[random.choice(len(fitting), p=odds / odds.sum())]
        short.append(permutations.random_row(stabiliser, random))
        room -= order // len(stabiliser)
    return short


def _rows_fit_in_memory(group: AnyGroup, rows: int) -> bool:
    problem = group.padded
    each = comb(problem.k, problem.t) + 2 * comb(problem.offsets[-1], problem.d)
    return rows * each <= _MAX_ROW_ENTRIES


def _new_state(group: AnyGroup, rows: list[BaseRow], seed: int) -> kernel.OrbitState:
    """With no row counted yet, so that every orbit is violated."""
    problem, permutations, orbits = group.padded, _permutations(group), _orbits(group)
    c, count, pairs = conditions_of(problem), len(orbits.size), problem.offsets[-1]
    weights = np.zeros(count, np.int32)
    weights[DUMMIES:] = group.order // orbits.size[DUMMIES:]
    slack = -problem.separation * orbits.size
    slack[:DUMMIES] = _PLENTY
    stabilisers = np.zeros((len(rows), group.order), np.int32)
    for own, row in zip(stabilisers, rows, strict=True):
        own[: len(row.stabiliser)] = row.stabiliser
    place = np.arange(-DUMMIES, count - DUMMIES, dtype=np.int32)
    return kernel.OrbitState(
        c=c,
        elements=permutations.elements,
        orbit_of=orbits.orbit_of,
        representative=orbits.representative,
        slack=slack,
        trial_slack=np.zeros(count, np.int32),
        least_weight=weights,
        weight=weights.copy(),
        violated=Violated(place[DUMMIES:] + DUMMIES, place, ListCounters(length=count - DUMMIES)),
        cells=np.array([row.pairs for row in rows], np.int32),
        orbit_length=np.array([permutations.orbit_length(row) for row in rows], np.int32),
        stabiliser=stabilisers,
        allowed=np.array([permutations.allowed_pairs(row.stabiliser) for row in rows]),
        first_held=np.zeros((len(rows), len(c.factor_sets)), np.int32),
        pairs_held=np.zeros((len(rows), len(c.hiding_sets)), np.int8),
        avoided=np.zeros((len(rows), comb(pairs - problem.k, problem.d)), np.int32),
        tabu_until=np.zeros((len(rows), problem.k), np.int64),
        priced_at=np.zeros((len(rows), pairs), np.int64),
        terms=np.zeros(problem.t + problem.d, np.int32),
        newly_avoided=np.zeros(c.hiding_with.shape[1], np.int32),
        no_longer_avoided=np.zeros(c.hiding_with.shape[1], np.int32),
        counters=kernel.OrbitCounters(),
        random=Generator(state=seed),
    )


def _array(group: AnyGroup, padded: Table) -> Verified | None:
    """Without the added columns. Under the user's group, None if it lacks something else."""
    if isinstance(group, UsersGroup):
        array = as_array(padded.tolist())
        return Verified(array) if is_answer(group.problem, array, limited=False) else None
    first = group.padded.levels.index
    counts = Counter(group.problem.levels).items()
    columns = [first(width) + n for width, count in counts for n in range(count)]
    return verified(group.problem, as_array(padded[:, columns].tolist()))


# The trials of one group mostly come one after another.
_permutations = lru_cache(maxsize=16)(Permutations)


@lru_cache(maxsize=2)
def _orbits(group: AnyGroup) -> Orbits:
    return orbits_under(conditions_of(group.padded), _permutations(group).elements)
