"""The methods that can prove, and their shares of the work beside the heuristics."""

import math
from functools import partial

from dtasat.certificates.manifest import Refutation
from dtasat.encodings.conditions import MAX_CLAUSES, estimated_clauses
from dtasat.encodings.question import Question
from dtasat.methods.exact.by_crossing import may_cross
from dtasat.methods.exact.counting import PAIR_COUNTING
from dtasat.methods.exact.cubes import decide
from dtasat.methods.exact.deciding import WAYS
from dtasat.methods.exact.sizes import EXACT_SEARCH, SLICES, Sizes
from dtasat.properties import DETECTING
from dtasat.search import tuning
from dtasat.search.method import Method
from dtasat.search.tuning import Phase
from dtasat.solvers.cover import CoverResult, refute_cover, smallest_cover

# Neither way of solving a set cover can go on from where it stopped, so each try is longer.
_FIRST_TRY_WORK, _GROWTH_OF_TRIES = 1.0, 3
# From above, the first step is this part of the gap. Steps shrink as the effort has to grow.
_FIRST_STEP_OF_GAP = 1 / 4
# Without an array, the rows to spare double until they are this many times the bound.
_MOST_SPARE_ROWS_PER_ROW = 4


class _Proving(Method):
    proves = True
    _crossing: tuple[object, bool] = None, False
    """What `_may_cross` last said, and for which size and bound."""

    def phase(self) -> Phase:
        """A good array comes before any bound, unless exact search is the quickest way to one."""
        return Phase.FIRST_ROUND if self.run.is_small else Phase.MAIN

    def weight(self) -> float:
        """More at first, when the gap is small, and the longer the heuristics have been stuck."""
        run = self.run
        if run.best is None and run.problem.has_regularity:
            return tuning.EXACT_FOR_ONE_SIZE  # The heuristics may never give an array.
        if run.best is None or not self._is_beside_heuristics:
            return 1.0
        hope = 0.0
        clauses = estimated_clauses(run.problem, run.final_rows)
        if clauses <= tuning.MOST_HOPEFUL_CLAUSES or run.may_have_a_set_cover or self._may_cross():
            hope = max(self._weight_for_gap(), tuning.EXACT_AT_FIRST / (1 + self.account.work) ** 2)
            if run.rows is not None:
                hope = max(hope, tuning.EXACT_FOR_ONE_SIZE)
            if run.problem.is_constrained and run.problem.property == DETECTING:
                hope = min(hope, tuning.EXACT_UNDER_CONSTRAINTS.after(self.account.work))
        # 1 once as much work has gone by since the best array as it took to find it.
        stagnation = (run.pool.work - run.work_at_best) / (run.work_at_best + 1)
        return (tuning.LEAST_EXACT + hope) * (1 + stagnation)

    def _may_cross(self) -> bool:
        """The pool asks for the weight before every task, so the answer is kept."""
        run = self.run
        asked = run.final_rows, run.lower.rows
        if self._crossing[0] != asked:
            self._crossing = asked, may_cross(run, run.problem, run.final_rows)
        return self._crossing[1]

    def _weight_for_gap(self) -> float:
        if self.run.best is None:
            return 0.0
        gap = max(1, len(self.run.best) - self.run.final_rows)
        return float(tuning.EXACT_AT_GAP_1 / gap**tuning.GAP_EXPONENT)

    @property
    def _is_beside_heuristics(self) -> bool:
        return self.run.settings.method == "auto"


class QuickBounds(_Proving):
    """The steps of `bound`, so that no search reports less. `find` then goes on with the slices."""

    name = "bounds"
    parts = PAIR_COUNTING, SLICES
    _has_caught_up = False

    def phase(self) -> Phase:
        run = self.run
        if run.rows is not None:  # A bound may be the answer, but exact search is soon done.
            return Phase.MAIN if run.is_small else Phase.CONSTRUCTION
        return super().phase()

    def applies(self) -> bool:
        return not self.run.settings.solver_must_answer and not self.run.problem.is_constrained

    def weight(self) -> float:
        run = self.run
        if self._has_caught_up:
            return max(tuning.LEAST_SLICES, self._weight_for_gap())
        may_answer = run.rows is not None and run.phases[Phase.MAIN].is_set()
        if run.pool.slots > 1 or may_answer:
            return tuning.BOUNDS
        return tuning.BOUNDS_ON_ONE_WORKER

    async def search(self) -> None:
        sizes = Sizes(self.run, self.account)
        await sizes.quick_bounds([self.run.problem.relaxed])
        self._has_caught_up = True
        if self.run.rows is None and self.run.settings.method != "bound":
            await sizes.bound_slices(self.run.problem.relaxed, math.inf)


