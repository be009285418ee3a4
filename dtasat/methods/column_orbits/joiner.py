"""The compiled test whether columns fit together, and the clique search that joins orbits.

A column is one set of rows for each level, as bits, and an orbit is given by any of its columns.
The chosen columns are kept as a stack of *classes*: for each n below the strength, the sets of rows
that hold each interaction of n of them. One more column keeps the array covering if it has all its
levels in each class of the last kind. The newest classes are tested first, since a column that has
got so far fails there if anywhere.
"""

from math import comb, inf
from typing import NamedTuple

import numpy as np

from dtasat.kernels.bits import population
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.tables import Record, Table
from dtasat.problem import Problem

_STEPS_PER_UNIT = 450_000_000
_WORK_OF_A_CALL = 3e-5
_MOST_SINGLE_COLUMNS = 100_000
_COST_OF_A_PERMUTATION = 8


class JoinCounters(Record):
    columns: int  # that are chosen
    most_joined: int
    work: int  # the classes that were tested or made


class JoinState(NamedTuple):
    rows: int
    levels: int
    orbit_length: int
    cycle_firsts: Table  # cycle -> its first row. Its rows follow one another
    cycle_lengths: Table
    classes: Table  # [n, number] -> set of rows
    class_counts: Table  # [columns chosen, n]
    column: Table  # the one in hand: level -> set of rows
    counters: JoinCounters


