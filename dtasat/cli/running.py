"""The command `run`, which tests a user's command, and `update`, which keeps a suite for it.

`run` chooses the file of outcomes, resumes from it or makes a first suite (`api.running`), and then
hands over to the loop in `diagnosis.rounds`. `run_outputs` states the result.
"""

import math
import shlex
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import dtasat
from dtasat.cli import inputs, options
from dtasat.cli.output import Exit, note, progress_line, show
from dtasat.cli.run_outputs import require_outputs, show_run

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
@click.option("--suite", type=options.PATH, metavar="FILE", help="Run just these tests, afresh.")
@click.option("--known", type=options.PATH, metavar="FILE", help="Causes that do not fail the run.")
@click.option("--write-known", type=options.PATH, metavar="FILE", help="Save the causes as known.")
@click.option("--jobs", default=1, show_default=True, help="Tests at once.")
@click.option("--timeout", default=math.inf, metavar="SECONDS", help="A slower test has failed.")
@click.option("--retries", default=0, metavar="N", help="Run a failed test up to N more times.")
@click.option("--pass-on-retry", is_flag=True, help="A failure that goes away does not count.")
@click.option("--max-tests", type=int, metavar="N", help="Run no more than this in all.")
@options.first_suite
@click.option("-o", "--output", type=options.PATH, help="Keep the tests and outcomes here.")
@click.option("--overwrite", is_flag=True, help="Start afresh, whatever that file holds.")
@options.report
@click.option("--junit-xml", type=options.PATH, metavar="FILE", help="Write the tests, for CI.")
@options.as_json
def run(model: str, command: tuple[str, ...], **given: Any) -> Exit:
    """Test a command, and name the causes of its failures.

    {Factor} in the command becomes that factor's level, which is also in the variable
    DTASAT_FACTOR. {Factor?} leaves its word out if the level is empty. Exit status 0 passes, 125
    could not run, and any other fails. The same command goes on after an interruption, and adds
    what a larger model, d or t needs. dtasat's own exit status is 1 if any test failed that holds
    no known cause.
    """
    from dtasat.api import running, starting
    from dtasat.api.journal import Logs, sole_use_of
    from dtasat.diagnosis.command import Command, CommandRunner
    from dtasat.diagnosis.rounds import investigate, is_finished
    from dtasat.formats.known import read_known

    read, start = _model_and_tests(model, given)
    most, seed, is_kept = given["max_tests"], given["seed"], given["suite"] is not None
    starting.require_loop_limits(most, given["retries"])
    retries = max(given["retries"], 1) if given["pass_on_retry"] else given["retries"]
    loop = most, retries, seed, given["pass_on_retry"]
    known = read_known(given["known"], read)
    avoiding = known.avoiding_model()
    kind = given["d"], given["t"], given["locating"]
    problem = starting.loop_problem(avoiding, *kind)
    tested = Command(command, read)
    require_outputs(model, read, given)
    if given["output"]:
        earlier, fresh = given["output"], given["output"]
    else:
        earlier, fresh = running.default_files(read, problem, command, seed, start)

    with ExitStack() as stack:
        overwrite = given["overwrite"] or (is_kept and running.is_file_of_a_run(fresh, read))
        path = earlier if earlier and not overwrite and not is_kept else fresh
        stack.enter_context(sole_use_of(path))
        log = None
        if not overwrite and not is_kept and path.is_file() and path.stat().st_size:
            log = running.resumed_log(path, read, start, tested)
            if not given["output"] and is_finished(problem, log, *loop):
                log = None  # The program may have been mended since.
        if log is None and path != fresh:
            path = fresh
            stack.enter_context(sole_use_of(path))

        logs, progress = Logs(path), stack.enter_context(progress_line())
        reporter = _reporter(progress)
        runner = CommandRunner(tested, given["jobs"], given["timeout"], reporter, logs.keep)

        def search(tests: dtasat.Suite | None) -> dtasat.Suite:
            if is_kept and tests is not None:
                return tests
            of = avoiding if tests is None else read  # Given tests may hold known causes.
            asked = starting.loop_problem(of, *kind)
            limits = given["time_limit"], given["work_limit"]
            suite = starting.first_suite(of, asked, most, seed, *limits, progress, tests)
            return replace(suite, model=replace(read, named=True))

        is_resumed, added = log is not None, 0
        try:
            if log is None:
                log = running.new_log(path, overwrite, search, start, tested)
                logs.clear()
            else:
                added = running.extend_to(problem, log, search)
            if more := starting.tests_for_known(known, problem, log.suite.array, seed):
                log.add(more, log.rounds)
            diagnosis = known.added_to(investigate(problem, log, runner, *loop))
        except KeyboardInterrupt:
            saved = f"; {log.tests_run} outcomes are in {path}" if log else ""
            goes_on = "" if is_kept else "; the same command goes on"
            raise dtasat.UndecidedError(f"interrupted{saved}{goes_on}") from None
        finally:
            if log is not None:
                log.save()
    extend = given["extend"]
    if is_resumed:
        _note_resumption(log, added)
    elif not log.run_now and log.waiting:
        note(f"{extend} already has {log.tests_run} outcomes, so --max-tests let nothing run")
    elif not log.run_now:
        note(f"the outcomes are from {extend}, so nothing ran; empty them to run the tests again")
    return show_run(diagnosis, log, logs, runner, known, given)


