"""The groups of factors that no constraint joins. Valid parts from different groups fit together.

In a feature model every feature hangs from the root, so this looks at the constraints as they read
once the fixed factors have their levels.
"""

from collections.abc import Iterable, Mapping

from dtasat.expression import ALWAYS, NEVER, Expression, factors_of, rewritten


def factor_groups(constraints: Iterable[Expression], fixed: Mapping[int, int]) -> list[set[int]]:
    """`fixed` gives the level of each fixed factor. Factors that nothing binds are in no group."""

    def settled(leaf: Expression) -> Expression:
        if leaf.factor not in fixed:
            return leaf
        return ALWAYS if fixed[leaf.factor] in leaf.levels else NEVER

    group_of: dict[int, set[int]] = {}
    for constraint in constraints:
        factors = factors_of([constraint])
        if not factors.isdisjoint(fixed):
            factors = factors_of([rewritten(constraint, settled)])
        groups = [group_of.setdefault(factor, {factor}) for factor in factors]
        largest = max(groups, key=len, default=set())
        for group in groups:
            if group is not largest:
                largest |= group
                group_of |= dict.fromkeys(group, largest)
    return list({id(group): group for group in group_of.values()}.values())
