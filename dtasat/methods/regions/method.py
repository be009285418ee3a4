"""The bounds under constraints: plain parts, exclusive sets, and refutations by regions or whole.

All four add to the run's `regions`, and `reporting` makes bounds of those. None finishes by itself,
since a better array may give a better bound. For `bound`, which is to end soon, each has a little
work for each array.
"""

from collections import Counter
from functools import partial
from itertools import count

from dtasat.bounds import antichain_bounds, slices_of
from dtasat.certificates.manifest import Refutation
from dtasat.certificates.searches import ByAntichain
from dtasat.constraints.parts import factors_to_slice, plain_parts
from dtasat.constraints.regions import Condition, Regions, rows_in
from dtasat.encodings.question import Question
from dtasat.methods.exact.sizes import Sizes
from dtasat.methods.regions.reporting import report, report_without_proof
from dtasat.methods.regions.tasks import Found, Search, exclusive_round, rank_factors, refute_sizes
from dtasat.problem import MAX_ROWS, Array, Problem
from dtasat.search import tuning
from dtasat.search.method import Method
from dtasat.search.regions import exclusive_bound, plain_bound, refuted_bound
from dtasat.search.run import Run
from dtasat.search.tuning import Phase
from dtasat.workers.pool import for_each

_FIRST_WORK, _GROWTH = 0.15, 2.5
_MOST_WORK_FOR_A_SET = 3.0
# The linear program is given up once it falls this far short of the tabu search, if it never led.
_WORST_SHARE_OF_THE_PROGRAM = 0.95
_FACTORS_AT_FIRST, _FACTORS_LATER = 3, 2
_MOST_CLAUSES = 4_000_000


class _UnderConstraints(Method):
    proves = lifts_its_proofs = True

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.searched = run.simplified or run

    def applies(self) -> bool:
        run, settings = self.run, self.run.settings
        if settings.solver_must_answer and not (settings.proof and settings.any_method):
            return False
        can_prove = settings.proof is None or run.checkpoint.encoding.records_cases
        return run.problem.is_constrained and can_prove

    async def bound_plain_parts(self, factors: list[int | None]) -> None:
        """In the regions of these factors. None stands for all valid tests."""
        run, problem = self.run, self.searched.problem
        if run.settings.proof:  # A certificate has regions only for detecting arrays.
            problem = problem.necessary
        found = await self.on_a_worker(partial(plain_parts, problem, factors))
        problems = list(dict.fromkeys(part.problem for part in found))

        def learn() -> None:
            for part in found:
                inner = run.bounds.strongest(part.problem)
                bound = plain_bound(part.inside, part.factors, part.problem, inner)
                if part.sliced is None:
                    run.regions.learn_whole(PlainParts.name, bound)
                else:
                    run.regions.learn_level(part.sliced, part.inside, bound)

        if run.settings.proof:
            for each in problems:
                _record_antichains(run, each)
        learn()
        await report(run, self.account)
        try:
            await Sizes(run, self.account).quick_bounds(problems)
        finally:  # A limit may end the run, which is to have the gains so far.
            learn()
            if run.settings.proof is None:
                report_without_proof(run)
        await report(run, self.account)


def _record_antichains(run: Run, problem: Problem) -> None:
    """These theorems, for the problem and its slices, are refutations in a certificate."""
    for _, piece in slices_of(problem):
        _record_antichains(run, piece)
    for argument in antichain_bounds(problem):
        if argument.rows > run.bounds.strongest(problem).rows:
            refutation = Refutation(Question(problem, argument.rows - 1), own=ByAntichain())
            run.refuted(refutation, "a theorem on antichains", "proof")


