"""The method, and what it tries: the kinds of covering perfect hash family that suit a type."""

from itertools import count
from math import comb

from dtasat.methods.estimates import can_anneal
from dtasat.methods.hash_families import Shape
from dtasat.methods.primes import is_prime_power
from dtasat.methods.trials import Trial, Trials
from dtasat.problem import Problem
from dtasat.search import tuning
from dtasat.search.tuning import Phase

# The incidences of points and hyperplanes are tabulated.
_MAX_POINTS = 4_500
# Every column has a list of the requirements that it is in: up to 200 MB in all.
_MAX_LISTED_REQUIREMENTS = 12_000_000
MAX_LAYERS = 62
"""A set of layers is one word."""


class CoveringFamily(Shape):
    def __str__(self) -> str:
        return f"a covering perfect hash family over GF({self.q})"

    def attempt(self, least_rows: int, most_rows: int, work: float, seed: int) -> Trial:
        from dtasat.methods.hash_families.search import search_family

        sizes = [n for n in range(1, MAX_LAYERS + 1) if least_rows <= self.rows(n) <= most_rows]
        return search_family(self, sizes, work, seed) if sizes else Trial(0.0)


class HashFamilies(Trials):
    """They need no table of conditions, so they reach further than annealing."""

    name = "hash-families"

    def phase(self) -> Phase:
        return Phase.MAIN if can_anneal(self.run.problem) else Phase.FIRST_ROUND

    def is_in_reach(self) -> bool:
        return True

    def structures(self, problem: Problem, most_rows: int) -> list[CoveringFamily]:
        return covering_families(problem, most_rows)

    def share(self) -> tuning.TrialShare:
        return tuning.HASH_FAMILIES


def covering_families(problem: Problem, rows: int) -> list[CoveringFamily]:
    """For arrays of at most so many rows of a plain core problem."""
    q = next(filter(is_prime_power, count(problem.levels[0])))
    if problem.d == 0:  # Spare levels can be merged into others.
        applies = problem.separation == 1
    else:
        applies = problem.d == 1 and problem.levels[-1] == q > problem.separation
    dimension = problem.t + problem.d
    # Binary layers are too often dependent, and for two columns there are products.
    if not applies or q == 2 or dimension < 3:
        return []
    points = (q**dimension - 1) // (q - 1)
    listed = comb(problem.k, dimension) * dimension * (dimension if problem.d else 1)
    if points > _MAX_POINTS or listed > _MAX_LISTED_REQUIREMENTS:
        return []
    families = CoveringFamily(problem, q), CoveringFamily(problem, q, shares_constant_rows=True)
    return [family for family in families if family.rows(1) <= rows]
