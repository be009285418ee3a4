"""The tests of one round while they are being planned, and ways to make one that is new.

Tests are masks of pairs. A test is new if it has not been run, tried or planned before.
"""

from collections import Counter
from collections.abc import Sequence
from random import Random

from dtasat.constraints.validity import ValidTests
from dtasat.diagnosis.choosing import most_wishes
from dtasat.diagnosis.evidence import Evidence
from dtasat.diagnosis.likeliest import passing_odds
from dtasat.problem import Row

_TRIES_FOR_A_NEW_TEST = 9
_TRIES_FOR_MOST_WISHES = 4
# With more factors than this, the tries take long and come out much alike.
_MOST_FACTORS_TO_TRY_AGAIN = 300


class Batch:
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
        return [test for test in self.planned if test & interaction == interaction]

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
        tests = (most_wishes(space, holding, wishes, self._odds, self.random) for _ in range(tries))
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
        return test if row and self.is_new(test := space.mask(enumerate(row))) else None
