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
from dtasat.kernels.bits import BLOCK_WORDS
from dtasat.kernels.tables import Table, pair_sets, row_sets
from dtasat.problem import Array, Problem

# Places in `State.counters`. A named tuple cannot be assigned to, so these live in an array.
COST = 0  # the entries of `violated`
LOWEST_COST = 1
OVERFLOWED = 2  # 1 if some violated conditions are not in `violated`, which then needs a recount
WORK = 3  # in ticks, of which `annealer.TICKS_PER_UNIT` take about a second
STEPS = 4
MOVES_PRICED = 5
MOVES_MADE = 6
RANDOM = 7  # the state of the random number generator
PLANNED = 8  # the entries of `lost_pairs`
PLANNED_PRICE = 9
OLDEST_RAISE = 10  # the entries of `raises` from this one ...
NEXT_RAISE = 11  # ... up to this one are in force

MAX_RAISES = 1 << 14
FOR_GOOD = -1
"""In place of a number of raises that stay in force: none is ever taken back."""
_MAX_VIOLATED = 1 << 14
# Under constraints weights may stay for a whole round, so many more conditions have one.
_WEIGHT_SLOTS, _WEIGHT_SLOTS_UNDER_CONSTRAINTS = 2 * MAX_RAISES, 1 << 17
_FROM_PLACE = np.packbits(
    ~np.tri(64 * BLOCK_WORDS + 1, 64 * BLOCK_WORDS, -1, bool), axis=1, bitorder="little"
).view(np.int64)


class State(NamedTuple):
    # The problem. Factors come widest first.
    t: int
    d: int
    separation: int
    pairs: int  # their number
    first_binary: int  # the first pair of a two-level factor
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
    counters: Table

    # The weights; see `weights`.
    keys: Table  # term -> a random number
    weights: Table  # a hash table of extra weights
    raises: Table  # a ring, like `violated`, of the conditions that were last made heavier

    # The constraints; see `restrictions.ClauseTables`. All are empty for a plain problem.
    clause_words: Table
    first_word: Table
    least_held: Table
    clauses_of: Table
    first_clause: Table
    example_pairs: Table  # like `pairs_of`
    example_rows: Table  # like `rows_of`
    companions: Table  # pair -> the set of the pairs that some example holds along with it

    # The move being planned; see `moves`.
    new_pair: Table  # factor -> its pair after the move, or -1 if it stays
    lost_pairs: Table  # in the order in which they were given up
    new_row: Table  # the row's set of pairs after the move

    # The scan under way, by position in the condition; see `scan`.
    terms: Table
    satisfying: Table  # the rows that satisfy the terms up to here
    available: Table  # the pairs that the terms before here leave
    untried: Table  # the pairs still to try here
    more_rows_than: Table  # n -> the last terms that give the condition more than n rows


def new_state(
    problem: Problem, array: Table, window: Table, seed: int, examples: Array = ()
) -> State:
    """For valid rows of a core problem. `examples` must solve it, unless it is plain."""
    rows, pairs, length = len(window), problem.offsets[-1], problem.t + problem.d
    assert problem.is_plain or (examples and length <= problem.k), "the kernel checks no index"
    offsets = np.array(problem.offsets, np.int64)
    others = np.delete(np.arange(len(array)), window)
    cells = array[np.concatenate([window, others])] + offsets[:-1]
    active = are_ordinary(problem, cells)
    pairs_of, rows_of = pair_sets(cells, pairs), _rows_of_terms(cells, pairs, active)
    example_cells = np.array(examples, np.int64).reshape(-1, problem.k) + offsets[:-1]
    example_cells = example_cells[are_ordinary(problem, example_cells)]
    example_pairs = pair_sets(example_cells, pairs)
    companions = np.zeros((pairs if examples else 0, pairs_of.shape[1]), np.int64)
    for held, as_a_set in zip(example_cells, example_pairs, strict=True):
        companions[held] |= as_a_set
    clauses = clause_tables(problem)
    unpinned = ~pinned_cells(problem, array)[window] & active[:rows, None]
    movable = np.repeat(unpinned, problem.levels, axis=1)
    movable[:, clauses.frozen_pairs] = False
    counters = np.zeros(NEXT_RAISE + 1, np.int64)
    counters[OVERFLOWED] = 1  # so that the kernel begins with a recount
    counters[RANDOM] = seed
    slots = _WEIGHT_SLOTS if problem.is_plain else _WEIGHT_SLOTS_UNDER_CONSTRAINTS
    return State(
        t=problem.t,
        d=problem.d,
        separation=problem.separation,
        pairs=pairs,
        first_binary=pairs - 2 * problem.levels.count(2),
        offsets=offsets,
        factor_of=np.tile(np.repeat(np.arange(problem.k, dtype=np.int64), problem.levels), 2),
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
        counters=counters,
        keys=np.random.default_rng(seed).integers(-(2**63), 2**63, 2 * pairs),
        weights=np.zeros(slots, np.int64),
        raises=np.empty((MAX_RAISES + 1, length), np.int64),
        clause_words=clauses.clause_words,
        first_word=clauses.first_word,
        least_held=clauses.least_held,
        clauses_of=clauses.clauses_of,
        first_clause=clauses.first_clause,
        example_pairs=example_pairs,
        example_rows=_rows_of_terms(example_cells, pairs, np.ones(len(example_cells), bool)),
        companions=companions,
        new_pair=np.full(problem.k, -1, np.int64),
        lost_pairs=np.zeros(2 * problem.k + 2 * length, np.int64),
        new_row=np.zeros(-(-pairs // 64), np.int64),
        terms=np.zeros(length, np.int64),
        satisfying=np.zeros((length, rows_of.shape[1]), np.int64),
        available=np.full((length, pairs_of.shape[1]), -1, np.int64),
        untried=np.zeros((length, pairs_of.shape[1]), np.int64),
        more_rows_than=np.zeros((problem.separation + 1, BLOCK_WORDS), np.int64),
    )


def _rows_of_terms(cells: Table, pairs: int, active: Table) -> Table:
    holding, counting = row_sets(cells, pairs), row_sets(active[:, None].astype(np.int64), 2)[1]
    return np.asarray(np.vstack([holding, ~holding]) & counting)
