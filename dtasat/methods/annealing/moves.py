"""Choosing a move: changes to one row that make it satisfy a violated condition, and stay valid.

The usual move changes one cell of a row that fails the condition in one term. Under constraints it
is *planned* in full before it is made; see `kernels.repair`. Its price is the sum of those of its
changes, plus a random fraction that breaks ties. A plan is given up once it is dearer than the best
so far. Here a condition goes by its number in `violated`.
"""

from math import inf

from dtasat.kernels.bits import contains, members
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.random import uniform
from dtasat.kernels.repair import add_change, begin_plan, list_repairs, next_broken_clause
from dtasat.kernels.tables import NONE
from dtasat.methods.annealing.prices import failures_of, price_of_change, rows_failing_only
from dtasat.methods.annealing.state import State
from dtasat.methods.annealing.weights import key_of, weight

_CLAUSES_PER_TICK = 16

Move = tuple[float, int, int]
"""Its price, its row, and the pair of its first change, if that is chosen."""


@helper
def best_move(s: State, condition: int, distant_rows: int) -> Move:
    """The cheapest move for a violated condition. Its row is `NONE` if all fail."""
    best: Move = (inf, NONE, NONE)
    priced_before = s.counters.moves_priced
    for position in range(s.t + s.d):
        best = _best_for_term(s, condition, position, best)
    # Under constraints the rows that are one change away may be dear to repair.
    if best[1] == NONE or len(s.plan.clauses.clauses_of):
        best = _best_in_distant_rows(s, condition, distant_rows, best)
    s.counters.work += 4 + (s.counters.moves_priced - priced_before) // 4
    return best


@inlined
def _best_for_term(s: State, condition: int, position: int, best: Move) -> Move:
    """`best`, or a cheaper move in a row that fails the condition only at this position."""
    term = s.violated[condition, position]
    factor = s.factor_of[term]
    first, end = term, term + 1
    if term >= s.pairs:  # Any other level avoids the pair.
        first, end = s.offsets[factor], s.offsets[factor + 1]
    priced, first_clause = 0, s.plan.clauses.first_clause
    for w in range(s.window_words):
        for row in members(rows_failing_only(s, s.violated, condition, position, w), w):
            if s.counters.steps < s.tabu_until[row, factor]:
                continue
            old = s.cells[row, factor]
            for new in range(first, end):
                if new == old:
                    continue
                priced += 1
                change = price_of_change(s, row, old, new)
                if change < best[0] and s.movable[row, new]:
                    price = change + uniform(s.random)
                    if first_clause[old] < first_clause[old + 1]:  # It may break a clause.
                        price = plan(s, row, condition, new, best[0])
                    if price < best[0]:
                        best = price, row, new
    s.counters.moves_priced += priced
    return best


@inlined
def _best_in_distant_rows(s: State, condition: int, tries: int, best: Move) -> Move:
    """`best`, or a cheaper move that puts the whole condition into one of so many rows."""
    rows = len(s.cells)
    first = int(uniform(s.random) * rows)
    for turn in range(min(tries, rows)):
        row = (first + turn) % rows
        failures, failed_term = failures_of(s, row, condition)
        # The rows that fail in one term have all been priced, unless they are tabu.
        if not s.active[row] or failures == 0 or (failures == 1 and best[1] != NONE):
            continue
        if s.counters.steps >= s.tabu_until[row, s.factor_of[failed_term]]:
            price = plan(s, row, condition, NONE, best[0])
            if price < best[0]:
                best = price, row, NONE
    return best


@helper
def plan(s: State, row: int, condition: int, first_pair: int, limit: float) -> float:
    """Write the move into `s.plan` and return its price.

    That is inf if a pinned cell is in the way, or if the repairs take it past the limit.
    """
    begin_plan(s.plan, s.pairs_of[row])
    s.counters.planned_price = 0
    s.counters.work += 1
    if first_pair != NONE:
        _plan_change(s, row, first_pair)
    if not _satisfy_condition(s, row, condition):
        return inf
    if failures_of(s, row, condition)[0] > 1:  # Then no single change has it among its gains.
        s.counters.planned_price -= weight(s, key_of(s, s.violated, condition))
    if not _repair_clauses(s, row, condition, limit):
        return inf
    return float(s.counters.planned_price + uniform(s.random))


@helper
def _plan_change(s: State, row: int, new: int) -> None:
    now = s.cells[row, s.factor_of[new]]
    # A cell that the plan changes twice counts once, from what it is to what it ends as.
    old = add_change(s.plan, now, new)
    if old != now:
        s.counters.planned_price -= price_of_change(s, row, now, old)
    if new != now:
        s.counters.planned_price += price_of_change(s, row, now, new)


@inlined
def _satisfy_condition(s: State, row: int, condition: int) -> bool:
    """Plan a change for each term that the row still fails."""
    for position in range(s.t + s.d):
        term = s.violated[condition, position]
        pair = term % s.pairs
        is_held = contains(s.plan.new_row, pair)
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
    level = int(uniform(s.random) * width)
    for _ in range(width):
        if _contradicts(s, condition, first + level):
            level = (level + 1) % width
    return int(first + level)


@inlined
def _repair_clauses(s: State, row: int, condition: int, limit: float) -> bool:
    """Where no unplanned factor can mend a clause, an example that satisfies the condition does."""
    example = NONE
    while True:
        clause = next_broken_clause(s.plan, s.counters, _CLAUSES_PER_TICK)
        if clause == NONE:
            return True
        pair = _cheapest_repair(s, row, condition, clause, NONE)
        if pair == NONE:
            if example == NONE:
                example = _random_example(s, condition)
            pair = _cheapest_repair(s, row, condition, clause, example)
        if pair == NONE:
            return False
        s.counters.work += 1
        _plan_change(s, row, pair)
        if s.counters.planned_price > limit:
            return False


@helper
def _cheapest_repair(s: State, row: int, condition: int, clause: int, example: int) -> int:
    best, best_price = NONE, inf
    for n in range(list_repairs(s.plan, clause, example)):
        pair = s.plan.repairs[n]
        if s.movable[row, pair] and (example != NONE or not _contradicts(s, condition, pair)):
            old = s.cells[row, s.factor_of[pair]]
            price = price_of_change(s, row, old, pair) + uniform(s.random)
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
        for example in members(rows, w):
            seen += 1
            if uniform(s.random) * seen < 1:
                chosen = example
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
