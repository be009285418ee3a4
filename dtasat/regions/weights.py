"""Exclusive sets from a linear program, which does best where the constraints are tight.

It weighs the conditions so that no test serves more than 1 in all. The examples are its first
constraints, and sets of conditions that fit together are added as cuts. Each optimum is rounded
greedily to an exclusive set. Only that set counts, so nothing rests on floating point.
"""

from typing import Any

import numpy as np

from dtasat.kernels.bits import BLOCK_WORDS, contains, filled, load, store
from dtasat.kernels.jit import entry_point
from dtasat.kernels.tables import Table, empty_sets
from dtasat.regions.pools import BLOCKS_PER_UNIT, Pool, as_flags, find_fitting, served_by, size_of
from dtasat.work import affordable, record

_TOLERANCE = 1e-4
_WORK_OF_A_TERM, _WORK_OF_AN_UNKNOWN = 1.2e-6, 3e-6
_WORK_OF_A_TERM_IN_A_PIVOT = 1.5e-9
# What turns the conditions that fit with a chosen one into those that may still be chosen.
_FITTING, _EXCLUSIVE = 0, -1


def rounded_optimum(pool: Pool, examples: Table, budget: float, seed: int) -> list[int]:
    """The largest set that comes of rounding, within about this much work."""
    program, random = _Program(pool), np.random.default_rng(seed)
    for served in served_by(pool, examples):
        program.add_cut(np.flatnonzero(as_flags(served, size_of(pool))))
    best: list[int] = []
    budget = affordable(budget)
    while program.work < budget and (weights := program.optimum(budget)) is not None:
        ranked = np.argsort(-weights - _TOLERANCE * random.random(len(weights)))
        best = max(best, program.greedy_set(ranked, ranked[0], _EXCLUSIVE).tolist(), key=len)
        if len(best) + 1 > weights.sum() + _TOLERANCE or not program.cut_off(weights, ranked):
            break
    record(program.work)
    return best


class _Program:
    def __init__(self, pool: Pool) -> None:
        from ortools.linear_solver import pywraplp

        self._pool, self._terms = pool, size_of(pool)
        self._solver: Any = pywraplp.Solver.CreateSolver("GLOP")
        self._unknowns = [self._solver.NumVar(0, 1, "") for _ in range(size_of(pool))]
        objective = self._solver.Objective()
        objective.SetMaximization()
        for each in self._unknowns:
            objective.SetCoefficient(each, 1)
        self.work = 2 * size_of(pool) * _WORK_OF_AN_UNKNOWN

    def add_cut(self, conditions: Table) -> None:
        cut = self._solver.Constraint(0, 1)
        for condition in conditions.tolist():
            cut.SetCoefficient(self._unknowns[condition], 1)
        self._terms += len(conditions)
        self.work += len(conditions) * _WORK_OF_A_TERM

    def optimum(self, budget: float) -> Table | None:
        work_of_a_pivot = self._terms * _WORK_OF_A_TERM_IN_A_PIVOT
        self._solver.SetSolverSpecificParametersAsString(
            "use_preprocessing: false use_dual_simplex: true "
            f"max_number_of_iterations: {1 + int((budget - self.work) / work_of_a_pivot)}"
        )
        status = self._solver.Solve()
        self.work += self._solver.iterations() * work_of_a_pivot
        self.work += len(self._unknowns) * _WORK_OF_AN_UNKNOWN
        if status != self._solver.OPTIMAL:
            return None
        return np.array([each.solution_value() for each in self._unknowns])

    def cut_off(self, weights: Table, ranked: Table) -> bool:
        """Add cuts that these weights break. False if none is found."""
        is_done, terms = weights < _TOLERANCE, self._terms
        for first in ranked[: np.count_nonzero(~is_done)].tolist():
            if not is_done[first]:
                together = self.greedy_set(ranked, first, _FITTING)
                if weights[together].sum() > 1 + 10 * _TOLERANCE:
                    self.add_cut(together)
                    is_done[together] = True
        return self._terms > terms

    def greedy_set(self, ranked: Table, first: int, relation: int) -> Table:
        """The first condition, and then each that has this relation to all before it."""
        chosen, sets = np.empty_like(ranked), empty_sets(2, len(ranked))
        count, blocks = _choose_greedily(self._pool, ranked, first, relation, sets, chosen)
        self.work += blocks / BLOCKS_PER_UNIT + 5 * _WORK_OF_AN_UNKNOWN
        return chosen[:count]


@entry_point
def _choose_greedily(
    pool: Pool, ranked: Table, first: int, relation: int, sets: Table, chosen: Table
) -> tuple[int, int]:
    """Returns how many it has `chosen`, and the blocks that it went through."""
    for word in range(0, sets.shape[1], BLOCK_WORDS):
        store(sets, 0, word, load(pool.everything, 0, word))
    count, blocks, condition, at = 0, len(ranked), first, 0
    while True:
        chosen[count] = condition
        count += 1
        blocks += find_fitting(pool, pool.ruled_out[condition], sets, 1)
        for word in range(0, sets.shape[1], BLOCK_WORDS):
            store(sets, 0, word, load(sets, 0, word) & (load(sets, 1, word) ^ filled(relation)))
        while at < len(ranked) and (ranked[at] == first or not contains(sets[0], ranked[at])):
            at += 1
        if at == len(ranked):
            return count, blocks
        condition, at = ranked[at], at + 1
