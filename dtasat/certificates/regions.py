"""Confirms all of a bound by regions but its formulas, with the verifier's solver.

encodings/constraints.md says what must hold. Propagation nearly always shows that two conditions
rule out all levels of some factor between them. The solver is asked about the other pairs.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, pairwise, product
from operator import and_

from dtasat.bounds import Bounds
from dtasat.certificates.searches import ByRegions
from dtasat.constraints.regions import Condition, Region, rows_in
from dtasat.expression import Expression, among, any_of, factors_of, negation
from dtasat.masks import members
from dtasat.problem import Problem
from dtasat.verification.solver import ConstraintSolver, solver_for


def regions_fault(problem: Problem, rows: int, bound: ByRegions, bounds: Bounds) -> str | None:
    """Why the regions do not rule out so many rows. `bounds` has those for plain problems."""
    if rows_in(bound.regions) <= rows:
        return "the regions need too few rows"
    if any(_Check(problem, bounds).are_served(bound.nogoods)):
        return "a valid test serves a nogood"
    check = _Check(problem, bounds, bound.nogoods)
    return next(check.faults(bound.regions), None)


class _Check:
    def __init__(self, problem: Problem, bounds: Bounds, nogoods: Sequence[Condition] = ()) -> None:
        self._problem, self._bounds = problem, bounds
        self._solver = solver_for(problem.ordinary)
        self._named = factors_of(problem.constraints)
        if nogoods:
            rules = (*problem.ordinary.rules, *map(self._clause_against, nogoods))
            self._solver = ConstraintSolver(problem.levels, rules)

    def are_served(self, conditions: Sequence[Condition]) -> Iterator[bool]:
        return map(self._is_served, conditions)

    def faults(self, regions: Sequence[Region]) -> Iterator[str]:
        yield from self._overlaps([each.inside for each in regions])
        for region in regions:
            if region.conditions:
                yield from self._faults_of_premises(region)
            elif region.factors:
                yield from self._faults_of_plain_part(region)
            else:
                yield from self._excess(region.inside, region.rows)

    def _overlaps(self, conditions: Sequence[Condition]) -> Iterator[str]:
        """Each is compared with those before it."""
        ruling_out = [0] * self._problem.offsets[-1]  # for each pair, a set of conditions
        for number, condition in enumerate(conditions):
            ruled_out = set(members(self._ruled_out(condition)))
            undecided = (1 << number) - 1
            for first, end in pairwise(self._problem.offsets):
                left = (ruling_out[pair] for pair in range(first, end) if pair not in ruled_out)
                undecided &= ~reduce(and_, left, -1)
            if any(self._is_served(condition + conditions[other]) for other in members(undecided)):
                yield "a valid test lies in two regions or pins"
            for pair in ruled_out:
                ruling_out[pair] |= 1 << number

    def _excess(self, condition: Condition, rows: int) -> Iterator[str]:
        problem, covered_pairs = self._problem, sum(self._problem.covered_levels)
        avoided = sum(literal % 2 for literal in condition)
        is_short = len(condition) - avoided <= problem.t and avoided <= problem.d
        is_covered = all(literal // 2 < covered_pairs for literal in condition)
        if not (is_short and is_covered and self._is_served(condition)):
            yield "a condition is not asked for"
        elif rows > problem.separation:
            factors = {self._solver.factor_of[literal // 2] for literal in condition}
            others = (j for j in problem.covered if j not in factors)
            extra = rows - problem.separation
            is_interaction = not avoided and len(factors) == problem.t and extra <= problem.d
            if not (
                is_interaction and any(len(self._levels(condition, j)) > extra for j in others)
            ):
                yield "a condition is given too many rows"

    def _faults_of_premises(self, region: Region) -> Iterator[str]:
        pins = Counter(region.pins)
        yield from self._overlaps(list(pins))
        for condition, rows in (*pins.items(), *((each, 1) for each in region.conditions)):
            yield from self._excess(condition, rows)
            if any(self._is_served((*condition, literal ^ 1)) for literal in region.inside):
                yield "a test outside its region serves a condition"

    def _faults_of_plain_part(self, region: Region) -> Iterator[str]:
        problem, inside = self._problem, region.inside
        yield from self._excess(inside, 1)
        t, own = problem.t - len(inside), {self._solver.factor_of[x // 2] for x in inside}
        fits = 0 < t < len(region.factors) and set(region.factors) <= set(problem.covered) - own
        if not fits or any(literal % 2 for literal in inside):
            yield "the factors do not fit their region"
            return
        levels = {factor: self._levels(inside, factor) for factor in region.factors}
        widths = tuple(sorted(map(len, levels.values()), reverse=True))
        if widths[-1] <= max(1, problem.d):
            yield "a factor has too few levels in its region"
            return
        joined = [literals for factor, literals in levels.items() if factor in self._named]
        for some in combinations(joined, min(len(joined), t + problem.d)):
            if not all(self._is_served(inside + each) for each in product(*some)):
                yield "a constraint joins the factors"
        plain = Problem(widths, problem.d, t, problem.separation)
        if region.rows > self._bounds.strongest(plain).rows:
            yield f"nothing proves that a {plain} takes {region.rows} rows"

    def _levels(self, condition: Condition, factor: int) -> list[int]:
        """The literals of those that a valid test can have along with the condition."""
        offsets = self._problem.offsets
        literals = range(2 * offsets[factor], 2 * offsets[factor + 1], 2)
        return [literal for literal in literals if self._is_served((*condition, literal))]

    def _is_served(self, condition: Condition) -> bool:
        return self._solver.possible(0, self._avoided(condition))

    def _ruled_out(self, condition: Condition) -> int:
        avoided = self._avoided(condition)
        return avoided | self._solver.excluded_with(avoided)

    def _avoided(self, condition: Condition) -> int:
        """To hold a pair is to avoid the other levels of its factor."""
        avoided, solver = 0, self._solver
        for literal in condition:
            pair = 1 << literal // 2
            avoided |= (
                pair if literal % 2 else solver.pairs_of[solver.factor_of[literal // 2]] ^ pair
            )
        return avoided

    def _clause_against(self, nogood: Condition) -> Expression:
        options = []
        for literal in nogood:
            [(factor, level)] = self._solver.pairs(1 << literal // 2)
            holds = among(factor, [level])
            options.append(holds if literal % 2 else negation(holds))
        return any_of(options)
