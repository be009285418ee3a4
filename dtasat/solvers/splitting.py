"""Splits a cube that stays hard. Any choice of variables is sound: both signs are always kept."""

from collections.abc import Iterator
from itertools import chain, product

from dtasat.encodings.cnf import cell_variable
from dtasat.encodings.question import Cube, Literals
from dtasat.problem import BLANK
from dtasat.solvers.sat import SatSolver
from dtasat.work import has_work_left

# A split wastes the work spent on the parent, so make many children at once.
_DEPTH = 4


def split(cube: Cube, solver: SatSolver) -> list[Literals]:
    """The leaves of a binary tree below the cube, whose formula `solver` holds."""
    candidates = list(_branching_order(cube))

    def leaves(chosen: list[int], untried: list[int], depth: int) -> list[Literals]:
        untried = _from_first_open(solver, chosen, untried) if depth else []
        if not untried:
            return [(*cube.literals, *chosen)]
        variable, *later = untried
        branches = (leaves([*chosen, x], later, depth - 1) for x in (variable, -variable))
        return list(chain.from_iterable(branches))

    children = leaves([], candidates, _DEPTH)
    if len(children) > 1:
        return children
    # Propagation has settled everything that it can see, or there is no work left for it.
    taken = set(map(abs, cube.literals))
    variable = next((x for x in candidates if x not in taken), None)
    return [] if variable is None else [(*cube.literals, x) for x in (variable, -variable)]


def _branching_order(cube: Cube) -> Iterator[int]:
    """Column by column from the top, where the orderings cut off the most."""
    problem, layout = cube.question.problem, cube.layout
    for factor, row in product(layout.significance, range(layout.rows)):
        if layout.pin(row, factor) == BLANK:
            for level in range(problem.levels[factor] - 1):
                yield cell_variable(problem, row, factor, level)


def _from_first_open(solver: SatSolver, chosen: list[int], variables: list[int]) -> list[int]:
    """The variables, from the first one on that can still go either way."""
    derived = solver.consequences(chosen)
    if derived is None:
        return []
    settled = set(map(abs, derived))
    for position, variable in enumerate(variables):
        if not has_work_left():
            break
        if variable not in settled and all(
            solver.consequences([*chosen, x]) is not None for x in (variable, -variable)
        ):
            return variables[position:]
    return []
