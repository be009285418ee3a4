"""Locating arrays where their own annealer does not apply: detecting arrays, thinned out.

That is for several faults, for a separation above 1, and for a model past the annealer's size. The
heuristics search for detecting arrays in a run of their own. From the latest of those, each row in
turn is dropped if the rest still locate.
"""

import asyncio
from functools import partial

from dtasat.heuristic.estimates import can_anneal
from dtasat.problem import Array
from dtasat.search.heuristic.methods import HeuristicSearch
from dtasat.search.run import Run
from dtasat.verification.definition import is_answer
from dtasat.workers.concurrency import race, task_list


def heuristics_for(run: Run) -> HeuristicSearch:
    if run.problem.locating and not can_anneal(run.problem):
        return _ByThinning(run)
    return HeuristicSearch(run)


class _DetectingRun(Run):
    def __init__(self, outer: Run) -> None:
        super().__init__(outer.problem.sufficient, None, outer.settings, outer.checkpoint)
        self.pool, self.activities = outer.pool, outer.activities
        self.annealed_once, self._outer = outer.annealed_once, outer

    def _keep_best(self) -> None:
        assert self.best is not None
        self._outer.offer(self.best, self.method)


class _ByThinning(HeuristicSearch):
    def __init__(self, run: Run) -> None:
        super().__init__(_DetectingRun(run))
        self._outer = run

    async def anneal(self, from_constructions: bool) -> None:
        inner, thinned = self._run, None
        annealing = race(inner.answered.wait(), super().anneal(from_constructions))
        async with task_list([annealing]) as (task,):
            while inner.best is not thinned or not task.done():
                if inner.best is None or inner.best is thinned:
                    await race(inner.next_improvement(), asyncio.wait([task]))
                else:
                    thinned = inner.best
                    await self._thin(thinned, f"dropping rows from {inner.method}")
            task.result()
        inner.annealed_once.set()

    async def _thin(self, array: Array, method: str) -> None:
        run, problem = self._outer, self._outer.problem
        for row in reversed(range(len(problem.fixed), len(array))):
            if not (fewer := array[:row] + array[row + 1 :]):
                return
            task = partial(is_answer, problem, fewer, limited=False)
            still_locates = await run.pool.run(self._account, task)
            if still_locates:
                array = fewer
                run.offer(array, method)
