"""The annealer's compiled loop: choose a move, weigh the condition, and make the move or not."""

from math import inf, log
from typing import NamedTuple

from dtasat.kernels.jit import entry_point, inlined
from dtasat.kernels.random import uniform
from dtasat.kernels.tables import NONE
from dtasat.methods.annealing.moves import best_move, plan
from dtasat.methods.annealing.prices import recount, remove_row, reweigh, set_cell
from dtasat.methods.annealing.state import FOR_GOOD, State
from dtasat.methods.annealing.weights import key_of, weight

_WEIGHT_PER_UNIT_OF_RAISE = 8


class Policy(NamedTuple):
    tenure: int = 0
    """A changed cell stays for the next step, and at random for fewer than this many more."""
    temperature: float = inf
    """A move of price p > 0 is made with probability exp(-p / temperature)."""
    memory: int = 0
    """How many of the latest raises of a weight stay in force. With 0, every weight is 1."""
    distant_rows: int = 6
    """How many rows are tried that need several changes to satisfy the condition."""


def anneal(s: State, policy: Policy, until_work: int) -> None:
    """Take steps until nothing is violated or the work is done."""
    _drop_and_anneal(s, NONE, policy, until_work)


def drop_row(s: State, row: int) -> None:
    _drop_and_anneal(s, row, Policy(), 0)


@entry_point
def _drop_and_anneal(s: State, row_to_drop: int, policy: Policy, until_work: int) -> None:
    """One entry point for both, since each would need machine code of its own for the scan."""
    memory = policy.memory
    if row_to_drop != NONE:
        remove_row(s, row_to_drop)
    while True:
        if s.counters.overflowed and s.counters.cost == 0:
            recount(s)
        if s.counters.cost == 0 or s.counters.work >= until_work:
            return
        s.counters.steps += 1
        condition = int(uniform(s.random) * s.counters.cost)
        _, row, first_pair = best_move(s, condition, policy.distant_rows)
        # The plan is made again, with new random choices where there are any.
        price = inf if row == NONE else plan(s, row, condition, first_pair, inf)
        if memory == FOR_GOOD:
            if 0 <= price < inf and not _raise_weight_for_good(s, condition):
                price = 0.0  # Only a move that goes uphill can serve it, then.
        # While the list is incomplete, so is `gain`, and a weight could not be taken back from it.
        elif not s.counters.overflowed:
            if memory and row != NONE and price >= 0:
                _raise_weight(s, condition)
            _take_back_old_raises(s, memory)
        if _is_accepted(s, price, policy.temperature):
            _make_planned_move(s, row, policy.tenure)


@inlined
def _raise_weight(s: State, condition: int) -> None:
    """No move for this condition is an improvement. With more weight, one will be."""
    if reweigh(s, s.violated, condition, 1):
        place = s.counters.next_raise % len(s.raises)
        for position in range(s.t + s.d):
            s.raises[place, position] = s.violated[condition, position]
        s.counters.next_raise += 1


@inlined
def _raise_weight_for_good(s: State, condition: int) -> bool:
    """By a part of itself, since in a large model it may have to outweigh hundreds of others."""
    if s.counters.overflowed:
        return False
    amount = 1 + weight(s, key_of(s, s.violated, condition)) // _WEIGHT_PER_UNIT_OF_RAISE
    return reweigh(s, s.violated, condition, amount)


@inlined
def _take_back_old_raises(s: State, memory: int) -> None:
    while s.counters.next_raise - s.counters.oldest_raise > memory:
        reweigh(s, s.raises, s.counters.oldest_raise % len(s.raises), -1)
        s.counters.oldest_raise += 1


@inlined
def _is_accepted(s: State, price: float, temperature: float) -> bool:
    """Metropolis's rule, on the price without the fraction that broke ties."""
    if price == inf:
        return False
    return price < 1 or int(price) < -temperature * log(uniform(s.random))


@inlined
def _make_planned_move(s: State, row: int, tenure: int) -> None:
    s.counters.moves_made += 1
    tabu_until = s.counters.steps + 2 + int(uniform(s.random) * tenure)
    for n in range(s.plan.counters.changes):
        factor = s.factor_of[s.plan.lost_pairs[n]]
        if s.cells[row, factor] != s.plan.new_pair[factor]:
            set_cell(s, row, s.plan.new_pair[factor])
            s.counters.work += 8 + s.counters.cost // 4
            s.tabu_until[row, factor] = tabu_until
