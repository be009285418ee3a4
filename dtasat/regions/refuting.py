"""Raises the bound of a region one size at a time, and ranks the factors that give regions.

A condition *belongs* to a region if it forces the region's literals, by name or through the
constraints. The region without literals is the whole problem, and there the solver's rows may turn
out to be an array.
"""

from dataclasses import dataclass, replace

import numpy as np

from dtasat.constraints.regions import Condition, Region, Regions, as_pins, rows_in
from dtasat.kernels.tables import Table
from dtasat.regions.cliques import largest_clique
from dtasat.regions.examples import Examples
from dtasat.regions.exclusive import as_regions, tabu_search
from dtasat.regions.pools import Pool, by_degree, counts_in, implying, served_by, size_of, sizes_of
from dtasat.regions.rows import RowSolver, ValidRow, first_guess
from dtasat.work import affordable

_PART_FOR_PINS = 0.2
_SPARE_ROWS = 1
_MOST_FACTORS_RANKED, _WORK_OF_RANKING_A_LEVEL = 40, 0.002


@dataclass
class Progress:
    """What is known of one region."""

    exclusive: Regions
    refuted: Region | None = None
    rows: Table | None = None
    """These serve all its conditions, as far as they were listed."""


def raise_bound(
    examples: Examples,
    inside: Condition,
    exclusive: Regions,
    sizes: range,
    budget: float,
    wants_core: bool,
) -> Progress:
    """Refute the `sizes` in turn, but for those that an exclusive set rules out.

    With `wants_core`, a refutation names fewer conditions than the solver was given.
    """
    is_inside = np.ones(len(examples.rows), bool)
    for literal in inside:
        is_inside &= (examples.rows + examples.row.offsets[:-1] == literal // 2).any(axis=1)
    own, others = examples.rows[is_inside], examples.rows[~is_inside]
    progress = Progress(exclusive)
    if not len(own):
        return progress
    if inside:
        known = [each.inside for each in exclusive]
        pool = examples.pool(examples.lacking(others, own), inside, known)
        ordered = by_degree(pool, examples.row, examples.random)
        chosen = tabu_search(examples, ordered, known, own, _PART_FOR_PINS * budget)
        progress.exclusive = max(exclusive, as_regions(examples, ordered, chosen), key=rows_in)
    else:
        pool = examples.pool(examples.lacking(own, own, _SPARE_ROWS + 1))
    pins, valid_row, left = as_pins(progress.exclusive), ValidRow(examples), affordable(budget)
    for size in range(max(sizes.start, len(pins), 1), min(sizes.stop, len(own))):
        guess = first_guess(examples, pins, own, size)
        with RowSolver(examples, valid_row, pins, guess, inside) as solver:
            progress.rows = served_whole(examples, solver, pool, others, own, inside, left)
            left -= solver.work
        if not solver.is_refuted:
            break
        progress.refuted = Region(inside, size + 1, conditions=tuple(solver.stated), pins=pins)
    if wants_core and (refuted := progress.refuted):
        progress.refuted = _with_core(examples, valid_row, refuted, own, budget)
    return progress


def served_whole(
    examples: Examples,
    solver: RowSolver,
    pool: Pool,
    kept: Table,
    replaced: Table,
    inside: Condition,
    budget: float,
) -> Table | None:
    """The solver's rows, once with the `kept` ones they serve all that the `replaced` ones did.

    It begins with the `pool`. Only the conditions count that force the literals `inside`.
    """
    while (rows := solver.serve(pool, needs_beside(examples, pool, kept), budget)) is not None:
        pool = examples.pool(examples.lacking(np.vstack([kept, rows]), replaced), inside)
        if not size_of(pool):
            return rows
    return None


def needs_beside(examples: Examples, pool: Pool, kept: Table) -> Table:
    """How many rows each condition needs besides the `kept` ones, which must leave it short."""
    needs = np.full(size_of(pool), examples.problem.separation)
    if examples.problem.separation > 1:
        needs -= counts_in(served_by(pool, kept), size_of(pool))
    return needs


def _with_core(
    examples: Examples, valid_row: ValidRow, region: Region, own: Table, budget: float
) -> Region:
    guess = first_guess(examples, region.pins, own, region.rows - 1)
    pool, needs = examples.as_pool(region.conditions), examples.problem.separation
    with RowSolver(examples, valid_row, region.pins, guess, region.inside) as solver:
        core = solver.core_of(pool, needs, 2 * budget)
    return replace(region, conditions=tuple(core or region.conditions))


def ranked_factors(examples: Examples) -> list[tuple[int, int]]:
    """(rows, factor), the most promising first, by exclusive sets in the factor's regions."""
    problem = examples.problem
    pool = examples.pool(examples.lacking(examples.rows, examples.rows, _SPARE_ROWS + 1))
    belonging = implying(pool, [(2 * pair,) for pair in range(problem.offsets[-1])])
    counts = np.add.reduceat(sizes_of(belonging), problem.offsets[:-1])
    ranked = []
    for factor in np.argsort(-counts, kind="stable")[:_MOST_FACTORS_RANKED].tolist():
        members, sizes = 0, np.bincount(examples.rows[:, factor]).tolist()
        for pair, rows in enumerate(sizes, problem.offsets[factor]):
            own, enough = pool._replace(everything=belonging[pair : pair + 1]), max(1, rows)
            work, seed = _WORK_OF_RANKING_A_LEVEL, examples.new_seed()
            members += len(largest_clique(own, [], enough, work, seed, 5 * enough))
        ranked.append((problem.separation * members, factor))
    return sorted(ranked, reverse=True)
