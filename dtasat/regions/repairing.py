"""Takes a few rows out of an array, and asks the solver for fewer that do as well.

This is large neighbourhood search, after Sammy (arXiv 2510.05955). The conditions that the rest of
the array leaves short are few, and an exclusive set of them pins most of the new rows. More rows
are taken out while the answers come easily, and fewer when one does not come in time.
"""

import numpy as np

from dtasat.constraints.regions import Condition, Regions
from dtasat.kernels.tables import Table
from dtasat.regions.examples import Examples
from dtasat.regions.exclusive import tabu_search
from dtasat.regions.pools import as_flags, condition_at, fitting, served_by, size_of, sizes_of
from dtasat.regions.refuting import needs_beside, served_whole
from dtasat.regions.rows import RowSolver, ValidRow, first_guess
from dtasat.work import record

_FEWEST_TAKEN = 3
_GROWTH, _SHRINKAGE = 1.15, 0.75
_PART_OF_A_STEP_FOR_PINS = 1 / 40
_WORK_OF_A_STEP, _WORK_OF_A_CELL, _WORK_OF_A_WORD = 2e-3, 3e-8, 3e-9


class Repairer:
    def __init__(
        self, examples: Examples, exclusive: Regions, is_movable: Table, taken: int
    ) -> None:
        self.rows, self._is_movable = examples.rows, is_movable
        self.taken = min(taken, int(is_movable.sum()))
        """How many rows the next step takes out. It is 0 once even all of them are too few."""
        self._examples, self._valid_row = examples, ValidRow(examples)
        self._members: list[Condition] = [each.inside for each in exclusive]
        self._member_pool = examples.as_pool(self._members)
        self._critical = examples.pool(examples.lacking(self.rows, self.rows, spare=1))
        self._served = served_by(self._critical, self.rows)
        self._serves_a_member = sizes_of(served_by(self._member_pool, self.rows)) > 0

    @property
    def movable_rows(self) -> Table:
        return np.asarray(self.rows[self._is_movable])

    def step(self, budget: float) -> None:
        examples, movable = self._examples, int(self._is_movable.sum())
        record(_WORK_OF_A_STEP + self.rows.size * _WORK_OF_A_CELL)
        self.taken = min(self.taken, movable)
        is_taken = np.zeros(len(self.rows), bool)
        is_taken[self._neighbourhood()] = True
        kept, replaced = self.rows[~is_taken], self.rows[is_taken]
        pool = examples.pool(examples.lacking(kept, replaced))
        needs = needs_beside(examples, pool, kept)
        served = np.bitwise_or.reduce(served_by(self._member_pool, replaced))
        members = [self._members[n] for n in np.flatnonzero(as_flags(served, len(self._members)))]
        chosen = tabu_search(examples, pool, members, replaced, _PART_OF_A_STEP_FOR_PINS * budget)
        pins = [condition_at(pool, number) for number in chosen for _ in range(needs[number])]
        rows, is_refuted, size = None, True, len(replaced) - 1
        if not size_of(pool):
            rows = replaced[:0]
        elif len(pins) <= size:
            guess = first_guess(examples, pins, replaced, size)
            with RowSolver(examples, self._valid_row, pins, guess) as solver:
                rows = served_whole(examples, solver, pool, kept, replaced, (), budget)
                is_refuted = solver.is_refuted
        if rows is not None:
            self._replace(is_taken, rows)
            self.taken = min(self.taken, len(self.movable_rows))
        elif is_refuted and self.taken == movable:
            self.taken = 0
        elif is_refuted:
            self.taken = 1 + int(_GROWTH * self.taken)
        else:
            self.taken = max(_FEWEST_TAKEN, int(_SHRINKAGE * self.taken))

    def _replace(self, is_taken: Table, rows: Table) -> None:
        serves_a_member = sizes_of(served_by(self._member_pool, rows)) > 0
        self.rows = np.vstack([self.rows[~is_taken], rows])
        self._is_movable = np.concatenate([self._is_movable[~is_taken], np.ones(len(rows), bool)])
        self._served = np.vstack([self._served[~is_taken], served_by(self._critical, rows)])
        self._serves_a_member = np.concatenate([self._serves_a_member[~is_taken], serves_a_member])

    def _neighbourhood(self) -> list[int]:
        """A row that the array may well do without, and others that could take over from it."""
        random, barred = self._examples.random, np.where(self._is_movable, 0, np.inf)
        usefulness = (1 + sizes_of(self._served)) * (1 + 100 * self._serves_a_member)
        first = int(np.argmin(barred + usefulness * random.exponential(size=len(barred))))
        if random.random() < 0.5:
            distances = (self.rows != self.rows[first]).sum(axis=1) * (
                1 + random.random(len(barred))
            )
            return list(np.argsort(barred + distances, kind="stable")[: self.taken].tolist())
        chosen = [first]
        while len(chosen) < self.taken:
            barred[chosen[-1]] = np.inf
            source = chosen[int(len(chosen) * random.random() ** 2)]
            chosen.append(int(np.argmin(barred + self._obstacles_to_a_condition_of(source))))
        return chosen

    def _obstacles_to_a_condition_of(self, row: int) -> Table:
        """For each row, about how many of its own conditions exclude one of this row's."""
        random, pool = self._examples.random, self._critical
        own = np.flatnonzero(as_flags(self._served[row], size_of(pool)))
        noise = 1.5 * random.random(len(self.rows))
        if not len(own):
            return noise
        condition = own[int(len(own) * random.random() ** 2)]
        fits = fitting(pool, pool.ruled_out[condition : condition + 1])
        record(self._served.size * _WORK_OF_A_WORD)
        return np.asarray(sizes_of(self._served & ~fits) + noise)
