"""What follows if at most d interactions of strength t are faulty, and nothing else is.

A passed test then clears every interaction in it. The suspects are those that occur in failed tests
only, and the faults are located if just one set of at most d suspects covers all failed tests. A
depth-first search lists the covers. A detecting or a locating array guarantees this answer.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import NamedTuple

from dtasat.diagnosis.evidence import Evidence, mask_where, tests_by_pair
from dtasat.diagnosis.projection import Projection
from dtasat.errors import TooLargeError
from dtasat.masks import members
from dtasat.problem import Array, Problem
from dtasat.properties import DETECTING, LOCATING
from dtasat.verification.definition import is_answer, require_verifiable

# After this many steps of the search for covers, the faults count as not located.
_MOST_STEPS = 200_000


class Guarantee(NamedTuple):
    doubt: str = ""
    """Why the outcomes may mislead even with at most d faults; empty if they cannot."""
    only_locating: bool = False
    """Then more than d faults may look like others that are not there."""


class Suspects:
    """Here a set of tests is a bit mask of places in the suite: a test may be there twice."""

    def __init__(self, problem: Problem, array: Array, passed: Sequence[bool | None]) -> None:
        self._problem, self._array, self._passed = problem, array, passed
        self.passes = mask_where(outcome is True for outcome in passed)
        self.failures = mask_where(outcome is False for outcome in passed)
        self.not_run = mask_where(outcome is None for outcome in passed)
        projection = Projection(problem)
        rows = list(map(projection.of, array))
        self._space = Evidence(projection, problem.constraints, ())
        self._negative = self._space.valid.mask(problem.negative)
        self._ordinary = mask_where(map(problem.is_ordinary, array))
        self._with_pair = tests_by_pair(rows, self._space.valid.offsets)
        self._factors = sorted(set(problem.core_factors) - set(problem.auxiliary))
        self._varying = sum(self._space.valid.pairs_of[factor] for factor in self._factors)
        self._masks_of_tests = [self._space.valid.mask(enumerate(row)) for row in rows]
        self.tests_of = dict(self._uncleared(0, self.passes | self.failures, 0, problem.core.t))
        """Each suspect, with the failed tests that hold it."""
        self.unexplained = self.failures & ~reduce(or_, self.tests_of.values(), 0)
        """The failed tests that hold no suspect."""

    def holding(self, interaction: int) -> int:
        """The tests that were run and hold it. One with a ~ value counts only for that value."""
        tests = self.passes | self.failures
        for pair in members(interaction):
            tests &= self._with_pair[pair]
        return tests if interaction & self._negative else tests & self._ordinary

    def single_levels(self) -> list[int]:
        """The single levels that are in every failed test and in no passed one."""
        pairs = (p for j in self._factors for p in members(self._space.valid.pairs_of[j]))
        return [1 << p for p in pairs if self.failures and self.holding(1 << p) == self.failures]

    def faults(self) -> list[int]:
        """The only set of at most d suspects that explains the failures; empty if there is none.

        Sets that mask each other count as one.
        """
        if self.unexplained or not self.failures:
            return []
        covers = self._covers()
        first = next(covers, None)
        if not first:
            return []
        # With fewer than d faults, any other suspect could be one more, unless it is masked.
        if len(first) < self._problem.d and not self._masks(first, self.tests_of.keys()):
            return []
        for cover in covers:
            if cover is None or not (self._masks(first, cover) and self._masks(cover, first)):
                return []
        return [suspect for suspect in self.tests_of if suspect in first]

    def guarantee(self) -> Guarantee:
        problem, array = self._problem, self._array
        run = tuple(
            row for row, outcome in zip(array, self._passed, strict=True) if outcome is not None
        )
        if len(array) - len(run) >= problem.separation:
            return Guarantee(f"only {len(run)} of the {len(array)} tests have been run")
        detecting = replace(problem, separation=1, coverage=(), property=DETECTING)
        if is_answer(detecting, run):
            return Guarantee()
        if problem.d and _is_known_to_locate(replace(detecting, property=LOCATING), run):
            return Guarantee(only_locating=True)
        kind = f"({problem.d},{problem.t})-{problem.property.name}"
        remedy = " --".join(["find", *problem.property.marks, "extend"])
        return Guarantee(f"the tests that were run are not {kind}; `{remedy}` adds what they lack")

    def _uncleared(
        self, start: int, among: int, first: int, missing: int
    ) -> Iterator[tuple[int, int]]:
        """The suspects that add `missing` pairs to `start`, each with its tests.

        `among` are the tests that hold `start`, and the pairs come from pair `first` onwards.
        """
        valid = self._space.valid
        later = self._varying >> first << first
        pairs = self._pairs_in(among & self.failures) & later
        if missing == 1:
            pairs &= ~self._pairs_in(among & self.passes & self._ordinary)
        for pair in members(pairs):
            tests, interaction = among & self._with_pair[pair], start | 1 << pair
            if missing > 1:
                next_factor = valid.offsets[valid.factor_of[pair] + 1]
                yield from self._uncleared(interaction, tests, next_factor, missing - 1)
                continue
            if not interaction & self._negative:
                tests &= self._ordinary
            if tests and not tests & self.passes:
                yield interaction, tests

    def _pairs_in(self, tests: int) -> int:
        return reduce(or_, map(self._masks_of_tests.__getitem__, members(tests)), 0)

    def _covers(self) -> Iterator[set[int] | None]:
        """The sets of at most d suspects that cover the failures, and None if it gives up.

        It branches on the uncovered test with the fewest suspects.
        """
        in_test: dict[int, list[int]] = {test: [] for test in members(self.failures)}
        for suspect, tests in self.tests_of.items():
            for test in members(tests):
                in_test[test].append(suspect)
        order = sorted(in_test, key=lambda test: len(in_test[test]))
        widest = max(tests.bit_count() for tests in self.tests_of.values())
        stack: list[tuple[set[int], int]] = [(set(), self.failures)]
        for _ in range(_MOST_STEPS + self._problem.d):
            if not stack:
                return
            chosen, left = stack.pop()
            if not left:
                yield chosen
                continue
            room = self._problem.d - len(chosen) - 1
            for suspect in reversed(in_test[next(test for test in order if left >> test & 1)]):
                if (rest := left & ~self.tests_of[suspect]).bit_count() <= room * widest:
                    stack.append((chosen | {suspect}, rest))
        yield None

    def _masks(self, faults: set[int], others: Collection[int]) -> bool:
        """Whether every valid test that holds one of the others also holds one of the faults."""
        if not (others := set(others) - faults):
            return True
        if not (self._problem.ordinary.constraints or self._problem.masking):
            return False
        avoiding = self._space.avoiding(faults)
        return not any(avoiding.possible(each, self._negative & ~each) for each in others)


def _is_known_to_locate(problem: Problem, array: Array) -> bool:
    try:
        require_verifiable(problem, len(array))
        return is_answer(problem, array)
    except TooLargeError:
        return False
