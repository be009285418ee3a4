"""Lists the conditions that some rows serve too seldom, but for those that propagation refutes.

The search is depth first: t pairs to hold, and then up to d to avoid, each with the set of the rows
that are left. Once the list is full, reservoir sampling keeps it a fair sample.
"""

from typing import NamedTuple

import numpy as np

from dtasat.constraints.propagation import STEPS_PER_UNIT, PartialRow, assume, charge_steps, undo
from dtasat.kernels.bits import (
    BLOCK_WORDS,
    contains,
    flip,
    load,
    lowest,
    members,
    occupied,
    population,
    store,
)
from dtasat.kernels.jit import entry_point, inlined
from dtasat.kernels.random import Generator, below
from dtasat.kernels.tables import NONE, Table, first_members, pair_sets, row_sets
from dtasat.problem import Problem

_MOST_LISTED_CELLS = 1_600_000
_STEPS_AT_A_TIME = STEPS_PER_UNIT // 20


class _Listing(NamedTuple):
    t: int
    covered: int  # so many factors, the first ones
    length: int  # of a whole condition
    least: int  # a condition with fewer rows is listed
    row_words: int  # in a set of rows. Any further words are for the examples
    cells: Table  # [row, factor] -> pair
    pairs_of: Table  # row -> set of pairs
    rows_of: Table  # pair -> set of rows
    listed: Table
    random: Generator
    counts: Table  # pair -> how many of the rows that are left hold it
    # By position in the condition being built:
    chosen: Table  # the pair
    trail_before: Table
    rows: Table  # the set of those that satisfy the positions before
    allowed: Table  # the pairs that have not been tried here, or at an earlier position
    untried: Table  # those of them that might leave too few rows


def violated_conditions(
    problem: Problem, array: Table, row: PartialRow, seed: int
) -> tuple[Table, int]:
    """The list, and about how many there are in all.

    An entry is a condition's literals, padded with NONE, and then the number of rows that it lacks.
    One with fewer than d pairs to avoid stands for all that go on from it.
    """
    return _listed(problem, array, problem.separation, array[:0], row, seed)


def scarce_conditions(
    problem: Problem, array: Table, least: int, examples: Table, row: PartialRow, seed: int
) -> tuple[Table, int]:
    """Likewise, all those that have fewer than `least` rows, and that an example serves.

    The examples are valid tests, and so every condition in this list is asked for.
    """
    assert len(examples)
    return _listed(problem, array, least, examples, row, seed)


