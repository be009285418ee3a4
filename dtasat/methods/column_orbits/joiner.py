"""The kernel for one permutation, as Python sees it.

A column is [level] -> set of rows, and an orbit is given by any one of its columns.
"""

from math import comb

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.column_orbits import kernel
from dtasat.problem import Problem

_STEPS_PER_UNIT = 450_000_000
_WORK_OF_A_CALL = 3e-5
_MOST_SINGLE_COLUMNS = 100_000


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
        self.state = kernel.State(
            rows=self.rows,
            levels=v,
            orbit_length=cycles[0],
            cycle_firsts=np.cumsum([0, *cycles[:-1]]),
            cycle_lengths=np.array(cycles),
            classes=classes,
            class_counts=class_counts,
            column=np.zeros(v, np.int64),
            counters=np.zeros(kernel.WORK + 1, np.int64),
        )

    @property
    def work(self) -> float:
        return int(self.state.counters[kernel.WORK]) / _STEPS_PER_UNIT

    def book(self, work: float) -> None:
        """For what was done outside the kernel."""
        self.state.counters[kernel.WORK] += int(work * _STEPS_PER_UNIT)

    def crowding(self, orbits: Table) -> Table:
        """How many classes of each orbit a random column would fail; inf if it is not covering."""
        self._choose(orbits[:0])
        found = np.empty(len(orbits))
        kernel.measure_crowding(self.state, orbits, found)
        return found

    def fitting_beside(self, chosen: Table, orbits: Table) -> Table:
        self._choose(chosen)
        every = np.arange(-2, len(orbits), dtype=np.int32)
        every[:2] = len(orbits), 0
        kept = np.empty_like(every)
        kernel.keep_those_that_fit(self.state, orbits, every, kept)
        return np.asarray(orbits[kept[2 : 2 + kept[0]]])

    def join(self, chosen: Table, orbits: Table, work: float, random: np.random.Generator) -> Table:
        """The chosen, and as many as are found of the orbits, each of which fits beside those."""
        state, counters = self.state, self.state.counters
        self._choose(chosen)
        wanted = -(-(self.wanted - int(counters[kernel.COLUMNS])) // state.orbit_length)
        if wanted <= 0 or not len(orbits):
            return chosen
        candidates = np.empty((wanted, 2 + len(orbits)), np.int32)
        candidates[0, :2] = len(orbits), 0
        candidates[0, 2:] = random.permutation(len(orbits))
        path, best = np.zeros((2, wanted), np.int32)
        until = counters[kernel.WORK] + int(work * _STEPS_PER_UNIT)
        kernel.join_orbits(state, orbits, candidates, path, best, until)
        self.was_cut_short |= bool(counters[kernel.WORK] >= until)
        return np.vstack([chosen, orbits[best[: counters[kernel.MOST_JOINED]]]])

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
        count = kernel.list_columns(singles.state, found)
        columns = singles.join(columns, found[:count], work, random)
        self.book(singles.work)
        return columns

    def _choose(self, orbits: Table) -> None:
        """These and no others."""
        self.book(_WORK_OF_A_CALL * len(orbits))
        self.state.counters[kernel.COLUMNS] = 0
        for column in orbits:
            kernel.choose_orbit(self.state, column)


def level_sets(levels: Table, v: int) -> Table:
    """From [column, row] -> level."""
    holds = levels[:, None] == np.arange(v)[:, None]
    return np.asarray(holds @ (1 << np.arange(levels.shape[1])))


def levels_of(columns: Table, rows: int) -> Table:
    """[column, row]"""
    return np.asarray(_bits(columns, rows).argmax(axis=1))


def _bits(sets: Table, rows: int) -> Table:
    return np.asarray(sets[..., None] >> np.arange(rows) & 1)
