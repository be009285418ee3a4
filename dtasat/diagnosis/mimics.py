"""Finds the ways in which longer faults could together look like a cause.

`sort -g` fails beside -d, beside -i and beside -R. Until a test has -g and none of those three, -g
alone explains every failure. Such a set of pairs is a *mimic* of the cause: each of the cause's
failed tests holds one of them, though a valid test with the cause could avoid them all. That test
settles it. If it passes the cause is false, and if it fails the mimic is gone.

Any test not yet run avoids some mimic, so only three likely kinds are looked for: all but one level
of a factor or two, a few pairs of any factors, and the levels of one factor for each message.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import chain, islice, takewhile
from operator import and_, or_
from random import Random

from dtasat.constraints.validity import ValidTests
from dtasat.diagnosis.batch import wish_to_hold
from dtasat.diagnosis.evidence import holds
from dtasat.masks import members

ATTEMPTS = 3
"""After this many tests that avoid a mimic could not run, it is taken that none can."""
# The search takes about k^(size - 1) steps for k factors, and the tests grow with 2^size log k.
_MOST_FACTORS_FOR_THREE, _MOST_FACTORS_FOR_TWO = 50, 200
# Further messages count as one. Otherwise a program that never says the same thing twice would
# have mimics until every test had been run.
_MOST_MESSAGES = 10
# The choices for those messages could be too many to try, and are then taken to leave no mimic.
_MOST_STEPS = 5_000
# Enough to steer the choice of one test.
_SAMPLE_OF_SMALL, _SAMPLE_BY_MESSAGE = 600, 12


def missing_faults(levels: Sequence[int]) -> int:
    """How many faults may be missing from the causes, with the promise of "confirmed" intact."""
    return 2 if sum(width > 1 for width in levels) <= _MOST_FACTORS_FOR_TWO else 1


def largest_mimic(levels: Sequence[int], cause: int) -> int:
    """How many pairs of any factors are tried as a mimic of this cause.

    A single level is the most often mimicked, and has many tests in the first suite already. Trying
    three pairs for longer causes too takes about two fifths more tests on real programs.
    """
    k = sum(width > 1 for width in levels)
    if cause.bit_count() <= 1 and k <= _MOST_FACTORS_FOR_THREE:
        return 3
    return missing_faults(levels)


class Mimics:
    """Those of one cause, among the tests of one space."""

    def __init__(
        self,
        space: ValidTests,
        cause: int,
        by_message: Sequence[Sequence[int]],
        skipped: Sequence[int],
        size: int,
        in_twos: int,
    ) -> None:
        """`by_message` has the cause's failed tests in the space, in groups of alike messages.

        The cause must meet every two of the pairs `in_twos`.
        """
        self.space, self._cause, self._skipped, self._size = space, cause, skipped, size
        self._in_twos = in_twos
        self._by_message, self._failed = by_message, list(chain.from_iterable(by_message))
        beside = space.companions(cause)
        self._open = sum(beside & own for own in space.pairs_of if (beside & own).bit_count() > 1)
        """The pairs that a test with the cause can hold, and can also avoid."""

    def exist(self) -> bool:
        small = _hitting_sets(self._failed, self._open, self._size)
        if any(map(self._can_be_tested, chain(self._of_factors(self._failed), small))):
            return True
        return self._of_messages(Random(0)) is not None

    def sample(self, planned: Sequence[int], random: Random) -> list[int]:
        """Some that will be left if the `planned` tests fail too."""
        planned = [t for t in planned if holds(t, self._cause) and self.space.possible(t)]
        tests = [*self._failed, *planned]
        small = list(_hitting_sets(tests, self._open, self._size))
        random.shuffle(small)
        draws = (self._of_messages(Random(seed)) for seed in range(_SAMPLE_BY_MESSAGE))
        of_messages = takewhile(bool, draws)
        return [
            *(mimic for mimic in of_messages if mimic and all(test & mimic for test in planned)),
            *filter(self._can_be_tested, self._of_factors(tests)),
            *islice(filter(self._can_be_tested, small), _SAMPLE_OF_SMALL),
        ]

    def _can_be_tested(self, mimic: int) -> bool:
        """Can a valid test avoid it, and is there hope that such a test will run?"""
        attempts = sum(not test & mimic for test in self._skipped)
        return attempts < ATTEMPTS and self.space.possible(self._cause, mimic)

    def _of_factors(self, tests: Sequence[int]) -> Iterator[int]:
        """For each level or two that the cause has not met, the other levels of their factors."""
        space = self.space
        for pair in members(self._open & ~reduce(or_, tests, 0)):
            yield wish_to_hold(space, 1 << pair)
        twos = self._open & self._in_twos
        for first in members(twos):
            met = reduce(or_, (test for test in tests if test >> first & 1), 0)
            next_factor = space.offsets[space.factor_of[first] + 1]
            for second in members((twos & ~met) >> next_factor << next_factor):
                yield wish_to_hold(space, 1 << first | 1 << second)

    def _of_messages(self, random: Random) -> int | None:
        """One that blames each message on one factor, with all the levels that it came with.

        Python's `open` in binary mode refuses any encoding, any `errors` and any `newline`, each in
        its own words. That takes six pairs, but only one factor for each message.
        """
        shown = [reduce(or_, group) for group in self._by_message]
        if len(shown) > _MOST_MESSAGES:
            shown[_MOST_MESSAGES - 1 :] = [reduce(or_, shown[_MOST_MESSAGES - 1 :])]
        factors = random.sample(self.space.pairs_of, len(self.space.pairs_of))
        choices = [[pairs & own for own in factors if self._open & own & ~pairs] for pairs in shown]
        choices.sort(key=len)

        stack = [(0, 0)] if len(choices) > 1 else []
        seen: set[tuple[int, int]] = set()
        while stack and len(seen) < _MOST_STEPS:
            mimic, depth = stack.pop()
            if (mimic, depth) in seen or not self._can_be_tested(mimic):
                continue
            seen.add((mimic, depth))
            if depth == len(choices):
                return mimic
            # If an earlier message's levels will do for this one too, no other choice is better.
            free = [choice for choice in choices[depth] if choice & mimic == choice]
            stack += ((mimic | choice, depth + 1) for choice in free[:1] or choices[depth])
        return None


def _hitting_sets(tests: Sequence[int], pairs: int, size: int) -> Iterator[int]:
    """Sets of at most `size` of the pairs that meet every test. All minimal ones are among them."""
    if not tests:
        yield 0
    elif size == 1:
        yield from (1 << pair for pair in members(reduce(and_, tests, pairs)))
    elif size > 1:
        for pair in members(tests[0] & pairs):
            pairs ^= 1 << pair  # The later branches need not find the sets with it again.
            missed = [test for test in tests if not test >> pair & 1]
            for rest in _hitting_sets(missed, pairs, size - 1):
                yield rest | 1 << pair
