"""The conditions of a locating array, as encodings/locating.md specifies them.

A *fault set* is at most d valid interactions, and a row *fails* under it if it holds one of them.
For two fault sets, `separation` rows must fail under just one.
"""

from collections.abc import Iterator
from itertools import combinations, product

from dtasat.constraints.validity import ValidTests, valid_tests
from dtasat.encodings.conditions import interactions
from dtasat.problem import Pairs, Problem
from dtasat.work import charge

FaultSet = tuple[Pairs, ...]

_WORK_OF_A_COMPARISON = 2e-6


def fault_sets(problem: Problem) -> list[FaultSet]:
    """The smaller ones first, and so the empty set before all."""
    tests = valid_tests(problem.ordinary)
    every = interactions(problem, combinations(range(problem.k), problem.t))
    valid = [each for each in every if tests.possible(tests.mask(each))]
    return [some for size in range(problem.d + 1) for some in combinations(valid, size)]


def sets_to_tell_apart(problem: Problem, sets: list[FaultSet]) -> Iterator[tuple[int, int]]:
    """By their places in the list. Left out are those that differ in any covering array."""
    tests = valid_tests(problem.ordinary)
    masks = [list(map(tests.mask, each)) for each in sets]
    # For each interaction, the other levels of its factors.
    against = [
        [sum(tests.pairs_of[j] for j, _ in each) ^ tests.mask(each) for each in some]
        for some in sets
    ]
    for earlier, later in combinations(range(len(sets)), 2):
        charge(_WORK_OF_A_COMPARISON)
        ours, theirs = masks[earlier], masks[later]
        if ours and any(all(clash & each for each in ours) for clash in against[later]):
            continue
        if problem.is_constrained and not (
            _escapes(tests, theirs, ours) or _escapes(tests, ours, theirs)
        ):
            continue
        yield earlier, later


def _escapes(tests: ValidTests, some: list[int], others: list[int]) -> bool:
    """Does a valid test hold one of some interactions, and none of the others?"""
    return any(
        tests.possible(held, tests.mask(set(avoided)))
        for held in some
        for avoided in product(*(tests.pairs(other & ~held) for other in others))
    )
