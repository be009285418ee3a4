"""Pricing and making a change of one cell, by signatures or by distances."""

from dtasat.kernels.bits import contains, flip
from dtasat.kernels.jit import helper, inlined
from dtasat.methods.annealing.locating.distances import (
    cost_of_touched,
    insert_by_distance,
    price_by_distance,
    toggle_by_distance,
)
from dtasat.methods.annealing.locating.signatures import (
    insert_by_signature,
    price_by_signature,
    toggle_by_signature,
    touched_may_cost_at_most,
)
from dtasat.methods.annealing.locating.state import IGNORED, LocatingState


@inlined
def insert(s: LocatingState, interaction: int) -> None:
    if s.bad.place[interaction] == IGNORED:
        return
    if s.separation == 1:
        insert_by_signature(s, interaction)
    else:
        insert_by_distance(s, interaction)


@inlined
def toggle(s: LocatingState, interaction: int, row: int) -> None:
    """It loses the row if it has it, and gains it otherwise."""
    if s.bad.place[interaction] == IGNORED:
        return
    if s.separation == 1:
        toggle_by_signature(s, interaction, row)
    else:
        toggle_by_distance(s, interaction, row)


@inlined
def cost_of_toggling(s: LocatingState, interaction: int, row: int) -> int:
    if s.separation == 1:
        return price_by_signature(s, interaction, row)
    return price_by_distance(s, interaction, row)


@inlined
def may_cost_at_most(s: LocatingState, row: int, pair: int, most: int) -> bool:
    """If the row got this pair. It is a quick guess, which changes nothing."""
    _list_touched(s, row, pair)
    if s.separation == 1:
        return touched_may_cost_at_most(s, row, most)
    return cost_of_touched(s, row) <= most


@helper
def set_cell(s: LocatingState, row: int, pair: int) -> None:
    if contains(s.pairs_of[row], pair):
        return
    factor = s.factor_of[pair]
    if factor < len(s.around):  # An auxiliary factor is in no interaction.
        _list_touched(s, row, pair)
        for interaction in s.touched:
            toggle(s, interaction, row)
    flip(s.pairs_of[row], s.offsets[factor] + s.cells[row, factor])
    flip(s.pairs_of[row], pair)
    s.cells[row, factor] = pair - s.offsets[factor]


@helper
def _list_touched(s: LocatingState, row: int, pair: int) -> None:
    """The interactions that lose the row if it gets this pair, and those that gain it."""
    factor = s.factor_of[pair]
    old, level, sets = s.cells[row, factor], pair - s.offsets[factor], s.around.shape[1]
    for n in range(sets):
        number = s.around[factor, n, 0]
        for at in range(2, s.around.shape[2], 2):
            number += s.cells[row, s.around[factor, n, at]] * s.around[factor, n, at + 1]
        s.touched[2 * n] = number + old * s.around[factor, n, 1]
        s.touched[2 * n + 1] = number + level * s.around[factor, n, 1]
    s.counters.work += sets
