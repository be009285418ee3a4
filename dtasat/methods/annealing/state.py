"""The tables that the annealing kernel works on, and how they are first filled.

Conditions are far too many to store. Only the violated ones are listed, and all others are found
again from two views of the array as bit sets: the pairs of each row, and the rows of each term.

Under constraints, a condition counts only if some valid test can satisfy it. The kernel cannot ask
a solver, so it is given *examples*: the rows of any array that already solves the problem, among
which every condition that counts has such a test.

The prices take room for each row and pair. If that is too much for the whole array, only the rows
of a *window* are priced and may move. They come first here. The others still serve conditions.
"""

from typing import NamedTuple

import numpy as np

from dtasat.constraints.restrictions import are_ordinary, clause_tables, pinned_cells
from dtasat.kernels.random import Generator
from dtasat.kernels.repair import MovePlan, new_plan
from dtasat.kernels.tables import BLOCK_WORDS, Record, Table, empty_sets, pair_sets, row_sets
from dtasat.problem import Array, Problem

MAX_RAISES = 1 << 14
FOR_GOOD = -1
"""In place of a number of raises that stay in force: none is ever taken back."""
_MAX_VIOLATED = 1 << 14
# Under constraints weights may stay for a whole round, so many more conditions have one.
_WEIGHT_SLOTS, _WEIGHT_SLOTS_UNDER_CONSTRAINTS = 2 * MAX_RAISES, 1 << 17
_FROM_PLACE = np.packbits(
    ~np.tri(64 * BLOCK_WORDS + 1, 64 * BLOCK_WORDS, -1, bool), axis=1, bitorder="little"
).view(np.int64)


class Counters(Record):
    cost: int  # the entries of `violated`
    overflowed: int  # 1 if some violated conditions are not in `violated`, which needs a recount
    work: int  # in ticks, of which `annealer.TICKS_PER_UNIT` take about a second
    steps: int
    moves_priced: int
    moves_made: int
    planned_price: int
    oldest_raise: int  # the entries of `raises` from this one ...
    next_raise: int  # ... up to this one are in force


class State(NamedTuple):
    # The problem. The covered factors come first, and the widest of those.
    t: int
    d: int
    separation: int
    pairs: int  # their number
    covered_pairs: int  # only these are in conditions
    first_binary: int  # the first pair of a covered factor of two levels
    offsets: Table  # factor -> its first pair
    factor_of: Table  # term -> factor
    from_place: Table  # n -> the block of the places from the n-th on

    # The array.
    pairs_of: Table  # row -> set of pairs
    rows_of: Table  # term -> set of the active rows that satisfy it

    # Its window. Unless that is all of it, it fills whole words of a set of rows.
    window_words: int
    cells: Table  # [row, factor] -> pair
    active: Table  # row -> does it count? A dropped row does not, nor one with a ~ value
    movable: Table  # [row, pair]: may the row be given this pair?
    tabu_until: Table  # [row, factor] -> the step from which the cell may change again

    # The prices; see `prices`.
    loss: Table  # [row, term]
    gain: Table  # [row, term]
    violated: Table  # [number, position] -> term

    # The weights; see `weights`.
    keys: Table  # term -> a random number
    weights: Table  # a hash table of extra weights
    raises: Table  # a ring, like `violated`, of the conditions that were last made heavier

    # The move being planned, with the constraints and the examples. A plain problem has neither.
    plan: MovePlan
    example_rows: Table  # like `rows_of`
    companions: Table  # pair -> the set of the pairs that some example holds along with it

    # The scan under way, by position in the condition; see `scan`.
    terms: Table
    satisfying: Table  # the rows that satisfy the terms up to here
    available: Table  # the pairs that the terms before here leave
    untried: Table  # the pairs still to try here
    more_rows_than: Table  # n -> the last terms that give the condition more than n rows

    counters: Counters
    random: Generator


def new_state(
    problem: Problem, array: Table, window: Table, seed: int, examples: Array = ()
) -> State:
    """For valid rows of a core problem. `examples` must solve it, unless it is plain."""
    rows, pairs, length = len(window), problem.offsets[-1], problem.t + problem.d
    widths = problem.covered_levels
    assert problem.is_plain or (examples and length <= len(widths)), "the kernel checks no index"
    offsets = np.array(problem.offsets, np.int64)
    others = np.delete(np.arange(len(array)), window)
    cells = array[np.concatenate([window, others])] + offsets[:-1]
    active = are_ordinary(problem, cells)
    pairs_of, rows_of = pair_sets(cells, pairs), _rows_of_terms(cells, pairs, active)
    example_cells = np.array(examples, np.int64).reshape(-1, problem.k) + offsets[:-1]
    example_cells = example_cells[are_ordinary(problem, example_cells)]
    example_pairs = pair_sets(example_cells, pairs)
    companions = empty_sets(pairs if examples else 0, pairs)
    for held, as_a_set in zip(example_cells, example_pairs, strict=True):
        companions[held] |= as_a_set
    clauses = clause_tables(problem)
    unpinned = ~pinned_cells(problem, array)[window] & active[:rows, None]
    movable = np.repeat(unpinned, problem.levels, axis=1)
    movable[:, clauses.frozen_pairs] = False
    factor_of = np.tile(np.repeat(np.arange(problem.k, dtype=np.int64), problem.levels), 2)
    slots = _WEIGHT_SLOTS if problem.is_plain else _WEIGHT_SLOTS_UNDER_CONSTRAINTS
    return State(
        t=problem.t,
        d=problem.d,
        separation=problem.separation,
        pairs=pairs,
        covered_pairs=sum(widths),
        first_binary=sum(widths) - 2 * widths.count(2),
        offsets=offsets,
        factor_of=factor_of,
        from_place=_FROM_PLACE,
        pairs_of=pairs_of,
        rows_of=rows_of,
        window_words=-(-rows // 64),
        cells=np.array(cells[:rows], np.int64, order="C"),
        active=active[:rows],
        movable=movable,
        tabu_until=np.zeros((rows, problem.k), np.int64),
        loss=np.zeros((rows, 2 * pairs), np.int32),
        gain=np.zeros((rows, 2 * pairs), np.int32),
        violated=np.empty((_MAX_VIOLATED, length), np.int64),
        keys=np.random.default_rng(seed).integers(-(2**63), 2**63, 2 * pairs),
        weights=np.zeros(slots, np.int64),
        raises=np.empty((MAX_RAISES + 1, length), np.int64),
        plan=new_plan(clauses, factor_of, example_pairs, length),
        example_rows=_rows_of_terms(example_cells, pairs, np.ones(len(example_cells), bool)),
        companions=companions,
        terms=np.zeros(length, np.int64),
        satisfying=np.zeros((length, rows_of.shape[1]), np.int64),
        available=np.full((length, pairs_of.shape[1]), -1, np.int64),
        untried=empty_sets(length, pairs),
        more_rows_than=empty_sets(problem.separation + 1, 1),
        counters=Counters(overflowed=1),  # so that the kernel begins with a recount
        random=Generator(state=seed),
    )


def _rows_of_terms(cells: Table, pairs: int, active: Table) -> Table:
    holding, counting = row_sets(cells, pairs), row_sets(active[:, None].astype(np.int64), 2)[1]
    return np.asarray(np.vstack([holding, ~holding]) & counting)
