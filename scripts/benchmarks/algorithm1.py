"""Shi, Tang and Yin's Algorithm 1 for (1,2)-detecting arrays: the baseline of the benchmark.

It follows the printed steps. Two things go beyond them, both in its favour: the start has even
level counts, which its swaps could never repair, and the objective is updated, not recomputed.
"""

import numpy as np
from numba import njit

from dtasat.kernels.tables import Table
from dtasat.problem import Array, Problem, as_array
from dtasat.verification.definition import verified

ACCEPT_ANYWAY = 0.01


def algorithm_1(problem: Problem, rows: int, seed: int, most_swaps: int) -> Array | None:
    """An array for a core (1,2) problem with this many rows, unless the swaps run out."""
    if (problem.d, problem.t, problem.separation) != (1, 2, 1) or rows > 63:
        raise ValueError("Algorithm 1 is for (1,2)-detecting arrays of up to 63 rows")
    random = np.random.default_rng(seed)
    array = np.column_stack([random.permutation(np.arange(rows) % v) for v in problem.levels])
    found = _search(array, np.array(problem.offsets), seed, most_swaps)
    return verified(problem, as_array(array.tolist())) if found else None


@njit  # type: ignore[untyped-decorator]
def _objective(rows_of: Table, offsets: Table, column: int) -> int:
    """How many interactions have the same rows as an extension, among those that use `column`."""
    total = 0
    for a in range(len(offsets) - 1):
        for b in range(a + 1, len(offsets) - 1):
            if column in (a, b):
                continue
            for x in rows_of[offsets[column] : offsets[column + 1]]:
                for y in rows_of[offsets[a] : offsets[a + 1]]:
                    for z in rows_of[offsets[b] : offsets[b + 1]]:
                        every = x & y & z
                        total += (x & y == every) + (x & z == every) + (y & z == every)
    return total


@njit  # type: ignore[untyped-decorator]
def _search(array: Table, offsets: Table, seed: int, most_swaps: int) -> bool:
    np.random.seed(seed)
    rows, k = array.shape
    rows_of = np.zeros(offsets[-1], np.int64)
    for row in range(rows):
        for column in range(k):
            rows_of[offsets[column] + array[row, column]] |= 1 << row
    objective = sum([_objective(rows_of, offsets, column) for column in range(k)]) // 3
    for _ in range(most_swaps):
        if objective == 0:
            break
        column, r, s = np.random.randint(k), np.random.randint(rows), np.random.randint(rows)
        pairs = offsets[column] + array[r, column], offsets[column] + array[s, column]
        if pairs[0] == pairs[1]:
            continue
        change = -_objective(rows_of, offsets, column)
        for pair in pairs:
            rows_of[pair] ^= 1 << r | 1 << s
        change += _objective(rows_of, offsets, column)
        if change < 0 or np.random.random() < ACCEPT_ANYWAY:
            array[r, column], array[s, column] = array[s, column], array[r, column]
            objective += change
        else:
            for pair in pairs:
                rows_of[pair] ^= 1 << r | 1 << s
    return bool(objective == 0)
