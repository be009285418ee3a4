"""Can a few valid rows serve the conditions of a pool? A SAT solver is told only those that matter.

The first rows are *pinned*: each must serve one condition of an exclusive set. That breaks their
symmetry, and keeps most other conditions out of most rows. The solver begins with no other
condition, and with some example rows as its first guess. Whenever it has an answer, it is given a
few of the conditions that this violates: those that fit with the fewest pins.
"""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import Any, Self

import numpy as np

from dtasat.constraints.clauses import RowEncoder
from dtasat.constraints.regions import Condition
from dtasat.gates import Formula
from dtasat.kernels.tables import Table
from dtasat.regions.examples import Examples
from dtasat.regions.pools import (
    Pool,
    as_flags,
    condition_at,
    counts_in,
    fitting,
    served_by,
    size_of,
)
from dtasat.work import record

# So many conditions are added at once, or a tenth of those that are there already.
_LEAST_ADDED, _GROWTH = 10, 0.1
_CONFLICTS_AT_A_TIME = 500
_WORK_OF_A_PROPAGATION, _WORK_OF_A_CONFLICT = 9e-8, 1.5e-5
_WORK_OF_A_CLAUSE, _WORK_OF_A_GATE, _WORK_OF_A_VARIABLE, _WORK_OF_A_ROUND = 1e-6, 3e-6, 1e-7, 2e-4


class ValidRow:
    """The clauses of one valid row, which are shifted to those of any other."""

    def __init__(self, examples: Examples) -> None:
        formula = Formula(0)
        cells = [_new_cell(formula, width) for width in examples.problem.levels]
        self.of_pair = np.array(list(chain.from_iterable(cells)))
        """The solver's literal for each pair, and below for each literal of a condition."""
        self.of_literal = np.column_stack([self.of_pair, -self.of_pair]).ravel()
        encoder = RowEncoder(formula, cells)
        for constraint in examples.problem.constraints:
            encoder.require(constraint)
        for nogood in examples.nogoods:
            formula.add((-self.of_literal[list(nogood)]).tolist())
        self.variables, self.clauses = formula.variables, len(formula.clauses)
        self._literals = np.fromiter(chain.from_iterable(formula.clauses), np.int64)
        self._lengths = np.array(list(map(len, formula.clauses)), np.int64)

    def shifted(self, literals: Table, row: int) -> list[int]:
        return list((literals + np.sign(literals) * row * self.variables).tolist())

    def clauses_of(self, row: int, units: Table) -> list[list[int]]:
        """These units, and the clauses that they leave open."""
        is_true = np.zeros(2 * self.variables + 1, bool)
        is_true[units] = True
        true_so_far = np.concatenate([[0], np.cumsum(is_true[self._literals])])
        ends = np.cumsum(self._lengths)
        is_open = true_so_far[ends] == true_so_far[ends - self._lengths]
        literals = self.shifted(self._literals[np.repeat(is_open, self._lengths)], row)
        bounds = pairwise(accumulate(self._lengths[is_open].tolist(), initial=0))
        return [[x] for x in self.shifted(units, row)] + [literals[a:b] for a, b in bounds]


def _new_cell(formula: Formula, width: int) -> list[int]:
    if width == 2:
        variable = formula.new_variable()
        return [-variable, variable]
    cell = [formula.new_variable() for _ in range(width)]
    formula.add(cell)
    formula.at_most_one(cell)
    return cell


