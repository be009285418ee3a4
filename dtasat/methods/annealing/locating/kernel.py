"""The compiled loop of steps, and what else Python asks of the tables."""

from math import log

from dtasat.kernels.jit import entry_point, inlined
from dtasat.kernels.random import uniform
from dtasat.kernels.tables import NONE, Table
from dtasat.methods.annealing.locating.moves import plan_move
from dtasat.methods.annealing.locating.signatures import (
    cost_of_toggling,
    insert,
    list_touched,
    may_cost_at_most,
    set_cell,
    toggle,
)
from dtasat.methods.annealing.locating.state import (
    IGNORED,
    LocatingState,
)


@entry_point
def fill_table(s: LocatingState) -> None:
    for interaction in range(len(s.signature)):
        if s.bad.place[interaction] != IGNORED:
            insert(s, interaction)


@entry_point
def anneal(s: LocatingState, temperature: float, until_work: int) -> None:
    """Until nothing is bad, or the work is done."""
    while s.counters.cost and s.counters.work < until_work:
        row = plan_move(s)
        if row == NONE:
            continue
        # Metropolis's rule, with the random number drawn first.
        most = int(-temperature * log(uniform(s.random)))
        if s.plan.counters.changes == 1:
            list_touched(s, row, _new_pair(s, 0))
            if not may_cost_at_most(s, row, most):
                continue
        before = s.counters.cost
        for change in range(s.plan.counters.changes):
            set_cell(s, row, _new_pair(s, change))
        if s.counters.cost > before + most:  # Take it back.
            for change in range(s.plan.counters.changes - 1, -1, -1):
                set_cell(s, row, s.plan.lost_pairs[change])
        s.counters.lowest_cost = min(s.counters.lowest_cost, s.counters.cost)


@entry_point
def drop_least_useful(s: LocatingState, candidates: Table) -> int:
    """Of these rows, the one whose loss seems to cost the least. Returns it."""
    best, best_cost = NONE, 2**62
    for row in candidates:
        cost = 0
        for factors in range(len(s.factors)):
            cost += cost_of_toggling(s, _held(s, row, factors), row)
        if cost < best_cost:
            best, best_cost = row, cost
    for factors in range(len(s.factors)):
        toggle(s, _held(s, best, factors), best)
    s.counters.work += 2 * len(candidates) * len(s.factors)
    s.counters.rows -= 1
    for at in range(s.counters.rows):
        if s.rows[at] == best:
            s.rows[at] = s.rows[s.counters.rows]
    return best


@inlined
def _new_pair(s: LocatingState, change: int) -> int:
    return int(s.plan.new_pair[s.factor_of[s.plan.lost_pairs[change]]])


@inlined
def _held(s: LocatingState, row: int, factors: int) -> int:
    """The interaction that the row has on this set of factors."""
    number = s.first[factors]
    for at in range(s.factors.shape[1]):
        number += s.cells[row, s.factors[factors, at]] * s.strides[factors, at]
    return int(number)
