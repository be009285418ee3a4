"""The tables that the kernel works on, and how they are first filled.

The interactions of each set of t factors are numbered one after another, in dictionary order.

Under constraints, some interactions are invalid, and some are twins in every array. The kernel
cannot ask a solver, so it is given *examples*: the rows of any array that solves the problem. What
has no row there is ignored, and so are all but one of any twins.
"""

from functools import lru_cache
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from dtasat.constraints.restrictions import are_ordinary, clause_tables, pinned_cells
from dtasat.kernels.random import Generator
from dtasat.kernels.repair import MovePlan, new_plan
from dtasat.kernels.tables import NONE, Record, Table, pair_sets
from dtasat.kernels.violated import Violated, none_violated
from dtasat.problem import MAX_SEPARATION, Array, Problem

# Any one row that is given to it is likely to make it a twin, and that must count as progress.
COST_OF_NO_ROW = 4
GOOD, IGNORED = NONE, -2
"""In `bad.place`."""


class _Numbering(NamedTuple):
    factors: Table  # [set, position]
    strides: Table  # [set, position] -> what one more level adds to an interaction's number
    first: Table  # set -> its first interaction; the last entry counts them
    set_of: Table  # interaction -> set
    # [covered factor, n]: the n-th set that has the factor, as its first interaction, the factor's
    # stride, and then each other factor with its stride.
    around: Table


class Symmetry(NamedTuple):
    """A group that maps the array to itself, and is to go on doing so."""

    elements: Table  # [element, pair] -> pair
    row_images: Table  # [element, row] -> row
    allowed: Table  # [row, pair]: can the row hold it, with all its images under its stabiliser?


class LocatingCounters(Record):
    cost: int  # a class of n twins costs n - 1, and an interaction with no row `COST_OF_NO_ROW`
    lowest_cost: int
    rows: int  # the entries of `rows`
    work: int  # in ticks; see `annealer.TICKS_PER_UNIT`


class LocatingState(NamedTuple):
    # The problem.
    separation: int
    offsets: Table  # factor -> its first pair
    factor_of: Table  # pair -> factor
    factors: Table  # These five are the `_Numbering`.
    strides: Table
    first: Table
    set_of: Table
    around: Table

    # The array.
    cells: Table  # [row, factor] -> level
    pairs_of: Table  # row -> set of pairs
    movable: Table  # [row, factor]
    rows: Table  # those that count. A dropped row does not, nor one with a ~ value
    symmetry: Symmetry

    # For separation 1; see `signatures`.
    keys: Table  # row -> a random number
    signature: Table
    buckets: Table  # the low bits of a signature -> the first interaction with them
    tags: Table  # bucket -> a bit for each of its interactions, chosen by the signature
    following: Table  # interaction -> the next in its bucket

    # For any other; see `distances`.
    row_sets: Table  # [word, interaction]
    close: Table  # interaction -> how many are close to it
    closer: Table  # [interaction, row] -> that number, plus the cost of toggling the row
    least_distance: Table  # interaction -> 0, or for an ignored one more than any separation
    distance: Table  # from the interaction in hand
    nearby: Table

    bad: Violated
    touched: Table  # those that one changed cell takes its row from, or gives it to

    plan: MovePlan
    wanted: Table  # the pairs that the move is to give its row
    undoing: Table  # [change, 0 or 1] -> the row, and the pair that it had
    counters: LocatingCounters
    random: Generator


