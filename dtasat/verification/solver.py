"""The verifier's own answer to: does some valid test hold these pairs and avoid those?

A condition that no valid test can meet is waived, so a wrong "no" here would pass a faulty array.
The search asks the same question in `dtasat.constraints`, and this file is unlike that on purpose:
each node of a constraint gets a variable that is equivalent to it (Tseitin's encoding, where the
search has one-way gates), and the solver is Glucose (where the search has MiniSat).
"""

import threading
import weakref
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate
from operator import add
from typing import Any, NamedTuple

from dtasat.errors import TooLargeError
from dtasat.expression import Expression, factors_of
from dtasat.masks import mask_of, members
from dtasat.problem import MAX_CONFLICTS, Pairs, Problem, Row
from dtasat.work import record

_WORK_OF_A_QUESTION, _WORK_OF_A_LITERAL = 1.5e-5, 8e-8


class Consequences(NamedTuple):
    """What follows from some pairs by unit propagation. More may be true."""

    forced: int = 0
    excluded: int = 0


class ConstraintSolver:
    def __init__(self, levels: Sequence[int], constraints: Sequence[Expression]) -> None:
        self.offsets = offsets = tuple(accumulate(levels, initial=0))
        self.pairs_of = [(1 << offsets[j + 1]) - (1 << offsets[j]) for j in range(len(levels))]
        self.factor_of = [j for j, width in enumerate(levels) for _ in range(width)]
        self.constraints = constraints
        self._named_factors = sorted(factors_of(constraints))
        self._named = sum(self.pairs_of[factor] for factor in self._named_factors)
        self._answers: dict[tuple[int, int], bool] = {}
        self._consequences: dict[int, Consequences] = {}

    def mask(self, pairs: Iterable[tuple[int, int]]) -> int:
        return sum(1 << (self.offsets[factor] + level) for factor, level in pairs)

    def row_mask(self, row: Row) -> int:
        return mask_of(map(add, self.offsets, row), self.offsets[-1])

    def pairs(self, mask: int) -> Pairs:
        factors = ((self.factor_of[pair], pair) for pair in members(mask))
        return tuple((factor, pair - self.offsets[factor]) for factor, pair in factors)

    def possible(self, holding: int, avoiding: int = 0) -> bool:
        """`holding` has at most one pair of each factor, and `avoiding` none of those factors."""
        if any(not self.pairs_of[self.factor_of[pair]] & ~avoiding for pair in members(avoiding)):
            return False
        if not self.constraints:
            return True
        question = holding & self._named, avoiding & self._named
        if question not in self._answers:
            self._answers[question] = self._satisfiable(*question)
        return self._answers[question]

    def consequences(self, holding: int) -> Consequences:
        """Of pairs that some valid test holds."""
        holding &= self._named
        if not holding:
            return Consequences()
        if holding.bit_count() > 1:
            return self._propagated([pair + 1 for pair in members(holding)])
        if holding not in self._consequences:
            self._consequences[holding] = self._propagated([holding.bit_length()])
        return self._consequences[holding]

    def excluded_with(self, avoiding: int) -> int:
        """Some pairs that no valid test has if it avoids these."""
        return self._propagated([-pair - 1 for pair in members(avoiding & self._named)]).excluded

    def constant_pairs(self, skipped: int) -> Consequences:
        """Some that every valid test has, and all that none has but for the `skipped` ones."""
        asked = members(self._named & ~skipped)
        excluded = sum(1 << pair for pair in asked if not self.possible(1 << pair))
        remaining = (self.pairs_of[factor] & ~excluded for factor in self._named_factors)
        return Consequences(sum(pairs for pairs in remaining if pairs.bit_count() == 1), excluded)

    def _satisfiable(self, holding: int, avoiding: int) -> bool:
        assumptions = [p + 1 for p in members(holding)] + [-p - 1 for p in members(avoiding)]
        propagations = self._glucose.accum_stats()["propagations"]
        self._glucose.conf_budget(MAX_CONFLICTS)
        # With `expect_interrupt`, python-sat leaves Ctrl-C to Python.
        answer: bool | None = self._glucose.solve_limited(assumptions, expect_interrupt=True)
        propagations = self._glucose.accum_stats()["propagations"] - propagations
        record(_WORK_OF_A_QUESTION + propagations * _WORK_OF_A_LITERAL)
        if answer is None:
            raise TooLargeError(
                "the constraints are too hard to verify against: whether a valid test exists is "
                f"still open after {MAX_CONFLICTS:,} conflicts"
            )
        return answer

    def _propagated(self, assumptions: list[int]) -> Consequences:
        # Not the solver's method, which would take over Ctrl-C and be left unusable by it.
        from pysolvers import glucose3_propagate

        consistent, literals = glucose3_propagate(self._glucose.glucose, assumptions, 0, 0)
        literals = literals or []
        record(_WORK_OF_A_QUESTION + len(literals) * 3 * _WORK_OF_A_LITERAL)
        if not consistent:
            return Consequences()
        pairs = self.offsets[-1]
        return Consequences(
            forced=mask_of([x - 1 for x in literals if 0 < x <= pairs], pairs),
            excluded=mask_of([-x - 1 for x in literals if -pairs <= x < 0], pairs),
        )

    @cached_property
    def _glucose(self) -> Any:
        from pysat.solvers import Glucose3

        solver = Glucose3()
        weakref.finalize(self, solver.delete)  # At exit, its own __del__ would come too late.
        encoding = _Tseitin(self.offsets, solver)
        for factor in self._named_factors:
            encoding.exactly_one_level(factor)
        for constraint in self.constraints:
            solver.add_clause([encoding.literal(constraint)])
        return solver


