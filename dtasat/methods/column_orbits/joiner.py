"""The compiled test whether columns fit together, and the clique search that joins orbits.

A column is one set of rows for each level, as bits, and an orbit is given by any of its columns. An
orbit is short if some elements only rename the levels of its columns.

The chosen columns are kept as a stack of *classes*: for each n below the strength, the sets of rows
that hold each interaction of n of them. One more column keeps the array covering if it has all its
levels in each class of the last kind. The newest classes are tested first, since a column that has
got so far fails there if anywhere.
"""

from math import comb, inf
from typing import NamedTuple

import numpy as np

from dtasat.classification.columns import ColumnSearch, begin_columns, next_column
from dtasat.classification.demands import Goal
from dtasat.classification.growing import STEPS_PER_UNIT, column_search
from dtasat.kernels.bits import population
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.random import scrambled
from dtasat.kernels.tables import Record, Table
from dtasat.methods.column_orbits.actions import mixed
from dtasat.problem import Problem

_STEPS_PER_UNIT = 450_000_000
_WORK_OF_A_CALL, _WORK_OF_AN_IMAGE = 3e-5, 1e-7
_MOST_SINGLE_COLUMNS = 100_000
_COST_OF_A_PERMUTATION = 8


class JoinCounters(Record):
    columns: int  # that are chosen
    most_joined: int  # orbits, in the clique with the most columns
    work: int  # the classes that were tested or made


class JoinState(NamedTuple):
    rows: int
    levels: int
    order: int  # of the group
    images: (
        Table  # [element, n, byte] -> the image of the set of rows that has this as its n-th byte
    )
    classes: Table  # [n, number] -> set of rows
    class_counts: Table  # [columns chosen, n]
    column: Table  # the one in hand: level -> set of rows
    hashes: Table  # of the columns so far of the orbit in hand
    counters: JoinCounters


