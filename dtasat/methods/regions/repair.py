"""Exact repair: rounds in which a solver replaces a few rows of the best array by fewer.

It takes the last rows off an array for tight constraints, where the annealer would have to change
many cells of several rows at once. `dtasat.regions.repairing` has the steps.
"""

from functools import partial

from dtasat.methods.regions.tasks import repair_round
from dtasat.properties import DETECTING
from dtasat.search import tuning
from dtasat.search.method import Method

_FIRST_ROWS_TAKEN = 8
_LEAST_WORK, _PART_OF_WORK_IN_VAIN = 0.5, 0.25


class Repair(Method):
    name = "repair"

    def applies(self) -> bool:
        problem = self.run.problem
        return bool(problem.constraints) and problem.property == DETECTING

    def weight(self) -> float:
        """It waits while annealing gains."""
        run = self.run
        weight = tuning.REPAIR.after(self.work_in_vain)
        if run.best_account is not self.account and run.pool.work < run.work_at_best + 1:
            return weight / 10
        return weight

    async def search(self) -> None:
        run, taken = self.run, _FIRST_ROWS_TAKEN
        await run.wait_for_an_ordinary_row()
        while True:
            assert run.best is not None
            work = max(_LEAST_WORK, _PART_OF_WORK_IN_VAIN * self.work_in_vain)
            asked = run.problem, run.best, run.regions.exclusive, taken, run.final_rows, work
            task = partial(repair_round, *asked, run.random.getrandbits(32))
            array, taken = await self.on_a_worker(task)
            if array is not None:
                self.note_gain()
                run.offer(array, "exact repair", self.account)
            if not taken:
                return
