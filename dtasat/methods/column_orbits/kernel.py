"""The compiled test whether columns fit together, and the clique search that joins orbits.

A column is one set of rows for each level, as bits. The chosen columns are kept as a stack of
*classes*: for each n below the strength, the sets of rows that hold each interaction of n of them.
One more column keeps the array covering if it has all its levels in each class of the last kind.
The newest classes are tested first, since a column that has got so far fails there if anywhere.
"""

from math import inf
from typing import NamedTuple

from numba import int64

from dtasat.kernels.bits import population
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.references import reference
from dtasat.kernels.tables import Table

# Places in `State.counters`. WORK counts the classes that were tested or made.
COLUMNS, MOST_JOINED, WORK = range(3)

_COST_OF_A_PERMUTATION = 8


class State(NamedTuple):
    rows: int
    levels: int
    orbit_length: int
    cycle_firsts: Table  # cycle -> its first row. Its rows follow one another
    cycle_lengths: Table
    classes: Table  # [n, number] -> set of rows
    class_counts: Table  # [columns chosen, n]
    column: Table  # the one in hand: level -> set of rows
    counters: Table


@entry_point
def choose_orbit(state: State, column: Table) -> bool:
    """Add a column's orbit to those chosen, if it fits."""
    return _try_orbit(reference(state), column)


@entry_point
def measure_crowding(state: State, orbits: Table, found: Table) -> None:
    """With nothing chosen: how many of an orbit's classes would lack a level of a random column?"""
    s, last = reference(state), len(state.classes) - 1
    miss = 1 - 1 / s.levels
    for number in range(len(orbits)):
        found[number] = inf
        if _try_orbit(s, orbits[number]):
            found[number] = 0
            for at in range(s.class_counts[s.orbit_length, last]):
                found[number] += miss ** population(s.classes[last, at])
            s.counters[WORK] += 4 * s.class_counts[s.orbit_length, last]
            s.counters[COLUMNS] = 0


@entry_point
def list_columns(state: State, found: Table) -> int:
    """Fill `found` with the single columns that fit beside those chosen. Returns how many.

    Columns are counted through like numbers, with levels that first appear in order.
    """
    s, count = reference(state), 0
    s.column[0] = (1 << s.rows) - 1
    for level in range(1, s.levels):
        s.column[level] = 0
    while count < len(found) and _next_column(s, s.column):
        if _fits(s):
            for level in range(s.levels):
                found[count, level] = s.column[level]
            count += 1
    return count


@entry_point
def keep_those_that_fit(state: State, orbits: Table, source: Table, target: Table) -> None:
    """The lists are like those of `join_orbits`."""
    _keep_those_that_fit(reference(state), orbits, source, target)


@entry_point
def join_orbits(
    state: State, orbits: Table, candidates: Table, path: Table, best: Table, until_work: int
) -> None:
    """A depth-first search for the most orbits that fit together, and beside those chosen.

    `candidates[depth]` has their count, how many have been tried, and then their numbers. The
    caller fills depth 0. The best numbers go into `best`, and the search ends if that is full.
    """
    s, depth = reference(state), 0
    chosen, s.counters[MOST_JOINED] = s.counters[COLUMNS], 0
    while depth >= 0 and s.counters[MOST_JOINED] < len(best):
        count, tried = candidates[depth, 0], candidates[depth, 1]
        if s.counters[WORK] >= until_work and tried:
            break
        if depth + count - tried <= s.counters[MOST_JOINED]:
            depth -= 1
            continue
        path[depth], candidates[depth, 1] = candidates[depth, 2 + tried], tried + 1
        s.counters[COLUMNS] = chosen + depth * s.orbit_length
        _try_orbit(s, orbits[path[depth]])
        if depth >= s.counters[MOST_JOINED]:
            s.counters[MOST_JOINED] = depth + 1
            for n in range(depth + 1):
                best[n] = path[n]
        if depth + 1 < len(best):
            _keep_those_that_fit(s, orbits, candidates[depth], candidates[depth + 1])
            depth += 1
    s.counters[COLUMNS] = chosen


@helper
def _keep_those_that_fit(s: State, orbits: Table, source: Table, target: Table) -> None:
    chosen, count = s.counters[COLUMNS], 0
    for at in range(source[1], source[0]):
        if _try_orbit(s, orbits[source[2 + at]]):
            s.counters[COLUMNS] = chosen
            target[2 + count] = source[2 + at]
            count += 1
    target[0], target[1] = count, 0


@helper
def _try_orbit(s: State, column: Table) -> bool:
    """Choose the column and its images, or if one does not fit, none of them."""
    chosen = s.counters[COLUMNS]
    for level in range(s.levels):
        s.column[level] = column[level]
    for _ in range(s.orbit_length):
        if not _fits(s):
            s.counters[COLUMNS] = chosen
            return False
        _choose(s)
        for level in range(s.levels):
            s.column[level] = _permuted(s, int64(s.column[level]))
    return True


@inlined
def _fits(s: State) -> bool:
    last = len(s.classes) - 1
    classes, column, count = s.classes[last], s.column, s.class_counts[s.counters[COLUMNS], last]
    for number in range(count - 1, -1, -1):
        for rows in column:
            if not classes[number] & rows:
                s.counters[WORK] += 4 + count - number
                return False
    s.counters[WORK] += count
    return True


@inlined
def _choose(s: State) -> None:
    chosen = s.counters[COLUMNS]
    for n in range(1, len(s.classes)):
        shorter, classes, count = s.classes[n - 1], s.classes[n], s.class_counts[chosen, n]
        for number in range(s.class_counts[chosen, n - 1]):
            for rows in s.column:
                classes[count] = shorter[number] & rows
                count += 1
        s.class_counts[chosen + 1, n] = count
        s.counters[WORK] += count - s.class_counts[chosen, n]
    s.counters[COLUMNS] = chosen + 1
    s.counters[WORK] += _COST_OF_A_PERMUTATION


@inlined
def _permuted(s: State, rows: int) -> int:
    """Every row moves up by one bit, except that the last of a cycle goes to its first."""
    lasts = wrapped = 0
    for cycle in range(len(s.cycle_firsts)):
        last = s.cycle_firsts[cycle] + s.cycle_lengths[cycle] - 1
        lasts |= 1 << last
        wrapped |= (rows >> last & 1) << s.cycle_firsts[cycle]
    return (rows & ~lasts) << 1 | wrapped


@inlined
def _next_column(s: State, column: Table) -> bool:
    """Row 0 is the lowest digit. No row's level is more than one above those of the later rows."""
    for row in range(s.rows - 1):
        level = 0
        while not column[level] >> row & 1:
            level += 1
        column[level] ^= 1 << row
        if level + 1 < s.levels and column[level] >> row:
            column[level + 1] |= 1 << row
            return True
        column[0] |= 1 << row
    return False
