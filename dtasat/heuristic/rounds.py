"""Annealing in rounds of about a second, which any worker can take up.

The kernel is imported inside the tasks, so that only workers load numba.
"""

from dataclasses import dataclass

from dtasat.heuristic.groups import Group
from dtasat.problem import Array, Problem
from dtasat.verify import verification_steps

_LEAST_WORK = 0.3


@dataclass(frozen=True)
class Round:
    found: Array | None
    """A verified array that is news."""
    current: Array
    """Where the next round may go on."""
    cost: int
    """How close the round came: violated conditions."""
    work: float


def round_work(problem: Problem, rows: int, set_up_work: float) -> float:
    """Long enough that setting up and verifying take only a small part of it."""
    return max(_LEAST_WORK, 4 * (set_up_work + verification_steps(problem, rows) / 10_000_000))


def load_kernel() -> None:
    """Compile the kernel, unless numba's cache has it."""
    descent_round(Problem((2, 2), t=1), None, None, floor=4, seed=0)


def descent_round(
    problem: Problem, start: Array | None, known: int | None, floor: int, seed: int
) -> Round:
    from dtasat.heuristic.descent import descend

    return descend(problem, start, known, floor, seed)


def invariant_round(group: Group, orbits: tuple[int, ...], start: Array | None, seed: int) -> Round:
    from dtasat.heuristic.invariant import anneal_invariant

    return anneal_invariant(group, orbits, start, seed)
