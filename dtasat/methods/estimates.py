"""How large a model's arrays will be, and which method can cope.

The sizes come from the first moment: in N random rows, a condition that a row satisfies with chance
p is violated with chance about exp(-Np). No numpy is used, since this runs before any worker.
"""

from bisect import bisect_left
from collections import Counter
from math import comb, exp, lgamma, log
from typing import assert_never

from dtasat.problem import MAX_ROWS, Problem, count_interactions
from dtasat.properties import DETECTING, Detecting, Locating
from dtasat.verification.effort import MAX_STEPS, has_too_many_interactions, verification_steps

MAX_TABLE_BYTES = 400_000_000
_TABLE_BYTES_PER_ROW_AND_PAIR = 24
MAX_RECOUNT_STEPS = 5_000_000_000
# For a locating array with a separation, each change compares an interaction with all others.
_MOST_INTERACTIONS_COMPARED = 20_000
_RECOUNT_STEPS_PER_UNIT = 300_000_000
# Interactions are grouped by the logarithm of their rarity, to this many bins for each unit of it.
_BINS_PER_E = 16
_COMPLETION_STEPS = 500_000
_COMPLETION_STEPS_PER_CELL = 20
# Measured on feature models of 500 to 1,400 features.
_CONDITIONS_LISTED_A_SECOND, _CONDITIONS_VERIFIED_A_SECOND = 60e6, 400e6
_BRANCHES_FOR_A_FAULT = 100
# So many violated conditions are soon repaired, which makes that size a good start.
_VIOLATIONS_AT_THE_START = 1_000


def rows_for_violations(problem: Problem, violations: float) -> int:
    """The size at which a random array is expected to violate about this many conditions."""
    kinds = _conditions_by_chance(problem)

    def few_enough(rows: int) -> bool:
        expected = 0.0
        for chance, log_conditions in kinds:
            mean = max(rows * chance, 1e-300)
            # The Poisson tail below the separation, by its largest term.
            short = min(problem.separation - 1, int(mean))
            expected += exp(min(99, log_conditions + short * log(mean) - mean - lgamma(short + 1)))
        return expected <= violations

    least = problem.counting_bound
    if least > MAX_ROWS:
        return least
    return least + bisect_left(range(least, 2**62), True, key=few_enough)


def expected_rows(problem: Problem) -> int:
    """Roughly where annealing starts, fixed rows aside."""
    if problem != problem.sufficient:  # Between what it implies, and what implies it.
        return (expected_rows(problem.necessary) + expected_rows(problem.sufficient)) // 2
    return rows_for_violations(problem, _VIOLATIONS_AT_THE_START)


def can_verify(problem: Problem, rows: int) -> bool:
    if has_too_many_interactions(problem):
        return False
    return rows <= MAX_ROWS and verification_steps(problem, rows) <= MAX_STEPS


def can_start_at_random(problem: Problem) -> bool:
    """As annealing and the two-stage method do. They need conditions of at least two terms."""
    return problem.is_characterised and problem.t + problem.d > 1


def completes_quickly(problem: Problem) -> bool:
    """Would the greedy method take a second at most?"""
    if problem.has_regularity:
        return False
    # The last of the d pairs takes no branching, unless several rows must escape.
    levels_of_branching = max(0, problem.d - 1) if problem.separation == 1 else problem.d
    branches: int = problem.k**levels_of_branching
    interactions = count_interactions(problem.covered_levels, problem.t)
    cells = problem.counting_bound * problem.k
    return interactions * branches + _COMPLETION_STEPS_PER_CELL * cells <= _COMPLETION_STEPS


def seconds_for_first_array(given: Problem, simplified: Problem) -> float:
    """Under constraints, very roughly, on one core: to make the one, and to verify the other."""
    if not simplified.is_constrained or completes_quickly(simplified):
        return 0.0
    making = _conditions(simplified) / _CONDITIONS_LISTED_A_SECOND
    return making + _conditions(given) / _CONDITIONS_VERIFIED_A_SECOND


