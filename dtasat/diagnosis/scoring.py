"""What an explanation is, and its price in bits.

An explanation is judged by its description length: the bits that name its conditions (see
`Evidence.bits`), and the bits that say which outcomes differ from what those predict. An event of
probability p costs -log2(p) bits, so each price here states how unlikely something is taken to be.

Messages only tip the balance between explanations of the same outcomes: a cause whose failures say
different things costs more. They never add a cause or a level that the outcomes do without.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice
from math import log, log2

import numpy as np
from numpy.typing import NDArray

from dtasat.diagnosis.evidence import Evidence

Counts = int | NDArray[np.int64]
Bits = NDArray[np.float64]

MISFIT_BITS = 9.0
"""A test that does the opposite of what the causes predict: one run in 500."""
REPEATED_MISFIT_BITS = 21.0
"""Added to that if the test was run again, and did the same."""
RATE_BITS = 14.0
"""Saying that a condition fails at some rate, and not always."""
CHANCE_BITS = 1.0
"""For each rarer outcome of a rate that has no condition or repeats, while no test is flaky."""
FIRST_DOUBT_BITS = 12.0
"""Saying that anything is irregular at all, as long as no test has both passed and failed."""
REPEATED_DOUBT_BITS = 30.0
"""Added to that if the irregular outcomes repeat."""

# More than this is a program that words one fault in many ways, which says nothing about causes.
MOST_MESSAGES = 3


def misfit_bits(tests: Counts, repeated: Counts) -> Bits:
    """The price of this many misfits, of which `repeated` did the same more than once."""
    return np.asarray(MISFIT_BITS * tests + REPEATED_MISFIT_BITS * repeated)


class Rates:
    """Prices the outcomes of a condition that fails at a rate of its own, in up to `most` tests."""

    def __init__(self, most: int) -> None:
        steps = np.log(np.arange(1, most + 2)) / log(2)
        self._log_factorial = np.concatenate([[0.0], np.cumsum(steps)])

    def bits(self, failed: Counts, passed: Counts) -> Bits:
        """The price of these outcomes, if every rate of failure is equally likely beforehand.

        Their probability is then failed! passed! / (failed + passed + 1)!.
        """
        table = self._log_factorial
        return np.asarray(RATE_BITS + table[failed + passed + 1] - table[failed] - table[passed])


@dataclass(frozen=True)
class Condition:
    interaction: int
    failed: int
    """The failed tests that it explains and no condition before it does; `passed` likewise."""
    passed: int
    has_rate: bool
    """So many of its tests pass that a rate of failure is cheaper than calling each a misfit."""

    @property
    def is_cause(self) -> bool:
        return self.failed.bit_count() > self.passed.bit_count()

    @property
    def rarer(self) -> int:
        """Its tests with the less common outcome."""
        return min(self.failed, self.passed, key=int.bit_count)


@dataclass(frozen=True)
class Explanation:
    conditions: tuple[Condition, ...]
    strays: int
    """The failed tests that hold none of them."""
    bits: float

    @property
    def interactions(self) -> list[int]:
        return [condition.interaction for condition in self.conditions]

    @property
    def causes(self) -> list[int]:
        return [each.interaction for each in self.conditions if each.is_cause]

    @property
    def firm_causes(self) -> list[int]:
        """Those that have no rate."""
        return [each.interaction for each in self.conditions if each.is_cause and not each.has_rate]

    @property
    def irregular(self) -> int:
        """The tests that did the less likely thing."""
        return self.strays | sum(condition.rarer for condition in self.conditions)

    @property
    def is_exact(self) -> bool:
        return not self.strays and not any(condition.passed for condition in self.conditions)


class Scorer:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._rates = evidence, Rates(len(evidence.rows))
        # Neighbouring explanations share most of their conditions.
        self._ranked: dict[int, tuple[float, int, int]] = {}
        self._priced: dict[tuple[int, int], tuple[Condition, float]] = {}

    def scored(self, interactions: Sequence[int]) -> Explanation:
        """The explanation that these interactions make.

        A test that holds several of them counts for the one that fails most reliably.
        """
        ranked = {each: self._rank(each) for each in interactions}
        conditions, left, bits = [], self._evidence.every, 0.0
        for interaction, (_, _, tests) in sorted(ranked.items(), key=lambda item: item[1][:2]):
            condition, price = self._condition(interaction, tests & left)
            conditions.append(condition)
            left, bits = left & ~tests, bits + price
        strays = left & self._evidence.failed
        bits += self.misfits(strays)
        if self._evidence.with_message:
            firm = [ranked[each.interaction][2] for each in conditions if not each.has_rate]
            bits += self._mixed_messages(firm)
        return Explanation(tuple(conditions), strays, bits)

    def _rank(self, interaction: int) -> tuple[float, int, int]:
        """Two numbers to sort it by, and its tests."""
        if interaction not in self._ranked:
            evidence = self._evidence
            tests = evidence.holding(interaction)
            failed, passed = ((tests & x).bit_count() for x in (evidence.failed, evidence.passed))
            self._ranked[interaction] = passed / (failed + 1), -failed, tests
        return self._ranked[interaction]

    def _condition(self, interaction: int, own: int) -> tuple[Condition, float]:
        if (interaction, own) not in self._priced:
            failed, passed = own & self._evidence.failed, own & self._evidence.passed
            by_accident = self.misfits(passed)
            by_rate = self._rate(interaction, failed, passed) if passed else by_accident
            bits = self._evidence.bits(interaction.bit_count()) + min(by_accident, by_rate)
            condition = Condition(interaction, failed, passed, by_rate < by_accident)
            self._priced[interaction, own] = condition, bits
        return self._priced[interaction, own]

    def _rate(self, interaction: int, failed: int, passed: int) -> float:
        """The price of these outcomes, if the interaction fails at a rate of its own."""
        bits = float(self._rates.bits(failed.bit_count(), passed.bit_count()))
        repeats = (failed | passed) & self._evidence.steady
        if not self._evidence.flaky and (not interaction or repeats):
            # At a high rate, this would pay for any interaction that fails a few times running.
            bits += CHANCE_BITS * min(failed.bit_count(), passed.bit_count())
        # A rate says nothing of which message a failure has, so that must be spelt out too.
        groups = self._evidence.by_message(failed & self._evidence.with_message)
        sizes = [size for size in map(int.bit_count, groups) if size > 1]
        return bits + sum(size * log2(sum(sizes) / size) for size in sizes)

    def _mixed_messages(self, held: Collection[int]) -> float:
        """A condition's second message costs just more than a further cause of two levels would.

        Only the tests count that hold no other condition, which could have said something first.
        """
        evidence = self._evidence
        once = shared = further = 0
        for tests in held:
            once, shared = once | tests, shared | once & tests
        for tests in held:
            groups = evidence.by_message(tests & evidence.with_message & ~shared)
            further += len(list(islice(groups, 1, MOST_MESSAGES)))
        return further * (evidence.bits(2) + 1)

    def misfits(self, tests: int) -> float:
        return float(misfit_bits(tests.bit_count(), (tests & self._evidence.steady).bit_count()))
