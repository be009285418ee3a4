"""Extension: decides a size without a formula, by choosing whole columns among candidates.

It classifies a few columns, and completes each class. That is far quicker than the solver where a
column has few candidates: for covering arrays, and at strength 1. See encodings/classes.md.
"""

from functools import partial

from dtasat.certificates.manifest import Refutation
from dtasat.certificates.searches import ByColumns
from dtasat.classification.demands import Goal, LeastRows
from dtasat.classification.listing import MAX_COMPLETED_ROWS, ClassListing
from dtasat.encodings.question import Question
from dtasat.methods.exact.cubes import Decision
from dtasat.methods.exact.estimating import listing_forecast
from dtasat.methods.exact.listings import go_on_in_run
from dtasat.methods.exact.premises import proven_least_rows, slices_say_much
from dtasat.methods.exact.recording import checked_refutation, store_listing
from dtasat.methods.exact.ways import (
    FARTHEST_HOPE,
    FIRST_TURN_WORK,
    MOST_TURNS_LEFT,
    Forecast,
    Size,
    Way,
)
from dtasat.problem import Problem
from dtasat.verification.definition import verified


class Extension(Way):
    name = "extension"

    def __init__(self, size: Size) -> None:
        super().__init__(size)
        problem, rows = size.question.problem, size.question.rows
        self._question = Question(problem, rows)
        with_maps = self.run.settings.proof is not None
        self._listing = extension(problem, rows, proven_least_rows(size), with_maps)

    @classmethod
    def for_size(cls, size: Size) -> list[Way]:
        problem, rows = size.question.problem, size.question.rows
        has_few_candidates = problem.t == 1 or problem.with_fewest_conditions.d == 0
        is_allowed = size.run.may_search_without_formulas and extension_is_sound(problem, rows)
        return [cls(size)] if is_allowed and has_few_candidates else []

    def leads(self, work: float) -> bool:
        """In a mixed type, the narrow columns may have far too many candidates."""
        problem = self._question.problem
        is_promising = len(set(problem.levels)) == 1 or work <= FIRST_TURN_WORK
        return is_promising and not slices_say_much(problem) and self._is_within(work)

    def has_hope(self, work: float) -> bool:
        return self._is_within(min(self.size.effort, FARTHEST_HOPE * work))

    def is_worth(self, work: float) -> bool:
        return self._is_within(work) and (self.leads(work) or not self.size.is_led(work))

    async def take_turn(self, work: float) -> Decision:
        run, question, account, listing = self.run, self._question, self.size.account, self._listing
        await go_on_in_run(run, listing, work, account, partial(self._is_within, work))
        if not listing.is_finished:
            return Decision()
        if array := next(listing.arrays(), None):
            task = partial(verified, question.problem, array)
            return Decision(array=await run.pool.run(account, task))
        refutation = Refutation(question)
        if folder := run.settings.proof:
            own = ByColumns(listing.goal.least_rows, store_listing(folder, question, listing))
            refutation = Refutation(question, own=own)
        return await checked_refutation(run, account, refutation, "a search column by column")

    async def forecast(self, budget: float) -> Forecast | None:
        if self._listing.is_too_large:
            return None
        return await listing_forecast(self.size, self._listing, budget)

    def _is_within(self, work: float) -> bool:
        return self._listing.can_end_layer_in(MOST_TURNS_LEFT * work)


def extension_is_sound(problem: Problem, rows: int) -> bool:
    """Its hypotheses. It chooses each candidate once, and only t + d >= 2 makes columns differ."""
    has_a_size = problem.counting_bound <= rows <= MAX_COMPLETED_ROWS
    is_plain = problem.is_characterised and problem.is_symmetric
    return is_plain and has_a_size and problem.t + problem.d >= 2


def extension(problem: Problem, rows: int, least: LeastRows, with_maps: bool) -> ClassListing:
    goal = Goal(problem.with_fewest_conditions, rows, problem.levels, least)
    return ClassListing(goal, "existence", with_maps)
