"""A CNF under construction, with constants folded away.

The gates are written here rather than taken from a library, because a certificate's formulas must
come out the same, clause for clause, in every later installation.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations

TRUE = 1 << 62
FALSE = -TRUE

OneHot = Sequence[int]
"""A cell: one literal for each level."""


class Formula:
    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.clauses: list[list[int]] = []
        self._conjunctions: dict[tuple[int, ...], int] = {}

    def with_units(self, literals: Iterable[int]) -> "Formula":
        copy = Formula(self.variables)
        copy.clauses = self.clauses + [[literal] for literal in literals]
        return copy

    def with_one_unit(self) -> "Formula":
        """A new variable implies each unit clause, and is itself the last clause.

        CaDiCaL numbers what it derives from a unit among the clauses that follow, whereas an LRAT
        checker numbers the formula's clauses from 1 without a gap.
        """
        copy = Formula(self.variables + 1)
        copy.clauses = [c if len(c) > 1 else [-copy.variables, *c] for c in self.clauses]
        copy.clauses.append([copy.variables])
        return copy

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def add(self, clause: Sequence[int]) -> None:
        if TRUE in clause:
            return
        literals = [literal for literal in dict.fromkeys(clause) if literal != FALSE]
        # Checkers disagree about an empty input clause; they agree about x and not x.
        self.clauses += [literals] if literals else [[1], [-1]]

    def conjunction(self, literals: tuple[int, ...]) -> int:
        """A literal that implies each of these."""
        if FALSE in literals:
            return FALSE
        if TRUE in literals:
            literals = tuple(literal for literal in literals if literal != TRUE)
        if len(literals) < 2:
            return literals[0] if literals else TRUE
        gate = self._conjunctions.get(literals)
        if gate is None:
            gate = self._conjunctions[literals] = self.new_variable()
            for literal in literals:
                self.clauses.append([-gate, literal])
        return gate

    def disjunction(self, literals: Sequence[int]) -> int:
        """A literal that implies one of these."""
        if TRUE in literals:
            return TRUE
        open_literals = [literal for literal in dict.fromkeys(literals) if literal != FALSE]
        if len(open_literals) < 2:
            return open_literals[0] if open_literals else FALSE
        gate = self.new_variable()
        self.clauses.append([-gate, *open_literals])
        return gate

    def exact_conjunction(self, literals: Iterable[int]) -> int:
        """A literal that is true exactly when all of these are."""
        left = tuple(literal for literal in literals if literal != TRUE)
        gate = self.conjunction(left)
        if gate not in (TRUE, FALSE) and len(left) > 1:
            self.add([gate, *(-literal for literal in left)])
        return gate

    def difference(self, first: int, second: int) -> int:
        """A literal that implies that just one of the two is true."""
        if abs(first) == abs(second):
            return FALSE if first == second else TRUE
        for constant, other in ((first, second), (second, first)):
            if constant in (TRUE, FALSE):
                return other if constant == FALSE else -other
        gate = self.new_variable()
        self.clauses += [[-gate, first, second], [-gate, -first, -second]]
        return gate

    def at_most_one(self, literals: Iterable[int]) -> None:
        possible = [literal for literal in literals if literal != FALSE]
        for first, second in combinations(possible, 2):
            self.add([-first, -second])

    def at_least(self, count: int, literals: Sequence[int]) -> None:
        self.add(literals if count == 1 else [self.counter(count, literals)])

    def counter(self, count: int, literals: Sequence[int]) -> int:
        """A literal that implies that at least so many of these are true.

        A sequential counter: reached[n] implies n true literals among those seen so far.
        """
        possible = [literal for literal in literals if literal != FALSE]
        reached = [TRUE] + [FALSE] * count
        for seen, literal in enumerate(possible, 1):
            still_useful = max(1, count - (len(possible) - seen))
            for n in range(min(seen, count), still_useful - 1, -1):
                gate = self.new_variable()
                self.add([-gate, reached[n], literal])
                self.add([-gate, reached[n - 1]])
                reached[n] = gate
        return reached[count]

    def lex_at_most(
        self, first: Sequence[OneHot], second: Sequence[OneHot], provided: Sequence[int] = ()
    ) -> None:
        """first <= second in dictionary order, if all the `provided` literals hold."""
        excuses = [-literal for literal in provided]
        for position, (left, right) in enumerate(zip(first, second, strict=True), 1):
            still_equal = self.new_variable() if position < len(first) else TRUE
            for level, literal in enumerate(left):
                for lower in right[:level]:
                    self.add([*excuses, -literal, -lower])
                self.add([*excuses, -literal, -right[level], still_equal])
            excuses = [-still_equal]

    def no_later_than(self, comparisons: Iterable[tuple[int, int]]) -> None:
        """Where the two literals first differ, the first is the true one."""
        equal_so_far = TRUE
        for ours, theirs in comparisons:
            still_equal = self.new_variable()
            self.add([-equal_so_far, ours, -theirs])
            self.add([-equal_so_far, ours, still_equal])
            self.add([-equal_so_far, -theirs, still_equal])
            equal_so_far = still_equal

    def first_appear_in_order(self, column: Sequence[OneHot]) -> None:
        """No level appears before the level below it has."""
        for level in range(1, len(column[0])):
            seen_below = FALSE
            for cell in column:
                self.add([-cell[level], seen_below])
                seen_below = self.disjunction([seen_below, cell[level - 1]])
