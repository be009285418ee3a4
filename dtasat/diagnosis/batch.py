"""The tests of one round while they are being planned, and the ways to make one.

Tests are masks of pairs. A test is new if it has not been run, tried or planned before.

A wish is a set of pairs to avoid. That covers wishes to hold something too, since a test holds a
pair when it avoids the other levels of its factor. `_most_wishes` is the density method of Bryce
and Colbourn: it decides one factor after another, each time for the level that leaves the most
wishes met on average if the remaining factors were chosen at random.
"""

from collections import Counter
from collections.abc import Sequence
from random import Random

import numpy as np

from dtasat.constraints.growing import GrowingTest
from dtasat.constraints.validity import ValidTests
from dtasat.diagnosis.evidence import Evidence, holds, passing_odds
from dtasat.problem import Row

_TRIES_FOR_A_NEW_TEST = 9
_TRIES_FOR_MOST_WISHES = 4
# With more factors than this, the tries take long and come out much alike.
_MOST_FACTORS_TO_TRY_AGAIN = 300

# Enough to decide between levels that serve the wishes equally well, and no more.
_WEIGHT_OF_A_PREFERENCE = 1e-3


class RoundBatch:
    def __init__(
        self, evidence: Evidence, waiting: Sequence[Row], skipped: Sequence[Row], random: Random
    ) -> None:
        """`waiting` tests will be run anyway, and `skipped` ones could not be."""
        self.random, self._valid = random, evidence.valid
        self.planned = [self._valid.mask(enumerate(row)) for row in waiting]
        self.waiting = len(waiting)
        """The first so many planned tests are not new."""
        self.skipped = Counter(self._valid.mask(enumerate(row)) for row in skipped)
        self.purposes: Counter[str] = Counter()
        """How many tests were added for each purpose."""
        self._tried = {*evidence.masks, *self.skipped}
        self._odds = passing_odds(evidence)

    @property
    def rows(self) -> list[Row]:
        return list(map(self._valid.row, self.planned[self.waiting :]))

    def add(self, test: int | None, purpose: str) -> None:
        if test:
            self.planned.append(test)
            self.purposes[purpose] += 1

    def is_new(self, test: int) -> bool:
        return test not in self._tried and test not in self.planned

    def holding(self, interaction: int) -> list[int]:
        return [test for test in self.planned if holds(test, interaction)]

    def random_test(self, space: ValidTests, holding: int, avoiding: int = 0) -> int | None:
        """A new test in `space` that holds the first pairs and avoids the second."""
        for _ in range(_TRIES_FOR_A_NEW_TEST):
            row = space.test(holding, avoiding, [self.random.randrange(v) for v in space.levels])
            if row is None:
                break
            if self.is_new(test := space.mask(enumerate(row))):
                return test
        return None

    def wished_test(self, space: ValidTests, holding: int, wishes: Sequence[int]) -> int | None:
        """A new test that meets the first wish and many others, and is otherwise likely to pass."""
        tries = _TRIES_FOR_MOST_WISHES if len(space.levels) <= _MOST_FACTORS_TO_TRY_AGAIN else 1
        tests = (
            _most_wishes(space, holding, wishes, self._odds, self.random) for _ in range(tries)
        )
        new = filter(self.is_new, tests)
        best = min(new, key=lambda test: sum(bool(test & wish) for wish in wishes), default=None)
        return best or self.random_test(space, holding, wishes[0])

    def test_near(self, space: ValidTests, kept: int, dropped: int) -> int | None:
        """A new test with the kept pairs and without the dropped ones, as far as is valid."""
        preferred = [self.random.randrange(width) for width in space.levels]
        for factor, level in space.pairs(dropped):
            width = space.levels[factor]
            preferred[factor] = (level + self.random.randrange(1, width)) % width
        for factor, level in space.pairs(kept):
            preferred[factor] = level
        row = space.test(kept & space.bound, 0, preferred) or space.test(0, 0, preferred)
        if row and self.is_new(test := space.mask(enumerate(row))):
            return test
        return None


def wish_to_hold(space: ValidTests, interaction: int) -> int:
    return sum(space.pairs_of[factor] for factor, _ in space.pairs(interaction)) ^ interaction


def first_fit(space: ValidTests, holding: int, pairs: Sequence[int], avoiding: int = 0) -> int:
    """`holding`, with each of the pairs in turn that a valid test can have beside those so far."""
    test = GrowingTest(space, holding, avoiding)
    for pair in pairs:
        if not test.holding & space.pairs_of[space.factor_of[pair]]:
            test.take(pair)
    return test.holding


def _most_wishes(
    space: ValidTests,
    holding: int,
    wishes: Sequence[int],
    preferences: Sequence[float],
    random: Random,
) -> int:
    """A test with `holding` that meets the first wish, which must be possible, and many others.

    Where the wishes leave a choice, it leans to the pairs with the higher `preferences`.
    """
    size = space.offsets[-1]
    packed = b"".join(wish.to_bytes(size // 8 + 1, "little") for wish in wishes)
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), bitorder="little")
    allows = 1.0 - bits.reshape(len(wishes), -1)[:, :size].T
    # For each factor and wish, the chance that a random level is allowed.
    shares = np.add.reduceat(allows, space.offsets[:-1]) / np.array(space.levels)[:, None]
    chances = shares.prod(axis=0)
    test = GrowingTest(space, holding, wishes[0])
    for factor in random.sample(range(len(space.levels)), len(space.levels)):
        if holding & space.pairs_of[factor]:
            continue
        pairs = range(space.offsets[factor], space.offsets[factor + 1])
        after = allows[pairs.start : pairs.stop] * (chances / shares[factor])
        worth = {
            pair: met + _WEIGHT_OF_A_PREFERENCE * (preferences[pair] + random.random())
            for pair, met in zip(pairs, after.sum(axis=1).tolist(), strict=True)
            if not wishes[0] >> pair & 1
        }
        for pair in sorted(worth, key=worth.__getitem__, reverse=True):
            if test.take(pair):
                chances = after[pair - pairs.start]
                break
    return test.holding
