"""The d-extendible conditions that both encoders state, and what stating them costs."""

from collections.abc import Iterable, Iterator
from itertools import combinations, product
from math import comb

from dtasat.constraints.interactions import required_interactions
from dtasat.constraints.validity import ValidTests, valid_tests
from dtasat.errors import TooLargeError, rounded
from dtasat.problem import Pair, Pairs, Problem, count_interactions

MAX_CLAUSES = 5_000_000
_MOST_FAULTS_COUNTED = 30


def interactions(problem: Problem, factor_sets: Iterable[tuple[int, ...]]) -> Iterator[Pairs]:
    for factors in factor_sets:
        yield from product(*([(j, s) for s in range(problem.levels[j])] for j in factors))


def conditions(problem: Problem) -> Iterator[tuple[Pairs, Iterable[Pairs]]]:
    """Each interaction, with every choice of d pairs outside it, or all of them if there are fewer.

    With constraints, the choices that some valid test avoids while it holds the interaction.
    """
    tests = valid_tests(problem.ordinary)
    for interaction in interactions(problem, combinations(range(problem.k), problem.t)):
        outside: list[Pair] = []
        if problem.d:
            others = (j for j in range(problem.k) if j not in dict(interaction))
            outside = [(j, s) for j in others for s in range(problem.levels[j])]
        if problem.is_plain:
            yield interaction, combinations(outside, min(problem.d, len(outside)))
        else:
            yield interaction, _avoidable(problem, tests, tests.mask(interaction), outside)


def _avoidable(
    problem: Problem, tests: ValidTests, held: int, outside: list[Pair]
) -> Iterator[Pairs]:
    if not tests.possible(held):
        return
    # Fewer pairs can be added to, from the other levels of a test that avoids them.
    fewest = min(problem.d, problem.k - problem.t)
    for size in range(fewest, min(problem.d, len(outside)) + 1):
        for pairs in combinations(outside, size):
            if tests.possible(held, tests.mask(pairs)):
                yield pairs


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
