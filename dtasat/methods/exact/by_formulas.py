"""Two ways to decide a size with a solver. They differ in the cases that break the symmetry.

*Count tables* fix how often each tuple of the widest factors occurs. They are listed at once, but
each is a hard formula. *Classes* fix a whole slice. Each is an easy formula, but listing them may
take far longer than the tables would have. Once they are listed, the tables are given up.
encodings/symmetry.md specifies both.
"""

import operator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from dtasat.bounds import slice_factors
from dtasat.encodings.conditions import estimated_clauses
from dtasat.encodings.openings import slice_of
from dtasat.encodings.question import Cube, Question, SliceChoice, has_class_cases, slicings
from dtasat.encodings.versions import ENCODING_1, Listing
from dtasat.methods.exact.cubes import CUBE_WORK, WORK_OF_A_CLAUSE, Decision, decide, has_begun
from dtasat.methods.exact.estimating import cubes_forecast
from dtasat.methods.exact.listings import go_on_in_run
from dtasat.methods.exact.ways import FIRST_TURN_WORK, TURN_GROWTH, Forecast, Size, Way
from dtasat.search.run import Run
from dtasat.solvers.backends import SOLVERS

# Count tables settle a smaller formula in less time than a listing takes to start.
_LEAST_CLAUSES_TO_LIST_FIRST = 40_000
# A longer listing gives more classes than could be refuted.
_LONGEST_LISTING_WORK = 250.0
_SHARE_WHEN_LED = 0.15


class _ByFormulas(Way):
    uses_formulas = True

    async def _forecast(self, question: Question, listing: Listing, budget: float) -> Forecast:
        cases = [Cube(question, number, case) for number, case in enumerate(listing.cases)]
        return await cubes_forecast(self.size, cases, budget)

    def _stands_back(self, work: float) -> bool:
        """Would its share of a turn that another way leads not even pay for reading a formula?"""
        question = self.size.question
        reading = WORK_OF_A_CLAUSE * estimated_clauses(question.problem, question.rows)
        return self.size.is_led(work) and self._own_work(work) < reading

    def _own_work(self, work: float) -> float:
        """If another way will probably finish in this turn, a small share of the last turn."""
        if not self.size.is_led(work):
            return work
        last_turn = max(FIRST_TURN_WORK, work / TURN_GROWTH / self.run.pool.slots)
        return _SHARE_WHEN_LED * min(work, last_turn)


class CountTables(_ByFormulas):
    """Where the symmetry is not broken by cases, there is one case: the whole formula."""

    name = "count-tables"
    is_optional = False
    _cases: Listing | None = None

    @classmethod
    def for_size(cls, size: Size) -> list[Way]:
        return [cls(size)] if size.with_formulas else []

    @property
    def is_sure_to_finish(self) -> bool:
        return True

    def has_hope(self, work: float) -> bool:
        return self._classes is None or not self._classes.are_listed

    def is_worth(self, work: float) -> bool:
        classes_go_first = (
            work <= FIRST_TURN_WORK
            and self._classes is not None
            and self._classes.is_worth(work)
            and self._is_hard
        )
        return self.has_hope(work) and not classes_go_first and not self._stands_back(work)

    async def take_turn(self, work: float) -> Decision:
        return await self._solve(self._own_work(work))

    async def finish(self) -> Decision:
        return await self._solve(self.size.effort)

    async def forecast(self, budget: float) -> Forecast | None:
        if not self.has_hope(budget):
            return None
        return await self._forecast(self._question, await self._listed(), budget)

    async def _solve(self, work: float) -> Decision:
        return await decide(self.run, self._question, self.size.account, work, await self._listed())

    async def _listed(self) -> Listing:
        if self._cases is None:
            self._cases = await self.run.pool.run(self.size.account, self._question.listing)
        return self._cases

    @property
    def _question(self) -> Question:
        if SOLVERS[self.run.settings.backend].is_quick_on_orderings:
            return self.size.question
        return replace(self.size.question, encoding=ENCODING_1)

    @property
    def _classes(self) -> "Classes | None":
        return next((way for way in self.size.ways if isinstance(way, Classes)), None)

    @property
    def _is_hard(self) -> bool:
        problem, rows = self.size.question.problem, self.size.question.rows
        if rows <= problem.counting_bound:
            return False  # There is one table at most, and it leaves the solver little choice.
        return estimated_clauses(problem, rows) >= _LEAST_CLAUSES_TO_LIST_FIRST


class Classes(_ByFormulas):
    name = "classes"
    _cases: Listing | None = None

    @classmethod
    def for_size(cls, size: Size) -> list[Way]:
        if not (size.with_formulas and has_class_cases(size.question.problem, size.question.rows)):
            return []
        way = cls(size)
        return [way] if way._choice.listings else []

    @property
    def are_listed(self) -> bool:
        return self._cases is not None

    @property
    def is_sure_to_finish(self) -> bool:
        return self.are_listed

    def has_hope(self, work: float) -> bool:
        if self.are_listed:
            return True
        return bool(self._choice.listings) and FIRST_TURN_WORK <= work <= _LONGEST_LISTING_WORK

    def is_worth(self, work: float) -> bool:
        if self.are_listed:
            return not self._stands_back(work)
        return self.has_hope(work) and not self.size.is_led(work)

    async def take_turn(self, work: float) -> Decision:
        if not self.are_listed:
            await self._list(work)
        if self.size.is_led(work):
            return await self._solve(self._own_work(work))
        # A shorter turn would split cubes that are nearly refuted.
        return await self._solve(min(max(work, CUBE_WORK), self.size.effort))

    async def finish(self) -> Decision:
        return await self._solve(self.size.effort)

    async def forecast(self, budget: float) -> Forecast | None:
        if self._choice.best is None or self._cases is None:
            return None
        return await self._forecast(self._choice.best, self._cases, budget)

    @cached_property
    def _choice(self) -> SliceChoice:
        """Among a question for each width of factor, or the one that the checkpoint has begun."""
        run, question = self.run, self.size.question
        proven = [
            (factor, run.bounds.strongest(slice_of(question.problem, factor)).rows)
            for factor in slice_factors(question.problem)
        ]
        questions = slicings(question, as_before(run, f"sliced/{question.key}", proven))
        begun = [each for each in questions if has_begun(run, each)]
        return SliceChoice(begun[:1] or questions, with_maps=run.settings.proof is not None)

    async def _list(self, work: float) -> None:
        run, account, choice = self.run, self.size.account, self._choice
        for listing, until_work in choice.turn(work):
            await go_on_in_run(run, listing, until_work, account)
        if choice.best is not None:
            task = partial(choice.best.class_cases, choice.listings[choice.best])
            self._cases = await run.pool.run(account, task)

    async def _solve(self, work: float) -> Decision:
        if (question := self._choice.best) is None:
            return Decision()
        account = self.size.account
        return await decide(self.run, question, account, work, self._cases)


def as_before(run: Run, key: str, proven: list[Any]) -> list[Any]:
    """The slice bounds with which the checkpoint began this question, if they are proven again.

    Better bounds would make other cases, and throw away the cubes that are finished.
    """
    earlier = [tuple(x) if isinstance(x, list) else x for x in run.checkpoint.get(key) or ()]
    if earlier and all(map(operator.le, earlier, proven)):
        return earlier
    run.checkpoint.put(key, proven)
    return proven
