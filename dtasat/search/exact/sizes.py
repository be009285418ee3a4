"""Which questions exact search asks, and in which order.

The bound rises by refuting one size after another. Smaller problems come first, because their
bounds hold for the whole: a *slice* is the array that the rows with one level of a factor must
form, and a *part* is the problem on some of its factors. Those only get a limited *effort*, which
is an amount of work; the problem itself gets all that it takes.
"""

import math
from collections import Counter
from collections.abc import Callable, Coroutine, Iterator
from functools import partial
from typing import Any

from dtasat.bounds import slices_of
from dtasat.choices import Symmetry
from dtasat.classification.listing import load_kernels
from dtasat.encodings.conditions import MAX_CLAUSES, estimated_clauses, require_encodable
from dtasat.encodings.question import Question
from dtasat.problem import Problem
from dtasat.search.exact.cases import decide_size, lists_first
from dtasat.search.exact.counting import PairCounting, count_under_constraints
from dtasat.search.exact.cubes import Decision, decide
from dtasat.search.exact.set_cover import search_set_covers
from dtasat.search.run import Run
from dtasat.workers.concurrency import next_done, task_list
from dtasat.workers.pool import Account

_METHOD = "exact search"
_Refuter = Callable[[], Coroutine[Any, Any, bool]]

# A slice or a part is only a means: it is worth a small formula, and some work for each size.
_MOST_SUBPROBLEM_CLAUSES = 300_000
_SLICE_EFFORT = 0.7
_QUICK_WORK = 3.0
_TINY_CLAUSES = 20_000
_PART_EFFORT = 8.0
# For a size that a refuted slice has ruled out already.
_SECOND_OPINION_EFFORT = 8.0
# If one more row for a slice would refute the size in question, that is by far the easier proof.
_DECISIVE_SLICE_EFFORT = 30.0
# From above, the first step is this part of the gap. Steps shrink as the effort has to grow.
_FIRST_STEP_OF_GAP = 1 / 4
# Without an array, the rows to spare double until they are this many times the bound.
_MOST_SPARE_ROWS_PER_ROW = 4