class RowSolver:
    def __init__(
        self,
        examples: Examples,
        valid_row: ValidRow,
        pins: Sequence[Condition],
        guess: Table,
        inside: Condition = (),
    ) -> None:
        """It has as many rows as the `guess`, and they all have the literals `inside`."""
        from pysat.solvers import Glucose4

        self.work, self.is_refuted = 0.0, False
        self.stated: list[Condition] = []
        self._row, self._rows, self._offsets = valid_row, len(guess), examples.row.offsets
        self._solver: Any = Glucose4()
        self._formula = Formula(len(guess) * valid_row.variables)
        forced = [*pins, *[inside] * (len(guess) - len(pins))]
        self._ruled_out = examples.as_pool(forced).ruled_out
        self._true: list[set[int]] = []
        for row, flags in enumerate(as_flags(self._ruled_out, len(valid_row.of_pair))):
            units = -valid_row.of_pair[flags]
            self._true.append(set(units.tolist()))
            self._formula.clauses = valid_row.clauses_of(row, units)
            self._hand_over()
        self._guess(guess)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    def serve(self, pool: Pool, needs: Table, until_work: float) -> Table | None:
        """Rows that serve each condition as often as it `needs`, and those of earlier pools.

        None if the work runs out, or if `is_refuted`.
        """
        fits = fitting(pool, self._ruled_out)
        order = np.argsort(counts_in(fits, size_of(pool)), kind="stable")
        while (rows := self._solve([], until_work)) is not None:
            is_violated = counts_in(served_by(pool, rows), size_of(pool)) < needs
            violated = order[is_violated[order]]
            if not len(violated):
                return rows
            for number in violated[: max(_LEAST_ADDED, int(_GROWTH * len(self.stated)))].tolist():
                self._formula.at_least(needs[number], self._gates(pool, number, fits))
                self.stated.append(condition_at(pool, number))
            self._hand_over()
        return None

    def core_of(self, pool: Pool, needs: int, until_work: float) -> list[Condition] | None:
        """Some of these conditions that the rows cannot serve, if that is shown in time."""
        fits, switches = fitting(pool, self._ruled_out), {}
        for number in range(size_of(pool)):
            gates = self._gates(pool, number, fits)
            switches[switch := self._formula.new_variable()] = condition_at(pool, number)
            if needs > 1:
                gates = [self._formula.counter(needs, gates)]
            self._formula.add([-switch, *gates])
            self._hand_over()
        self._solve(list(switches), until_work)
        if not self.is_refuted:
            return None
        return [switches[switch] for switch in sorted(self._solver.get_core() or ())]

    def _gates(self, pool: Pool, number: int, fits: Table) -> list[int]:
        """For each row that may serve the condition, a literal that makes it."""
        literals, gates = self._row.of_literal[list(condition_at(pool, number))].tolist(), []
        for row in np.flatnonzero(fits[:, number >> 6] >> (number & 63) & 1).tolist():
            shift = row * self._row.variables
            left = (x + shift if x > 0 else x - shift for x in literals if x not in self._true[row])
            gates.append(self._formula.conjunction(tuple(left)))
        self._record((5 + len(gates)) * _WORK_OF_A_GATE)
        return gates

    def _guess(self, rows: Table) -> None:
        for number, row in enumerate(rows):
            held = self._row.of_pair[row + self._offsets[:-1]]
            others = -np.abs(self._row.of_pair)
            self._solver.set_phases(self._row.shifted(np.concatenate([others, held]), number))

    def _hand_over(self) -> None:
        from pysolvers import glucose41_add_cl

        for clause in self._formula.clauses:
            glucose41_add_cl(self._solver.glucose, clause)
        self._record(len(self._formula.clauses) * _WORK_OF_A_CLAUSE)
        self._formula.clauses = []

    def _solve(self, assumptions: list[int], until_work: float) -> Table | None:
        answer = None
        while answer is None and self.work < until_work:
            before = self._solver.accum_stats()
            self._solver.conf_budget(_CONFLICTS_AT_A_TIME)
            # With `expect_interrupt`, python-sat leaves Ctrl-C to Python.
            answer = self._solver.solve_limited(assumptions, expect_interrupt=True)
            after = self._solver.accum_stats()
            self._record(
                (after["propagations"] - before["propagations"]) * _WORK_OF_A_PROPAGATION
                + (after["conflicts"] - before["conflicts"]) * _WORK_OF_A_CONFLICT
                + self._formula.variables * _WORK_OF_A_VARIABLE
                + _WORK_OF_A_ROUND
            )
        self.is_refuted = answer is False
        return self._assigned_rows() if answer else None

    def _assigned_rows(self) -> Table:
        of_pair, variables = self._row.of_pair, self._rows * self._row.variables
        is_true = np.zeros(variables, bool)
        assignment = self._solver.get_model()[:variables]
        is_true[: len(assignment)] = np.array(assignment) > 0
        held = is_true.reshape(self._rows, -1)[:, np.abs(of_pair) - 1] == (of_pair > 0)
        return np.asarray(np.nonzero(held)[1].reshape(self._rows, -1) - self._offsets[:-1])

    def _record(self, work: float) -> None:
        self.work += work
        record(work)


def first_guess(examples: Examples, pins: Sequence[Condition], rows: Table, count: int) -> Table:
    """So many of these rows: one that serves each pin, and then some of the others."""
    pool = examples.as_pool(pins)
    serves = as_flags(served_by(pool, rows), len(pins))
    chosen = np.zeros(len(rows), bool)
    order = []
    for column in serves.T:
        order.append(int(np.argmax(column & ~chosen)))
        chosen[order[-1]] = True
    order += examples.random.permutation(np.flatnonzero(~chosen)).tolist()
    return np.asarray(rows[np.resize(order, count)])
