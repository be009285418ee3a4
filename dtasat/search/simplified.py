"""Runs a search on the simplified form of a constrained problem, and passes on what it shows.

There are then two runs. The strategy works on the inner one. Its bounds hold for the outer run at
once. Its arrays get their dropped factors back, and count only when a worker has verified them
whole, against the constraints as they were written.

A certificate is about the problem as given. So where one is asked for, only arrays are passed on,
and the outer run has an exact search of its own.
"""

import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import replace
from functools import partial
from typing import Any

from dtasat.constraints.simplifying import Simplification, simplify
from dtasat.problem import Array, Problem
from dtasat.search import sharing
from dtasat.search.run import Run
from dtasat.verification.definition import verified
from dtasat.workers.concurrency import race, run_all
from dtasat.workers.pool import Account

Strategy = Callable[[Run], Coroutine[Any, Any, None]]

_SIMPLIFIED = "simplified"
_PREFACE = "without its dead levels and its fixed and equivalent factors, "


async def search_as_given(run: Run, strategy: Strategy) -> None:
    await run.count_under_constraints()
    await run.resume()
    await strategy(run)


async def search_simplified(
    run: Run, strategy: Strategy, for_proof: Strategy | None = None
) -> None:
    """`for_proof` raises the outer run's bound, if the run has a certificate to fill."""
    checkpoint, simplification = run.checkpoint, None
    # A search that has finished cubes of the problem as given goes on with them.
    has_own_cubes = checkpoint.has_key_starting("cube/") and not checkpoint.get(_SIMPLIFIED)
    if run.problem.constraints and not has_own_cubes:
        simplification = await run.pool.run(Account(), partial(simplify, run.problem))
    if simplification is None:
        return await search_as_given(run, strategy)
    checkpoint.put(_SIMPLIFIED, True)
    inner = _InnerRun(run, simplification)

    async def search_inside() -> None:
        await inner.count_under_constraints()
        if run.best is not None:
            inner.offer(simplification.reduced(run.best), run.method)
        await strategy(inner)
        inner.finish()

    await run.resume()
    searches = [search_inside(), inner.pass_on_arrays()]
    if run.settings.proof:
        await run.count_under_constraints()
        if for_proof:
            searches.append(for_proof(run))
    await race(run.answered.wait(), run_all(*searches))


class _InnerRun(Run):
    def __init__(self, outer: Run, simplification: Simplification) -> None:
        settings = replace(outer.settings, proof=None, lemmas=True)
        super().__init__(simplification.problem, outer.rows, settings, outer.checkpoint)
        self.pool, self.activities = outer.pool, outer.activities
        self.annealed_once = outer.annealed_once
        self._outer, self._simplification = outer, simplification
        self._has_news, self._is_finished = asyncio.Event(), False
        self._see_if_answered()

    def finish(self) -> None:
        self._is_finished = True
        self._has_news.set()
        self.annealed_once.set()

    async def pass_on_arrays(self) -> None:
        """Always the latest, so those that come while one is being verified are skipped."""
        outer, account = self._outer, sharing.restoring_account()
        while True:
            self._has_news.clear()
            if self.best is not None and (outer.best is None or len(self.best) < len(outer.best)):
                method = self.method
                task = partial(_restored, outer.problem, self._simplification, self.best)
                if outer.best is None:
                    self.activities[task] = f"verifying {len(self.best):,} rows", None
                outer.offer(await self.pool.run(account, task), method)
                self.activities.pop(task, None)
            elif self._is_finished:
                return
            else:
                await self._has_news.wait()

    def _keep_best(self) -> None:
        self._has_news.set()

    def _see_if_answered(self) -> None:
        super()._see_if_answered()
        outer = self._outer
        if not outer.settings.proof:
            outer.has_counted = self.has_counted
            for each in reversed(self.bounds.arguments(self.problem)):
                outer.proved(outer.problem, replace(each, reason=_PREFACE + each.reason))


def _restored(problem: Problem, simplification: Simplification, array: Array) -> Array:
    return verified(problem, simplification.restored(array))
