"""The heuristics, in the order that gives a good array soonest.

A construction comes first, since it is quick and often optimal. Failing that, a greedy pass gives
some array. Then annealing runs from all its starts on every worker, beside the searches for
structured arrays, until the search is ended. The two-stage method is the greedy pass of a large
constrained problem, and replaces annealing for a plain one that is too large for its tables.

Only annealing knows of locating arrays. For those, the other methods make detecting ones.
"""

import asyncio
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

from dtasat.heuristic import tasks
from dtasat.heuristic.annealing.tasks import kernel_is_cached, load_kernel
from dtasat.heuristic.column_orbits.cycle_types import cycle_types
from dtasat.heuristic.estimates import can_anneal, completes_quickly
from dtasat.heuristic.hash_families.families import covering_families
from dtasat.heuristic.orbits.structures import group_structures
from dtasat.heuristic.two_stage.tasks import next_draft
from dtasat.search import sharing
from dtasat.search.heuristic.descents import DescentFromBest, NearbyDescents
from dtasat.search.heuristic.ingredients import constructed
from dtasat.search.heuristic.rounds import Rounds
from dtasat.search.heuristic.trials import Trials
from dtasat.search.run import Run
from dtasat.workers.concurrency import next_done, run_all, task_list

Loop = Callable[[], Coroutine[Any, Any, None]]

# How many conditions each try leaves to the second stage: few for a quick first array, and then as
# many as pays.
_LEFT_TO_SECOND_STAGE = (300, 10_000, 60_000)
# With fewer factors, annealing the whole array beats layers of a smaller one.
_LEAST_FACTORS_TO_HASH = 40
_SECONDS_BETWEEN_COUNTING_WORKERS = 1


