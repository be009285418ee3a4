"""Which valid interactions occur in an array at all, and which do not.

A row without a ~ value counts for its interactions. A row with one counts only for those that
hold that value. So the rows fall into groups, which are looked at one by one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from math import comb
from operator import or_

from dtasat.masks import members
from dtasat.problem import Array, Pairs, Problem, require_few_extra_interactions
from dtasat.verification.solver import ConstraintSolver, solver_for


@dataclass(frozen=True)
class _RowGroup:
    """The rows with one ~ value, or with none, and the solver for the tests of that kind."""

    negative: Pairs
    rows: list[int]
    solver: ConstraintSolver

    def missing(self, factors: Sequence[int], strength: int) -> Iterator[int]:
        """The valid interactions among these factors that are this group's to cover, and absent."""
        start = self.solver.mask(self.negative)
        if all(factor in factors for factor, _ in self.negative) and self.solver.possible(start):
            dead = self.solver.constant_pairs(reduce(or_, self.rows, 0)).excluded
            others, more = self._others(factors), strength - len(self.negative)
            yield from self._missing(start, self.rows, dead, others, more)

    def covered(self, factors: Sequence[int], strength: int) -> int:
        return self._covered(self.rows, self._others(factors), strength - len(self.negative))

    def _others(self, factors: Sequence[int]) -> list[int]:
        """The pairs of each of the factors, but for that of the ~ value."""
        return [self.solver.pairs_of[j] for j in sorted(factors) if j not in dict(self.negative)]

    def _missing(
        self, prefix: int, rows: list[int], excluded: int, factors: list[int], more: int
    ) -> Iterator[int]:
        if not more:
            if not rows:
                yield prefix
            return
        excluded |= self.solver.consequences(prefix).excluded
        seen = reduce(or_, rows, 0)
        if more == 1:
            excluded |= seen
        for at, pairs in enumerate(factors[: len(factors) - more + 1]):
            for pair in members(pairs & ~excluded):
                longer = prefix | 1 << pair
                if seen >> pair & 1 or self.solver.possible(longer):
                    held = [row for row in rows if row >> pair & 1]
                    yield from self._missing(longer, held, excluded, factors[at + 1 :], more - 1)

    def _covered(self, rows: list[int], factors: list[int], more: int) -> int:
        """How many ways to give levels to `more` of the factors occur in these rows."""
        if len(rows) <= 1 or not more:
            return comb(len(factors), more) if rows else 0
        if more == 1:
            return (reduce(or_, rows) & sum(factors)).bit_count()
        total = 0
        for at, pairs in enumerate(factors[: len(factors) - more + 1]):
            by_level: dict[int, list[int]] = {}
            for row in rows:
                by_level.setdefault(row & pairs, []).append(row)
            later = factors[at + 1 :]
            total += sum(self._covered(some, later, more - 1) for some in by_level.values())
        return total


def count_covered(problem: Problem, array: Array) -> int:
    """How many interactions of t factors these valid rows cover."""
    return sum(group.covered(problem.covered, problem.t) for group in _groups(problem, array))


def missing_interactions(problem: Problem, array: Array) -> Iterator[Pairs]:
    """The valid interactions of t factors that these valid rows do not cover."""
    for group in _groups(problem, array):
        for interaction in group.missing(problem.covered, problem.t):
            yield group.solver.pairs(interaction)


def first_missing_extra(problem: Problem, array: Array) -> Pairs | None:
    """An interaction that a sub-model or a ~ value asks for, and that no row gives."""
    if not problem.coverage and not problem.negative:
        return None
    require_few_extra_interactions(problem)
    for group in _groups(problem, array):
        demands: list[tuple[Sequence[int], int]] = [*problem.coverage]
        if group.negative:
            demands.append((problem.covered, problem.t))
        for factors, strength in demands:
            for interaction in group.missing(factors, strength):
                return group.solver.pairs(interaction)
    return None


def _groups(problem: Problem, array: Array) -> Iterator[_RowGroup]:
    solver = solver_for(problem)
    rows, every_negative = list(map(solver.row_mask, array)), solver.mask(problem.negative)
    for negative in ((), *((pair,) for pair in problem.negative)):
        own = [row for row in rows if row & every_negative == solver.mask(negative)]
        yield _RowGroup(negative, own, solver if negative else solver_for(problem.ordinary))