def new_state(
    problem: Problem, array: Table, seed: int, examples: Array, symmetry: Symmetry | None
) -> LocatingState:
    """For valid rows of a core problem. `examples` must solve it, if it is constrained."""
    assert examples or not problem.is_constrained
    numbering, clauses = _numbering(problem.covered_levels, problem.t), clause_tables(problem)
    offsets, interactions = np.array(problem.offsets, np.int64), len(numbering.set_of)
    factor_of = np.repeat(np.arange(problem.k, dtype=np.int64), problem.levels)
    cells = np.array(array, np.int64, order="C")
    rows = np.flatnonzero(are_ordinary(problem, cells + offsets[:-1])).astype(np.int64)
    movable = ~pinned_cells(problem, cells)
    movable[:, factor_of[clauses.frozen_pairs]] = False
    keys = np.random.default_rng(seed).integers(-(2**63), 2**63, len(cells))
    example_cells = np.array(list(filter(problem.is_ordinary, examples)), np.int64)
    example_cells = example_cells.reshape(-1, problem.k)
    bad = none_violated(interactions)
    if problem.is_constrained:
        bad.place[:] = IGNORED
        bad.place[_first_of_each_class(numbering, example_cells)] = GOOD
    buckets = 1 << interactions.bit_length()
    compared = interactions + 1 if problem.separation > 1 else 0
    least_distance = np.zeros(compared, np.int32)
    if compared:
        least_distance[np.flatnonzero(bad.place == IGNORED)] = 2 * MAX_SEPARATION
    symmetry = symmetry or _no_symmetry(len(cells), problem.offsets[-1])
    return LocatingState(
        problem.separation,
        offsets,
        factor_of,
        *numbering,
        cells=cells,
        pairs_of=pair_sets(cells + offsets[:-1], offsets[-1]),
        movable=movable,
        rows=rows,
        symmetry=symmetry,
        keys=keys,
        signature=_signatures(numbering, cells[rows], keys[rows]),
        buckets=np.full(buckets, NONE, np.int32),
        tags=np.zeros(buckets, np.int32),
        following=np.empty(interactions, np.int32),
        row_sets=_row_sets(numbering, cells, rows) if compared else np.zeros((0, 0), np.int64),
        close=np.zeros(compared, np.int32),
        closer=np.zeros((compared, len(cells)), np.int32),
        least_distance=least_distance,
        distance=np.empty(compared, np.int32),
        nearby=np.empty(compared, np.int32),
        bad=bad,
        touched=np.empty(2 * numbering.around.shape[1], np.int32),
        plan=new_plan(clauses, factor_of, pair_sets(example_cells + offsets[:-1], offsets[-1]), 0),
        wanted=np.empty(problem.t, np.int64),
        undoing=np.empty((2 * problem.k * len(symmetry.elements), 2), np.int64),
        counters=LocatingCounters(rows=len(rows)),
        random=Generator(state=seed),
    )


def _no_symmetry(rows: int, pairs: int) -> Symmetry:
    allowed = np.ones((rows, pairs), bool)
    return Symmetry(np.arange(pairs, dtype=np.int32)[None], np.arange(rows)[None], allowed)


@lru_cache(maxsize=1)
def _numbering(levels: tuple[int, ...], t: int) -> _Numbering:
    k = len(levels)
    factors = np.fromiter(chain.from_iterable(combinations(range(k), t)), np.int32).reshape(-1, t)
    widths = np.array(levels, np.int32)[factors]
    sizes = widths.prod(axis=1)
    strides = (sizes[:, None] // widths.cumprod(axis=1)).astype(np.int32)
    first = np.concatenate([[0], sizes.cumsum()]).astype(np.int32)
    entries = []
    for own in range(t):
        others = (x[:, at] for at in range(t) if at != own for x in (factors, strides))
        entries.append(np.column_stack([first[:-1], strides[:, own], *others]))
    by_factor = np.argsort(factors.T.ravel(), kind="stable")
    around = np.vstack(entries)[by_factor].reshape(k, -1, 2 * t)
    set_of = np.repeat(np.arange(len(factors), dtype=np.int32), sizes)
    return _Numbering(factors, strides, first, set_of, around)


def _signatures(numbering: _Numbering, cells: Table, keys: Table) -> Table:
    signature = np.zeros(len(numbering.set_of), np.int64)
    positions = list(zip(numbering.factors.T.copy(), numbering.strides.T.copy(), strict=True))
    for row, key in zip(cells, keys, strict=True):
        signature[sum((row[j] * stride for j, stride in positions), numbering.first[:-1])] ^= key
    return signature


def _row_sets(numbering: _Numbering, cells: Table, rows: Table) -> Table:
    """A set of up to 64 rows is the signature under keys that have one bit each."""
    sets = np.zeros((-(-len(cells) // 64), len(numbering.set_of) + 1), np.int64)
    for word, each in enumerate(sets):
        some = rows[rows >> 6 == word]
        each[:-1] = _signatures(numbering, cells[some], 1 << (some & 63))
    return sets


def _first_of_each_class(numbering: _Numbering, examples: Table) -> Table:
    keys = np.random.default_rng(0).integers(-(2**63), 2**63, len(examples))
    signatures, firsts = np.unique(_signatures(numbering, examples, keys), return_index=True)
    return np.asarray(firsts[signatures != 0])
