"""The other interactions that would explain a cause's failures, and tests that tell them apart.

A rival is part of every one of those failed tests, and of no passed test. `rivals_of` lists the
short ones, or samples them where there are too many. `RivalSplitter` weighs each by its length,
and greedily picks the tests whose outcomes would say most about which is the real one.

A cause *masks* an interaction if every valid test that holds it also holds a cause. No test can
clear such an interaction, so it is reported beside the cause and not as a rival.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, combinations, islice
from math import comb
from operator import or_
from random import Random

import numpy as np
from numpy.typing import NDArray

from dtasat.diagnosis.evidence import Evidence, holds
from dtasat.masks import members

# These bound the work for one cause.
_MOST_SUBSETS = 70_000
_MOST_RIVALS = 1_500
_LONG_SAMPLES = 40
_TRIES_FOR_A_TEST = 30
_MOST_TESTS = 6
# A test that would tell less than this is not worth a tester's time.
_LEAST_BITS = 0.35

_MOST_ALTERNATIVES = 3_000


def rivals_of(evidence: Evidence, cause: int, failed: int, random: Random) -> list[int]:
    """The cause, and then its rivals, which have up to two more levels than it.

    A rival is in all `failed` tests and in no passed one, and needs each of its levels for that.
    """
    passed = evidence.passed & ~evidence.holding(cause)
    pairs = list(members(evidence.common(failed) & ~evidence.common(passed | failed)))
    random.shuffle(pairs)

    def is_minimal(interaction: int) -> bool:
        return all(evidence.holding(interaction ^ 1 << p) & passed for p in members(interaction))

    def subsets(chosen: int, left: int, first: int, room: int) -> Iterator[int]:
        """Adds `room` pairs, each ruling out some of the passed tests `left`, until none is."""
        for place in range(first, len(pairs)):
            still = left & evidence.with_pair[pairs[place]]
            if room == 1 and not still:
                yield chosen | 1 << pairs[place]
            elif room > 1 and still not in (0, left):
                yield from subsets(chosen | 1 << pairs[place], still, place + 1, room - 1)

    def sampled() -> int:
        """A random rival: all common pairs, less each in turn that is not needed."""
        interaction = sum(1 << pair for pair in pairs)
        for pair in random.sample(pairs, len(pairs)):
            if not evidence.holding(interaction ^ 1 << pair) & passed:
                interaction ^= 1 << pair
        return interaction

    found = [cause]
    for length in range(1, cause.bit_count() + 3):
        if comb(len(pairs), length) > _MOST_SUBSETS:
            if length <= cause.bit_count() + 1:
                found += [sampled() for _ in range(_LONG_SAMPLES)]
            break
        some = list(islice(subsets(0, passed, 0, length), _MOST_SUBSETS))
        random.shuffle(some)
        found += islice(filter(is_minimal, some), _MOST_RIVALS - len(found))
    return list(dict.fromkeys(found))


class RivalSplitter:
    """Chooses tests that tell rivals apart.

    A rival of b bits has a probability in proportion to 2^-b. The tests that are planned sort the
    rivals into groups that predict the same outcomes, and the entropy of those groups is what the
    tests will tell.
    """

    def __init__(self, evidence: Evidence, rivals: Sequence[int]) -> None:
        self._rivals = rivals
        bits = np.array([evidence.bits(rival.bit_count()) for rival in rivals])
        self._weights = np.exp2(bits.min() - bits)
        self._weights /= self._weights.sum()
        self._groups = np.zeros(len(rivals), np.int64)
        self._pairs = sorted({pair for rival in rivals for pair in members(rival)})
        self._has = np.array([[rival >> p & 1 for rival in rivals] for p in self._pairs], bool)

    @property
    def doubt(self) -> float:
        """The entropy of which rival is the real one, in bits."""
        return _entropy(self._weights)

    def add(self, test: int) -> None:
        """Takes note of a test that is planned."""
        self._groups = np.unique(self._split(test), return_inverse=True)[1]

    def tests(self, make: Callable[[int, int], int | None], random: Random) -> Iterator[int]:
        """Further tests, each the best of some tries, while they tell enough.

        `make(kept, dropped)` gives a valid test with the first pairs and without the second, as far
        as it can.
        """
        everything = sum(1 << pair for pair in self._pairs)
        for _ in range(_MOST_TESTS):
            known = _entropy(np.bincount(self._groups, self._weights))
            if self.doubt - known < _LEAST_BITS:
                return
            kept = dict.fromkeys(self._to_keep(random) for _ in range(_TRIES_FOR_A_TEST))
            options = [test for each in kept if (test := make(each, everything & ~each))]
            bits = [_entropy(np.bincount(self._split(test), self._weights)) for test in options]
            if not options or max(bits) - known < _LEAST_BITS:
                return
            best = options[bits.index(max(bits))]
            self.add(best)
            yield best

    def _to_keep(self, random: Random) -> int:
        """Random pairs that contain up to about half of the rivals, by probability."""
        kept, wanted = 0, random.uniform(0.25, 0.55)
        for rival in random.choices(self._rivals, self._weights.tolist(), k=3):
            kept |= rival
            if self._weight_inside(kept) >= wanted:
                return kept
        # Whole rivals were not enough, so bisect for the fewest further pairs that are.
        order = random.sample(self._pairs, len(self._pairs))
        longer = list(accumulate((1 << pair for pair in order), or_, initial=kept))
        return longer[bisect_left(longer, wanted, hi=len(order), key=self._weight_inside)]

    def _weight_inside(self, test: int) -> float:
        return float(self._weights[self._inside(test)].sum())

    def _inside(self, test: int) -> NDArray[np.bool_]:
        """For each rival, whether the test holds it."""
        dropped = [place for place, pair in enumerate(self._pairs) if not test >> pair & 1]
        return np.asarray(~self._has[dropped].any(axis=0))

    def _split(self, test: int) -> NDArray[np.int64]:
        """The number of each rival's group, if this test were added."""
        return 2 * self._groups + self._inside(test)


