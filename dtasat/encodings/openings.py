"""Encoding 2: the cases of a question, each with the symmetries that order its arrays.

encodings/symmetry.md has the argument. A certificate records every opening, so that a checker can
confirm that they are complete, and that each permutation is a symmetry of its case.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from dtasat.classification.canonical import Columns, automorphisms
from dtasat.classification.demands import interleaved
from dtasat.encodings.layout import Layout, Ordering
from dtasat.problem import BLANK, Array, Problem, Row, partitions
from dtasat.work import charge

# Each costs a few hundred clauses. Past this many they rule out little more.
_MOST_AUTOMORPHISMS = 12
_WORK_OF_AN_ORDERING, _WORK_OF_THE_AUTOMORPHISMS = 4e-6, 2e-4


def with_orderings(layout: Layout) -> Layout:
    """The same normal form, with each ordering stated as the permutation that it comes from."""
    levels, offsets = layout.problem.levels, layout.problem.offsets
    charge(_WORK_OF_AN_ORDERING * (layout.rows + 2 * offsets[-1]))
    orderings = [_swap(rows=[both]) for both in layout.ordered_rows]
    orderings += [
        _swap(pairs=[(offsets[a] + level, offsets[b] + level) for level in range(levels[a])])
        for a, b in layout.ordered_columns
    ]
    orderings += [
        _swap(pairs=[both])
        for factor in layout.relabelled_columns
        for both in pairwise(range(offsets[factor], offsets[factor + 1]))
    ]
    return replace(
        layout,
        ordered_rows=(),
        relabelled_columns=(),
        ordered_columns=(),
        orderings=tuple(orderings),
    )


def slice_of(problem: Problem, factor: int) -> Problem:
    """The strongest thing that is known of the rows with one level of this factor."""
    covering = problem.has_covering_slice(factor)
    return problem.covering_slice(factor) if covering else problem.slice(factor)


def class_layouts(problem: Problem, rows: int, factor: int, member: Columns) -> Iterator[Layout]:
    """The arrays whose rarest level, among columns of this width, has this slice."""
    width, size = problem.levels[factor], len(member[0])
    order = interleaved(slice_of(problem, factor))
    columns = [column for _, column in sorted(zip(order, member, strict=True), key=_widest_first)]
    columns.insert(factor, (0,) * size)
    top = tuple(sorted(zip(*columns, strict=True)))
    others = [j for j in range(problem.k) if j != factor]
    least = {j: size for j in others if problem.levels[j] == width}
    own = list(_lifted_automorphisms(problem, factor, top))
    for sizes in partitions(rows - size, width - 1, size):
        charge(_WORK_OF_AN_ORDERING * rows + _WORK_OF_THE_AUTOMORPHISMS)
        pinned, orderings = list(top), own.copy()
        for level, count in enumerate(sizes, 1):
            block = range(len(pinned), len(pinned) + count)
            pinned += [(BLANK,) * factor + (level,)] * count
            orderings += [_swap(rows=[both]) for both in pairwise(block)]
            if level > 1 and count == sizes[level - 2]:
                pair = problem.offsets[factor] + level
                orderings.append(_swap([(r - count, r) for r in block], [(pair - 1, pair)]))
        significance = (factor, *others)
        yield Layout(
            problem, tuple(pinned), least_rows=least, orderings=tuple(orderings), order=significance
        )


def crossed_layout(
    problem: Problem, rows: int, factor: int, known: Array, closed: Row, least_rows: int
) -> Layout:
    """The arrays in which the known rows are all that hold a closed pair."""
    crossed = [j for j in range(problem.k) if problem.levels[j] == problem.levels[factor]]
    return Layout(
        problem,
        known + ((),) * (rows - len(known)),
        least_rows=dict.fromkeys(crossed, least_rows),
        orderings=tuple(_swap(rows=[both]) for both in pairwise(range(len(known), rows))),
        order=(*crossed, *(j for j in range(problem.k) if j not in crossed)),
        closed=closed,
    )


def count_layouts(rows: int, width: int, size: int) -> int:
    """That `class_layouts` gives for one member of this size."""
    return sum(1 for _ in partitions(rows - size, width - 1, size))


def _widest_first(column: tuple[int, object]) -> int:
    return -column[0]


def _lifted_automorphisms(problem: Problem, factor: int, top: Array) -> Iterator[Ordering]:
    """Those of the slice, which leave all other rows in place."""
    widths = problem.levels[:factor] + problem.levels[factor + 1 :]
    pairs = [
        p
        for p in range(problem.offsets[-1])
        if not 0 <= p - problem.offsets[factor] < problem.levels[factor]
    ]
    inner = tuple(row[:factor] + row[factor + 1 :] for row in top)
    for on_rows, on_pairs in automorphisms(inner, widths, _MOST_AUTOMORPHISMS):
        yield Ordering(
            tuple((row, image) for row, image in enumerate(on_rows) if row != image),
            tuple((pairs[p], pairs[image]) for p, image in enumerate(on_pairs) if p != image),
        )


def _swap(rows: Sequence[tuple[int, int]] = (), pairs: Sequence[tuple[int, int]] = ()) -> Ordering:
    return Ordering(
        *(tuple(sorted((*some, *(both[::-1] for both in some)))) for some in (rows, pairs))
    )
