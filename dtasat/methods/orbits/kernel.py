"""The compiled local search on base rows.

Each orbit of conditions has a `slack`: how many rows its conditions have in all, less how many they
need. A base row stands for its whole orbit of rows, so each condition that it satisfies adds that
orbit's length. An orbit with negative slack is violated, and the *penalty* is the sum of those
shortfalls, each times its orbit's weight.

A step takes a violated orbit, and prices exactly every change of one cell that would make a base
row satisfy one of its conditions. It makes the best unless that goes uphill. If none goes downhill,
the orbit gains weight; weights decay slowly. One change may meet the same orbit many times, so no
table can price it as in the annealer: it is played through on a copy of the slacks.
"""

from typing import NamedTuple

from numba import uint32, uint64

from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.random import Generator, below
from dtasat.kernels.tables import Record, Table
from dtasat.kernels.violated import (
    Violated,
    mark_satisfied,
    mark_violated,
    raise_weight,
    random_violated,
)
from dtasat.methods.orbits.conditions import DUMMIES, Conditions, interaction_pairs

_NO_PRICE = 1 << 60
# A changed cell stays for the next one to three steps.
_TENURES = 3
# In look-ups: making a change costs more than pricing it, and copying a slack far less.
_COST_OF_A_LOOP = 2
_COST_OF_AN_UPDATE = 2
_COPIES_PER_LOOKUP = 16

_TrialTables = tuple[Table, Table, Table, int]
"""`orbit_of`, `trial_slack`, `weight`, and the length of the row's orbit."""


class OrbitCounters(Record):
    fewest_violated: int
    penalty: int  # Only its differences are used, so a change of weight need not update it.
    work: int  # in look-ups of a condition's orbit
    steps: int
    # The best change that this step has priced:
    best_price: int
    best_row: int
    best_pair: int
    ties: int


class OrbitState(NamedTuple):
    c: Conditions
    elements: Table  # [element, pair] -> pair
    orbit_of: Table
    representative: Table

    # By orbit of conditions.
    slack: Table
    trial_slack: Table
    least_weight: Table  # The smaller an orbit, the more, so that all count alike.
    weight: Table
    violated: Violated

    # By base row.
    cells: Table  # [row, factor] -> pair
    orbit_length: Table  # 0 for a row that is not counted
    stabiliser: Table  # [row, n] -> element; the group's order / `orbit_length` of them
    allowed: Table  # [row, pair]
    first_held: Table  # [row, factor set] -> the first condition of the row's interaction there
    pairs_held: Table  # [row, hiding set] -> how many of its pairs the row holds
    avoided: Table  # [row, n] -> the hiding sets with none
    tabu_until: Table  # [row, factor] -> step
    priced_at: Table  # [row, pair] -> step

    terms: Table  # the pairs of the condition in hand: t to hold, and d to avoid
    # The hiding sets that the change in hand makes the row avoid, and no longer avoid.
    newly_avoided: Table
    no_longer_avoided: Table
    counters: OrbitCounters
    random: Generator


@entry_point
def count_row(s: OrbitState, row: int, amount: int) -> None:
    """Add a base row's conditions to the slacks, or with a negative amount take them away."""
    c = s.c
    for factor_set in range(len(c.factor_sets)):
        first = c.first_condition[factor_set]
        for position in range(c.t):
            factor = c.factor_sets[factor_set, position]
            first += (s.cells[row, factor] - c.offsets[factor]) * c.strides[factor_set, position]
        s.first_held[row, factor_set] = first
    for h in range(len(c.hiding_sets)):
        s.pairs_held[row, h] = 0
        for n in range(c.d):
            pair = c.hiding_sets[h, n]
            s.pairs_held[row, h] += s.cells[row, c.factor_of[pair]] == pair
    _list_avoided(s, row)
    for factor_set in range(len(c.factor_sets)):
        for n in range(s.avoided.shape[1]):
            _add(s, s.orbit_of[s.first_held[row, factor_set] + s.avoided[row, n]], amount)
    s.counters.work += len(c.factor_sets) * s.avoided.shape[1]


