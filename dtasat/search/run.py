"""What the methods of one search share: its settings, its best array and its lower bound.

Only `offer` changes the array. Only `refuted`, `proved` and `restate` change the bound, and no
heuristic calls those. The coroutines all run on one thread, so nothing here needs a lock.
"""

import asyncio
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, partial
from random import Random
from typing import Literal

from dtasat.bounds import Bounds, counting_under_constraints
from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.manifest import Refutation
from dtasat.choices import Backend, MethodChoice, Symmetry
from dtasat.constraints.simplifying import Simplification
from dtasat.encodings.conditions import estimated_clauses
from dtasat.encodings.cover import may_have_a_set_cover, may_have_few_tests
from dtasat.formats.records import array_from
from dtasat.problem import Problem, Verified
from dtasat.properties import DETECTING
from dtasat.result import Argument, Basis, Estimate, Progress
from dtasat.search import tuning
from dtasat.search.checkpoint import Checkpoint
from dtasat.search.log import Log
from dtasat.search.neighbours import Known
from dtasat.search.regions import KnownRegions
from dtasat.search.tuning import Phase
from dtasat.verification.definition import is_answer
from dtasat.workers.pool import Account, Pool

_COMPILING = "compiling, once after an install; the time limit waits"
_TRUST = {"proof": "a checked proof", "solver": "the solver's word"}


@dataclass(frozen=True)
class Settings:
    backend: Backend = "sat"
    symmetry: Symmetry = "full"
    seed: int = 0
    proof: ProofFolder | None = None
    lemmas: bool = True
    """May a bound rest on the literature's theorems? Not where the solver has to show it."""
    any_method: bool = True
    """False if the user asked for a back end or a symmetry breaking, which only formulas have."""
    solver_must_answer: bool = False
    """For one size: a bound above it is not enough, and the size itself is to be refuted."""
    method: MethodChoice | Literal["bound", "prove"] = "auto"
    """Which rows of the table of methods to take."""
    without: frozenset[str] = frozenset()
    verbose: bool = False
    effort_of_an_estimate: float | None = None
    """If given, one size is only searched with this effort, and the rest is sampled."""

    def for_the_solver_alone(self) -> "Settings":
        """For one size, which neither a heuristic nor a lemma may answer."""
        return replace(self, method="exact", lemmas=False, solver_must_answer=True)

    @property
    def wants_only_examples(self) -> bool:
        """Then the heuristics only make an array for the bounds under constraints to start from."""
        return self.method in ("bound", "prove")

    @property
    def basis(self) -> Basis:
        """Of a refutation by a search that writes and checks a proof whenever one is wanted."""
        return "proof" if self.proof else "solver"


