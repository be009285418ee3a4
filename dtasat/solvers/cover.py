"""The smallest set cover, by CP-SAT. Its lower bound rests on that solver's word."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil
from typing import Any

from dtasat.encodings.cover import Cover, as_cover
from dtasat.masks import members
from dtasat.problem import Array, Problem
from dtasat.verification.definition import verified
from dtasat.work import affordable, charge, record

Tree = dict[str, Any]
"""A proof by branching, as encodings/constraints.md specifies it."""

_WORK_OF_A_TERM = 2e-6
# CP-SAT's bound is a whole number held in a float.
_ROUNDING = 1e-3
# With its linear programs, a deterministic second of CP-SAT takes longer than a real one.
_WORK_OF_SOLVER_TIME = 1.5


@dataclass(frozen=True)
class CoverResult:
    array: Array | None = None
    refuted_rows: int = 0
    """No array has this many."""
    proof: Tree | None = None
    applies: bool = True
    """False if the problem has too many valid tests."""


def smallest_cover(problem: Problem, least: int, budget: float, seed: int) -> CoverResult:
    """`least` is a proven lower bound, which lets the solver stop as soon as it is met."""
    if (cover := as_cover(problem)) is None:
        return CoverResult(applies=False)
    from ortools.sat.python import cp_model

    charge(_WORK_OF_A_TERM * sum(mask.bit_count() for mask, _ in cover.demands))
    model = cp_model.CpModel()
    most = [max(problem.separation, problem.fixed.count(test)) for test in cover.tests]
    times = [model.new_int_var(0, each, "") for each in most]
    for mask, needed in cover.demands:
        model.add(cp_model.LinearExpr.sum([times[n] for n in members(mask)]) >= needed)
    model.add(sum(times) >= min(least, sum(most)))
    model.minimize(sum(times))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.random_seed = seed % 2**30
    solver.parameters.max_deterministic_time = affordable(budget) / _WORK_OF_SOLVER_TIME
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model)
    record(solver.response_proto.deterministic_time * _WORK_OF_SOLVER_TIME)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return CoverResult()
    array = array_of(problem, cover, map(solver.value, times))
    return CoverResult(array, ceil(solver.best_objective_bound - _ROUNDING) - 1)


def array_of(problem: Problem, cover: Cover, times: Iterable[int]) -> Array:
    """The given rows, and then each test until it is there so many times. It is verified."""
    added = (
        test
        for test, count in zip(cover.tests, times, strict=True)
        for _ in range(count - problem.fixed.count(test))
    )
    return verified(problem, (*problem.fixed, *added))
