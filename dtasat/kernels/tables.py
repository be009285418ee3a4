"""What Python hands to kernels: tables, records, and sets of pairs and of rows in 64-bit words."""

from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]

BLOCK_WORDS = 8
"""A *block* is so many words, which one vector operation handles."""
NONE = -1
"""In place of a row, a pair or any other index."""


if TYPE_CHECKING:  # numpy's stubs allow no subclass.
    _Void = object
else:
    _Void = np.void


class Record(_Void):
    """Whole numbers that a kernel can assign to, as it cannot to the fields of a named tuple.

    A subclass annotates its fields, which start at 0.
    """

    def __init_subclass__(cls) -> None:
        for name in cls.__annotations__:
            setattr(cls, name, _field(name))

    def __new__(cls, **values: int) -> Self:
        fields = np.dtype([(name, np.int64) for name in cls.__annotations__], align=True)
        record = np.zeros(1, (cls, fields))[0]
        for name, value in values.items():
            record[name] = value
        return cast(Self, record)


def _field(name: str) -> property:
    return property(lambda r: int(r[name]), lambda r, value: r.__setitem__(name, value))


def empty_sets(count: int, size: int) -> Table:
    """Sets of numbers below this size, in whole blocks, none of which straddles two cache lines."""
    words = -(-size // (64 * BLOCK_WORDS)) * BLOCK_WORDS
    memory = np.zeros(count * words + BLOCK_WORDS, np.int64)
    start = -memory.ctypes.data // memory.itemsize % BLOCK_WORDS
    return memory[start : start + count * words].reshape(count, words)


def first_members(count: int, size: int) -> Table:
    """The set of the first so many numbers, as long as the `empty_sets` of this size."""
    flags = np.arange(64 * empty_sets(0, size).shape[1]) < count
    return np.packbits(flags, bitorder="little").view(np.int64)


def pair_sets(cells: Table, pairs: int) -> Table:
    """Row -> the set of its pairs. `cells` gives each row's pairs."""
    sets = empty_sets(len(cells), pairs)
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
