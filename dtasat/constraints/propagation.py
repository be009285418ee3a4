"""A partial row under unit propagation: what the constraints make of the choices so far.

Variable p says that the row holds pair p, and the later ones are the gates of the constraints.
Variable x has the literals 2x and 2x + 1, its negation. That a factor has exactly one level is
built in. The clauses have two watched literals each, as in a SAT solver. There is no search and no
learning here: whoever assumes a literal undoes it after a conflict.

A gate only implies what it stands for. So if every factor has a level and nothing conflicts, the
gates that are still open can be true, and the row is valid.
"""

from collections.abc import Iterable
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from dtasat.constraints.clauses import RowEncoder
from dtasat.constraints.regions import Condition
from dtasat.gates import Formula
from dtasat.kernels.bits import flip
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.tables import NONE, Record, Table, empty_sets
from dtasat.problem import Problem
from dtasat.work import charge

STEPS_PER_UNIT = 200_000_000


class TrailCounters(Record):
    assigned: int  # the entries of `trail`
    steps: int  # those not yet charged. One is a visit to a watch, or takes as long


class PartialRow(NamedTuple):
    offsets: Table
    factor_of: Table
    is_true: Table  # by literal
    pair_of: Table  # factor -> the pair that it has, or NONE
    open_levels: Table  # factor -> how many of its pairs are not false
    held: Table  # [0] -> the set of the true pairs
    trail: Table  # the true literals in order
    literals: Table  # of one clause after another. The first two of each are watched
    starts: Table  # clause -> where its literals begin
    # Watch 2c + i is for literal i of clause c. The watches of a literal form a linked list.
    first_watch: Table
    next_watch: Table
    counters: TrailCounters


def charge_steps(row: PartialRow) -> None:
    charge(row.counters.steps / STEPS_PER_UNIT)
    row.counters.steps = 0


class Propagator:
    """The constraints of a problem that has a valid test, and any nogoods."""

    def __init__(self, problem: Problem, nogoods: Iterable[Condition]) -> None:
        offsets = problem.offsets
        formula = Formula(offsets[-1])
        cells = [range(offsets[j] + 1, offsets[j + 1] + 1) for j in range(problem.k)]
        encoder = RowEncoder(formula, cells)
        for constraint in problem.constraints:
            encoder.require(constraint)
        self.row = PartialRow(
            offsets=np.array(offsets, np.int64),
            factor_of=np.repeat(np.arange(problem.k, dtype=np.int64), problem.levels),
            is_true=np.zeros(2 * formula.variables, np.bool_),
            pair_of=np.full(problem.k, NONE, np.int64),
            open_levels=np.array(problem.levels, np.int64),
            held=empty_sets(1, offsets[-1]),
            trail=np.zeros(formula.variables, np.int64),
            literals=np.zeros(0, np.int32),
            starts=np.zeros(1, np.int32),
            first_watch=np.full(2 * formula.variables, NONE, np.int32),
            next_watch=np.zeros(0, np.int32),
            counters=TrailCounters(),
        )
        self._add([list(map(from_dimacs, clause)) for clause in formula.clauses])
        self.forbid(nogoods)

    def forbid(self, nogoods: Iterable[Condition]) -> None:
        """Only while nothing is assumed."""
        self._add([[literal ^ 1 for literal in each] for each in nogoods])

    def _add(self, clauses: list[list[int]]) -> None:
        row = self.row
        ends = list(accumulate(map(len, clauses), initial=len(row.literals)))[1:]
        self.row = row._replace(
            literals=np.append(row.literals, np.fromiter(chain.from_iterable(clauses), np.int32)),
            starts=np.append(row.starts, np.array(ends, np.int32)),
            next_watch=np.append(row.next_watch, np.zeros(2 * len(clauses), np.int32)),
        )
        _attach_clauses(self.row, len(row.starts) - 1)


def from_dimacs(literal: int) -> int:
    return 2 * literal - 2 if literal > 0 else -2 * literal - 1


