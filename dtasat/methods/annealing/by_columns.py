"""One try of `growing`: drop a row with some factors left out, and add those back in steps.

A step gives the new columns random levels, and anneals briefly. If that leaves a fault, the step is
taken back, and the next adds half as many columns.
"""

from dataclasses import replace

import numpy as np

from dtasat.expression import Expression, among, rewritten
from dtasat.kernels.tables import Table
from dtasat.methods.annealing.annealer import Annealer
from dtasat.methods.annealing.kernel import Policy
from dtasat.problem import Array, Problem, Verified, as_array
from dtasat.verification.definition import verified
from dtasat.work import affordable, record

# The constrained columns need weights, but lasting ones would pull the free columns out of place.
_POLICIES = tuple(Policy(temperature=0.5, memory=memory) for memory in (60, 60, 15))
_PART_FOR_THE_START, _PART_FOR_A_STEP = 1 / 2, 1 / 30
_STEPS_IF_NONE_FAILS = 8
_WORK_OF_A_STEP, _WORK_OF_A_TERM, _WORK_OF_A_CELL = 2e-3, 2e-5, 3e-7


class Attempt:
    def __init__(self, problem: Problem, best: Array, work: float, seed: int) -> None:
        self._problem, self._best = problem, np.array(best)
        self._random = np.random.default_rng(seed)
        self._work, self._work_left = work, affordable(work)

    def array_after_adding(self, missing: list[int]) -> Verified | None:
        """No constraint may name the `missing` factors."""
        problem, rows = self._problem, len(self._best) - 1
        present = sorted(set(range(problem.k)) - set(missing))
        annealer = self._annealer_on(present, self._best)
        if not annealer.drop_least_useful(1) or not self._mends(annealer, _PART_FOR_THE_START):
            return None
        array = np.zeros((rows, problem.k), np.int64)
        array[:, present] = annealer.array
        step = 1 + len(missing) // _STEPS_IF_NONE_FAILS
        while missing and self._work_left > 0:
            for factor in missing[:step]:
                array[:, factor] = self._random.permutation(rows) % problem.levels[factor]
            more = sorted(present + missing[:step])
            annealer = self._annealer_on(more, array)
            if self._mends(annealer, _PART_FOR_A_STEP):
                array[:, more] = annealer.array
                present, missing = more, missing[step:]
            else:
                step = max(1, step // 2)
        if missing:
            return None
        return verified(problem, as_array(array.tolist()))

    def _annealer_on(self, factors: list[int], array: Table) -> Annealer:
        examples = as_array(self._best[:, factors].tolist())
        columns = np.ascontiguousarray(array[:, factors])
        return Annealer(_restricted(self._problem, factors), columns, self._random, examples)

    def _mends(self, annealer: Annealer, part_of_the_work: float) -> bool:
        work = min(self._work_left, part_of_the_work * self._work)
        is_mended = annealer.repair_by(_POLICIES, annealer.work + work)
        terms = sum(constraint.size for constraint in self._problem.constraints)
        set_up = _WORK_OF_A_STEP + terms * _WORK_OF_A_TERM + self._best.size * _WORK_OF_A_CELL
        self._work_left -= annealer.work + set_up
        record(annealer.work + set_up)
        return is_mended


def _restricted(problem: Problem, factors: list[int]) -> Problem:
    place = {factor: number for number, factor in enumerate(factors)}

    def moved(leaf: Expression) -> Expression:
        return among(place[leaf.factor], leaf.levels)

    return replace(
        problem,
        levels=tuple(problem.levels[factor] for factor in factors),
        constraints=tuple(rewritten(each, moved) for each in problem.constraints),
        auxiliary=tuple(place[factor] for factor in problem.auxiliary),
    )
