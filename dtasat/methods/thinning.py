"""Locating arrays where their own annealer does not apply: detecting arrays, thinned out.

That is for several faults, for a separation above 1, and for a model past the annealer's size. The
other heuristics search for detecting arrays in a reduced run. From the latest of those, each row in
turn is dropped if the rest still locate.
"""

from functools import partial

from dtasat.methods.estimates import can_anneal
from dtasat.problem import Array, Problem
from dtasat.search.method import Method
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

    async def search(self) -> None:
        self.under_way.set()
        detecting, thinned = self.run.reduced, None
        assert detecting is not None
        while True:
            if detecting.best is None or detecting.best is thinned:
                await detecting.next_improvement()
            else:
                thinned = detecting.best
                await self._thin(thinned, f"dropping rows from {detecting.method}")

    async def _thin(self, array: Array, method: str) -> None:
        problem = self.run.problem
        for row in reversed(range(len(problem.fixed), len(array))):
            fewer = array[:row] + array[row + 1 :]
            if not fewer:
                return
            still_locates = partial(is_answer, problem, fewer, limited=False)
            if await self.on_a_worker(still_locates):
                array = fewer
                self.run.offer(array, method)
