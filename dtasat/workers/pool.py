"""Hands the workers to the methods of a search in proportion to their weights.

A method is a coroutine that asks for one task after another, each on its `Account`. Every task
counts its steps as *work* (`dtasat.work`).

When a task ends, its account is charged its work divided by the account's weight at that time. A
free worker goes to the waiting account with the least charge, counting the running tasks and the
next at an assumed cost; this is stride scheduling. The pool never looks at the clock, which lets a
search on one worker repeat.

While another account waits, a task has a *turn*: as much work as the search has had so far, or
twice its assumed cost. One that outlasts its turn is given up, and waits again at a higher cost. So
a task that proves long cannot starve the others.

A task whose worker is lost is run again. The weights are set in `search/tuning.py`.
"""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Coroutine, Iterable
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import Any, TypeVar

from dtasat.work import Allowance, Finished, GivenUp, metered
from dtasat.workers.concurrency import run_all
from dtasat.workers.event_loop import all_are_waiting
from dtasat.workers.executor import Executor, Result, WorkerLostError

Item = TypeVar("Item")

ATTEMPTS = 3
# Even a task that reports nothing moves its account on, so that no method can starve the others.
_LEAST_WORK = 0.002
# What a task is taken to cost until it reports. Without this, one account would get every worker.
_ASSUMED_WORK = 0.5
# No task begins past the work limit, but the last one may run on to this multiple of it.
_MOST_OF_THE_LIMIT = 1.25


@dataclass(eq=False)
class Account:
    """The work that one method has had. Its weight may change as the search goes on."""

    name: str
    weight: Callable[[], float] = lambda: 1.0
    outlasts_the_limit: bool = False
    """Its tasks only verify an array in hand, which the work limit must not cost the user."""
    work: float = 0.0
    weighted_work: float = 0.0
    """The work of each task, divided by the weight at its time."""
    running: int = 0
    last_weight: float = inf

    def book(self, work: float) -> None:
        self.last_weight = self.weight()
        self.work += work
        self.weighted_work += work / self.last_weight

    def catch_up(self, least_weighted_work: float) -> None:
        """If its weight has risen, shrink its lead over the others to match.

        Otherwise one task at a low weight would keep it waiting long after that has changed.
        """
        weight, lead = self.weight(), self.weighted_work - least_weighted_work
        if weight > self.last_weight:
            self.weighted_work = least_weighted_work + lead * self.last_weight / weight
            self.last_weight = weight

    def weighted_work_after(self, work: float) -> float:
        """What to expect after its running tasks and one of this much work. The least goes next."""
        return self.weighted_work + (self.running * _ASSUMED_WORK + work) / self.weight()


@dataclass(eq=False)
class _Request:
    account: Account
    least_work: float
    """As far as earlier attempts at the task have shown."""
    granted: asyncio.Event = field(default_factory=asyncio.Event)
    allowance: Allowance = field(default_factory=Allowance)

    @property
    def assumed_work(self) -> float:
        return max(_ASSUMED_WORK, 2 * self.least_work)


class Pool:
    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._waiting: list[_Request] = []
        self._changed = asyncio.Event()
        self._running = 0
        self.work = 0.0
        self.work_by_name: defaultdict[str, float] = defaultdict(float)

    @property
    def slots(self) -> int:
        return self._executor.slots

    @property
    def compiling(self) -> bool:
        return self._executor.compiling

    @property
    def tasks(self) -> int:
        return self._running + len(self._waiting)

    async def run(self, account: Account, task: Callable[[], Result]) -> Result:
        """Wait for this account's turn and run the task, as often as it is given up."""
        least_work = 0.0
        while True:
            outcome = await self._run_in_turn(_Request(account, least_work), task)
            work = max(_LEAST_WORK, outcome.work)
            account.book(work)
            self.work += work
            self.work_by_name[account.name] += work
            if isinstance(outcome, Finished):
                return outcome.result
            least_work = outcome.needed

    async def _run_in_turn(
        self, request: _Request, task: Callable[[], Result]
    ) -> Finished[Result] | GivenUp:
        self._waiting.append(request)
        self._changed.set()
        try:
            await request.granted.wait()
            return await self._run_until_answered(partial(metered, task, request.allowance))
        finally:
            if request.granted.is_set():
                self._running -= 1
                request.account.running -= 1
            else:
                self._waiting.remove(request)
            self._changed.set()

    async def dispatch(self, work_limit: float) -> bool:
        """Hand out the slots until no task runs or can begin. Returns whether any is left."""
        while True:
            await all_are_waiting()
            self._changed.clear()
            while self._running < self.slots and (admitted := self._admitted(work_limit)):
                self._grant(admitted, work_limit)
            if not self._running and not self._admitted(work_limit):
                return bool(self._waiting)
            # A cluster's slots change without notice.
            timer = asyncio.get_running_loop().call_later(1, self._changed.set)
            await self._changed.wait()
            timer.cancel()

    def _admitted(self, work_limit: float) -> list[_Request]:
        """The waiting requests for which the limit leaves room."""
        room = self._work_left(work_limit) if self.work < work_limit else 0.0
        return [x for x in self._waiting if x.least_work < room or x.account.outlasts_the_limit]

    def _work_left(self, work_limit: float) -> float:
        return _MOST_OF_THE_LIMIT * work_limit - self.work

    def _grant(self, admitted: list[_Request], work_limit: float) -> None:
        """Give a slot to the one whose account is furthest behind."""
        least = min(each.account.weighted_work for each in admitted)
        for each in admitted:
            each.account.catch_up(least)
        request = min(admitted, key=lambda x: x.account.weighted_work_after(x.assumed_work))
        account, turn = request.account, inf
        if any(each.account is not account for each in admitted):
            turn = max(2 * request.assumed_work, self.work)
        if not account.outlasts_the_limit:
            request.allowance = Allowance(turn, self._work_left(work_limit))
        self._waiting.remove(request)
        self._running += 1
        account.running += 1
        request.granted.set()

    async def _run_until_answered(self, task: Callable[[], Result]) -> Result:
        for _ in range(ATTEMPTS - 1):
            try:
                return await self._executor.run(task)
            except WorkerLostError:
                continue
        return await self._executor.run(task)


async def for_each(
    pool: Pool, items: Iterable[Item], action: Callable[[Item], Coroutine[Any, Any, None]]
) -> None:
    """Takes on only as many items at once as there are workers, which bounds the memory."""
    waiting = iter(items)

    async def take_items() -> None:
        for item in waiting:
            await action(item)

    await run_all(*(take_items() for _ in range(pool.slots)))
