"""Finds the matrices behind OA(2,4,v) for v = 10 and 14, and OA(3,5,v) for v = 12, 15, 21 and 24.

python scripts/find_ingredients.py > dtasat/methods/constructions/ingredients.json

Each is a difference matrix over an abelian group, and finding one is an exact cover problem: choose
rows so that any two columns differ by each element once. To keep that quick for orders 21 and 24,
the matrix is asked to have a symmetry of order 4, and whole orbits of rows are chosen.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from math import prod

from ortools.sat.python import cp_model

# A cell is the number of a group element, in lexicographic order, or None for a blank.
Row = tuple[int | None, ...]
Symmetry = Callable[[Row], Row]
COLUMNS = 4


class Group:
    """A product of cyclic groups of the given orders."""

    def __init__(self, orders: list[int]) -> None:
        self.orders = orders
        self.size = prod(orders)
        elements = list(product(*map(range, orders)))
        self.number = {element: i for i, element in enumerate(elements)}
        self.minus = [[self._subtract(a, b) for b in elements] for a in elements]

    def _subtract(self, a: tuple[int, ...], b: tuple[int, ...]) -> int:
        return self.number[tuple((x - y) % n for x, y, n in zip(a, b, self.orders, strict=True))]

    def normalised(self, row: Row) -> Row:
        """The row with the same differences whose first entry is 0."""
        first = next(cell for cell in row if cell is not None)
        return tuple(None if cell is None else self.minus[cell][first] for cell in row)

    def differences(self, row: Row) -> Iterator[tuple[int, int, int]]:
        """Each two columns without a blank, and the element by which they differ."""
        for i, j in combinations(range(COLUMNS), 2):
            if (a := row[i]) is not None and (b := row[j]) is not None:
                yield i, j, self.minus[a][b]


def permuting_columns(*order: int) -> Symmetry:
    return lambda row: tuple(row[j] for j in order)


def subtracting(group: Group, *elements: tuple[int, ...]) -> Symmetry:
    """Subtracts one element from each column."""
    numbers = [group.number[element] for element in elements]
    return lambda row: tuple(
        None if cell is None else group.minus[cell][number]
        for cell, number in zip(row, numbers, strict=True)
    )


def orbits(group: Group, blanks: int, symmetries: Sequence[Symmetry]) -> Iterator[list[Row]]:
    """The orbits of normalised rows that repeat no difference."""
    entries: list[int | None] = [*range(group.size)]
    if blanks:
        entries.append(None)
    seen: set[Row] = set()
    for row in product(entries, repeat=COLUMNS):
        if row.count(None) > 1 or row in seen or row != group.normalised(row):
            continue
        orbit = [row]
        for member in orbit:  # The list grows until it is closed under the symmetries.
            for symmetry in symmetries:
                if (image := group.normalised(symmetry(member))) not in orbit:
                    orbit.append(image)
        seen.update(orbit)
        differences = [each for member in orbit for each in group.differences(member)]
        if len(set(differences)) == len(differences):
            yield orbit


def matrix(group: Group, blanks: int = 0, symmetries: Sequence[Symmetry] = ()) -> list[Row]:
    """Rows over the group in which any two columns differ by each element exactly once.

    Each column has `blanks` blank cells, and no row has two. The symmetries permute the rows.
    """
    model = cp_model.CpModel()
    choices = [(orbit, model.new_bool_var("")) for orbit in orbits(group, blanks, symmetries)]
    chosen = {row: variable for orbit, variable in choices for row in orbit}
    by_difference = defaultdict(list)
    for row, variable in chosen.items():
        for difference in group.differences(row):
            by_difference[difference].append(variable)
    for (i, j), element in product(combinations(range(COLUMNS), 2), range(group.size)):
        model.add_exactly_one(by_difference[i, j, element])
    for column in range(COLUMNS):
        model.add(sum(chosen[row] for row in chosen if row[column] is None) == blanks)
    model.add(chosen[(0,) * COLUMNS] == 1)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 0
    if solver.solve(model) != cp_model.OPTIMAL:
        raise SystemExit(f"no matrix over {group.orders} with {blanks} blanks")
    return [row for row in chosen if solver.value(chosen[row])]


def main() -> None:
    quasi = {n + 3: {"modulus": n, "rows": matrix(Group([n]), blanks=3)} for n in (7, 11)}
    of_order_24 = Group([2, 2, 6])
    searches: list[tuple[Group, list[Symmetry]]] = [
        (Group([2, 6]), []),
        (Group([15]), []),
        # Swapping the columns in pairs fixes the zero row, and leaves five orbits to find.
        (Group([21]), [permuting_columns(1, 0, 3, 2), permuting_columns(2, 3, 0, 1)]),
        # Subtracting rows of order 2 leaves six orbits to find.
        (
            of_order_24,
            [
                subtracting(of_order_24, (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 3)),
                subtracting(of_order_24, (0, 0, 0), (0, 1, 0), (0, 0, 3), (1, 1, 0)),
            ],
        ),
    ]
    plain = {
        group.size: {"group": group.orders, "rows": matrix(group, symmetries=symmetries)}
        for group, symmetries in searches
    }
    print(json.dumps({"quasi_difference": quasi, "difference": plain}))


if __name__ == "__main__":
    main()
