"""One trial of one group: sample its orbits, and join as many as fit together.

Many relabellings of the rows take the group's orbits to one another. Orbits that are so
related are of one *kind*, and a clique need only begin with one of each kind. The kinds are few, so
random columns soon show them all. Those that leave the most room for further columns come first,
and a longer trial takes more kinds.
"""

from functools import lru_cache
from math import inf

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.column_orbits.actions import RowAction, mixed
from dtasat.methods.column_orbits.groups import RowGroup
from dtasat.methods.column_orbits.joiner import Joiner, level_sets, levels_of
from dtasat.methods.trials import Trial
from dtasat.problem import Problem, as_array
from dtasat.verification.definition import verified

_COLUMNS_SAMPLED_PER_UNIT = 150_000
_WORK_OF_A_SAMPLED_COLUMN = 1e-6
_WORK_OF_A_RELABELLED_COLUMN, _WORK_OF_A_COMPARISON = 3e-8, 4e-9
# Once the average kind has been drawn so often, few can have been missed.
_SIGHTINGS_OF_A_KIND = 3
# The test whether two orbits fit, on average. With it the number of kinds is chosen.
_WORK_OF_A_PAIR = 1e-7
# One clique search may take this part of a trial.
_PART_FOR_A_CLIQUE = 0.15
# Of the columns that are wanted. Completing a clique seldom more than doubles it.
_LEAST_PART_IN_A_CLIQUE, _NEAR_ENOUGH = 0.5, 0.7


def search_columns(problem: Problem, group: RowGroup, work: float, seed: int) -> Trial:
    """The distance is the number of columns that are lacking."""
    random = np.random.default_rng(seed)
    joiner = Joiner(problem, _action(group).images)
    kinds, are_all = _sampled_orbits(joiner, _action(group), work, random)
    cliques = _largest_cliques(joiner, kinds, work, random)
    if not cliques:
        return Trial(joiner.work, inf)
    best = _best_completion(joiner, cliques, work, random)
    if len(best) < _NEAR_ENOUGH * problem.k and are_all and not joiner.was_cut_short:
        return Trial(joiner.work, inf)  # A longer trial would only do the same again.
    array = None
    if len(best) >= problem.k:
        array = verified(problem, as_array(levels_of(best[: problem.k], joiner.rows).T.tolist()))
    return Trial(joiner.work, max(0, problem.k - len(best)), array)


def _best_completion(
    joiner: Joiner, cliques: list[Table], work: float, random: np.random.Generator
) -> Table:
    best = joiner.whole_orbits(cliques[0])
    if len(best) < _LEAST_PART_IN_A_CLIQUE * joiner.wanted:
        return best
    for clique in cliques:
        # Without its last orbit, a clique often takes more columns than that had.
        for orbits in (clique, clique[: max(1, len(clique) - 1)]):
            if len(best) >= joiner.wanted or joiner.work > 2 * work:
                return best
            best = max(best, joiner.completed(orbits, _PART_FOR_A_CLIQUE * work, random), key=len)
    return best


def _sampled_orbits(
    joiner: Joiner, action: RowAction, work: float, random: np.random.Generator
) -> tuple[list[Table], bool]:
    """The orbits of as many kinds as this work can join, and whether those seem to be all."""
    count, v = int(_COLUMNS_SAMPLED_PER_UNIT * work) + 1, joiner.state.levels
    # Nearly even columns: all levels equally often, except in one row.
    levels = np.tile(np.arange(joiner.rows) % v, (count, 1))
    levels[:, -1] = random.integers(v, size=count)
    levels = random.permuted(levels, axis=1)
    joiner.book(count * _WORK_OF_A_SAMPLED_COLUMN)
    crowding = joiner.crowding(level_sets(levels, v))
    levels, crowding = levels[crowding < inf], crowding[crowding < inf]
    firsts = np.unique(action.kind_numbers(levels, v), return_index=True)[1]
    joiner.book(len(levels) * v * action.numbers_compared * _WORK_OF_A_COMPARISON)
    weights = 2.0 ** action.relabellings(random)
    found: list[Table] = []
    pairs = 0
    for first in firsts[np.argsort(crowding[firsts], kind="stable")]:
        # [level, relabelling, element]
        sets = np.tensordot(levels[first] == np.arange(v)[:, None], weights, axes=(1, 2))
        sets = sets.astype(np.int64)
        orbits = np.unique(mixed(sets).sum(axis=(0, 2)), return_index=True)[1]
        found.append(np.ascontiguousarray(sets[:, orbits, 0].T))
        joiner.book(sets.size * _WORK_OF_A_RELABELLED_COLUMN)
        pairs += len(found) * len(orbits)
        if pairs * _WORK_OF_A_PAIR + joiner.work > work:
            return found, False
    return found, len(levels) >= _SIGHTINGS_OF_A_KIND * len(found)


def _largest_cliques(
    joiner: Joiner, kinds: list[Table], work: float, random: np.random.Generator
) -> list[Table]:
    """Each is sought with the last of its kinds first, so the roomiest kinds are done first.

    Those with the most columns come first.
    """
    if not kinds:
        return []
    orbits, end = np.vstack(kinds), 0
    found: list[tuple[int, Table]] = []
    for kind in kinds:
        end += len(kind)
        others = joiner.fitting_beside(kind[:1], orbits[:end])
        clique = joiner.join(kind[:1], others, _PART_FOR_A_CLIQUE * work, random)
        found.append((joiner.count_columns(clique), clique))
        if joiner.work > work or found[-1][0] >= joiner.wanted:
            break
    found.sort(key=lambda each: (-each[0], random.random()))
    return [clique for _, clique in found]


# The trials of one group mostly come one after another.
_action = lru_cache(maxsize=16)(RowAction)
