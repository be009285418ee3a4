"""Exact search for a constrained problem with few valid tests: which of them should be taken?

That is a set cover, with no symmetry to break, and often far easier than the formula for the array.
CP-SAT solves it. Where a proof is wanted, branching on its linear relaxation refutes one size at a
time instead. Neither can go on from where it stopped, so each try has more work than the last.
"""

from functools import partial

from dtasat.certificates.manifest import Refutation
from dtasat.encodings.question import Question
from dtasat.search.run import Run
from dtasat.solvers.cover import CoverResult, smallest_cover
from dtasat.solvers.cover_proofs import refute_cover
from dtasat.workers.pool import Account

_METHOD = "a set cover of the valid tests"
_FIRST_TRY_WORK = 1.0
_GROWTH_OF_TRIES = 3


async def search_set_covers(run: Run, account: Account) -> bool:
    """True once the size that the run asks for is refuted. False if there are too many tests.

    An array, or the minimum, ends the whole search, and so this does not return.
    """
    problem, work = run.problem, _FIRST_TRY_WORK
    if not run.settings.any_method or not run.may_have_a_set_cover:
        return False
    while run.rows is None or run.own_refutation is None:
        if run.settings.proof:
            solver = "branching on the valid tests"
            task = partial(refute_cover, problem, run.rows or run.lower.rows, work)
        else:
            solver = "CP-SAT"
            task = partial(smallest_cover, problem, run.lower.rows, work, run.settings.seed)
        result = await run.pool.run(account, task)
        if not result.applies:
            return False
        _report(run, result, solver)
        if result.proof is None:
            work *= _GROWTH_OF_TRIES
    return True


def _report(run: Run, result: CoverResult, solver: str) -> None:
    if result.array is not None:
        run.offer(result.array, _METHOD)
    if run.settings.proof and result.proof is None:
        return
    if run.rows is None:
        rows = result.refuted_rows
        is_news = rows >= run.lower.rows or (rows > 0 and run.own_refutation is None)
    else:
        rows = run.rows
        is_news = result.refuted_rows >= rows
    if is_news:
        run.refuted(Refutation(Question(run.problem, rows, "none"), cover=result.proof), solver)
