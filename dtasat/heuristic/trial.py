"""What the searches for structured arrays have in common.

Each of them has many *structures* that an array might have, such as a group, and most lead nowhere.
A structure can be tried for any amount of work, and says how close it came, so the search can give
the promising ones more. A trial that fails proves nothing.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import Protocol

from dtasat.problem import Array, Problem
from dtasat.work import affordable, record


@dataclass(frozen=True)
class Trial:
    work: float
    distance: float = inf
    """From the next smaller array: comparable within one search, and inf if none can fit."""
    array: Array | None = None
    """Verified."""


class Structure(Protocol):
    """It is hashable and picklable, and `str` gives the method in plain words."""

    def attempt(self, least_rows: int, most_rows: int, work: float, seed: int) -> Trial:
        """Look for an array within these sizes. This runs in a worker."""


def attempt_all(
    requests: list[tuple[Structure, float, int]], least_rows: int, most_rows: int
) -> list[Trial]:
    """The task for a worker. A request is a structure, its work and its seed."""
    trials = []
    for structure, work, seed in requests:
        trials.append(trial := structure.attempt(least_rows, most_rows, affordable(work), seed))
        record(trial.work)
        if trial.array is not None and len(trial.array) > least_rows:
            most_rows = len(trial.array) - 1
    return trials


def with_fewest_conditions(problem: Problem) -> Problem:
    """An equivalent one: a binary (1,t)-detecting array is a covering array of strength t + 1."""
    if problem.d == 1 and problem.levels[0] == 2:
        return replace(problem, d=0, t=problem.t + 1)
    return problem
