"""Goes through the valid interactions of ordinary values, depth first, each with its rows.

The rows of a prefix are split by the levels of one more factor. For a large array the last split
is left to the compiled `screen`, and only the interactions that it cannot pass come out here.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from math import comb
from operator import or_
from typing import NamedTuple

from dtasat.masks import members
from dtasat.problem import Array, Problem
from dtasat.verification.effort import HidingBudget, verification_steps
from dtasat.verification.hiding import hiding_sets
from dtasat.verification.solver import Consequences, solver_for
from dtasat.work import record

# Python takes some ten million steps a second, and loading numba half a second.
_COMPILE_FROM = 5_000_000
_COMPILE_FROM_ONCE_LOADED = 300_000
_WORK_OF_AN_INTERACTION, _WORK_OF_A_ROW = 2e-6, 1e-7


class Occurrence(NamedTuple):
    interaction: int
    rows: list[int]
    outside: int
    """The pairs that might hide it: of other factors, and not forced by it."""


class Walk:
    def __init__(
        self, core: Problem, array: Array, least: int, budget: HidingBudget, measuring: bool = False
    ) -> None:
        """The rows must be valid. `measuring` asks the screen whether they are super-simple."""
        self.least = least
        """How many rows must escape. A caller may lower it on the way."""
        self._core, self._budget = core, budget
        self._solver = solver = solver_for(core.ordinary)
        array = tuple(filter(core.is_ordinary, array))
        self._rows = list(map(solver.row_mask, array))
        self._columns = list(zip(*array, strict=True)) or [()] * core.k
        auxiliary = (1 << core.offsets[-1]) - (1 << core.offsets[len(core.covered)])
        self._constant = solver.constant_pairs(skipped=reduce(or_, self._rows, auxiliary))
        self.screen = None
        if _worth_compiling(core, len(array)):
            from dtasat.verification.screen import Screen

            implied = [self._implied(1 << pair) for pair in range(sum(core.covered_levels))]
            self.screen = Screen(core, array, implied, measuring, self._budget)

    def occurrences(
        self, progress: Callable[[float], None] = lambda share: None
    ) -> Iterator[Occurrence]:
        k, t = len(self._core.covered), self._core.t
        every_pair, every_row = (1 << self._core.offsets[k]) - 1, range(len(self._rows))
        if t == 1:
            progress(0.0)
            yield from self._extend(0, every_pair, every_row, range(k), 1)
            return
        for first in range(k - t + 1):
            progress(1 - comb(k - first, t) / comb(k, t))
            yield from self._extend(0, every_pair, every_row, [first], t)

    def hiding_set(self, occurrence: Occurrence) -> int | None:
        """At most d pairs that leave too few of the rows, although a valid test avoids them."""
        interaction, rows, outside = occurrence
        d, spare, budget = self._core.d, self.least - 1, self._budget
        found = next(hiding_sets(rows, outside, d, spare, budget), None)
        if found is None or not self._core.is_constrained:
            return found
        unforced = outside & ~self._solver.consequences(interaction).forced
        candidates = hiding_sets(rows, unforced, d, spare, budget)
        return next((each for each in candidates if self._solver.possible(interaction, each)), None)

    def _extend(
        self, prefix: int, outside: int, numbers: Sequence[int], factors: Sequence[int], more: int
    ) -> Iterator[Occurrence]:
        """Add `more` pairs, the next from `factors`, to a prefix whose rows have these numbers."""
        solver, excluded = self._solver, self._constant.excluded
        for pair in members(prefix):
            excluded |= solver.consequences(1 << pair).excluded
        for pair, group in self._groups(prefix, numbers, factors, more):
            factor, longer = solver.factor_of[pair], prefix | 1 << pair
            rest = outside & ~solver.pairs_of[factor]
            if solver.constraints:
                if not group and (excluded >> pair & 1 or not solver.possible(longer)):
                    continue
                rest &= ~self._implied(1 << pair).forced
            if more == 1:
                record(_WORK_OF_AN_INTERACTION + len(group) * _WORK_OF_A_ROW)
                self._budget.left += self._budget.per_interaction
                yield Occurrence(longer, list(map(self._rows.__getitem__, group)), rest)
            elif group:
                later = range(factor + 1, len(self._core.covered) - more + 2)
                yield from self._extend(longer, rest, group, later, more - 1)
            else:  # One interaction without a row stands for all that begin like it.
                yield Occurrence(self._completed(longer, range(factor + 1, factor + more)), [], 0)

    def _groups(
        self, prefix: int, numbers: Sequence[int], factors: Sequence[int], more: int
    ) -> Iterator[tuple[int, list[int]]]:
        """Each pair of these factors that needs a look, with those of the rows that hold it."""
        offsets = self._core.offsets
        if more == 1 and self.screen:
            yield from self.screen.doubtful([*members(prefix)], numbers, factors[0], self.least)
            return
        if more == 2 and self.screen and self.screen.asks_for_one_row(self.least):
            yield from self.screen.unsettled([*members(prefix)], numbers, factors)
            return
        for factor in factors:
            column = self._columns[factor]
            groups: list[list[int]] = [[] for _ in range(self._core.levels[factor])]
            for number in numbers:
                groups[column[number]].append(number)
            yield from enumerate(groups, offsets[factor])

    def _implied(self, pair: int) -> Consequences:
        forced, excluded = self._solver.consequences(pair)
        return Consequences(forced | self._constant.forced, excluded | self._constant.excluded)

    def _completed(self, prefix: int, factors: Iterable[int]) -> int:
        for factor in factors:
            choices = (prefix | 1 << pair for pair in members(self._solver.pairs_of[factor]))
            prefix = next(filter(self._solver.possible, choices))
        return prefix


def _worth_compiling(core: Problem, rows: int) -> bool:
    loaded = "dtasat.kernels.jit" in sys.modules
    steps = verification_steps(core, rows) * max(1, core.d) ** 2
    steps = max(steps, rows * comb(len(core.covered), core.t))  # Python takes each row by itself.
    return steps >= (_COMPILE_FROM_ONCE_LOADED if loaded else _COMPILE_FROM)
