"""Lists the classes of arrays for the `classify` command.

It adds one column at a time to every class so far. The workers share a layer, and the next layer
begins when that is complete.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import comb, factorial, inf, prod
from typing import assert_never

from dtasat.classification.batches import MAX_CLASSES
from dtasat.classification.demands import MAX_CLASSIFIED_ROWS, Goal, interleaved
from dtasat.classification.listing import ClassListing
from dtasat.errors import InputError, TooLargeError, rounded
from dtasat.methods.estimates import completes_quickly
from dtasat.methods.exact.listings import go_on
from dtasat.methods.greedy import GreedyArray
from dtasat.problem import Array, Problem, require_count
from dtasat.properties import Detecting, Locating
from dtasat.result import Classification, Progress, Status
from dtasat.verification.definition import verified
from dtasat.workers.concurrency import run_all
from dtasat.workers.pool import Account, Pool
from dtasat.workers.supervisor import Ending, Limits, supervise

_ARRAYS_VERIFIED_AT_ONCE = 1_000
# With fewer arrays, or more faults to go through, the usual verifier is the quicker.
_LEAST_ARRAYS_IN_BULK, _MOST_FAULTS_IN_BULK = 100, 2


def classify(
    problem: Problem, rows: int, limits: Limits, progress: Callable[[Progress], None] | None
) -> Classification:
    if not problem.is_symmetric:
        raise InputError(
            "classify takes no constraints, sub-models or --cover, which break symmetry"
        )
    require_count("the number of rows", rows, MAX_CLASSIFIED_ROWS)
    core = problem.core
    _require_few_classes(core, rows)
    listing = ClassListing(_goal(core, rows), "classes")
    found: list[Array] = []

    async def search(pool: Pool) -> None:
        await go_on(listing, inf, pool, Account("classifying"))
        if listing.is_finished:
            found.extend(listing.arrays())
            starts = iter(range(0, len(found), _ARRAYS_VERIFIED_AT_ONCE))
            await run_all(*(verify(pool, starts) for _ in range(pool.slots)))

    async def verify(pool: Pool, starts: Iterator[int]) -> None:
        for start in starts:
            some = found[start : start + _ARRAYS_VERIFIED_AT_ONCE]
            await pool.run(Account("verifying"), partial(_verify_all, core, some))

    def tick(_compiling: bool) -> None:
        if progress:
            progress(Progress("verifying") if listing.is_finished else Progress(*listing.activity))

    ending: str = supervise(search, limits, tick)
    if ending == Ending.FINISHED and not listing.is_finished:
        ending = "there are too many arrays to hold"
    if ending != Ending.FINISHED:
        reason = f"{ending}, with {listing.columns} of the {core.k} columns classified"
        return Classification(Status.UNKNOWN, None, (), reason)
    arrays = tuple(map(problem.from_core, found))
    what = f"{problem} with {rows} rows"
    if not arrays:
        return Classification(Status.NONE, 0, (), f"an exhaustive listing finds no {what}")
    reason = f"every {what} is one of these, after permuting rows, levels and equally wide columns"
    orders = tuple(listing.automorphisms.get(each, 1) for each in listing.parents)
    return Classification(Status.FOUND, len(arrays), arrays, reason, automorphisms=orders)


def _goal(core: Problem, rows: int) -> Goal:
    goal = Goal(core.necessary, rows, interleaved(core), regularity=core.regularity)
    match core.property:
        case Detecting():
            return goal
        case Locating():
            return replace(goal, faults_located=core.d)
        case unknown:
            assert_never(unknown)


def _require_few_classes(problem: Problem, rows: int) -> None:
    """Any rows may be added to an array, and a class holds at most one array for each symmetry."""
    if problem.blocking_factor is not None or not completes_quickly(problem):
        return
    spare = rows - len(GreedyArray(problem.sufficient, seed=0).array())
    if spare <= 0:
        return
    arrays = comb(prod(problem.levels) + spare - 1, spare)
    symmetries = prod(map(factorial, (*problem.levels, *Counter(problem.levels).values())))
    if arrays // symmetries > MAX_CLASSES:
        raise TooLargeError(
            f"with {rows} rows there are at least {rounded(arrays // symmetries)} classes, and the "
            f"limit is {MAX_CLASSES:,}; ask for fewer rows"
        )


def _verify_all(problem: Problem, arrays: list[Array]) -> None:
    is_simple = problem.is_plain and problem.d <= _MOST_FAULTS_IN_BULK
    if is_simple and len(arrays) >= _LEAST_ARRAYS_IN_BULK:
        from dtasat.verification.bulk import are_detecting

        if all(are_detecting(problem, arrays)):
            return
    for array in arrays:
        verified(problem, array)