class HeuristicSearch:
    def __init__(self, run: Run) -> None:
        self._run, self._account = run, sharing.preparing_account(run)
        self._detecting = run.problem.sufficient
        self._load_kernel = partial(load_kernel, run.problem.locating)
        self.first_tries_done = asyncio.Event()
        """Set after the constructions that need no search, and the greedy pass."""

    async def every_method(self) -> None:
        run, is_small = self._run, sharing.is_small(self._run)
        await self.construct(search_for_ingredients=False)
        # Annealing soon beats most detecting arrays, so it does not wait for the slower ones.
        anneals_at_once = run.problem.locating and not run.problem.is_constrained and not is_small
        if not anneals_at_once:
            await self.compose_by_hashing()
            await self.make_greedy_array()
        self.first_tries_done.set()
        if is_small and not run.settings.repeatable:
            await self._put_off_compiling()

        async def construct_more() -> None:
            if anneals_at_once:
                await self.compose_by_hashing()
            await run.annealed_once.wait()
            await self.construct(search_for_ingredients=True)

        await run_all(self.anneal(from_constructions=True), construct_more())

    async def construct(self, search_for_ingredients: bool) -> None:
        if self._has_constructions:
            task = partial(constructed, self._detecting, search_for_ingredients)
            await self._make("constructing", task)

    async def compose_by_hashing(self) -> None:
        run, problem = self._run, self._detecting
        if self._has_constructions and not problem.fixed and problem.k >= _LEAST_FACTORS_TO_HASH:
            task = partial(tasks.by_hashing, problem, run.best_rows, run.settings.seed)
            await self._make("constructing", task)

    async def make_greedy_array(self) -> None:
        """Unless a construction has given an array. One that only follows given rows is poor."""
        run, problem = self._run, self._detecting
        if run.best is not None and not problem.fixed:
            return
        if not problem.is_plain and not completes_quickly(problem):
            await self._add_rows(0)
        elif completes_quickly(problem) or not self._others_can_start:
            task = partial(tasks.first_array, problem, run.settings.seed)
            await self._make("making a first array", task)

    async def anneal(self, from_constructions: bool) -> None:
        run, problem = self._run, self._run.problem
        if can_anneal(problem) and (not problem.is_constrained or run.best is not None):
            await run.pool.run(self._account, self._load_kernel)
            await self._on_every_worker(self._annealing_loops(from_constructions))
        elif self._others_can_start:
            await run_all(self._try_hash_families(), self._add_rows_in_two_stages())
        run.annealed_once.set()

    async def _add_rows_in_two_stages(self) -> None:
        for left in _LEFT_TO_SECOND_STAGE:
            await self._add_rows(left)
            self._run.annealed_once.set()

    async def _add_rows(self, left_to_second_stage: int) -> None:
        """One array by the two-stage method, pass by pass, unless it grows too large."""
        run, draft = self._run, None
        run.activities[self] = "adding rows", None
        while True:
            seed = run.random.getrandbits(32)
            task = partial(next_draft, self._detecting, draft, left_to_second_stage, seed)
            draft = await run.pool.run(self._account, task)
            if draft is None or draft.is_verified:
                break
            run.activities[self] = f"adding rows to {len(draft.array):,}", draft.share_done
        del run.activities[self]
        if draft is not None:
            run.offer(draft.array, draft.method)

    async def _try_hash_families(self) -> None:
        """They need no table of conditions, so they reach further than annealing."""
        if not self._run.problem.fixed:
            await Trials(self._run, covering_families, sharing.HASH_FAMILIES).while_there_is_hope()

    @property
    def _has_constructions(self) -> bool:
        return self._detecting.is_plain and self._detecting.t < self._detecting.k

    @property
    def _others_can_start(self) -> bool:
        """Can annealing or the two-stage method make an array from nothing?

        Under constraints they cannot. They also need conditions of at least two terms.
        """
        return self._has_constructions and self._run.problem.t + self._run.problem.d > 1

    def _annealing_loops(self, from_constructions: bool) -> list[Loop]:
        run, problem = self._run, self._run.problem
        rounds = Rounds(run)
        loops: list[Loop] = [DescentFromBest(rounds).loop]
        if from_constructions and not problem.is_constrained and not problem.fixed:
            loops.append(NearbyDescents(rounds).loop)
        return loops + self._structured_loops()

    def _structured_loops(self) -> list[Loop]:
        """Constraints and given rows would break the structure."""
        run = self._run
        if not self._has_constructions or run.problem.fixed:
            return []
        return [
            Trials(run, group_structures, sharing.groups_share(run)).loop,
            Trials(run, cycle_types, sharing.COLUMN_ORBITS).loop,
            Trials(run, covering_families, sharing.HASH_FAMILIES).loop,
        ]

    async def _put_off_compiling(self) -> None:
        """Exact search may make compiling needless. If not, the wait is off the clock too."""
        run = self._run
        if await run.pool.run(self._account, partial(kernel_is_cached, run.problem.locating)):
            return
        with run.pool.waiting_for_the_compiler():
            await asyncio.sleep(sharing.SECONDS_BEFORE_COMPILING)
            if can_anneal(run.problem):
                await run.pool.run(self._account, self._load_kernel)

    async def _make(self, activity: str, task: Callable[[], tasks.Made]) -> None:
        run = self._run
        run.activities[task] = activity, None
        if made := await run.pool.run(self._account, task):
            run.offer(*made)
        del run.activities[task]

    async def _on_every_worker(self, loops: list[Loop]) -> None:
        """One copy of each loop for every worker, so that any one of them can have all the work.

        Workers may join a cluster later, and get their copies then.
        """
        copies = 0
        async with task_list() as running:
            while True:
                while copies < self._run.pool.slots:
                    running += (asyncio.create_task(loop()) for loop in loops)
                    copies += 1
                done, _ = await asyncio.wait(
                    running,
                    timeout=_SECONDS_BETWEEN_COUNTING_WORKERS,
                    return_when=asyncio.FIRST_COMPLETED,
                )
                if done:
                    await next_done(running)  # This raises its error, if it had one.