def _model_and_tests(model: str, given: dict[str, Any]) -> tuple[dtasat.Model, dtasat.Suite | None]:
    """The tests are those of --extend or --suite."""
    from dtasat.api.keeping import kept_suite
    from dtasat.api.starting import loop_problem

    if given["suite"] is None:
        return inputs.model_and_seeds(model, given["extend"], given)
    if given["extend"]:
        raise dtasat.InputError("--suite runs just its tests, and --extend adds to them; give one")
    remedy, encoding = _update_command(model, given), given["encoding"]
    read, sheet = inputs.model_and_sheet(model, given["suite"], given)
    problem = loop_problem(read, given["d"], given["t"], given["locating"])
    kept = kept_suite(given["suite"], read, problem, remedy, encoding, sheet)
    inputs.remember(kept.source.reading)
    return read, kept


def _update_command(model: str, given: dict[str, Any]) -> str:
    words = ["dtasat", "update", model, str(given["suite"])]
    for name, default in (("d", 1), ("t", 2)):
        if given[name] != default:
            words += f"-{name}", str(given[name])
    if given["locating"]:
        words.append("--locating")
    for name in ("encoding", "sheet", "cover"):
        values = [given[name]] if isinstance(given[name], str) else given[name] or ()
        words += (f"--{name}={value}" for value in values)
    return shlex.join(words)


@click.command()
@click.argument("model")
@click.argument("file", type=options.PATH)
@options.strength
@options.locating
@options.reading
@options.first_suite
@options.as_json
def update(model: str, file: Path, as_json: bool, **rest: Any) -> Exit:
    """Make or update the suite that `run --suite` keeps to.

    Tests keep their numbers. If the model has only gained something, all of them stay. Otherwise
    those go that are invalid, or not needed and without a note.
    """
    from dtasat.formats.reports.words import update_lines

    options.require_not_input(file, model)
    encoding = rest["encoding"]
    read, sheet = inputs.model_and_sheet(model, file, rest)
    done = dtasat.update_suite(file, read, encoding=encoding, sheet=sheet, **rest)
    record = {key: getattr(done, key) for key in ("added", "dropped", "filled_in")}
    record |= {"rows": len(done.suite.array), "copy": str(done.copy) if done.copy else None}
    show(record, update_lines(done, file), as_json)
    return Exit.ANSWERED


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


COMMANDS = (run, update)
