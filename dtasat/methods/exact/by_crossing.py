"""Crossing slices as a way to decide a size: one for each width of factor that is worth slicing on.

Its first turns list the classes of the light slices. A sample then says what the search would cost,
and so whether it is worth a turn, and whether the other ways should stand back.
"""

from functools import partial
from math import inf

from dtasat.classification.demands import LeastRows
from dtasat.classification.listing import ClassListing
from dtasat.crossing.plans import Plan, crossing_is_sound, plans
from dtasat.crossing.sampling import sample_search
from dtasat.crossing.slices import WORK_OF_A_CLASS, Slices, as_slices
from dtasat.encodings.conditions import MAX_CLAUSES, estimated_clauses
from dtasat.methods.exact.crossing_search import CrossingInRun
from dtasat.methods.exact.cubes import Decision
from dtasat.methods.exact.estimating import ERROR_OF_CUBES, SAMPLES, cubes_forecast
from dtasat.methods.exact.listings import go_on_in_run
from dtasat.methods.exact.premises import least_rows, proven_least_rows, slices_say_much
from dtasat.methods.exact.ways import (
    FARTHEST_HOPE,
    MOST_TURNS_LEFT,
    TURN_GROWTH,
    Forecast,
    Size,
    Way,
)
from dtasat.problem import Problem
from dtasat.search.run import Run

# Each further size has tens or hundreds of times the classes of the last.
_MOST_SIZES = 4
_MOST_PLANS = 2
_MOST_CLASSES = 50_000
# A short sample may be far too high, so each turn has a longer one until crossing leads.
_PART_FOR_A_SAMPLE, _MOST_ERROR_OF_A_SAMPLE = 0.05, 100
_ERROR_OF_A_FORECAST = 2.0
_BUDGETS_FOR_A_LISTING = 5
# Where a sample has told the cost, the turns may grow to some days. The solver is no quicker there.
_LONGEST_SEARCH = 500_000.0


def may_cross(run: Run, problem: Problem, rows: int) -> bool:
    """Is there a plan that is worth trying? It may be quick even if the formula is large."""
    is_allowed = run.may_search_without_formulas and run.checkpoint.encoding.has_classes
    if not (is_allowed and run.uses(Crossing.name) and crossing_is_sound(problem, rows)):
        return False
    if not slices_say_much(problem) or estimated_clauses(problem, rows) > MAX_CLAUSES:
        return False
    return bool(_worth_trying(run, problem, rows, least_rows(problem, run.bounds)))


def _worth_trying(run: Run, problem: Problem, rows: int, least: LeastRows) -> list[Plan]:
    best = plans(problem, rows, least, run.bounds)[:_MOST_PLANS]
    return [plan for plan in best if len(plan.sizes) <= _MOST_SIZES]