class Exact(_Proving):
    """For `solve`, decides the size. For `find`, refutes the bound until an array meets it."""

    name = "exact"
    parts = tuple(way.name for way in WAYS if way.is_optional)

    def follows(self) -> tuple[str, ...]:
        run, earlier = self.run, []
        # A set cover is far easier than the formula of a detecting array. For a locating array
        # either may be a hundred times as quick, and so they run side by side.
        if run.problem.property == DETECTING or not self._is_encodable:
            earlier.append(SetCover.name)
        # The quick bounds take the same first steps. Under constraints they take others.
        shares_steps = not run.problem.is_constrained and (run.rows is None or not run.is_small)
        if shares_steps and self._is_beside_heuristics:
            earlier.append(QuickBounds.name)
        return tuple(earlier)

    def applies(self) -> bool:
        """Even where the formula is too large, `find` can refute sizes of some of the factors."""
        if self.run.settings.method == "prove":
            return self._is_encodable
        return self._is_encodable or self.run.rows is None or self.run.settings.solver_must_answer

    async def search(self) -> None:
        run = self.run
        if run.rows is not None:
            await Sizes(run, self.account).decide_one(run.rows)
        else:
            most_clauses = tuning.MOST_CLAUSES if self._is_beside_heuristics else MAX_CLAUSES
            await Sizes(run, self.account, most_clauses).raise_bound()

    @property
    def _is_encodable(self) -> bool:
        return estimated_clauses(self.run.problem, self.run.final_rows) <= MAX_CLAUSES


class ExactFromAbove(_Proving):
    """Looks for arrays with rows to spare, where the solver finds them easily."""

    name = "exact-from-above"

    def applies(self) -> bool:
        """Beside the heuristics, only where those know too little of what is asked."""
        run = self.run
        return run.rows is None and (run.problem.has_regularity or not self._is_beside_heuristics)

    async def search(self) -> None:
        run, spare, effort = self.run, 2, 1.0
        while True:
            lower = run.lower.rows
            if run.best is None:
                rows = lower + spare
            else:
                gap = len(run.best) - lower
                rows = len(run.best) - max(1, int(_FIRST_STEP_OF_GAP * gap / effort))
            rows = int(min(rows, run.problem.most_rows))
            while rows > lower and run.bounds.rules_out(run.problem, rows):
                rows -= 1
            if rows <= lower or estimated_clauses(run.problem, rows) > MAX_CLAUSES:
                return
            # With rows to spare, the cases would only get in the way.
            question = Question(
                run.problem,
                rows,
                "none" if run.settings.symmetry == "none" else "lex",
                encoding=run.checkpoint.encoding,
            )
            decision = await decide(run, question, self.account, effort)
            if decision.array is not None:
                run.offer(decision.array, EXACT_SEARCH)
            elif run.best is None and spare < _MOST_SPARE_ROWS_PER_ROW * lower:
                spare *= 2
            elif decision.refutation is None:
                effort *= 2


class SetCover(_Proving):
    """For a constrained problem with few valid tests: which of them should be taken?

    That has no symmetry to break, and is often far easier than the formula for the array. CP-SAT
    solves it. Where a proof is wanted, branching on its linear relaxation refutes one size at a
    time instead.
    """

    name = "set-cover"

    def applies(self) -> bool:
        return self.run.settings.any_method and self.run.may_have_a_set_cover

    async def search(self) -> None:
        """Until the run is answered, unless the valid tests turn out to be too many."""
        run, work = self.run, _FIRST_TRY_WORK
        while not run.answered.is_set():
            if run.settings.proof:
                task = partial(refute_cover, run.problem, run.final_rows, work)
            else:
                task = partial(smallest_cover, run.problem, run.lower.rows, work, run.settings.seed)
            result = await self.on_a_worker(task)
            if not result.applies:
                return
            self._report(result)
            if result.proof is None:
                work *= _GROWTH_OF_TRIES

    def _report(self, result: CoverResult) -> None:
        run = self.run
        if result.array is not None:
            run.offer(result.array, "a set cover of the valid tests")
        if run.rows is None:
            rows = result.refuted_rows
            is_news = rows >= run.lower.rows or (rows > 0 and run.own_refutation is None)
        else:
            rows = run.rows
            is_news = result.refuted_rows >= rows
        refutation = Refutation(Question(run.problem, rows, "none"), cover=result.proof)
        if is_news and result.proof is not None:
            run.refuted(refutation, "branching on the valid tests", "proof")
        elif is_news and not run.settings.proof:
            run.refuted(refutation, "CP-SAT", "solver")
