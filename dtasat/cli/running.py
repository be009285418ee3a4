"""The command `run`, which tests a user's command and names the causes of its failures.

It chooses the file of outcomes, resumes from it or makes a first suite (`api.running`), and then
hands over to the loop in `diagnosis.rounds`.
"""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import dtasat
from dtasat.cli import inputs, options
from dtasat.cli.output import Exit, diagnosis_record, note, progress_line, show

if TYPE_CHECKING:
    from dtasat.api.journal import SavedLog
    from dtasat.diagnosis.rounds import OutcomeLog

_SECONDS_BETWEEN_COUNTS = 0.1


@click.command()
@click.argument("model")
@click.argument("command", nargs=-1, required=True, metavar="-- COMMAND...")
@options.strength
@options.locating
@options.reading
@click.option("--extend", type=options.PATH, metavar="FILE", help="Start from these tests.")
@click.option("--jobs", default=1, show_default=True, help="Tests at once.")
@click.option("--timeout", default=math.inf, metavar="SECONDS", help="A slower test has failed.")
@click.option("--retries", default=0, metavar="N", help="Run a failed test up to N more times.")
@click.option("--max-tests", type=int, metavar="N", help="Run no more than this in all.")
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For the first suite. [default: 5]"
)
@click.option("--work-limit", type=float, metavar="UNITS", help="Likewise, but repeatable.")
@options.seed
@click.option("-o", "--output", type=options.PATH, help="Keep the tests and outcomes here.")
@click.option("--overwrite", is_flag=True, help="Start afresh, whatever that file holds.")
@options.report
@options.as_json
def run(
    model: str,
    command: tuple[str, ...],
    extend: Path | None,
    output: Path | None,
    overwrite: bool,
    report: Path | None,
    as_json: bool,
    **rest: Any,
) -> Exit:
    """Test a command, and name the causes of its failures.

    {Factor} in the command becomes that factor's level, which is also in the variable
    DTASAT_FACTOR. Exit status 0 passes, 125 could not run, and any other fails. The same command
    goes on after an interruption, and adds what a larger model, d or t needs. dtasat's own exit
    status is 1 if any test failed.
    """
    from dtasat.api import diagnosing, running
    from dtasat.api.journal import Logs, sole_use_of
    from dtasat.diagnosis.command import Command, CommandRunner
    from dtasat.diagnosis.rounds import investigate, is_finished
    from dtasat.formats.reports.page import require_report_path

    read, start = inputs.model_and_seeds(model, extend, rest)
    read = start.model if start else read
    most, retries, seed = rest["max_tests"], rest["retries"], rest["seed"]
    diagnosing.require_loop_limits(most, retries)
    problem = diagnosing.loop_problem(read, rest["d"], rest["t"], rest["locating"])
    tested = Command(command, read)
    if report:
        require_report_path(report)
    if output:
        options.require_not_input(output, model, extend or model)
        earlier: Path | None = output
        fresh = output
    else:
        earlier, fresh = running.default_files(read, problem, command, seed, start)

    with ExitStack() as stack:
        path = earlier if earlier and not overwrite else fresh
        stack.enter_context(sole_use_of(path))
        log = None
        if not overwrite and path.is_file() and path.stat().st_size:
            log = running.resumed_log(path, read, start, tested)
            if not output and is_finished(problem, log, most, retries, seed):
                log = None  # The program may have been mended since.
        if log is None and path != fresh:
            path = fresh
            stack.enter_context(sole_use_of(path))

        logs, progress = Logs(path), stack.enter_context(progress_line())
        reporter = _reporter(progress)
        runner = CommandRunner(tested, rest["jobs"], rest["timeout"], reporter, logs.keep)

        def search(tests: dtasat.Suite | None) -> dtasat.Suite:
            limits = rest["time_limit"], rest["work_limit"]
            return diagnosing.first_suite(read, problem, most, seed, *limits, progress, tests)

        is_resumed, added = log is not None, 0
        try:
            if log is None:
                log = running.new_log(path, overwrite, search, start, tested)
                logs.clear()
            else:
                added = running.extend_to(problem, log, search)
            diagnosis = investigate(problem, log, runner, most, retries, seed)
        except KeyboardInterrupt:
            saved = f"; {log.tests_run} outcomes are in {path}" if log else ""
            raise dtasat.UndecidedError(f"interrupted{saved}; the same command goes on") from None
        finally:
            if log is not None:
                log.save()
    if is_resumed:
        _note_resumption(log, added)
    elif not log.run_now and log.waiting:
        note(f"{extend} already has {log.tests_run} outcomes, so --max-tests let nothing run")
    elif not log.run_now:
        note(f"the outcomes are from {extend}, so nothing ran; empty them to run the tests again")
    folder = logs.folder if logs.folder.is_dir() else None
    return _answer(diagnosis, log, tested.template, folder, report, as_json)


def _note_resumption(log: "SavedLog", added: int) -> None:
    path, before = log.path, log.tests_run - log.run_now
    if added:
        note(f"added {added} to the tests in {path}, for the model, d and t as they are now")
    if log.run_now:
        note(f"went on from the {before} outcomes in {path}")
    elif log.waiting:
        note(f"{path} already has {before} outcomes, so --max-tests let nothing run")
    else:
        note(f"{path} was finished, so nothing ran; --overwrite starts afresh")


def _answer(
    diagnosis: dtasat.Diagnosis,
    log: "SavedLog",
    command: str,
    logs: Path | None,
    report: Path | None,
    as_json: bool,
) -> Exit:
    """If the report cannot be written, the causes are still printed."""
    from dtasat.formats.reports.page import write_report
    from dtasat.formats.reports.words import age_of_outcomes, loop_lines

    old = log.tests_run - log.run_now
    where = f"{log.path}, and their output in {logs}" if logs else log.path
    lines = [*loop_lines(diagnosis, old=old), f"The tests are in {where}."]
    ours = {
        "tests_run_now": log.run_now,
        "path": str(log.path),
        "logs": str(logs) if logs else None,
    }
    try:
        if report:
            caveat = age_of_outcomes(log.run_now, old) if old else ""
            write_report(report, log.suite, log.passed, log.messages, diagnosis, command, caveat)
            lines.append(f"Wrote {report}.")
    finally:
        show(diagnosis_record(diagnosis) | ours, lines, as_json)
    if diagnosis.status != "no-faults":
        return Exit.NO
    return Exit.UNDECIDED if log.waiting else Exit.ANSWERED


def _reporter(
    progress: Callable[[dtasat.Progress], None] | None,
) -> Callable[["OutcomeLog", tuple[int, float] | None], None]:
    counts, due = "", -math.inf

    def report(log: "OutcomeLog", slow: tuple[int, float] | None) -> None:
        nonlocal counts, due
        if not progress:
            return
        if time.monotonic() >= due:  # Counting goes through all of the tests.
            run = f"{log.tests_run} of {len(log.suite.array)} tests run"
            counts = f"round {log.rounds} | {run} | {log.passed.count(False)} failed"
            due = time.monotonic() + _SECONDS_BETWEEN_COUNTS
        text = counts
        if slow:  # This goes first, since a narrow terminal cuts the line short.
            suite, (number, seconds) = log.suite, slow
            cells = zip(suite.model.factors, suite.array[number], strict=True)
            levels = ", ".join(factor.levels[level] for factor, level in cells)
            text = (
                f"test {suite.entries[number].label} has taken {seconds:.0f} s ({levels}) | {text}"
            )
        progress(dtasat.Progress(text))

    return report


COMMANDS = (run,)
