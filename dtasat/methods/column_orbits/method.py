"""The method, and what it tries: the groups on a few rows less than the best array has."""

from dataclasses import dataclass
from math import factorial

from dtasat.methods.column_orbits.groups import RowGroup, row_groups
from dtasat.methods.trials import Trial, Trials
from dtasat.problem import Problem
from dtasat.search import tuning

# Past this many possible columns, too few of the orbits are sampled for any to fit together. That
# is 27 rows of two levels, and 18 of three.
_MOST_COLUMNS = 1 << 26
# One group may be far better than annealing, and smaller sizes are quicker to search.
_SIZES_TRIED = 3


@dataclass(frozen=True)
class ColumnStructure:
    problem: Problem
    group: RowGroup

    def __str__(self) -> str:
        return f"orbits of columns under {self.group}"

    def attempt(self, least_rows: int, most_rows: int, work: float, seed: int) -> Trial:
        from dtasat.methods.column_orbits.search import search_columns

        if not least_rows <= self.group.rows <= most_rows:
            return Trial(0.0)
        return search_columns(self.problem, self.group, work, seed)


class ColumnOrbits(Trials):
    name = "column-orbits"

    def structures(self, problem: Problem, most_rows: int) -> list[ColumnStructure]:
        return column_structures(problem, most_rows)

    def share(self) -> tuning.TrialShare:
        return tuning.COLUMN_ORBITS


def column_structures(problem: Problem, rows: int) -> list[ColumnStructure]:
    """For arrays of at most so many rows of a plain core problem, the likeliest first."""
    covering, v = problem.with_fewest_conditions, problem.levels[0]
    if covering.d or covering.t < 2 or problem.separation > 1 or problem.levels[-1] != v:
        return []
    sizes = range(rows, max(covering.counting_bound, rows - _SIZES_TRIED), -1)
    found = [
        group
        for size in sizes
        if v**size // factorial(v) <= _MOST_COLUMNS
        for group in row_groups(size, most_order=problem.k + 2)
    ]
    found.sort(key=lambda group: (group.orbit_lengths.count(1), group.rows))
    return [ColumnStructure(problem, group) for group in found]
