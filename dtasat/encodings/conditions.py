"""The d-extendible conditions that both encoders state, and what stating them costs."""

from collections.abc import Iterable, Iterator
from itertools import combinations, product
from math import comb

from dtasat.constraints.interactions import required_interactions
from dtasat.constraints.validity import valid_tests
from dtasat.errors import TooLargeError, rounded
from dtasat.problem import Pairs, Problem, count_interactions

MAX_CLAUSES = 5_000_000
_MOST_FAULTS_COUNTED = 30


def interactions(problem: Problem, factor_sets: Iterable[tuple[int, ...]]) -> Iterator[Pairs]:
    for factors in factor_sets:
        yield from product(*([(j, s) for s in range(problem.levels[j])] for j in factors))


def hiding_sets(problem: Problem, interaction: Pairs) -> Iterator[Pairs]:
    """Every choice of d pairs outside the interaction, or of all of them if there are fewer.

    With constraints, those that some valid test avoids while it holds the interaction.
    """
    inside = {factor for factor, _ in interaction}
    outside = [
        (j, s) for j, width in enumerate(problem.levels) if j not in inside for s in range(width)
    ]
    if problem.is_plain:
        return combinations(outside, min(problem.d, len(outside)))
    # Fewer pairs can be added to, from the other levels of a test that avoids them.
    tests, fewest = valid_tests(problem.ordinary), min(problem.d, problem.k - problem.t)
    held = tests.mask(interaction)
    if not tests.possible(held):
        return iter(())
    sizes = range(fewest, min(problem.d, len(outside)) + 1)
    every = (pairs for size in sizes for pairs in combinations(outside, size))
    return (pairs for pairs in every if tests.possible(held, tests.mask(pairs)))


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
    return problem.d == 1 and problem.t < problem.k and problem.is_plain


def count_fault_sets(problem: Problem) -> int:
    """Valid or not. Past any formula's reach, this stops counting."""
    each = count_interactions(problem.levels, problem.t)
    return sum(comb(each, size) for size in range(min(problem.d, _MOST_FAULTS_COUNTED) + 1))


def estimated_clauses(problem: Problem, rows: int) -> int:
    """Roughly how many clauses the CNF has, without building it."""
    levels, t, d = problem.levels, problem.t, problem.d
    per_row = sum(2 * width * width + min(rows, 2 * rows // width) * width for width in levels[t:])
    per_row += sum(width * width for width in levels[:t])
    per_row += 2 * sum(constraint.size for constraint in problem.constraints)
    if problem.locating:
        sets = count_fault_sets(problem)
        return rows * (per_row + sets * (t + d + 2) + sets * sets * problem.separation)
    if counts_extensions(problem) and problem.separation == 1:
        extensions = count_interactions(levels, t + 1)
        return rows * (per_row + extensions * (t + 1)) + extensions * (t + 2)
    outside = sum(levels[: problem.k - t])
    conditions = count_interactions(levels, t) * comb(outside, min(d, outside))
    return rows * (per_row + conditions * (max(1, d) + 2 * problem.separation - 1))


def require_encodable(problem: Problem, rows: int) -> None:
    clauses = estimated_clauses(problem, rows)
    if clauses > MAX_CLAUSES:
        raise TooLargeError(
            f"the formula for {rounded(rows)} rows would have about {rounded(clauses)} clauses, "
            f"and exact search stops at {MAX_CLAUSES:,}. Use `find` with its default method for "
            "an array, or `bound` for a lower bound"
        )
