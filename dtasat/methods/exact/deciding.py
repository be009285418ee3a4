"""Decides one size of one problem, by whichever way gets there first.

Which way is best cannot be told beforehand. So they take turns, in the order of the table, and each
round of turns is longer than the last.
"""

from dataclasses import replace

from dtasat.bounds import slice_factors
from dtasat.encodings.question import Question
from dtasat.methods.exact.by_columns import Extension
from dtasat.methods.exact.by_crossing import Crossing
from dtasat.methods.exact.by_formulas import Classes, CountTables, as_before
from dtasat.methods.exact.cubes import Decision
from dtasat.methods.exact.estimating import estimate
from dtasat.methods.exact.ways import FIRST_TURN_WORK, TURN_GROWTH, Size, Way
from dtasat.problem import Problem
from dtasat.search.run import Run
from dtasat.solvers.backends import SOLVERS
from dtasat.workers.pool import Account

WAYS: tuple[type[Way], ...] = CountTables, Crossing, Classes, Extension

# A solver that is slow on the orderings of classes starts with the work of a later turn.
_FIRST_TURN_OF_A_SLOW_SOLVER = 36.0


async def decide_size(
    run: Run,
    problem: Problem,
    rows: int,
    account: Account,
    effort: float,
    with_formulas: bool = True,
) -> Decision:
    """Each way gets the `effort` at most."""
    return await _take_turns(_size(run, problem, rows, account, effort, with_formulas))


async def estimate_size(run: Run, rows: int, account: Account, effort: float) -> Decision:
    """The run's own question. If the `effort` leaves it open, the run gets an estimate."""
    size = _size(run, run.problem, rows, account, effort, with_formulas=True)
    if (decision := await _take_turns(size)).is_open:
        run.estimate = await estimate(size, effort)
    return decision


def _size(
    run: Run, problem: Problem, rows: int, account: Account, effort: float, with_formulas: bool
) -> Size:
    size = Size(run, _question(run, problem, rows), account, effort, with_formulas)
    size.ways = [each for way in WAYS if run.uses(way.name) for each in way.for_size(size)]
    return size


async def _take_turns(size: Size) -> Decision:
    run, effort = size.run, size.effort
    is_quick = SOLVERS[run.settings.backend].is_quick_on_orderings
    work = FIRST_TURN_WORK if is_quick else _FIRST_TURN_OF_A_SLOW_SOLVER
    while True:
        work = min(work, effort)
        hopeful = [way for way in size.ways if way.has_hope(work)]
        if len(hopeful) == 1 and hopeful[0].is_sure_to_finish:
            return await hopeful[0].finish()
        for way in size.ways:
            if way.is_worth(work):
                decision = await way.take_turn(work)
                if not decision.is_open:
                    return decision
        if work == effort or not hopeful:
            return Decision()
        work *= TURN_GROWTH


def _question(run: Run, problem: Problem, rows: int) -> Question:
    """With the rows that each level of its widest factors is proven to need."""
    question = Question(problem, rows, run.settings.symmetry, encoding=run.checkpoint.encoding)
    if question.symmetry != "full" or not slice_factors(problem):
        return question
    # Capped, so that some case always remains for the solver to refute.
    proven = [
        min(rows // width, run.bounds.strongest(problem.slice(factor)).rows)
        for factor, width in enumerate(problem.levels[: problem.t])
    ]
    return replace(question, slice_rows=tuple(as_before(run, f"slices/{question.key}", proven)))
