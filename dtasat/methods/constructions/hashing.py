"""Many columns from few: layers of a small array, with its columns dealt out by a hash family.

Column x is a polynomial over GF(q), and in layer i it is a copy of the small array's column x(i).
Two terms of a condition *clash* if one column could not satisfy both: they hold different levels,
or one holds the level that the other avoids. The condition is met in any layer where no two terms
that clash share a column. Two polynomials agree in at most `degree` layers, which says how many
layers there must be.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from math import comb

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.constructions.fields import field
from dtasat.methods.primes import is_prime_power
from dtasat.problem import Problem

_MAX_DEGREE = 4
_FIRST_ROWS_TRIED = 20


@dataclass(frozen=True)
class HashFamily:
    problem: Problem
    q: int
    degree: int

    @property
    def layers(self) -> int:
        return _most_clashes(self.problem) * self.degree + 1

    @property
    def ingredient(self) -> Problem:
        """At most q columns of each width."""
        widths = Counter(self.problem.levels).items()
        return replace(
            self.problem, levels=tuple(v for v, n in widths for _ in range(min(n, self.q)))
        )

    def compose(self, small: Table) -> Table:
        gf, levels, ingredient = field(self.q), self.problem.levels, self.ingredient.levels
        numbers = np.array([j - levels.index(width) for j, width in enumerate(levels)])
        firsts = np.array([ingredient.index(width) for width in levels])
        few = np.array([levels.count(width) <= self.q for width in levels])
        coefficients = [numbers // self.q**power % self.q for power in range(self.degree, -1, -1)]
        small = _with_constant_rows(small, ingredient)
        blocks = []
        for point in range(self.layers):
            symbols = coefficients[0]  # That is the value at point q, which stands for infinity.
            if point < self.q:
                for coefficient in coefficients[1:]:
                    symbols = gf.add[gf.multiply[symbols, point], coefficient]
            blocks.append(small[:, firsts + np.where(few, numbers, symbols)])
        table = np.vstack(blocks)
        return np.unique(table, axis=0) if self.problem.separation == 1 else table


def _most_clashes(problem: Problem) -> int:
    """At worst, all d avoided levels are the commonest held one. For d = 0: Turán's number."""
    t, most = problem.t, 0
    others = problem.levels[0] - 1
    for commonest in range(-(-t // problem.levels[0]), t + 1):
        # The other terms clash most if they are spread evenly over the other levels.
        counts = [commonest, *((t - commonest + n) // others for n in range(others))]
        different = comb(t, 2) - sum(comb(n, 2) for n in counts)
        most = max(most, different + problem.d * commonest)
    return most


def _with_constant_rows(small: Table, widths: tuple[int, ...]) -> Table:
    """Relabel the levels so that some rows are constant. All layers share those."""

    def disjoint_rows(first: Table) -> list[Table]:
        chosen = [first]
        for row in small:
            if all((row != other).all() for other in chosen):
                chosen.append(row)
        return chosen

    rows = np.array(max(map(disjoint_rows, small[:_FIRST_ROWS_TRIED]), key=len))
    columns = []
    for column, first_levels, width in zip(small.T, rows.T, widths, strict=True):
        order = np.concatenate([first_levels, np.setdiff1d(np.arange(width), first_levels)])
        columns.append(np.argsort(order)[column])
    return np.column_stack(columns)


def hash_families(problem: Problem) -> Iterator[HashFamily]:
    """For each degree, the one with the smallest field."""
    most = max(Counter(problem.levels).values())
    for degree in range(1, _MAX_DEGREE + 1):
        least = max(HashFamily(problem, 0, degree).layers - 1, problem.t + problem.d)
        q = next(q for q in count(least) if is_prime_power(q) and q ** (degree + 1) >= most)
        # A field's difference matrix has twice as many columns, in very few rows.
        for order in sorted({q, *(2 * v for v in problem.levels if q < 2 * v)}):
            if order < most and is_prime_power(order):
                yield HashFamily(problem, order, degree)
