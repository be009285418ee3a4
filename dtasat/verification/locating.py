"""The definition of a locating array, checked.

Two sets of at most d interactions are *confused* if fewer than `separation` rows fail under just
one of them. With constraints that only counts where some valid test does. An array is locating when
no two sets are confused, and it covers what its sub-models and ~ values ask for.

For one fault and separation 1, the interactions' sets of rows go into a dictionary. Otherwise the
two sets are grown by branching, from each interaction that a detecting array would have to serve
better. Sets of rows are bit masks too, over the rows without a ~ value.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

from dtasat.masks import members
from dtasat.problem import Array, Pairs, Problem
from dtasat.verification.coverage import first_missing_extra
from dtasat.verification.effort import HidingBudget
from dtasat.verification.solver import solver_for
from dtasat.verification.walk import Walk
from dtasat.work import record

_STEPS_PER_PAIR = 100
_WORK_OF_AN_INTERACTION = 6e-7


class Confusion(NamedTuple):
    first: tuple[Pairs, ...]
    second: tuple[Pairs, ...]
    """Empty if the first cannot be told from no fault at all."""


class _Faults(NamedTuple):
    interactions: tuple[int, ...] = ()
    failed_rows: int = 0

    def plus(self, interaction: int, rows: int) -> "_Faults":
        return _Faults((*self.interactions, interaction), self.failed_rows | rows)


_Confused = tuple[Sequence[int], Sequence[int]]


def confusion(core: Problem, array: Array, limited: bool) -> Confusion | None:
    """Among valid rows. If `limited`, a search that would take too long raises TooLargeError."""
    if (missing := first_missing_extra(core, array)) is not None:
        return Confusion((missing,), ())
    finder = _Finder(core, array, limited)
    found = finder.uncovered()
    if found is None and core.d:
        is_usual = (core.d, core.separation) == (1, 1)
        found = finder.with_equal_rows() if is_usual else finder.by_branching()
    if found is None:
        return None
    return Confusion(*(tuple(map(solver_for(core).pairs, each)) for each in found))


class _Finder:
    def __init__(self, core: Problem, array: Array, limited: bool) -> None:
        self._core, self._solver = core, solver_for(core.ordinary)
        self._array = tuple(filter(core.is_ordinary, array))
        self._budget = HidingBudget(core, limited)
        self._every_row = (1 << len(self._array)) - 1
        self._rows_with = [0] * core.offsets[-1]
        for number, row in enumerate(self._array):
            for offset, level in zip(core.offsets, row, strict=False):
                self._rows_with[offset + level] |= 1 << number
        seen = sum(1 << pair for pair, rows in enumerate(self._rows_with) if rows)
        self._constant = self._solver.constant_pairs(seen).forced
        del self._rows_with[sum(core.covered_levels) :]

    def uncovered(self) -> _Confused | None:
        covering = replace(self._core.necessary, d=0)
        walk = Walk(covering, self._array, covering.separation, self._budget)
        short = (each for each in walk.occurrences() if walk.hiding_set(each) is not None)
        return next((([each.interaction], []) for each in short), None)

    def with_equal_rows(self) -> _Confused | None:
        """Interactions that no valid test tells apart form classes, so the first stands for all."""
        first_with: dict[int, tuple[int, int]] = {}
        for prefix, rows, start in self._prefixes(0, self._every_row, 0, self._core.t - 1):
            record((len(self._rows_with) - start) * _WORK_OF_AN_INTERACTION)
            for pair, having in enumerate(self._rows_with[start:], start):
                if held := rows & having:
                    own = prefix, pair
                    if (first := first_with.setdefault(held, own)) is not own:
                        one, other = first[0] | 1 << first[1], prefix | 1 << pair
                        if self._escapes(one, [other]) or self._escapes(other, [one]):
                            return [one], [other]
        return None

    def by_branching(self) -> _Confused | None:
        """A test that tells two sets apart holds an interaction of one, which the other hides."""
        walk = Walk(self._core, self._array, self._core.separation, self._budget)
        for occurrence in walk.occurrences():
            if walk.hiding_set(occurrence) is not None:
                rows = self._every_row
                for pair in members(occurrence.interaction):
                    rows &= self._rows_with[pair]
                if found := self._grown(_Faults((occurrence.interaction,), rows), _Faults()):
                    return found
        return None

    def _grown(self, first: _Faults, second: _Faults) -> _Confused | None:
        """Confused sets that contain these, the first interaction still escaping the second set."""
        d, separation = self._core.d, self._core.separation
        only_first = first.failed_rows & ~second.failed_rows
        only_second = second.failed_rows & ~first.failed_rows
        if (only_first | only_second).bit_count() < separation:
            return first.interactions, second.interactions
        # A set that is full can never fail the other's rows as well.
        if len(second.interactions) == d:
            separation, only_first = separation - only_first.bit_count(), 0
        if len(first.interactions) == d:
            separation, only_second = separation - only_second.bit_count(), 0
        # Of any so many rows, one must come to fail under both sets.
        open_rows = (*members(only_first), *members(only_second))
        for row in islice(open_rows, max(0, separation)):
            is_for_second = bool(only_first >> row & 1)
            short, needed = (second, only_first) if is_for_second else (first, only_second)
            if len(short.interactions) + 1 < d:
                needed = 0  # A later interaction may fail them.
            for addition in self._held_by(row, needed, separation - 1):
                found, longer = None, short.plus(*addition)
                if not is_for_second:
                    found = self._grown(longer, second)
                elif self._escapes(first.interactions[0], longer.interactions):
                    found = self._grown(first, longer)
                if found:
                    return found
        return None

    def _held_by(self, row: int, needed: int, spare: int) -> Iterator[tuple[int, int]]:
        """A row's interactions that miss at most `spare` of the `needed` rows, with their rows."""
        pairs = [self._core.offsets[j] + self._array[row][j] for j in self._core.covered]
        self._budget.spend(_STEPS_PER_PAIR * len(pairs))
        pairs = [p for p in pairs if (needed & ~self._rows_with[p]).bit_count() <= spare]

        def extended(prefix: int, rows: int, start: int, more: int) -> Iterator[tuple[int, int]]:
            self._budget.spend(_STEPS_PER_PAIR * len(pairs))
            if not more:
                yield prefix, rows
                return
            for at in range(start, len(pairs) - more + 1):
                fewer = rows & self._rows_with[pairs[at]]
                if (needed & ~fewer).bit_count() <= spare:
                    yield from extended(prefix | 1 << pairs[at], fewer, at + 1, more - 1)

        return extended(0, self._every_row, 0, self._core.t)

    def _prefixes(
        self, prefix: int, rows: int, start: int, more: int
    ) -> Iterator[tuple[int, int, int]]:
        """With `more` pairs from `start` on: each that occurs, its rows, and the next factor's."""
        if not more:
            yield prefix, rows, start
            return
        for pair in range(start, len(self._rows_with)):
            if fewer := rows & self._rows_with[pair]:
                later = self._core.offsets[self._solver.factor_of[pair] + 1]
                yield from self._prefixes(prefix | 1 << pair, fewer, later, more - 1)

    def _escapes(self, interaction: int, others: Sequence[int]) -> bool:
        """Does some valid test hold this valid interaction, and none of the others?

        Without constraints or masking, different sets must differ even where no array can do that.
        """
        if not self._core.is_constrained:
            return interaction not in others
        solver, forced = self._solver, interaction | self._constant
        for pair in members(interaction):
            forced |= solver.consequences(1 << pair).forced
        if any(not other & ~forced for other in others):
            return False
        own_factors = sum(solver.pairs_of[solver.factor_of[pair]] for pair in members(interaction))
        compatible = (other for other in others if not other & own_factors & ~interaction)
        choices = product(*(members(other & ~forced) for other in compatible))
        return any(solver.possible(interaction, sum(1 << p for p in {*each})) for each in choices)
