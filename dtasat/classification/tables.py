"""Lists how often each tuple of the t widest columns can occur, one surplus row at a time."""

from collections import Counter
from collections.abc import Sequence
from itertools import product

from dtasat.classification.canonical import Columns, Layers, canonical
from dtasat.problem import Problem
from dtasat.work import charge

_WORK_OF_A_TABLE = 1e-4
# Which cases a question has depends on this number, and stored checkpoints depend on those.
_MOST_TABLES_TRIED = 20_000


def list_tables(problem: Problem, rows: int, slice_rows: Sequence[int]) -> Layers | None:
    """None if they are too many. A class of the last layer holds the surplus rows.

    `slice_rows[j]`, where given, is a proven least number of rows for each level of column j.
    """
    widths, surplus = problem.levels[: problem.t], rows - problem.counting_bound
    owed = [n - problem.counting_bound // v for n, v in zip(slice_rows, widths, strict=False)]

    def can_pay(table: Columns) -> bool:
        debts = (
            sum(max(0, each - Counter(column)[level]) for level in range(width))
            for column, width, each in zip(table, widths, owed, strict=False)
        )
        return max(debts, default=0) <= surplus - len(table[0])

    layers, tried = Layers(), 0
    tables: list[Columns] = [((),) * problem.t]
    for _ in range(surplus):
        images = []
        for table in tables:
            # Levels that the table lacks are all alike, so the first of them stands in.
            choices = (range(min(v, len({*c}) + 1)) for c, v in zip(table, widths, strict=True))
            for row in product(*choices):
                larger = tuple((*column, level) for column, level in zip(table, row, strict=True))
                tried += 1
                if tried > _MOST_TABLES_TRIED:
                    return None
                charge(_WORK_OF_A_TABLE)
                if can_pay(larger):
                    images.append(canonical(larger, widths))
        tables = sorted({image for image, _ in images})
        layers.classes.append(tables)
        layers.maps.append([order for _, order in images])
    return layers
