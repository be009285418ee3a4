"""The parts that all kernels share, against plain Python."""

from random import Random

import numpy as np

from dtasat.kernels.bits import contains, flip, members
from dtasat.kernels.jit import entry_point
from dtasat.kernels.random import Generator, below
from dtasat.kernels.tables import Record, empty_sets


class Sizes(Record):
    size: int  # numpy's own records would hide a field of this name.


@entry_point
def flip_and_list(words, flipped, listed, sizes) -> bool:
    for member in flipped:
        flip(words, member)
    for w in range(len(words)):
        for member in members(words[w], w):
            listed[sizes.size] = member
            sizes.size += 1
    return contains(words, 63) and not contains(words, 64)


@entry_point
def toss(random) -> bool:
    return below(random, 2) != 0


def test_bit_sets():
    wanted = {0, 63, 511, *Random(0).sample(range(65, 511), 99)}
    words, listed, sizes = empty_sets(1, 500)[0], np.zeros(512, int), Sizes()
    assert flip_and_list(words, np.array([64, *wanted, 64]), listed, sizes)
    assert listed[: sizes.size].tolist() == sorted(wanted)
    assert words.ctypes.data % 64 == 0


def test_the_generator_overflows_as_it_should():
    """With signed arithmetic, LLVM would test the sign of the product and not that of the sum."""
    random, state = Generator(state=1), 1
    for _ in range(200):
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        assert toss(random) == state >> 63