@entry_point
def search(s: OrbitState, until_work: int) -> None:
    """Take steps until no orbit is violated or the work is done."""
    c = s.c
    while s.violated.counters.length and s.counters.work < until_work:
        s.counters.steps += 1
        orbit = random_violated(s.violated, s.random)
        _read_condition(s, s.c, s.representative[orbit])
        _find_best_change(s, c)
        price, row, pair = s.counters.best_price, s.counters.best_row, s.counters.best_pair
        if price == _NO_PRICE:
            continue
        if price <= 0:
            _move(s, c, row, pair)
            tabu_until = s.counters.steps + 2 + below(s.random, _TENURES)
            for n in range(len(s.elements) // s.orbit_length[row]):
                s.tabu_until[row, c.factor_of[s.elements[s.stabiliser[row, n], pair]]] = tabu_until
            s.counters.fewest_violated = min(s.counters.fewest_violated, s.violated.counters.length)
        if price >= 0:
            raise_weight(s.violated, orbit, s.weight, s.least_weight)


@inlined
def _read_condition(s: OrbitState, c: Conditions, condition: int) -> None:
    low, high = 0, len(c.factor_sets)
    while high - low > 1:
        middle = (low + high) // 2
        if c.first_condition[middle] <= condition:
            low = middle
        else:
            high = middle
    interaction_pairs(c, low, condition, s.terms)
    for n in range(c.d):
        s.terms[c.t + n] = c.hiding_sets[condition % len(c.hiding_sets), n]


@inlined
def _find_best_change(s: OrbitState, c: Conditions) -> None:
    """Among the rows that fail just one term of some image of the condition in hand."""
    s.counters.best_price = _NO_PRICE
    s.counters.work += 2 * len(s.elements) * len(s.cells)
    for g in range(len(s.elements)):
        for row in range(len(s.cells)):
            position = _only_failed_term(s, c, g, row)
            if position < 0 or not s.orbit_length[row]:
                continue
            pair = s.elements[g, s.terms[position]]
            factor = c.factor_of[pair]
            if s.counters.steps < s.tabu_until[row, factor]:
                continue
            first, end = pair, pair + 1
            if position >= c.t:
                first, end = c.offsets[factor], c.offsets[factor + 1]
            for new in range(first, end):
                if not _is_avoided(s, c, g, new):
                    _consider(s, c, row, new)


@inlined
def _only_failed_term(s: OrbitState, c: Conditions, g: int, row: int) -> int:
    failed = -1
    for position in range(c.t + c.d):
        pair = s.elements[g, s.terms[position]]
        if (s.cells[row, c.factor_of[pair]] == pair) != (position < c.t):
            if failed >= 0:
                return -1
            failed = position
    return failed


@inlined
def _is_avoided(s: OrbitState, c: Conditions, g: int, pair: int) -> bool:
    avoided = False
    for position in range(c.t, c.t + c.d):
        avoided |= s.elements[g, s.terms[position]] == pair
    return avoided


@helper
def _consider(s: OrbitState, c: Conditions, row: int, new: int) -> None:
    """Price a change, unless this step has, and keep it if it is the best. Ties go by lot."""
    if not s.allowed[row, new] or s.priced_at[row, new] == s.counters.steps:
        return
    for n in range(len(s.elements) // s.orbit_length[row]):
        s.priced_at[row, s.elements[s.stabiliser[row, n], new]] = s.counters.steps
    if s.orbit_length[row] == len(s.elements):
        price = _price_of_one_cell(s, c, row, new)
    else:  # Several cells change. Such rows are few, so just make the move and take it back.
        old, before = s.cells[row, c.factor_of[new]], s.counters.penalty
        _move(s, c, row, new)
        price = s.counters.penalty - before
        _move(s, c, row, old)
    if price < s.counters.best_price:
        s.counters.best_price, s.counters.ties = price, 0
    if price == s.counters.best_price:
        s.counters.ties += 1
        if below(s.random, s.counters.ties) == 0:
            s.counters.best_row, s.counters.best_pair = row, new


@inlined
def _price_of_one_cell(s: OrbitState, c: Conditions, row: int, new: int) -> int:
    """The gains come first, so that it can stop as soon as the losses pass the best price.

    The interactions that have the cell's factor change, with all the sets that the row avoids. The
    others stay, and only the hiding sets with the old or the new pair matter to them.
    """
    # The compiler would load a field of `s` anew after every store, so the loops use locals.
    factor, best_price = c.factor_of[new], s.counters.best_price
    tables = s.orbit_of, s.trial_slack, s.weight, s.orbit_length[row]
    first_held, avoided = s.first_held[row], s.avoided[row]
    sets_with, strides = c.sets_with[factor], c.strides_with[factor]
    step = new - s.cells[row, factor]
    gained, lost = _list_changed_hiding_sets(s, c, row, new)
    newly_avoided, no_longer_avoided = s.newly_avoided[:gained], s.no_longer_avoided[:lost]
    _copy(s.slack, s.trial_slack)
    price, lookups = 0, len(s.slack) // _COPIES_PER_LOOKUP
    for n in range(len(sets_with)):
        price -= _try_gains(tables, first_held[uint64(sets_with[n])] + step * strides[n], avoided)
    for factor_set in c.sets_without[factor]:
        price -= _try_gains(tables, first_held[uint64(factor_set)], newly_avoided)
    lookups += len(sets_with) * (len(avoided) + _COST_OF_A_LOOP) + c.sets_without.shape[1] * gained
    for factor_set in sets_with:
        if price > best_price:
            break
        price += _try_losses(tables, first_held[uint64(factor_set)], avoided)
        lookups += len(avoided) + _COST_OF_A_LOOP
    for factor_set in c.sets_without[factor]:
        if price > best_price:
            break
        price += _try_losses(tables, first_held[uint64(factor_set)], no_longer_avoided)
        lookups += lost
    s.counters.work += lookups
    return price


@inlined
def _copy(source: Table, target: Table) -> None:
    for n in range(len(source)):
        target[n] = source[n]


@inlined
def _try_gains(tables: _TrialTables, first: int, hiding_sets: Table) -> int:
    """Unsigned indices spare numba's test for negative ones."""
    orbit_of, slacks, weights, amount = tables
    saved = 0
    for n in range(len(hiding_sets)):
        orbit = uint32(orbit_of[uint64(first + hiding_sets[n])])
        slack = slacks[orbit]
        slacks[orbit] = slack + amount
        if slack < 0:
            saved += weights[orbit] * min(amount, -slack)
    return saved


@inlined
def _try_losses(tables: _TrialTables, first: int, hiding_sets: Table) -> int:
    orbit_of, slacks, weights, amount = tables
    added = 0
    for n in range(len(hiding_sets)):
        orbit = uint32(orbit_of[uint64(first + hiding_sets[n])])
        slack = slacks[orbit] - amount
        slacks[orbit] = slack
        # Without a branch, since this one could not be predicted.
        added += weights[orbit] * min(amount, max(0, -slack))
    return added


@helper
def _list_changed_hiding_sets(s: OrbitState, c: Conditions, row: int, new: int) -> tuple[int, int]:
    """Fill `newly_avoided` and `no_longer_avoided`, and return their lengths."""
    gained = lost = 0
    for h in c.hiding_with[s.cells[row, c.factor_of[new]]]:
        has_new = False
        for n in range(c.d):
            has_new |= c.hiding_sets[h, n] == new
        if s.pairs_held[row, h] == 1 and not has_new:
            s.newly_avoided[gained] = h
            gained += 1
    for h in c.hiding_with[new]:
        if not s.pairs_held[row, h]:
            s.no_longer_avoided[lost] = h
            lost += 1
    return gained, lost


@helper
def _move(s: OrbitState, c: Conditions, row: int, new: int) -> None:
    """Give the row this pair, and its images under the row's stabiliser."""
    for n in range(len(s.elements) // s.orbit_length[row]):
        pair = s.elements[s.stabiliser[row, n], new]
        if s.cells[row, c.factor_of[pair]] != pair:
            _set_cell(s, c, row, pair)


@inlined
def _set_cell(s: OrbitState, c: Conditions, row: int, new: int) -> None:
    factor, amount = c.factor_of[new], s.orbit_length[row]
    old = s.cells[row, factor]
    gained, lost = _list_changed_hiding_sets(s, c, row, new)
    for n in range(c.sets_with.shape[1]):
        factor_set = c.sets_with[factor, n]
        before = s.first_held[row, factor_set]
        after = s.first_held[row, factor_set] = before + (new - old) * c.strides_with[factor, n]
        for h in s.avoided[row]:
            _add(s, s.orbit_of[after + h], amount)
            _add(s, s.orbit_of[before + h], -amount)
    for factor_set in c.sets_without[factor]:
        for n in range(gained):
            _add(s, s.orbit_of[s.first_held[row, factor_set] + s.newly_avoided[n]], amount)
        for n in range(lost):
            _add(s, s.orbit_of[s.first_held[row, factor_set] + s.no_longer_avoided[n]], -amount)
    s.cells[row, factor] = new
    for n in range(c.hiding_with.shape[1]):
        s.pairs_held[row, c.hiding_with[old, n]] -= 1
        s.pairs_held[row, c.hiding_with[new, n]] += 1
    _list_avoided(s, row)
    lookups = 2 * c.sets_with.shape[1] * s.avoided.shape[1] + c.sets_without.shape[1] * 2 * lost
    s.counters.work += _COST_OF_AN_UPDATE * lookups


@inlined
def _list_avoided(s: OrbitState, row: int) -> None:
    count = 0
    for h in range(s.pairs_held.shape[1]):
        if not s.pairs_held[row, h]:
            s.avoided[row, count] = h
            count += 1


@inlined
def _add(s: OrbitState, orbit: int, amount: int) -> None:
    """Change an orbit's slack, and with it the penalty and the list of violated orbits."""
    if orbit >= DUMMIES:
        before = s.slack[orbit]
        after = s.slack[orbit] = before + amount
        if before < 0 or after < 0:
            _note_shortfall(s, orbit, before, after)


@helper
def _note_shortfall(s: OrbitState, orbit: int, before: int, after: int) -> None:
    s.counters.penalty += s.weight[orbit] * (min(0, before) - min(0, after))
    if before >= 0:
        mark_violated(s.violated, orbit)
    elif after >= 0:
        mark_satisfied(s.violated, orbit)
