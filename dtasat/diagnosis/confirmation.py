"""Decides whether a cause is confirmed, and otherwise what the tests have yet to show.

docs/causes.md states the rule, and what it promises. Each of its parts is a property here, which
`follow_up` also reads in order to plan the tests that are missing.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import ceil, log2, prod
from random import Random

from dtasat.constraints.validity import ValidTests
from dtasat.diagnosis.batch import first_fit
from dtasat.diagnosis.evidence import Evidence, holds, passing_odds
from dtasat.diagnosis.mimics import ATTEMPTS, Mimics, largest_mimic
from dtasat.diagnosis.rivals import rivals_of
from dtasat.diagnosis.scoring import MISFIT_BITS, Condition, Explanation
from dtasat.masks import members
from dtasat.model import Model
from dtasat.problem import Row

# The first one refutes most false causes that any does, and each costs a test for every cause.
_LEAST_TRANSPLANTS = 2
# Where much is wrong, some long interaction fails a few times running by chance alone. So it needs
# more failures, unless those that it has are a good share of all its tests.
_FEW_CAUSES = 3
_FAILURES_FOR_EACH_LEVEL = 7
_GOOD_SHARE = 16

_LEFT_OUT = re.compile(r'""|-|none|null|nil|default|unset|absent|off|no|false|disabled', re.I)


class Confirmation:
    """How far the tests have confirmed one cause of an explanation."""

    def __init__(
        self, evidence: Evidence, explanation: Explanation, cause: Condition, skipped: Sequence[int]
    ) -> None:
        """`skipped` holds the tests that could not run, as masks of pairs."""
        self._evidence = evidence
        self.interaction = interaction = cause.interaction
        self._skipped = [test for test in skipped if holds(test, interaction)]
        self.others = [c.interaction for c in explanation.conditions if c.is_cause and c != cause]
        self.alone = evidence.avoiding(self.others)
        """The valid tests that hold no other cause."""
        self._failed = evidence.holding(interaction) & evidence.failed
        self._failed_alone = self._failed & ~evidence.holding_any(self.others)
        self.own = self._failed_alone or cause.failed
        """Its failed tests that hold no other cause, or if there are none, those it was given."""
        is_simple = explanation.is_exact and len(explanation.conditions) <= _FEW_CAUSES
        self._is_orderly = is_simple and not evidence.flaky
        self._rates = [c for c in explanation.conditions if c.has_rate]

    @property
    def is_confirmed(self) -> bool:
        evidence = self._evidence
        return not (
            evidence.holding(self.interaction) & ~evidence.failed
            or not all(self.witnesses.values())
            or self.failures_lacking
            or self.likeliest_untried
            or self.mimics.exist()
            or self.mimics_beside_others.exist()
            or self.open_rivals
        )

    @cached_property
    def witnesses(self) -> dict[int, int]:
        """For each of its pairs, the passed tests that hold all the others."""
        evidence, cause = self._evidence, self.interaction
        passed = evidence.passed & ~evidence.holding(cause)
        return {pair: evidence.holding(cause ^ 1 << pair) & passed for pair in members(cause)}

    @cached_property
    def likeliest_untried(self) -> list[int]:
        """Its plainest test and its transplants, less those that have been tried.

        A witness may pass for some other reason than the level that it lacks. So each level needs
        a transplant into one of its own witnesses.
        """
        if not self.alone.possible(self.interaction):
            return []
        likeliest = Likeliest(self._evidence, self.alone, self.interaction, self.others)
        tried = [*self._masks(self._failed_alone), *self._skipped]
        untried = [test for test in likeliest.plainest if test not in tried]
        wanted = [(donors, 1) for donors in self.witnesses.values()]
        for donors, count in (*wanted, (self._evidence.passed, _LEAST_TRANSPLANTS)):
            made = {*tried, *untried}
            lacking = count - sum(likeliest.is_transplant(test, donors) for test in made)
            transplants = likeliest.transplants(donors)
            while lacking > 0 and (test := next(transplants, None)):
                if test not in tried and test not in untried:
                    untried.append(test)
                    lacking -= 1
        return untried

    @cached_property
    def mimics(self) -> Mimics:
        """Away from the other causes."""
        groups = list(map(self._masks, self._evidence.by_message(self._failed_alone)))
        size = largest_mimic(self.alone.levels, self.interaction)
        return Mimics(self.alone, self.interaction, groups, self._skipped, size)

    @cached_property
    def mimics_beside_others(self) -> Mimics:
        """Two options may each fail without the other, and pass only when both are given."""
        valid, failed = self._evidence.valid, self._masks(self._failed)
        size = largest_mimic(valid.levels, self.interaction) - 1
        return Mimics(valid, self.interaction, [failed], self._skipped, size)

    @cached_property
    def failures_lacking(self) -> int:
        """How many more tests must fail for this cause alone; 0 if there is no such test left."""
        if self._is_orderly:
            return 0
        beside = self.alone.companions(self.interaction)
        tests = prod((beside & own).bit_count() for own in self.alone.pairs_of)
        needed = _FAILURES_FOR_EACH_LEVEL * (self.interaction.bit_count() - 1)
        excused = len(self._skipped) // ATTEMPTS
        needed = max(min(needed, tests // _GOOD_SHARE), self._failures_beyond_chance())
        lacking = needed - self.own.bit_count() - excused
        return lacking if lacking > 0 and self.untried.possible(self.interaction) else 0

    @property
    def untried(self) -> ValidTests:
        """The tests that hold no other cause, and have not been tried with this one."""
        return self._evidence.avoiding([*self.others, *self._masks(self.own), *self._skipped])

    @cached_property
    def rivals(self) -> list[int]:
        """The cause itself, and then the other interactions that would explain its failures."""
        return rivals_of(self._evidence, self.interaction, self.own, Random(0))

    @cached_property
    def open_rivals(self) -> list[int]:
        """The rivals that a further test could settle: one that holds them, and no cause."""
        without = self._evidence.avoiding([*self.others, self.interaction])
        return list(filter(without.possible, self.rivals[1:]))

    def _failures_beyond_chance(self) -> int:
        """Inside a condition with a rate, more than any interaction so long gets by luck."""
        evidence, needed = self._evidence, 0
        bits = evidence.bits(self.interaction.bit_count()) + MISFIT_BITS
        for rate in self._rates:
            inside = evidence.holding(rate.interaction) & self.own
            if 2 * inside.bit_count() > self.own.bit_count():
                failed, passed = rate.failed.bit_count() + 1, rate.passed.bit_count() + 1
                needed = max(needed, ceil(bits / log2((failed + passed) / failed)))
        return needed

    def _masks(self, tests: int) -> list[int]:
        return [self._evidence.masks[number] for number in members(tests)]


def default_levels(model: Model) -> Row:
    """For each factor, a level that reads as if the option were left out, or else its first."""
    return tuple(
        next((level for level, text in enumerate(factor.levels) if _LEFT_OUT.fullmatch(text)), 0)
        for factor in model.factors
    )


class Likeliest:
    """The tests with a cause that are most likely to pass, and so to refute it.

    The *plainest* test gives each other factor its default, unless another level occurs in fewer of
    the other causes: faults come in families, so a level of one cause is suspect beside another.
    A *transplant* is a passed test, its *donor*, into which the cause is put with as few other
    changes as keep it valid and free of the other causes.
    """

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

    @cached_property
    def plainest(self) -> list[int]:
        """A single level is so often mimicked that it also gets the test with all defaults."""
        tests = [first_fit(self._space, self._cause, self._plain_first)]
        if self._cause.bit_count() <= 1:
            defaults_first = [*members(self._evidence.defaults), *self._plain_first]
            tests.append(first_fit(self._space, self._cause, defaults_first))
        return list(dict.fromkeys(tests))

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
