"""The definitions of super-simple and balanced arrays, and of an array with a group, checked.

Each function takes a core problem and its array, and gives a witness or None.
"""

from collections import Counter

from dtasat.problem import Array, Problem
from dtasat.regularity import Permutation
from dtasat.work import record

_WORK_OF_A_STEP = 1e-7


def rows_too_alike(core: Problem, array: Array) -> tuple[int, int] | None:
    """Two that agree in more than t factors."""
    earlier_with = [0] * core.offsets[-1]
    for number, row in enumerate(array):
        record(_WORK_OF_A_STEP * core.k * (2 + core.t) * (1 + number // 2_000))
        # Entry n is the set of the earlier rows that agree with this one in over n factors so far.
        agreeing = [0] * (core.t + 1)
        for offset, level in zip(core.offsets, row, strict=False):
            here = earlier_with[offset + level]
            for n in range(core.t, 0, -1):
                agreeing[n] |= agreeing[n - 1] & here
            agreeing[0] |= here
            earlier_with[offset + level] |= 1 << number
        if agreeing[core.t]:
            return agreeing[core.t].bit_length() - 1, number
    return None


def uneven_factor(core: Problem, array: Array) -> tuple[int, int, int] | None:
    """The factor, with the rows of its rarest and of its commonest level."""
    for factor, column in enumerate(zip(*array, strict=True)):
        counts = Counter(column)
        rows = [counts[level] for level in range(core.levels[factor])]
        if max(rows) - min(rows) > 1:
            return factor, min(rows), max(rows)
    return None


def generator_not_kept(core: Problem, array: Array) -> Permutation | None:
    """One that does not map the rows onto themselves."""
    rows = [frozenset(map(sum, zip(core.offsets, row, strict=False))) for row in array]
    for generator in core.regularity.group:
        if Counter(frozenset(generator[pair] for pair in row) for row in rows) != Counter(rows):
            return generator
    return None