class PlainParts(_UnderConstraints):
    """Where the constraints leave some factors free, the bounds for plain problems hold."""

    name = "plain-parts"

    def phase(self) -> Phase:
        """For `solve`, a bound may be the answer."""
        return Phase.FIRST_ROUND if self.run.rows is None else Phase.CONSTRUCTION

    def weight(self) -> float:
        if self.run.pool.slots > 1 or self.run.settings.method == "bound":
            return tuning.BOUNDS
        return tuning.BOUNDS_ON_ONE_WORKER

    async def search(self) -> None:
        widest = await self.on_a_worker(partial(factors_to_slice, self.searched.problem))
        await self.bound_plain_parts([None, *widest])


class _FromTheArray(_UnderConstraints):
    @property
    def array(self) -> Array:
        assert self.searched.best is not None
        return self.searched.best

    @property
    def is_quick(self) -> bool:
        return self.run.settings.method == "bound"

    async def wait_for_better_than(self, array: Array) -> None:
        if self.array is array:
            await self.searched.next_improvement()

    async def refute(
        self, inside: Condition, exclusive: Regions, sizes: range, work: float
    ) -> Found:
        run, wants_core = self.run, self.run.settings.proof is not None
        asked = self.searched.problem, self.array, inside, exclusive, sizes, work, wants_core
        found = await self.on_a_worker(partial(refute_sizes, *asked, run.random.getrandbits(32)))
        run.regions.nogoods = found.nogoods
        return found


class ExclusiveSets(_FromTheArray):
    """In sweeps, each of which tries every search on the conditions with few rows to spare."""

    name = "exclusive-sets"
    _uses_the_program, _program_has_led = True, False

    def weight(self) -> float:
        return tuning.EXCLUSIVE_SETS.after(self.work_in_vain)

    async def search(self) -> None:
        await self.searched.wait_for_an_ordinary_row()
        work = _FIRST_WORK
        while True:
            array, rows = self.array, rows_in(self.run.regions.exclusive)
            await self._sweep(work)
            if rows_in(self.run.regions.exclusive) > rows or self.array is not array:
                continue
            if self.is_quick:
                await self.wait_for_better_than(array)
            else:
                work = min(_GROWTH * work, _MOST_WORK_FOR_A_SET)

    async def _sweep(self, work: float) -> None:
        problem = self.searched.problem.necessary
        if problem.d and max(problem.levels) > 2 and not self.under_way.is_set():
            await self._round("interactions", 0, work)
        for spare in range(3):
            by_tabu_search = await self._round("tabu", spare, work)
            self.under_way.set()
            if self._uses_the_program:
                share = await self._round("linear", spare, work) / max(1, by_tabu_search)
                if share < _WORST_SHARE_OF_THE_PROGRAM and not self._program_has_led:
                    self._uses_the_program = False
                self._program_has_led |= share > 1

    async def _round(self, search: Search, spare: int, work: float) -> int:
        run, known = self.run, self.run.regions
        asked = self.searched.problem.necessary, self.array, known.exclusive, search, spare, work
        found = await self.on_a_worker(partial(exclusive_round, *asked, run.random.getrandbits(32)))
        rows = rows_in(found.exclusive)
        if rows > rows_in(known.exclusive) and rows >= run.lower.rows:
            self.note_gain()
        if rows >= rows_in(known.exclusive):  # Another set of the same size may lead further.
            known.exclusive, known.nogoods = found.exclusive, found.nogoods
        if len(found.exclusive) > 1:
            known.learn_whole(self.name, exclusive_bound(found.exclusive))
            await report(run, self.account)
        return rows


