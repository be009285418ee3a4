"""Planning a move that keeps its row valid: a few changes, and the repairs that they call for.

A change may break a clause, and repairing that may break another. A repair changes a factor that is
not in the plan yet, or else copies from an *example*, which is a valid row. That mends any clause,
and a cell that has the example's level is never changed again: that is why the repairs end. Each
annealer chooses among the possible repairs in its own way.
"""

from typing import Any, NamedTuple

import numpy as np

from dtasat.kernels.bits import flip, members, population
from dtasat.kernels.jit import inlined
from dtasat.kernels.tables import NONE, Record, Table


class PlanCounters(Record):
    changes: int  # the entries of `lost_pairs`
    checked: int  # those of them whose clauses are checked, or under way
    at: int  # the clauses still to check of the last of those, as a range of `clauses_of`
    end: int


class MovePlan(NamedTuple):
    clauses: Any  # a `constraints.restrictions.ClauseTables`
    factor_of: Table
    example_pairs: Table  # example -> set of pairs
    new_pair: Table  # factor -> its pair after the move, or NONE if it stays
    lost_pairs: Table  # in the order in which they were given up
    new_row: Table  # the row's set of pairs after the move
    repairs: Table
    counters: PlanCounters


def new_plan(clauses: Any, factor_of: Table, example_pairs: Table, most_terms: int) -> MovePlan:
    pairs, factors = len(clauses.first_clause) - 1, int(factor_of[-1]) + 1
    return MovePlan(
        clauses._replace(frozen_pairs=0),  # numba takes no list.
        factor_of,
        example_pairs,
        new_pair=np.full(factors, NONE, np.int64),
        lost_pairs=np.zeros(2 * factors + 2 * most_terms, np.int64),
        new_row=np.zeros(-(-pairs // 64), np.int64),
        repairs=np.zeros(pairs, np.int64),
        counters=PlanCounters(),
    )


@inlined
def begin_plan(p: MovePlan, row_pairs: Table) -> None:
    for n in range(p.counters.changes):
        p.new_pair[p.factor_of[p.lost_pairs[n]]] = NONE
    p.counters.changes = p.counters.checked = p.counters.at = p.counters.end = 0
    for w in range(len(p.new_row)):
        p.new_row[w] = row_pairs[w]


@inlined
def add_change(p: MovePlan, present: int, new: int) -> int:
    """For the cell that has the pair `present`. Returns what the plan had there until now."""
    factor = p.factor_of[new]
    lost = present if p.new_pair[factor] == NONE else p.new_pair[factor]
    p.new_pair[factor], p.lost_pairs[p.counters.changes] = new, lost
    p.counters.changes += 1
    flip(p.new_row, lost)
    flip(p.new_row, new)
    return lost


@inlined
def next_broken_clause(p: MovePlan, counters: Any, clauses_per_tick: int) -> int:
    """Go on through the clauses of the lost pairs, and add to `counters.work`. NONE at the end."""
    c, at, end = p.clauses, p.counters.at, p.counters.end
    while at < end or p.counters.checked < p.counters.changes:
        if at == end:
            lost = p.lost_pairs[p.counters.checked]
            p.counters.checked += 1
            at, end = c.first_clause[lost], c.first_clause[lost + 1]
            counters.work += (end - at) // clauses_per_tick
            continue
        clause, held = c.clauses_of[at], 0
        at += 1
        for n in range(c.first_word[clause], c.first_word[clause + 1]):
            held += population(c.clause_words[n, 1] & p.new_row[c.clause_words[n, 0]])
        if held < c.least_held[clause]:
            p.counters.at, p.counters.end = at, end
            return int(clause)
    return NONE


@inlined
def list_repairs(p: MovePlan, clause: int, example: int) -> int:
    """How many `repairs` there are: the example's, or with NONE those of unplanned factors."""
    c, count = p.clauses, 0
    for n in range(c.first_word[clause], c.first_word[clause + 1]):
        w = c.clause_words[n, 0]
        bits = c.clause_words[n, 1] & ~p.new_row[w]
        if example != NONE:
            bits &= p.example_pairs[example, w]
        for pair in members(bits, w):
            p.repairs[count] = pair
            count += example != NONE or p.new_pair[p.factor_of[pair]] == NONE
    return count