class Joiner:
    def __init__(self, problem: Problem, row_images: Table) -> None:
        """`row_images` is [element, row] -> row."""
        self._problem, self.wanted, self._row_images = problem, problem.k, row_images
        self.order, self.rows = row_images.shape
        self.was_cut_short = False
        """Has any clique search run out of work?"""
        v, strength = problem.levels[0], problem.with_fewest_conditions.t
        most = problem.k + 2 * self.order
        self._most_chosen = most - self.order  # The kernels try one more orbit on top of these.
        classes = np.zeros((strength, comb(most, strength - 1) * v ** (strength - 1)), np.int64)
        class_counts = np.zeros((most + 1, strength), np.int64)
        classes[0, 0], class_counts[:, 0] = -1, 1  # All rows hold the empty interaction.
        self.state = JoinState(
            rows=self.rows,
            levels=v,
            order=self.order,
            images=_images_of_bytes(row_images),
            classes=classes,
            class_counts=class_counts,
            column=np.zeros(v, np.int64),
            hashes=np.zeros(self.order, np.int64),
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
        lacking = self.wanted - counters.columns
        if lacking <= 0 or not len(orbits):
            return chosen
        candidates = np.empty((1 + min(lacking, len(orbits)), 2 + len(orbits)), np.int32)
        candidates[0, :2] = len(orbits), 0
        candidates[0, 2:] = random.permutation(len(orbits))
        path, best = np.zeros((len(candidates), 2), np.int32), np.zeros(lacking, np.int32)
        until = counters.work + int(work * _STEPS_PER_UNIT)
        _join_orbits(state, orbits, candidates, path, best, until)
        self.was_cut_short |= bool(counters.work >= until)
        return np.vstack([chosen, orbits[best[: counters.most_joined]]])

    def count_columns(self, orbits: Table) -> int:
        self._choose(orbits)
        return self.state.counters.columns

    def whole_orbits(self, orbits: Table) -> Table:
        columns = self._images(orbits).reshape(-1, self.state.levels)
        return np.asarray(columns[np.unique(mixed(columns).sum(axis=1), return_index=True)[1]])

    def completed(self, orbits: Table, work: float, random: np.random.Generator) -> Table:
        """Their columns, and as many more as are found: first whole orbits, then single ones."""
        columns = self.whole_orbits(orbits)
        singles = self._columns_that_fit(columns, work)
        if not len(singles):
            return columns
        names = mixed(self._images(singles)).sum(axis=2).min(axis=0)
        self.book(self.order * len(singles) * _WORK_OF_AN_IMAGE)
        others = self.fitting_beside(orbits, singles[np.unique(names, return_index=True)[1]])
        columns = self.whole_orbits(self.join(orbits, others, work, random))
        if len(columns) >= self.wanted:
            return columns
        # Single columns are the orbits of the trivial group.
        trivial = Joiner(self._problem, np.arange(self.rows)[None])
        columns = trivial.join(columns, trivial.fitting_beside(columns, singles), work, random)
        self.book(trivial.work)
        return columns

    def _columns_that_fit(self, columns: Table, work: float) -> Table:
        """All of them, by the exact search for one more column, unless they are too many."""
        covering, v = self._problem.with_fewest_conditions, self.state.levels
        goal = Goal(covering, self.rows, covering.levels)
        search = column_search(goal, len(columns), v, breaks_row_symmetry=False)
        known = levels_of(columns, self.rows).astype(np.uint8)
        found = np.empty((_MOST_SINGLE_COLUMNS, v), np.int64)
        count = _list_columns(search, known, found, int(work * STEPS_PER_UNIT))
        self.book(search.counters.work / STEPS_PER_UNIT + 10 * _WORK_OF_A_CALL)
        return found[:count]

    def _images(self, columns: Table) -> Table:
        """[element, column, level]"""
        return np.asarray(
            (_bits(columns, self.rows) @ (1 << self._row_images.T)).transpose(2, 0, 1)
        )

    def _choose(self, orbits: Table) -> None:
        """These and no others."""
        self.book(_WORK_OF_A_CALL)
        if not _choose_orbits(self.state, orbits, self._most_chosen):
            raise ValueError("the orbits have more columns than the tables hold")


def _images_of_bytes(row_images: Table) -> Table:
    order, rows = row_images.shape
    bits = np.zeros((order, -(-rows // 8) * 8), np.int64)
    bits[:, :rows] = 1 << row_images
    return np.ascontiguousarray(bits.reshape(order, -1, 8) @ _bits(np.arange(256), 8).T)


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
def _choose_orbits(s: JoinState, orbits: Table, most_columns: int) -> bool:
    """False if they have more columns than that."""
    s.counters.columns = 0
    for number in range(len(orbits)):
        _try_orbit(s, orbits[number])
        if s.counters.columns > most_columns:
            return False
    return True


@entry_point
def _measure_crowding(s: JoinState, orbits: Table, found: Table) -> None:
    """With nothing chosen: how many of an orbit's classes would lack a level of a random column?"""
    last = len(s.classes) - 1
    miss = 1 - 1 / s.levels
    for number in range(len(orbits)):
        found[number] = inf
        if _try_orbit(s, orbits[number]):
            found[number] = 0
            classes = s.class_counts[s.counters.columns, last]
            for at in range(classes):
                found[number] += miss ** population(s.classes[last, at])
            # As if a short orbit were a full one.
            found[number] = (1e-9 + found[number]) * (s.order / s.counters.columns) ** last
            s.counters.work += 4 * classes
            s.counters.columns = 0


@entry_point
def _list_columns(s: ColumnSearch, known: Table, found: Table, until_work: int) -> int:
    """Fill `found` with the single columns that fit beside those known. Returns how many."""
    begin_columns(s, known)
    count = 0
    while count < len(found) and next_column(s, until_work):
        for level in range(s.width):
            found[count, level] = 0
        for row in range(s.rows):
            found[count, s.column[row]] |= 1 << row
        count += 1
    return count


@entry_point
def _join_orbits(
    s: JoinState, orbits: Table, candidates: Table, path: Table, best: Table, until_work: int
) -> None:
    """A depth-first search for the orbits with the most columns that fit beside those chosen.

    `candidates[depth]` has their count, how many have been tried, and then their numbers. The
    caller fills depth 0. `path[depth]` has the orbit in hand, and the columns before it. The best
    numbers go into `best`, and the search ends once it has added as many columns as that is long.
    """
    depth, s.counters.most_joined = 0, 0
    most = chosen = path[0, 1] = s.counters.columns
    while depth >= 0 and most < chosen + len(best):
        count, tried = candidates[depth, 0], candidates[depth, 1]
        if s.counters.work >= until_work and tried:
            break
        if path[depth, 1] + (count - tried) * s.order <= most:
            depth -= 1
            continue
        path[depth, 0], candidates[depth, 1] = candidates[depth, 2 + tried], tried + 1
        s.counters.columns = path[depth, 1]
        _try_orbit(s, orbits[path[depth, 0]])
        if s.counters.columns > most:
            most, s.counters.most_joined = s.counters.columns, depth + 1
            for n in range(depth + 1):
                best[n] = path[n, 0]
        if most < chosen + len(best):
            _keep_those_that_fit(s, orbits, candidates[depth], candidates[depth + 1])
            depth += 1
            path[depth, 1] = s.counters.columns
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
    for element in range(s.order):
        for level in range(s.levels):
            s.column[level] = _image(s, element, column[level]) if element else column[level]
        if _fits(s):
            s.hashes[s.counters.columns - chosen] = _hash(s)
            _choose(s)
        elif not element or not _is_repeated(s, s.counters.columns - chosen):
            s.counters.columns = chosen
            return False
    return True


@inlined
def _is_repeated(s: JoinState, columns: int) -> bool:
    """Is the column in hand one of the first so many of its orbit, but for its levels' names?"""
    own, is_repeated = _hash(s), False
    for n in range(columns):
        is_repeated |= s.hashes[n] == own
    return is_repeated


@inlined
def _hash(s: JoinState) -> int:
    total = 0
    for rows in s.column:
        total += scrambled(rows)
    return total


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
def _image(s: JoinState, element: int, rows: int) -> int:
    image = 0
    for n in range(s.images.shape[1]):
        image |= s.images[element, n, rows >> 8 * n & 255]
    return image
