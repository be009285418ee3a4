"""The problem and the classes, as the kernels of crossing take them.

A row is the set of its pairs, in one word. A set of a member's rows is one word too.
"""

from functools import lru_cache
from itertools import combinations, product
from math import prod
from typing import NamedTuple

import numpy as np

from dtasat.crossing.slices import Slices, group
from dtasat.kernels.tables import Record, Table


class Work(Record):
    steps: int
    steps_of_index: int  # those of them that built it


class Columns(NamedTuple):
    offsets: Table  # column -> its first pair
    column_of: Table  # by pair
    pairs_of: Table  # column -> set of pairs
    equally_wide: Table  # column -> the pairs of all columns of its width
    by_width: Table  # those sets, once each
    crossed: Table  # the columns whose pairs are crossed


class Classes(NamedTuple):
    own_pairs: int  # those of the column that the members are sliced on
    sizes: Table  # member -> its number of rows
    rows: Table  # [member, row]
    holding: Table  # [member, pair] -> set of rows

    # A member's automorphisms that fix the same pairs share a place. More fixed pairs go first.
    first_place: Table  # by member
    fixed: Table  # place -> set of pairs
    lowered: Table  # place -> the pairs that one of them takes to a lower pair


class Interactions(NamedTuple):
    columns: Table  # [number, position], for every t columns
    strides: Table  # likewise: what a level adds to the number of an interaction on them
    first: Table  # number -> their first interaction
    pairs: Table  # [interaction, position]


@lru_cache(maxsize=2)
def tables(slices: Slices) -> tuple[Columns, Classes, Interactions]:
    return _columns(slices), _classes(slices), _interactions(slices)


def automorphisms(slices: Slices, member: int) -> Table:
    """[automorphism, pair] -> pair"""
    pairs = slices.plan.problem.offsets[-1]
    listed = bytearray(b"".join(group(slices.generators[member], pairs)))
    return np.frombuffer(listed, np.uint8).reshape(-1, pairs)


def as_sets(holds: Table) -> Table:
    """The last axis, of truth values, becomes the bits of a word."""
    return np.asarray(holds @ (1 << np.arange(holds.shape[-1])), np.int64)


def _columns(slices: Slices) -> Columns:
    widths = np.array(slices.plan.problem.levels)
    column_of = np.repeat(np.arange(len(widths)), widths)
    equally_wide = as_sets(widths[:, None] == widths[column_of])
    return Columns(
        offsets=np.array(slices.plan.problem.offsets),
        column_of=column_of,
        pairs_of=as_sets(np.arange(len(widths))[:, None] == column_of),
        equally_wide=equally_wide,
        by_width=np.unique(equally_wide),
        crossed=np.flatnonzero(widths == widths[slices.plan.factor]).copy(),
    )


def _classes(slices: Slices) -> Classes:
    offsets, count = np.array(slices.plan.problem.offsets), len(slices.members)
    every = np.arange(offsets[-1])
    own_pairs = int((1 << offsets[slices.plan.factor + 1]) - (1 << offsets[slices.plan.factor]))
    holds = np.zeros((count, slices.plan.most_rows, len(every)), bool)
    sizes, first_place, places = [], [0], []
    for member, cells in enumerate(slices.members):
        pairs = np.frombuffer(cells, np.uint8).reshape(-1, slices.plan.problem.k) + offsets[:-1]
        holds[member, np.arange(len(pairs))[:, None], pairs] = True
        sizes.append(len(pairs))
        images = automorphisms(slices, member)
        fixed = (as_sets(images == every) & ~own_pairs).tolist()
        lowered = (as_sets(images < every) & ~own_pairs).tolist()
        shared: dict[int, int] = {}
        for some, lower in zip(fixed, lowered, strict=True):
            shared[some] = shared.get(some, 0) | lower
        places += sorted(shared.items(), key=lambda place: -place[0].bit_count())
        first_place.append(len(places))
    return Classes(
        own_pairs=own_pairs,
        sizes=np.array(sizes),
        rows=as_sets(holds),
        holding=as_sets(holds.transpose(0, 2, 1)),
        first_place=np.array(first_place),
        fixed=np.array([some for some, _ in places]),
        lowered=np.array([lower for _, lower in places]),
    )


def _interactions(slices: Slices) -> Interactions:
    problem = slices.plan.problem
    columns = list(combinations(range(problem.k), problem.t))
    strides, first = [], [0]
    pairs: list[tuple[int, ...]] = []
    for some in columns:
        widths = [problem.levels[j] for j in some]
        strides.append([prod(widths[position + 1 :]) for position in range(problem.t)])
        pairs += product(*(range(*problem.offsets[j : j + 2]) for j in some))
        first.append(len(pairs))
    return Interactions(*map(np.array, (columns, strides, first, pairs)))
