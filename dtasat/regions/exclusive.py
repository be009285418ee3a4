"""One round of the search for an exclusive set: conditions of which no valid test serves two.

They lie in different rows of any array. So if they are nearly as many as the best array has rows,
nearly all of them have no row to spare in it, and the others have one or two.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dtasat.constraints.interactions import rows_needed
from dtasat.constraints.regions import Condition, Region, Regions
from dtasat.constraints.validity import valid_tests
from dtasat.kernels.tables import Table
from dtasat.regions.cliques import largest_clique
from dtasat.regions.examples import Examples
from dtasat.regions.pools import Pool, as_flags, by_degree, condition_at, implying, size_of
from dtasat.regions.weights import rounded_optimum

# A search starts again after so many steps for each row. Which does best depends on the model.
_STEPS_FOR_A_ROW = 5, 20, 10**9
_MOST_UNKNOWNS = 25_000
# The linear program is of little use until it has converged, and then it stops by itself.
_TIMES_FOR_THE_PROGRAM = 4


def by_tabu_search(examples: Examples, known: Regions, spare: int, work: float) -> Regions:
    """Among the conditions with at most so many rows to spare, and those that are `known`."""
    pool, start = _candidates(examples, known, spare)
    pool = by_degree(pool, examples.row, examples.random)
    return as_regions(examples, pool, tabu_search(examples, pool, start, examples.rows, work))


def by_linear_program(examples: Examples, known: Regions, spare: int, work: float) -> Regions:
    pool, _ = _candidates(examples, known, spare)
    if not 0 < size_of(pool) <= _MOST_UNKNOWNS:
        return ()
    chosen = rounded_optimum(
        pool, examples.rows, _TIMES_FOR_THE_PROGRAM * work, examples.new_seed()
    )
    return as_regions(examples, pool, chosen)


def of_interactions(examples: Examples, known: Regions, spare: int, work: float) -> Regions:
    """An interaction needs more rows than any one of its conditions, so fewer of those may do."""
    problem = examples.problem
    covering = examples.for_problem(replace(problem, d=0))
    found, tests = by_tabu_search(covering, (), spare + problem.d, work), valid_tests(problem)
    masks = (sum(1 << literal // 2 for literal in each.inside) for each in found)
    needs = (rows_needed(problem, tests, mask) for mask in masks)
    return tuple(Region(each.inside, rows) for each, rows in zip(found, needs, strict=True))


def tabu_search(
    examples: Examples, pool: Pool, known: Sequence[Condition], rows: Table, work: float
) -> list[int]:
    """For a pool that these rows serve. The last search goes on from the best set so far."""
    enough = len(rows) // examples.problem.separation or 1
    stronger = (np.flatnonzero(as_flags(each, size_of(pool))) for each in implying(pool, known))
    best = [int(some[0]) for some in stronger if len(some)]
    for steps in _STEPS_FOR_A_ROW:
        start = best if steps == _STEPS_FOR_A_ROW[-1] else []
        share, seed = work / len(_STEPS_FOR_A_ROW), examples.new_seed()
        found = largest_clique(pool, start, enough, share, seed, steps * enough)
        if start or len(found) > len(best):
            best = found
    return best


def as_regions(examples: Examples, pool: Pool, chosen: Sequence[int]) -> Regions:
    rows = examples.problem.separation
    return tuple(Region(condition_at(pool, number), rows) for number in chosen)


def _candidates(examples: Examples, known: Regions, spare: int) -> tuple[Pool, list[Condition]]:
    members = [each.inside for each in known]
    listed = examples.lacking(examples.rows, examples.rows, spare + 1)
    return examples.pool(listed, first=members), members
