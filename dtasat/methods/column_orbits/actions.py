"""An abelian group on the rows, as tables, and the relabellings that keep its orbits of columns.

An element is a number. The rows of an orbit are the cosets of its stabiliser, and follow one
another. A *relabelling* applies an automorphism of the group, matches the orbits of rows
accordingly, and adds an element to the rows of each.
"""

from functools import cached_property
from math import factorial, prod

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.column_orbits.groups import RowGroup, automorphisms_of, sum_of

_MOST_RELABELLINGS = 1_500
_MOST_AT_ONCE = 1_000_000


class RowAction:
    def __init__(self, group: RowGroup) -> None:
        self._stabilisers, self.rows = group.stabilisers, group.rows
        elements = range(group.order)
        self._add = np.array([[sum_of(group.moduli, a, b) for b in elements] for a in elements])
        least = np.array([self._add[:, each].min(axis=1) for each in self._stabilisers])
        # A row is its orbit, and the least element of its coset.
        self._orbit_of, self._element_of = np.nonzero(least == elements)
        numbers = np.cumsum(least == elements).reshape(least.shape) - 1
        self._row_of = np.take_along_axis(numbers, least, axis=1)
        """[orbit, element]"""
        self.images = self._row_of[self._orbit_of, self._add[:, self._element_of]]
        """[element, row] -> row"""
        self._kinds = np.array([self._stabilisers.index(each) for each in self._stabilisers])
        """Orbits with the same stabiliser have the same number."""
        self._automorphisms = np.array(
            [x for x in automorphisms_of(group.moduli) if self._targets(x) is not None]
        )

    def relabellings(self, random: np.random.Generator) -> Table:
        """[relabelling, element, row] -> row: one, and then the element. Many are sampled."""
        lengths = np.bincount(self._orbit_of)
        total = len(self._automorphisms) * prod(lengths[1:].tolist())
        total *= prod(map(factorial, np.bincount(self._kinds).tolist()))
        count = min(4 * total, _MOST_RELABELLINGS)
        targets = np.argsort(random.random((count, len(lengths))) + self._kinds, axis=1)
        shifts = random.integers(len(self._add), size=targets.shape)
        shifts[:, 0] = 0
        moved = self._add[self._element_of, shifts[:, self._orbit_of]]
        within = self._row_of[targets[:, self._orbit_of], moved]
        after = self._by_automorphism[random.integers(len(self._automorphisms), size=count)]
        distinct = np.unique(np.take_along_axis(after, within, axis=1), axis=0)
        return np.asarray(self.images[:, distinct].transpose(1, 0, 2))

    def kind_numbers(self, levels: Table, v: int) -> Table:
        """For [column, row]: a number that no relabelling changes, nor a shift of the levels."""
        parts = np.array_split(levels, 1 + len(levels) * v * self.numbers_compared // _MOST_AT_ONCE)
        return np.concatenate([self._kind_numbers(each, v) for each in parts])

    @property
    def numbers_compared(self) -> int:
        """For the kind of one column, with one naming of its levels."""
        return len(self._automorphisms) * self.rows

    def _kind_numbers(self, levels: Table, v: int) -> Table:
        shifted = (levels[:, None] + np.arange(v)[:, None]) % v
        numbers = np.zeros((len(levels), v, len(self._automorphisms)), np.int64)
        for orbit, kind in enumerate(self._kinds):
            rows = np.flatnonzero(self._orbit_of == orbit)
            # [automorphism, element, place] -> the row that gives this digit of a number.
            sources = self._by_automorphism[:, self.images[np.ix_(self._element_of[rows], rows)]]
            powers = np.zeros((*sources.shape[:2], self.rows))
            np.put_along_axis(powers, sources, float(v) ** np.arange(len(rows)), axis=2)
            least = np.tensordot(shifted, powers, axes=(2, 2)).min(axis=3).astype(np.int64)
            numbers += mixed(least * 64 + kind)
        return np.asarray(numbers.min(axis=(1, 2)))

    @cached_property
    def _by_automorphism(self) -> Table:
        """[automorphism, row] -> row"""
        targets = np.array([self._targets(each) for each in self._automorphisms.tolist()])
        elements = self._automorphisms[:, self._element_of]
        return np.asarray(self._row_of[targets[:, self._orbit_of], elements])

    def _targets(self, automorphism: list[int]) -> list[int] | None:
        """For each orbit, one whose stabiliser is the image of its own. None if one is lacking."""
        free, targets = dict(enumerate(self._stabilisers)), []
        for stabiliser in self._stabilisers:
            image = tuple(sorted(automorphism[element] for element in stabiliser))
            target = next((orbit for orbit, each in free.items() if each == image), None)
            if target is None:
                return None
            del free[target]
            targets.append(target)
        return targets


def mixed(numbers: Table) -> Table:
    """A hash of each. A sum of these stands for a set, whatever its order."""
    numbers = numbers * 6364136223846793005
    return np.asarray((numbers ^ numbers >> 29) * 1442695040888963407)
