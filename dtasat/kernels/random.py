"""Random numbers and hashes for kernels, from Knuth's linear congruential generator.

The caller seeds the state. numba's own generator has one state for the whole thread, so a task's
result would depend on the tasks before it.
"""

from numba import int64, uint64

from dtasat.kernels.jit import inlined
from dtasat.kernels.tables import Record

_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407


class Generator(Record):
    state: int


@inlined
def below(random: Generator, count: int) -> int:
    """From 0 to count - 1, for a count up to 2^31."""
    # Unsigned, because LLVM takes it for granted that signed arithmetic does not overflow.
    random.state = int64(uint64(random.state) * uint64(_MULTIPLIER) + uint64(_INCREMENT))
    return ((random.state >> 33) & 0x7FFFFFFF) * count >> 31


@inlined
def scrambled(number: int) -> int:
    """A hash. It is odd, so a product of them loses no bits."""
    number = int(uint64(number + 1) * uint64(_MULTIPLIER))
    return int(uint64(number ^ number >> 29) * uint64(_MULTIPLIER)) | 1


@inlined
def uniform(random: Generator) -> float:
    """In (0, 1)."""
    return (below(random, 1 << 31) + 0.5) / (1 << 31)
