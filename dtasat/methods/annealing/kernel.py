"""The annealer's compiled loop: choose a move, weigh the condition, and make the move or not."""

from math import inf, log

from numba import int64

from dtasat.kernels.jit import entry_point, inlined
from dtasat.kernels.references import reference
from dtasat.methods.annealing.moves import NONE, best_move, plan, uniform
from dtasat.methods.annealing.prices import drop_row, recount, reweigh, set_cell
from dtasat.methods.annealing.state import (
    COST,
    FOR_GOOD,
    LOWEST_COST,
    MOVES_MADE,
    NEXT_RAISE,
    OLDEST_RAISE,
    OVERFLOWED,
    PLANNED,
    STEPS,
    WORK,
    State,
)
from dtasat.methods.annealing.weights import key_of, weight

_WEIGHT_PER_UNIT_OF_RAISE = 8


@entry_point
def anneal(
    state: State,
    sample: int,
    tenure: int,
    temperature: float,
    memory: int,
    distant_rows: int,
    until_work: int,
    row_to_drop: int,
) -> None:
    """Drop a row (unless -1), then take steps until nothing is violated or the work is done.

    `annealer.Policy` explains the five parameters in between. Dropping has no entry point of its
    own, because each one takes seconds to compile.
    """
    s = reference(state)
    if row_to_drop != NONE:
        drop_row(s, row_to_drop)
    while True:
        if s.counters[OVERFLOWED] and not s.counters[COST]:
            recount(s)
        if not s.counters[OVERFLOWED]:
            s.counters[LOWEST_COST] = min(s.counters[LOWEST_COST], s.counters[COST])
        if not s.counters[COST] or s.counters[WORK] >= until_work:
            return
        s.counters[STEPS] += 1
        _, row, condition, first_pair = best_move(s, sample, distant_rows)
        # The plan is made again, with new random choices where there are any.
        price = inf if row == NONE else plan(s, row, condition, first_pair, inf)
        if memory == FOR_GOOD:
            if 0 <= price < inf and not _raise_weight_for_good(s, condition):
                price = 0.0  # Only a move that goes uphill can serve it, then.
        # While the list is incomplete, so is `gain`, and a weight could not be taken back from it.
        elif not s.counters[OVERFLOWED]:
            if memory and row != NONE and price >= 0:
                _raise_weight(s, condition)
            _take_back_old_raises(s, memory)
        if _is_accepted(s, price, temperature):
            _make_planned_move(s, row, tenure)


@inlined
def _raise_weight(s: State, condition: int) -> None:
    """No move for this condition is an improvement. With more weight, one will be."""
    if reweigh(s, s.violated, condition, int64(1)):
        place = s.counters[NEXT_RAISE] % len(s.raises)
        for position in range(s.t + s.d):
            s.raises[place, position] = s.violated[condition, position]
        s.counters[NEXT_RAISE] += 1


@inlined
def _raise_weight_for_good(s: State, condition: int) -> bool:
    """By a part of itself, since in a large model it may have to outweigh hundreds of others."""
    if s.counters[OVERFLOWED]:
        return False
    amount = 1 + weight(s, key_of(s, s.violated, condition)) // _WEIGHT_PER_UNIT_OF_RAISE
    return reweigh(s, s.violated, condition, amount)


@inlined
def _take_back_old_raises(s: State, memory: int) -> None:
    while s.counters[NEXT_RAISE] - s.counters[OLDEST_RAISE] > memory:
        reweigh(s, s.raises, s.counters[OLDEST_RAISE] % len(s.raises), int64(-1))
        s.counters[OLDEST_RAISE] += 1


@inlined
def _is_accepted(s: State, price: float, temperature: float) -> bool:
    """Metropolis's rule, on the price without the fraction that broke ties."""
    if price == inf:
        return False
    return price < 1 or int(price) < -temperature * log(uniform(s))


@inlined
def _make_planned_move(s: State, row: int, tenure: int) -> None:
    s.counters[MOVES_MADE] += 1
    tabu_until = s.counters[STEPS] + 2 + int(uniform(s) * tenure)
    for n in range(s.counters[PLANNED]):
        factor = s.factor_of[s.lost_pairs[n]]
        if s.cells[row, factor] != s.new_pair[factor]:
            set_cell(s, row, s.new_pair[factor])
            s.counters[WORK] += 8 + s.counters[COST] // 4
            s.tabu_until[row, factor] = tabu_until
