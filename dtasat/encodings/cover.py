"""A problem with few valid tests as a set cover, specified in encodings/constraints.md."""

from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import combinations
from math import comb, prod
from operator import or_
from random import Random
from typing import assert_never

from dtasat.constraints.interactions import rows_needed
from dtasat.constraints.validity import valid_tests
from dtasat.encodings.conditions import negatives_outside, required
from dtasat.problem import BLANK, Array, Pairs, Problem, Row
from dtasat.properties import Detecting, Locating
from dtasat.work import charge

MAX_TESTS = 1_500
# With more, a locating array has thousands of demands, and its formula has done as well.
_MOST_TESTS_FOR_LOCATING = 200
# Among `MAX_TESTS` tests, a sample of this size has no repeat once in 2,000 times at most.
_TESTS_SAMPLED = 150
_MAX_CONDITIONS = 1_000_000
_MAX_DEMANDS = 20_000
_WORK_OF_A_SET = 4e-7

Demand = tuple[int, int]
"""(tests as a bit mask, n): at least n rows are among these tests."""


@dataclass(frozen=True)
class Cover:
    tests: Array
    demands: tuple[Demand, ...]


def may_have_a_set_cover(problem: Problem) -> bool:
    """A quick test, without a solver. The valid tests may still turn out to be too many."""
    return (
        problem.is_constrained
        and problem.property.count_conditions(problem) <= _MAX_CONDITIONS
        and prod(problem.levels[j] for j in problem.free_factors) <= MAX_TESTS
        and all(BLANK not in row for row in problem.fixed)
    )


def may_have_few_tests(problem: Problem) -> bool:
    """False if a random sample of the valid tests has no repeat. Listing them takes far longer."""
    tests, random = valid_tests(problem), Random(0)
    seen: set[Row | None] = set()
    while len(seen) < _TESTS_SAMPLED:
        test = tests.test(0, 0, [random.randrange(width) for width in problem.levels])
        if test in seen:
            return True
        seen.add(test)
    return False


@lru_cache(maxsize=1)
def as_cover(problem: Problem) -> Cover | None:
    match problem.property:
        case Detecting():
            most, locating = MAX_TESTS, None
        case Locating() as locating:
            most = _MOST_TESTS_FOR_LOCATING
        case unknown:
            assert_never(unknown)
    tests = valid_tests(problem).every_test(most) if may_have_a_set_cover(problem) else None
    if tests is None:
        return None
    having = {
        (j, s): sum(1 << n for n, test in enumerate(tests) if test[j] == s)
        for j, width in enumerate(problem.levels)
        for s in range(width)
    }

    def counting(interaction: Pairs) -> int:
        mask = (1 << len(tests)) - 1
        for pair in interaction:
            mask &= having[pair]
        for pair in negatives_outside(problem, interaction):
            mask &= ~having[pair]
        return mask

    ordinary = valid_tests(problem.ordinary)
    found = [(1 << tests.index(row), problem.fixed.count(row)) for row in problem.fixed]
    found += [(counting(interaction), 1) for interaction in required(problem)]
    for interaction in problem.interactions(problem.t):
        charge((20 + len(having)) * _WORK_OF_A_SET)
        if counting(interaction) and not set(interaction) & set(problem.negative):
            escaping = {counting(interaction)}
            needed = rows_needed(problem, ordinary, ordinary.mask(interaction))
            found.append((counting(interaction), needed))
            others = set(problem.covered) - set(dict(interaction))
            outside = [mask for (j, _), mask in having.items() if j in others]
            for _ in range(problem.necessary.d):
                charge(len(escaping) * len(outside) * _WORK_OF_A_SET)
                escaping |= {some & ~mask for some in escaping for mask in outside}
            found += [(some, problem.separation) for some in escaping if some]
    if locating:
        fault_sets = locating.fault_sets(problem, ordinary)
        failing = {reduce(or_, map(counting, each), 0) for each in fault_sets}
        charge(comb(len(failing), 2) * 4 * _WORK_OF_A_SET)
        found += [(one ^ other, problem.separation) for one, other in combinations(failing, 2)]
    distinct = sorted(set(found), key=lambda each: (each[0].bit_count(), -each[1], each[0]))
    if len(distinct) > _MAX_DEMANDS:
        return None
    kept: list[Demand] = []
    for mask, least in distinct:
        charge(len(kept) * _WORK_OF_A_SET / 4)
        if all(other & ~mask or needs < least for other, needs in kept):
            kept.append((mask, least))
    return Cover(tuple(tests), tuple(kept))
