"""Chooses the constructions for a type, and how to combine them.

A construction returns a `Plan`, which knows its size without building anything. For each of three
kinds of array (detecting, super-simple and covering) the planner lists the plans that apply, many
of them made from plans for smaller types, and keeps the smallest. Only the winner is built. A small
piece that no formula gives is an *ingredient*, which exact search is asked for.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from math import gcd, prod

import numpy as np

from dtasat.bounds import Bounds
from dtasat.methods.constructions.binary import binary_covering_array
from dtasat.methods.constructions.codes import linear_array
from dtasat.methods.constructions.compose import (
    add_levels,
    column_product,
    kronecker,
    sum_formula,
)
from dtasat.methods.constructions.orthogonal import (
    narrow_beside_polynomials,
    orthogonal_array,
    super_simple_array,
)
from dtasat.methods.constructions.plan import Ingredient, Plan
from dtasat.methods.constructions.projective import plane_and_its_reverse
from dtasat.methods.estimates import can_verify
from dtasat.methods.primes import divisors
from dtasat.problem import Array, Problem, Verified, as_array, type_name
from dtasat.regularity import Regularity
from dtasat.verification.definition import verified
from dtasat.work import charge

Levels = tuple[int, ...]

# These keep planning to a fraction of a second for types with many divisors.
_MAX_FACTORINGS = 64
_MAX_PLANNING_STEPS = 20_000
# Each search for an ingredient takes up to half a second, and larger ones seldom succeed in that.
_MAX_SEARCHES = 6
_MAX_SEARCHED_ROWS = 64
_MAX_SEARCHED_FACTORS = 8
_WORK_OF_A_PLAN, _WORK_OF_A_COLUMN, _WORK_OF_A_CELL = 5e-5, 1e-6, 2e-7
_SUPER_SIMPLE = Regularity(super_simple=True)


def construct(
    problem: Problem, search: Callable[[Ingredient], Array | None] | None
) -> tuple[Verified, str] | None:
    """The smallest array that a plan gives for a core problem with t < k, and how it was made."""
    searched: dict[Ingredient, Array | None] = {}
    fixed = tuple(tuple(max(0, level) for level in row) for row in problem.fixed)
    while plan := Planner(searched if search else None).detecting(replace(problem, fixed=())):
        if not can_verify(problem, len(problem.fixed) + plan.rows):
            break
        untried = [each for each in plan.needs if each not in searched]
        if not untried or search is None:
            charge(plan.rows * problem.k * _WORK_OF_A_CELL)
            return verified(problem, fixed + as_array(plan.build().tolist())), plan.method
        searched[untried[0]] = search(untried[0])
    return None


class Planner:
    """Plans on the assumption that an ingredient exists unless its search has failed.

    With `searched` as None, it does without such ingredients.
    """

    def __init__(self, searched: dict[Ingredient, Array | None] | None) -> None:
        self._searched = searched or {}
        self._searches = 0 if searched is None else _MAX_SEARCHES
        self._known: dict[object, Plan | None] = {}
        self._bounds = Bounds()
        self._steps = 0

    def detecting(self, problem: Problem) -> Plan | None:
        def options(levels: Levels) -> Iterator[Plan | None]:
            return self._detecting_options(replace(problem, levels=levels))

        kind = "detecting", problem.d, problem.t, problem.separation
        return self._best(kind, problem.levels, problem.counting_bound, options)

    def super_simple(self, levels: Levels, t: int, index: int) -> Plan | None:
        if index > min(levels):
            return None
        options = partial(self._super_simple_options, t=t, index=index)
        return self._best(("super-simple", t, index), levels, index * _widest(levels, t), options)

    def covering(self, levels: Levels, t: int) -> Plan | None:
        options = partial(self._covering_options, t=t)
        return self._best(("covering", t), levels, _widest(levels, t), options)

    def _best(
        self,
        kind: object,
        levels: Levels,
        least_rows: int,
        options: Callable[[Levels], Iterable[Plan | None]],
    ) -> Plan | None:
        """The best of the options for the levels sorted widest first, in the caller's order."""
        charge(_WORK_OF_A_PLAN + len(levels) * _WORK_OF_A_COLUMN)
        order = sorted(range(len(levels)), key=lambda j: -levels[j])
        key = kind, tuple(levels[j] for j in order)
        if key not in self._known:
            best = None
            for plan in filter(None, options(key[1])):
                if best is None or _cost(plan) < _cost(best):
                    best = plan
                if _cost(best) == (least_rows, 0):
                    break
            self._known[key] = best
        best = self._known[key]
        return best and best.columns(np.argsort(order).tolist())

    def _detecting_options(self, problem: Problem) -> Iterator[Plan | None]:
        levels, t = problem.levels, problem.t
        if not problem.d and problem.separation == 1:
            yield self.covering(levels, t)
            return
        if problem.k == t + 1:
            yield sum_formula(levels, problem.index)
        if not problem.d:
            yield _collapsed(linear_array(t, problem.k, levels[0], problem.separation), levels)
        elif problem.d == 1 and levels[0] == levels[-1]:
            # At strength t + 1, each level of another factor takes an equal share of T's rows.
            index = -(-problem.separation // (levels[0] - 1))
            yield linear_array(t + 1, problem.k, levels[0], index)
        if levels[0] == 2 and problem.separation == 1:
            yield binary_covering_array(t + 1, problem.k)
        yield self.super_simple(levels, t, problem.d + problem.separation)
        for outer, inner in self._factorings(levels):
            if min(outer) > problem.d and (covering := self.covering(inner, t)):
                detecting = self.detecting(replace(problem, levels=outer))
                yield detecting and kronecker(detecting, covering, inner)
        if t > 1 and levels[0] > levels[1] and (weaker := self.detecting(problem.slice(0))):
            narrower = self.detecting(replace(problem, levels=(levels[1], *levels[1:])))
            yield narrower and add_levels(narrower, weaker, range(levels[1], levels[0]))
        yield self._by_search(problem)

    def _super_simple_options(self, levels: Levels, t: int, index: int) -> Iterator[Plan | None]:
        if len(levels) == t + 1:
            yield sum_formula(levels, index)
        if levels[0] == levels[-1]:
            yield super_simple_array(t, len(levels), levels[0], index)
        elif levels[0] == levels[-2] and t > 1:
            yield narrow_beside_polynomials(t, len(levels) - 1, levels[0], levels[-1], index)
        for outer, inner in self._factorings(levels):
            if min(inner) == 1:
                continue
            # The two indices multiply. For each of the inner array's, the least that will do.
            indices = {-(-index // n): n for n in range(min(index, *outer), 0, -1)}
            for inner_index, outer_index in indices.items():
                if second := self.super_simple(inner, t, inner_index):
                    first = self.super_simple(outer, t, outer_index)
                    yield first and kronecker(first, second, inner)
        if index > 1:
            yield self._by_search(Problem(levels, index - 1, t, regularity=_SUPER_SIMPLE))

    def _covering_options(self, levels: Levels, t: int) -> Iterator[Plan | None]:
        k = len(levels)
        if k == t + 1:
            yield sum_formula(levels, 1)
        if levels[0] == 2 and t > 1:
            yield _collapsed(binary_covering_array(t, k), levels)
        yield _collapsed(orthogonal_array(t, k, levels[0]), levels)
        if t == 3:
            yield _collapsed(plane_and_its_reverse(k, levels[0]), levels)
        if (
            t == 2
            and (columns := levels[0] + 1) < k
            and (base := orthogonal_array(2, columns, levels[0]))
        ):
            rest = self.covering((levels[0],) * max(2, -(-k // columns)), 2)
            yield _collapsed(rest and column_product(base, rest).first_columns(k), levels)
        if t > 1 and levels[0] > levels[1] and (weaker := self.covering(levels[1:], t - 1)):
            narrower = self.covering((levels[1], *levels[1:]), t)
            yield narrower and add_levels(narrower, weaker, range(levels[1], levels[0]))

    def _factorings(self, levels: Levels) -> Iterator[tuple[Levels, Levels]]:
        """Ways to write each level count as outer * inner, equal counts alike, outer above 1."""
        widths = list(dict.fromkeys(levels))
        choices = [divisors(width)[:-1] for width in widths]
        inners: Iterable[Levels] = product(*choices)
        if prod(map(len, choices)) > _MAX_FACTORINGS:
            inners = ((m,) * len(widths) for m in divisors(gcd(*widths)) if m < widths[-1])
        for inner in inners:
            self._steps += 1 + len(levels) // 8
            if max(inner) > 1 and self._steps < _MAX_PLANNING_STEPS:
                of = dict(zip(widths, inner, strict=True))
                yield tuple(v // of[v] for v in levels), tuple(of[v] for v in levels)

    def _by_search(self, ingredient: Ingredient) -> Plan | None:
        rows = ingredient.counting_bound
        if ingredient in self._searched:
            hopeful = self._searched[ingredient] is not None
        else:
            hopeful = (
                len(self._searched) < self._searches
                and rows <= _MAX_SEARCHED_ROWS
                and ingredient.k <= _MAX_SEARCHED_FACTORS
                and self._bounds.strongest(ingredient).rows == rows
            )
        method = f"exact search for {type_name(ingredient.levels)} in {rows} rows"
        plan = Plan(rows, method, lambda: np.array(self._searched[ingredient]), (ingredient,))
        return plan if hopeful else None


def _cost(plan: Plan) -> tuple[int, int]:
    return plan.rows, sum(each.counting_bound for each in set(plan.needs))


def _widest(levels: Levels, t: int) -> int:
    return prod(sorted(levels)[-t:])


def _collapsed(plan: Plan | None, levels: Levels) -> Plan | None:
    """A covering array stays one when levels are merged."""
    return plan and replace(plan, build=lambda: plan.build() % np.array(levels))
