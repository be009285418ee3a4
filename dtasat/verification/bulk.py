"""The definition, checked on thousands of small arrays at once, as a classification makes them.

It goes through the conditions one by one, and numpy through the arrays.
"""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from dtasat.problem import Array, Problem


def are_detecting(problem: Problem, arrays: Sequence[Array]) -> list[bool]:
    """For the core of a plain problem, and arrays of one size."""
    cells = np.array(arrays)
    levels = [range(width) for width in problem.levels]
    holds = [[cells[:, :, j] == level for level in some] for j, some in enumerate(levels)]
    is_detecting = np.ones(len(arrays), bool)
    is_detecting &= ((cells >= 0) & (cells < problem.levels)).all(axis=(1, 2))
    for factors in combinations(range(problem.k), problem.t):
        avoids = [~rows for j in range(problem.k) if j not in factors for rows in holds[j]]
        for interaction in product(*(holds[j] for j in factors)):
            rows = np.all(interaction, axis=0)
            for avoiding in combinations(avoids, min(problem.d, len(avoids))):
                escaping = np.all([rows, *avoiding], axis=0)
                is_detecting &= escaping.sum(axis=1) >= problem.separation
    return [bool(each) for each in is_detecting]
