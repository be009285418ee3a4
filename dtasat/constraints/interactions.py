"""The valid interactions: how many there are, how many rows each needs, and which must occur."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from dtasat.constraints.validity import ValidTests, valid_tests
from dtasat.errors import TooLargeError, rounded
from dtasat.masks import members
from dtasat.problem import Problem, count_interactions, require_few_extra_interactions

MAX_PREFIXES = 2_000_000


def valid_interactions(
    tests: ValidTests, factors: Sequence[int], size: int, start: int = 0
) -> Iterator[int]:
    """As masks: `start`, extended in every valid way by `size` of these factors."""
    if not size:
        if start or tests.possible(0):  # A `start` was found valid by the caller.
            yield start
        return
    companions = tests.companions(start)
    for position, factor in enumerate(factors[: len(factors) - size + 1]):
        for pair in members(companions & tests.pairs_of[factor]):
            later = factors[position + 1 :] if size > 1 else ()
            yield from valid_interactions(tests, later, size - 1, start | 1 << pair)


def count_valid(problem: Problem) -> int:
    """Of strength t. One of ordinary values is valid only if a test without a ~ value holds it."""
    tests = valid_tests(problem)
    count = _count(valid_tests(problem.ordinary), problem.covered, problem.t, 0)
    for pair in problem.negative:
        count += _count(tests, problem.covered, problem.t - 1, tests.mask([pair]))
    return count


def _count(tests: ValidTests, factors: Sequence[int], strength: int, start: int) -> int:
    """Only the factors that constraints name are gone through; the others multiply."""
    others = [j for j in factors if not tests.pairs_of[j] & start]
    bound = [j for j in others if tests.pairs_of[j] & tests.bound]
    free = [tests.levels[j] for j in others if not tests.pairs_of[j] & tests.bound]
    widths = [tests.levels[j] for j in bound]
    if (prefixes := count_interactions(widths, max(0, strength - 1))) > MAX_PREFIXES:
        raise TooLargeError(
            f"counting the valid interactions would take {rounded(prefixes)} questions, and the "
            f"limit is {MAX_PREFIXES:,}; lower t"
        )
    everything = sum(tests.pairs_of[j] for j in bound)

    def of_size(size: int) -> int:
        total = 0
        for prefix in valid_interactions(tests, bound, size - 1, start):
            last = (prefix & ~start).bit_length()
            after = tests.offsets[tests.factor_of[last - 1] + 1] if last else 0
            total += ((tests.companions(prefix) & everything) >> after).bit_count()
        return total

    counts = [int(tests.possible(start)), *map(of_size, range(1, strength + 1))]
    return sum(n * count_interactions(free, strength - size) for size, n in enumerate(counts))


def rows_needed(problem: Problem, tests: ValidTests, interaction: int) -> int:
    """For a valid interaction of ordinary values; `tests` are those of `problem.ordinary`.

    If another factor can take e + 1 levels beside the interaction, with e <= d, then enough rows
    must be left when those of any e of these levels are taken away.
    """
    problem = problem.necessary
    covered = [tests.pairs_of[factor] for factor in problem.covered] if problem.d else []
    untouched = (pairs for pairs in covered if not pairs & (tests.bound | interaction))
    if not problem.d or any(pairs.bit_count() > problem.d for pairs in untouched):
        return problem.separation + problem.d
    most_levels = 1
    for companions in tests.companions_so_far(interaction):
        most_levels = max((companions & pairs).bit_count() for pairs in covered)
        if most_levels > problem.d:
            break
    return problem.separation + min(problem.d, most_levels - 1)


@lru_cache(maxsize=2)
def required_interactions(problem: Problem) -> tuple[int, ...]:
    """Those that need only occur, as masks: a sub-model's, and those with a ~ value."""
    require_few_extra_interactions(problem)
    groups = [*problem.coverage, (problem.covered, problem.t)]
    tests, ordinary = valid_tests(problem), valid_tests(problem.ordinary)
    found: list[int] = []
    for factors, strength in problem.coverage:
        found += valid_interactions(ordinary, factors, strength)
    for pair in problem.negative:
        if tests.possible(start := tests.mask([pair])):
            for factors, strength in (group for group in groups if pair[0] in group[0]):
                others = [j for j in factors if j != pair[0]]
                found += valid_interactions(tests, others, strength - 1, start)
    return tuple(dict.fromkeys(found))
