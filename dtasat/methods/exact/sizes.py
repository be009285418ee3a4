"""Which questions exact search asks, and in which order.

The bound rises by refuting one size after another. Smaller problems come first, because their
bounds hold for the whole: a *slice* is the array that the rows with one level of a factor must
form, and a *part* is the problem on some of its factors. Those only get a limited *effort*, which
is an amount of work; the problem itself gets all that it takes.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from dtasat.bounds import slices_of
from dtasat.encodings.conditions import MAX_CLAUSES, estimated_clauses, require_encodable
from dtasat.methods.exact.by_crossing import may_cross
from dtasat.methods.exact.counting import PairCounting, may_be_counted
from dtasat.methods.exact.cubes import Decision
from dtasat.methods.exact.deciding import decide_size, estimate_size
from dtasat.problem import Problem
from dtasat.search.run import Run
from dtasat.workers.pool import Account

EXACT_SEARCH = "exact search"
SLICES = "slices"

# A slice or a part is only a means: it is worth a small formula, and some work for each size.
_MOST_SUBPROBLEM_CLAUSES = 300_000
_SLICE_EFFORT = 1.5
_QUICK_WORK = 3.0
_TINY_CLAUSES = 20_000
_PART_EFFORT = 8.0
_CROSSING_EFFORT = 2.0
# For a back end that the user has chosen, on a size that a refuted slice has ruled out already.
_SECOND_OPINION_EFFORT = 8.0
# If one more row for a slice would refute the size in question, that is by far the easier proof.
_DECISIVE_SLICE_EFFORT = 30.0


class _Attempt(NamedTuple):
    problem: Problem
    effort: float
    with_formulas: bool = True


class Sizes:
    def __init__(self, run: Run, account: Account, most_clauses: int = MAX_CLAUSES) -> None:
        self._run, self._account, self._most_clauses = run, account, most_clauses
        self._effort_in_vain: dict[tuple[Problem, int, bool], float] = {}
        """For each question that was not refuted. It is infinite where an array was found."""
        self._pairs = PairCounting(run, account)
        self._most_work = math.inf
        """Once the account has had this much, no further slice is tried."""

    async def quick_bounds(self, problems: list[Problem]) -> None:
        """What a few seconds can prove of the run's problem, or of plain parts and slices of it.

        Only a slice gets a formula of its own.
        """
        run = self._run
        problems = problems + [x.necessary for x in problems if x.necessary != x and x.necessary.d]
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

    async def decide_one(self, rows: int) -> None:
        """First by what the slices and counting show of this size, and then by its own formula."""
        run = self._run
        if estimated_clauses(run.problem, rows) > MAX_CLAUSES:
            await self._refute_without_its_formula(rows)
            return
        if rows > run.problem.counting_bound:
            await self.bound_slices(run.problem.relaxed, rows)
            if run.lower.rows <= rows and not _is_tiny(run.problem, rows):
                await self._pairs.raise_bound(run.problem.relaxed, only_rows=rows)
            await self._refute_decisive_slices(rows)
        if run.answered.is_set():
            return
        if effort := run.settings.effort_of_an_estimate:
            if array := (await estimate_size(run, rows, self._account, effort)).array:
                run.offer(array, EXACT_SEARCH)
        elif run.lower.rows <= rows or run.lower.basis == "theorem":
            await self._decide(_Attempt(run.problem, math.inf), rows)
        elif not run.settings.any_method:
            await self._decide(_Attempt(run.problem, _SECOND_OPINION_EFFORT), rows)

    async def _refute_without_its_formula(self, rows: int) -> None:
        """By the quick bounds, or else the size is refused."""
        run = self._run
        if may_be_counted(run.problem, rows):
            self._most_work = self._account.work + _QUICK_WORK
            await self.bound_slices(run.problem, rows)
            if run.lower.rows <= rows:
                await self._pairs.raise_bound(run.problem, only_rows=rows)
        if run.lower.rows <= rows or run.lower.basis == "theorem":
            require_encodable(run.problem, rows)

    async def raise_bound(self) -> None:
        """Refute the lower bound until an array meets it, or no formula is small enough."""
        await self._raise_bound(self._run.problem, math.inf, math.inf)

    async def bound_slices(self, problem: Problem, rows: float) -> None:
        """Bound the slices as far as can matter for this many rows."""
        for width, piece in self._slices(problem):
            if piece.d == problem.d or self._covering_slice_is_worth_it(problem):
                enough = rows if rows == math.inf else rows // width + 1
                await self._raise_bound(piece, enough, _SLICE_EFFORT)

    def _slices(self, problem: Problem) -> list[tuple[int, Problem]]:
        """They count as symmetry breaking, so the user's `--symmetry` can turn them off."""
        is_wanted = self._run.settings.symmetry == "full" and self._run.uses(SLICES)
        return slices_of(problem) if is_wanted else []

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
        effort = run.settings.effort_of_an_estimate or _DECISIVE_SLICE_EFFORT
        for width, piece in self._slices(run.problem):
            is_decisive = run.bounds.strongest(piece).rows == rows // width
            if is_decisive and piece.d == run.problem.d and run.lower.rows <= rows:
                await self._refute(piece, rows // width, effort)

    async def _raise_bound(self, problem: Problem, enough: float, effort: float) -> None:
        """Refute size after size, up to a bound of `enough` or the first size that stands."""
        bounds = self._run.bounds
        while (rows := bounds.strongest(problem).rows) < enough:
            meets_counting_bound = _needs_no_solver(problem) and problem != self._run.problem
            if meets_counting_bound or self._account.work >= self._most_work:
                return
            await self.bound_slices(problem.relaxed, rows)
            if bounds.strongest(problem).rows == rows and not _is_tiny(problem, rows):
                await self._pairs.raise_bound(problem.relaxed)
            if effort == math.inf:
                await self._refute_decisive_slices(rows)
            if bounds.strongest(problem).rows > rows:
                continue
            if not await self._refute(problem, rows, effort):
                return

    async def _refute(self, problem: Problem, rows: int, effort: float) -> bool:
        """By a part of the problem or by the whole, unless as much effort has failed before."""
        for attempt in self._attempts(problem, rows, effort):
            key = attempt.problem, rows, attempt.with_formulas
            if self._effort_in_vain.get(key, 0) < attempt.effort:
                decision = await self._decide(attempt, rows)
                if decision.refutation:
                    return True
                self._effort_in_vain[key] = math.inf if decision.array else attempt.effort
        return False

    def _attempts(self, problem: Problem, rows: int, effort: float) -> Iterator[_Attempt]:
        """If the formula is large, crossing has a short try first, and then a small part has."""
        most_clauses = self._most_clauses if effort == math.inf else _MOST_SUBPROBLEM_CLAUSES
        short = _PART_EFFORT if effort == math.inf else effort
        clauses, can_cross = estimated_clauses(problem, rows), False
        if clauses > min(most_clauses, _MOST_SUBPROBLEM_CLAUSES):
            can_cross = may_cross(self._run, problem, rows)
        if clauses > _MOST_SUBPROBLEM_CLAUSES:
            # At the counting bound there is one count table, and the solver is soon done with it.
            if can_cross and rows > problem.counting_bound:
                yield _Attempt(problem, min(short, _CROSSING_EFFORT), with_formulas=False)
            if problem.has_parts and not problem.fixed and (part := _small_part(problem, rows)):
                yield _Attempt(part, short)
        if clauses <= most_clauses or can_cross:
            yield _Attempt(problem, effort, with_formulas=clauses <= most_clauses)

    async def _decide(self, attempt: _Attempt, rows: int) -> Decision:
        run, (problem, effort, with_formulas) = self._run, attempt
        decision = await decide_size(run, problem, rows, self._account, effort, with_formulas)
        if decision.array is not None and problem == run.problem:
            run.offer(decision.array, EXACT_SEARCH)
        return decision


def _needs_no_solver(problem: Problem) -> bool:
    """At strength 1, counting is exact for covering, and nearly so for locating one fault."""
    return problem.t == 1 and not problem.necessary.d


def _is_tiny(problem: Problem, rows: int) -> bool:
    """Then the solver has answered before the library for linear programs would have loaded."""
    return estimated_clauses(problem, rows) < _TINY_CLAUSES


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
