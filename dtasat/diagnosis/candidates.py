"""A beam search for the single interactions that explain the most failures in the fewest bits.

Each step extends every interaction in the beam by every pair, and counts the failed and the passed
tests that still hold it. Sets of tests are arrays of 64-bit words, so NumPy does a whole step at
once. The extensions that save the most bits are the results. Those that are rich in failures but
still have a passed test make the next beam.
"""

from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from dtasat.diagnosis.evidence import Evidence
from dtasat.diagnosis.scoring import Bits, Rates, misfit_bits
from dtasat.masks import members

Words = NDArray[np.uint64]

# One step of the beam takes about a millisecond.
_WORDS_PER_STEP = 150_000
_LEAST_BEAM_WIDTH, _MOST_BEAM_WIDTH = 12, 200
_MOST_LEVELS = 6
_RESULTS_KEPT = 4


class Tolerance(Enum):
    """How far a condition may disagree with the outcomes."""

    EXACT = auto()
    """No test that holds it has passed."""
    FIRM = auto()
    """A few such tests may have passed, each at the price of a misfit."""
    ANY = auto()
    """It may also fail at a rate of its own."""


class Candidates:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._bytes = 8 * (len(evidence.rows) // 64 + 1)
        # Only a pair that some failed test holds, and some test lacks, can be part of a cause.
        varying = ~evidence.common(evidence.every)
        self._pairs = [
            pair
            for pair, tests in enumerate(evidence.with_pair)
            if tests & evidence.failed and varying >> pair & 1
        ]
        self._columns = np.array([self._words(evidence.with_pair[pair]) for pair in self._pairs])
        affordable = _WORDS_PER_STEP // max(1, self._columns.size)
        self._width = min(max(affordable, _LEAST_BEAM_WIDTH), _MOST_BEAM_WIDTH)
        self._repeated = self._words(evidence.steady)
        self._rates = Rates(len(evidence.rows))
        self._found: dict[tuple[int, Tolerance], list[int]] = {}

    @property
    def searches(self) -> int:
        """How many different searches have been made, as a measure of work."""
        return len(self._found)

    def best(self, among: int, tolerance: Tolerance) -> list[int]:
        """The few best interactions, best first, judged by the tests in `among` alone."""
        if (among, tolerance) not in self._found:
            self._found[among, tolerance] = self._search(among, tolerance) if self._pairs else []
        return self._found[among, tolerance]

    def _search(self, among: int, tolerance: Tolerance) -> list[int]:
        evidence = self._evidence
        failed, passed = (self._words(among & each) for each in (evidence.failed, evidence.passed))
        beam, tests = [0], self._words(among)[None, :]
        found: dict[int, float] = {}
        for length in range(1, _MOST_LEVELS + 1):
            # A row for each interaction of the beam with each pair: the tests that hold both.
            longer = (tests[:, None, :] & self._columns).reshape(-1, len(failed))
            failures, passes = _count(longer & failed), _count(longer & passed)
            saved, lost = self._misfits(longer & failed), self._misfits(longer & passed)
            if tolerance is Tolerance.EXACT:
                lost = np.where(passes, np.inf, 0.0)
            elif tolerance is Tolerance.ANY:
                lost = np.minimum(lost, self._rates.bits(failures, passes))
            gain = np.where(failures, saved - lost - evidence.bits(length), -np.inf)
            for interaction, place in self._top(beam, gain, length, _RESULTS_KEPT).items():
                found[interaction] = gain[place]
            # Another level can only get rid of passed tests, so it gains at most what is saved now.
            may_win = saved - evidence.bits(length + 1) > max(found.values(), default=-np.inf)
            rate = (failures + 1) / (failures + passes + 2)
            information = failures * np.log2(rate / _failure_rate(failed, passed))
            scores = np.where(may_win & (passes > 0) & (failures > 0), information, -np.inf)
            if not (chosen := self._top(beam, scores, length, self._width)):
                break
            beam, tests = list(chosen), longer[list(chosen.values())]
        return sorted(found, key=lambda interaction: -found[interaction])[:_RESULTS_KEPT]

    def _top(
        self, beam: list[int], scores: NDArray[np.number], length: int, most: int
    ) -> dict[int, int]:
        """The best distinct extensions of the beam, and the place of each among the scores."""
        places = np.flatnonzero(scores > -np.inf)
        # An interaction can come from `length` parents, so sort enough to find distinct ones.
        if len(places) > (enough := 2 * most * length):
            places = places[scores[places] >= np.partition(scores[places], -enough)[-enough]]
        top: dict[int, int] = {}
        for place in places[np.argsort(-scores[places], kind="stable")].tolist():
            parent, pair = divmod(place, len(self._pairs))
            if (interaction := beam[parent] | 1 << self._pairs[pair]) != beam[parent]:
                top.setdefault(interaction, place)
                if len(top) == most:
                    break
        return top

    def _misfits(self, tests: Words) -> Bits:
        repeated = _count(tests & self._repeated) if self._evidence.steady else 0
        return misfit_bits(_count(tests), repeated)

    def _words(self, tests: int) -> Words:
        return np.frombuffer(tests.to_bytes(self._bytes, "little"), np.uint64)


def shortest_in(evidence: Evidence, test: int, passed: int) -> int:
    """A short part of a failed test that none of the `passed` tests holds.

    Greedy: add the pair that rules out the most passed tests, and at the end drop any spare pair.
    """
    chosen, pairs = 0, list(members(evidence.masks[test]))
    while left := evidence.holding(chosen) & passed:
        chosen |= 1 << min(pairs, key=lambda pair: (evidence.with_pair[pair] & left).bit_count())
    for pair in members(chosen):
        if not evidence.holding(chosen ^ 1 << pair) & passed:
            chosen ^= 1 << pair
    return chosen


def _count(tests: Words) -> NDArray[np.int64]:
    return np.asarray(np.bitwise_count(tests).sum(axis=-1, dtype=np.int64))


def _failure_rate(failed: Words, passed: Words) -> float:
    """By Laplace's rule, which never gives 0 or 1."""
    return float((_count(failed) + 1) / (_count(failed | passed) + 2))
