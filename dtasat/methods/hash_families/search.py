"""One trial of one kind of hash family: search, and drop a layer for each family found."""

from functools import lru_cache

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.constructions.compose import all_tuples
from dtasat.methods.constructions.projective import evaluated, projective_points
from dtasat.methods.hash_families import kernel
from dtasat.methods.hash_families.shape import Shape
from dtasat.methods.subsets import places_by_member, ranks, subsets
from dtasat.methods.trials import Trial
from dtasat.problem import Array, as_array
from dtasat.verification.definition import verified

_STEPS_PER_UNIT = 250_000_000


def search_family(family: Shape, sizes: list[int], work: float, seed: int) -> Trial:
    """`sizes` are the numbers of layers that would do, rising. The distance counts requirements."""
    random, k = np.random.default_rng(seed), family.problem.k
    coordinates = projective_points(family.q, family.dimension)
    # The points that begin with a 1 come first, and (0, ..., 0, 1) is the last.
    usable = family.q ** (family.dimension - 1) if family.shares_constant_rows else len(coordinates)
    points = np.full((sizes[-1], k + 1), len(coordinates) - 1, np.int32)
    points[:, :k] = random.integers(usable, size=(sizes[-1], k))
    best, steps = None, 0
    for layers in reversed(sizes):
        state = _new_state(family, points[:layers], usable, int(random.integers(2**62)))
        # Every size gets the whole work, since verifying a larger array would cost more.
        kernel.search(state, int(work * _STEPS_PER_UNIT))
        steps += int(state.counters[kernel.WORK])
        if state.counters[kernel.UNMET]:
            break
        best = coordinates[points[:layers, :k]]
    array = None if best is None else _array(family, best)
    return Trial(steps / _STEPS_PER_UNIT, int(state.counters[kernel.FEWEST_UNMET]), array)


def _new_state(family: Shape, points: Table, usable: int, seed: int) -> kernel.State:
    """With no requirement counted yet."""
    through, on_hyperplane = _incidences(family.q, family.dimension)
    k = family.problem.k
    bases, bases_with, requirements, requirements_with = _requirements(
        k, family.dimension, family.problem.d
    )
    return kernel.State(
        columns=k,
        usable_points=usable,
        hyperplanes_through=through,
        on_hyperplane=on_hyperplane,
        bases=bases,
        bases_with=bases_with,
        requirements=requirements,
        requirements_with=requirements_with,
        points=points,
        independent_in=np.zeros(len(bases), np.int64),
        weight=np.ones(len(requirements), np.int32),
        unmet=np.zeros(len(requirements), np.int32),
        place=np.full(len(requirements), -1, np.int32),
        prices=np.zeros(usable, np.int32),
        counters=np.zeros(kernel.RAISES + 1, np.int64),
        random=np.array([seed], np.int64),
    )


@lru_cache(maxsize=1)
def _incidences(q: int, dimension: int) -> tuple[Table, Table]:
    """Hyperplane n is where the form with the coordinates of point n is 0, so both views agree."""
    points = projective_points(q, dimension)
    incident = np.vstack([evaluated(q, forms, points) == 0 for forms in np.array_split(points, 16)])
    padded = np.pad(incident, ((0, 0), (0, -len(points) % 64)))
    through = np.packbits(padded, axis=1, bitorder="little").view(np.int64)
    return through, np.pad(incident, ((0, 1), (0, 0)), constant_values=True).astype(np.int8)


@lru_cache(maxsize=1)
def _requirements(k: int, dimension: int, d: int) -> tuple[Table, Table, Table, Table]:
    """The four tables of the kernel. The extra column is k, so its bases come last."""
    bases = subsets(k + d, dimension)
    ordinary = bases[bases[:, -1] < k]
    firsts = seconds = np.arange(len(ordinary), dtype=np.int32)
    if d:  # Each column of a basis in turn is the one that might hide the others.
        with_extra = np.column_stack([ordinary, np.full(len(ordinary), k, np.int32)])
        each_replaced = [ranks(np.delete(with_extra, n, axis=1), k + 1) for n in range(dimension)]
        firsts, seconds = np.repeat(firsts, dimension), np.column_stack(each_replaced).ravel()
    return (
        bases,
        places_by_member(bases, k + d) // dimension,
        np.column_stack([firsts, seconds]),
        places_by_member(ordinary[firsts], k) // dimension,
    )


def _array(family: Shape, layers: Table) -> Array:
    """From the coordinates of each column's point in each layer. It is verified."""
    forms = all_tuples([family.q] * (family.dimension - 1) + [family.last_coefficients])
    table = np.vstack([evaluated(family.q, forms, points) for points in layers])
    table %= np.array(family.problem.levels)
    if family.shared_rows:
        table = np.unique(table, axis=0)
    return verified(family.problem, as_array(table.tolist()))