def _entropy(weights: NDArray[np.number]) -> float:
    weights = weights[weights > 0]
    return float(-(weights * np.log2(weights)).sum())


def masked_by(
    evidence: Evidence, cause: int, causes: Sequence[int], suspects: Iterable[int], t: int
) -> list[int]:
    """What `cause`, one of `causes`, masks.

    Constraints may force other levels wherever the cause is, and some of those may force the cause
    in turn. And one of the `suspects`, the interactions of strength t that occur in failed tests
    only, may be impossible without one cause or another.
    """
    without_it, without_any = evidence.avoiding([cause]), evidence.avoiding(causes)
    own, explained = evidence.holding(cause), evidence.holding_any(causes)
    masked = [each for each in _alternatives(evidence, cause, t) if not without_it.possible(each)]
    for suspect in suspects:
        tests = evidence.holding(suspect)
        if not tests & own or tests & ~explained:
            continue
        contains_a_cause = any(holds(suspect, each) for each in causes)
        if contains_a_cause or without_any.possible(suspect):
            continue
        # If another cause masks it alone, it is listed with that one.
        if not (tests & ~own and _has_one_masker(evidence, suspect, causes)):
            masked.append(suspect)
    return [each for each in dict.fromkeys(masked) if each != cause]


def _alternatives(evidence: Evidence, cause: int, t: int) -> Iterator[int]:
    """Short interactions made of the levels that every valid test with the cause has."""
    valid = evidence.valid
    if not cause & valid.bound:
        return
    beside, anywhere = valid.companions(cause), valid.companions(0)
    forced = [
        beside & own
        for own in valid.pairs_of
        if (beside & own).bit_count() == 1 < (anywhere & own).bit_count()
    ]
    for length in range(1, max(t, cause.bit_count()) + 1):
        yield from map(sum, islice(combinations(forced, length), _MOST_ALTERNATIVES))


def _has_one_masker(evidence: Evidence, suspect: int, causes: Sequence[int]) -> bool:
    return any(not evidence.avoiding([cause]).possible(suspect) for cause in causes)
