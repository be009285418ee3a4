"""Finds the matrices behind OA(2,4,10), OA(2,4,14), OA(3,5,12) and OA(3,5,15).

python scripts/find_ingredients.py > dtasat/heuristic/constructions/ingredients.json
"""

import json
from itertools import combinations, product
from math import prod

from ortools.sat.python import cp_model

Row = tuple[int | None, ...]
COLUMNS = 4


def matrix(group: list[int], blanks: int) -> list[Row]:
    """Rows over the group in which any two columns differ by each element exactly once.

    Each column has `blanks` blank cells, and no row has two. This is an exact cover problem.
    """
    elements = list(product(*map(range, group)))
    entries: list[int | None] = [*range(prod(group)), *[None] * (blanks > 0)]
    # Adding an element to a whole row changes nothing, so each row's first entry is 0.
    rows = [
        row
        for row in product(entries, repeat=COLUMNS)
        if row.count(None) <= 1 and next(cell for cell in row if cell is not None) == 0
    ]
    model = cp_model.CpModel()
    chosen = {row: model.new_bool_var("") for row in rows}
    for i, j in combinations(range(COLUMNS), 2):
        by_difference: dict[tuple[int, ...], list[cp_model.IntVar]] = {g: [] for g in elements}
        for row in rows:
            if (a := row[i]) is not None and (b := row[j]) is not None:
                parts = zip(elements[a], elements[b], group, strict=True)
                by_difference[tuple((x - y) % n for x, y, n in parts)].append(chosen[row])
        for variables in by_difference.values():
            model.add_exactly_one(variables)
    for column in range(COLUMNS):
        model.add(sum(chosen[row] for row in rows if row[column] is None) == blanks)
    model.add(chosen[(0,) * COLUMNS] == 1)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 0
    if solver.solve(model) != cp_model.OPTIMAL:
        raise SystemExit(f"no matrix over {group} with {blanks} blanks")
    return [row for row in rows if solver.value(chosen[row])]


def main() -> None:
    quasi = {n + 3: {"modulus": n, "rows": matrix([n], blanks=3)} for n in (7, 11)}
    plain = {prod(g): {"group": g, "rows": matrix(g, blanks=0)} for g in ([2, 6], [15])}
    print(json.dumps({"quasi_difference": quasi, "difference": plain}))


if __name__ == "__main__":
    main()
