"""Runs a search and says what it showed. Every "none" and every "optimal" of a search is said here.

The answer depends only on what the `Run` holds at the end: a verified array, and a proven lower
bound. "None" means that the bound is above the size asked for, or that just that size is refuted.
"Optimal" means that the array meets the bound. Why the search ended goes into the reason, but
cannot turn an unknown into an answer.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from dtasat.bounds import Bounds, why_impossible
from dtasat.certificates.manifest import Claim
from dtasat.encodings.conditions import MAX_CLAUSES, estimated_clauses, require_encodable
from dtasat.encodings.cover import may_have_a_set_cover
from dtasat.errors import TooLargeError, duration, rounded, warn
from dtasat.methods.estimates import (
    can_anneal,
    can_verify,
    completes_quickly,
    expected_rows,
    seconds_for_first_array,
)
from dtasat.methods.exact.counting import may_be_counted
from dtasat.methods.exact.method import QuickBounds, SetCover
from dtasat.methods.greedy import Greedy
from dtasat.methods.schedule import run_methods
from dtasat.methods.table import NAMES
from dtasat.model import Suite
from dtasat.problem import MAX_ROWS, Array, Problem
from dtasat.properties import DETECTING
from dtasat.result import Answer, Argument, Bound, MethodWork, Minimum, Progress, Status
from dtasat.search import tuning
from dtasat.search.certifying import certify, certify_impossible
from dtasat.search.checkpoint import open_checkpoint
from dtasat.search.neighbours import Known
from dtasat.search.reduction import SIMPLIFYING, prepare
from dtasat.search.run import Run, Settings
from dtasat.verification.effort import has_too_many_interactions, require_verifiable
from dtasat.workers.pool import Pool
from dtasat.workers.supervisor import Ending, Limits, supervise

DEFAULT_SECONDS = 30.0
_LONG_WAIT_SECONDS = 10.0
_EFFORT_OF_AN_ESTIMATE = 4.0
# The work limit keeps the answer repeatable; the clock is for steps that cost more than they count.
_BOUND_LIMITS = Limits(seconds=8.0, work=8.0, jobs=1)
# It has no time limit, so that neither the user's short one nor a busy machine matters.
_QUICK_ARRAY_LIMITS = Limits(work=1.6, jobs=1)


@dataclass(frozen=True)
class Job:
    """A user's problem, the suite that it starts from, and how to search."""

    problem: Problem
    start: Suite
    settings: Settings = field(default_factory=Settings)
    limits: Limits = field(default_factory=Limits)
    checkpoint: Path | None = None
    progress: Callable[[Progress], None] | None = None
    known: Known = field(default_factory=Known)

    def claim_checkpoint(self, rows: int | None) -> None:
        """Refuse another problem's folder even where a theorem answers without a search."""
        with open_checkpoint(self.checkpoint, self.problem, rows):
            pass

    def certify(self, run: Run, claim: Claim, core_array: Array | None) -> None:
        certify(self.problem, run, claim, core_array, may_resume=self.checkpoint is not None)

    def suite(self, core_array: Array) -> Suite:
        return self.start.extended_to(self.problem.from_core(core_array))


def solve(job: Job, rows: int) -> Answer:
    core = job.problem.core
    if job.settings.solver_must_answer:
        if _is_proved_by_regions(job, rows):
            job = replace(job, settings=replace(job.settings, method="prove"))
            job = _limited_past_exact_search(job, rows)
        else:
            _require_within_exact_search(job, rows)
        return _answer_for_size(job, rows, *_search(job, rows))
    job.claim_checkpoint(rows)
    if answer := _answer_by_theorem(job, rows):
        return answer
    require_verifiable(core, rows)
    job = _limited_past_exact_search(job, rows)
    run, ending = _search(job, rows)
    answer = _answer_for_size(job, rows, run, ending)
    if answer.status == Status.UNKNOWN and ending == Ending.FINISHED and not can_anneal(core):
        require_encodable(core, rows)  # No method applied, which is better said as a limit.
    return answer


def estimate(job: Job, rows: int, effort: float = _EFFORT_OF_AN_ESTIMATE) -> Answer:
    """Exact search alone, on one worker. A question that it soon decides gets its answer too."""
    if not job.settings.solver_must_answer and (answer := _answer_by_theorem(job, rows)):
        return replace(answer, estimated_seconds=0.0, estimated_range=(0.0, 0.0))
    _require_within_exact_search(job, rows)
    without = job.settings.without | {QuickBounds.name, SetCover.name, SIMPLIFYING}
    settings = replace(job.settings, method="exact", without=without, effort_of_an_estimate=effort)
    job = replace(job, settings=settings, limits=replace(job.limits, jobs=1, scheduler=None))
    run, ending = _search(job, rows)
    answer = _answer_for_size(job, rows, run, ending)
    if answer.status != Status.UNKNOWN:
        seconds = round(run.seconds, 1)
        return replace(answer, estimated_seconds=seconds, estimated_range=(seconds, seconds))
    if (found := run.estimate) is None:
        return answer
    reason = f"the search is too large to estimate: {found.reason}"
    if found.seconds is not None and found.most is not None:
        reason = (
            f"to refute it would take about {duration(found.seconds)} on one core (from "
            f"{duration(found.least)} to {duration(found.most)}), {found.reason}"
        )
    return replace(
        answer,
        reason=reason,
        estimated_seconds=found.seconds,
        estimated_range=(found.least, found.most),
    )


