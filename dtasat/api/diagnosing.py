"""The public functions that go from outcomes to causes.

`locate` says what a suite's outcomes mean, `next_tests` proposes the tests that tell more, and
`diagnose` repeats the two with a function that runs the tests. They read and check their arguments
here; the reasoning is in `diagnosis`. The command `run` and the pytest plugin share `first_suite`.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dtasat.api.inputs import Outcomes, SuiteLike, as_suite, outcomes_of
from dtasat.constraints.simplifying import simplify
from dtasat.diagnosis.inquiry import Inquiry
from dtasat.diagnosis.messages import error_line
from dtasat.diagnosis.rounds import FAILED, MESSAGE, PASSED, SKIPPED, OutcomeLog, investigate
from dtasat.errors import InputError, UndecidedError, warn
from dtasat.formats.files import PathLike
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.consistency import require_valid_rows
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.formats.suites.outcomes import (
    Values,
    Vocabulary,
    commands_of,
    could_not_run,
    messages_of,
)
from dtasat.methods.estimates import seconds_for_first_array
from dtasat.model import Interaction, Model, Suite
from dtasat.problem import Problem, require_count
from dtasat.result import Diagnosis, Failed, FollowUp, Progress
from dtasat.verification.definition import require_verifiable

SECONDS_FOR_FIRST_SUITE = 5.0
# A model that needs thousands of tests may have no suite by then.
_SECONDS_IF_THERE_IS_NONE = 30.0, 180.0
_WORK_IF_THERE_IS_NONE = 8.0, 30.0, 120.0, 600.0


def locate(
    suite: SuiteLike,
    model: ModelLike | None = None,
    *,
    outcomes: Outcomes | None = None,
    d: int = 1,
    t: int = 2,
    separation: int = 1,
    constraints: ConstraintsLike = None,
    cover: CoverLike = None,
    allow_masking: bool = False,
    locating: bool = False,
    pass_value: Values = None,
    fail_value: Values = None,
    outcome_column: str | None = None,
    message_column: str | None = None,
    sheet: str | None = None,
    junit: Iterable[PathLike] | PathLike = (),
    report: PathLike | None = None,
) -> Diagnosis:
    """Which interactions caused the failures?

    `outcomes` replaces the suite's own: True for passed, False or `Failed` for failed, None for not
    run. So do `junit` files. `pass_value` and `fail_value` name further words, or which of 0 and 1
    means what. `report` is an HTML file to write. A locating suite gets its guarantee in any case;
    with `locating`, one that gets none is told what it lacks of that property.
    """
    suite = as_suite(suite, model, constraints, cover, sheet, outcome_column, message_column)
    problem = _problem(suite, d, t, separation, allow_masking, locating)
    if junit:
        from dtasat.formats.suites.junit import junit_outcomes

        outcomes = junit_outcomes(suite, junit, Vocabulary(pass_value, fail_value))
    passed = outcomes_of(suite, outcomes, Vocabulary(pass_value, fail_value))
    inquiry = _inquiry(problem, suite, outcomes, passed)
    diagnosis = inquiry.diagnosis()
    if report is not None:
        from dtasat.formats.reports.page import write_report

        write_report(Path(report), suite, passed, inquiry.messages.lines, diagnosis)
    return diagnosis


def next_tests(
    suite: SuiteLike,
    model: ModelLike | None = None,
    *,
    outcomes: Outcomes | None = None,
    d: int = 1,
    t: int = 2,
    separation: int = 1,
    constraints: ConstraintsLike = None,
    cover: CoverLike = None,
    allow_masking: bool = False,
    locating: bool = False,
    pass_value: Values = None,
    fail_value: Values = None,
    outcome_column: str | None = None,
    message_column: str | None = None,
    sheet: str | None = None,
    seed: int = 0,
) -> FollowUp:
    """The few valid tests that best tell rival causes apart, or confirm the leading ones."""
    suite = as_suite(suite, model, constraints, cover, sheet, outcome_column, message_column)
    problem = _problem(suite, d, t, separation, allow_masking, locating)
    passed = outcomes_of(suite, outcomes, Vocabulary(pass_value, fail_value))
    skipped = _skipped(suite, outcomes, passed)
    inquiry = _inquiry(problem, suite, outcomes, passed)
    rows, reason = inquiry.next_tests(seed)
    diagnosis, longer = inquiry.diagnosis(), suite.extended_to((*suite.array, *rows))
    require_valid_rows(longer)
    if waiting := passed.count(None) - len(skipped):
        reason = reason or f"first run the tests that have no outcome ({waiting})"
    elif diagnosis.status == "no-faults":
        reason = "no test failed"
    elif not reason:
        settled = diagnosis.causes and all(cause.confirmed for cause in diagnosis.causes)
        reason = "every cause is confirmed" if settled else "no further test would tell more"
    return FollowUp(longer.tests[len(suite.array) :], reason, longer, diagnosis)


def diagnose(
    model: ModelLike,
    test: Callable[[Interaction], bool | Failed | None],
    *,
    max_tests: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    work_limit: float | None = None,
    d: int = 1,
    t: int = 2,
    constraints: ConstraintsLike = None,
    cover: CoverLike = None,
    retries: int = 0,
    locating: bool = False,
) -> Diagnosis:
    """Make a suite, run it, follow up the failures, and name the causes.

    `test` gets a dict of levels, and returns True (passed), False or `Failed("message")`, or None
    (could not run). An exception that it raises is no outcome: it ends the diagnosis and reaches
    the caller as it is. To count one as a failure, catch it and return `Failed(repr(error))`.
    The limits are those of `find`, for the first suite: five seconds unless one is given.
    """
    require_loop_limits(max_tests, retries)
    read = read_model(model, constraints=constraints, cover=cover)
    problem = loop_problem(read, d, t, locating)

    def run(log: OutcomeLog, numbers: list[int]) -> None:
        for number in numbers:
            levels = read.name(enumerate(log.suite.array[number]))
            outcome = test(dict(levels))
            if isinstance(outcome, Failed):
                log.record(number, FAILED, {MESSAGE: error_line(str(outcome.message))})
            elif outcome is None:
                log.record(number, SKIPPED)
            elif type(outcome).__name__ == "bool":  # NumPy's too
                log.record(number, PASSED if outcome else FAILED)
            else:
                raise InputError(
                    f"the test returned {outcome!r} for {levels}, not True, False or None; a "
                    "message goes in dtasat.Failed"
                )

    suite = first_suite(read, problem, max_tests, seed, time_limit, work_limit)
    return investigate(problem, OutcomeLog(suite), run, max_tests, retries, seed)


def require_loop_limits(max_tests: int | None, retries: int) -> None:
    require_count("the most tests", 1 if max_tests is None else max_tests)
    require_count("the number of retries", retries, least=0)


def loop_problem(model: Model, d: int, t: int, locating: bool = False) -> Problem:
    """The problem that a first suite must solve. It allows masking, so a suite always exists."""
    return model.problem(d, min(t, len(model.covered_factors)), masking=True, locating=locating)


def first_suite(
    model: Model,
    problem: Problem,
    max_tests: int | None,
    seed: int,
    time_limit: float | None,
    work_limit: float | None,
    progress: Callable[[Progress], None] | None = None,
    extend: Suite | None = None,
) -> Suite:
    """The suite that the loop starts from.

    It only covers if a detecting one would be slow to make, or would take over two thirds of
    `max_tests` and leave too few to follow up with.
    """
    from dtasat.api.searching import find

    limits: list[tuple[float | None, float | None]] = [(time_limit, work_limit)]
    if time_limit is None and work_limit is None:
        limits = [(each, None) for each in (SECONDS_FOR_FIRST_SUITE, *_SECONDS_IF_THERE_IS_NONE)]
    elif time_limit is None and work_limit is not None:
        limits += [(None, each) for each in _WORK_IF_THERE_IS_NONE if each > work_limit]

    asked: dict[str, Any] = dict.fromkeys(problem.property.marks, True)

    def search(d: int) -> Suite:
        for seconds, work in limits:
            found = find(
                model,
                d=d,
                t=problem.t,
                allow_masking=True,
                extend=extend,
                seed=seed,
                time_limit=seconds,
                work_limit=work,
                progress=progress,
                **asked,
            )
            if found.interrupted:
                raise KeyboardInterrupt
            if found.suite is not None:
                if work != work_limit:
                    warn(f"a work limit of {work_limit:g} gave no suite, so it was {work:g}")
                return replace(found.suite, model=replace(model, named=True))
        raise UndecidedError(f"there is no suite to start from: {found.reason}")

    if is_slow_to_detect(problem, time_limit or work_limit):
        warn(
            f"a {problem.kind} suite for this model would take long to make, so the first suite "
            "only covers, and follow-up tests do the rest"
        )
        return search(0)
    suite = search(problem.d)
    if problem.d > 0 and max_tests is not None and 3 * len(suite.array) > 2 * max_tests:
        return search(0)
    return suite


def is_slow_to_detect(problem: Problem, seconds: float | None) -> bool:
    """Would a first detecting suite take more than half of the time that there is for it?"""
    core, patience = problem.core, max(seconds or 0, SECONDS_FOR_FIRST_SUITE) / 2
    if not core.d or seconds_for_first_array(core, core) <= patience:
        return False
    simplification = simplify(core) if core.constraints else None
    return (
        simplification is None or seconds_for_first_array(core, simplification.problem) > patience
    )


def _problem(
    suite: Suite, d: int, t: int, separation: int, masking: bool, locating: bool
) -> Problem:
    problem = suite.model.problem(d, t, separation, masking, locating=locating)
    require_verifiable(problem, len(suite.array))
    require_valid_rows(suite)
    return problem


def _inquiry(
    problem: Problem, suite: Suite, given: Outcomes | None, passed: Sequence[bool | None]
) -> Inquiry:
    said = messages_of(suite, passed)
    for number, outcome in enumerate(() if given is None else given):
        if isinstance(outcome, Failed):
            said[number] = str(outcome.message) or said[number]
    skipped = _skipped(suite, given, passed)
    return Inquiry(problem, suite, passed, skipped, said, commands_of(suite))


def _skipped(suite: Suite, given: Outcomes | None, passed: Sequence[bool | None]) -> set[int]:
    """The tests that could not be run, as opposed to those that have not been run yet."""
    said = [entry.outcome for entry in suite.entries] if given is None else given
    return {n for n, word in enumerate(said) if passed[n] is None and could_not_run(str(word))}
