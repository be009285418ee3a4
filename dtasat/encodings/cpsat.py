"""The CP-SAT model, specified in encodings/cpsat.md.

Claim: the model is feasible exactly when an array in the layout's normal form exists.
"""

from collections.abc import Iterable, Sequence
from itertools import chain, combinations, product
from typing import Any, assert_never, cast

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr, LiteralT

from dtasat.constraints.validity import valid_tests
from dtasat.encodings.conditions import counts_extensions, negatives_outside, required
from dtasat.encodings.layout import Layout
from dtasat.expression import Expression, all_of, among, any_of, negation
from dtasat.problem import BLANK, Pair
from dtasat.properties import Detecting, Locating
from dtasat.regularity import Permutation
from dtasat.work import charge

_WORK_OF_A_CONSTRAINT = 2e-5


class CpSatEncoder:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.problem = problem = layout.problem
        self.model = model = CpModel()
        rows = range(layout.rows)
        charge(layout.rows * problem.offsets[-1] * 4 * _WORK_OF_A_CONSTRAINT)
        # The indicators come first, so that they are numbered like the CNF's cell variables.
        self.holds = [
            [[model.new_bool_var("") for _ in range(width)] for width in problem.levels]
            for _ in rows
        ]
        self.cells = [[self._cell(row, factor) for factor in range(problem.k)] for row in rows]
        self.columns = list(zip(*self.cells, strict=True))

    def encode(self) -> CpModel:
        match self.problem.property:
            case Detecting() if counts_extensions(self.problem):
                self.every_interaction_outlasts_each_extension()
            case Detecting() as detecting:
                self.every_interaction_escapes_d_pairs(detecting)
            case Locating() as locating:
                self.fault_sets_fail_different_rows(locating)
            case unknown:
                assert_never(unknown)
        for interaction in required(self.problem):
            self.model.add_bool_or(
                self._witnesses(interaction, negatives_outside(self.problem, interaction))
            )
        for holds, constraint in product(self.holds, self.problem.constraints):
            self.model.add_bool_or([self._truth(holds, constraint)])
        for block, column in product(self.layout.tight_blocks, self.columns[self.problem.t :]):
            self.model.add_all_different(column[row] for row in block)
        self.require_regularity()
        self.break_symmetry()
        return self.model

    def every_interaction_outlasts_each_extension(self) -> None:
        """d = 1: count each (t+1)-way interaction, up to the separation."""
        problem, model = self.problem, self.model
        count = {}
        for extension in problem.interactions(problem.t + 1):
            count[extension] = model.new_int_var(0, problem.separation, "")
            model.add(LinearExpr.sum(self._witnesses(extension)) >= count[extension])
        for extension in count:
            for at, (factor, level) in enumerate(extension):
                siblings = [
                    count[(*extension[:at], (factor, other), *extension[at + 1 :])]
                    for other in range(problem.levels[factor])
                    if other != level
                ]
                model.add(LinearExpr.sum(siblings) >= problem.separation)

    def every_interaction_escapes_d_pairs(self, detecting: Detecting) -> None:
        tests = valid_tests(self.problem.ordinary) if self.problem.is_constrained else None
        for interaction, hiding_sets in detecting.conditions(self.problem, tests):
            for pairs in hiding_sets:
                witnesses = self._witnesses(interaction, avoiding=pairs + self.problem.negative)
                self.model.add(LinearExpr.sum(witnesses) >= self.problem.separation)

    def fault_sets_fail_different_rows(self, locating: Locating) -> None:
        problem, model, tests = self.problem, self.model, valid_tests(self.problem.ordinary)
        sets = locating.fault_sets(problem, tests)
        banned = [negation(among(j, [s])) for j, s in problem.negative]
        failing: list[list[Any]] = []
        for faults in sets:
            fails = any_of(all_of([*(among(j, [s]) for j, s in x), *banned]) for x in faults)
            failing.append([self._truth(holds, fails) for holds in self.holds])
        for first, second in locating.conditions(sets, tests, problem.is_constrained):
            charge(self.layout.rows * 2 * _WORK_OF_A_CONSTRAINT)
            witnesses = [model.new_bool_var("") for _ in self.holds]
            for witness, one, other in zip(witnesses, failing[first], failing[second], strict=True):
                model.add_bool_or([one, other]).only_enforce_if(witness)
                model.add_bool_or([~one, ~other]).only_enforce_if(witness)
            model.add(LinearExpr.sum(witnesses) >= problem.separation)

    def require_regularity(self) -> None:
        problem, regularity = self.problem, self.problem.regularity
        if regularity.index > 1:
            for interaction in problem.interactions(problem.t):
                self.model.add(LinearExpr.sum(self._witnesses(interaction)) >= regularity.index)
        if regularity.super_simple:
            self.no_two_rows_agree_in_over_t_factors()
        if regularity.balanced:
            self.levels_share_the_rows_evenly()
        for number, generator in enumerate(regularity.group):
            if number == 0 and self.layout.cycles:
                for row, image in enumerate(self.layout.row_images):
                    self._row_goes_to(generator, row, image, provided=[])
            else:
                self.generator_permutes_the_rows(generator)

    def no_two_rows_agree_in_over_t_factors(self) -> None:
        problem, model = self.problem, self.model
        for one, other in combinations(self.cells, 2):
            charge(problem.k * _WORK_OF_A_CONSTRAINT)
            agreeing = [model.new_bool_var("") for _ in one]
            for agrees, first, second in zip(agreeing, one, other, strict=True):
                model.add(first != second).only_enforce_if(~agrees)
            model.add(LinearExpr.sum(agreeing) <= problem.t)

    def levels_share_the_rows_evenly(self) -> None:
        for column in zip(*self.holds, strict=True):
            rows, width = len(column), len(column[0])
            for holding in zip(*column, strict=True):
                total = LinearExpr.sum(holding)
                self.model.add_linear_constraint(total, rows // width, -(-rows // width))

    def generator_permutes_the_rows(self, generator: Permutation) -> None:
        rows = range(self.layout.rows)
        goes_to = [[self.model.new_bool_var("") for _ in rows] for _ in rows]
        for line in (*goes_to, *zip(*goes_to, strict=True)):
            self.model.add_exactly_one(line)
        for row, image in product(rows, rows):
            self._row_goes_to(generator, row, image, provided=[goes_to[row][image]])

    def break_symmetry(self) -> None:
        layout, model = self.layout, self.model
        for upper, lower in layout.ordered_rows:
            factors = layout.significance[len(layout.pinned[upper]) :]
            self._lex_at_most(
                [self.cells[upper][j] for j in factors],
                [self.cells[lower][j] for j in factors],
                provided=[self.holds[lower][j][s] for j, s in enumerate(layout.pinned[upper])],
            )
        for left, right in layout.ordered_columns:
            self._lex_at_most(self.columns[left], self.columns[right])
        for factor in layout.relabelled_columns:
            self._first_appear_in_order(factor)
        flat = [list(chain.from_iterable(row)) for row in self.holds]
        for ordering in layout.orderings:
            compared = list(layout.compared(ordering))
            # The array that has the pair comes first, so it is the greater in Booleans.
            self._lex_at_most(
                [flat[r][p] for _, (r, p) in compared], [flat[r][p] for (r, p), _ in compared]
            )
        for factor, least in layout.least_rows.items():
            for level in range(self.problem.levels[factor]):
                model.add(LinearExpr.sum([row[factor][level] for row in self.holds]) >= least)
        if layout.surplus_options:
            surplus = self.cells[self.problem.counting_bound :]
            model.add_allowed_assignments(
                [cell for row in surplus for cell in row[: self.problem.t]],
                [list(chain.from_iterable(case)) for case in layout.surplus_options],
            )

    def _row_goes_to(
        self, generator: Permutation, row: int, image: int, provided: list[IntVar]
    ) -> None:
        charge(len(generator) * _WORK_OF_A_CONSTRAINT)
        ours, theirs = (list(chain.from_iterable(self.holds[r])) for r in (row, image))
        for pair, holds in enumerate(ours):
            self.model.add_bool_or([~holds, theirs[generator[pair]], *(~x for x in provided)])

    def _cell(self, row: int, factor: int) -> IntVar:
        pin, holds = self.layout.pin(row, factor), self.holds[row][factor]
        cell = self.model.new_int_var(0, len(holds) - 1, f"cell_{row}_{factor}")
        self.model.add_exactly_one(holds)
        self.model.add_map_domain(cell, holds)
        if pin != BLANK:
            self.model.add(cell == pin)
        return cell

    def _truth(self, holds: list[list[IntVar]], node: Expression) -> LiteralT:
        """A Boolean that is true exactly when the row satisfies the expression."""
        model = self.model
        charge(2 * _WORK_OF_A_CONSTRAINT)
        parts: list[Any] = [self._truth(holds, part) for part in node.parts]
        if node.op == "not":
            return cast(LiteralT, ~parts[0])
        truth = model.new_bool_var("")
        if node.op == "in":
            model.add(LinearExpr.sum([holds[node.factor][s] for s in node.levels]) == truth)
        elif node.op == "least":
            model.add(LinearExpr.sum(parts) >= node.least).only_enforce_if(truth)
            model.add(LinearExpr.sum(parts) < node.least).only_enforce_if(~truth)
        elif node.op == "same":
            model.add_bool_xor([*parts, truth])
        else:
            whole: Any = truth if node.op == "any" else ~truth
            parts = parts if node.op == "any" else [~part for part in parts]
            model.add_bool_or(parts).only_enforce_if(whole)
            model.add_bool_and([~part for part in parts]).only_enforce_if(~whole)
        return truth

    def _witnesses(self, holding: Sequence[Pair], avoiding: Sequence[Pair] = ()) -> list[IntVar]:
        """For each row that could, a Boolean that makes it hold and avoid these pairs."""
        charge(self.layout.rows * _WORK_OF_A_CONSTRAINT)
        witnesses = []
        for holds, pinned in zip(self.holds, self.layout.pinned, strict=True):
            if any(j < len(pinned) and pinned[j] not in (s, BLANK) for j, s in holding):
                continue
            literals: list[LiteralT] = [holds[j][s] for j, s in holding]
            literals += [~holds[j][s] for j, s in avoiding]
            witnesses.append(self.model.new_bool_var(""))
            self.model.add_bool_and(literals).only_enforce_if(witnesses[-1])
        return witnesses

    def _lex_at_most(
        self, first: Iterable[IntVar], second: Iterable[IntVar], provided: Sequence[LiteralT] = ()
    ) -> None:
        equal_so_far = list(provided)
        for left, right in zip(first, second, strict=True):
            still_equal = self.model.new_bool_var("")
            self.model.add(left <= right).only_enforce_if(equal_so_far)
            self.model.add(left < right).only_enforce_if([*equal_so_far, ~still_equal])
            equal_so_far = [still_equal]

    def _first_appear_in_order(self, factor: int) -> None:
        """An automaton whose state is the number of levels seen so far."""
        width = self.problem.levels[factor]
        transitions = [
            (seen, level, max(seen, level + 1))
            for seen in range(width + 1)
            for level in range(min(seen + 1, width))
        ]
        self.model.add_automaton(self.columns[factor], 0, list(range(width + 1)), transitions)
