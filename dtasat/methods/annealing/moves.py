"""Choosing a move: changes to one row that make it satisfy a violated condition, and stay valid.

The usual move changes one cell of a row that fails the condition in one term. Under constraints a
change may break a clause, and repairing that may break another, so the move is *planned* in full
before it is made. Its price is the sum of those of its changes, plus a random fraction that
breaks ties. A plan is given up once it is dearer than the best so far. Here a condition goes by
its number in `violated`.
"""

from math import inf

from numba import int64

from dtasat.kernels.bits import lowest, population
from dtasat.kernels.jit import helper, inlined
from dtasat.methods.annealing.prices import failures_of, price_of_change, rows_failing_only
from dtasat.methods.annealing.state import (
    COST,
    MOVES_PRICED,
    PLANNED,
    PLANNED_PRICE,
    RANDOM,
    STEPS,
    WORK,
    State,
)
from dtasat.methods.annealing.weights import key_of, weight

NONE = -1

Move = tuple[float, int, int, int]
"""Its price, its row, its condition, and the pair of its first change, if that is chosen."""


@helper
def uniform(s: State) -> float:
    """In (0, 1), from Knuth's linear congruential generator."""
    s.counters[RANDOM] = s.counters[RANDOM] * 6364136223846793005 + 1442695040888963407
    return float((((s.counters[RANDOM] >> 33) & 0x7FFFFFFF) + 0.5) / 2.0**31)


@helper
def best_move(s: State, sample: int, distant_rows: int) -> Move:
    """The cheapest move for one of `sample` violated conditions. Its row is `NONE` if all fail."""
    best: Move = (inf, int64(NONE), int64(NONE), int64(NONE))
    priced_before, condition = s.counters[MOVES_PRICED], 0
    for turn in range(min(sample, s.counters[COST])):
        condition = int(uniform(s) * s.counters[COST]) if sample < s.counters[COST] else turn
        for position in range(s.t + s.d):
            best = _best_for_term(s, condition, position, best)
    # Under constraints the rows that are one change away may be dear to repair.
    if best[1] == NONE or len(s.clauses_of):
        best = _best_in_distant_rows(s, condition, distant_rows, best)
    s.counters[WORK] += 4 * sample + (s.counters[MOVES_PRICED] - priced_before) // 4
    return best


@inlined
def _best_for_term(s: State, condition: int, position: int, best: Move) -> Move:
    """`best`, or a cheaper move in a row that fails the condition only at this position."""
    term = s.violated[condition, position]
    factor = s.factor_of[term]
    first, end = term, term + 1
    if term >= s.pairs:  # Any other level avoids the pair.
        first, end = s.offsets[factor], s.offsets[factor + 1]
    priced = 0
    for w in range(s.window_words):
        rows = rows_failing_only(s, s.violated, condition, position, w)
        while rows:
            row = 64 * w + lowest(rows)
            rows &= rows - 1
            if s.counters[STEPS] < s.tabu_until[row, factor]:
                continue
            old = s.cells[row, factor]
            for new in range(first, end):
                if new == old:
                    continue
                priced += 1
                change = price_of_change(s, row, old, new)
                if change < best[0] and s.movable[row, new]:
                    price = change + uniform(s)
                    if s.first_clause[old] < s.first_clause[old + 1]:  # It may break a clause.
                        price = plan(s, row, condition, new, best[0])
                    if price < best[0]:
                        best = price, row, condition, new
    s.counters[MOVES_PRICED] += priced
    return best


@inlined
def _best_in_distant_rows(s: State, condition: int, tries: int, best: Move) -> Move:
    """`best`, or a cheaper move that puts the whole condition into one of so many rows."""
    rows = len(s.cells)
    first = int(uniform(s) * rows)
    for turn in range(min(tries, rows)):
        row = (first + turn) % rows
        failures, failed_term = failures_of(s, row, condition)
        # The rows that fail in one term have all been priced, unless they are tabu.
        if not s.active[row] or failures == 0 or (failures == 1 and best[1] != NONE):
            continue
        if s.counters[STEPS] >= s.tabu_until[row, s.factor_of[failed_term]]:
            price = plan(s, row, condition, int64(NONE), best[0])
            if price < best[0]:
                best = price, row, condition, int64(NONE)
    return best


@helper
def plan(s: State, row: int, condition: int, first_pair: int, limit: float) -> float:
    """Write the move into `new_pair` and return its price.

    That is inf if a pinned cell is in the way, or if the repairs take it past the limit.
    """
    _clear_plan(s, row)
    if first_pair != NONE:
        _plan_change(s, row, first_pair)
    if not _satisfy_condition(s, row, condition):
        return inf
    if failures_of(s, row, condition)[0] > 1:  # Then no single change has it among its gains.
        s.counters[PLANNED_PRICE] -= weight(s, key_of(s, s.violated, condition))
    if not _repair_clauses(s, row, condition, limit):
        return inf
    return float(s.counters[PLANNED_PRICE] + uniform(s))


@inlined
def _clear_plan(s: State, row: int) -> None:
    for n in range(s.counters[PLANNED]):
        s.new_pair[s.factor_of[s.lost_pairs[n]]] = NONE
    s.counters[PLANNED] = s.counters[PLANNED_PRICE] = 0
    s.counters[WORK] += 1
    for w in range(len(s.new_row)):
        s.new_row[w] = s.pairs_of[row, w]


