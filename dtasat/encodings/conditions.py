"""What the encoders state beside the conditions of the property, and what a formula costs."""

from math import comb
from typing import assert_never

from dtasat.constraints.interactions import required_interactions
from dtasat.constraints.validity import valid_tests
from dtasat.errors import TooLargeError, rounded
from dtasat.problem import Pairs, Problem, count_interactions
from dtasat.properties import Detecting, Locating

MAX_CLAUSES = 5_000_000


def required(problem: Problem) -> list[Pairs]:
    """The interactions that sub-models and ~ values ask for, in order."""
    if not problem.coverage and not problem.negative:
        return []
    return sorted(map(valid_tests(problem).pairs, required_interactions(problem)))


def negatives_outside(problem: Problem, interaction: Pairs) -> Pairs:
    """A row with one of these does not count for the interaction."""
    return tuple(pair for pair in problem.negative if pair not in interaction)


def counts_extensions(problem: Problem) -> bool:
    """Is it enough to know which (t+1)-way interactions occur? It is for a single fault."""
    return problem.d == 1 and problem.relaxed.is_characterised


def estimated_clauses(problem: Problem, rows: int) -> int:
    """Roughly how many clauses the CNF has, without building it."""
    levels, t, d = problem.levels, problem.t, problem.d
    per_row = sum(2 * width * width + min(rows, 2 * rows // width) * width for width in levels[t:])
    per_row += sum(width * width for width in levels[:t])
    per_row += 2 * sum(constraint.size for constraint in problem.constraints)
    per_row += regularity_clauses_per_row(problem, rows)
    match problem.property:
        case Detecting() if counts_extensions(problem) and problem.separation == 1:
            extensions = count_interactions(levels, t + 1)
            return rows * (per_row + extensions * (t + 1)) + extensions * (t + 2)
        case Detecting():
            covered = problem.covered_levels
            outside = sum(covered[: len(covered) - t])
            conditions = count_interactions(covered, t) * comb(outside, min(d, outside))
            return rows * (per_row + conditions * (max(1, d) + 2 * problem.separation - 1))
        case Locating() as locating:
            sets = locating.count_fault_sets(problem)
            return rows * (per_row + sets * (t + d + 2) + sets * sets * problem.separation)
        case unknown:
            assert_never(unknown)


def regularity_clauses_per_row(problem: Problem, rows: int) -> int:
    regularity, pairs, clauses = problem.regularity, problem.offsets[-1], 0
    if regularity.index > 1:
        interactions = count_interactions(problem.levels, problem.t)
        clauses += interactions * (problem.t + 2 * regularity.index)
    if regularity.super_simple:
        clauses += rows * (pairs + 2 * problem.k * (problem.t + 1)) // 2
    if regularity.balanced:
        clauses += 3 * rows * problem.k
    return clauses + len(regularity.group) * rows * (pairs + rows // 2)


def require_encodable(problem: Problem, rows: int) -> None:
    clauses = estimated_clauses(problem, rows)
    if clauses > MAX_CLAUSES:
        raise TooLargeError(
            f"the formula for {rounded(rows)} rows would have about {rounded(clauses)} clauses, "
            f"and exact search stops at {MAX_CLAUSES:,}. Use `find` with its default method for "
            "an array, or `bound` for a lower bound"
        )