class ExactSearch:
    def __init__(self, run: Run, account: Account, most_clauses: int = MAX_CLAUSES) -> None:
        self._run, self._account, self._most_clauses = run, account, most_clauses
        self._effort_in_vain: dict[tuple[Problem, int], float] = {}
        """For each question that was not refuted. It is infinite where an array was found."""
        self._pairs = PairCounting(run, account)
        self._most_work = math.inf
        """Once the account has had this much, no further slice is tried."""

    async def quick_bounds(self) -> None:
        """What a few seconds can prove without a formula for the problem itself: all of `bound`."""
        run = self._run
        problems = [run.problem]
        if run.problem.is_constrained:
            problems = await count_under_constraints(run, self._account)
        problems += [each.necessary for each in problems if each.locating and each.d > 1]
        self._most_work = self._account.work + _QUICK_WORK
        wholes = [each for each in problems if each.t == run.problem.t]
        for problem in wholes:
            await self._pairs.raise_bound(problem)
        for problem in problems:
            if problem in wholes:
                await self.bound_slices(problem, math.inf)
                await self._pairs.raise_bound(problem)  # It gains from what the slices need.
            else:
                await self._raise_bound(problem, math.inf, _SLICE_EFFORT)
        self._most_work = math.inf

    async def one_size(self, rows: int, insist: bool) -> bool:
        """Decide this size, and return whether it was refuted.

        If the slices settle it, `insist` still gives the solver a turn at the problem itself.
        """
        return await self._with_set_covers(rows, partial(self._by_formulas, rows, insist))

    async def _with_set_covers(self, rows: int, by_formulas: _Refuter) -> bool:
        """Whether either way refuted the size.

        A set cover is far easier than the formula of a detecting array, and so goes first. For a
        locating array either may be a hundred times as quick, and they run side by side.
        """
        run = self._run
        if not run.problem.locating or estimated_clauses(run.problem, rows) > self._most_clauses:
            return await search_set_covers(run, self._account) or await by_formulas()
        # On one account they would take turns, and the set cover's are by far the longer.
        by_covers = search_set_covers(run, Account(self._account.weight))
        async with task_list([by_formulas(), by_covers]) as both:
            return bool(await next_done(both) or await next_done(both))

    async def _by_formulas(self, rows: int, insist: bool) -> bool:
        run = self._run
        require_encodable(run.problem, rows)  # A caller may have hoped for a set cover.
        if rows > run.problem.counting_bound:
            async with task_list([self._get_ready_to_classify(rows)]) as (getting_ready,):
                await self._bound_for_size(rows)
                if run.lower.rows <= rows:
                    await getting_ready
        effort = math.inf
        if run.lower.rows > rows:
            if not insist:
                return True
            if run.lower.basis != "theorem":  # The solver has spoken already, on a slice.
                effort = _SECOND_OPINION_EFFORT
        return (await self._decide(run.problem, rows, effort)).refutation is not None

    async def _bound_for_size(self, rows: int) -> None:
        run = self._run
        await self.bound_slices(run.problem, rows)
        if run.lower.rows <= rows and not _is_tiny(run.problem, rows):
            await self._pairs.raise_bound(run.problem, only_rows=rows)
        await self._refute_decisive_slices(rows)

    async def _get_ready_to_classify(self, rows: int) -> None:
        """Loading numba takes as long as bounding the slices, which leaves a worker idle."""
        run, problem = self._run, self._run.problem
        has_classes = problem.is_plain and self._slices(problem)
        if run.pool.slots > 1 and has_classes and lists_first(problem, rows):
            await run.pool.run(self._account, load_kernels)

    async def from_below(self) -> None:
        """Refute the lower bound until an array meets it, or no formula is small enough."""

        async def by_formulas() -> bool:
            await self._raise_bound(self._run.problem, math.inf, math.inf)
            return False  # A search for the minimum asks about no one size.

        await self._with_set_covers(self._run.lower.rows, by_formulas)

    async def from_above(self) -> None:
        """Look for arrays with rows to spare, where they are easy to find."""
        run, spare, effort = self._run, 2, 1.0
        # With rows to spare, the cases would only get in the way.
        symmetry: Symmetry = "none" if run.settings.symmetry == "none" else "lex"
        while True:
            lower = run.lower.rows
            if run.best is None:
                rows = lower + spare
            else:
                gap = len(run.best) - lower
                rows = len(run.best) - max(1, int(_FIRST_STEP_OF_GAP * gap / effort))
            if rows <= lower or estimated_clauses(run.problem, rows) > self._most_clauses:
                return
            question = Question(run.problem, rows, symmetry, encoding=run.checkpoint.encoding)
            decision = await decide(run, question, self._account, effort)
            if decision.array is not None:
                run.offer(decision.array, _METHOD)
            elif run.best is None and spare < _MOST_SPARE_ROWS_PER_ROW * lower:
                spare *= 2
            elif decision.refutation is None:
                effort *= 2

    async def bound_slices(self, problem: Problem, rows: float) -> None:
        """Bound the slices as far as can matter for this many rows."""
        for width, piece in self._slices(problem):
            if piece.d == problem.d or self._covering_slice_is_worth_it(problem):
                enough = rows if rows == math.inf else rows // width + 1
                await self._raise_bound(piece, enough, _SLICE_EFFORT)

    def _slices(self, problem: Problem) -> list[tuple[int, Problem]]:
        """They count as symmetry breaking, so the user's `--symmetry` can turn them off."""
        return slices_of(problem) if self._run.settings.symmetry == "full" else []

    def _covering_slice_is_worth_it(self, problem: Problem) -> bool:
        """A covering slice keeps the strength, so it is nearly as hard as the problem itself.

        For d = 1 it adds nothing unless more than t factors have over two levels. If all factors
        are binary, the ordinary slice is the same covering array. If a few are wider, the covering
        slice mostly meets its counting bound, which needs no solver.
        """
        if not self._run.checkpoint.encoding.has_classes:
            return False
        return problem.d > 1 or problem.levels[problem.t] > problem.d + 1

    async def _refute_decisive_slices(self, rows: int) -> None:
        """Try harder at each slice for which one more row would rule out this size."""
        run = self._run
        for width, piece in self._slices(run.problem):
            is_decisive = run.bounds.strongest(piece).rows == rows // width
            if is_decisive and piece.d == run.problem.d and run.lower.rows <= rows:
                await self._refute(piece, rows // width, _DECISIVE_SLICE_EFFORT)

    async def _raise_bound(self, problem: Problem, enough: float, effort: float) -> None:
        """Refute size after size, up to a bound of `enough` or the first size that stands."""
        bounds = self._run.bounds
        while (rows := bounds.strongest(problem).rows) < enough:
            meets_counting_bound = _needs_no_solver(problem) and problem != self._run.problem
            if meets_counting_bound or self._account.work >= self._most_work:
                return
            await self.bound_slices(problem, rows)
            if bounds.strongest(problem).rows == rows and not _is_tiny(problem, rows):
                await self._pairs.raise_bound(problem)
            if effort == math.inf:
                await self._refute_decisive_slices(rows)
            if bounds.strongest(problem).rows > rows:
                continue
            if not await self._refute(problem, rows, effort):
                return

    async def _refute(self, problem: Problem, rows: int, effort: float) -> bool:
        """By a part of the problem or by the whole, unless as much effort has failed before."""
        most_clauses = self._most_clauses if effort == math.inf else _MOST_SUBPROBLEM_CLAUSES
        for part in _parts(problem, rows, most_clauses):
            own_effort = _PART_EFFORT if part != problem and effort == math.inf else effort
            if self._effort_in_vain.get((part, rows), 0) < own_effort:
                decision = await self._decide(part, rows, own_effort)
                if decision.refutation:
                    return True
                self._effort_in_vain[part, rows] = math.inf if decision.array else own_effort
        return False

    async def _decide(self, problem: Problem, rows: int, effort: float) -> Decision:
        run = self._run
        decision = await decide_size(run, problem, rows, self._account, effort)
        if decision.array is not None and problem == run.problem:
            run.offer(decision.array, _METHOD)
        return decision


def _needs_no_solver(problem: Problem) -> bool:
    """At strength 1, counting is exact for covering, and nearly so for locating one fault."""
    return problem.t == 1 and not problem.necessary.d


def _is_tiny(problem: Problem, rows: int) -> bool:
    """Then the solver has answered before the library for linear programs would have loaded."""
    return estimated_clauses(problem, rows) < _TINY_CLAUSES


def _parts(problem: Problem, rows: int, most_clauses: int) -> Iterator[Problem]:
    """The problem if its formula can be built; before it, if that is large, a small part of it."""
    clauses = estimated_clauses(problem, rows)
    has_parts = not problem.is_constrained and not problem.fixed
    if clauses > _MOST_SUBPROBLEM_CLAUSES and has_parts and (part := _small_part(problem, rows)):
        yield part
    if clauses <= most_clauses:
        yield problem


def _small_part(problem: Problem, rows: int) -> Problem | None:
    """The t widest factors, which set the bound, and as many others as a small formula can take.

    A mixture of widths is the hardest to add to them, so the others are taken a width at a time.
    """
    taken_of_width: Counter[int] = Counter()
    turn = {}
    for factor in reversed(range(problem.t, problem.k)):
        taken_of_width[problem.levels[factor]] += 1
        turn[factor] = taken_of_width[problem.levels[factor]]
    order = [*range(problem.t), *sorted(turn, key=turn.__getitem__)]
    part = None
    for size in range(problem.t + 2, problem.k):
        larger = problem.restricted(order[:size])
        if estimated_clauses(larger, rows) > _MOST_SUBPROBLEM_CLAUSES:
            break
        part = larger
    return part
