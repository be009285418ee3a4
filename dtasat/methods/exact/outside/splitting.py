"""Divides cubes into ones of like difficulty, by always halving the hardest.

Each cube gets a *probe*: a run of the solver for a fixed number of conflicts. A cube that its probe
refutes is *trivial*. It gets no file and no job, since `decode` can prove it in a moment. Of the
others, the hardest is taken to be the one with the most cell variables that propagation, with the
clauses that the probe has learnt, still lets go either way. It is halved on the first of those.

Probes count conflicts and not seconds, and the batches do not depend on the number of workers. So
the same question always gives the same cubes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil

from dtasat.encodings.question import Cube
from dtasat.errors import warn
from dtasat.methods.exact.outside.tasks import Workers
from dtasat.result import Progress
from dtasat.workers.pool import Account, Pool, for_each

CUBES_PER_SPLIT = 16
_CONFLICTS_OF_A_PROBE = 1_000
# The hardest so many of the cubes are halved at once, to give the workers enough to do.
_PART_HALVED_AT_ONCE = 1 / 8
# A halving that only cuts off a trivial cube adds no job, but does add to the certificate.
_MOST_HALVINGS_PER_CUBE = 4
# A cube's name has a character for each literal, and a file's name has at most 255.
_MOST_LITERALS = 180


@dataclass(frozen=True)
class _Probe:
    cube: Cube
    satisfiable: bool | None
    conflicts: int
    free_variables: tuple[int, ...]
    """In the order of branching. There are none if the probe has decided the cube."""

    @property
    def is_trivial(self) -> bool:
        return self.satisfiable is False


@dataclass
class Division:
    """Together, these cover the cubes that were divided."""

    jobs: list[Cube] = field(default_factory=list)
    trivial: list[Cube] = field(default_factory=list)


def divide(
    groups: Sequence[tuple[Sequence[Cube], int]], workers: Workers, must_halve: bool = False
) -> Division:
    """Divides each group of cubes until it has the given number of jobs, or only easy ones.

    A cube whose halves are both trivial stays a job, unless it was given and `must_halve`.
    """
    dividers = [_Divider(cubes, wanted, must_halve) for cubes, wanted in groups]

    async def divide_all(pool: Pool) -> None:
        await for_each(pool, dividers, lambda divider: divider.run(pool))

    def state() -> Progress:
        share = sum(each.jobs for each in dividers) / sum(each.wanted for each in dividers)
        return Progress("splitting the cubes", min(1.0, share))

    workers.run(divide_all, state)
    jobs = [probe for each in dividers for probe in each.to_halve + each.finished]
    if easy := next((probe for probe in jobs if probe.satisfiable), None):
        warn(f"a short run finds an array in the cube {easy.cube.name}, so solve that one first")
    trivial = [cube for each in dividers for cube in each.trivial]
    return Division([probe.cube for probe in jobs], trivial)


class _Divider:
    def __init__(self, cubes: Sequence[Cube], wanted: int, must_halve: bool) -> None:
        self.wanted, self._must_halve = wanted, must_halve
        self.to_halve: list[_Probe] = []
        self.finished: list[_Probe] = []
        """Jobs that are not worth halving, or cannot be."""
        self.trivial: list[Cube] = []
        self._cubes, self._conflicts = cubes, _CONFLICTS_OF_A_PROBE

    @property
    def jobs(self) -> int:
        return len(self.to_halve) + len(self.finished)

    async def run(self, pool: Pool) -> None:
        probes = await self._probe_all(pool, self._cubes)
        if all(probe.is_trivial for probe in probes):
            # Jobs were asked for, so an easy question is measured by a shorter probe.
            self._conflicts = 1 + max(probe.conflicts for probe in probes) // CUBES_PER_SPLIT
            probes = await self._probe_all(pool, self._cubes)
        self._add(probes)
        halvings_left = _MOST_HALVINGS_PER_CUBE * self.wanted
        while self.to_halve and self.jobs < self.wanted and halvings_left > 0:
            count = min(ceil(_PART_HALVED_AT_ONCE * len(self.to_halve)), self.wanted - self.jobs)
            await self._halve_the_hardest(pool, count)
            halvings_left -= count

    async def _halve_the_hardest(self, pool: Pool, count: int) -> None:
        self.to_halve.sort(key=lambda probe: -len(probe.free_variables))
        hardest = sorted(self.to_halve[:count], key=lambda probe: probe.cube.case_number)
        halves = [
            replace(probe.cube, literals=(*probe.cube.literals, sign * probe.free_variables[0]))
            for probe in hardest
            for sign in (1, -1)
        ]
        probes = await self._probe_all(pool, halves)
        del self.to_halve[:count]
        for whole, first, second in zip(hardest, probes[::2], probes[1::2], strict=True):
            may_stay = not (self._must_halve and whole.cube in self._cubes)
            if first.is_trivial and second.is_trivial and may_stay:
                self.finished.append(whole)
            else:
                self._add([first, second])

    def _add(self, probes: Sequence[_Probe]) -> None:
        for probe in probes:
            if probe.is_trivial:
                self.trivial.append(probe.cube)
            elif probe.free_variables and len(probe.cube.literals) < _MOST_LITERALS:
                self.to_halve.append(probe)
            else:
                self.finished.append(probe)

    async def _probe_all(self, pool: Pool, cubes: Sequence[Cube]) -> list[_Probe]:
        account, probes = Account("probing"), {}

        async def probe(cube: Cube) -> None:
            result = await pool.run(account, partial(_probe, cube, self._conflicts))
            probes[cube] = _Probe(cube, *result)

        await for_each(pool, cubes, probe)
        return [probes[cube] for cube in cubes]


def _probe(cube: Cube, conflicts: int) -> tuple[bool | None, int, tuple[int, ...]]:
    from dtasat.solvers.sat import SatSolver, free_variables

    with SatSolver(cube.formula()) as solver:
        satisfiable = solver.solve_within(conflicts)
        free = free_variables(cube, solver) if satisfiable is None else ()
        return satisfiable, solver.conflicts, free
