"""The tests with a cause that are most likely to pass, and so to refute it.

The *plainest* test gives each other factor its default, unless another level occurs in fewer of the
other causes: faults come in families, so a level of one cause is suspect beside another. A
*transplant* is a passed test, its *donor*, into which the cause is put with as few other changes as
keep it valid and free of the other causes.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from dtasat.constraints.validity import ValidTests
from dtasat.diagnosis.batch import first_fit
from dtasat.diagnosis.evidence import Evidence, passing_odds
from dtasat.masks import members
from dtasat.model import Factor, Model
from dtasat.problem import Row

_LEFT_OUT = re.compile(r"-|none|null|nil|default|unset|absent|off|no|false|disabled", re.I)


def empty_level(factor: Factor) -> int | None:
    """PICT has no quoting, so there `""` is two characters. But it plainly stands for none."""
    spellings = (each for each in ("", '""', "''") if each in factor.arguments)
    return next(map(factor.arguments.index, spellings), None)


def default_levels(model: Model) -> Row:
    return tuple(map(_default_level, model.factors))


def _default_level(factor: Factor) -> int:
    """The first level that reads as if the option were left out, or else the very first."""
    empty = empty_level(factor)
    for level, text in enumerate(factor.levels):
        if level == empty or _LEFT_OUT.fullmatch(text):
            return level
    return 0


class Likeliest:
    def __init__(
        self, evidence: Evidence, space: ValidTests, cause: int, others: Sequence[int]
    ) -> None:
        """The tests hold `cause`, and lie in `space`, which avoids the `others`."""
        self._evidence, self._space, self._cause = evidence, space, cause
        self._free = ~sum(space.pairs_of[factor] for factor, _ in space.pairs(cause))
        uses = Counter(pair for other in others for pair in members(other))
        self._plain_first = sorted(
            range(space.offsets[-1]),
            key=lambda pair: (uses[pair], not evidence.defaults >> pair & 1),
        )

    def plainest(self, avoiding: int = 0) -> int:
        return first_fit(self._space, self._cause, self._plain_first, avoiding)

    def with_defaults(self) -> int:
        """The test that a person would write to show the cause."""
        defaults_first = [*members(self._evidence.defaults), *self._plain_first]
        return first_fit(self._space, self._cause, defaults_first)

    def transplants(self, donors: int) -> Iterator[int]:
        """Into each of these passed tests. Those come first whose other levels pass most often."""
        odds = passing_odds(self._evidence)
        ranked = sorted(self._rests(donors), key=lambda rest: -sum(odds[p] for p in members(rest)))
        for rest in ranked:
            yield first_fit(self._space, self._cause, [*members(rest), *self._plain_first])

    def is_transplant(self, test: int, donors: int) -> bool:
        """Does it differ from one of these passed tests only where it has to?"""
        space = self._space
        could_have, could_not = ~space.bound, 0  # The pairs that might go in with no other change.
        for rest in self._rests(donors):
            lost = rest & ~test
            if lost & could_have:
                continue
            for pair in members(lost & ~could_not):
                if space.possible(test & ~space.pairs_of[space.factor_of[pair]] | 1 << pair):
                    could_have |= 1 << pair
                    break
                could_not |= 1 << pair
            else:
                return True
        return False

    def _rests(self, tests: int) -> list[int]:
        """The tests without the factors of the cause."""
        return list(dict.fromkeys(self._evidence.masks[n] & self._free for n in members(tests)))
