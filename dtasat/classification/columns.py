"""The compiled search for the columns that meet some demands, in dictionary order.

It gives the rows their levels from the top, and backtracks. Each demand has a byte: 128, plus the
rows that it can still spare. A level that a demand does not want takes one off, and a byte that
loses its top bit is a dead end. So one vector operation updates and tests 64 demands.
"""

from typing import NamedTuple

from dtasat.kernels.bits import BLOCK_WORDS, filled, flip, load, occupied, population, store
from dtasat.kernels.jit import helper
from dtasat.kernels.tables import Record, Table

_TOP_BITS = 0x8080808080808080 - 2**64
_COST_OF_A_NODE = 6


class ColumnCounters(Record):
    row: int  # where the search goes on, and -1 once it has ended
    work: int


class ColumnSearch(NamedTuple):
    rows: int
    width: int
    breaks_row_symmetry: bool  # Then levels do not fall along rows that are alike so far.
    offsets: Table  # known column -> its first pair
    terms: Table  # [demand, position]; the last term of `rows_of` fills the gaps
    needed: Table  # by demand; -n stands for all of its rows but n
    unwanted: Table  # [level, word] -> a byte for each demand, 1 if the level does not count for it

    rows_of: Table  # [term, 0 or 1] -> set of rows, 64 in each word
    inside: Table  # [row, word] -> likewise, 1 if the row is one of the demand's
    inside_bytes: Table  # the same memory
    spare: Table  # [rows with a level, word]
    spare_bytes: Table
    twin: Table  # row -> the last earlier row that is alike, or -1
    seen: Table  # row -> how many levels the earlier rows have
    column: Table  # row -> level
    counters: ColumnCounters


@helper
def begin_columns(s: ColumnSearch, known: Table) -> None:
    """`known` is [column, row] -> level."""
    for term in range(len(s.rows_of)):
        avoids = term % 2 or term == len(s.rows_of) - 1
        s.rows_of[term, 0] = s.rows_of[term, 1] = 0
        for word in range(2):
            count = min(64, max(0, s.rows - 64 * word))
            if avoids and count:
                s.rows_of[term, word] = (1 << (count - 1) << 1) - 1
    for j in range(len(known)):
        for row in range(s.rows):
            term = 2 * (s.offsets[j] + known[j, row])
            flip(s.rows_of[term], row)
            flip(s.rows_of[term + 1], row)
    s.counters.row, s.column[0] = 0, -1
    for demand in range(len(s.terms)):
        low = high = -1
        for term in s.terms[demand]:
            low, high = low & s.rows_of[term, 0], high & s.rows_of[term, 1]
        spare = population(low) + population(high) - s.needed[demand]
        if s.needed[demand] < 0:
            spare = -s.needed[demand]
        if spare < 0:
            s.counters.row = -1
            return
        s.spare_bytes[0, demand] = 128 + spare
        for row in range(s.rows):
            s.inside_bytes[row, demand] = (low if row < 64 else high) >> (row & 63) & 1
    s.counters.work += len(s.terms) * (s.rows + 8) + s.rows * s.rows
    for row in range(s.rows):
        s.twin[row] = -1
        for earlier in range(row if s.breaks_row_symmetry else 0):
            j = 0
            while j < len(known) and known[j, earlier] == known[j, row]:
                j += 1
            if j == len(known):
                s.twin[row] = earlier


@helper
def next_column(s: ColumnSearch, until_work: int) -> bool:
    """Put the next into `column`. False if none is left or the work is done, as `counters` tell."""
    row, work, words = s.counters.row, s.counters.work, s.spare.shape[1]
    column, seen, spare, inside, unwanted = s.column, s.seen, s.spare, s.inside, s.unwanted
    found = False
    while row >= 0 and work < until_work and not found:
        level = column[row] = column[row] + 1
        if level > seen[row] or level == s.width:  # Levels first appear in order.
            row -= 1
            continue
        work += _COST_OF_A_NODE + words // 4
        every = filled(-1)
        for word in range(0, words, BLOCK_WORDS):
            left = load(spare, row, word) - (load(inside, row, word) & load(unwanted, level, word))
            store(spare, row + 1, word, left)
            every = every & left
        if occupied(~every & filled(_TOP_BITS)):
            continue
        if row + 1 == s.rows:
            found = True
        else:
            seen[row + 1] = max(seen[row], level + 1)
            row += 1
            column[row] = column[s.twin[row]] - 1 if s.twin[row] >= 0 else -1
    s.counters.row, s.counters.work = row, work
    return found
