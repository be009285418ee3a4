"""What verifying costs, and where it is refused.

Going through the interactions has a cost that is known beforehand. Looking for d pairs that hide
one has not: it is next to nothing in a super-simple array and grows like (all levels)^d in a bad
one. So that part is metered as it runs, and refused as soon as its pace shows that it would pass
the limit.
"""

from math import comb
from typing import assert_never

from dtasat.errors import TooLargeError, rounded
from dtasat.problem import Problem, count_interactions
from dtasat.properties import Detecting, Locating
from dtasat.work import record

MAX_STEPS = 6_000_000_000
MAX_HIDING_STEPS = 50_000_000_000
"""A minute or two: one of these steps is a nanosecond or two."""
MAX_LOCATING_INTERACTIONS = 4_000_000
"""Each has its set of rows kept, by the verifier and by the annealer."""
# The first interactions cost the most, since they bring the least separation down to its value.
_STEPS_BEFORE_JUDGING = 1_000_000_000
_STEPS_OF_A_PREFIX = 8_000
_STEPS_PER_UNIT, _WORK_OF_A_CELL, _WORK_OF_A_HIDING_STEP = 100_000_000, 5e-7, 1.5e-9


def verification_steps(problem: Problem, rows: int) -> int:
    """Roughly how many steps the walk takes. Compiled, there are some 200 million a second."""
    core = problem.core
    visits = rows * comb(len(core.covered), core.t)
    interactions = min(visits, count_interactions(core.covered_levels, core.t))
    if core.d:
        return (visits + 15 * interactions) * (1 + core.offsets[-1] // 4_000)
    # No pair is looked for in the rows, and they are counted a word at a time.
    steps = min(visits, interactions * (1 + rows // 64)) + 15 * interactions
    if core.separation > 1:
        return steps
    # A block of last pairs takes one step, and Python does not go through the pairs before those.
    prefixes = count_interactions(core.covered_levels, max(1, core.t - 2))
    return min(steps, visits // 100 + _STEPS_OF_A_PREFIX * prefixes)


def verification_work(problem: Problem, rows: int) -> float:
    """Of the steps that are known beforehand."""
    cells = rows * (problem.k + sum(constraint.size for constraint in problem.constraints) / 64)
    return verification_steps(problem, rows) / _STEPS_PER_UNIT + cells * _WORK_OF_A_CELL


def has_too_many_interactions(problem: Problem) -> bool:
    core = problem.core
    match core.property:
        case Detecting():
            return False
        case Locating():
            return count_interactions(core.covered_levels, core.t) > MAX_LOCATING_INTERACTIONS
        case unknown:
            assert_never(unknown)


def require_verifiable(problem: Problem, rows: int) -> None:
    if has_too_many_interactions(problem):
        interactions = count_interactions(problem.core.covered_levels, problem.core.t)
        raise TooLargeError(
            f"a locating array may have {MAX_LOCATING_INTERACTIONS:,} interactions, and this one "
            f"has {rounded(interactions)}. Lower t, use "
            "fewer factors, or leave out --locating"
        )
    steps = verification_steps(problem, rows)
    if steps > MAX_STEPS:
        raise TooLargeError(
            f"checking {rounded(rows)} rows at strength {problem.t} would take about "
            f"{rounded(steps)} steps, and the limit is {MAX_STEPS:,}. Lower t or use fewer factors"
        )


class HidingBudget:
    """The steps that the search for hiding pairs may take: an equal part for each interaction."""

    def __init__(self, problem: Problem, limited: bool) -> None:
        self._d = problem.d
        self.per_interaction = MAX_HIDING_STEPS // count_interactions(
            problem.covered_levels, problem.t
        )
        self.left = _STEPS_BEFORE_JUDGING
        # With d = 1 the search is a single pass, which `verification_steps` allows for.
        if not limited or problem.d <= 1:
            self.left, self.per_interaction = 2**62, 0

    def spend(self, steps: int) -> None:
        if not self.per_interaction:  # Otherwise the steps come with the allowances taken off.
            record(steps * _WORK_OF_A_HIDING_STEP)
        self.left -= steps
        if self.left < 0:
            raise TooLargeError(
                f"looking for {self._d} faults that hide an interaction of this array is on "
                f"course to pass the limit of {MAX_HIDING_STEPS:,} steps. Lower d"
            )
