"""Constraints as clauses: with gates for a solver, and without for the annealer."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, combinations, product
from math import comb
from typing import NamedTuple

from dtasat.errors import TooLargeError
from dtasat.expression import Expression, all_of, any_of, either, factors_of, negation
from dtasat.gates import Formula, OneHot
from dtasat.masks import members
from dtasat.problem import Problem
from dtasat.work import charge

# Multiplying out a disjunction can take exponentially many clauses.
_MOST_CLAUSES = 20_000
_MOST_TERMS_OF_A_COUNT = 200_000
_WORK_OF_A_NODE = 2e-6


class RowEncoder:
    """States constraints about one row. As everywhere, a gate only implies what it stands for."""

    def __init__(self, formula: Formula, cells: Sequence[OneHot]) -> None:
        self._formula, self._cells = formula, cells
        self._gates: dict[tuple[Expression, bool], int] = {}

    def require(self, expression: Expression, unless: Sequence[int] = ()) -> None:
        charge(expression.size * _WORK_OF_A_NODE)
        for part in expression.parts if expression.op == "all" else (expression,):
            self._formula.add([*unless, *self._options(part, True)])

    def _options(self, node: Expression, wanted: bool) -> list[int]:
        """Literals of which any one gives the node the wanted value."""
        if node.op == "in":
            cell, named = self._cells[node.factor], set(node.levels)
            suitable = [x for s, x in enumerate(cell) if (s in named) == wanted]
            if len(suitable) == len(cell) - 1:
                return [-x for s, x in enumerate(cell) if (s in named) != wanted]
            return suitable
        if node.op == "not":
            return self._options(node.parts[0], not wanted)
        if node.op == "same":
            first, second = node.parts
            sides = [(self._gate(first, v), self._gate(second, v == wanted)) for v in (True, False)]
            return list(map(self._formula.conjunction, sides))
        if node.op == "least":
            count = node.least if wanted else len(node.parts) - node.least + 1
            return [self._formula.counter(count, [self._gate(part, wanted) for part in node.parts])]
        if (node.op == "any") == wanted:
            return [x for part in node.parts for x in self._options(part, wanted)]
        return [self._formula.conjunction(tuple(self._gate(part, wanted) for part in node.parts))]

    def _gate(self, node: Expression, wanted: bool) -> int:
        if (node, wanted) not in self._gates:
            self._gates[node, wanted] = self._formula.disjunction(self._options(node, wanted))
        return self._gates[node, wanted]


class PairClause(NamedTuple):
    """A valid test holds at least so many of these pairs."""

    pairs: tuple[int, ...]
    least: int = 1


class _TooManyError(Exception):
    pass


def pair_clauses(problem: Problem) -> tuple[list[PairClause], list[Expression]]:
    """The clauses, and the constraints that would need too many."""
    found, too_large = [], []
    for constraint in problem.constraints:
        charge(constraint.size * 2 * _WORK_OF_A_NODE)
        try:
            for part in constraint.parts if constraint.op == "all" else (constraint,):
                found += _multiplied_out(problem, part)
        except _TooManyError:
            too_large.append(constraint)
    return found, too_large


def _multiplied_out(problem: Problem, constraint: Expression) -> list[PairClause]:
    """Here a clause is a mask of just the pairs of the factors that the constraint names."""
    factors = sorted(factors_of([constraint]))
    pairs = [p for j in factors for p in range(problem.offsets[j], problem.offsets[j + 1])]
    ends = list(accumulate((problem.levels[j] for j in factors), initial=0))
    offsets = dict(zip(factors, ends, strict=False))
    tops = sum(1 << (end - 1) for end in ends[1:])
    bottoms = sum(1 << start for start in ends[:-1])

    def is_trivial(clause: int) -> bool:
        # A carry runs from a factor's first pair to its last only if the clause has them all.
        return bool(((clause & ~tops) + bottoms) & clause & tops)

    def clauses(node: Expression, wanted: bool) -> list[int]:
        if node.op == "in":
            held = sum(1 << (offsets[node.factor] + level) for level in node.levels)
            whole = (1 << problem.levels[node.factor]) - 1 << offsets[node.factor]
            return [held if wanted else whole ^ held]
        if node.op == "not":
            return clauses(node.parts[0], not wanted)
        if node.op == "same":
            first, second = node.parts
            if node.size > 200:  # Nested ones double the work at each step.
                raise _TooManyError
            return clauses(either(first, second, negation(second)), wanted)
        if node.op == "least":
            return clauses(_by_subsets(node), wanted)
        parts = [clauses(part, wanted) for part in node.parts]
        if (node.op == "all") == wanted:
            return [clause for part in parts for clause in part]
        joined = [0]
        for part in parts:
            if len(joined) * len(part) > _MOST_CLAUSES:
                raise _TooManyError
            charge(len(joined) * len(part) * _WORK_OF_A_NODE)
            joined = _minimal(a | b for a, b in product(joined, part) if not is_trivial(a | b))
        return joined

    def numbered(clause: int) -> tuple[int, ...]:
        return tuple(pairs[place] for place in members(clause))

    if _counts_factors(constraint):
        counted = sum(mask for part in constraint.parts for mask in clauses(part, True))
        return [PairClause(numbered(counted), constraint.least)]
    return [PairClause(numbered(x)) for x in clauses(constraint, True) if not is_trivial(x)]


def _counts_factors(node: Expression) -> bool:
    """Is it a count whose parts each speak of a factor of their own? Then it counts pairs."""
    if node.op != "least":
        return False
    leaves = [part.parts[0] if part.op == "not" else part for part in node.parts]
    return len({leaf.factor for leaf in leaves if leaf.op == "in"}) == len(leaves)


def _by_subsets(count: Expression) -> Expression:
    """At least m of n parts are true exactly when any n - m + 1 of them have a true one."""
    size = len(count.parts) - count.least + 1
    if comb(len(count.parts), size) * size > _MOST_TERMS_OF_A_COUNT:
        raise _TooManyError
    try:
        return all_of(map(any_of, combinations(count.parts, size)))
    except TooLargeError:
        raise _TooManyError from None


def _minimal(clauses: Iterable[int]) -> list[int]:
    """Without repeats, and without those that one of the shortest implies."""
    kept: list[int] = []
    for clause in sorted(set(clauses), key=lambda each: (each.bit_count(), each)):
        if all(shorter & ~clause for shorter in kept[:100]):
            kept.append(clause)
    return kept
