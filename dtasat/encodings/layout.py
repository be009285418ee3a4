"""Symmetry breaking, stated once for both encoders. encodings/symmetry.md has the argument.

Every ordering here follows from one order on arrays: row by row, and within a row by
`Layout.significance`. An ordering that does not would lose solutions, unseen by any proof checker.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, islice, pairwise, product
from typing import NamedTuple

from dtasat.choices import Symmetry
from dtasat.constraints.interactions import rows_needed, valid_interactions
from dtasat.constraints.regions import Region
from dtasat.constraints.validity import valid_tests
from dtasat.encodings.cases import Case, list_cases
from dtasat.problem import BLANK, Problem, Row

COMPARED_LITERALS = 64
"""An ordering looks no further. The first differences are the ones that prune."""


class Ordering(NamedTuple):
    """A symmetry, as (from, to) for what it moves. The array is no greater than its image."""

    rows: tuple[tuple[int, int], ...]
    pairs: tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Layout:
    """The normal form that a solver may assume of an array."""

    problem: Problem
    pinned: tuple[Row, ...]
    """For each row, the levels of its first columns, or BLANK; empty for a free row."""
    ordered_rows: Sequence[tuple[int, int]] = ()
    """(a, b): row a <= row b, provided that b also holds the levels pinned in a."""
    relabelled_columns: Sequence[int] = ()
    """Columns whose levels first appear in order."""
    ordered_columns: Sequence[tuple[int, int]] = ()
    least_rows: dict[int, int] = field(default_factory=dict)
    """For some columns, how often each of their levels occurs at least."""
    surplus_options: Sequence[Case] = ()
    """If any: the free rows start with the tuples of one of these cases."""
    orderings: Sequence[Ordering] = ()
    """Encoding 2 has these in place of the three kinds above."""
    order: tuple[int, ...] = ()
    """The `significance` of the columns, if it is not the usual one."""
    closed: tuple[int, ...] = ()
    """The numbers of the pairs that only pinned cells have. Only crossing leaves any, for CNF."""
    region: Region | None = None
    """If given, the rows need only serve its pins and conditions. That too is only for CNF."""
    cycles: tuple[int, ...] = ()
    """If given, the group's first generator moves the rows in consecutive cycles this long."""

    @property
    def rows(self) -> int:
        return len(self.pinned)

    @property
    def significance(self) -> list[int]:
        """The split columns, then the narrowest first: those conflict soonest."""
        levels, t = self.problem.levels, self.problem.t
        return [*self.order] or [*range(t), *sorted(range(t, len(levels)), key=levels.__getitem__)]

    @property
    def row_images(self) -> list[int]:
        """By the `cycles`."""
        ends = pairwise(accumulate(self.cycles, initial=0))
        return [row for first, end in ends for row in (*range(first + 1, end), first)]

    def pin(self, row: int, factor: int) -> int:
        return self.pinned[row][factor] if factor < len(self.pinned[row]) else BLANK

    def compared(self, ordering: Ordering) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
        """(row, pair) and its image, in the order in which two arrays are compared.

        Left out is what the earlier comparisons settle: a cell's last level, and the way back.
        """
        offsets, rows, pairs = self.problem.offsets, dict(ordering.rows), dict(ordering.pairs)
        every = [(j, p) for j in self.significance for p in range(offsets[j], offsets[j + 1] - 1)]
        moved = [(j, p) for j, p in every if p in pairs]
        seen = set()
        for row in range(self.rows):
            for factor, pair in every if row in rows else moved:
                image = rows.get(row, row), pairs.get(pair, pair)
                if self.pin(row, factor) == BLANK and (image, (row, pair)) not in seen:
                    seen.add(((row, pair), image))
                    yield (row, pair), image
                    if len(seen) == COMPARED_LITERALS:
                        return

    @property
    def tight_blocks(self) -> list[list[int]]:
        """Row sets so small that no other column can repeat a level on them."""
        problem = self.problem
        split = (self.pin(row, j) for row in range(self.rows) for j in range(problem.t))
        if BLANK in split or not problem.d or not problem.relaxed.is_characterised:
            return []
        blocks: dict[Row, list[int]] = {}
        for row, levels in enumerate(self.pinned):
            blocks.setdefault(levels[: problem.t], []).append(row)
        return [rows for rows in blocks.values() if len(rows) == problem.d + problem.separation]