def _listed(
    problem: Problem, array: Table, least: int, examples: Table, row: PartialRow, seed: int
) -> tuple[Table, int]:
    pairs = problem.offsets[-1]
    length, cells = problem.t + min(problem.d, pairs), array + row.offsets[:-1]
    every_row = [row_sets(np.zeros((len(each), 1), np.int64), 1) for each in (array, examples)]
    tables = _Listing(
        t=problem.t,
        covered=len(problem.covered),
        length=length,
        least=least,
        row_words=every_row[0].shape[1],
        cells=np.ascontiguousarray(cells, np.int32),
        pairs_of=pair_sets(cells, pairs),
        rows_of=np.hstack([row_sets(cells, pairs), row_sets(examples + row.offsets[:-1], pairs)]),
        listed=np.empty((_MOST_LISTED_CELLS // (length + 1), length + 1), np.int32),
        random=Generator(state=seed),
        counts=np.zeros(pairs, np.int64),
        chosen=np.full(length + 1, NONE, np.int64),
        trail_before=np.full(length + 1, row.counters.assigned, np.int64),
        rows=np.tile(np.hstack(every_row), (length + 1, 1)),
        allowed=np.tile(first_members(sum(problem.covered_levels), pairs), (length + 1, 1)),
        untried=np.zeros((length + 1, row.held.shape[1]), np.int64),
    )
    position = count = 0
    while position >= 0:
        position, count = _list_violated(tables, row, position, count)
        charge_steps(row)
    return tables.listed[:count], count


@entry_point
def _list_violated(s: _Listing, p: PartialRow, at: int, count: int) -> tuple[int, int]:
    """Go on for a while from this position and count, and return them. The last position is -1."""
    while at >= 0 and p.counters.steps < _STEPS_AT_A_TIME:
        p.counters.steps += 2 + s.rows.shape[1] // 16
        undo(p, s.trail_before[at])
        pair = _next_to_hold(s, p, at) if at < s.t else _next_to_avoid(s, at)
        if pair == NONE:
            at -= 1
            continue
        rows = _choose(s, at, pair)
        if rows >= s.least and at + 1 == s.length:
            continue
        p.counters.steps += s.rows.shape[1] // 4
        if _has_examples(s) and not _is_worth_listing(s, p, at):
            continue
        if at + 1 >= s.t and rows < s.least:
            place = count if count < len(s.listed) else below(s.random, min(count + 1, 2**31 - 1))
            # Whether it is possible does not matter unless it gets a place.
            if place >= len(s.listed) or _has_examples(s) or assume(p, _literal(s, at)):
                _list(s, place, at, s.least - rows)
                count += 1
            if not _has_examples(s):
                continue
        if at + 1 < s.length and assume(p, _literal(s, at)):
            at += 1
            s.trail_before[at] = p.counters.assigned
            if at < s.t:
                s.chosen[at] = p.offsets[p.factor_of[pair] + 1] - 1  # so the next factor is next
            else:
                _find_pairs_to_avoid(s, p, at, rows)
    return at, count


@inlined
def _has_examples(s: _Listing) -> bool:
    return bool(s.rows.shape[1] > s.row_words)


@inlined
def _is_worth_listing(s: _Listing, p: PartialRow, at: int) -> bool:
    """An example serves the condition so far, and a pair that it avoids is no repetition."""
    if at >= s.t and p.is_true[_literal(s, at)]:
        return False
    examples = 0
    for w in range(s.row_words, s.rows.shape[1]):
        examples |= s.rows[at + 1, w]
    return examples != 0


@inlined
def _literal(s: _Listing, at: int) -> int:
    return int(2 * s.chosen[at] + (at >= s.t))


@inlined
def _next_to_hold(s: _Listing, p: PartialRow, at: int) -> int:
    """A factor is left for each pair that is still to be held."""
    pair, end = s.chosen[at] + 1, p.offsets[s.covered + 1 - s.t + at]
    while pair < end and p.is_true[2 * pair + 1]:
        pair += 1
    return int(pair) if pair < end else NONE


@inlined
def _next_to_avoid(s: _Listing, at: int) -> int:
    for w in range(s.untried.shape[1]):
        bits = s.untried[at, w]
        if bits:
            s.untried[at, w] ^= bits & -bits
            s.allowed[at, w] ^= bits & -bits
            return int(64 * w + lowest(bits))
    return NONE


@inlined
def _choose(s: _Listing, at: int, pair: int) -> int:
    """Keep the rows that hold the pair, or from position t on avoid it. Returns their number."""
    s.chosen[at], count = pair, 0
    flipped = 0 if at < s.t else -1
    for w in range(s.rows.shape[1]):
        if count >= s.least and at + 1 == s.length:  # Nothing more will be asked of these rows.
            break
        rows = s.rows[at, w] & (s.rows_of[pair, w] ^ flipped)
        s.rows[at + 1, w] = rows
        if w < s.row_words:
            count += population(rows)
    return count


@inlined
def _list(s: _Listing, place: int, at: int, lacking: int) -> None:
    if place >= len(s.listed):
        return
    for position in range(s.length):
        s.listed[place, position] = _literal(s, position) if position <= at else NONE
    s.listed[place, s.length] = lacking


@inlined
def _find_pairs_to_avoid(s: _Listing, p: PartialRow, at: int, rows: int) -> None:
    """Of the pairs that together leave too few rows, one takes at least its share."""
    picks = s.length - at
    for word in range(0, s.allowed.shape[1], BLOCK_WORDS):
        store(s.allowed, at, word, load(s.allowed, at - 1, word) & ~load(p.held, 0, word))
    if picks == 1 and s.least == 1:
        p.counters.steps += s.allowed.shape[1] * (1 + min(rows, 16) // 4)
        _find_pairs_in_every_row(s, at)
        return
    p.counters.steps += (2 * len(s.counts) + rows * s.cells.shape[1]) // 4
    for pair in range(len(s.counts)):
        s.counts[pair] = 0
    for w in range(s.row_words):
        for row in members(s.rows[at, w], w):
            for factor in range(s.cells.shape[1]):
                s.counts[s.cells[row, factor]] += 1
    for pair in range(len(s.counts)):
        if s.counts[pair] * picks > rows - s.least and contains(s.allowed[at], pair):
            flip(s.untried[at], pair)  # It was empty.


@inlined
def _find_pairs_in_every_row(s: _Listing, at: int) -> None:
    for word in range(0, s.allowed.shape[1], BLOCK_WORDS):
        common = load(s.allowed, at, word)
        for w in range(s.row_words):
            for row in members(s.rows[at, w], w):
                if not occupied(common):
                    break
                common = common & load(s.pairs_of, row, word)
        store(s.untried, at, word, common)
