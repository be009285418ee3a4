"""Decides whether a cause is confirmed, and otherwise what the tests have yet to show.

docs/causes.md states the rule, and what it promises. Each of its parts is a property here, which
`follow_up` also reads in order to plan the tests that are missing.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import islice
from math import ceil, log2, prod
from random import Random

from dtasat.constraints.validity import ValidTests
from dtasat.diagnosis.evidence import Evidence, holds
from dtasat.diagnosis.likeliest import Likeliest
from dtasat.diagnosis.mimics import ATTEMPTS, Mimics, largest_mimic, missing_faults
from dtasat.diagnosis.rivals import rivals_of
from dtasat.diagnosis.scoring import MISFIT_BITS, Condition, Explanation
from dtasat.diagnosis.shielding import Shielding
from dtasat.masks import members

# Where much is wrong, some long interaction fails a few times running by chance alone. So it needs
# more failures, unless those that it has are a good share of all its tests.
_FEW_CAUSES = 3
_FAILURES_FOR_EACH_LEVEL = 7
_GOOD_SHARE = 16
# If one run in ten fails by chance, so many failures in a row come in one diagnosis of hundreds.
_LEAST_FAILED_RUNS = 4
_CHANCE_OF_A_FALSE_CAUSE = 0.002
# The latest failures are those that were chosen to refute the cause.
_MOST_FAILURES_TO_REPEAT = 4


class Confirmation:
    """How far the tests have confirmed one cause of an explanation."""

    def __init__(
        self, evidence: Evidence, explanation: Explanation, cause: Condition, skipped: Iterable[int]
    ) -> None:
        """`skipped` holds the tests that could not run, as masks of pairs."""
        self._evidence = evidence
        self.interaction = interaction = cause.interaction
        self._skipped = [test for test in skipped if holds(test, interaction)]
        self.others = [c.interaction for c in explanation.conditions if c.is_cause and c != cause]
        self.alone = evidence.avoiding(self.others)
        """The valid tests that hold no other cause."""
        failed = evidence.holding(interaction) & evidence.failed
        self._failed_alone = failed & ~evidence.holding_any(self.others)
        self.own = self._failed_alone or cause.failed
        """Its failed tests that hold no other cause, or if there are none, those it was given."""
        is_simple = explanation.is_exact and len(explanation.conditions) <= _FEW_CAUSES
        self._is_orderly = is_simple and not evidence.flaky
        self._rates = [c for c in explanation.conditions if c.has_rate]

    def is_confirmed(self, shielding: Shielding) -> bool:
        if not self.holds_alone or self.unrepeated or self.runs_lacking > 0:
            return False
        return not shielding.untried(self.interaction)

    @cached_property
    def holds_alone(self) -> bool:
        """It is confirmed, unless its failures are accidents or another cause shields it."""
        evidence = self._evidence
        return not (
            evidence.holding(self.interaction) & ~evidence.failed
            or not all(self.witnesses.values())
            or self.failures_lacking
            or self.likeliest_untried
            or self.mimics.exist()
            or self.open_rivals
        )

    @cached_property
    def unrepeated(self) -> list[int]:
        """Its own failed tests that must fail again.

        One will do while no test is flaky: chance would have shown in those that passed.
        """
        evidence, own = self._evidence, list(members(self.own))
        if evidence.flaky:
            return [n for n in own[-_MOST_FAILURES_TO_REPEAT:] if evidence.failures[n] < 2]
        if self.own & evidence.repeated:
            return []
        return own[:1]

    @property
    def runs_lacking(self) -> int:
        """How many more runs of its own tests must fail, for chance to be no explanation."""
        evidence, needed = self._evidence, _LEAST_FAILED_RUNS
        if evidence.flaky:
            bits = log2(sum(evidence.runs) / _CHANCE_OF_A_FALSE_CAUSE)
            needed = max(needed, ceil(bits / -log2(self._rate_of_accidents())))
        passes = sum(evidence.runs[n] - evidence.failures[n] for n in members(self.own))
        failures = sum(evidence.failures[n] for n in members(self.own))
        return needed - failures + passes

    @cached_property
    def witnesses(self) -> dict[int, int]:
        """For each of its pairs, the passed tests that hold all the others."""
        evidence, cause = self._evidence, self.interaction
        passed = evidence.passed & ~evidence.holding(cause)
        return {pair: evidence.holding(cause ^ 1 << pair) & passed for pair in members(cause)}

    @cached_property
    def likeliest_untried(self) -> list[int]:
        """Its plainest tests and its transplants, less those that have been tried.

        A witness may pass for some other reason than the level that it lacks. So each level needs
        a transplant into one of its own witnesses.
        """
        if not self.alone.possible(self.interaction):
            return []
        likeliest = Likeliest(self._evidence, self.alone, self.interaction, self.others)
        tried = [*self._masks(self._failed_alone), *self._skipped]
        plain = dict.fromkeys((likeliest.plainest(), likeliest.with_defaults()))
        untried = [test for test in plain if test not in tried]
        for donors in self.witnesses.values():
            made = {*tried, *untried}
            if not any(likeliest.is_transplant(test, donors) for test in made):
                untried += islice((x for x in likeliest.transplants(donors) if x not in made), 1)
        return untried

    @cached_property
    def mimics(self) -> Mimics:
        """Away from the other causes."""
        groups = list(map(self._masks, self._evidence.by_message(self._failed_alone)))
        size = largest_mimic(self.alone.levels, self.interaction)
        # Where much is wrong, an option may well work only beside two others.
        in_twos = 0
        if size > missing_faults(self.alone.levels) and not self._is_orderly:
            in_twos = ~self._evidence.defaults
        return Mimics(self.alone, self.interaction, groups, self._skipped, size, in_twos)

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

    def _rate_of_accidents(self) -> float:
        """Among the runs of the tests that have passed at some time, by Laplace's rule."""
        evidence = self._evidence
        tests = list(members(evidence.passed | evidence.flaky))
        failures = sum(evidence.failures[number] for number in tests)
        return (failures + 1) / (sum(evidence.runs[number] for number in tests) + 2)

    def _masks(self, tests: int) -> list[int]:
        return [self._evidence.masks[number] for number in members(tests)]