@helper
def _plan_change(s: State, row: int, new: int) -> None:
    factor = s.factor_of[new]
    old = now = s.cells[row, factor]
    # A cell that the plan changes twice counts once, from what it is to what it ends as.
    if s.new_pair[factor] != NONE:
        old = s.new_pair[factor]
    if old != now:
        s.counters[PLANNED_PRICE] -= price_of_change(s, row, now, old)
    if new != now:
        s.counters[PLANNED_PRICE] += price_of_change(s, row, now, new)
    s.new_pair[factor] = new
    s.lost_pairs[s.counters[PLANNED]] = old
    s.counters[PLANNED] += 1
    s.new_row[old >> 6] ^= 1 << (old & 63)
    s.new_row[new >> 6] ^= 1 << (new & 63)


@inlined
def _satisfy_condition(s: State, row: int, condition: int) -> bool:
    """Plan a change for each term that the row still fails."""
    for position in range(s.t + s.d):
        term = s.violated[condition, position]
        pair = term % s.pairs
        is_held = s.new_row[pair >> 6] >> (pair & 63) & 1 == 1
        if is_held == (term < s.pairs):
            continue
        if is_held:
            pair = _other_level(s, condition, s.factor_of[term])
        if not s.movable[row, pair] or _contradicts(s, condition, pair):
            return False
        _plan_change(s, row, pair)
    return True


@inlined
def _other_level(s: State, condition: int, factor: int) -> int:
    """A random pair of this factor that the condition allows, if there is one."""
    first = s.offsets[factor]
    width = s.offsets[factor + 1] - first
    level = int(uniform(s) * width)
    for _ in range(width):
        if _contradicts(s, condition, first + level):
            level = (level + 1) % width
    return int(first + level)


@inlined
def _repair_clauses(s: State, row: int, condition: int, limit: float) -> bool:
    """Go through the lost pairs, which grow meanwhile, and mend each clause that one has broken.

    A repair changes a factor that is not in the plan yet. If there is none, it copies from an
    example that satisfies the condition. The example is valid, so it mends any clause, and a cell
    that has its level is never changed again: that is why this ends.
    """
    example, done = NONE, 0
    while done < s.counters[PLANNED]:
        lost = s.lost_pairs[done]
        done += 1
        s.counters[WORK] += (s.first_clause[lost + 1] - s.first_clause[lost]) // 16
        for at in range(s.first_clause[lost], s.first_clause[lost + 1]):
            clause = s.clauses_of[at]
            if _is_satisfied(s, clause):
                continue
            pair = _cheapest_repair(s, row, condition, clause, int64(NONE))
            if pair == NONE:
                if example == NONE:
                    example = _random_example(s, condition)
                pair = _cheapest_repair(s, row, condition, clause, example)
            if pair == NONE:
                return False
            s.counters[WORK] += 1
            _plan_change(s, row, pair)
            if s.counters[PLANNED_PRICE] > limit:
                return False
    return True


@inlined
def _is_satisfied(s: State, clause: int) -> bool:
    held = 0
    for at in range(s.first_word[clause], s.first_word[clause + 1]):
        held += population(s.clause_words[at, 1] & s.new_row[s.clause_words[at, 0]])
    return bool(held >= s.least_held[clause])


@helper
def _cheapest_repair(s: State, row: int, condition: int, clause: int, example: int) -> int:
    """A pair of the clause: the example's, or with `NONE` one of a factor still unplanned."""
    best, best_price = NONE, inf
    for at in range(s.first_word[clause], s.first_word[clause + 1]):
        w = s.clause_words[at, 0]
        bits = s.clause_words[at, 1] & ~s.new_row[w]
        if example != NONE:
            bits &= s.example_pairs[example, w]
        while bits:
            pair = 64 * w + lowest(bits)
            bits &= bits - 1
            factor = s.factor_of[pair]
            is_free = s.new_pair[factor] == NONE and not _contradicts(s, condition, pair)
            if s.movable[row, pair] and (is_free or example != NONE):
                price = price_of_change(s, row, s.cells[row, factor], pair) + uniform(s)
                if price < best_price:
                    best, best_price = pair, price
    return best


@inlined
def _random_example(s: State, condition: int) -> int:
    """Of those that satisfy the condition, by reservoir sampling."""
    chosen, seen = NONE, 0
    for w in range(s.example_rows.shape[1]):
        rows = -1
        for position in range(s.t + s.d):
            rows &= s.example_rows[s.violated[condition, position], w]
        while rows:
            seen += 1
            if uniform(s) * seen < 1:
                chosen = 64 * w + lowest(rows)
            rows &= rows - 1
    return chosen


@helper
def _contradicts(s: State, condition: int, pair: int) -> bool:
    """Does the condition avoid this pair, or hold another of its factor?"""
    for position in range(s.t + s.d):
        term = s.violated[condition, position]
        if term == s.pairs + pair:
            return True
        if term < s.pairs and s.factor_of[term] == s.factor_of[pair]:
            return bool(term != pair)
    return False
