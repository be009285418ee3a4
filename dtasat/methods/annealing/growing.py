"""Anneals one row fewer on some of the factors, and then adds the others a few at a time.

It is for a model in which the constraints leave most factors free. In an array that is nearly full,
the free columns hem in the constrained ones, so that a descent cannot mend those. With half of the
free columns left out it can, and from then on every step starts from an array without a fault.
"""

from functools import partial

from dtasat.methods.estimates import can_anneal
from dtasat.problem import Array, Problem, Verified
from dtasat.properties import DETECTING
from dtasat.search import tuning
from dtasat.search.method import Method

_LEAST_FREE_FACTORS, _LEAST_FREE_SHARE = 20, 0.5
_LEAST_WORK, _PART_OF_WORK_IN_VAIN = 1.0, 0.25


class Growing(Method):
    name = "growing"

    def applies(self) -> bool:
        problem = self.run.problem
        asks_for_more = problem.fixed or problem.negative or problem.coverage
        if asks_for_more or not problem.constraints or problem.property != DETECTING:
            return False
        least_free = max(_LEAST_FREE_FACTORS, _LEAST_FREE_SHARE * problem.k, 2 * problem.t)
        return len(problem.free_factors) >= least_free + 2 * problem.d and can_anneal(problem)

    def weight(self) -> float:
        return tuning.GROWING.after(self.work_in_vain)

    async def search(self) -> None:
        run, free = self.run, list(self.run.problem.free_factors)
        narrower_half = free[len(free) // 2 :]
        await run.wait_for_an_ordinary_row()
        while True:
            assert run.best is not None
            work = max(_LEAST_WORK, _PART_OF_WORK_IN_VAIN * self.work_in_vain)
            seed = run.random.getrandbits(32)
            task = partial(grown, run.problem, run.best, narrower_half, work, seed)
            if (array := await self.on_a_worker(task)) is not None:
                self.note_gain()
                run.offer(array, "annealing, a few factors at a time", self.account)


def grown(
    problem: Problem, best: Array, left_out: list[int], work: float, seed: int
) -> Verified | None:
    """The task: one try for an array of one row fewer than the `best`."""
    from dtasat.methods.annealing.by_columns import Attempt

    return Attempt(problem, best, work, seed).array_after_adding(left_out)
