"""The method, and what it tries: permutations of the rows, by the lengths of their cycles."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import factorial

from dtasat.methods.primes import divisors
from dtasat.methods.trials import Trial, Trials
from dtasat.problem import Problem
from dtasat.search import tuning

# Past this many possible columns, too few of the orbits are sampled for any to fit together, and
# listing the single columns takes too long. That is 26 rows of two levels, and 17 of three.
_MOST_COLUMNS = 1 << 25
# An orbit of fewer columns leaves the clique search nearly all the work.
_SHORTEST_ORBIT = 3
# A column gains nothing from rows that hardly move.
_MOST_FIXED_ROWS = 3
_MOST_SHORT_CYCLES = 4
# One permutation may be far better than annealing, and smaller sizes are quicker to search.
_SIZES_TRIED = 3


@dataclass(frozen=True)
class CycleType:
    problem: Problem
    cycles: tuple[int, ...]
    """Longest first. The others divide that one, which is the length of an orbit."""

    def __str__(self) -> str:
        lengths = ", ".join(map(str, self.cycles))
        return f"orbits of columns under a permutation of the rows with cycles {lengths}"

    def attempt(self, least_rows: int, most_rows: int, work: float, seed: int) -> Trial:
        from dtasat.methods.column_orbits.search import search_columns

        if not least_rows <= sum(self.cycles) <= most_rows:
            return Trial(0.0)
        return search_columns(self.problem, self.cycles, work, seed)


class ColumnOrbits(Trials):
    name = "column-orbits"

    def structures(self, problem: Problem, most_rows: int) -> list[CycleType]:
        return cycle_types(problem, most_rows)

    def share(self) -> tuning.TrialShare:
        return tuning.COLUMN_ORBITS


def cycle_types(problem: Problem, rows: int) -> list[CycleType]:
    """For arrays of at most so many rows of a plain core problem, the likeliest first."""
    covering, v = problem.with_fewest_conditions, problem.levels[0]
    if covering.d or covering.t < 2 or problem.separation > 1 or problem.levels[-1] != v:
        return []
    sizes = range(rows, max(covering.counting_bound, rows - _SIZES_TRIED), -1)
    found = [
        (longest,) * full + short
        for size in sizes
        if v**size // factorial(v) <= _MOST_COLUMNS
        for longest in range(_SHORTEST_ORBIT, min(size, problem.k + 2) + 1)
        for full in range(-(-size // (2 * longest)), size // longest + 1)
        for short in _short_cycles(size - full * longest, divisors(longest)[:-1])
        if short.count(1) <= _MOST_FIXED_ROWS
    ]
    found.sort(key=lambda cycles: (cycles.count(1), sum(cycles)))
    return [CycleType(problem, cycles) for cycles in found]


def _short_cycles(
    rows: int, lengths: list[int], most: int = _MOST_SHORT_CYCLES
) -> Iterator[tuple[int, ...]]:
    """The ways to fill the rows with at most so many cycles of these rising lengths."""
    if not rows:
        yield ()
    elif most:
        for n, length in enumerate(lengths):
            if length <= rows:
                for rest in _short_cycles(rows - length, lengths[: n + 1], most - 1):
                    yield (length, *rest)
