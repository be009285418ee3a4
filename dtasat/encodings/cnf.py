"""The CNF encoding, specified in encodings/cnf.md.

Claim: the formula is satisfiable exactly when an array in the layout's normal form exists.
"""

from collections.abc import Iterable
from itertools import combinations, product
from typing import assert_never

from dtasat.constraints.clauses import RowEncoder
from dtasat.constraints.regions import Condition, Region
from dtasat.constraints.validity import valid_tests
from dtasat.encodings.conditions import (
    counts_extensions,
    negatives_outside,
    regularity_clauses_per_row,
    required,
)
from dtasat.encodings.layout import Layout
from dtasat.encodings.regularity import encode_regularity
from dtasat.errors import InputError
from dtasat.gates import FALSE, TRUE, Formula
from dtasat.problem import BLANK, Array, Pair, Pairs, Problem
from dtasat.properties import Detecting, Locating
from dtasat.work import charge

# A step is about one clause of a gate.
_WORK_OF_A_STEP = 5e-7


def cell_variable(problem: Problem, row: int, factor: int, level: int) -> int:
    """The variable that says that this row gives this level to this factor."""
    return 1 + row * problem.offsets[-1] + problem.offsets[factor] + level


def decode_cells(problem: Problem, rows: int, assignment: Iterable[int]) -> Array:
    """The array that a satisfying assignment spells out."""
    true = set(assignment)

    def level_of(row: int, factor: int) -> int:
        first = cell_variable(problem, row, factor, 0)
        chosen = [level for level in range(problem.levels[factor]) if first + level in true]
        if len(chosen) != 1:
            last = first + problem.levels[factor] - 1
            raise InputError(f"exactly one of the variables {first} to {last} must be true")
        return chosen[0]

    return tuple(tuple(level_of(row, j) for j in range(problem.k)) for row in range(rows))


