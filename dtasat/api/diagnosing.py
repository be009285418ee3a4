"""The public functions that go from outcomes to causes.

`locate` says what a suite's outcomes mean, `next_tests` proposes the tests that tell more, and
`diagnose` repeats the two with a function that runs the tests. They read and check their arguments
here; the reasoning is in `diagnosis`.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from dtasat.api.inputs import Outcomes, SuiteLike, as_suite, outcomes_of
from dtasat.api.keeping import kept_suite
from dtasat.api.starting import first_suite, loop_problem, require_loop_limits, tests_for_known
from dtasat.diagnosis.inquiry import Inquiry
from dtasat.diagnosis.messages import error_line
from dtasat.diagnosis.rounds import FAILED, MESSAGE, PASSED, SKIPPED, OutcomeLog, investigate
from dtasat.errors import InputError
from dtasat.formats.files import PathLike
from dtasat.formats.known import read_known, require_known_path
from dtasat.formats.known import write_known as write_known_causes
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
from dtasat.model import Interaction, Suite
from dtasat.problem import Problem
from dtasat.result import Diagnosis, Failed, FollowUp
from dtasat.verification.definition import require_verifiable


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
    suite: PathLike | None = None,
    known: PathLike | None = None,
    write_known: PathLike | None = None,
) -> Diagnosis:
    """Make a suite, run it, follow up the failures, and name the causes.

    `test` gets a dict of levels, and returns True (passed), False or `Failed("message")`, or None
    (could not run). An exception that it raises is no outcome: it ends the diagnosis and reaches
    the caller as it is. To count one as a failure, catch it and return `Failed(repr(error))`.
    The limits are those of `find`, for the first suite: five seconds unless one is given.

    `suite` is a file of tests to start from in its place. `known` is a file of causes to avoid, and
    `write_known` one to write.
    """
    require_loop_limits(max_tests, retries)
    read = read_model(model, constraints=constraints, cover=cover)
    known_causes = read_known(None if known is None else Path(known), read)
    avoiding = known_causes.avoiding_model()
    problem = loop_problem(avoiding, d, t, locating)
    if write_known is not None:
        require_known_path(Path(write_known), read)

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

    if suite is None:
        first = first_suite(avoiding, problem, max_tests, seed, time_limit, work_limit)
    else:
        remedy = f"dtasat.update_suite({str(suite)!r}, ...) with the same model, d and t"
        first = kept_suite(Path(suite), read, loop_problem(read, d, t, locating), remedy)
    first = replace(first, model=replace(read, named=True))
    more = tests_for_known(known_causes, problem, first.array, seed)
    log = OutcomeLog(first.extended_to(first.array + more))
    diagnosis = known_causes.added_to(investigate(problem, log, run, max_tests, retries, seed))
    if write_known is not None:
        write_known_causes(Path(write_known), read, diagnosis)
    return diagnosis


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
