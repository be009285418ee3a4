"""A run on an easier problem that stands in for the given one, and passes on what it shows.

There are three such reductions. A constrained problem is *simplified*: the same arrays, without
redundant factors, so both arrays and bounds carry over. A locating problem that has no annealer
gets its arrays from the *sufficient* detecting problem, whose bounds say nothing of it. And one
with regularity gets them from `methods.regularising`.
"""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from dtasat.constraints.simplifying import Simplification, simplify
from dtasat.problem import Array, Problem, Verified
from dtasat.search import tuning
from dtasat.search.run import Run
from dtasat.verification.definition import verified
from dtasat.workers.pool import Account

SIMPLIFYING = "simplifying"
_SIMPLIFIED, _REWORDED = "simplified", "reworded"
_PREFACE = "without its dead levels and its fixed and equivalent factors, "


@dataclass(frozen=True)
class Reduction:
    problem: Problem
    restore: Callable[[Array], Verified | None] | None = None
    """The task that tries to make an array for the given problem, unless an array is one."""
    preface: str | None = None
    """If the two problems have the same minimum: what to put before the reason for a bound."""


class ReducedRun(Run):
    def __init__(self, outer: Run, reduction: Reduction) -> None:
        settings = replace(outer.settings, proof=None, lemmas=True)
        rows = outer.rows if reduction.preface else None
        super().__init__(reduction.problem, rows, settings, outer.checkpoint)
        self.pool, self.activities, self.phases = outer.pool, outer.activities, outer.phases
        self.given, self._outer, self._reduction = outer.given, outer, reduction
        self._has_news = asyncio.Event()
        outer.reduced = self
        self._see_if_answered()

    async def restore_arrays(self) -> None:
        """Always the latest, so those that come while one is being verified are skipped."""
        outer, restore = self._outer, self._reduction.restore
        account = Account("verifying", lambda: tuning.RESTORING, outlasts_the_limit=True)
        while restore is not None:
            await self._has_news.wait()
            self._has_news.clear()
            array, method = self.best, self.method
            assert array is not None
            if outer.best is None:
                self.activities[self] = f"verifying {len(array):,} rows", None
            if outer.best is None or len(array) < len(outer.best):
                restored = await self.pool.run(account, partial(restore, array))
                if restored is not None:
                    added = len(restored) - len(array)
                    outer.offer(restored, f"{method}, and {added} more rows" if added else method)
            self.activities.pop(self, None)

    def _keep_best(self) -> None:
        assert self.best is not None
        if self._reduction.restore is None:
            self._outer.offer(self.best, self.method)
        else:
            self._has_news.set()

    def _keep_bound(self) -> None:
        outer, preface = self._outer, self._reduction.preface
        # A certificate is about the problem as given, so there the outer run proves its own bound.
        if preface is not None and not outer.settings.proof:
            outer.has_counted = self.has_counted
            arguments = self.bounds.arguments(self.problem)
            outer.restate(SIMPLIFYING, [replace(x, reason=preface + x.reason) for x in arguments])


async def prepare(run: Run, may_simplify: bool = True) -> Run:
    """Take the checkpoint's array and the counting bound. Returns the run to search: this one, or
    one on the simplified problem."""
    checkpoint, simplification = run.checkpoint, None
    run.say(f"searching for a {run.problem}, from a lower bound of {run.lower.rows}")
    # A search that has finished cubes of the problem as given goes on with them.
    has_own_cubes = checkpoint.has_key_starting("cube/") and not checkpoint.get(_SIMPLIFIED)
    # The keys of cubes depend on the wording of the constraints, so that stays as it was begun.
    wording = checkpoint.get(_SIMPLIFIED) or _REWORDED
    may_shrink = run.problem.constraints or run.problem.auxiliary
    if may_simplify and run.uses(SIMPLIFYING) and may_shrink and not has_own_cubes:
        task = partial(simplify, run.problem, rewords=wording == _REWORDED)
        simplification = await run.pool.run(Account(SIMPLIFYING), task)
    if simplification is None:
        await run.resume()
        await run.count_under_constraints()
        return run
    checkpoint.put(_SIMPLIFIED, wording)
    run.say(f"simplified to a {simplification.problem}")
    restore = partial(_restored, run.problem, simplification)
    inner = ReducedRun(run, Reduction(simplification.problem, restore, _PREFACE))
    run.simplification, inner.regions = simplification, run.regions
    await run.resume()
    if run.settings.proof:
        await run.count_under_constraints()
    await inner.count_under_constraints()
    if run.best is not None:
        inner.offer(Verified(simplification.reduced(run.best)), run.method)
    return inner


def _restored(problem: Problem, simplification: Simplification, array: Array) -> Verified:
    return verified(problem, simplification.restored(array))
