"""Choosing a move: a few changes to one row that leave it valid.

A move first gives its row the `wanted` pairs, which is usually one change. Under constraints that
may break clauses. Each is mended with a pair of its own, which may break others.
"""

from dtasat.kernels.bits import lowest, population
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.random import below
from dtasat.methods.annealing.locating.state import BAD, NONE, PLANNED, ROWS, WORK, State

# One step in so many changes any cell, which moves the array along a plateau.
_STEPS_PER_RANDOM_MOVE = 4
_TICKS_FOR_A_MOVE = 12


@helper
def plan_move(s: State) -> int:
    """Write a move into `planned` and `new_level`. Returns its row, or NONE if there is none."""
    for n in range(s.counters[PLANNED]):
        s.new_level[s.planned[n]] = NONE
    s.counters[PLANNED] = 0
    s.counters[WORK] += _TICKS_FOR_A_MOVE
    if below(s.random, _STEPS_PER_RANDOM_MOVE):
        row, wanted = _aim_at(s, s.bad[below(s.random, s.counters[BAD])])
    else:
        row, wanted = _random_row(s), 1
        s.wanted[0] = _other_pair(s, row, below(s.random, len(s.new_level)))
    for w in range(len(s.new_row)):
        s.new_row[w] = s.pairs_of[row, w]
    for n in range(wanted):
        pair = s.wanted[n]
        if not _holds(s, row, pair):
            if not s.movable[row, s.factor_of[pair]]:
                return NONE
            _plan_change(s, row, pair)
    if not s.counters[PLANNED] or not _mend_clauses(s, row, wanted):
        return NONE
    return row


@helper
def _aim_at(s: State, interaction: int) -> tuple[int, int]:
    """A row to gain or lose it, by one change if possible, and how many pairs are `wanted`."""
    factors, t = s.set_of[interaction], len(s.wanted)
    rest = interaction - s.first[factors]
    for at in range(t):
        level, rest = divmod(rest, s.strides[factors, at])
        s.wanted[at] = s.offsets[s.factors[factors, at]] + level
    free = below(s.random, t)
    s.wanted[0], s.wanted[free] = s.wanted[free], s.wanted[0]
    for _ in range(s.counters[ROWS]):
        row, held = _random_row(s), 1
        while held < t and _holds(s, row, s.wanted[held]):
            held += 1
        s.counters[WORK] += 1
        if held == t:
            if _holds(s, row, s.wanted[0]):
                s.wanted[0] = _other_pair(s, row, s.factor_of[s.wanted[0]])
                return row, 1
            return row, t
    return _random_row(s), t


@helper
def _mend_clauses(s: State, row: int, wanted: int) -> bool:
    """Go through the lost pairs, which grow meanwhile, and mend each clause that one has broken.

    Half of the moves mend with any factor that is not in the plan yet. The others, and those that
    find none, copy from an example with the wanted pairs. It is valid, so it mends any clause, and
    a cell that has its level is never changed again: that is why this ends.
    """
    example, is_free, done = NONE, below(s.random, 2), 0
    while done < s.counters[PLANNED]:
        lost = s.lost_pairs[done]
        done += 1
        s.counters[WORK] += s.first_clause[lost + 1] - s.first_clause[lost]
        for at in range(s.first_clause[lost], s.first_clause[lost + 1]):
            clause = s.clauses_of[at]
            if _is_satisfied(s, clause):
                continue
            pair = _pair_to_mend(s, row, clause, NONE) if is_free else NONE
            if pair == NONE:
                if example == NONE:
                    example = _example_with_wanted(s, wanted)
                if example != NONE:
                    pair = _pair_to_mend(s, row, clause, example)
            if pair == NONE:
                return False
            _plan_change(s, row, pair)
    return True


@inlined
def _is_satisfied(s: State, clause: int) -> bool:
    held = 0
    for at in range(s.first_word[clause], s.first_word[clause + 1]):
        held += population(s.clause_words[at, 1] & s.new_row[s.clause_words[at, 0]])
    return bool(held >= s.least_held[clause])


@helper
def _pair_to_mend(s: State, row: int, clause: int, example: int) -> int:
    """A random pair of the clause: the example's, or with NONE one of a factor still unplanned."""
    chosen, seen = NONE, 0
    for at in range(s.first_word[clause], s.first_word[clause + 1]):
        w = s.clause_words[at, 0]
        bits = s.clause_words[at, 1] & ~s.new_row[w]
        if example != NONE:
            bits &= s.example_pairs[example, w]
        while bits:
            pair = 64 * w + lowest(bits)
            bits &= bits - 1
            factor = s.factor_of[pair]
            if s.movable[row, factor] and (example != NONE or s.new_level[factor] == NONE):
                seen += 1
                if not below(s.random, seen):
                    chosen = pair
    s.counters[WORK] += 2 + seen
    return chosen


@inlined
def _example_with_wanted(s: State, wanted: int) -> int:
    examples = len(s.example_pairs)
    start = below(s.random, examples)
    for turn in range(examples):
        example, held = (start + turn) % examples, 0
        for pair in s.wanted[:wanted]:
            held += s.example_pairs[example, pair >> 6] >> (pair & 63) & 1
        s.counters[WORK] += 1
        if held == wanted:
            return example
    return NONE


@helper
def _plan_change(s: State, row: int, pair: int) -> None:
    factor = s.factor_of[pair]
    level = s.cells[row, factor] if s.new_level[factor] == NONE else s.new_level[factor]
    lost = s.offsets[factor] + level
    s.new_level[factor] = pair - s.offsets[factor]
    s.planned[s.counters[PLANNED]], s.lost_pairs[s.counters[PLANNED]] = factor, lost
    s.counters[PLANNED] += 1
    s.new_row[lost >> 6] ^= 1 << (lost & 63)
    s.new_row[pair >> 6] ^= 1 << (pair & 63)


@helper
def _random_row(s: State) -> int:
    return int(s.rows[below(s.random, s.counters[ROWS])])


@inlined
def _holds(s: State, row: int, pair: int) -> bool:
    return bool(s.pairs_of[row, pair >> 6] >> (pair & 63) & 1)


@helper
def _other_pair(s: State, row: int, factor: int) -> int:
    level = below(s.random, s.offsets[factor + 1] - s.offsets[factor] - 1)
    if level >= s.cells[row, factor]:
        level += 1
    return int(s.offsets[factor] + level)
