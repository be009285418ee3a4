"""The compiled loop of steps, and what else Python asks of the tables."""

from math import log

from dtasat.kernels.jit import entry_point, inlined
from dtasat.kernels.random import below
from dtasat.kernels.references import reference
from dtasat.kernels.tables import Table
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
    COST,
    IGNORED,
    LOWEST_COST,
    NONE,
    PLANNED,
    ROWS,
    WORK,
    State,
)

_CHANCES = 1 << 30


@entry_point
def fill_table(state: State) -> None:
    s = reference(state)
    for interaction in range(len(s.signature)):
        if s.place[interaction] != IGNORED:
            insert(s, interaction)


@entry_point
def anneal(state: State, temperature: float, until_work: int) -> None:
    """Until nothing is bad, or the work is done."""
    s = reference(state)
    while s.counters[COST] and s.counters[WORK] < until_work:
        row = plan_move(s)
        if row == NONE:
            continue
        # Metropolis's rule, with the random number drawn first.
        most = int(-temperature * log((below(s.random, _CHANCES) + 0.5) / _CHANCES))
        if s.counters[PLANNED] == 1:
            list_touched(s, row, s.planned[0], s.new_level[s.planned[0]])
            if not may_cost_at_most(s, row, most):
                continue
        before = s.counters[COST]
        _make_planned_move(s, row)
        if s.counters[COST] > before + most:
            _take_back_planned_move(s, row)
        s.counters[LOWEST_COST] = min(s.counters[LOWEST_COST], s.counters[COST])


@entry_point
def drop_least_useful(state: State, candidates: Table) -> int:
    """Of these rows, the one whose loss seems to cost the least. Returns it."""
    s = reference(state)
    best, best_cost = NONE, 2**62
    for row in candidates:
        cost = 0
        for factors in range(len(s.factors)):
            cost += cost_of_toggling(s, _held(s, row, factors), row)
        if cost < best_cost:
            best, best_cost = row, cost
    for factors in range(len(s.factors)):
        toggle(s, _held(s, best, factors), best)
    s.counters[WORK] += 2 * len(candidates) * len(s.factors)
    s.counters[ROWS] -= 1
    for at in range(s.counters[ROWS]):
        if s.rows[at] == best:
            s.rows[at] = s.rows[s.counters[ROWS]]
    return best


@inlined
def _make_planned_move(s: State, row: int) -> None:
    for n in range(s.counters[PLANNED]):
        factor = s.planned[n]
        if s.cells[row, factor] != s.new_level[factor]:
            set_cell(s, row, factor, s.new_level[factor])


@inlined
def _take_back_planned_move(s: State, row: int) -> None:
    for n in range(s.counters[PLANNED] - 1, -1, -1):
        factor = s.planned[n]
        if s.offsets[factor] + s.cells[row, factor] != s.lost_pairs[n]:
            set_cell(s, row, factor, s.lost_pairs[n] - s.offsets[factor])


@inlined
def _held(s: State, row: int, factors: int) -> int:
    """The interaction that the row has on this set of factors."""
    number = s.first[factors]
    for at in range(s.factors.shape[1]):
        number += s.cells[row, s.factors[factors, at]] * s.strides[factors, at]
    return int(number)
