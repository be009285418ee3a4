"""Problems without constraints inside a constrained one, whose bounds carry over.

Among some factors the constraints may rule out no combination of t + d levels. Every condition on
those factors then has a valid test, so on them an array has its property without constraints.
The same goes for a slice, among the tests that have its level. docs/bounds.md has the argument.
"""

from dataclasses import dataclass
from itertools import combinations, product

from dtasat.constraints.regions import Condition
from dtasat.constraints.validity import ValidTests, valid_tests
from dtasat.masks import members
from dtasat.problem import Problem

# Looking at less can only weaken the bound.
_MOST_SLICED_FACTORS = 6
_MOST_SLICED_LEVELS = 40
_MOST_QUESTIONS = 3_000


@dataclass(frozen=True)
class PlainPart:
    """On some factors, the rows of a region are an array for this core problem."""

    problem: Problem
    factors: tuple[int, ...]
    inside: Condition
    sliced: int | None
    """The factor of the region's one literal. None if the region is all valid tests."""


def factors_to_slice(problem: Problem) -> list[int]:
    """The widest. Free factors of one width are all alike, so one stands for them."""
    if problem.t == 1:
        return []
    tests = valid_tests(problem.ordinary)
    widths = {j: (tests.pairs_of[j] & ~tests.dead).bit_count() for j in problem.covered}
    distinct = {tests.pairs_of[j] & tests.bound or -width: j for j, width in widths.items()}
    widest = sorted(distinct.values(), key=lambda j: (-widths[j], tests.pairs_of[j] & tests.bound))
    return [j for j in widest[:_MOST_SLICED_FACTORS] if 1 < widths[j] <= _MOST_SLICED_LEVELS]


def plain_parts(problem: Problem, sliced: list[int | None]) -> list[PlainPart]:
    """One for each level of these factors, where there is one. None stands for all valid tests."""
    tests, found = valid_tests(problem.ordinary), []
    for factor in sliced:
        if factor is None:
            found.append(_part(problem, tests, (), None))
        else:
            pairs = members(tests.pairs_of[factor] & ~tests.dead)
            found += (_part(problem, tests, (2 * pair,), factor) for pair in pairs)
    return [part for part in found if part is not None]


def _part(
    problem: Problem, tests: ValidTests, inside: Condition, sliced: int | None
) -> PlainPart | None:
    """Factors are taken greedily."""
    given = sum(1 << literal // 2 for literal in inside)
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

    taken = []
    for pairs in factors:
        if pairs & tests.bound:
            if not combines_freely(pairs):
                continue
            bound.append(pairs)
        taken.append(pairs)
    if len(taken) <= t:
        return None
    widths = tuple(pairs.bit_count() for pairs in taken)
    plain = Problem(widths, problem.d, t, problem.separation, property=problem.property)
    return PlainPart(
        plain, tuple(tests.factor_of[x.bit_length() - 1] for x in taken), inside, sliced
    )