class Run:
    """A search on a core problem: for its minimum, or for any array of at most `rows` rows."""

    pool: Pool
    """Set by `work_on`, once the workers are there."""

    def __init__(
        self, problem: Problem, rows: int | None, settings: Settings, checkpoint: Checkpoint
    ) -> None:
        self.problem, self.rows = problem, rows
        self.settings, self.checkpoint = settings, checkpoint
        self.random = Random(settings.seed)

        self.bounds = Bounds(settings.lemmas, asks_validity=False)
        self.lower = self.bounds.strongest(problem)
        self.has_counted = not problem.is_constrained
        """Is the counting bound among the `bounds`?"""
        self.may_have_a_set_cover = may_have_a_set_cover(problem)
        self.refutations: dict[Problem, Refutation] = {}
        """The largest size refuted for the problem, and for each slice or part of it."""
        self.refuted_sizes: list[Refutation] = []
        """Where rows may not be added, every size of the problem itself that is refuted."""
        self.own_refutation: Argument | None = None
        """From the problem's own latest entry in either."""
        self.regions = KnownRegions()
        """Of the simplified problem, if there is one."""

        self.best: Verified | None = None
        self.method = ""
        self.best_account: Account | None = None
        self.work_at_best = 0.0
        self.work_when_best: dict[Account, float] = {}
        """How much work each method had had when it last made the best array."""

        self.estimate: Estimate | None = None
        self.seconds = 0.0
        """So far, without compiling. Only an estimate reads it."""

        self.answered = asyncio.Event()
        self.phases = {phase: asyncio.Event() for phase in Phase}
        """Each is set when it begins."""
        self.given: Run = self
        """The run on the problem as it was given."""
        self.reduced: Run | None = None
        """The run on an easier problem that stands in for this one."""
        self.simplification: Simplification | None = None
        """Set if that is the simplified problem."""
        self._pools: list[Pool] = []
        self._log, self._logged_bound = Log(settings.verbose), self.lower.rows
        self._improved = asyncio.Event()
        self.activities: dict[object, tuple[str, float | None]] = {}
        """For the progress line, which shows the newest: what is under way, and the share done."""

    @property
    def simplified(self) -> "Run | None":
        return None if self.simplification is None else self.reduced

    @property
    def best_rows(self) -> int | None:
        return None if self.best is None else len(self.best)

    @property
    def final_rows(self) -> int:
        """An array of this size ends the search."""
        return self.lower.rows if self.rows is None else self.rows

    @property
    def next_rows(self) -> int:
        """The largest size worth looking for, once there is an array."""
        assert self.best is not None
        return len(self.best) - 1 if self.rows is None else self.rows

    @property
    def has_a_start(self) -> bool:
        """An array to anneal from. A construction that merely follows given rows is a poor one."""
        return self.best is not None and not self.problem.fixed

    @cached_property
    def is_small(self) -> bool:
        """Is exact search the quickest way to a good array? Then it does not wait for annealing."""
        if estimated_clauses(self.problem, self.final_rows) <= tuning.SMALL_CLAUSES:
            return True
        # The set cover of a locating array is seldom quick, and applies to far fewer models.
        return self.may_have_a_set_cover and self.problem.property == DETECTING

    @property
    def anneals_at_once(self) -> bool:
        """For a weaker property, annealing soon beats the detecting arrays of slower methods."""
        problem = self.problem
        return problem != problem.sufficient and not problem.is_constrained and not self.is_small

    def weight_for_a_first_array(self) -> float:
        others_wait = not self.phases[Phase.MAIN].is_set() and not self.is_small
        return tuning.FIRST_ARRAY if others_wait else tuning.ANNEALING

    def work_on(self, pool: Pool) -> None:
        self.pool = pool
        self._pools.append(pool)

    def work_by_name(self) -> dict[str, float]:
        work: defaultdict[str, float] = defaultdict(float)
        for pool in self._pools:
            for name, amount in pool.work_by_name.items():
                work[name] += amount
        return work

    @property
    def may_search_without_formulas(self) -> bool:
        """By columns or by crossing. A certificate of encoding 1 cannot hold their proofs."""
        settings = self.settings
        can_prove = settings.proof is None or self.checkpoint.encoding.records_cases
        return can_prove and (settings.backend, settings.symmetry) == ("sat", "full")

    def uses(self, name: str) -> bool:
        return name not in self.settings.without

    def say(self, event: str) -> None:
        self._log.say(sum(pool.work for pool in self._pools), event)

    def progress(self, compiling: bool) -> Progress:
        """Called from another thread, hence the copy."""
        if compiling:
            return Progress(_COMPILING, None, self.best_rows, self.lower.rows)
        activity, share = next(reversed(self.activities.copy().values()), ("searching", None))
        return Progress(activity, share, self.best_rows, self.lower.rows)

    async def count_under_constraints(self) -> None:
        """That bound can take many questions to a solver, so a worker does it, on the clock."""
        if not (problem := self.problem.necessary).is_constrained:
            return
        task = partial(counting_under_constraints, problem, self.settings.lemmas)
        arguments = await self.pool.run(Account("counting"), task)
        self.has_counted = True
        for argument in arguments:
            self.proved(problem, argument)
        if self.may_have_a_set_cover:
            task_of_sampling = partial(may_have_few_tests, self.problem)
            self.may_have_a_set_cover = await self.pool.run(Account("counting"), task_of_sampling)

    def start_from(self, known: Known) -> None:
        for problem, argument in known.bounds:
            self.bounds.learn(problem, argument)
        for refutation in known.refutations:
            self.refuted(refutation, "an earlier search", "proof")
        if known.found:
            self.offer(Verified(known.found.array), known.found.method)
        self._see_if_answered()

    async def resume(self) -> None:
        """Take the checkpoint's array, if it still verifies."""
        if stored := self.checkpoint.get("best"):
            array = array_from(stored["array"])
            task = partial(is_answer, self.problem, array, limited=False)
            if await self.pool.run(Account("verifying", outlasts_the_limit=True), task):
                self.offer(Verified(array), stored["method"])

    async def next_improvement(self) -> None:
        await self._improved.wait()

    def offer(self, array: Verified, method: str, account: Account | None = None) -> None:
        """Take the array if it is the smallest so far."""
        if self.best is not None and len(array) >= len(self.best):
            return
        self.best, self.method, self.best_account = array, method, account
        self.work_at_best = self.pool.work
        if account is not None:
            self.work_when_best[account] = account.work
        self._keep_best()
        self._improved.set()
        self._improved.clear()
        self._see_if_answered()

    def refuted(self, refutation: Refutation, by: str, basis: Basis) -> Argument:
        """Learn that the problem, or a slice or part of it, has no array of some size."""
        problem, rows = refutation.question.problem, refutation.question.rows
        reason = f"{by} shows that no {problem} has {rows} rows ({_TRUST[basis]})"
        argument = self.bounds.learn_refutation(problem, rows, reason, basis)
        if not problem.rows_may_be_added:
            self.refuted_sizes.append(refutation)
            self.own_refutation = argument
        elif problem not in self.refutations or self.refutations[problem].question.rows < rows:
            self.refutations[problem] = refutation
            if problem == self.problem:
                self.own_refutation = argument
        self._see_if_answered()
        return argument

    async def wait_for_an_ordinary_row(self) -> None:
        """Until the best array has a row without a ~ value."""
        while not any(map(self.problem.is_ordinary, self.best or ())):
            await self.next_improvement()

    def proved(self, problem: Problem, argument: Argument) -> None:
        """Learn a bound for the problem, or a slice or part of it."""
        self.bounds.learn(problem, argument)
        self._see_if_answered()

    def restate(self, source: str, arguments: list[Argument]) -> None:
        """Learn bounds for the problem, in place of the earlier ones from this source."""
        self.bounds.restate(source, self.problem, arguments)
        self._see_if_answered()

    def _keep_best(self) -> None:
        self.checkpoint.put("best", {"array": self.best, "method": self.method})
        self.say(f"an array of {self.best_rows} rows, by {self.method}")

    def _keep_bound(self) -> None:
        if self.lower.rows > self._logged_bound:
            self._logged_bound = self.lower.rows
            self.say(f"at least {self.lower.rows} rows: {self.lower.reason}")

    def _has_no_array(self) -> bool:
        if self.rows is None:
            return self.bounds.rules_out_every_size(self.problem)
        if self.settings.solver_must_answer:
            return self.own_refutation is not None and self.own_refutation.rows > self.rows
        return self.bounds.rules_out(self.problem, self.rows)

    def _see_if_answered(self) -> None:
        self.lower = self.bounds.strongest(self.problem)
        self._keep_bound()
        if self._has_no_array():
            self.answered.set()
        if self.best is None:
            return
        if len(self.best) < self.lower.rows:
            raise RuntimeError(
                f"a fault in dtasat: it has a {self.problem} with {len(self.best)} rows, "
                f"and yet {self.lower.reason}"
            )
        if len(self.best) <= self.final_rows:
            self.answered.set()