def _is_proved_by_regions(job: Job, rows: int) -> bool:
    """Where the formula is large, those bounds are the likelier way to a proof."""
    core, settings = job.problem.core, job.settings
    has_regions = core.is_constrained and core.property == DETECTING
    if not has_regions or settings.proof is None or not settings.any_method:
        return False
    return estimated_clauses(core, rows) > tuning.SMALL_CLAUSES and can_verify(core, rows)


def _limited_past_exact_search(job: Job, rows: int) -> Job:
    """The other methods may never answer, so they must stop at some point."""
    is_encodable = estimated_clauses(job.problem.core, rows) <= MAX_CLAUSES
    if is_encodable or not job.limits.seconds == job.limits.work == math.inf:
        return job
    return replace(job, limits=replace(job.limits, seconds=DEFAULT_SECONDS))


def _require_within_exact_search(job: Job, rows: int) -> None:
    core = job.problem.core
    may_need_no_formula = may_have_a_set_cover(core) or may_be_counted(core, rows)
    if not (job.settings.any_method and may_need_no_formula):
        require_encodable(core, rows)


def _answer_by_theorem(job: Job, rows: int) -> Answer | None:
    if reason := why_impossible(job.problem, job.start.model):
        return Answer(Status.NONE, rows, reason, "theorem")
    if (known := _bound_without_a_solver(job.problem.core)).rows > rows:
        return Answer(Status.NONE, rows, _too_few(known), known.basis)
    if too_many := Bounds().against_size(job.problem.core, rows):
        return Answer(Status.NONE, rows, too_many.reason, too_many.basis)
    return None


def _answer_for_size(job: Job, rows: int, run: Run, ending: Ending) -> Answer:
    answer = partial(Answer, rows=rows, methods=_work_by_method(run))
    if run.best is not None and len(run.best) <= rows:
        assert job.problem.rows_may_be_added or len(run.best) == rows
        array = run.best + run.best[-1:] * (rows - len(run.best))
        job.certify(run, Claim("exists", rows), array)
        how = run.method
        if len(run.best) < rows:
            how += f", with {len(run.best)} rows and the last one repeated"
        return answer(Status.FOUND, reason=f"found by {how}; verified", suite=job.suite(array))
    lower = run.own_refutation or run.lower
    if lower.rows > rows and not (job.settings.solver_must_answer and lower.basis == "theorem"):
        job.certify(run, Claim("none", rows), None)
        reason = lower.reason if lower is run.own_refutation else _too_few(lower)
        return answer(Status.NONE, reason=reason, basis=lower.basis)
    reason = f"{ending} before a {job.problem} with {rows} rows was found or ruled out"
    if ending == Ending.FINISHED:
        reason = f"{ending}, and a {job.problem} with {rows} rows is neither found nor ruled out"
    return answer(Status.UNKNOWN, reason=reason, interrupted=ending == Ending.INTERRUPTED)


def find(job: Job) -> Minimum:
    core, method = job.problem.core, job.settings.method
    if reason := why_impossible(job.problem, job.start.model):
        job.claim_checkpoint(None)
        if folder := job.settings.proof:
            certify_impossible(folder, job.problem)
        return Minimum(Status.NONE, None, reason, "theorem", lower_bound_reason=reason)

    def require_within_limits(searched: Problem, lower_bound: int) -> None:
        if method == "exact" and not may_have_a_set_cover(searched):
            require_encodable(searched, lower_bound)
        if has_too_many_interactions(core):
            require_verifiable(core, lower_bound)
        if not can_verify(core, lower_bound if core.is_constrained else core.counting_bound):
            raise _too_large(core)

    def before_the_methods(searched: Run) -> None:
        # Under constraints the bound is only known by now.
        require_within_limits(searched.problem, searched.lower.rows)
        if searched.best is None and method in ("auto", "anneal"):
            _warn_of_a_long_wait(job, searched.problem)

    require_within_limits(core, _bound_without_a_solver(core).rows)
    run, ending = _search(job, None, before_the_methods)
    if run.bounds.rules_out_every_size(core):
        job.certify(run, Claim("impossible"), None)
        reason, basis, methods = run.lower.reason, run.lower.basis, _work_by_method(run)
        return Minimum(Status.NONE, None, reason, basis, lower_bound_reason=reason, methods=methods)
    no_method_could = run.best is None and ending == Ending.FINISHED and not job.settings.without
    if no_method_could and method in ("auto", "anneal") and not core.has_regularity:
        raise _too_large(core)
    return _minimum(job, run, ending)


