"""The tests as the diagnosis sees them: without their auxiliary factors.

Such a factor is in no cause. So here it has one level, and two tests that differ in no other factor
are one test. Its real levels go to a hidden factor, which only the constraints know.
"""

from collections.abc import Iterable, Sequence

from dtasat.constraints.validity import ValidTests, valid_tests
from dtasat.expression import Expression, among, rewritten
from dtasat.problem import Problem, Row


class Projection:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._hidden = {
            factor: number for number, factor in enumerate(problem.auxiliary, problem.k)
        }
        self.levels = tuple(
            1 if factor in self._hidden else width for factor, width in enumerate(problem.levels)
        )

    def of(self, row: Row) -> Row:
        if not self._hidden:
            return row
        return tuple(0 if factor in self._hidden else level for factor, level in enumerate(row))

    def hide(self, constraints: tuple[Expression, ...]) -> tuple[Expression, ...]:
        """The problem's constraints, worded for `tests`."""
        if not self._hidden:
            return constraints

        def moved(leaf: Expression) -> Expression:
            return among(self._hidden.get(leaf.factor, leaf.factor), leaf.levels)

        return tuple(rewritten(each, moved) for each in constraints)

    def tests(self, constraints: Sequence[Expression]) -> ValidTests:
        hidden = [self._problem.levels[factor] for factor in self._hidden]
        return ValidTests(self.levels, constraints, hidden)

    def whole_tests(self, rows: Iterable[Row], earlier: Iterable[Row], defaults: Row) -> list[Row]:
        """A valid test for each: one of the `earlier` ones, or else one near the defaults."""
        if not self._hidden:
            return list(rows)
        tests, known = valid_tests(self._problem), {self.of(row): row for row in earlier}

        def whole(row: Row) -> Row:
            covered = tests.mask((factor, row[factor]) for factor in self._problem.covered)
            test = known.get(row) or tests.test(covered, 0, defaults)
            assert test is not None
            return test

        return list(map(whole, rows))
