"""Random numbers for kernels, from Knuth's linear congruential generator.

The state is an array of one number, which the caller seeds. numba's own generator has one state for
the whole thread, so a task's result would depend on the tasks before it.
"""

from typing import Any

from dtasat.kernels.jit import inlined


@inlined
def below(state: Any, count: int) -> int:
    """From 0 to count - 1, for a count below 2^31."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return int((((state[0] >> 33) & 0x7FFFFFFF) * count) >> 31)
