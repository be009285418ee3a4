"""For a separation above 1: keeps the prices, the bad interactions and the cost up to date.

Two interactions are *close* if fewer than `separation` rows hold just one of them, and the cost is
the sum of what such pairs lack. One more interaction, the last, never has a row and stands for no
fault. No hash finds a close one, so a change compares its interaction with all others. In return
the `closer` table prices a change without any comparison.
"""

from dtasat.kernels.bits import members, population
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.violated import mark_satisfied, mark_violated
from dtasat.methods.annealing.locating.state import GOOD, LocatingState

_COMPARISONS_PER_TICK = 8
_TICKS_FOR_A_PAIR = 3


@helper
def insert_by_distance(s: LocatingState, interaction: int) -> None:
    """Count it with each later one."""
    _measure_from(s, interaction)
    for other in range(interaction + 1, len(s.distance)):
        if s.distance[other] <= s.separation:
            _count(s, interaction, other, s.distance[other], 1)


@inlined
def price_by_distance(s: LocatingState, interaction: int, row: int) -> int:
    """If it alone lost or gained this row."""
    return int(s.closer[interaction, row] - s.close[interaction])


@helper
def cost_of_touched(s: LocatingState, row: int) -> int:
    """Two that both change stay as far apart. That is only allowed for if they are close."""
    cost = 0
    for interaction in s.touched:
        cost += price_by_distance(s, interaction, row)
        if not s.close[interaction]:
            continue
        for other in s.touched:
            if s.close[other] and other != interaction and _are_close(s, interaction, other):
                cost += -1 if _differ_in(s, interaction, other, row) else 1
    s.counters.work += len(s.touched) // 2
    return cost


@helper
def toggle_by_distance(s: LocatingState, interaction: int, row: int) -> None:
    _measure_from(s, interaction)
    distance, reach, count = s.distance, s.separation + 1, 0
    distance[interaction] = reach + 1
    for other in range(len(distance)):
        if distance[other] <= reach:
            s.nearby[count] = other
            count += 1
    for other in s.nearby[:count]:
        _count(s, interaction, other, distance[other], -1)
    s.row_sets[row >> 6, interaction] ^= 1 << (row & 63)
    for other in s.nearby[:count]:
        step = 1 if _differ_in(s, interaction, other, row) else -1
        _count(s, interaction, other, distance[other] + step, 1)
    s.counters.work += _TICKS_FOR_A_PAIR * count


@inlined
def _measure_from(s: LocatingState, interaction: int) -> None:
    distance = s.distance
    for word in range(len(s.row_sets)):
        sets, earlier = s.row_sets[word], distance if word else s.least_distance
        own = sets[interaction]
        for other in range(len(distance)):
            distance[other] = earlier[other] + population(sets[other] ^ own)
    s.counters.work += len(distance) * (1 + len(s.row_sets)) // (2 * _COMPARISONS_PER_TICK)


@helper
def _count(s: LocatingState, one: int, other: int, distance: int, sign: int) -> None:
    """Add what these two contribute to the tables, or with the sign -1 take it away."""
    if distance > s.separation:
        return
    # If they are close, `close` takes 1 off the price of every row, and so these need 1 more.
    weight = sign if distance == s.separation else 2 * sign
    for word in range(len(s.row_sets)):
        for row in members(s.row_sets[word, one] ^ s.row_sets[word, other], word):
            s.closer[one, row] += weight
            s.closer[other, row] += weight
    if distance < s.separation:
        s.counters.cost += sign * (s.separation - distance)
        _add_to_close(s, one, sign)
        _add_to_close(s, other, sign)


@inlined
def _add_to_close(s: LocatingState, interaction: int, amount: int) -> None:
    s.close[interaction] += amount
    if interaction == len(s.bad.place):
        return
    if not s.close[interaction]:
        mark_satisfied(s.bad, interaction)
    elif s.bad.place[interaction] == GOOD:
        mark_violated(s.bad, interaction)


@inlined
def _are_close(s: LocatingState, one: int, other: int) -> bool:
    distance = 0
    for word in range(len(s.row_sets)):
        distance += population(s.row_sets[word, one] ^ s.row_sets[word, other])
    return distance < s.separation


@inlined
def _differ_in(s: LocatingState, one: int, other: int, row: int) -> bool:
    return bool((s.row_sets[row >> 6, one] ^ s.row_sets[row >> 6, other]) >> (row & 63) & 1)