def _warn_of_a_long_wait(job: Job, searched: Problem) -> None:
    seconds = seconds_for_first_array(job.problem.core, searched)
    if not searched.d or seconds < _LONG_WAIT_SECONDS:
        return
    note = f"a first suite for this model takes roughly {duration(seconds)}, and a small one longer"
    if 2 * seconds > job.limits.seconds:
        note += "; raise --time-limit"
    warn(
        f"{note}. -d 0 gives a covering suite of far fewer tests far sooner, and `dtasat next` "
        "or `run` then follows up its failures"
    )


def _minimum(job: Job, run: Run, ending: Ending) -> Minimum:
    lower, rows = run.lower, run.best_rows
    optimal = rows == lower.rows
    job.certify(run, Claim("minimum" if optimal else "range", rows, lower.rows), run.best)
    if run.best is None and job.settings.method == "construct" and ending == Ending.FINISHED:
        reason = "no construction applies, and there is no array yet"
    elif run.best is None:
        reason = f"{ending}, and there is no array yet"
    elif optimal:
        reason = f"the array meets the lower bound: {lower.reason}"
    else:
        reason = f"the minimum lies between {lower.rows} and {rows} rows"
        if ending != Ending.FINISHED:
            reason += f"; {ending}"
    return Minimum(
        status=Status.UNKNOWN if run.best is None else Status.FOUND,
        rows=rows,
        reason=reason,
        basis=lower.basis,
        suite=None if run.best is None else job.suite(run.best),
        interrupted=ending == Ending.INTERRUPTED,
        lower_bound=lower.rows,
        lower_bound_reason=lower.reason,
        method=run.method or None,
        methods=_work_by_method(run),
    )


def bound(job: Job) -> Bound:
    if reason := why_impossible(job.problem, job.start.model):
        return Bound(None, reason, "theorem", ())
    run, _ = _search(replace(job, limits=_BOUND_LIMITS), None)
    bounds = run.bounds if run.has_counted else Bounds()
    best, *others = bounds.arguments(job.problem.core)
    if bounds.rules_out_every_size(job.problem.core):
        return Bound(None, best.reason, best.basis, (), methods=_work_by_method(run))
    return Bound(best.rows, best.reason, best.basis, (best, *others), methods=_work_by_method(run))


def _search(
    job: Job, rows: int | None, before_the_methods: Callable[[Run], None] = lambda searched: None
) -> tuple[Run, Ending]:
    """Run the methods on new workers, under the job's limits."""
    settings, last_tick = job.settings, time.monotonic()

    async def search(pool: Pool) -> None:
        run.work_on(pool)
        run.start_from(job.known)
        # A certificate is about the problem as given, and so is the solver's own answer.
        as_given = settings.method == "exact" and (settings.solver_must_answer or settings.proof)
        searched = await prepare(run, may_simplify=not as_given)
        before_the_methods(searched)
        await run_methods(run, searched)

    async def quick_array(pool: Pool) -> None:
        run.work_on(pool)
        await run.resume()
        if run.best is None and run.uses(Greedy.name) and completes_quickly(run.problem):
            run.say(f"{Greedy.name} begins, past the limit, since there is no array yet")
            await Greedy(run).search()

    def tick(compiling: bool) -> None:
        nonlocal last_tick
        then, last_tick = last_tick, time.monotonic()
        if not compiling:
            run.seconds += last_tick - then
        if job.progress:
            job.progress(run.progress(compiling))

    with open_checkpoint(job.checkpoint, job.problem, rows) as checkpoint:
        if settings.proof:
            settings.proof.prepare(job.problem, rows)
        run = Run(job.problem.core, rows, settings, checkpoint)
        ending = supervise(search, job.limits, tick)
        needs_an_array = rows is None and settings.method not in ("exact", "bound")
        cut_short = ending in (Ending.TIME_LIMIT, Ending.WORK_LIMIT)
        could_have_one = completes_quickly(run.problem) or checkpoint.get("best")
        if needs_an_array and cut_short and run.best is None and could_have_one:
            last_ending = supervise(quick_array, _QUICK_ARRAY_LIMITS, tick)
            if last_ending == Ending.INTERRUPTED:
                ending = last_ending
        run.say("the question is answered" if run.answered.is_set() else ending)
        for each in _work_by_method(run):
            run.say(f"{each.name} had {each.work:.2f} work")
        return run, ending


def _work_by_method(run: Run) -> tuple[MethodWork, ...]:
    work = run.work_by_name()
    return tuple(MethodWork(name, round(work[name], 3)) for name in NAMES if name in work)


def _bound_without_a_solver(core: Problem) -> Argument:
    return Bounds(asks_validity=False).strongest(core)


def _too_few(lower: Argument) -> str:
    return f"at least {rounded(lower.rows)} rows are needed: {lower.reason}"


def _too_large(problem: Problem) -> TooLargeError:
    size = f"at least {rounded(problem.counting_bound)} rows"
    if problem.constraints:  # They leave both of the other figures without meaning.
        size = "more rows than can be verified"
    elif problem.counting_bound <= MAX_ROWS:
        size += f", and about {rounded(expected_rows(problem.relaxed))} by search"
    return TooLargeError(
        f"this model is too large to search and verify: its array has {size}. Lower t or d, use "
        "fewer factors or levels, or ask `bound`"
    )
