"""The compiled count of the rows that the interactions of some t columns still lack.

An interaction needs d + separation rows. If d > 0, those of its known rows that share a pair of
another column count as one, since one fault can hide them all. A further row holds one interaction
of any t columns, so what those lack adds up.
"""

from typing import NamedTuple

import numpy as np

from dtasat.crossing.tables import Columns, Interactions, Work
from dtasat.kernels.bits import members
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.tables import NONE, Table
from dtasat.problem import Problem


class Room(NamedTuple):
    rows: int  # of the whole array
    needed: int  # by each interaction
    can_hide: bool  # d > 0
    levels: Table  # [column, row]
    known: Table  # interaction of the columns in hand -> how many rows have it
    shared: Table  # [interaction, n] -> the pairs of other columns that over n of those hold
    lacking: Table  # pair -> what the interactions with it lack
    lacking_alone: Table  # pair -> what it is known to lack otherwise


def new_room(problem: Problem, rows: int, interactions: Interactions) -> Room:
    most, pairs = np.diff(interactions.first).max(), problem.offsets[-1]
    return Room(
        rows=rows,
        needed=problem.d + problem.separation,
        can_hide=problem.d > 0,
        levels=np.zeros((problem.k, rows), np.int64),
        known=np.zeros(most, np.int64),
        shared=np.zeros((most, rows + 1), np.int64),
        lacking=np.zeros(pairs, np.int64),
        lacking_alone=np.zeros(pairs, np.int64),
    )


@helper
def crowded_columns(
    room: Room, columns: Columns, interactions: Interactions, rows: Table, work: Work
) -> tuple[int, int]:
    """The number of some t columns that lack more rows than are left, and the one to count first.

    NONE if there is room. `lacking_alone` must be set.
    """
    for row in range(len(rows)):
        for pair in members(rows[row], 0):
            column = columns.column_of[pair]
            room.levels[column, row] = pair - columns.offsets[column]
    t = interactions.columns.shape[1]
    for number in range(len(interactions.columns)):
        _count_lacking(room, columns, interactions, number, rows)
        count = interactions.first[number + 1] - interactions.first[number]
        work.steps += (len(rows) + count) * t
        for column in interactions.columns[number]:
            total = len(rows)
            for pair in range(columns.offsets[column], columns.offsets[column + 1]):
                total += max(room.lacking[pair], room.lacking_alone[pair])
            if total > room.rows:
                return number, column
    return NONE, NONE


@inlined
def _count_lacking(
    room: Room, columns: Columns, interactions: Interactions, number: int, rows: Table
) -> None:
    some, strides = interactions.columns[number], interactions.strides[number]
    first, inside = interactions.first[number], 0
    known = room.known[: interactions.first[number + 1] - first]
    for column in some:
        inside |= columns.pairs_of[column]
    for pair in members(inside, 0):
        room.lacking[pair] = 0
    for interaction in range(len(known)):
        known[interaction] = 0
    for row in range(len(rows)):
        interaction = 0
        for position in range(len(some)):
            interaction += strides[position] * room.levels[some[position], row]
        if room.can_hide:
            shared, outside = room.shared[interaction], rows[row] & ~inside
            shared[known[interaction]] = 0
            for n in range(known[interaction], 0, -1):
                shared[n] |= shared[n - 1] & outside
            shared[0] |= outside
        known[interaction] += 1
    for interaction in range(len(known)):
        lacking = room.needed - known[interaction]
        if room.can_hide:
            for n in range(1, known[interaction]):
                lacking += room.shared[interaction, n] != 0
        for pair in interactions.pairs[first + interaction]:
            room.lacking[pair] += max(0, lacking)
