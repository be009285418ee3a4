"""Takes a listing of classes further, on all the workers.

In a search, what it has finished goes into the checkpoint from time to time.
"""

import asyncio
from collections.abc import Callable
from functools import partial

from dtasat.classification.batches import ClassBatch
from dtasat.classification.listing import ClassListing, work_on
from dtasat.encodings.versions import digest, problem_text
from dtasat.search.run import Run
from dtasat.workers.concurrency import next_done, task_list
from dtasat.workers.pool import Account, Pool

_WORK_BETWEEN_RECORDS = 8.0
# Storing a larger one would hold up the workers.
_MOST_BYTES_STORED = 20_000_000


async def go_on(
    listing: ClassListing,
    until_work: float,
    pool: Pool,
    account: Account,
    after_each_batch: Callable[[], None] = lambda: None,
    is_worth_it: Callable[[], bool] = lambda: True,
) -> None:
    """Until it is finished, or too large, or has had about this much work in all."""

    async def hand_out(batch: ClassBatch) -> None:
        listing.accept(batch, await pool.run(account, partial(work_on, batch)))

    async with task_list() as running:
        while not listing.is_finished:
            while len(running) < pool.slots and is_worth_it():
                if (batch := listing.next_batch(until_work)) is None:
                    break
                running.append(asyncio.create_task(hand_out(batch)))
            if not running:
                return
            await next_done(running)
            after_each_batch()


async def go_on_in_run(
    run: Run,
    listing: ClassListing,
    until_work: float,
    account: Account,
    is_worth_it: Callable[[], bool] = lambda: True,
) -> None:
    goal = listing.goal
    name = problem_text(goal.problem), goal.rows, goal.widths, goal.least_rows, listing.with_maps
    key = f"classes/{listing.purpose}/{digest(repr(name), 16)}"
    if not listing.work and (record := run.checkpoint.get(key)):
        listing.resume(record)
    stored_at = listing.work

    def report() -> None:
        nonlocal stored_at
        activity, share = listing.activity
        run.activities[key] = f"{activity} with {goal.rows} rows", share
        is_worth_keeping = listing.is_finished and listing.work >= _WORK_BETWEEN_RECORDS
        if is_worth_keeping or listing.work >= stored_at + _WORK_BETWEEN_RECORDS:
            stored_at = listing.work
            if run.checkpoint.is_stored and listing.size <= _MOST_BYTES_STORED:
                run.checkpoint.put(key, listing.record())

    try:
        await go_on(listing, until_work, run.pool, account, report, is_worth_it)
    finally:
        run.activities.pop(key, None)
