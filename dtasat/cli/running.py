"""The command `run`, which tests a user's command and names the causes of its failures.

It chooses the file of outcomes, resumes from it or makes a first suite (`api.running`), and then
hands over to the loop in `diagnosis.rounds`.
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import dtasat
from dtasat.cli import inputs, options
from dtasat.cli.output import Exit, diagnosis_record, note, progress_line, show

if TYPE_CHECKING:
    from dtasat.diagnosis.rounds import Log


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
    from dtasat.api.logs import Logs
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
        earlier = output if output.is_file() and output.stat().st_size else None
        fresh = output
    else:
        given = start.array if start else None
        question = [read.words, problem, command, seed, given]
        if problem.locating:
            question.append("locating")
        earlier, fresh = running.default_files(*question)

    path, log = fresh, None
    if earlier and not overwrite:
        path, log = earlier, running.resumed_log(earlier, read, start, tested)
        if not output and is_finished(problem, log, most, retries, seed):
            path, log = fresh, None  # The program may have been mended since.

    logs = Logs(path)
    with progress_line() as progress:
        reporter = _reporter(progress)
        runner = CommandRunner(tested, rest["jobs"], rest["timeout"], reporter, logs.keep)

        def search(tests: dtasat.Suite | None) -> dtasat.Suite:
            limits = rest["time_limit"], rest["work_limit"]
            return diagnosing.first_suite(read, problem, most, seed, *limits, progress, tests)

        try:
            if log is None:
                log = running.new_log(path, overwrite, search, start, tested)
                logs.clear()
                diagnosis = investigate(problem, log, runner, most, retries, seed)
            else:
                before, added = log.tests_run, running.extend_to(problem, log, search)
                diagnosis = investigate(problem, log, runner, most, retries, seed)
                _note_resumption(path, log, before, added)
        except KeyboardInterrupt:
            saved = f"; {log.tests_run} outcomes are in {path}" if log else ""
            raise dtasat.UndecidedError(f"interrupted{saved}; the same command goes on") from None
    folder = logs.folder if logs.folder.is_dir() else None
    return _answer(diagnosis, log, tested.template, path, folder, report, as_json)


def _note_resumption(path: Path, log: "Log", before: int, added: int) -> None:
    if added:
        note(f"added {added} to the tests in {path}, for the model, d and t as they are now")
    if log.tests_run > before:
        note(f"went on from the {before} outcomes in {path}")
    elif log.waiting:
        note(f"{path} already has {before} outcomes, so --max-tests let nothing run")
    else:
        note(f"{path} was finished, so nothing ran; --overwrite starts afresh")


def _answer(
    diagnosis: dtasat.Diagnosis,
    log: "Log",
    command: str,
    path: Path,
    logs: Path | None,
    report: Path | None,
    as_json: bool,
) -> Exit:
    from dtasat.formats.reports.page import write_report
    from dtasat.formats.reports.words import loop_lines

    where = f"{path}, and their output in {logs}" if logs else path
    lines = [*loop_lines(diagnosis), f"The tests are in {where}."]
    if report:
        write_report(report, log.suite, log.passed, log.messages, diagnosis, command)
        lines.append(f"Wrote {report}.")
    files = {"path": str(path), "logs": str(logs) if logs else None}
    show(diagnosis_record(diagnosis) | files, lines, as_json)
    if diagnosis.status != "no-faults":
        return Exit.NO
    return Exit.UNDECIDED if log.waiting else Exit.ANSWERED


def _reporter(
    progress: Callable[[dtasat.Progress], None] | None,
) -> Callable[["Log", tuple[int, float] | None], None]:
    def report(log: "Log", slow: tuple[int, float] | None) -> None:
        if not progress:
            return
        counts = f"{log.tests_run} of {len(log.suite.array)} tests run"
        text = f"round {log.rounds} | {counts} | {log.passed.count(False)} failed"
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
