"""Decides one size of one problem, by whichever way gets there first.

Which way is best cannot be told beforehand. So they take turns, in the order of the table, and each
round of turns is longer than the last.
"""

from dataclasses import replace

from dtasat.bounds import slice_factors
from dtasat.encodings.question import Question
from dtasat.methods.exact.by_columns import Extension, Joining
from dtasat.methods.exact.by_formulas import Classes, CountTables, as_before
from dtasat.methods.exact.cubes import Decision
from dtasat.methods.exact.ways import FIRST_TURN_WORK, TURN_GROWTH, Size, Way
from dtasat.problem import Problem
from dtasat.search.run import Run
from dtasat.solvers.backends import SOLVERS
from dtasat.workers.pool import Account

WAYS: tuple[type[Way], ...] = CountTables, Joining, Classes, Extension

# A solver that is slow on the orderings of classes starts with the work of a later turn.
_FIRST_TURN_OF_A_SLOW_SOLVER = 36.0


async def decide_size(
    run: Run, problem: Problem, rows: int, account: Account, effort: float
) -> Decision:
    """Each way gets the `effort` at most."""
    size = Size(run, _question(run, problem, rows), account, effort)
    ways = (way(size) for way in WAYS if run.uses(way.name))
    size.ways = [way for way in ways if way.applies()]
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
        if work == effort:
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
