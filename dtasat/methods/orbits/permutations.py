"""A group as a table of its elements, and the base rows whose orbits are short.

An element is a permutation of the pairs. A row with a short orbit keeps a *stabiliser*: a subgroup
that maps it to itself. It can then only hold pairs whose images under that subgroup fit together
in one row, and it always holds all of those images.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.constructions.fields import field
from dtasat.methods.orbits.groups import Action, AnyGroup, UsersGroup
from dtasat.regularity import elements_of


@dataclass(frozen=True)
class BaseRow:
    pairs: Table
    stabiliser: Table
    """The numbers of its elements. The identity is 0."""


class Permutations:
    def __init__(self, group: AnyGroup) -> None:
        self._problem = problem = group.padded
        self._offsets = np.array(problem.offsets[:-1])
        self._factor_of = np.repeat(np.arange(problem.k), problem.levels)
        generators = [tuple(map(int, each)) for each in _generators(group)]
        self.elements = np.array(elements_of(generators, group.order), np.int32)
        """[element, pair] -> pair"""

    def orbit_length(self, row: BaseRow) -> int:
        return len(self.elements) // len(row.stabiliser)

    def allowed_pairs(self, stabiliser: Table) -> Table:
        """Those that no element of the subgroup takes to another level of the same factor."""
        images = self.elements[stabiliser]
        same_factor = self._factor_of[images] == self._factor_of
        return np.asarray(~(same_factor & (images != self.elements[0])).any(axis=0))

    def random_row(self, stabiliser: Table, random: np.random.Generator) -> BaseRow:
        if len(stabiliser) == 1:
            return BaseRow(self._offsets + random.integers(self._problem.levels), stabiliser)
        allowed, pairs = self.allowed_pairs(stabiliser), np.full(self._problem.k, -1)
        for factor in range(self._problem.k):
            if pairs[factor] < 0:
                chosen = random.choice(np.flatnonzero(allowed & (self._factor_of == factor)))
                images = self.elements[stabiliser, chosen]
                pairs[self._factor_of[images]] = images
        return BaseRow(pairs, stabiliser)

    @cached_property
    def constant_rows(self) -> list[BaseRow]:
        """One of each short orbit. A narrower factor has the level modulo its width."""
        found, seen = [], set()
        for level in range(self._problem.levels[0]):
            pairs = self._offsets + level % np.array(self._problem.levels)
            images = np.sort(self.elements[:, pairs], axis=1)
            stabiliser = np.flatnonzero((images == pairs).all(axis=1))
            if len(stabiliser) > 1 and pairs.tobytes() not in seen:
                found.append(BaseRow(pairs, stabiliser))
                seen |= {image.astype(pairs.dtype).tobytes() for image in images}
        return found

    @cached_property
    def stabilisers(self) -> list[Table]:
        """The cyclic subgroups, other than the trivial one, that some row could have."""
        subgroups = set()
        for products in self._products[1:].tolist():
            powers = [0]
            while number := products[powers[-1]]:
                powers.append(number)
            subgroups.add(tuple(sorted(powers)))
        return [
            np.array(each)
            for each in sorted(subgroups)
            if np.logical_or.reduceat(self.allowed_pairs(np.array(each)), self._offsets).all()
        ]

    def whole_array(self, rows: list[BaseRow]) -> Table:
        """As levels. Each base row gives as many rows as its orbit is said to have."""
        blocks = []
        for row in rows:
            images = np.sort(self.elements[:, row.pairs], axis=1)
            # Sorted, every image is there once for each element of the stabiliser.
            blocks.append(images[np.lexsort(images.T)][:: len(row.stabiliser)])
        return np.asarray(np.vstack(blocks) - self._offsets)

    def with_row_images(self, rows: list[BaseRow]) -> tuple[Table, Table]:
        """The whole array, and [element, row] -> row. The rows of an orbit are the cosets."""
        blocks, images, count = [], [], 0
        for row in rows:
            least_of_coset = self._products[:, row.stabiliser].min(axis=1)
            firsts, coset_of = np.unique(least_of_coset, return_inverse=True)
            blocks.append(np.sort(self.elements[firsts][:, row.pairs], axis=1))
            images.append(count + coset_of[self._products[:, firsts]])
            count += len(firsts)
        return np.vstack(blocks) - self._offsets, np.ascontiguousarray(np.hstack(images))

    @cached_property
    def _products(self) -> Table:
        """[a, b] -> the element that does b first, and then a."""
        number_of = {element.tobytes(): n for n, element in enumerate(self.elements)}
        return np.array(
            [[number_of[x.tobytes()] for x in a.take(self.elements)] for a in self.elements]
        )


def _generators(group: AnyGroup) -> list[Table]:
    if isinstance(group, UsersGroup):
        return list(map(np.array, group.problem.regularity.group))
    widths = group.padded.levels
    offsets, stay = np.array(group.padded.offsets), np.arange(len(widths))

    def on_pairs(columns: Table, on_levels: Table, where: Table) -> Table:
        """Column j goes to `columns[j]`, and if `where[j]`, its levels are permuted too."""
        parts = (
            offsets[columns[j]] + (_blockwise(on_levels, width) if where[j] else np.arange(width))
            for j, width in enumerate(widths)
        )
        return np.concatenate(list(parts)).astype(np.int32)

    everywhere = np.ones(len(widths), bool)
    level_maps = _point_generators(group.on_levels)
    column_maps = [_on_columns(each, widths) for each in _point_generators(group.on_columns)]
    if group.carries:
        return [on_pairs(column_maps[0], level_maps[0], where=column_maps[0] <= stay)]
    twist = (
        _multiplication(group.on_levels.degree, group.twist) if group.twist > 1 else np.arange(1)
    )
    return [
        *(on_pairs(stay, each, everywhere) for each in level_maps),
        *(on_pairs(each, twist, everywhere) for each in column_maps),
    ]


def _point_generators(action: Action) -> list[Table]:
    if action.family == "cyclic":
        return [np.roll(np.arange(action.degree), -1)]
    q, gf, generators, basis_element = action.degree, field(action.degree), [], 1
    while basis_element < q:
        generators.append(gf.add[basis_element])
        basis_element *= gf.prime
    if action.multipliers > 1:
        generators.append(_multiplication(q, action.multipliers))
    return generators


def _multiplication(q: int, order: int) -> Table:
    gf = field(q)
    return np.asarray(gf.multiply[gf.powers[(q - 1) // order]])


def _on_columns(permutation: Table, widths: tuple[int, ...]) -> Table:
    parts = (widths.index(v) + _blockwise(permutation, n) for v, n in Counter(widths).items())
    return np.concatenate(list(parts))


def _blockwise(permutation: Table, points: int) -> Table:
    """The permutation on each whole block of the points. The rest stay."""
    images, degree = np.arange(points), len(permutation)
    moved = images[: points - points % degree]
    images[: len(moved)] = moved - moved % degree + permutation[moved % degree]
    return images
