"""Arrays as numpy holds them, and as the kernels do: sets of pairs and of rows, in 64-bit words."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]

_BLOCK_WORDS = 8
"""As in `compiling.bits`, which would load numba."""


def pair_sets(cells: Table, pairs: int) -> Table:
    """Row -> the set of its pairs, in whole blocks. `cells` gives each row's pairs."""
    sets = np.zeros((len(cells), -(-pairs // (64 * _BLOCK_WORDS)) * _BLOCK_WORDS), np.int64)
    rows = np.arange(len(cells))
    for column in np.ascontiguousarray(cells.T, np.int64):
        sets[rows, column >> 6] |= 1 << (column & 63)
    return sets


def row_sets(cells: Table, pairs: int) -> Table:
    """Pair -> the set of the rows that hold it."""
    sets = np.zeros((pairs, -(-len(cells) // 64)), np.int64)
    for bit in range(min(64, len(cells))):
        rows = cells[bit::64]
        sets[rows, np.arange(len(rows))[:, None]] |= np.int64(1) << bit
    return sets
