"""Locating: any two sets of at most d faults fail different rows. See encodings/locating.md.

A *fault set* is at most d valid interactions, and a row *fails* under it if it holds one of them.
The condition for two fault sets is that `separation` rows fail under just one.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from itertools import combinations, product
from math import comb, prod
from typing import final

from dtasat.properties.base import (
    Pairs,
    Parameters,
    Property,
    Validity,
    count_interactions,
    count_interactions_by_prefix,
)
from dtasat.work import charge

FaultSet = tuple[Pairs, ...]

# Past any array's and any formula's reach, counting stops.
_MOST_ROWS_COUNTED, _MOST_FAULTS_COUNTED = 250_000, 30
_WORK_OF_A_COMPARISON = 2e-6


@final
class Locating(Property):
    name = "locating"
    marks = ("locating",)
    first_version = 3
    least_d = 1
    rows_may_be_added = True
    passes_to_slices = True

    def faults_detected(self, d: int) -> int:
        """It tells any d - 1 faults from the same with one more."""
        return d - 1

    def blocking_factor(self, p: Parameters) -> int | None:
        """One of at most d levels, unless it is the only such factor and has exactly d."""
        narrow = [j for j, width in enumerate(p.levels) if 2 <= width <= p.d]
        if not narrow or [p.levels[j] for j in narrow] == [p.d]:
            return None
        return narrow[0]

    def harm(self, d: int, width: int) -> str:
        harm = f"two different sets of at most {d} faults fail the same tests"
        return f"with another narrow factor, {harm}" if width == d else harm

    def counting_argument(self, p: Parameters, index: int) -> tuple[int, str] | None:
        """No two interactions have the same rows, and small sets of rows are scarce."""
        rows, strongest = index * prod(p.levels[: p.t]), None
        if rows > _MOST_ROWS_COUNTED:
            return None
        for factors, interactions in enumerate(count_interactions_by_prefix(p.levels, p.t)):
            fits = partial(_row_sets_fit, interactions, comb(factors, p.t), p.separation)
            if not fits(rows):
                rows += bisect_left(range(rows, 2**62), True, key=fits)
                strongest = factors, interactions
        if strongest is None:
            return None
        factors, interactions = strongest
        which = "all factors" if factors == p.k else f"the {factors} widest factors"
        return rows, (
            f"the {interactions} interactions of {which} need different sets of rows, and a row "
            f"holds only {comb(factors, p.t)} of them"
        )

    def count_conditions(self, p: Parameters) -> int:
        return self.count_fault_sets(p) ** 2 // 2

    def count_fault_sets(self, p: Parameters) -> int:
        """Valid or not."""
        each = count_interactions(p.covered_levels, p.t)
        return sum(comb(each, size) for size in range(min(p.d, _MOST_FAULTS_COUNTED) + 1))

    def fault_sets(self, p: Parameters, tests: Validity) -> list[FaultSet]:
        """The smaller ones first, and so the empty set before all."""
        valid = [each for each in p.interactions(p.t) if tests.possible(tests.mask(each))]
        return [some for size in range(p.d + 1) for some in combinations(valid, size)]

    def conditions(
        self, sets: list[FaultSet], tests: Validity, only_possible: bool
    ) -> Iterator[tuple[int, int]]:
        """Two sets by their places in the list, unless they differ in any covering array.

        With `only_possible`, those that no valid test tells apart are left out too.
        """
        masks = [list(map(tests.mask, each)) for each in sets]
        # For each interaction, the other levels of its factors.
        against = [
            [sum(tests.pairs_of[j] for j, _ in each) ^ tests.mask(each) for each in some]
            for some in sets
        ]
        for earlier, later in combinations(range(len(sets)), 2):
            charge(_WORK_OF_A_COMPARISON)
            ours, theirs = masks[earlier], masks[later]
            if ours and any(all(clash & each for each in ours) for clash in against[later]):
                continue
            if not only_possible or _escapes(tests, theirs, ours) or _escapes(tests, ours, theirs):
                yield earlier, later


def _row_sets_fit(interactions: int, in_a_row: int, least_size: int, rows: int) -> bool:
    """Even if the interactions have the smallest sets that there are."""
    room, size = rows * in_a_row, least_size
    while interactions and size <= rows and room >= 0:
        taken = min(interactions, comb(rows, size))
        interactions, room, size = interactions - taken, room - taken * size, size + 1
    return not interactions and room >= 0


def _escapes(tests: Validity, some: list[int], others: list[int]) -> bool:
    """Does a valid test hold one of some interactions, and none of the others?"""
    return any(
        tests.possible(held, tests.mask(set(avoided)))
        for held in some
        for avoided in product(*(tests.pairs(other & ~held) for other in others))
    )
