"""The cases of `full` symmetry breaking: how often each tuple of the t widest columns occurs.

Every tuple occurs `index` times. A case lists the tuples in the surplus rows, up to permutations
of levels and of equally wide columns. Certificates depend on this list and on its order.

This listing serves encoding 1: its files, `export` and CP-SAT. Encoding 2 lists the same tables
in `classification/tables.py`, in a way that the stand-alone checker can confirm.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, islice, permutations, product

from dtasat.problem import Problem, Row

Case = tuple[Row, ...]

MAX_CASES = 3_000
# The listing gives up after this many steps rather than seconds, so that a checker gives up too.
_MAX_LISTING_STEPS = 400_000
# Trying fewer relabellings can only list a case twice; it never drops one.
_MAX_RELABELLINGS = 240


def list_cases(problem: Problem, rows: int, slice_rows: Sequence[int] = ()) -> list[Case] | None:
    """One case for each class of count tables, or None when cases do not apply or are too many.

    `slice_rows[j]`, where given, is a proven least number of rows for each level of column j.
    Tables that fall short of it are left out.
    """
    surplus = rows - problem.counting_bound
    if surplus < 0 or not problem.is_symmetric:
        return None
    widths = problem.levels[: problem.t]
    owed = [
        least - problem.counting_bound // width
        for least, width in zip(slice_rows, widths, strict=False)
    ]
    cases: set[Case] = {()} if _can_pay((), widths, owed, surplus) else set()
    steps = 0
    for rows_left in reversed(range(surplus)):
        grown: set[Case] = set()
        for larger in chain.from_iterable(_extensions(case, widths) for case in sorted(cases)):
            steps += 1
            if _can_pay(larger, widths, owed, rows_left):
                images = list(islice(_relabellings(larger, widths), _MAX_RELABELLINGS))
                grown.add(min(images))
                steps += len(images) * (1 + len(larger) // 8)
            if len(grown) > MAX_CASES or steps > _MAX_LISTING_STEPS:
                return None
        cases = grown
    return sorted(cases)


def _can_pay(case: Case, widths: Row, owed: Sequence[int], rows_left: int) -> bool:
    """Can the remaining surplus rows still bring every level up to its slice bound?"""
    for column, owed_per_level in enumerate(owed):
        paid = Counter(row[column] for row in case)
        if sum(max(0, owed_per_level - paid[s]) for s in range(widths[column])) > rows_left:
            return False
    return True


def _extensions(case: Case, widths: Row) -> Iterator[Case]:
    """The case with one more tuple. Unused levels are all alike, so the first one stands in."""
    choices = [
        range(min(width, 1 + len({row[column] for row in case})))
        for column, width in enumerate(widths)
    ]
    return ((*case, row) for row in product(*choices))


def _relabellings(case: Case, widths: Row) -> Iterator[Case]:
    """Images of the case under symmetries that put each column's commonest levels first."""
    for columns in _within_ties(range(len(widths)), widths):
        rows = [tuple(row[column] for column in columns) for row in case]
        *leading, last = zip(*rows, strict=True)
        for orders in product(*map(_level_orders, leading)):
            heads = [
                tuple(order.index(level) for order, level in zip(orders, row, strict=False))
                for row in rows
            ]
            # The other columns' labels decide the last one's, so it needs no search.
            partners: dict[int, list[Row]] = {}
            for head, level in sorted(zip(heads, last, strict=True)):
                partners.setdefault(level, []).append(head)
            ranked = sorted(partners.values(), key=lambda group: (-len(group), group))
            yield tuple(sorted((*head, s) for s, group in enumerate(ranked) for head in group))


def _level_orders(column: Row) -> Iterator[Row]:
    counts = Counter(column)
    levels = sorted(counts, key=lambda level: (-counts[level], level))
    return _within_ties(levels, [counts[level] for level in levels])


def _within_ties(items: Sequence[int], keys: Sequence[int]) -> Iterator[Row]:
    """Orders of `items` that move each one only within its run of equal keys."""
    runs = [
        [item for item, _ in run]
        for _, run in groupby(zip(items, keys, strict=True), key=lambda pair: pair[1])
    ]
    orders = product(*(islice(permutations(run), _MAX_RELABELLINGS) for run in runs))
    return (tuple(chain.from_iterable(order)) for order in islice(orders, _MAX_RELABELLINGS))