class _Tseitin:
    """Gives a solver the clauses of one test. Variable p + 1 says that the test holds pair p."""

    def __init__(self, offsets: Sequence[int], solver: Any) -> None:
        self._offsets, self._add = offsets, solver.add_clause
        self._variables = offsets[-1]
        self._leaves: dict[Expression, int] = {}

    def exactly_one_level(self, factor: int) -> None:
        first, *later = self._cell(factor)
        some_so_far = first
        for level in later:
            self._add([-some_so_far, -level])
            some_so_far = self._disjunction([some_so_far, level])
        self._add([some_so_far])

    def literal(self, node: Expression) -> int:
        """One that is true exactly when the test satisfies the node."""
        if node.op == "in":
            if node not in self._leaves:
                self._leaves[node] = self._among(node.factor, set(node.levels))
            return self._leaves[node]
        parts = [self.literal(part) for part in node.parts]
        if node.op == "not":
            return -parts[0]
        if node.op == "any":
            return self._disjunction(parts)
        if node.op == "all":
            return -self._disjunction([-part for part in parts])
        if node.op == "least":
            return self._at_least(node.least, parts)
        first, second = parts
        differ = [-self._disjunction([first, -second]), -self._disjunction([-first, second])]
        return -self._disjunction(differ)

    def _at_least(self, count: int, literals: list[int]) -> int:
        """Counts in unary, and counts the false ones if fewer of those decide it."""
        misses = len(literals) - count + 1
        if misses < count:
            return -self._at_least(misses, [-literal for literal in literals])
        more_than: list[int] = []  # [n]: more than n of the literals so far are true
        for literal in literals:
            raised = [
                literal,
                *(-self._disjunction([-x, -literal]) for x in more_than[: count - 1]),
            ]
            either = [self._disjunction([*both]) for both in zip(more_than, raised, strict=False)]
            more_than = either + raised[len(either) :]
        return more_than[count - 1]

    def _among(self, factor: int, levels: set[int]) -> int:
        cell = self._cell(factor)
        inside = [x for level, x in enumerate(cell) if level in levels]
        outside = [x for level, x in enumerate(cell) if level not in levels]
        if len(outside) == 1:
            return -outside[0]
        among = self._disjunction(inside)
        if len(inside) > 1:
            # This follows from the rest, but propagation would not see it.
            for x in outside:
                self._add([-among, -x])
        return among

    def _disjunction(self, literals: list[int]) -> int:
        if len(literals) == 1:
            return literals[0]
        self._variables += 1
        self._add([-self._variables, *literals])
        for literal in literals:
            self._add([-literal, self._variables])
        return self._variables

    def _cell(self, factor: int) -> range:
        return range(self._offsets[factor] + 1, self._offsets[factor + 1] + 1)


def solver_for(problem: Problem) -> ConstraintSolver:
    """Kept between calls, since a search verifies many arrays. Each thread has its own."""
    return _kept(problem.levels, problem.rules, threading.get_ident())


@lru_cache(maxsize=4)
def _kept(
    levels: Sequence[int], constraints: Sequence[Expression], _thread: int
) -> ConstraintSolver:
    return ConstraintSolver(levels, constraints)
