"""The prices, in bits, by which explanations are compared.

An explanation is judged by its description length: the bits that name its conditions (see
`Evidence.bits`), and the bits that say which outcomes differ from what those predict. An event of
probability p costs -log2(p) bits, so each price here states how unlikely something is taken to be.
"""

from math import log

import numpy as np
from numpy.typing import NDArray

Counts = int | NDArray[np.int64]
Bits = NDArray[np.float64]

MISFIT = 9.0
"""A test that does the opposite of what the causes predict: one run in 500."""
REPEATED_MISFIT = 21.0
"""Added to that if the test was run again, and did the same."""
RATE = 14.0
"""Saying that a condition fails at some rate, and not always."""
BY_CHANCE = 1.0
"""For each rarer outcome of a rate that has no condition or repeats, while no test is flaky."""
FIRST_DOUBT = 12.0
"""Saying that anything is irregular at all, as long as no test has both passed and failed."""
REPEATED_DOUBT = 30.0
"""Added to that if the irregular outcomes repeat."""


def misfits(tests: Counts, repeated: Counts) -> Bits:
    """The price of this many misfits, of which `repeated` did the same more than once."""
    return np.asarray(MISFIT * tests + REPEATED_MISFIT * repeated)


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
        return np.asarray(RATE + table[failed + passed + 1] - table[failed] - table[passed])
