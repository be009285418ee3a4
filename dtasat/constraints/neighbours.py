"""Which tests that differ from a given one in one cell are valid, all in one pass over the trees.

Asking the solver about each level of a wide factor takes hundreds of calls. Here neighbour p is the
test with pair p put in place of its factor's level, and a node's value is the set of the neighbours
that satisfy it, as a bit mask. The operators of the tree then become bit operations.
"""

from collections.abc import Sequence
from typing import NamedTuple

from dtasat.expression import Expression, factors_of, in_at_least


class _Node(NamedTuple):
    op: str
    parts: tuple["_Node", ...]
    pairs: int = 0
    """Of a leaf: the pairs that make it true."""
    other_factors: int = 0
    """Of a leaf: the pairs of all other factors. Putting one in leaves its value as it is."""
    least: int = 0


class Neighbours:
    def __init__(self, offsets: Sequence[int], constraints: Sequence[Expression]) -> None:
        self._offsets = offsets
        self._every_pair = (1 << offsets[-1]) - 1
        self._constraints = [
            (self._with_masks(each), [self._pairs_of(factor) for factor in factors_of([each])])
            for each in constraints
        ]

    def judge(self, test: int, holding: int) -> tuple[int, int]:
        """The pairs that give a valid neighbour, and some that no valid test has with `holding`.

        `holding` is a part of the test. Where it leaves one factor of a constraint open, a level
        that breaks the constraint here breaks it in every test.
        """
        valid, ruled_out = self._every_pair, 0
        for tree, factors in self._constraints:
            satisfying = self._satisfying(tree, test)
            valid &= satisfying
            open_factors = [pairs for pairs in factors if not pairs & holding]
            if len(open_factors) == 1:
                ruled_out |= open_factors[0] & ~satisfying
        return valid, ruled_out

    def _pairs_of(self, factor: int) -> int:
        return (1 << self._offsets[factor + 1]) - (1 << self._offsets[factor])

    def _with_masks(self, expression: Expression) -> _Node:
        if expression.op != "in":
            parts = tuple(map(self._with_masks, expression.parts))
            return _Node(expression.op, parts, least=expression.least)
        pairs = sum(1 << level for level in expression.levels) << self._offsets[expression.factor]
        return _Node("in", (), pairs, self._every_pair ^ self._pairs_of(expression.factor))

    def _satisfying(self, node: _Node, test: int) -> int:
        op, parts, pairs, other_factors, least = node
        if op == "in":
            return pairs | other_factors if test & pairs else pairs
        if op == "least":
            satisfying = [self._satisfying(part, test) for part in parts]
            return in_at_least(least, satisfying, self._every_pair)
        if op == "any":
            found = 0
            for part in parts:
                found |= self._satisfying(part, test)
            return found
        found = self._every_pair
        for part in parts:
            if op == "all":
                found &= self._satisfying(part, test)
            else:  # "not" and "same" are both true when an even number of their parts are.
                found ^= self._satisfying(part, test)
        return found
