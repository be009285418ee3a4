"""Detecting: no d faults can hide another interaction. For d = 0 that is covering.

The *condition* for an interaction and d pairs outside it is that `separation` rows hold the
interaction and none of the pairs. An array is detecting exactly when it meets all of those.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations
from math import comb, prod
from typing import final

from dtasat.properties.base import Pair, Pairs, Parameters, Property, Validity, count_interactions


@final
class Detecting(Property):
    name = "detecting"
    marks = ()
    first_version = 1
    least_d = 0
    rows_may_be_added = True
    passes_to_slices = True

    def faults_detected(self, d: int) -> int:
        return d

    def blocking_factor(self, p: Parameters) -> int | None:
        """d faults can take up all of its levels."""
        return next((j for j, width in enumerate(p.levels) if 2 <= width <= p.d), None)

    def harm(self, d: int, width: int) -> str:
        return f"{d} faults can hide any interaction of the other factors"

    def counting_argument(self, p: Parameters, index: int) -> tuple[int, str]:
        tuples = prod(p.levels[: p.t])
        widest = f"the {p.t} widest factors" if p.t > 1 else "the widest factor"
        what = f"each of the {tuples} interactions of {widest}" if tuples > 1 else "the only test"
        needs = "1 row" if index == 1 else f"{index} rows"
        return index * tuples, f"{what} needs {needs} (counting bound)"

    def count_conditions(self, p: Parameters) -> int:
        return count_interactions(p.covered_levels, p.t) * comb(sum(p.covered_levels), p.d)

    def conditions(
        self, p: Parameters, tests: Validity | None
    ) -> Iterator[tuple[Pairs, Iterable[Pairs]]]:
        """Each interaction, with every choice of d pairs outside it, or all if there are fewer.

        With `tests`, the choices that some valid test avoids while it holds the interaction.
        """
        for interaction in p.interactions(p.t):
            outside: list[Pair] = []
            if p.d:
                others = (j for j in p.covered if j not in dict(interaction))
                outside = [(j, s) for j in others for s in range(p.levels[j])]
            if tests is None:
                yield interaction, combinations(outside, min(p.d, len(outside)))
            else:
                yield interaction, _avoidable(p, tests, tests.mask(interaction), outside)


def _avoidable(p: Parameters, tests: Validity, held: int, outside: list[Pair]) -> Iterator[Pairs]:
    if not tests.possible(held):
        return
    # Fewer pairs can be added to, from the other levels of a test that avoids them.
    fewest = min(p.d, len(p.covered) - p.t)
    for size in range(fewest, min(p.d, len(outside)) + 1):
        for pairs in combinations(outside, size):
            if tests.possible(held, tests.mask(pairs)):
                yield pairs
