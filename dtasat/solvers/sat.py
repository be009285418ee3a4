"""CaDiCaL, through python-sat. It cannot be interrupted, so it runs on a budget of work.

A cube that stays hard is split by what the solver can propagate. Any choice of variables is sound,
since both signs are always kept.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, product, takewhile
from math import ceil
from typing import Self

import pysolvers
from pysat.solvers import Cadical195

from dtasat.encodings.cnf import cell_variable
from dtasat.encodings.question import Cube, Literals
from dtasat.gates import Formula
from dtasat.problem import BLANK
from dtasat.solvers import proof_file
from dtasat.work import affordable, charge, give_up, has_work_left, left_of_turn, record

# A unit of work is about a second, but counted in steps, so that runs can be repeated exactly.
_PROPAGATIONS_PER_UNIT = 6_000_000
_CLAUSES_PER_UNIT = 700_000
_WORK_OF_LOADING_A_CLAUSE, _WORK_OF_RESETTING_A_VARIABLE = 6e-7, 3e-8
# The first conflicts show what one costs. With too few, every cube would be split.
_MOST_FIRST_CONFLICTS, _LEAST_FIRST_WORK = 1_000, 0.2
# Of all the variables, a conflict takes at most about this part to be propagated.
_PART_PROPAGATED = 0.1
# A split wastes the work spent on the parent, so make many children at once.
_DEPTH_OF_A_SPLIT = 4

_ENVIRONMENT = threading.Lock()


class SatSolver:
    def __init__(
        self, formula: Formula, proof: bool = False, seed: int = 0, lrat: bool = False
    ) -> None:
        self._lrat = lrat
        charge(len(formula.clauses) * _WORK_OF_LOADING_A_CLAUSE)
        with _only_our_options(lrat=proof and lrat):
            self._solver = Cadical195()
            if proof:
                proof_file.open_for(self._solver)
        # Without chronological backtracking, refutations take a quarter less.
        self._solver.configure({"seed": seed % 2**30, "chrono": 0})
        add_clause, handle = pysolvers.cadical195_add_cl, self._solver.cadical
        for clause in formula.clauses:
            add_clause(handle, clause)
        self._loading = len(formula.clauses) / _CLAUSES_PER_UNIT
        self._variables = formula.variables

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()
        if self._solver.prfile:
            proof_file.close_for(self._solver)

    @property
    def work(self) -> float:
        return self._loading + self._searched

    @property
    def conflicts(self) -> int:
        return int(self._solver.accum_stats()["conflicts"])

    @property
    def _searched(self) -> float:
        return float(self._solver.accum_stats()["propagations"] / _PROPAGATIONS_PER_UNIT)

    def solve(self, budget: float) -> bool | None:
        """Satisfiable or not, or None when the budget has run out."""
        budget = affordable(budget)
        stop = min(budget, left_of_turn())
        work_of_a_conflict = _PART_PROPAGATED * self._variables / _PROPAGATIONS_PER_UNIT
        first_work = max(stop, _LEAST_FIRST_WORK)
        conflicts = ceil(min(_MOST_FIRST_CONFLICTS, first_work / work_of_a_conflict))
        while True:
            satisfiable = self.solve_within(conflicts)
            if satisfiable is not None or self._searched >= 0.9 * budget:
                return satisfiable
            if self._searched >= 0.9 * stop:
                give_up()
            # Only conflicts can be limited, so estimate how many the rest of the budget buys.
            multiple = min(8.0, stop / max(self._searched, 1e-6) - 1)
            conflicts = 1 + int(self.conflicts * multiple)

    def solve_within(self, conflicts: int) -> bool | None:
        """Like `solve`, for a budget of conflicts."""
        before = self._searched
        self._solver.conf_budget(conflicts)
        # Not solve(): that calls a formula unsatisfiable when the budget runs out.
        satisfiable: bool | None = self._solver.solve_limited()
        record(self._searched - before)
        return satisfiable

    def assignment(self) -> list[int]:
        return list(self._solver.get_model())

    def consequences(self, literals: list[int]) -> list[int] | None:
        """What unit propagation derives from the literals, or None if that is a conflict."""
        record(self._variables * _WORK_OF_RESETTING_A_VARIABLE)
        consistent, derived = self._solver.propagate(literals)
        return list(derived) if consistent else None

    def proof(self) -> Iterator[bytes]:
        """The refutation as binary LRAT, or as text DRAT up to its first empty clause."""
        if self._lrat:  # `get_proof` would take it for DRAT.
            yield proof_file.content_of(self._solver)
        else:
            steps = takewhile(lambda step: step != "0", self._solver.get_proof())
            yield "\n".join([*steps, "0\n"]).encode()


@contextmanager
def _only_our_options(lrat: bool) -> Iterator[None]:
    """A new CaDiCaL reads each option from a variable CADICAL_<NAME>.

    That is the only way to choose the format of its proof before the file is opened. The user's
    variables are meant for another copy of CaDiCaL, so they are hidden meanwhile.
    """
    with _ENVIRONMENT:
        names = [name for name in os.environ if name.startswith("CADICAL_")]
        theirs = {name: os.environ.pop(name) for name in names}
        os.environ["CADICAL_LRAT"] = str(int(lrat))
        try:
            yield
        finally:
            del os.environ["CADICAL_LRAT"]
            os.environ.update(theirs)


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

    children = leaves([], candidates, _DEPTH_OF_A_SPLIT)
    if len(children) > 1:
        return children
    # Propagation has settled everything that it can see, or there is no work left for it.
    taken = set(map(abs, cube.literals))
    variable = next((x for x in candidates if x not in taken), None)
    return [] if variable is None else [(*cube.literals, x) for x in (variable, -variable)]


def free_variables(cube: Cube, solver: SatSolver) -> tuple[int, ...]:
    """The cell variables that propagation lets go either way, in the order of branching."""
    consistent: set[int] = set()

    def is_consistent(literal: int) -> bool:
        # What follows from a literal without a conflict cannot lead to one itself.
        if literal not in consistent and (derived := solver.consequences([literal])) is not None:
            consistent.update(derived, [literal])
        return literal in consistent

    return tuple(x for x in _branching_order(cube) if is_consistent(x) and is_consistent(-x))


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
