"""Builds one valid test that meets as many wishes as it can.

A wish is a set of pairs to avoid. That covers wishes to hold something too, since a test holds a
pair when it avoids the other levels of its factor. `most_wishes` is the density method of Bryce and
Colbourn: it decides one factor after another, each time for the level that leaves the most wishes
met on average if the remaining factors were chosen at random.
"""

from collections.abc import Sequence
from random import Random

import numpy as np

from dtasat.constraints.validity import ValidTests

# Enough to decide between levels that serve the wishes equally well, and no more.
_WEIGHT_OF_A_PREFERENCE = 1e-3


def wish_to_hold(space: ValidTests, interaction: int) -> int:
    return sum(space.pairs_of[factor] for factor, _ in space.pairs(interaction)) ^ interaction


def first_fit(space: ValidTests, holding: int, pairs: Sequence[int]) -> int:
    """`holding`, with each of the pairs in turn that a valid test can have beside those so far."""
    first_of: dict[int, int] = {}
    pairs = [pair for pair in pairs if not holding & space.pairs_of[space.factor_of[pair]]]
    for pair in pairs:
        first_of.setdefault(space.factor_of[pair], 1 << pair)
    # Mostly many pairs fit at once, so halving asks far fewer questions than going one by one.
    if space.possible(everything := holding | sum(first_of.values())):
        return everything
    if len(pairs) <= 1:
        return holding
    middle = len(pairs) // 2
    return first_fit(space, first_fit(space, holding, pairs[:middle]), pairs[middle:])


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
    test = holding
    for factor in random.sample(range(len(space.levels)), len(space.levels)):
        if test & space.pairs_of[factor]:
            continue
        pairs = range(space.offsets[factor], space.offsets[factor + 1])
        after = allows[pairs.start : pairs.stop] * (chances / shares[factor])
        worth = {
            pair: met + _WEIGHT_OF_A_PREFERENCE * (preferences[pair] + random.random())
            for pair, met in zip(pairs, after.sum(axis=1).tolist(), strict=True)
            if not wishes[0] >> pair & 1
        }
        for pair in sorted(worth, key=worth.__getitem__, reverse=True):
            if not space.bound >> pair & 1 or space.possible(test | 1 << pair, wishes[0]):
                test, chances = test | 1 << pair, after[pair - pairs.start]
                break
    return test
