"""Random rows to start from."""

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.problem import BLANK, Problem


def balanced(problem: Problem, rows: int, random: np.random.Generator) -> Table:
    """The fixed rows, then random ones that share out the levels evenly.

    The tuples of the t widest columns are shared out too: annealing is slow to balance those.
    """
    new = max(0, rows - len(problem.fixed))
    counting = np.arange(new)
    widest = problem.levels[: problem.t]
    tuples = np.resize(random.permutation(int(np.prod(widest))), new)
    columns = [*np.unravel_index(tuples, widest)]
    columns += [random.permutation(counting % width) for width in problem.levels[problem.t :]]
    fixed = np.array(problem.fixed, np.int64).reshape(-1, problem.k)
    fixed = np.where(fixed == BLANK, random.integers(problem.levels, size=fixed.shape), fixed)
    return np.vstack([fixed, np.column_stack(columns)])
