"""One trial of one permutation: sample its orbits, and join as many as fit together.

Many relabellings of the rows take the permutation's orbits to one another. Orbits that are so
related are of one *kind*, and a clique need only begin with one of each kind. The kinds are few, so
random columns soon show them all. Those that leave the most room for further columns come first,
and a longer trial takes more kinds.
"""

from math import factorial, gcd, inf, prod

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.column_orbits.joiner import Joiner, level_sets, levels_of
from dtasat.methods.trials import Trial
from dtasat.problem import Problem, as_array
from dtasat.verification.definition import verified

_COLUMNS_SAMPLED_PER_UNIT = 150_000
_WORK_OF_A_SAMPLED_COLUMN = 1e-6
_WORK_OF_A_RELABELLED_COLUMN = 3e-8
# Once the average kind has been drawn so often, few can have been missed.
_SIGHTINGS_OF_A_KIND = 3
_MOST_RELABELLINGS = 1_500
# The test whether two orbits fit, on average. With it the number of kinds is chosen.
_WORK_OF_A_PAIR = 1e-7
# One clique search may take this part of a trial.
_PART_FOR_A_CLIQUE = 0.15
# Single columns add a third at best, and listing them takes as long as a short trial.
_LEAST_PART_IN_ORBITS = 0.75
_CLIQUES_EXTENDED = 4


def search_columns(problem: Problem, cycles: tuple[int, ...], work: float, seed: int) -> Trial:
    """The distance is the number of columns that are lacking."""
    random = np.random.default_rng(seed)
    joiner = Joiner(problem, cycles)
    kinds, are_all = _sampled_orbits(joiner, work, random)
    cliques = _largest_cliques(joiner, kinds, work, random)
    if not cliques:
        return Trial(joiner.work, inf)
    best = joiner.whole_orbits(cliques[0])
    is_far = len(best) < _LEAST_PART_IN_ORBITS * problem.k
    if is_far and are_all and not joiner.was_cut_short:
        return Trial(joiner.work, inf)  # A longer trial would only do the same again.
    if not is_far and len(best) < problem.k:
        for number in random.permutation(len(cliques))[:_CLIQUES_EXTENDED]:
            columns = joiner.whole_orbits(cliques[number])
            extended = joiner.with_single_columns(columns, _PART_FOR_A_CLIQUE * work, random)
            best = max(best, extended, key=len)
            if len(best) >= problem.k or joiner.work > 2 * work:
                break
    array = None
    if len(best) >= problem.k:
        array = verified(problem, as_array(levels_of(best[: problem.k], joiner.rows).T.tolist()))
    return Trial(joiner.work, max(0, problem.k - len(best)), array)


def _sampled_orbits(
    joiner: Joiner, work: float, random: np.random.Generator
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
    firsts = np.unique(_kind_numbers(levels, v, joiner.cycles), return_index=True)[1]
    weights = 2.0 ** _relabellings(joiner.cycles, random)
    found: list[Table] = []
    pairs = 0
    for first in firsts[np.argsort(crowding[firsts], kind="stable")]:
        # [level, relabelling, image under the permutation]
        sets = np.tensordot(levels[first] == np.arange(v)[:, None], weights, axes=(1, 2))
        sets = sets.astype(np.int64)
        orbits = np.unique(_mixed(sets).sum(axis=(0, 2)), return_index=True)[1]
        found.append(np.ascontiguousarray(sets[:, orbits, 0].T))
        joiner.book(sets.size * _WORK_OF_A_RELABELLED_COLUMN)
        pairs += len(found) * len(orbits)
        if pairs * _WORK_OF_A_PAIR + joiner.work > work:
            return found, False
    return found, len(levels) >= _SIGHTINGS_OF_A_KIND * len(found)


def _largest_cliques(
    joiner: Joiner, kinds: list[Table], work: float, random: np.random.Generator
) -> list[Table]:
    """Each is sought with the last of its kinds first, so the roomiest kinds are done first."""
    largest: list[Table] = []
    if not kinds:
        return largest
    orbits, end = np.vstack(kinds), 0
    for kind in kinds:
        end += len(kind)
        others = joiner.fitting_beside(kind[:1], orbits[:end])
        clique = joiner.join(kind[:1], others, _PART_FOR_A_CLIQUE * work, random)
        if largest and len(clique) > len(largest[0]):
            largest.clear()
        if not largest or len(clique) == len(largest[0]):
            largest.append(clique)
        if joiner.work > 1.5 * work or len(clique) * joiner.cycles[0] >= joiner.wanted:
            break
    return largest


def _relabellings(cycles: tuple[int, ...], random: np.random.Generator) -> Table:
    """[relabelling, n, row] -> row: a relabelling, and then the permutation n times.

    One may rotate each cycle, swap cycles of one length, and take every u-th row for a unit u. If
    they are many, these are a sample.
    """
    lengths, units = np.array(cycles), _units(cycles[0])
    total = len(units) * prod(cycles[1:]) * prod(factorial(cycles.count(n)) for n in set(cycles))
    count = min(4 * total, _MOST_RELABELLINGS)
    unit = random.choice(units, (count, 1))
    targets = np.argsort(random.random((count, len(cycles))) - lengths, axis=1)
    shifts = random.integers(lengths, size=targets.shape) * (np.arange(len(cycles)) > 0)
    choices = np.unique(np.hstack([unit, targets, shifts]), axis=0)
    unit, targets, shifts = np.split(choices, [1, 1 + len(cycles)], axis=1)
    cycle = np.repeat(np.arange(len(cycles)), cycles)  # of each row
    firsts = np.cumsum(lengths) - lengths
    places = unit * (np.arange(len(cycle)) - firsts[cycle]) + shifts[:, cycle]
    turned = (places[:, None] + np.arange(cycles[0])[:, None]) % lengths[cycle]
    return np.asarray(firsts[targets[:, cycle]][:, None] + turned)


def _kind_numbers(levels: Table, v: int, cycles: tuple[int, ...]) -> Table:
    """For [column, row]: a number that neither a relabelling nor a shift of the levels changes."""
    units = _units(cycles[0])
    shifted = (levels[:, None] + np.arange(v)[:, None]) % v
    numbers = np.zeros((len(levels), v, len(units)), np.int64)
    for digits in np.split(shifted, np.cumsum(cycles[:-1]), axis=2):
        length = digits.shape[2]
        places = np.arange(length)
        powers = float(v) ** ((places[:, None, None] * units[:, None] + places) % length)
        least_rotation = np.tensordot(digits, powers, axes=1).min(axis=3).astype(np.int64)
        numbers += _mixed(least_rotation * 64 + length)
    return np.asarray(numbers.min(axis=(1, 2)))


def _units(modulus: int) -> Table:
    return np.array([u for u in range(1, modulus) if gcd(u, modulus) == 1])


def _mixed(numbers: Table) -> Table:
    """A hash of each. A sum of these stands for a set, whatever its order."""
    numbers = numbers * 6364136223846793005
    return np.asarray((numbers ^ numbers >> 29) * 1442695040888963407)