class CnfEncoder:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.problem = problem = layout.problem
        # For the cells, and for the symmetry breaking.
        self._charge_each_row(sum(width * (width + 10) for width in problem.levels))
        self.formula = Formula(layout.rows * problem.offsets[-1])
        self.cells = [
            [self._one_hot(row, factor) for factor in range(problem.k)]
            for row in range(layout.rows)
        ]
        self.columns = list(zip(*self.cells, strict=True))
        self.rows_with = [list(zip(*column, strict=True)) for column in self.columns]

    def encode(self) -> Formula:
        if self.layout.region is not None:
            self.rows_serve_a_region(self.layout.region)
            return self.formula
        match self.problem.property:
            case Detecting() if counts_extensions(self.problem) and self.problem.separation == 1:
                self.no_other_column_is_constant()
            case Detecting() as detecting:
                self.every_interaction_escapes_d_pairs(detecting)
            case Locating() as locating:
                self.fault_sets_fail_different_rows(locating)
            case unknown:
                assert_never(unknown)
        self.rows_are_valid()
        for interaction in required(self.problem):
            self.formula.add(self._rows_counting(interaction))
        self.tight_blocks_repeat_no_level()
        self._charge_each_row(2 * regularity_clauses_per_row(self.problem, self.layout.rows))
        encode_regularity(self.formula, self.layout, self.cells)
        self.break_symmetry()
        return self.formula

    def no_other_column_is_constant(self) -> None:
        """d = 1: one variable for each (t+1)-way interaction serves the t+1 inside it."""
        formula, levels = self.formula, self.problem.levels
        for factors in combinations(range(self.problem.k), self.problem.t + 1):
            tuples = list(product(*(range(levels[j]) for j in factors)))
            witnesses = [self._rows_holding(zip(factors, each, strict=True)) for each in tuples]
            if levels[factors[-1]] == 2:
                # A binary column that is never constant shows both levels: every tuple occurs.
                for rows in witnesses:
                    formula.add(rows)
                continue
            occurs = dict(zip(tuples, map(formula.disjunction, witnesses), strict=True))
            for each, (at, factor) in product(tuples, enumerate(factors)):
                others = (level for level in range(levels[factor]) if level != each[at])
                formula.add([occurs[(*each[:at], level, *each[at + 1 :])] for level in others])

    def every_interaction_escapes_d_pairs(self, detecting: Detecting) -> None:
        tests = valid_tests(self.problem.ordinary) if self.problem.is_constrained else None
        formula = self.formula
        avoiding = [[[-x for x in rows] for rows in column] for column in self.rows_with]
        for interaction, hiding_sets in detecting.conditions(self.problem, tests):
            holding = self._rows_counting(interaction)
            for pairs in hiding_sets:
                self._charge_each_row(1 + len(pairs) + 3 * (self.problem.separation - 1))
                by_row = zip(holding, *(avoiding[j][s] for j, s in pairs), strict=True)
                formula.at_least(self.problem.separation, list(map(formula.conjunction, by_row)))

    def fault_sets_fail_different_rows(self, locating: Locating) -> None:
        formula, tests = self.formula, valid_tests(self.problem.ordinary)
        sets = locating.fault_sets(self.problem, tests)
        holding: dict[Pairs, list[int]] = {}
        passing: list[list[int]] = []
        for faults in sets:
            self._charge_each_row(4 * len(faults) + 2 * self.problem.t)
            if len(faults) == 1:
                by_row = zip(*self._columns_counting(faults[0]), strict=True)
                holding[faults[0]] = list(map(formula.exact_conjunction, by_row))
            lacking = ([-holding[each][row] for each in faults] for row in range(self.layout.rows))
            passing.append(list(map(formula.exact_conjunction, lacking)))
        for first, second in locating.conditions(sets, tests, self.problem.is_constrained):
            self._charge_each_row(3 * self.problem.separation - 1)
            telling = list(map(formula.difference, passing[first], passing[second]))
            formula.at_least(self.problem.separation, telling)

    def rows_serve_a_region(self, region: Region) -> None:
        """They are valid, lie inside it, and serve its pins and its conditions."""
        formula, problem = self.formula, self.problem
        ordinary = tuple(2 * (problem.offsets[j] + s) + 1 for j, s in problem.negative)
        holds = [[literal for cell in cells for literal in cell] for cells in self.cells]

        def serving(row: int, condition: Condition) -> tuple[int, ...]:
            held = (holds[row][x // 2] for x in condition if x % 2 == 0)
            return *held, *(-holds[row][x // 2] for x in condition if x % 2)

        for row, cells in enumerate(self.cells):
            self._require_valid(cells)
            for condition in (ordinary, region.inside, *region.pins[row : row + 1]):
                for literal in serving(row, condition):
                    formula.add([literal])
        for condition in region.conditions:
            self._charge_each_row(len(condition) + 3 * problem.separation)
            gates = [formula.conjunction(serving(row, condition)) for row in range(len(holds))]
            formula.at_least(problem.separation, gates)

    def rows_are_valid(self) -> None:
        for cells in self.cells:
            self._require_valid(cells)

    def tight_blocks_repeat_no_level(self) -> None:
        """Implied by the conditions, but binary clauses propagate sooner."""
        for block, column in product(self.layout.tight_blocks, self.rows_with[self.problem.t :]):
            for rows in column:
                self.formula.at_most_one(rows[row] for row in block)

    def break_symmetry(self) -> None:
        formula, layout = self.formula, self.layout
        for upper, lower in layout.ordered_rows:
            factors = layout.significance[len(layout.pinned[upper]) :]
            formula.lex_at_most(
                [self.cells[upper][j] for j in factors],
                [self.cells[lower][j] for j in factors],
                provided=[self.cells[lower][j][s] for j, s in enumerate(layout.pinned[upper])],
            )
        for left, right in layout.ordered_columns:
            formula.lex_at_most(self.columns[left], self.columns[right])
        for factor in layout.relabelled_columns:
            formula.first_appear_in_order(self.columns[factor])
        holds = [[literal for cell in cells for literal in cell] for cells in self.cells]
        for ordering in layout.orderings:
            formula.no_later_than(
                (holds[r][p], holds[s][q]) for (r, p), (s, q) in layout.compared(ordering)
            )
        for factor, least in layout.least_rows.items():
            for rows in self.rows_with[factor]:
                formula.at_least(least, rows)
        pairs = [(j, s) for j, width in enumerate(self.problem.levels) for s in range(width)]
        for factor, level in (pairs[number] for number in layout.closed):
            for row, literal in enumerate(self.rows_with[factor][level]):
                if layout.pin(row, factor) == BLANK:
                    formula.add([-literal])
        if layout.surplus_options:
            surplus = self.cells[self.problem.counting_bound :]
            options = (
                tuple(
                    cells[j][s]
                    for cells, levels in zip(surplus, case, strict=True)
                    for j, s in enumerate(levels)
                )
                for case in layout.surplus_options
            )
            formula.add(list(map(formula.conjunction, options)))

    def _require_valid(self, cells: list[list[int]]) -> None:
        encoder = RowEncoder(self.formula, cells)
        for constraint in self.problem.constraints:
            encoder.require(constraint)

    def _charge_each_row(self, steps: int) -> None:
        charge(self.layout.rows * steps * _WORK_OF_A_STEP)

    def _one_hot(self, row: int, factor: int) -> list[int]:
        first = cell_variable(self.problem, row, factor, 0)
        variables = list(range(first, first + self.problem.levels[factor]))
        if (pin := self.layout.pin(row, factor)) != BLANK:
            chosen = variables[pin]
            self.formula.clauses += [[x if x == chosen else -x] for x in variables]
            return [TRUE if x == chosen else FALSE for x in variables]
        self.formula.add(variables)
        self.formula.at_most_one(variables)
        # One variable is enough for a binary cell; the other only serves decoding.
        return [-variables[1], variables[1]] if len(variables) == 2 else variables

    def _rows_counting(self, interaction: Pairs) -> list[int]:
        """For each row, a literal that makes it hold the interaction and no other ~ value."""
        self._charge_each_row(len(interaction))
        columns = self._columns_counting(interaction)
        if not columns:  # A sub-model of constant factors asks for the interaction of no pairs.
            return [TRUE] * self.layout.rows
        return list(map(self.formula.conjunction, zip(*columns, strict=True)))

    def _columns_counting(self, interaction: Pairs) -> list[tuple[int, ...]]:
        columns = [self.rows_with[j][s] for j, s in interaction]
        for j, s in negatives_outside(self.problem, interaction):
            columns.append(tuple(-literal for literal in self.rows_with[j][s]))
        return columns

    def _rows_holding(self, pairs: Iterable[Pair]) -> list[int]:
        by_row = zip(*(self.rows_with[j][s] for j, s in pairs), strict=True)
        conjunction = self.formula.conjunction
        self._charge_each_row(self.problem.t + 2)
        # Most pinned rows cannot hold the pairs, and this spares them the call.
        return [FALSE if FALSE in row else conjunction(row) for row in by_row]


def encode(layout: Layout) -> Formula:
    return CnfEncoder(layout).encode()
