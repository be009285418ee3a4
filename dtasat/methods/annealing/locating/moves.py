"""Choosing a move: a few changes to one row that leave it valid.

A move first gives its row the `wanted` pairs, which is usually one change. Under constraints
repairs follow; see `kernels.repair`.
"""

from dtasat.kernels.bits import contains
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.random import below
from dtasat.kernels.repair import add_change, begin_plan, list_repairs, next_broken_clause
from dtasat.kernels.tables import NONE
from dtasat.kernels.violated import random_violated
from dtasat.methods.annealing.locating.state import LocatingState

# One step in so many changes any cell, which moves the array along a plateau.
_STEPS_PER_RANDOM_MOVE = 4
_TICKS_FOR_A_MOVE = 12


@helper
def plan_move(s: LocatingState) -> int:
    """Write a move into `s.plan`. Returns its row, or NONE if there is none."""
    s.counters.work += _TICKS_FOR_A_MOVE
    if below(s.random, _STEPS_PER_RANDOM_MOVE):
        row, wanted = _aim_at(s, random_violated(s.bad, s.random))
    else:
        row, wanted = _random_row(s), 1
        s.wanted[0] = _other_pair(s, row, below(s.random, s.cells.shape[1]))
    begin_plan(s.plan, s.pairs_of[row])
    for n in range(wanted):
        pair = s.wanted[n]
        if not contains(s.pairs_of[row], pair):
            if not s.movable[row, s.factor_of[pair]]:
                return NONE
            _plan_change(s, row, pair)
    if not s.plan.counters.changes or not _mend_clauses(s, row, wanted):
        return NONE
    return row


@helper
def _aim_at(s: LocatingState, interaction: int) -> tuple[int, int]:
    """A row to gain or lose it, by one change if possible, and how many pairs are `wanted`."""
    factors, t = s.set_of[interaction], len(s.wanted)
    rest = interaction - s.first[factors]
    for at in range(t):
        level, rest = divmod(rest, s.strides[factors, at])
        s.wanted[at] = s.offsets[s.factors[factors, at]] + level
    free = below(s.random, t)
    s.wanted[0], s.wanted[free] = s.wanted[free], s.wanted[0]
    for _ in range(s.counters.rows):
        row, held = _random_row(s), 1
        while held < t and contains(s.pairs_of[row], s.wanted[held]):
            held += 1
        s.counters.work += 1
        if held == t:
            if contains(s.pairs_of[row], s.wanted[0]):
                s.wanted[0] = _other_pair(s, row, s.factor_of[s.wanted[0]])
                return row, 1
            return row, t
    return _random_row(s), t


@helper
def _mend_clauses(s: LocatingState, row: int, wanted: int) -> bool:
    """Half of the moves try unplanned factors before an example with the wanted pairs."""
    example, is_free = NONE, below(s.random, 2)
    while True:
        clause = next_broken_clause(s.plan, s.counters, 1)
        if clause == NONE:
            return True
        pair = _random_repair(s, row, clause, NONE) if is_free else NONE
        if pair == NONE:
            if example == NONE:
                example = _example_with_wanted(s, wanted)
            if example != NONE:
                pair = _random_repair(s, row, clause, example)
        if pair == NONE:
            return False
        _plan_change(s, row, pair)


@helper
def _random_repair(s: LocatingState, row: int, clause: int, example: int) -> int:
    chosen, seen = NONE, 0
    for n in range(list_repairs(s.plan, clause, example)):
        if s.movable[row, s.factor_of[s.plan.repairs[n]]]:
            seen += 1
            if not below(s.random, seen):
                chosen = s.plan.repairs[n]
    s.counters.work += 2 + seen
    return chosen


@inlined
def _example_with_wanted(s: LocatingState, wanted: int) -> int:
    examples = len(s.plan.example_pairs)
    start = below(s.random, examples)
    for turn in range(examples):
        example, held = (start + turn) % examples, 0
        for pair in s.wanted[:wanted]:
            held += contains(s.plan.example_pairs[example], pair)
        s.counters.work += 1
        if held == wanted:
            return example
    return NONE


@helper
def _plan_change(s: LocatingState, row: int, pair: int) -> None:
    factor = s.factor_of[pair]
    add_change(s.plan, s.offsets[factor] + s.cells[row, factor], pair)


@helper
def _random_row(s: LocatingState) -> int:
    return int(s.rows[below(s.random, s.counters.rows)])


@helper
def _other_pair(s: LocatingState, row: int, factor: int) -> int:
    level = below(s.random, s.offsets[factor + 1] - s.offsets[factor] - 1)
    if level >= s.cells[row, factor]:
        level += 1
    return int(s.offsets[factor] + level)
