"""Which arrays a listing is after, and what that demands of one more column.

A *demand* says that at least so many of some rows have one of some levels in the new column. The
rows are given by *terms*: term 2p holds pair p of the known columns, and term 2p + 1 avoids it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, combinations, product
from math import comb, prod

from dtasat.problem import Problem, Row, count_interactions
from dtasat.regularity import NO_REGULARITY, Regularity

MAX_CLASSIFIED_ROWS = 120
"""A count of rows must fit into seven bits."""

Terms = tuple[int, ...]
Levels = tuple[int, ...]
LeastRows = tuple[tuple[Row, int], ...]
"""For the widths of some factors, widest first: the rows that an interaction is proven to have."""


@dataclass(frozen=True)
class Goal:
    """The arrays of a plain core problem that have so many rows."""

    problem: Problem
    rows: int
    widths: Row
    """Of the columns, in the order in which they are added."""
    least_rows: LeastRows = ()
    regularity: Regularity = NO_REGULARITY
    faults_located: int = 0
    """If any, the arrays must also be locating for so many. These two are only for `classify`."""

    @cached_property
    def offsets(self) -> Row:
        return tuple(accumulate(self.widths, initial=0))


def interleaved(problem: Problem) -> Row:
    """One column of each width, widest first, and again: unlike widths rule out the most."""
    turns = [(problem.levels[:j].count(v), -v) for j, v in enumerate(problem.levels)]
    return tuple(-width for _, width in sorted(turns))


def estimated_demands(goal: Goal, known: int) -> int:
    """On the next column, after so many."""
    d, t, widths = goal.problem.d, goal.problem.t, goal.widths[:known]
    pairs, width = sum(widths), max(goal.widths[known:])
    inside = count_interactions(widths, t - 1) * width * (2 + comb(pairs + d, d))
    if goal.regularity.super_simple:
        inside += count_interactions(widths, t) * width
    if not d:
        return inside
    return inside + count_interactions(widths, t) * comb(pairs + width + d, d - 1) * width


@lru_cache(maxsize=512)
def demands(goal: Goal, newest: int, width: int) -> dict[tuple[Terms, Levels], int]:
    """On a new column of this width: those whose last known column is `newest`, or -1 for none."""
    found: dict[tuple[Terms, Levels], int] = {}
    for terms, levels, needed in _demands(goal, newest, width):
        found[terms, levels] = max(needed, found.get((terms, levels), 0))
    return found


def limits(goal: Goal, known: int, width: int) -> Iterator[tuple[Terms, int, int]]:
    """On a new column: at most so many of the rows with these terms may have this level."""
    for level in range(width):
        if goal.regularity.balanced:
            yield (), level, -(-goal.rows // width)
        if goal.regularity.super_simple:
            for newest in range(known):
                yield from ((x, level, 1) for _, x in _conditions(goal, newest, goal.problem.t, 0))


def _demands(goal: Goal, newest: int, width: int) -> Iterator[tuple[Terms, Levels, int]]:
    d, t, separation = goal.problem.d, goal.problem.t, goal.problem.separation
    singles = [(level,) for level in range(width)]
    for size in range(t):
        for factors, terms in _conditions(goal, newest, size, 0):
            needed = _rows_needed(goal, factors, width)
            yield from ((terms, levels, needed) for levels in singles)
            # Implied by the other levels' needs, but noticed sooner.
            for others in combinations(range(width), width - 1):
                yield terms, others, needed * (width - 1)
    # The characterisation, where the new column is in the interaction ...
    for avoided in range(1, d + 1):
        for _, terms in _conditions(goal, newest, t - 1, avoided):
            yield from ((terms, levels, separation) for levels in singles)
    # ... and where some of the d pairs are in it.
    for taken in range(1, min(d, width) + 1):
        left = list(combinations(range(width), width - taken))
        for avoided in range(d - taken + 1):
            for _, terms in _conditions(goal, newest, t, avoided):
                yield from ((terms, levels, separation) for levels in left)


def _conditions(goal: Goal, newest: int, held: int, avoided: int) -> Iterator[tuple[Row, Terms]]:
    """Ways to hold and to avoid so many pairs that involve the newest column, and no later one."""
    offsets = goal.offsets
    pairs_of = [range(offsets[j], offsets[j + 1]) for j in range(newest + 1)]
    for factors in combinations(range(newest + 1), held):
        outside = [p for j, own in enumerate(pairs_of) if j not in factors for p in own]
        if newest < 0 or newest in factors:
            hiding_sets = list(combinations(outside, avoided))
        else:
            hiding_sets = [
                x for x in combinations(outside, avoided) if x and x[-1] >= offsets[newest]
            ]
        if hiding_sets:
            for pairs, hiding in product(product(*(pairs_of[j] for j in factors)), hiding_sets):
                yield factors, (*(2 * p for p in pairs), *(2 * p + 1 for p in hiding))


def _rows_needed(goal: Goal, factors: Row, width: int) -> int:
    return _rows_for_widths(goal, tuple(sorted((width, *(goal.widths[j] for j in factors)))))


@lru_cache(maxsize=512)
def _rows_for_widths(goal: Goal, widths: Row) -> int:
    """By the counting bound, with the widest of the other factors, unless more is proven."""
    problem, others = goal.problem, list(goal.problem.levels)
    for width in widths:
        others.remove(width)
    each = problem.separation + (problem.d if problem.t < problem.k else 0)
    counted = max(each, goal.regularity.index) * prod(others[: problem.t - len(widths)])
    if goal.regularity.balanced and len(widths) == 1:
        counted = max(counted, goal.rows // widths[0])
    return max(counted, dict(goal.least_rows).get(widths[::-1], 0))
