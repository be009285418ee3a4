"""Decides one size of one problem, by whichever way gets there first.

*Count tables* fix how often each tuple of the widest factors occurs. They are listed at once, but
each is a hard formula. *Classes* fix a whole slice. Each is an easy formula, but listing them may
take far longer than the tables would have. A search `by_columns` needs no formula at all.
Which is best cannot be told beforehand, so they take turns, each with more work than the last, and
each going on where it stopped. encodings/symmetry.md specifies the cases.
"""

import operator
from collections.abc import AsyncIterator
from dataclasses import replace
from functools import partial
from typing import Any

from dtasat.bounds import slice_factors
from dtasat.encodings.choosing import SliceChoice, has_class_cases, slicings
from dtasat.encodings.conditions import estimated_clauses
from dtasat.encodings.openings import slice_of
from dtasat.encodings.question import Question
from dtasat.encodings.versions import ENCODING_1, Listing
from dtasat.problem import Problem
from dtasat.search.exact.by_columns import Place, searches_by_columns
from dtasat.search.exact.counting import impossible_cases
from dtasat.search.exact.cubes import CUBE_WORK, Decision, decide, has_begun
from dtasat.search.exact.listings import go_on_in_run
from dtasat.search.run import Run
from dtasat.workers.pool import Account

# Count tables settle smaller formulas before the compiler has loaded, so they go first.
_LEAST_CLAUSES_TO_LIST_FIRST = 40_000
_FIRST_TURN_WORK = 1.0
_TURN_GROWTH = 4
# A search by columns that would not be worth a turn so many times as long is given up.
_FARTHEST_HOPE = 256
# Of a turn. It is enough for the formulas that are settled before the compiler has loaded.
_SOLVER_PART_WHEN_OUTDONE = 0.15
# A longer listing gives more classes than could be refuted.
_LONGEST_LISTING_WORK = 250.0
# CP-SAT is slow on classes, so it starts with the work of a later turn.
_FIRST_CPSAT_TURN_WORK = 36.0


async def decide_size(
    run: Run, problem: Problem, rows: int, account: Account, effort: float
) -> Decision:
    """Each way gets the `effort` at most."""
    by_tables = _question_by_tables(run, problem, rows)
    solver, work = _BySolver(run, by_tables, account), _FIRST_TURN_WORK
    if run.settings.backend == "cpsat":
        work = _FIRST_CPSAT_TURN_WORK
    by_columns = searches_by_columns(run, by_tables)

    async def take_turns(work: float) -> AsyncIterator[Decision]:
        hopeful = [each for each in by_columns if each.is_worth(work)]
        if any(each.place == Place.FIRST for each in hopeful):
            # The solver's part goes by the turn before, as this one may well be the last.
            done_before = max(_FIRST_TURN_WORK, work / _TURN_GROWTH / run.pool.slots)
            yield await solver.solve(_SOLVER_PART_WHEN_OUTDONE * min(work, done_before))
            for each in hopeful:
                yield await each.go_on(run, account, work)
            return
        is_tables_turn = solver.tables_first or work > _FIRST_TURN_WORK or not solver.may_list(work)
        if is_tables_turn and not solver.has_classes:
            yield await solver.solve(work)
        for each in hopeful:
            if each.place == Place.AFTER_TABLES:
                yield await each.go_on(run, account, work)
        if solver.may_list(work):
            await solver.list_classes(work)
        if solver.has_classes:
            # A shorter turn would split cubes that are nearly refuted.
            yield await solver.solve(min(max(work, CUBE_WORK), effort))
        for each in hopeful:
            if each.place == Place.AFTER_CLASSES:
                yield await each.go_on(run, account, work)

    while True:
        work = min(work, effort)
        is_alone = not any(each.is_worth(min(effort, _FARTHEST_HOPE * work)) for each in by_columns)
        if is_alone and not solver.may_list(work):
            return await solver.solve(effort)
        async for decision in take_turns(work):
            if not decision.is_open:
                return decision
        if work == effort:
            return Decision()
        work *= _TURN_GROWTH


def lists_first(problem: Problem, rows: int) -> bool:
    """Whether classes are listed before the count tables have had a turn."""
    if rows <= problem.counting_bound:
        return False  # There is one table at most, and it leaves the solver little choice.
    return estimated_clauses(problem, rows) >= _LEAST_CLAUSES_TO_LIST_FIRST


class _BySolver:
    """By the count tables, until the classes of a slice are listed."""

    def __init__(self, run: Run, by_tables: Question, account: Account) -> None:
        self._run, self._account, self._question = run, account, by_tables
        self._listing: Listing | None = None
        self._impossible: frozenset[int] = frozenset()
        by_classes = _questions_by_classes(run, by_tables)
        begun = [each for each in by_classes if has_begun(run, each)]
        self._choice = SliceChoice(
            begun[:1] or by_classes, with_maps=run.settings.proof is not None
        )
        self.tables_first = not lists_first(by_tables.problem, by_tables.rows)
        if run.settings.backend == "cpsat":
            # It is slow on the orderings of encoding 2 as well, which only a proof needs.
            self._question = replace(by_tables, encoding=ENCODING_1)

    @property
    def has_classes(self) -> bool:
        return self._choice.best is not None

    def may_list(self, work: float) -> bool:
        is_open = bool(self._choice.listings) and not self.has_classes
        return is_open and _FIRST_TURN_WORK <= work <= _LONGEST_LISTING_WORK

    async def list_classes(self, work: float) -> None:
        run, account, choice = self._run, self._account, self._choice
        for listing, until_work in choice.turn(work):
            await go_on_in_run(run, listing, until_work, account)
        if choice.best is None:
            return
        task = partial(choice.best.class_cases, choice.listings[choice.best])
        self._question = choice.best
        self._listing = await run.pool.run(account, task)
        self._impossible = await impossible_cases(run, choice.best, self._listing, account)

    async def solve(self, effort: float) -> Decision:
        run, account, question = self._run, self._account, self._question
        if self._listing is None:
            self._listing = await run.pool.run(account, question.listing)
        return await decide(run, question, account, effort, self._listing, self._impossible)


def _question_by_tables(run: Run, problem: Problem, rows: int) -> Question:
    """Tables in which a level has fewer rows than its slice needs are left out."""
    question = Question(problem, rows, run.settings.symmetry, encoding=run.checkpoint.encoding)
    if question.symmetry != "full" or not slice_factors(problem):
        return question
    # Capped, so that some case always remains for the solver to refute.
    proven = [
        min(rows // width, run.bounds.strongest(problem.slice(factor)).rows)
        for factor, width in enumerate(problem.levels[: problem.t])
    ]
    return replace(question, slice_rows=tuple(_as_before(run, f"slices/{question.key}", proven)))


def _questions_by_classes(run: Run, by_tables: Question) -> list[Question]:
    """One for each width of factor that could be sliced on."""
    problem = by_tables.problem
    if not has_class_cases(problem, by_tables.rows):
        return []
    proven = [(j, run.bounds.strongest(slice_of(problem, j)).rows) for j in slice_factors(problem)]
    return slicings(by_tables, _as_before(run, f"sliced/{by_tables.key}", proven))


def _as_before(run: Run, key: str, proven: list[Any]) -> list[Any]:
    """The slice bounds with which the checkpoint began this question, if they are proven again.

    Better bounds would make other cases, and throw away the cubes that are finished.
    """
    earlier = [tuple(x) if isinstance(x, list) else x for x in run.checkpoint.get(key) or ()]
    if earlier and all(map(operator.le, earlier, proven)):
        return earlier
    run.checkpoint.put(key, proven)
    return proven