def to_dimacs(literal: int) -> int:
    variable = literal // 2 + 1
    return -variable if literal % 2 else variable


@entry_point
def _attach_clauses(p: PartialRow, first: int) -> None:
    """Watch two literals of each that are not false. If there is only one, it holds for good."""
    for clause in range(first, len(p.starts) - 1):
        start, usable = p.starts[clause], 0
        for at in range(start, p.starts[clause + 1]):
            literal = p.literals[at]
            if not p.is_true[literal ^ 1]:
                p.literals[at], p.literals[start + usable] = p.literals[start + usable], literal
                usable += 1
        if usable == 1:
            assume(p, p.literals[start])
        else:
            _watch(p, 2 * clause, p.literals[start])
            _watch(p, 2 * clause + 1, p.literals[start + 1])


@helper
def assume(p: PartialRow, literal: int) -> bool:
    """Make it true, with all that follows. False on a conflict."""
    done = p.counters.assigned
    if not _require(p, literal):
        return False
    while done < p.counters.assigned:
        literal = p.trail[done]
        done += 1
        p.counters.steps += 3
        if literal < 2 * len(p.factor_of) and not _keep_one_level(p, literal):
            return False
        if not _visit_watches(p, literal ^ 1):
            return False
    return True


@inlined
def undo(p: PartialRow, length: int) -> None:
    """Cut the trail back to this length."""
    while p.counters.assigned > length:
        p.counters.assigned -= 1
        literal = p.trail[p.counters.assigned]
        p.is_true[literal] = False
        pair = literal >> 1
        if pair >= len(p.factor_of):
            continue
        if literal & 1:
            p.open_levels[p.factor_of[pair]] += 1
        else:
            p.pair_of[p.factor_of[pair]] = NONE
            flip(p.held[0], pair)


@helper
def _require(p: PartialRow, literal: int) -> bool:
    """Put it on the trail, unless it has a value. False if that is false."""
    if p.is_true[literal] or p.is_true[literal ^ 1]:
        return bool(p.is_true[literal])
    p.is_true[literal] = True
    p.trail[p.counters.assigned] = literal
    p.counters.assigned += 1
    pair = literal >> 1
    if pair < len(p.factor_of):
        if literal & 1:
            p.open_levels[p.factor_of[pair]] -= 1
        else:
            p.pair_of[p.factor_of[pair]] = pair
            flip(p.held[0], pair)
    return True


@inlined
def _keep_one_level(p: PartialRow, literal: int) -> bool:
    factor = p.factor_of[literal >> 1]
    first, end = p.offsets[factor], p.offsets[factor + 1]
    if not literal & 1:
        for other in range(first, end):
            if other != literal >> 1 and not _require(p, 2 * other + 1):
                return False
    elif p.pair_of[factor] == NONE and p.open_levels[factor] == 1:
        for other in range(first, end):
            if not p.is_true[2 * other + 1]:
                _require(p, 2 * other)
    return bool(p.open_levels[factor])


@inlined
def _visit_watches(p: PartialRow, false: int) -> bool:
    """Move each watch of this literal to another. A clause that has none to offer is unit."""
    before, watch = NONE, p.first_watch[false]
    while watch != NONE:
        p.counters.steps += 1
        following = p.next_watch[watch]
        start, end = p.starts[watch >> 1], p.starts[(watch >> 1) + 1]
        own, other = start + (watch & 1), p.literals[start + 1 - (watch & 1)]
        at = end if p.is_true[other] else start + 2
        while at < end and p.is_true[p.literals[at] ^ 1]:
            at += 1
        if at < end:
            if before == NONE:
                p.first_watch[false] = following
            else:
                p.next_watch[before] = following
            p.literals[own], p.literals[at] = p.literals[at], false
            _watch(p, watch, p.literals[own])
        elif _require(p, other):
            before = watch
        else:
            return False
        watch = following
    return True


@inlined
def _watch(p: PartialRow, watch: int, literal: int) -> None:
    p.next_watch[watch] = p.first_watch[literal]
    p.first_watch[literal] = watch