class Pinning(_FromTheArray):
    """Decides the size of the bound, with the exclusive set pinned and few conditions stated."""

    name = "pinning"

    def follows(self) -> tuple[str, ...]:
        return (ExclusiveSets.name,)

    def weight(self) -> float:
        """Each row that is not pinned makes a refutation several times as hard."""
        free_rows = max(0, self.run.final_rows - rows_in(self.run.regions.exclusive))
        return tuning.PINNING.after(self.work_in_vain) / (1 + free_rows / 2)

    async def search(self) -> None:
        await self.searched.wait_for_an_ordinary_row()
        run, known, work = self.run, self.run.regions, 2 * _FIRST_WORK
        size = sum(constraint.size for constraint in self.searched.problem.constraints)
        first = run.final_rows
        while first * size <= _MOST_CLAUSES:
            last = MAX_ROWS if run.rows is None else run.rows
            found = await self.refute((), known.exclusive, range(first, last + 1), work)
            if found.refuted is not None:
                self.note_gain()
                known.learn_whole(self.name, refuted_bound(found.refuted))
                await report(run, self.account)
            if found.array is not None:
                self.searched.offer(found.array, "the solver, with an exclusive set pinned")
            following = max(run.final_rows, found.refuted.rows if found.refuted else first)
            if (
                found.is_served
                or following >= len(self.array)
                or (self.is_quick and not found.refuted)
            ):
                return
            first, work = following, _GROWTH * work


class RegionBounds(_FromTheArray):
    """In sweeps over the regions of the most promising factors, with more work in each."""

    name = "regions"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._exclusive: dict[Condition, Regions] = {}
        self._served: dict[Condition, int] = {}
        """The regions whose bound can rise no further, with that bound."""

    def follows(self) -> tuple[str, ...]:
        return (ExclusiveSets.name,)

    def weight(self) -> float:
        return tuning.REGIONS.after(self.work_in_vain)

    async def search(self) -> None:
        await self.searched.wait_for_an_ordinary_row()
        run, problem = self.run, self.searched.problem.necessary
        task = partial(rank_factors, problem, self.array, run.random.getrandbits(32))
        untried = [factor for _, factor in await self.on_a_worker(task)]
        work_on: dict[int, float] = {}
        for sweep in count():
            hopeful = sorted(filter(self._may_gain, work_on), key=run.regions.rows_by_level)
            untried = list(filter(self._may_gain, untried))
            new = untried[: 1 if sweep else _FACTORS_AT_FIRST]
            del untried[: len(new)]
            if not (new or hopeful) or (sweep and self.is_quick):
                return
            for factor in [*reversed(hopeful[-_FACTORS_LATER:]), *new]:
                work_on[factor] = _GROWTH * work_on[factor] if factor in work_on else _FIRST_WORK
                levels = range(problem.offsets[factor], problem.offsets[factor + 1])
                await for_each(run.pool, levels, partial(self._raise, factor, work_on[factor]))
            covered = [factor for factor in new if factor < len(problem.covered)]
            if covered and problem.t > 1 and run.uses(PlainParts.name):
                await self.bound_plain_parts([*covered])

    def _may_gain(self, factor: int) -> bool:
        """No region needs more rows than the best array has in it."""
        first = self.searched.problem.offsets[factor]
        rows = Counter(row[factor] for row in self.array)
        most = (self._served.get((2 * (first + level),), n) for level, n in rows.items())
        is_finished = all((2 * (first + level),) in self._served for level in rows)
        return not is_finished and sum(most) > self.run.final_rows

    async def _raise(self, factor: int, work: float, pair: int) -> None:
        run, known, inside = self.run, self.run.regions, (2 * pair,)
        if inside in self._served:
            return
        bound, lower = known.by_level[factor].get(inside), run.lower.rows
        sizes = range(bound.rows if bound else 0, MAX_ROWS)
        found = await self.refute(inside, self._exclusive.get(inside, ()), sizes, work)
        self._exclusive[inside] = found.exclusive
        known.learn_level(factor, inside, exclusive_bound(found.exclusive))
        if found.refuted is not None:
            known.learn_level(factor, inside, refuted_bound(found.refuted))
        rows = known.by_level[factor][inside].rows if inside in known.by_level[factor] else 0
        level = pair - self.searched.problem.offsets[factor]
        if found.is_served or rows >= sum(row[factor] == level for row in self.array):
            self._served[inside] = rows
        await report(run, self.account)
        if run.lower.rows > lower:
            self.note_gain()
