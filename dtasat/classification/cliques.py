"""The compiled search that completes a class: list the columns that it can gain, and join them.

The candidates are listed once, kind by kind. A depth-first search chooses one, keeps those of the
later ones that meet the demands which involve it, and goes on while enough of each kind are left.
Where all demands are between two columns, as for t + d = 2, this is a search for a clique.
"""

from typing import NamedTuple

from dtasat.classification.columns import ColumnCounters, ColumnSearch, begin_columns, next_column
from dtasat.kernels.bits import population
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.tables import Table

FOUND, EXHAUSTED, UNFINISHED = range(3)


class Completion(NamedTuple):
    """Columns of one *kind* have the same candidates, and are chosen one after another."""

    known: int  # columns
    everywhere: int  # the set of all rows
    offsets: Table  # column -> its first pair
    kind_at: Table  # depth -> the kind of the column that is chosen there
    wanted: Table  # [depth, kind] -> how many are still to be chosen there and below
    level_sets: Table  # [kind, number, level]; the single levels come first

    # The demands on each kind that involve the column chosen at each depth.
    demand_range: Table  # [depth, kind] -> the first and the end
    terms: Table  # [demand, position]
    level_set: Table  # demand -> number
    needed: Table

    rows_of: Table  # term -> set of rows
    demand_rows: Table  # demand -> set of rows
    candidates: Table  # [candidate, level set] -> set of rows
    first_candidate: Table  # by kind
    stack: Table  # the lists of candidates at all depths
    first_listed: Table  # [depth, kind] -> place in `stack`; the last entry ends the depth
    at: Table  # depth -> the place of the candidate that is tried next
    counters: ColumnCounters  # Only its work is used.


@entry_point
def list_candidates(
    c: Completion, s: ColumnSearch, known: Table, kind: int, until_work: int
) -> bool:
    """After those of the earlier kinds. False if the room or the work did not suffice."""
    count, level_sets = c.first_candidate[kind], c.level_sets[kind]
    s.counters.work = c.counters.work
    begin_columns(s, known)
    while count < len(c.candidates) and next_column(s, until_work):
        sets = c.candidates[count]
        for number in range(len(sets)):
            sets[number] = 0
        for row in range(s.rows):
            sets[s.column[row]] |= 1 << row
        for number in range(s.width, len(sets)):
            for level in range(s.width):
                if level_sets[number, level]:
                    sets[number] |= sets[level]
        s.counters.work += s.rows + len(sets)
        count += 1
    c.first_candidate[kind + 1], c.counters.work = count, s.counters.work
    for term in range(2 * c.offsets[c.known]):
        c.rows_of[term] = s.rows_of[term, 0]
    return bool(s.counters.row < 0)


@entry_point
def join_candidates(c: Completion, until_work: int) -> int:
    """If FOUND, `rows_of` has the whole array."""
    kinds = len(c.first_candidate) - 1
    for kind in range(kinds + 1):
        c.first_listed[0, kind] = c.first_candidate[kind]
    for candidate in range(c.first_candidate[kinds]):
        c.stack[candidate] = candidate
    depth, c.at[0] = 0, 0
    while depth >= 0:
        kind = c.kind_at[depth]
        if c.first_listed[depth, kind + 1] - c.at[depth] < c.wanted[depth, kind]:
            depth -= 1
            continue
        end = c.first_listed[depth, kinds]
        if c.counters.work >= until_work or 2 * end - c.at[depth] > len(c.stack):
            return UNFINISHED
        _choose(c, c.known + depth, c.candidates[c.stack[c.at[depth]]])
        c.at[depth] += 1
        if depth + 1 == len(c.kind_at):
            return FOUND
        if _enough_are_kept(c, depth):
            depth += 1
            c.at[depth] = c.first_listed[depth, c.kind_at[depth]]
    return EXHAUSTED


@inlined
def _choose(c: Completion, column: int, sets: Table) -> None:
    for pair in range(c.offsets[column], c.offsets[column + 1]):
        c.rows_of[2 * pair] = sets[pair - c.offsets[column]]
        c.rows_of[2 * pair + 1] = c.everywhere & ~c.rows_of[2 * pair]


@helper
def _enough_are_kept(c: Completion, depth: int) -> bool:
    """Make the lists of the next depth."""
    kinds = len(c.first_candidate) - 1
    stack, candidates, level_set, needed = c.stack, c.candidates, c.level_set, c.needed
    demand_rows, top = c.demand_rows, c.first_listed[depth, kinds]
    for kind in range(kinds):
        c.first_listed[depth + 1, kind] = top
        if not c.wanted[depth + 1, kind]:
            continue
        first, end = c.demand_range[depth, kind, 0], c.demand_range[depth, kind, 1]
        for demand in range(first, end):
            demand_rows[demand] = c.everywhere
            for term in c.terms[demand]:
                demand_rows[demand] &= c.rows_of[term]
        steps = 20 + 3 * (end - first)
        for place in range(
            max(c.at[depth], c.first_listed[depth, kind]), c.first_listed[depth, kind + 1]
        ):
            sets, demand = candidates[stack[place]], first
            while (
                demand < end
                and population(demand_rows[demand] & sets[level_set[demand]]) >= needed[demand]
            ):
                demand += 1
            steps += 8 + demand - first
            stack[top] = stack[place]
            top += demand == end
        c.counters.work += steps
        if top - c.first_listed[depth + 1, kind] < c.wanted[depth + 1, kind]:
            return False
    c.first_listed[depth + 1, kinds] = top
    return True
