"""Locating arrays where their own annealer does not apply: detecting arrays, thinned out.

That is for several faults, and for a model past the annealer's size. The other heuristics search
for detecting arrays in a reduced run. From the latest of those, each row in turn is dropped if the
rest still locate.
"""

from functools import partial

from dtasat.methods.estimates import can_anneal
from dtasat.problem import Array, Problem, Verified
from dtasat.search import tuning
from dtasat.search.method import Method
from dtasat.search.run import Run
from dtasat.search.tuning import Phase
from dtasat.verification.definition import is_answer


def has_no_annealer(problem: Problem) -> bool:
    return problem != problem.sufficient and not can_anneal(problem)


class Thinning(Method):
    name = "thinning"

    def phase(self) -> Phase:
        return Phase.FIRST_ROUND

    def applies(self) -> bool:
        return has_no_annealer(self.run.problem)

    def weight(self) -> float:
        return tuning.THINNING

    async def search(self) -> None:
        self.under_way.set()
        detecting, thinned = self.run.reduced, None
        assert detecting is not None
        while True:
            if detecting.best is None or detecting.best is thinned:
                await detecting.next_improvement()
            else:
                thinned = detecting.best
                await self._thin(detecting, thinned)

    async def _thin(self, detecting: Run, start: Array) -> None:
        """Until every row has been tried, or there is a better array to start from."""
        problem, array = self.run.problem, start
        method = f"dropping rows from {detecting.method}"
        for row in reversed(range(len(problem.fixed), len(start))):
            fewer = array[:row] + array[row + 1 :]
            if not fewer or detecting.best is not start:
                return
            still_locates = partial(is_answer, problem, fewer, limited=False)
            if await self.on_a_worker(still_locates):
                array = fewer
                self.run.offer(Verified(array), method)