def unordered_layout(problem: Problem, rows: int) -> Layout:
    """No symmetry breaking."""
    return Layout(problem, problem.fixed + ((),) * (rows - len(problem.fixed)))


def lex_layout(problem: Problem, rows: int) -> Layout:
    """Pin the rows that the t widest columns are sure to need, and leave the surplus free."""
    present = Counter(row[: problem.t] for row in problem.fixed)
    needed = (levels for levels, least in _needs(problem) for _ in range(least - present[levels]))
    # Below the counting bound they do not all fit; then there is no array to lose.
    pinned = (*problem.fixed, *islice(needed, rows - len(problem.fixed)))
    return _ordered(problem, pinned + ((),) * (rows - len(pinned)))


def _needs(problem: Problem) -> Iterator[tuple[Row, int]]:
    """How often each tuple of the t widest columns must occur. Gaps in given rows may hold any."""
    if any(BLANK in row[: problem.t] for row in problem.fixed):
        return
    if not problem.is_constrained:
        for levels in product(*map(range, problem.levels[: problem.t])):
            yield levels, problem.index
        return
    tests = valid_tests(problem.ordinary)
    for interaction in valid_interactions(tests, range(problem.t), problem.t):
        yield tests.row(interaction), rows_needed(problem, tests, interaction)


def case_layout(problem: Problem, case: Case) -> Layout:
    """Pin the t widest columns entirely, and take them to hold the rarest levels."""
    widths = problem.levels[: problem.t]
    extra = Counter(case)
    level_rows = [
        [
            problem.counting_bound // width + sum(row[j] == level for row in case)
            for level in range(width)
        ]
        for j, width in enumerate(widths)
    ]
    # The orderings bite hardest on the first rows, and the thinnest slice is where a case fails.
    columns = sorted(range(problem.t), key=lambda j: (-widths[j], sorted(level_rows[j])))

    def thinnest_first(levels: Row) -> list[int]:
        ranks = [rank for j in columns for rank in (level_rows[j][levels[j]], levels[j])]
        return [*ranks[:-2], extra[levels], *ranks[-2:]]

    blocks = sorted(product(*map(range, widths)), key=thinnest_first)
    pinned = tuple(levels for levels in blocks for _ in range(problem.index + extra[levels]))
    rarest = [min(counts) for counts in level_rows]
    least_rows = {
        j: max(count for count, width in zip(rarest, widths, strict=True) if width == widths[-1])
        for j in range(problem.t, problem.k)
        if problem.levels[j] == widths[-1]
    }
    return replace(_ordered(problem, pinned), least_rows=least_rows)


def single_layout(problem: Problem, rows: int, symmetry: Symmetry) -> Layout:
    """One layout for the whole problem; with `full`, it chooses among the cases itself."""
    if symmetry == "none":
        return unordered_layout(problem, rows)
    layout = lex_layout(problem, rows)
    cases = list_cases(problem, rows) if symmetry == "full" else None
    if not cases or rows == problem.counting_bound:
        return layout
    surplus = range(problem.counting_bound, rows)
    block_ends = range(problem.index - 1, problem.counting_bound, problem.index)
    ordered_rows = [*layout.ordered_rows, *product(block_ends, surplus)]
    return replace(layout, ordered_rows=ordered_rows, surplus_options=cases)


def _ordered(problem: Problem, pinned: tuple[Row, ...]) -> Layout:
    new_rows = range(len(problem.fixed), len(pinned))
    ordered_rows = [(a, b) for a, b in pairwise(new_rows) if pinned[a] == pinned[b]]
    # A given cell tells its column and its level apart.
    given = {j for row in problem.fixed for j, level in enumerate(row) if level != BLANK}
    free_columns = [j for j in problem.free_factors if j >= problem.t and j not in given]
    ordered_columns = [
        (a, b) for a, b in pairwise(free_columns) if problem.levels[a] == problem.levels[b]
    ]
    return Layout(problem, pinned, ordered_rows, free_columns, ordered_columns)
