"""The two tables that price a move, and the changes to the array that keep them right.

- `loss[row, term]` is the weight of the critical conditions that the row satisfies and that have
  this term: what breaks if the term turns false in the row.
- `gain[row, term]` is the weight of the violated conditions that the row fails only in this term:
  what is served if the term turns true.

Changing a cell turns two terms false and two true, so it is priced in four look-ups. Dozens of
changes are priced for each that is made, and only that one pays for a `scan`. For one cell and
d <= 1 the price is exact, unless `violated` has overflowed. Otherwise it is a good guess, since two
changes may meet in one condition.
"""

from dtasat.kernels.bits import contains, flip, members, population
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.tables import NONE, Table
from dtasat.methods.annealing.scan import JOINS, LEAVES, scan
from dtasat.methods.annealing.state import State
from dtasat.methods.annealing.weights import add_weight, key_of, weight


@inlined
def price_of_change(s: State, row: int, old: int, new: int) -> int:
    """Of putting the pair `new` in the place of `old`. Below 0 it is an improvement."""
    broken = s.loss[row, old] + s.loss[row, s.pairs + new]
    served = s.gain[row, new] + s.gain[row, s.pairs + old]
    return int(broken - served)


@inlined
def set_cell(s: State, row: int, new: int) -> None:
    factor = s.factor_of[new]
    old = s.cells[row, factor]
    violated_before = s.counters.cost
    _scan_cell(s, row, old, new, LEAVES)
    for pair in (old, new):
        flip(s.pairs_of[row], pair)
        flip(s.rows_of[pair], row)
        flip(s.rows_of[s.pairs + pair], row)
    s.cells[row, factor] = new
    _scan_cell(s, row, new, old, JOINS)
    _update_gain(s, row, violated_before)


@inlined
def remove_row(s: State, row: int) -> None:
    """The row stays in the tables, but satisfies no term and never moves."""
    violated_before = s.counters.cost
    for factor in range(s.cells.shape[1]):
        scan(s, row, s.cells[row, factor], LEAVES, True)
    for pair in range(s.pairs):
        flip(s.rows_of[pair if contains(s.pairs_of[row], pair) else s.pairs + pair], row)
        s.movable[row, pair] = False
    _update_gain(s, row, violated_before)


@inlined
def recount(s: State) -> None:
    """Fill `violated`, `loss` and `gain` from the array. The cost must be 0, and so all `gain`."""
    s.counters.overflowed = 0
    for row in range(len(s.cells)):
        for term in range(2 * s.pairs):
            s.loss[row, term] = 0
    for pair in range(s.pairs):
        scan(s, NONE, pair, LEAVES, True)
    for number in range(s.counters.cost):
        _add_to_gain(s, s.violated, number, weight(s, key_of(s, s.violated, number)))


@helper
def reweigh(s: State, conditions: Table, number: int, amount: int) -> bool:
    """Change a condition's weight in all three tables. False if it can have no extra weight."""
    if not add_weight(s, key_of(s, conditions, number), amount):
        return False
    count = _count_rows(s, conditions, number)
    if count < s.separation:
        _add_to_gain(s, conditions, number, amount)
    if count <= s.separation:
        for w in range(s.window_words):
            for row in members(rows_failing_only(s, conditions, number, NONE, w), w):
                for position in range(s.t + s.d):
                    s.loss[row, conditions[number, position]] += amount
    return True


@helper
def rows_failing_only(s: State, conditions: Table, number: int, position: int, w: int) -> int:
    """Word w of the set of rows that satisfy all of a condition but its term at this position.

    With NONE, they satisfy all of it.
    """
    rows = -1
    for other in range(s.t + s.d):
        satisfying = s.rows_of[conditions[number, other], w]
        rows &= ~satisfying if other == position else satisfying
    return rows


@inlined
def _scan_cell(s: State, row: int, held: int, avoided: int, change: int) -> None:
    """For the two terms that tell the row with one of these pairs from the row with the other."""
    scan(s, row, held, change, False)
    if s.d:
        scan(s, row, s.pairs + avoided, change, False)


@helper
def _update_gain(s: State, row: int, violated_before: int) -> None:
    """After a change to this row, whose scans have listed the newly violated conditions last."""
    for term in range(2 * s.pairs):
        s.gain[row, term] = 0
    # Backwards, because the last entry fills the place of one that is struck off.
    for number in range(s.counters.cost - 1, -1, -1):
        failures, failed_term = failures_of(s, row, number)
        if number < violated_before and failures > 1:
            continue
        amount = weight(s, key_of(s, s.violated, number))
        if number >= violated_before:
            _add_to_gain(s, s.violated, number, amount)
        elif failures == 1:
            s.gain[row, failed_term] += amount
        elif _count_rows(s, s.violated, number) >= s.separation:
            _add_to_gain(s, s.violated, number, -amount)
            s.counters.cost -= 1
            for position in range(s.t + s.d):
                s.violated[number, position] = s.violated[s.counters.cost, position]


@inlined
def failures_of(s: State, row: int, number: int) -> tuple[int, int]:
    """How many terms of a violated condition the row fails, and the last of them."""
    failures = failed_term = 0
    for position in range(s.t + s.d):
        term = s.violated[number, position]
        if not contains(s.rows_of[term], row):
            failures, failed_term = failures + 1, term
    return failures, failed_term


@helper
def _add_to_gain(s: State, conditions: Table, number: int, amount: int) -> None:
    for position in range(s.t + s.d):
        for w in range(s.window_words):
            for row in members(rows_failing_only(s, conditions, number, position, w), w):
                s.gain[row, conditions[number, position]] += amount


@helper
def _count_rows(s: State, conditions: Table, number: int) -> int:
    rows = 0
    for w in range(s.rows_of.shape[1]):
        rows += population(rows_failing_only(s, conditions, number, NONE, w))
    return rows
