"""Fills one valid row with as many of the listed conditions as fit.

The conditions are assumed one after another, unless propagation finds a conflict, and the factors
that are still open then get random levels. Propagation is not complete, so that can end in a dead
end. Then a SAT solver makes the row, and what it refutes on the way is kept as a nogood.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from dtasat.constraints.propagation import (
    PartialRow,
    Propagator,
    assume,
    charge_steps,
    from_dimacs,
    to_dimacs,
    undo,
)
from dtasat.constraints.regions import Condition
from dtasat.constraints.validity import is_satisfiable, new_solver, one_test
from dtasat.kernels.jit import entry_point, inlined
from dtasat.kernels.random import Generator, below
from dtasat.kernels.tables import NONE, Table
from dtasat.problem import Problem
from dtasat.work import charge

# A longer conflict between conditions is unlikely to come up again.
_LONGEST_NOGOOD = 4
_WORK_OF_A_ROW, _WORK_OF_A_CONDITION, _WORK_OF_A_CELL = 5e-5, 2e-8, 2e-7


class Packer:
    def __init__(
        self, problem: Problem, nogoods: tuple[Condition, ...], random: np.random.Generator
    ) -> None:
        self._problem, self._random = problem, random
        self.nogoods = list(nogoods)
        self.propagator = Propagator(problem, nogoods)

    def rows(self, listed: Table, leaving: int) -> Iterator[Table]:
        """Until only so many of the conditions are neither served nor shown to be impossible."""
        count, packed = len(listed), np.zeros(len(listed), np.int64)
        state = Generator(state=int(self._random.integers(2**62)))
        while count > leaving:
            cells, order = np.empty(self._problem.k, np.int64), self._factor_order()
            taken = _pack(self.propagator.row, listed[:count], packed, order, state, cells)
            charge(_WORK_OF_A_ROW + count * _WORK_OF_A_CONDITION + len(cells) * _WORK_OF_A_CELL)
            charge_steps(self.propagator.row)
            if not taken:
                return
            if NONE in cells:
                conditions = listed[packed[:taken], :-1].tolist()
                if not self._solve(conditions, cells):
                    continue
            count = _strike_off(listed[:count], cells, self.propagator.row.factor_of)
            yield cells - self.propagator.row.offsets[:-1]

    def _factor_order(self) -> Table:
        return self._random.permutation(self._problem.k).astype(np.int64)

    def _solve(self, conditions: list[list[int]], cells: Table) -> bool:
        """Fill in a row for as many of them as can be kept. False if each is impossible."""
        solver, pairs = self._solver, self._problem.offsets[-1]
        wanted = [[to_dimacs(x) for x in each if x != NONE] for each in conditions]
        phases = -np.arange(1, pairs + 1)
        phases[self._problem.offsets[:-1] + self._random.integers(self._problem.levels)] *= -1
        solver.set_phases(phases.tolist())
        known = len(self.nogoods)
        while wanted and not is_satisfiable(solver, [x for each in wanted for x in each]):
            conflict = set(solver.get_core())
            latest = max(n for n, each in enumerate(wanted) if not conflict.isdisjoint(each))
            if not is_satisfiable(solver, wanted.pop(latest)):
                self.nogoods.append(tuple(map(from_dimacs, solver.get_core())))
            elif len(conflict) <= _LONGEST_NOGOOD:
                self.nogoods.append(tuple(map(from_dimacs, sorted(conflict))))
        self.propagator.forbid(self.nogoods[known:])
        if wanted:
            cells[:] = np.flatnonzero(np.array(solver.get_model()[:pairs]) > 0)
        return bool(wanted)

    @cached_property
    def _solver(self) -> Any:
        formula, encoder = one_test(self._problem.levels, range(self._problem.k))
        for constraint in self._problem.constraints:
            encoder.require(constraint)
        return new_solver(formula)


@entry_point
def _pack(
    p: PartialRow, listed: Table, packed: Table, order: Table, random: Generator, cells: Table
) -> int:
    """Returns how many conditions it has `packed`. After a dead end, some `cells` are NONE.

    A condition that does not even fit into the empty row is impossible, and lacks no more rows.
    """
    empty, taken = p.counters.assigned, 0
    for number in range(len(listed)):
        before = p.counters.assigned
        if not _assume_condition(p, listed, number):
            undo(p, before)
            if not taken:
                listed[number, -1] = 0
        elif p.counters.assigned > before or not taken:
            packed[taken] = number
            taken += 1
    for factor in order:
        if p.pair_of[factor] == NONE and not _assume_some_level(p, factor, random):
            break
    for factor in range(len(cells)):
        cells[factor] = p.pair_of[factor]
    undo(p, empty)
    return taken


@inlined
def _assume_condition(p: PartialRow, listed: Table, number: int) -> bool:
    length = listed.shape[1] - 1
    for position in range(length):  # Most fail here, which is far cheaper than propagating.
        literal = listed[number, position]
        if literal != NONE and p.is_true[literal ^ 1]:
            return False
    for position in range(length):
        literal = listed[number, position]
        if literal != NONE and not p.is_true[literal] and not assume(p, literal):
            return False
    return True


@inlined
def _assume_some_level(p: PartialRow, factor: int, random: Generator) -> bool:
    first, before = p.offsets[factor], p.counters.assigned
    width = p.offsets[factor + 1] - first
    level = below(random, width)
    for turn in range(width):
        if assume(p, 2 * (first + (level + turn) % width)):
            return True
        undo(p, before)
    return False


@entry_point
def _strike_off(listed: Table, cells: Table, factor_of: Table) -> int:
    """Count the row for the conditions that it serves. Those that lack more move to the front."""
    kept, length = 0, listed.shape[1] - 1
    for number in range(len(listed)):
        is_served = True
        for position in range(length):
            literal = listed[number, position]
            if literal != NONE:
                is_held = cells[factor_of[literal >> 1]] == literal >> 1
                is_served &= is_held != bool(literal & 1)
        listed[number, length] -= is_served
        if listed[number, length] > 0:
            for position in range(length + 1):
                listed[kept, position] = listed[number, position]
            kept += 1
    return kept
