"""A first array for any problem, made greedily: a valid test for each condition that has too few.

First come the given rows, and the interactions that need only occur, packed into as few rows as
will hold them. Then it goes through the interactions of t factors, depth first. For each it looks
for a *gap*: at most d pairs that too few of its rows avoid, although a valid test could. Each gap
gets a new row, whose other cells lean towards the rare levels.

This is plain Python, so that the array is there before numpy or numba have loaded. Sets of pairs
and sets of rows are bit masks.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import product
from random import Random

from dtasat.constraints.interactions import required_interactions, valid_interactions
from dtasat.constraints.validity import ValidTests, valid_tests
from dtasat.masks import members
from dtasat.methods.estimates import can_start_at_random, completes_quickly
from dtasat.problem import BLANK, Array, Problem, Row
from dtasat.search.method import Made, Method
from dtasat.search.tuning import Phase
from dtasat.verification.definition import verified
from dtasat.work import charge

GREEDILY = "one test at a time"
_AS_GIVEN = "the given rows"
UNSTRUCTURED = (GREEDILY, _AS_GIVEN)
"""The origins of arrays that are mere starts."""

_WORK_OF_AN_INTERACTION, _WORK_OF_A_CELL = 3e-6, 4e-6


class Greedy(Method):
    name = "greedy"

    def phase(self) -> Phase:
        return Phase.FIRST_ARRAY

    def applies(self) -> bool:
        run, problem = self.run, self.run.problem.sufficient
        if run.settings.method == "construct" and problem.t < problem.k:
            return False  # Of its arrays, only the full factorial counts as a construction.
        if run.has_a_start or (run.settings.method == "auto" and run.anneals_at_once):
            return False
        if completes_quickly(problem):
            return True
        return problem.is_plain and not can_start_at_random(problem)

    def weight(self) -> float:
        return self.run.weight_for_a_first_array()

    async def search(self) -> None:
        task = partial(first_array, self.run.problem.sufficient, self.run.settings.seed)
        await self.make(task, "making a first array")


def first_array(problem: Problem, seed: int) -> Made:
    if problem.t == problem.k and problem.is_plain and all(BLANK not in x for x in problem.fixed):
        present = Counter(problem.fixed)
        every = product(*map(range, problem.levels))
        missing = (row for row in every for _ in range(problem.separation - present[row]))
        return verified(problem, (*problem.fixed, *missing)), "the full factorial"
    array = verified(problem, GreedyArray(problem, seed).array())
    return array, _AS_GIVEN if len(array) == len(problem.fixed) else GREEDILY


class GreedyArray:
    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._random = problem, Random(seed)
        self._any_tests, self._ordinary_tests = valid_tests(problem), valid_tests(problem.ordinary)
        self._negative = self._any_tests.mask(problem.negative)
        self._array: list[Row] = []
        # These two hold only the rows without a ~ value.
        self._pairs_of_row: list[int] = []
        self._rows_with = [0] * problem.offsets[-1]

    def first_rows(self) -> Array:
        """The given rows, filled in, and those for the interactions that need only occur."""
        for pairs in self._packed_rows():
            is_ordinary = self._ordinary_tests.possible(pairs)
            self._add_row(self._ordinary_tests if is_ordinary else self._any_tests, pairs)
        return tuple(self._array)

    def array(self) -> Array:
        self.first_rows()
        problem, tests = self._problem, self._ordinary_tests
        auxiliary = sum(tests.pairs_of[factor] for factor in problem.auxiliary)
        self._serve_extensions(prefix=0, harmless=auxiliary, excluded=0, first=0, more=problem.t)
        return tuple(self._array)

    def _packed_rows(self) -> list[int]:
        """Partial rows: the given ones, and more where those have no room for what must occur."""
        problem, tests = self._problem, self._any_tests
        rows = [tests.mask(enumerate(row)) for row in problem.fixed]
        wanted: list[int] = []
        if not problem.is_plain:
            wanted += required_interactions(problem)
        if (problem.t, problem.d, problem.separation) == (1, 0, 1):  # Packing is optimal for these.
            wanted += valid_interactions(self._ordinary_tests, problem.covered, 1)
        for interaction in sorted(wanted, key=lambda each: -each.bit_count()):
            at = self._row_with_room(rows, interaction)
            if at is None:
                rows.append(interaction)
            else:
                rows[at] |= interaction
        return rows

    def _row_with_room(self, rows: list[int], interaction: int) -> int | None:
        """Of those that could take the interaction, the one that has most of it already."""
        charge(_WORK_OF_AN_INTERACTION * (1 + len(rows) / 20))
        tests, negative = self._any_tests, interaction & self._negative
        factors = sum(tests.pairs_of[tests.factor_of[pair]] for pair in members(interaction))
        clashing = (factors | self._negative) & ~interaction
        # A ~ value takes a row away from the ordinary interactions, so it starts its own.
        fitting = [n for n, row in enumerate(rows) if not row & clashing and not negative & ~row]
        fitting.sort(key=lambda n: (interaction & ~rows[n]).bit_count())
        if not negative:
            tests = self._ordinary_tests
        return next((n for n in fitting if tests.possible(rows[n] | interaction)), None)

    def _serve_extensions(
        self, prefix: int, harmless: int, excluded: int, first: int, more: int
    ) -> None:
        """Close every gap of the interactions that add `more` pairs, from factor `first` on.

        The `harmless` pairs cannot hide the prefix: auxiliary ones, those of its factors, and those
        that it forces. No valid test has an `excluded` pair along with it.
        """
        problem, tests = self._problem, self._ordinary_tests
        end = problem.offsets[len(problem.covered) - more + 1]
        pairs = (1 << end) - (1 << problem.offsets[first])
        pairs &= ~excluded & ~tests.dead
        prefix_rows = self._rows_holding(prefix)
        if more == 1 and (problem.d, problem.separation) == (0, 1):  # One row is all that it takes.
            for number in members(prefix_rows):
                pairs &= ~self._pairs_of_row[number]
        charge(_WORK_OF_AN_INTERACTION * (1 + pairs.bit_count() + prefix_rows.bit_count() / 8))
        for pair in members(pairs):
            factor, longer = tests.factor_of[pair], prefix | 1 << pair
            forced, ruled_out = tests.implied(pair)
            now_harmless = harmless | forced | tests.pairs_of[factor]
            if more > 1:
                self._serve_extensions(
                    longer, now_harmless, excluded | ruled_out, factor + 1, more - 1
                )
                continue
            while True:
                rows = prefix_rows & self._rows_with[pair]
                gap = self._gap(longer, rows, now_harmless, avoided=0, picks=problem.d)
                if gap is None:
                    break
                # For a covering array, the prefix's other missing pairs are known, and may fit in.
                wished = 0 if problem.d else pairs >> pair << pair
                self._add_row(tests, longer, gap, wished)
                pairs &= ~self._pairs_of_row[-1]
                prefix_rows = self._rows_holding(prefix)

    def _gap(
        self, interaction: int, rows: int, ignored: int, avoided: int, picks: int
    ) -> int | None:
        """The `avoided` pairs and up to `picks` more, if that makes a gap. `rows` avoid them."""
        if rows.bit_count() < self._problem.separation:
            return avoided if self._ordinary_tests.possible(interaction, avoided) else None
        if not picks:
            return None
        for pair in self._branching_pairs(interaction, rows, ignored, picks):
            ignored |= 1 << pair
            left = rows & ~self._rows_with[pair]
            gap = self._gap(interaction, left, ignored, avoided | 1 << pair, picks - 1)
            if gap is not None:
                return gap
        return None

    def _branching_pairs(
        self, interaction: int, rows: int, ignored: int, picks: int
    ) -> Iterator[int]:
        """Every gap has one of these: a pair that is in at least its share of the rows."""
        separation = self._problem.separation
        if picks == separation == 1:  # The usual case: it must be in all of them.
            common = ~ignored
            while rows and common:
                last = rows.bit_length() - 1
                common, rows = common & self._pairs_of_row[last], rows ^ 1 << last
            if common:
                common &= ~self._ordinary_tests.implied_by(interaction)[0]
            return members(common)
        charge(_WORK_OF_AN_INTERACTION * (rows.bit_count() + self._problem.offsets[-1]) / 8)
        share, present = (rows.bit_count() - separation + 1) / picks, 0
        for number in members(rows):
            present |= self._pairs_of_row[number]
        candidates = members(present & ~ignored)
        return (pair for pair in candidates if (rows & self._rows_with[pair]).bit_count() >= share)

    def _rows_holding(self, pairs: int) -> int:
        rows = (1 << len(self._pairs_of_row)) - 1
        for pair in members(pairs):
            rows &= self._rows_with[pair]
        return rows

    def _add_row(self, tests: ValidTests, holding: int, avoiding: int = 0, wished: int = 0) -> None:
        charge(_WORK_OF_A_CELL * self._problem.k)
        preferred = [self._rare_level(factor) for factor in range(self._problem.k)]
        if wished:
            for factor, level in tests.pairs(tests.compatible(holding, wished)):
                preferred[factor] = level
        row = tests.test(holding, avoiding, preferred)
        assert row is not None
        self._array.append(row)
        if self._problem.is_ordinary(row):
            pairs = tests.mask(enumerate(row))
            for pair in members(pairs):
                self._rows_with[pair] |= 1 << len(self._pairs_of_row)
            self._pairs_of_row.append(pairs)

    def _rare_level(self, factor: int) -> int:
        """The rarer of two drawn at random, which keeps the levels even at little cost."""
        first = self._problem.offsets[factor]
        drawn = self._random.choices(range(self._problem.levels[factor]), k=2)
        return min(drawn, key=lambda level: self._rows_with[first + level].bit_count())
