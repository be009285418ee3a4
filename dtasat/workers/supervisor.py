"""Runs a search under its limits, from ordinary synchronous code."""

import asyncio
import contextlib
import math
import time
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from enum import StrEnum
from threading import Event
from typing import Any

from dtasat.deadline import seconds_used
from dtasat.errors import InputError, ProofError
from dtasat.problem import require_count
from dtasat.workers.cluster import NO_WORKERS, SCHEDULER_GONE, cluster_executor
from dtasat.workers.concurrency import race
from dtasat.workers.event_loop import run_loop
from dtasat.workers.executor import ClusterLostError, Executor, WorkerLostError
from dtasat.workers.local import local_executor
from dtasat.workers.pool import Pool

MAX_JOBS = 4_096
_TICK_SECONDS = 0.1


class Ending(StrEnum):
    FINISHED = "no method has anything left to try"
    TIME_LIMIT = "the time limit was reached"
    WORK_LIMIT = "the work limit was reached"
    INTERRUPTED = "the search was interrupted"
    WORKER_LOST = "a task's worker died, or ran out of memory or disk, on every attempt"
    SCHEDULER_LOST = SCHEDULER_GONE
    NO_WORKERS = NO_WORKERS
    PROOF_FAILED = "a solver's proof did not check (is the temporary folder full?)"


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    work: float = math.inf
    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        for name, limit in (("time", self.seconds), ("work", self.work)):
            if not limit > 0:
                raise InputError(f"the {name} limit must be above 0, not {limit}")
        if self.jobs is not None:
            require_count("the number of jobs", self.jobs, MAX_JOBS)


def supervise(
    search: Callable[[Pool], Coroutine[Any, Any, None]],
    limits: Limits,
    tick: Callable[[bool], None] = lambda compiling: None,
) -> Ending:
    """Run the search until it ends or must, calling `tick` meanwhile.

    The clock has run since the user's call began, and stands still while a local worker compiles.
    No local worker outlives this; a cluster's finishes the task that it holds.

    The event loop has a thread of its own: so Ctrl-C never lands in the middle of a step, and the
    caller may be inside another loop, as in a notebook.
    """
    left, then = limits.seconds - seconds_used(), time.monotonic()
    pools: list[Pool] = []
    stop, ending = Event(), Ending.FINISHED
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(
            run_loop, _until_stopped(_with_pool(search, limits, pools.append), stop)
        )
        try:
            while not wait([running], _TICK_SECONDS).done:
                compiling, now = any(pool.compiling for pool in pools), time.monotonic()
                if not compiling:
                    left -= now - then
                then = now
                if left <= 0:
                    ending = Ending.TIME_LIMIT
                    break
                tick(compiling)
        except KeyboardInterrupt:
            ending = Ending.INTERRUPTED
        finally:
            stop.set()
    return running.result() or ending


async def _until_stopped(search: Coroutine[Any, Any, Ending], stop: Event) -> Ending | None:
    async def stopped() -> Ending | None:
        while not stop.is_set():
            await asyncio.sleep(_TICK_SECONDS / 2)
        return None

    return await race(search, stopped())


async def _with_pool(
    search: Callable[[Pool], Awaitable[None]], limits: Limits, opened: Callable[[Pool], None]
) -> Ending:
    async def searching() -> Ending:
        try:
            await search(pool)
        except ClusterLostError as error:
            return Ending(str(error))
        except WorkerLostError:
            return Ending.WORKER_LOST
        except ProofError:
            return Ending.PROOF_FAILED
        return Ending.FINISHED

    async def dispatching() -> Ending:
        is_work_left = await pool.dispatch(limits.work)
        return Ending.WORK_LIMIT if is_work_left else Ending.FINISHED

    async with _open_executor(limits) as executor:
        opened(pool := Pool(executor))
        return await race(searching(), dispatching())


def _open_executor(limits: Limits) -> contextlib.AbstractAsyncContextManager[Executor]:
    if limits.scheduler is None:
        return local_executor(limits.jobs)
    return cluster_executor(limits.scheduler, limits.jobs)
