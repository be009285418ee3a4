"""The back ends behind one interface: each says what it supports, and makes one attempt at a cube.

Each imports its library only then, so that only workers pay for loading it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from dtasat.choices import Backend
from dtasat.encodings.cnf import decode_cells
from dtasat.encodings.question import Cube, Literals
from dtasat.gates import Formula
from dtasat.problem import Verified
from dtasat.verification.definition import verified

Evidence = TypeVar("Evidence")
Certify = Callable[[Cube, Formula, Iterator[bytes]], Evidence] | None
"""Receives the proof of a refutation, if one is wanted."""


@dataclass(frozen=True)
class Attempt(Generic[Evidence]):
    """An array, a refutation, or else the smaller cubes that together cover this one."""

    work: float
    array: Verified | None = None
    refuted: bool = False
    evidence: Evidence | None = None
    children: tuple[Literals, ...] = ()


class Solver(ABC):
    title: ClassVar[str]
    writes_proofs: ClassVar[bool]
    is_quick_on_orderings: ClassVar[bool]
    """Those of encoding 2, which a proof and the cases from classes need."""

    @abstractmethod
    def attempt(
        self, cube: Cube, budget: float, seed: int, certify: Certify[Evidence]
    ) -> Attempt[Evidence]: ...


class _CaDiCaL(Solver):
    title = "CaDiCaL"
    writes_proofs = is_quick_on_orderings = True

    def attempt(
        self, cube: Cube, budget: float, seed: int, certify: Certify[Evidence]
    ) -> Attempt[Evidence]:
        from dtasat.solvers.sat import SatSolver, split

        formula, question = cube.formula(), cube.question
        is_lrat = question.encoding.proof_format == "lrat"
        with SatSolver(formula, certify is not None, seed, is_lrat) as solver:
            satisfiable, work = solver.solve(budget), solver.work
            if satisfiable is None:
                return Attempt(work, children=tuple(split(cube, solver)))
            if satisfiable:
                array = decode_cells(question.problem, question.rows, solver.assignment())
                return Attempt(work, array=verified(question.problem, array))
            evidence = certify(cube, formula, solver.proof()) if certify else None
            return Attempt(work, refuted=True, evidence=evidence)


class _CpSat(Solver):
    title = "CP-SAT"
    writes_proofs = is_quick_on_orderings = False

    def attempt(
        self, cube: Cube, budget: float, seed: int, certify: Certify[Evidence]
    ) -> Attempt[Evidence]:
        from dtasat.solvers.cpsat import solve_cube
        from dtasat.solvers.sat import SatSolver, split

        feasible, array, work = solve_cube(cube, budget, seed)
        if array is not None:
            return Attempt(work, array=verified(cube.question.problem, array))
        if feasible is False:
            return Attempt(work, refuted=True)
        with SatSolver(cube.formula(), seed=seed) as solver:  # CP-SAT cannot be asked to propagate.
            return Attempt(work + solver.work, children=tuple(split(cube, solver)))


SOLVERS: dict[Backend, Solver] = {"sat": _CaDiCaL(), "cpsat": _CpSat()}


def attempt(
    cube: Cube, backend: Backend, budget: float, seed: int = 0, certify: Certify[Evidence] = None
) -> Attempt[Evidence]:
    """What a worker runs."""
    return SOLVERS[backend].attempt(cube, budget, seed, certify)
