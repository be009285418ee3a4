"""Which methods run for `solve`, `find` and `bound`, and in which order.

Each strategy returns when the run is answered, or when no method has anything left to try. A limit
or Ctrl-C cancels it from outside. What it showed is then in the `Run`.
"""

import asyncio
import math
from collections.abc import Coroutine
from functools import partial
from typing import Any

from dtasat.choices import Method
from dtasat.encodings.conditions import MAX_CLAUSES, estimated_clauses
from dtasat.heuristic.estimates import completes_quickly
from dtasat.search import sharing
from dtasat.search.exact.sizes import ExactSearch
from dtasat.search.heuristic.methods import HeuristicSearch
from dtasat.search.heuristic.thinning import heuristics_for
from dtasat.search.run import Run
from dtasat.workers.concurrency import race, run_all
from dtasat.workers.pool import Account


async def solve_exactly(run: Run) -> None:
    """The solver answers, whatever the theorems say."""
    assert run.rows is not None
    await _until_answered(run, ExactSearch(run, Account()).one_size(run.rows, insist=True))


async def solve_by_any_means(run: Run) -> None:
    """The heuristics look for an array. Exact search, if it can, looks for either answer."""
    assert run.rows is not None
    rows, heuristics = run.rows, heuristics_for(run)
    if run.lower.rows > rows:
        return
    is_small, has_bound = sharing.is_small(run), asyncio.Event()

    async def by_bounds() -> None:
        if is_small:  # It is most likely decided before annealing has had a round.
            await run.annealed_once.wait()
        await ExactSearch(run, sharing.bounding_account(run)).quick_bounds()
        has_bound.set()

    async def exactly() -> None:
        await _after_a_first_array(run, heuristics)
        if not is_small:
            await has_bound.wait()
        if estimated_clauses(run.problem, rows) <= MAX_CLAUSES:
            await ExactSearch(run, sharing.exact_account(run)).one_size(rows, insist=False)

    methods = run_all(heuristics.every_method(), by_bounds(), exactly())
    await race(run.answered.wait(), run.ruled_out.wait(), methods)


async def find_minimum(run: Run, method: Method) -> None:
    strategies = {
        "auto": _by_every_method,
        "exact": _by_exact_search,
        "anneal": _by_annealing,
        "construct": _by_construction,
    }
    await _until_answered(run, strategies[method](run))


async def prove_minimum(run: Run) -> None:
    """Exact search from below, for a run whose arrays come from elsewhere."""
    if not sharing.is_small(run):
        await run.annealed_once.wait()
    account = sharing.exact_account(run)
    await ExactSearch(run, account, sharing.MOST_CLAUSES_BESIDE_HEURISTICS).from_below()


async def bound_quickly(run: Run) -> None:
    await ExactSearch(run, Account()).quick_bounds()


async def _by_every_method(run: Run) -> None:
    """The heuristics come down from above, while exact search raises the bound from below."""
    heuristics, account = heuristics_for(run), sharing.exact_account(run)

    async def raise_the_bound() -> None:
        await _after_a_first_array(run, heuristics)
        if not run.problem.is_constrained:
            await _as_bound_does(run)
        await ExactSearch(run, account, sharing.MOST_CLAUSES_BESIDE_HEURISTICS).from_below()

    await run_all(heuristics.every_method(), raise_the_bound(), _under_constraints(run))


async def _as_bound_does(run: Run) -> None:
    """So that no search reports less than `bound`. The slices that it had no time for follow."""
    account = sharing.bounding_account(run)
    search = ExactSearch(run, account)
    await search.quick_bounds()
    account.weight = partial(sharing.slices_weight, run)
    await search.bound_slices(run.problem, math.inf)


async def _under_constraints(run: Run) -> None:
    """These bounds are beside exact search, since a set cover may be quicker than they are."""
    if not run.problem.is_constrained:
        return
    if completes_quickly(run.problem):
        await run.annealed_once.wait()
    elif run.best is None:  # In a large model even the first round of annealing may take minutes.
        await race(run.next_improvement(), run.annealed_once.wait())
    await _as_bound_does(run)


async def _by_exact_search(run: Run) -> None:
    below, above = ExactSearch(run, Account()), ExactSearch(run, Account())
    await run_all(below.from_below(), above.from_above(), _as_bound_does(run))


async def _by_annealing(run: Run) -> None:
    heuristics = heuristics_for(run)
    await heuristics.make_greedy_array()
    await heuristics.anneal(from_constructions=False)


async def _by_construction(run: Run) -> None:
    heuristics = heuristics_for(run)
    await heuristics.construct(search_for_ingredients=True)
    await heuristics.compose_by_hashing()
    if run.problem.t == run.problem.k:  # The full factorial counts as a construction.
        await heuristics.make_greedy_array()


async def _after_a_first_array(run: Run, heuristics: HeuristicSearch) -> None:
    """A good array comes before any bound, unless exact search is the quickest way to one."""
    if sharing.is_small(run):
        await heuristics.first_tries_done.wait()
    else:
        await run.annealed_once.wait()


async def _until_answered(run: Run, methods: Coroutine[Any, Any, object]) -> None:
    await race(run.answered.wait(), methods)
