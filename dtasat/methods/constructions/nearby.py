"""Constructions for a nearby type, which annealing may turn into arrays for this one.

Nearby is a type with a few more levels, which are folded into the others, or with fewer columns,
where the rest are repeated or random. Much of the construction's structure survives that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.annealing.rounds import NearbyConstruction
from dtasat.methods.constructions.planner import Planner
from dtasat.problem import Problem, type_name

_MOST_EXTRA_LEVELS = 3
_MOST_CONSTRUCTIONS = 4
_NO_SOURCE = -1


def nearby_constructions(problem: Problem, rows: int) -> list[NearbyConstruction]:
    """The smallest few with fewer than `rows` rows, and for each size the one that fits best."""
    planner = Planner(None)
    found: dict[tuple[int, int, int], NearbyConstruction] = {}
    for levels, sources in _neighbours(problem):
        if len(levels) <= problem.t or levels == problem.levels:
            continue
        plan = planner.detecting(replace(problem, levels=levels))
        if plan is not None and plan.rows < rows:
            kind = plan.rows, levels[0], len(set(levels))
            description = f"{plan.method} for {type_name(levels)}"
            found.setdefault(kind, NearbyConstruction(levels, sources, plan.rows, description))
    return sorted(found.values(), key=lambda each: each.rows)[:_MOST_CONSTRUCTIONS]


def _neighbours(problem: Problem) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Types, and which of their columns each of ours starts as."""
    levels, k = problem.levels, problem.k
    half = (k + 1) // 2
    # From k columns down to half of them, which are then used twice.
    counts = [k, k - 1, k - 2, *range(min(k - 3, 2 * levels[0] + 2), half, -1), half]
    for width in range(levels[0], levels[0] + _MOST_EXTRA_LEVELS + 1):
        for count in (n for n in counts if n >= half):
            sources = [*range(count)]
            if count == half or 4 * (k - count) > k:  # So many random columns would be too hard.
                sources += range(k - count)
            else:
                sources += [_NO_SOURCE] * (k - count)
            yield (width,) * count, tuple(sources)
    for gone in map(levels.index, dict.fromkeys(levels)):
        yield levels[:gone] + levels[gone + 1 :], (*range(gone), _NO_SOURCE, *range(gone, k - 1))


def start_from(problem: Problem, nearby: NearbyConstruction, random: np.random.Generator) -> Table:
    plan = Planner(None).detecting(replace(problem, levels=nearby.levels))
    assert plan is not None
    return folded(plan.build(), problem.levels, nearby.sources, random)


def folded(
    table: Table, levels: Sequence[int], sources: Sequence[int], random: np.random.Generator
) -> Table:
    """Spare levels are folded into the others at random, and so are columns that are missing."""
    columns = []
    for width, source in zip(levels, sources, strict=True):
        column = table[:, source].copy() if source >= 0 else np.full(len(table), width)
        spare = column >= width
        column[spare] = random.permutation(np.arange(spare.sum()) % width)
        columns.append(random.permutation(width)[column])
    return np.column_stack(columns)
