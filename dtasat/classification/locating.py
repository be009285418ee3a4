"""Which of the arrays that a listing has grown are locating.

That cannot be said as demands on the new column. But any of the columns of a locating array are
one, so those that are not can be dropped from every layer. Sets of rows are bit masks.
"""

from functools import reduce
from itertools import combinations
from operator import or_

from dtasat.classification.canonical import Columns
from dtasat.classification.demands import Goal


def locates(goal: Goal, columns: Columns) -> tuple[bool, int]:
    """And how many sets of rows it took to tell."""
    problem = goal.problem
    by_size: list[list[int]] = [[(1 << goal.rows) - 1], *([] for _ in range(problem.t))]
    for column, width in zip(columns, goal.widths, strict=False):
        rows_with = [0] * width
        for row, level in enumerate(column):
            rows_with[level] |= 1 << row
        for size in range(problem.t, 0, -1):
            by_size[size] += [some & rows for some in by_size[size - 1] for rows in rows_with]
    failing = [0, *by_size[problem.t]]
    for size in range(2, goal.faults_located + 1):
        failing += (reduce(or_, some) for some in combinations(by_size[problem.t], size))
    if len(set(failing)) < len(failing):
        return False, len(failing)
    if problem.separation == 1:
        return True, len(failing)
    apart = ((a ^ b).bit_count() >= problem.separation for a, b in combinations(failing, 2))
    return all(apart), len(failing) ** 2 // 4
