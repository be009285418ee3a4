"""The cases of a problem with a group: the lengths of the cycles in which it moves the rows.

The first generator takes each row round a cycle, so one row of each cycle determines the others.
Permuting levels or factors would give another group, so only rows are ordered: a cycle begins with
its least row, and cycles of one length are in order. encodings/regularity.md has the argument.
"""

from collections.abc import Iterator
from functools import cache
from itertools import accumulate, islice, pairwise
from math import gcd

from dtasat.encodings.layout import Layout, Ordering
from dtasat.problem import Problem, Row
from dtasat.regularity import cycles_of, order_of

# With more, one formula in which the solver chooses the cycles is the quicker.
_MOST_CASES = 400


def cycle_cases(problem: Problem, rows: int) -> tuple[Layout, ...] | None:
    """Those with the most long cycles come last, where the search begins. None if too many."""
    types = list(islice(_cycle_types(rows, _possible_lengths(problem, rows)), _MOST_CASES + 1))
    if len(types) > _MOST_CASES:
        return None
    return tuple(
        Layout(problem, ((),) * rows, orderings=tuple(_orderings(cycles)), cycles=cycles)
        for cycles in reversed(types)
    )


def _possible_lengths(problem: Problem, rows: int) -> Row:
    """Longest first. That power of the generator must leave some row as it is."""
    generator = problem.regularity.group[0]
    factor_of = [factor for factor, width in enumerate(problem.levels) for _ in range(width)]
    cycles, order = list(cycles_of(generator)), order_of(generator)

    def fixes_a_row(power: int) -> bool:
        """Such a row has, with each pair, all its images under the power."""
        can_be_filled: set[int] = set()
        for cycle in cycles:
            images = cycle[:: gcd(power, len(cycle))]
            if len({factor_of[pair] for pair in images}) == len(images):
                can_be_filled.update(factor_of[pair] for pair in cycle)
        return len(can_be_filled) == problem.k

    return tuple(n for n in range(rows, 0, -1) if order % n == 0 and fixes_a_row(n))


def _cycle_types(rows: int, lengths: Row) -> Iterator[Row]:
    @cache
    def can_fill(rest: int, first: int) -> bool:
        if first == len(lengths):
            return not rest
        return any(can_fill(left, first + 1) for left in range(rest, -1, -lengths[first]))

    def filling(rest: int, first: int) -> Iterator[Row]:
        if not rest:
            yield ()
        elif can_fill(rest, first):
            for count in range(rest // lengths[first], -1, -1):
                for shorter in filling(rest - count * lengths[first], first + 1):
                    yield (lengths[first],) * count + shorter

    return filling(rows, 0)


def _orderings(cycles: Row) -> Iterator[Ordering]:
    blocks = [range(*ends) for ends in pairwise(accumulate(cycles, initial=0))]
    for block in blocks:
        for turn in range(1, len(block)):
            yield Ordering(tuple(zip(block, (*block[turn:], *block[:turn]), strict=True)), ())
    for one, other in pairwise(blocks):
        if len(one) == len(other):
            yield Ordering(tuple(zip((*one, *other), (*other, *one), strict=True)), ())
