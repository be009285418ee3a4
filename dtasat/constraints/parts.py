"""Problems without constraints inside a constrained one, whose bounds carry over.

Among some factors the constraints may rule out no combination of t + d levels. Every condition on
those factors then has a valid test, so on them an array has its property without constraints.
The same goes for a slice, among the tests that have its level. docs/bounds.md has the argument.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

from dtasat.constraints.validity import ValidTests, valid_tests
from dtasat.masks import members
from dtasat.problem import Problem

# Looking at less can only weaken the bound.
_MOST_SLICED_FACTORS = 6
_MOST_SLICED_LEVELS = 40
_MOST_QUESTIONS = 3_000


@dataclass(frozen=True)
class Parts:
    """Disjoint sets of rows are arrays for these core problems, so their bounds add up."""

    problems: tuple[Problem, ...]
    sliced: bool


def unconstrained_parts(problem: Problem) -> list[Parts]:
    """The whole, and the slices of each of the widest factors."""
    tests = valid_tests(problem.ordinary)
    found = []
    if whole := _part(problem, tests, 0):
        found.append(Parts((whole,), sliced=False))
    if problem.t > 1:
        alive = [tests.pairs_of[factor] & ~tests.dead for factor in problem.covered]
        for pairs in _factors_to_slice(tests, alive):
            slices = (_part(problem, tests, 1 << pair) for pair in members(pairs))
            found.append(Parts(tuple(filter(None, slices)), sliced=True))
    return [each for each in dict.fromkeys(found) if each.problems]


def _factors_to_slice(tests: ValidTests, alive: list[int]) -> Iterator[int]:
    """Their living pairs. Free factors of one width are all alike."""
    distinct = {pairs & tests.bound or -pairs.bit_count(): pairs for pairs in alive}
    widest = sorted(distinct.values(), key=lambda pairs: (-pairs.bit_count(), pairs & tests.bound))
    return (x for x in widest[:_MOST_SLICED_FACTORS] if 1 < x.bit_count() <= _MOST_SLICED_LEVELS)


def _part(problem: Problem, tests: ValidTests, given: int) -> Problem | None:
    """For the rows that hold the given pair, or all rows. Factors are taken greedily."""
    t, possible = problem.t - given.bit_count(), tests.companions(given)
    # A factor with up to d levels would make the part impossible.
    factors = [
        x
        for x in (tests.pairs_of[factor] & possible for factor in problem.covered)
        if x.bit_count() > max(1, problem.d)
    ]
    factors.sort(key=lambda pairs: -pairs.bit_count())
    bound: list[int] = []
    companions: dict[int, int] = {}

    def combines_freely(pairs: int) -> bool:
        for others in combinations(bound, min(len(bound), t + problem.d - 1)):
            for chosen in product(*map(members, others)):
                held = sum(1 << pair for pair in chosen)
                if held not in companions:
                    if len(companions) >= _MOST_QUESTIONS // (1 + len(tests.bound_factors) // 10):
                        return False
                    companions[held] = tests.companions(given | held)
                if pairs & ~companions[held]:
                    return False
        return True

    widths = []
    for pairs in factors:
        if pairs & tests.bound:
            if not combines_freely(pairs):
                continue
            bound.append(pairs)
        widths.append(pairs.bit_count())
    if len(widths) <= t:
        return None
    return Problem(tuple(widths), problem.d, t, problem.separation, property=problem.property)
