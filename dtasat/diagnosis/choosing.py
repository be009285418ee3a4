"""Builds one valid test that meets as many wishes as it can.

A wish is a set of pairs to avoid. That covers wishes to hold something too, since a test holds a
pair when it avoids the other levels of its factor. `most_wishes` is the density method of Bryce and
Colbourn: it decides one factor after another, each time for the level that leaves the most wishes
met on average if the remaining factors were chosen at random.
"""

from collections.abc import Sequence
from random import Random

import numpy as np

from dtasat.constraints.growing import GrowingTest
from dtasat.constraints.validity import ValidTests

# Enough to decide between levels that serve the wishes equally well, and no more.
_WEIGHT_OF_A_PREFERENCE = 1e-3


def wish_to_hold(space: ValidTests, interaction: int) -> int:
    return sum(space.pairs_of[factor] for factor, _ in space.pairs(interaction)) ^ interaction


def first_fit(space: ValidTests, holding: int, pairs: Sequence[int]) -> int:
    """`holding`, with each of the pairs in turn that a valid test can have beside those so far."""
    test = GrowingTest(space, holding, 0)
    for pair in pairs:
        if not test.holding & space.pairs_of[space.factor_of[pair]]:
            test.take(pair)
    return test.holding


def most_wishes(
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
