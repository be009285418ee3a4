"""A partial test that takes one pair after another, as long as it can still become valid.

`ValidTests.possible` would ask each question from scratch, which for a thousand factors takes a
second. Here a valid test that extends the partial one answers most questions, and what single pairs
rule out answers most of the rest.
"""

from dtasat.constraints.validity import ValidTests
from dtasat.masks import members


class GrowingTest:
    def __init__(self, tests: ValidTests, holding: int, avoiding: int) -> None:
        """Some valid test must hold the first pairs and avoid the second."""
        self.holding, self._tests = holding, tests
        self._assumed = [pair + 1 for pair in members(holding & tests.bound)]
        self._assumed += [-pair - 1 for pair in members(avoiding & tests.bound)]
        self._ruled_out = avoiding
        self._witness: list[int] | None = None

    def take(self, pair: int) -> bool:
        """Add a pair of a factor that has no level yet, unless no valid test would be left."""
        if self._ruled_out >> pair & 1:
            return False
        if self._tests.bound >> pair & 1:
            excluded = self._tests.implied(pair)[1]
            if excluded & self.holding:
                return False
            if self._witness is None or self._witness[pair] < 0:
                if (witness := self._tests.assignment([*self._assumed, pair + 1])) is None:
                    return False
                self._witness = witness
            self._assumed.append(pair + 1)
            self._ruled_out |= excluded
        self.holding |= 1 << pair
        return True