class Joiner:
    def __init__(self, problem: Problem, cycles: tuple[int, ...]) -> None:
        self._problem, self.wanted = problem, problem.k
        self.cycles, self.rows = cycles, sum(cycles)
        self.was_cut_short = False
        """Has any clique search run out of work?"""
        v, strength = problem.levels[0], problem.with_fewest_conditions.t
        most = problem.k + 2 * cycles[0]
        classes = np.zeros((strength, comb(most, strength - 1) * v ** (strength - 1)), np.int64)
        class_counts = np.zeros((most + 1, strength), np.int64)
        classes[0, 0], class_counts[:, 0] = -1, 1  # All rows hold the empty interaction.
        self.state = JoinState(
            rows=self.rows,
            levels=v,
            orbit_length=cycles[0],
            cycle_firsts=np.cumsum([0, *cycles[:-1]]),
            cycle_lengths=np.array(cycles),
            classes=classes,
            class_counts=class_counts,
            column=np.zeros(v, np.int64),
            counters=JoinCounters(),
        )

    @property
    def work(self) -> float:
        return self.state.counters.work / _STEPS_PER_UNIT

    def book(self, work: float) -> None:
        """For what was done outside the kernel."""
        self.state.counters.work += int(work * _STEPS_PER_UNIT)

    def crowding(self, orbits: Table) -> Table:
        """How many classes of each orbit a random column would fail; inf if it is not covering."""
        self._choose(orbits[:0])
        found = np.empty(len(orbits))
        _measure_crowding(self.state, orbits, found)
        return found

    def fitting_beside(self, chosen: Table, orbits: Table) -> Table:
        self._choose(chosen)
        every = np.arange(-2, len(orbits), dtype=np.int32)
        every[:2] = len(orbits), 0
        kept = np.empty_like(every)
        _keep_those_that_fit(self.state, orbits, every, kept)
        return np.asarray(orbits[kept[2 : 2 + kept[0]]])

    def join(self, chosen: Table, orbits: Table, work: float, random: np.random.Generator) -> Table:
        """The chosen, and as many as are found of the orbits, each of which fits beside those."""
        state, counters = self.state, self.state.counters
        self._choose(chosen)
        wanted = -(-(self.wanted - counters.columns) // state.orbit_length)
        if wanted <= 0 or not len(orbits):
            return chosen
        candidates = np.empty((wanted, 2 + len(orbits)), np.int32)
        candidates[0, :2] = len(orbits), 0
        candidates[0, 2:] = random.permutation(len(orbits))
        path, best = np.zeros((2, wanted), np.int32)
        until = counters.work + int(work * _STEPS_PER_UNIT)
        _join_orbits(state, orbits, candidates, path, best, until)
        self.was_cut_short |= bool(counters.work >= until)
        return np.vstack([chosen, orbits[best[: counters.most_joined]]])

    def whole_orbits(self, orbits: Table) -> Table:
        ends = np.cumsum(self.cycles)
        image = np.arange(1, self.rows + 1)
        image[ends - 1] = ends - self.cycles
        images = [orbits]
        for _ in range(self.cycles[0] - 1):
            images.append((_bits(images[-1], self.rows) << image).sum(axis=2))
        return np.vstack(images)

    def with_single_columns(
        self, columns: Table, work: float, random: np.random.Generator
    ) -> Table:
        """Single columns are the orbits of the identity."""
        singles = Joiner(self._problem, (1,) * self.rows)
        singles._choose(columns)
        found = np.empty((_MOST_SINGLE_COLUMNS, self.state.levels), np.int64)
        count = _list_columns(singles.state, found)
        columns = singles.join(columns, found[:count], work, random)
        self.book(singles.work)
        return columns

    def _choose(self, orbits: Table) -> None:
        """These and no others."""
        self.book(_WORK_OF_A_CALL * len(orbits))
        _choose_orbits(self.state, orbits)


def level_sets(levels: Table, v: int) -> Table:
    """From [column, row] -> level."""
    holds = levels[:, None] == np.arange(v)[:, None]
    return np.asarray(holds @ (1 << np.arange(levels.shape[1])))


def levels_of(columns: Table, rows: int) -> Table:
    """[column, row]"""
    return np.asarray(_bits(columns, rows).argmax(axis=1))


def _bits(sets: Table, rows: int) -> Table:
    return np.asarray(sets[..., None] >> np.arange(rows) & 1)


@entry_point
def _choose_orbits(s: JoinState, orbits: Table) -> None:
    s.counters.columns = 0
    for number in range(len(orbits)):
        _try_orbit(s, orbits[number])


@entry_point
def _measure_crowding(s: JoinState, orbits: Table, found: Table) -> None:
    """With nothing chosen: how many of an orbit's classes would lack a level of a random column?"""
    last = len(s.classes) - 1
    miss = 1 - 1 / s.levels
    for number in range(len(orbits)):
        found[number] = inf
        if _try_orbit(s, orbits[number]):
            found[number] = 0
            for at in range(s.class_counts[s.orbit_length, last]):
                found[number] += miss ** population(s.classes[last, at])
            s.counters.work += 4 * s.class_counts[s.orbit_length, last]
            s.counters.columns = 0


@entry_point
def _list_columns(s: JoinState, found: Table) -> int:
    """Fill `found` with the single columns that fit beside those chosen. Returns how many.

    Columns are counted through like numbers, with levels that first appear in order.
    """
    count = 0
    s.column[0] = (1 << s.rows) - 1
    for level in range(1, s.levels):
        s.column[level] = 0
    while count < len(found) and _next_column(s, s.column):
        if _fits(s):
            for level in range(s.levels):
                found[count, level] = s.column[level]
            count += 1
    return count


@entry_point
def _join_orbits(
    s: JoinState, orbits: Table, candidates: Table, path: Table, best: Table, until_work: int
) -> None:
    """A depth-first search for the most orbits that fit together, and beside those chosen.

    `candidates[depth]` has their count, how many have been tried, and then their numbers. The
    caller fills depth 0. The best numbers go into `best`, and the search ends if that is full.
    """
    depth = 0
    chosen, s.counters.most_joined = s.counters.columns, 0
    while depth >= 0 and s.counters.most_joined < len(best):
        count, tried = candidates[depth, 0], candidates[depth, 1]
        if s.counters.work >= until_work and tried:
            break
        if depth + count - tried <= s.counters.most_joined:
            depth -= 1
            continue
        path[depth], candidates[depth, 1] = candidates[depth, 2 + tried], tried + 1
        s.counters.columns = chosen + depth * s.orbit_length
        _try_orbit(s, orbits[path[depth]])
        if depth >= s.counters.most_joined:
            s.counters.most_joined = depth + 1
            for n in range(depth + 1):
                best[n] = path[n]
        if depth + 1 < len(best):
            _keep_those_that_fit(s, orbits, candidates[depth], candidates[depth + 1])
            depth += 1
    s.counters.columns = chosen


@entry_point
def _keep_those_that_fit(s: JoinState, orbits: Table, source: Table, target: Table) -> None:
    """The lists are like those of `_join_orbits`."""
    chosen, count = s.counters.columns, 0
    for at in range(source[1], source[0]):
        if _try_orbit(s, orbits[source[2 + at]]):
            s.counters.columns = chosen
            target[2 + count] = source[2 + at]
            count += 1
    target[0], target[1] = count, 0


@helper
def _try_orbit(s: JoinState, column: Table) -> bool:
    """Choose the column and its images, or if one does not fit, none of them."""
    chosen = s.counters.columns
    for level in range(s.levels):
        s.column[level] = column[level]
    for _ in range(s.orbit_length):
        if not _fits(s):
            s.counters.columns = chosen
            return False
        _choose(s)
        for level in range(s.levels):
            s.column[level] = _permuted(s, s.column[level])
    return True


@inlined
def _fits(s: JoinState) -> bool:
    last = len(s.classes) - 1
    classes, column, count = s.classes[last], s.column, s.class_counts[s.counters.columns, last]
    for number in range(count - 1, -1, -1):
        for rows in column:
            if not classes[number] & rows:
                s.counters.work += 4 + count - number
                return False
    s.counters.work += count
    return True


@inlined
def _choose(s: JoinState) -> None:
    chosen = s.counters.columns
    for n in range(1, len(s.classes)):
        shorter, classes, count = s.classes[n - 1], s.classes[n], s.class_counts[chosen, n]
        for number in range(s.class_counts[chosen, n - 1]):
            for rows in s.column:
                classes[count] = shorter[number] & rows
                count += 1
        s.class_counts[chosen + 1, n] = count
        s.counters.work += count - s.class_counts[chosen, n]
    s.counters.columns = chosen + 1
    s.counters.work += _COST_OF_A_PERMUTATION


@inlined
def _permuted(s: JoinState, rows: int) -> int:
    """Every row moves up by one bit, except that the last of a cycle goes to its first."""
    lasts = wrapped = 0
    for cycle in range(len(s.cycle_firsts)):
        last = s.cycle_firsts[cycle] + s.cycle_lengths[cycle] - 1
        lasts |= 1 << last
        wrapped |= (rows >> last & 1) << s.cycle_firsts[cycle]
    return (rows & ~lasts) << 1 | wrapped


@inlined
def _next_column(s: JoinState, column: Table) -> bool:
    """Row 0 is the lowest digit. No row's level is more than one above those of the later rows."""
    for row in range(s.rows - 1):
        level = 0
        while not column[level] >> row & 1:
            level += 1
        column[level] ^= 1 << row
        if level + 1 < s.levels and column[level] >> row:
            column[level + 1] |= 1 << row
            return True
        column[0] |= 1 << row
    return False
