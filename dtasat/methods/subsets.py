"""All subsets of one size as a table, in colexicographic order, and the ways to look them up."""

from itertools import combinations
from math import comb

import numpy as np

from dtasat.kernels.tables import Table


def subsets(points: int, size: int) -> Table:
    """[number, position], with the members of each rising."""
    falling = np.array(list(combinations(range(points - 1, -1, -1), size)), np.int32)
    return np.ascontiguousarray(falling.reshape(comb(points, size), size)[::-1, ::-1])


def ranks(sets: Table, points: int) -> Table:
    """The numbers that `subsets` gives to the sets along the last axis."""
    size = sets.shape[-1]
    terms = binomials(points, size)[sets, np.arange(1, size + 1)]
    return np.ascontiguousarray(terms.sum(axis=-1), np.int32)


def binomials(points: int, size: int) -> Table:
    return np.array([[comb(n, r) for r in range(size + 1)] for n in range(points)], np.int64)


def places_by_member(sets: Table, points: int) -> Table:
    """[point, n] -> a place in the flattened sets that has the point. All have equally many."""
    places = np.argsort(sets.ravel(), kind="stable").astype(np.int32)
    return places.reshape(points, len(places) // points)