def _conditions(problem: Problem) -> float:
    """Both the listing and the verifier pass over most pairs but the last at a glance."""
    pairs = sum(problem.covered_levels)
    hiding_sets = pairs * _BRANCHES_FOR_A_FAULT ** min(problem.d - 1, 9) if problem.d else 1
    return float(min(count_interactions(problem.covered_levels, problem.t) * hiding_sets, 10**30))


def most_rows_priced(problem: Problem) -> int:
    """How many rows the annealer's tables have room for."""
    return MAX_TABLE_BYTES // (_TABLE_BYTES_PER_ROW_AND_PAIR * problem.offsets[-1])


def can_anneal(problem: Problem) -> bool:
    if problem.has_regularity:
        return False
    rows = expected_rows(problem) + len(problem.fixed)
    if problem.t == len(problem.covered) or not can_verify(problem, rows):
        return False
    match problem.property:
        case Detecting():
            return _fits_the_detecting_annealer(problem, rows)
        case Locating():
            few = (
                count_interactions(problem.covered_levels, problem.t) <= _MOST_INTERACTIONS_COMPARED
            )
            return problem.d == 1 and (problem.separation == 1 or few)
        case unknown:
            assert_never(unknown)


def _fits_the_detecting_annealer(problem: Problem, rows: int) -> bool:
    return (
        problem.t + problem.d > 1
        # The kernel's conditions avoid exactly d pairs, and then those must be all there are.
        and (problem.is_plain or problem.t + problem.d <= len(problem.covered))
        # Under constraints the rows cannot be foreseen, and the annealer takes them in turns.
        and (rows <= most_rows_priced(problem) or not problem.is_plain)
        and _recount_steps(problem, rows) <= MAX_RECOUNT_STEPS
    )


def least_set_up_work(problem: Problem, rows: int) -> float:
    """Of the detecting annealer, which cannot stop while it fills its tables."""
    if problem.property != DETECTING:
        return 0.0
    return _recount_steps(problem, rows) / _RECOUNT_STEPS_PER_UNIT


def _recount_steps(problem: Problem, rows: int) -> int:
    """A recount goes through all terms of a condition but the last."""
    pairs = sum(problem.covered_levels)
    interactions = count_interactions(problem.covered_levels, problem.t)
    prefixes = interactions * comb(pairs, problem.d - 1) if problem.d else interactions // pairs
    return prefixes * (1 + pairs // 512) * (8 + rows // 64)


def _conditions_by_chance(problem: Problem) -> list[tuple[float, float]]:
    """(chance that a random row meets a condition, logarithm of the number of such conditions)"""
    widths = sorted(Counter(problem.covered_levels).items(), reverse=True)
    # by_size[n] counts the interactions of n factors by the rounded logarithm of their rarity.
    by_size: list[Counter[int]] = [Counter({0: 1}), *(Counter() for _ in range(problem.t))]
    for width, factors in widths:
        for size in range(problem.t, 0, -1):
            for taken in range(1, min(size, factors) + 1):
                rarity = round(_BINS_PER_E * taken * log(width))
                ways = comb(factors, taken) * width**taken
                for before, count in by_size[size - taken].items():
                    by_size[size][before + rarity] += count * ways
    # The chance that a row avoids the d pairs -> the number of such sets of pairs.
    escapes: Counter[float] = Counter()
    if not problem.d:
        escapes[1.0] = 1
    pairs = 0
    for width, factors in widths:
        hiding_sets = comb(pairs + width * factors, problem.d) - comb(pairs, problem.d)
        # The d pairs are mostly of different factors; few sets take d levels of one.
        apart = (1 - 1 / width) ** problem.d if problem.k > 5 * problem.d else 1 - problem.d / width
        escapes[max(round(apart, 2), 1 / width)] += hiding_sets
        pairs += width * factors
    return [
        (exp(-rarity / _BINS_PER_E) * escape, log(count * hiding_sets))
        for rarity, count in by_size[problem.t].items()
        for escape, hiding_sets in escapes.items()
        if hiding_sets
    ]
