"""Counts the valid tests of a model.

It gives a level to one factor after another. Partial tests that leave the same constraints open are
counted together, so the work grows with how tangled the constraints are, and not with the count.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from math import prod

from dtasat.expression import ALWAYS, NEVER, Expression, factors_of, leaves, rewritten

# About a second.
_MOST_STEPS = 3_000_000


def count_tests(levels: Sequence[int], constraints: Sequence[Expression]) -> int | None:
    """None if that would take long."""

    @cache
    def after(constraint: Expression, factor: int, level: int) -> Expression:
        def settled(leaf: Expression) -> Expression:
            if leaf.factor != factor:
                return leaf
            return ALWAYS if level in leaf.levels else NEVER

        return rewritten(constraint, settled) if factor in factors_of([constraint]) else constraint

    if NEVER in constraints:
        return 0
    bound = dict.fromkeys(leaf.factor for each in constraints for leaf in leaves(each))
    counts, steps = Counter([frozenset(constraints)]), 0
    for factor in bound:
        steps += levels[factor] * sum(each.size for still_open in counts for each in still_open)
        if steps > _MOST_STEPS:
            return None
        longer: Counter[frozenset[Expression]] = Counter()
        for still_open, count in counts.items():
            for level in range(levels[factor]):
                left = frozenset(after(each, factor, level) for each in still_open) - {ALWAYS}
                if NEVER not in left:
                    longer[left] += count
        counts = longer
    return counts.total() * prod(width for j, width in enumerate(levels) if j not in bound)