class Crossing(Way):
    name = "crossing"

    def __init__(self, size: Size, plan: Plan) -> None:
        super().__init__(size)
        self._plan = plan
        self._listings = plan.listings(with_maps=self.run.settings.proof is not None)
        self._search: CrossingInRun | None = None
        self._expected_work: float | None = None
        """Of the whole search, by a sample."""

    @classmethod
    def for_size(cls, size: Size) -> list[Way]:
        problem, rows = size.question.problem, size.question.rows
        if not may_cross(size.run, problem, rows):
            return []
        return [
            cls(size, x) for x in _worth_trying(size.run, problem, rows, proven_least_rows(size))
        ]

    def leads(self, work: float) -> bool:
        """Also if the solver would take longer just to read a formula for each class."""
        if self._search is None:
            return False
        reading = len(self._search.slices.members) * self._search.work_of_a_case
        return self._work_left <= max(TURN_GROWTH * work, min(reading, self.size.effort))

    def has_hope(self, work: float) -> bool:
        farthest = FARTHEST_HOPE * work if self._expected_work is None else _LONGEST_SEARCH
        return self._is_within(min(self.size.effort, farthest))

    def is_worth(self, work: float) -> bool:
        if self.leads(work):
            return True
        is_promising = self._needs_a_sample(work) if self._search else self._is_within(work)
        return is_promising and not self.size.is_led(work)

    async def take_turn(self, work: float) -> Decision:
        if (search := await self._listed(work, patience=MOST_TURNS_LEFT)) is None:
            return Decision()
        if self._needs_a_sample(work):
            await self._expect(search, _PART_FOR_A_SAMPLE * work)
        if self._expected_work is None or not (self.leads(work) or self._is_within(work)):
            return Decision()
        if self.leads(work):  # It takes its next turn too, and so keeps the workers busy.
            work = min(TURN_GROWTH * work, self.size.effort)
        return await search.go_on(work)

    async def forecast(self, budget: float) -> Forecast | None:
        """The classes must be listed whole, so that may take a few budgets more."""
        if (search := await self._listed(_BUDGETS_FOR_A_LISTING * budget, patience=1)) is None:
            return None
        samples = []
        for seed in range(SAMPLES):
            task = partial(sample_search, search.slices, budget / SAMPLES, seed)
            if sample := await self.run.pool.run(self.size.account, task):
                samples.append(sample)
        if not samples:
            return None
        work_of_a_case = 0.0
        if cases := [search.case(node, 0) for each in samples for node in each.some_cases]:
            of_cases = await cubes_forecast(self.size, cases, budget / SAMPLES)
            work_of_a_case = max(search.work_of_a_case, of_cases.work / len(cases))
        totals = [each.work + each.cases * work_of_a_case for each in samples]
        if max(totals) < search.work:  # The search itself has shown that they missed something.
            return None
        left = [max(0.0, total - search.work) for total in totals]
        error = ERROR_OF_CUBES if cases else _ERROR_OF_A_FORECAST
        return Forecast.of(left, error, "crossing its slices")

    async def _listed(self, work: float, patience: float) -> CrossingInRun | None:
        """The search, once its classes are listed. No layer may take `patience` times the work."""
        run, account = self.run, self.size.account
        while listing := self._listing_in_hand:
            is_worth_it = partial(listing.can_end_layer_in, patience * work)
            await go_on_in_run(run, listing, work, account, is_worth_it)
            if not listing.is_finished or self._has_too_many_classes:
                return None
        if self._search is None:
            slices = Slices(self._plan, (), ())
            if WORK_OF_A_CLASS * sum(len(each.parents) for each in self._listings) > work:
                return None  # Their automorphisms alone would outlast the turn.
            if arrays := [array for each in self._listings for array in each.arrays()]:
                slices = await run.pool.run(account, partial(as_slices, self._plan, arrays))
            self._search = CrossingInRun(run, account, slices, self._listings)
        return self._search

    def _needs_a_sample(self, work: float) -> bool:
        return not self.leads(work) and self._is_within(_MOST_ERROR_OF_A_SAMPLE * work)

    async def _expect(self, search: CrossingInRun, budget: float) -> None:
        classes, plan = len(search.slices.members), self._plan
        if not classes:
            self._expected_work = 0.0
            return
        task = partial(sample_search, search.slices, budget, 0)
        if sample := await self.run.pool.run(self.size.account, task):
            self._expected_work = sample.work + sample.cases * search.work_of_a_case
            self.run.say(
                f"for {plan.rows} rows of a {plan.problem}, crossing {classes:,} classes may take "
                f"{self._expected_work:.3g} work"
            )

    @property
    def _listing_in_hand(self) -> ClassListing | None:
        return next((each for each in self._listings if not each.is_finished), None)

    @property
    def _has_too_many_classes(self) -> bool:
        return sum(len(x.parents) for x in self._listings if x.is_finished) > _MOST_CLASSES

    @property
    def _work_left(self) -> float:
        """By the sample until the search has outlasted that, and then by its pace."""
        search = self._search
        if search is None or self._expected_work is None or search.is_stuck:
            return inf
        if search.work <= self._expected_work:
            return self._expected_work - search.work
        return search.work * (1 / max(search.share_done, 1 / _MOST_ERROR_OF_A_SAMPLE) - 1)

    def _is_within(self, work: float) -> bool:
        """Could some turns of this length end the step that is in hand?"""
        if self._has_too_many_classes:
            return False
        if listing := self._listing_in_hand:
            return listing.can_end_layer_in(MOST_TURNS_LEFT * work)
        return self._expected_work is None or self._work_left <= MOST_TURNS_LEFT * work
