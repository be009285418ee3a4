"""Finds the conditions that a row joins or leaves when one of its terms changes, and books them.

This is where the annealer spends its time. The changed term is the *pivot*, and stands at position
0. The scan chooses the other terms depth first, those that hold and then those that avoid, and
keeps the set of the other rows that satisfy them. It does not go through the choices for the last
term one by one: a *block* of 512 pairs is tried at once, by adding up the rows' sets of pairs as
bit-sliced counts. Most conditions have rows to spare, and then nothing more is done.

Kernels cannot recurse cheaply, so the stack is in the `State`.
"""

from dtasat.kernels.bits import (
    Block,
    contains,
    filled,
    flip,
    load,
    lowest,
    members,
    occupied,
    store,
    word_of,
)
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.tables import BLOCK_WORDS, NONE
from dtasat.methods.annealing.state import State
from dtasat.methods.annealing.weights import weight

_ROW_WORDS_PER_TICK = 8

JOINS, LEAVES = 1, -1
# The kind of a term, as the word that turns the pairs that a row holds into those that satisfy it.
_HOLDS, _AVOIDS = 0, -1


@helper
def scan(s: State, row: int, pivot: int, change: int, pivot_first: bool) -> None:
    """Book the conditions with the term `pivot` that the row `JOINS` or `LEAVES`.

    With `pivot_first`, take only those whose lowest pair is the pivot's, so that scans for all
    pivots meet each condition once. NONE for the row is for a recount, which passes `LEAVES`.
    """
    if _pair_of(s, pivot) >= s.covered_pairs:
        return
    last = s.t + s.d - 1
    s.terms[0] = pivot
    for w in range(s.rows_of.shape[1]):
        s.satisfying[0, w] = s.rows_of[pivot, w]
    if row != NONE and contains(s.satisfying[0], row):
        flip(s.satisfying[0], row)
    position, pair, blocks = 0, _pair_of(s, pivot), 0
    while pair >= 0:
        # The terms up to `position` are chosen, the last of them on `pair`.
        kind = _kind_at(s, pivot, position + 1)
        used_start, used_end = _pairs_used_up(s, pair, _kind_at(s, pivot, position))
        start, end = _next_pair_range(s, pivot, position, pair, used_end, pivot_first)
        for word in range(0, s.pairs_of.shape[1], BLOCK_WORDS):
            available = load(s.available, position, word) & ~_between(s, used_start, used_end, word)
            choices = available & _between(s, start, end, word)
            choices = _choices_for_row(s, row, pivot, kind, word, choices)
            if len(s.companions) and pivot < s.pairs and kind == _HOLDS:
                # A pair that never has a row would keep the count from stopping early.
                choices = choices & load(s.companions, pivot, word)
            if position + 1 < last:
                store(s.available, position + 1, word, available)
                store(s.untried, position + 1, word, choices)
            elif occupied(choices):
                blocks += 1
                _try_last_terms(s, row, change, word, kind, choices)
        position, pair = _next_untried(s, min(position + 1, last - 1))
        if pair >= 0:
            _choose(s, position, _term(s, pair, _kind_at(s, pivot, position)))
    # Under constraints many conditions are rare, and then a count goes through most of the rows.
    row_words = s.rows_of.shape[1] + 2 * s.example_rows.shape[1]
    s.counters.work += blocks * (1 + row_words // _ROW_WORDS_PER_TICK)


@inlined
def _kind_at(s: State, pivot: int, position: int) -> int:
    """After the pivot come the terms that hold, and then those that avoid."""
    if pivot < s.pairs:
        return _HOLDS if position < s.t else _AVOIDS
    return _HOLDS if 0 < position <= s.t else _AVOIDS


@inlined
def _pairs_used_up(s: State, pair: int, kind: int) -> tuple[int, int]:
    """The range that later terms cannot have: a held pair's whole factor, or an avoided pair."""
    if kind == _AVOIDS:
        return pair, pair + 1
    factor = s.factor_of[pair]
    return s.offsets[factor], s.offsets[factor + 1]


@inlined
def _next_pair_range(
    s: State, pivot: int, position: int, pair: int, used_end: int, pivot_first: bool
) -> tuple[int, int]:
    """Where the pair of the next term may lie, so that no condition is met twice.

    Terms of one kind rise. And for d = 1, if one of a condition's t + 1 factors has two levels,
    all the conditions on those factors together just say that every tuple occurs. Those that avoid
    a pair of the last factor say that already, so only they are kept.
    """
    kind, pivot_pair = _kind_at(s, pivot, position + 1), _pair_of(s, pivot)
    start, end = 0, s.covered_pairs
    if kind == _HOLDS and pivot >= s.pairs and s.d == 1:
        end = max(s.offsets[s.factor_of[pivot]], s.first_binary)
    if kind == _kind_at(s, pivot, position) and (position > 0 or pivot_first):
        start = used_end
    elif kind == _AVOIDS and s.d == 1 and max(pair, pivot_pair) >= s.first_binary:
        start = s.offsets[s.factor_of[max(pair, pivot_pair)] + 1]
    return start, end


@inlined
def _choices_for_row(s: State, row: int, pivot: int, kind: int, word: int, choices: Block) -> Block:
    """Those that the row satisfies. No held pair is of the factor of an avoided pivot."""
    if row != NONE:
        choices = choices & _satisfied_by(s, row, word, kind)
    if kind == _HOLDS and pivot >= s.pairs:
        factor = s.factor_of[pivot]
        choices = choices & ~_between(s, s.offsets[factor], s.offsets[factor + 1], word)
    return choices


@inlined
def _next_untried(s: State, position: int) -> tuple[int, int]:
    """Take a pair off `untried`, backing up where none is left. Its position and it, or -1."""
    while position > 0:
        for w in range(s.untried.shape[1]):
            bits = s.untried[position, w]
            if bits:
                s.untried[position, w] = bits & (bits - 1)
                return position, 64 * w + lowest(bits)
        position -= 1
    return position, -1


@inlined
def _choose(s: State, position: int, term: int) -> None:
    s.terms[position] = term
    for w in range(s.rows_of.shape[1]):
        s.satisfying[position, w] = s.satisfying[position - 1, w] & s.rows_of[term, w]


@inlined
def _try_last_terms(s: State, row: int, change: int, word: int, kind: int, choices: Block) -> None:
    """Count the other rows of each choice, as far as one more than the separation."""
    if s.separation == 1:
        almost = choices
        enough, spare = _count_up_to_two(s, word, kind, choices)
    else:
        _count_past_separation(s, word, kind, choices)
        almost = load(s.more_rows_than, s.separation - 2, 0)
        enough = load(s.more_rows_than, s.separation - 1, 0)
        spare = load(s.more_rows_than, s.separation, 0)
    if occupied(~spare):
        _book(s, row, change, word, kind, ~enough, enough & ~spare, almost & ~enough)


@inlined
def _count_up_to_two(s: State, word: int, kind: int, choices: Block) -> tuple[Block, Block]:
    """The usual case, in registers. What is no choice counts as having rows to spare."""
    once = twice = ~choices
    for w in range(s.satisfying.shape[1]):
        for row in members(s.satisfying[s.t + s.d - 2, w], w):
            satisfied = _satisfied_by(s, row, word, kind)
            twice = twice | (once & satisfied)
            once = once | satisfied
        if not occupied(~twice):
            break
    return once, twice


@inlined
def _count_past_separation(s: State, word: int, kind: int, choices: Block) -> None:
    counts = s.more_rows_than
    for n in range(s.separation + 1):
        store(counts, n, 0, ~choices)
    for w in range(s.satisfying.shape[1]):
        for row in members(s.satisfying[s.t + s.d - 2, w], w):
            satisfied = _satisfied_by(s, row, word, kind)
            for n in range(s.separation + 1):
                before = load(counts, n, 0)
                store(counts, n, 0, before | satisfied)
                satisfied = satisfied & before
        if not occupied(~load(counts, s.separation, 0)):
            break


@helper
def _book(
    s: State, row: int, change: int, word: int, kind: int, short: Block, exact: Block, by_one: Block
) -> None:
    """Update `loss` and `violated` for the conditions that have few rows besides this one.

    | Other rows | With this row | So its change alters |
    | --- | --- | --- |
    | `exact`ly the separation | One to spare | The `loss` of the other rows |
    | `short` of it | Still critical | Its own `loss` |
    | Short `by_one` | Just enough | Also whether the condition is violated |
    """
    first_term = _term(s, 64 * word, kind)
    if row == NONE:
        _charge_other_rows(s, exact | short, word, kind, 1)
        newly_violated = short
    else:
        _charge_other_rows(s, exact, word, kind, -change)
        if occupied(short):
            _charge(s, row, short, first_term, change)
        newly_violated = by_one
    if change == LEAVES and occupied(newly_violated):
        if len(s.plan.example_pairs):
            newly_violated = _with_an_example(s, newly_violated, word, kind)
        _list_as_violated(s, newly_violated, first_term)


@inlined
def _charge_other_rows(s: State, last_terms: Block, word: int, kind: int, sign: int) -> None:
    if not occupied(last_terms):
        return
    for w in range(s.window_words):
        for row in members(s.satisfying[s.t + s.d - 2, w], w):
            own = last_terms & _satisfied_by(s, row, word, kind)
            if occupied(own):
                _charge(s, row, own, _term(s, 64 * word, kind), sign)


@helper
def _charge(s: State, row: int, last_terms: Block, first_term: int, sign: int) -> None:
    """Add the weight of these conditions to the row's `loss` for each of their terms."""
    total = prefix_key = 0
    for position in range(s.t + s.d - 1):
        prefix_key += s.keys[s.terms[position]]
    for place in members(occupied(last_terms), 0):
        for offset in members(word_of(last_terms, place), place):
            term = first_term + offset
            amount = sign * weight(s, prefix_key + s.keys[term])
            s.loss[row, term] += amount
            total += amount
    for position in range(s.t + s.d - 1):
        s.loss[row, s.terms[position]] += total


@inlined
def _with_an_example(s: State, last_terms: Block, word: int, kind: int) -> Block:
    """Those conditions that an example satisfies. No valid test can satisfy the others."""
    unseen = last_terms
    for w in range(s.example_rows.shape[1]):
        rows = -1
        for position in range(s.t + s.d - 1):
            rows &= s.example_rows[s.terms[position], w]
        for example in members(rows, w):
            unseen = unseen & ~(load(s.plan.example_pairs, example, word) ^ filled(kind))
            if not occupied(unseen):
                return last_terms
    return last_terms & ~unseen


@inlined
def _list_as_violated(s: State, last_terms: Block, first_term: int) -> None:
    last = s.t + s.d - 1
    for place in range(BLOCK_WORDS):
        for offset in members(word_of(last_terms, place), place):
            number = s.counters.cost
            if number == len(s.violated):
                s.counters.overflowed = 1
                return
            for position in range(last):
                s.violated[number, position] = s.terms[position]
            s.violated[number, last] = first_term + offset
            s.counters.cost += 1


@inlined
def _satisfied_by(s: State, row: int, word: int, kind: int) -> Block:
    """The pairs whose term of this kind the row satisfies."""
    return load(s.pairs_of, row, word) ^ filled(kind)


@inlined
def _between(s: State, start: int, end: int, word: int) -> Block:
    return _from_pair(s, start, word) & ~_from_pair(s, end, word)


@inlined
def _from_pair(s: State, pair: int, word: int) -> Block:
    return load(s.from_place, min(max(pair - 64 * word, 0), 64 * BLOCK_WORDS), 0)


@inlined
def _term(s: State, pair: int, kind: int) -> int:
    return pair if kind == _HOLDS else s.pairs + pair


@inlined
def _pair_of(s: State, term: int) -> int:
    return term if term < s.pairs else term - s.pairs
