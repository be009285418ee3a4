"""Listings as the checker wants them: with an isomorphism for each array that it will grow.

The arrays are grown here as they are in `Listing.lean`, and canonical forms give the isomorphisms.
Only the last layer is the certificate's. So the same code serves for slices, for count tables,
which a certificate grows by rows, and for a search by columns, which is carried on until no array
is left.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import and_
from typing import Any

from dtasat.certificates.referee import script
from dtasat.classification.canonical import Columns, Permutation, canonical
from dtasat.lean.terms import Condition, NoProofError, Relabelling, Term, identity
from dtasat.problem import Row

MAX_GROWN = 300_000
MAX_CELLS_TRIED = 30_000_000


class Grower:
    """`listing` is in the stand-alone checker's reading. Its columns are these `factors`."""

    def __init__(
        self, listing: Any, factors: Sequence[int], levels: Sequence[int], what: str
    ) -> None:
        self._listing, self._factors, self._levels, self._what = listing, factors, levels, what
        self._grown = self._cells_tried = 0

    def layers(self, last: Sequence[Columns]) -> list[Term]:
        """The last comes first. An array that no member of it is like is left for Lean to find."""
        layers: list[Term] = []
        parents: Sequence[Columns] = [()]
        for count, factor in enumerate(self._factors, 1):
            widths, is_last = self._listing.widths[:count], count == len(self._factors)
            demands = script().column_demands(self._listing.q, self._listing.least_rows, widths)
            members = list(last) if is_last else []
            classes: dict[Columns, tuple[int, Permutation]] = {}
            for number, member in enumerate(members):
                form, order = canonical(member, widths)
                classes.setdefault(form, (number, order))
            images: list[Term] = []
            for grown in self._next_arrays(parents, widths, demands):
                form, order = canonical(grown, widths)
                if form not in classes and not is_last:
                    classes[form] = len(members), order
                    members.append(grown)
                if form in classes:
                    number, its_order = classes[form]
                    how = self._isomorphism(grown, order, members[number], its_order)
                    images.append((self.rows_of(grown), number, how))
            conditions = list(map(self._condition, demands))
            layers.append((factor, conditions, list(map(self.rows_of, members)), images))
            parents = members
        return layers[::-1]

    def rows_of(self, array: Columns) -> list[list[int]]:
        """With level 0 in the other factors."""
        columns = [(0,) * self._listing.rows] * len(self._levels)
        for factor, column in zip(self._factors, array, strict=False):
            columns[factor] = column
        return list(map(list, zip(*columns, strict=True)))

    def _condition(self, demand: Any) -> Condition:
        held, avoided = ([(self._factors[i], s) for i, s in pairs] for pairs in demand[:2])
        factor = self._factors[demand.column]
        if len(held) < self._listing.q.t and len(demand.levels) == 1:
            return Condition([*held, (factor, *demand.levels)], avoided)
        others = (s for s in range(self._levels[factor]) if s not in demand.levels)
        return Condition(held, [*avoided, *((factor, s) for s in others)])

    def _next_arrays(
        self, parents: Sequence[Columns], widths: Row, demands: Sequence[Any]
    ) -> Iterator[Columns]:
        """The demands are lanes of one integer. A lane loses its top bit when it lacks a row."""
        rows, width = self._listing.rows, widths[-1]
        lane = rows.bit_length() + 2

        def vector(values: Iterable[int]) -> int:
            return sum(value << lane * place for place, value in enumerate(values))

        ones = vector(1 for _ in demands)
        top, needed = ones << lane - 1, vector(min(each.rows, rows + 1) for each in demands)
        allows = [
            [vector(each.allows(j, s) for each in demands) for s in range(v)]
            for j, v in enumerate(widths)
        ]
        passed = [vector(all(x < s for x in each.levels) for each in demands) for s in range(width)]
        for parent in parents:
            cells = [tuple(column[r] for column in parent) for r in range(rows)]
            inside = [reduce(and_, map(list.__getitem__, allows, row), ones) for row in cells]
            alike = [[r for r in range(rows) if cells[r] == row] for row in cells]
            columns: list[tuple[Row, int]] = [((), top + sum(inside) - needed)]
            for r in range(rows):
                self._charge(cells_tried=len(columns))
                place = alike[r].index(r)
                missed = [inside[r] & ~each for each in allows[-1]]
                lost = [(len(alike[r]) - place - 1) * (inside[r] & each) for each in passed]
                columns = [
                    ((*column, s), spare - missed[s])
                    for column, spare in columns
                    for s in range(
                        column[alike[r][place - 1]] if place else 0,
                        min(width, max(column, default=-1) + 2),
                    )
                    if (spare - missed[s] - lost[s]) & top == top
                ]
            self._charge(grown=len(columns))
            yield from ((*parent, column) for column, _ in columns)

    def _charge(self, grown: int = 0, cells_tried: int = 0) -> None:
        self._grown += grown
        self._cells_tried += cells_tried
        if self._grown > MAX_GROWN or self._cells_tried > MAX_CELLS_TRIED:
            raise NoProofError(f"{self._what} of this size")

    def _isomorphism(
        self, array: Columns, order: Permutation, member: Columns, its_order: Permutation
    ) -> Relabelling:
        """In these orders of their rows, the two have the same columns up to their levels."""
        sources = defaultdict(list)
        for factor, column in zip(self._factors, array, strict=False):
            shape, names = self._shape(factor, [column[r] for r in order])
            sources[shape].append((factor, names))
        how = identity(self._levels)
        for factor, column in zip(self._factors, member, strict=False):
            shape, names = self._shape(factor, [column[r] for r in its_order])
            source, old_names = sources[shape].pop()
            how[factor] = source, [old for _, old in sorted(zip(names, old_names, strict=True))]
        return how

    def _shape(self, factor: int, column: list[int]) -> tuple[Row, list[int]]:
        """The column's width and pattern, and its levels in the order in which they appear."""
        names = list(dict.fromkeys([*column, *range(self._levels[factor])]))
        return (len(names), *map(names.index, column)), names
