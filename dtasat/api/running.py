"""The file in which `dtasat run` keeps its tests and outcomes, and how a run resumes from it.

The file is an ordinary suite, which `journal` keeps up to date. It does not say which model, d and
t it was made for, so a resumed run checks the tests themselves. If they are still valid tests of
the model, they are kept and the suite is extended to what is asked now. Otherwise the run is
refused, and the file is left as it is.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path

from dtasat.api.journal import SavedLog
from dtasat.diagnosis.command import Command
from dtasat.diagnosis.rounds import COMMAND, FAILED, LOG, PASSED, SKIPPED, OutcomeLog
from dtasat.encodings.versions import digest, fields_text
from dtasat.errors import InputError, quietly, warn
from dtasat.formats.columns import listed
from dtasat.formats.models.consistency import require_valid_rows
from dtasat.formats.suites.outcomes import Vocabulary, could_not_run
from dtasat.formats.suites.reading import read_suite, read_table
from dtasat.formats.suites.writing import (
    is_as_written,
    our_own_suite,
    require_suite_path,
    suite_rows,
)
from dtasat.legacy.counts import without_counts
from dtasat.model import Model, Suite
from dtasat.problem import Problem
from dtasat.verification.definition import is_answer, require_verifiable

Search = Callable[[Suite | None], Suite]
"""Gives a suite for the run's problem that starts with these tests, if there are any."""

_START_AFRESH = "to start afresh, name another file or give --overwrite"
_KEEP_TESTS = "to keep its tests, give it to --extend and name another file with -o"


def default_files(
    model: Model, problem: Problem, command: tuple[str, ...], seed: int, seeds: Suite | None
) -> tuple[Path | None, Path]:
    """The file of the latest run of this question in this folder, and the file for a new run."""
    given = seeds.array if seeds else None

    def stem(worded: Problem) -> str:
        # A run that a release began must be found again, so this text stays as it is.
        mark = "".join(f", '{mark}'" for mark in worded.property.marks)
        text = f"({model.words}, Problem({fields_text(worded)}), {command}, {seed}, {given}{mark})"
        return f"dtasat-run-{digest(text, 8)}"

    latest, fresh = _numbered_files(stem(problem))
    may_be_older = not latest and problem.has_counts and any(Path().glob("dtasat-run-*"))
    if may_be_older and (older := without_counts(problem)):
        latest, _ = _numbered_files(stem(older))
    return latest, fresh


def _numbered_files(stem: str) -> tuple[Path | None, Path]:
    """The last that exists, and the next."""
    latest, path = None, Path(f"{stem}.csv")
    numbers = count(2)
    while path.exists():
        latest, path = path, Path(f"{stem}-{next(numbers)}.csv")
    return latest, path


def new_log(
    path: Path, overwrite: bool, search: Search, seeds: Suite | None, command: Command
) -> SavedLog:
    """Makes the first suite, which starts with the `seeds`, and saves it."""
    require_suite_path(path, overwrite)
    log = SavedLog(_with_log_outcomes(search(seeds)), path)
    if foreign := _run_by_another_command(log, command):
        warn(f"{len(foreign)} of the given tests were run by another command, so they run again")
        entries = list(log.suite.entries)
        for number in foreign:
            entries[number] = replace(entries[number], outcome="")
        log = SavedLog(replace(log.suite, entries=tuple(entries)), path)
    require_suite_path(path, overwrite)  # Again, since the search took a while.
    log.start()
    return log


def is_file_of_a_run(path: Path, model: Model) -> bool:
    """Just as a run has left it, for this model or another. A run of a kept suite replaces it."""
    suite = our_own_suite(path, replace(model, named=True))
    if suite is None:
        return False
    heading = OutcomeLog(suite).heading(LOG)
    return any(heading in entry.notes for entry in suite.entries)


def resumed_log(path: Path, model: Model, seeds: Suite | None, command: Command) -> SavedLog:
    """Refuses a file that holds another run, or anything that saving it again would lose."""
    with quietly():
        suite = _read_as_written(path, replace(model, named=True))
    try:
        require_valid_rows(suite)
    except InputError as error:
        raise InputError(f"{error}, so the run cannot go on; {_START_AFRESH}") from None
    if seeds is not None and not Problem(model.widths, t=1, fixed=seeds.array).starts(suite.array):
        raise InputError(f"{path} does not start with the tests of --extend; {_START_AFRESH}")
    log = SavedLog(_with_log_outcomes(suite), path)
    log.replay()
    if foreign := _run_by_another_command(log, command):
        ran = log.suite.entries[foreign[0]].notes[log.heading(COMMAND)]
        raise InputError(
            f"{path} holds the outcomes of another command, {ran:.80}; {_START_AFRESH}"
        )
    log.save()
    return log


def extend_to(problem: Problem, log: OutcomeLog, search: Search) -> int:
    """Adds the tests that the problem needs and the log lacks, and returns their number.

    The model may have gained a level or lost a constraint, or d or t may have been raised.
    """
    array = log.suite.array
    require_verifiable(problem, len(array))
    if is_answer(problem, log.valid_for(problem).array):
        return 0
    added = search(log.suite).array[len(array) :]
    if added:
        log.add(added, log.rounds + 1)
    return len(added)


def _read_as_written(path: Path, model: Model) -> Suite:
    """The file's suite, if it has the model's factors and levels exactly as they are spelt."""
    remedies = f"{_KEEP_TESTS}; {_START_AFRESH}"
    try:
        suite = read_suite(path, model)
        grid, own_model, _ = read_table(path, model, None, None)
    except InputError as error:
        raise InputError(f"{error}; {remedies}") from None
    if is_as_written(suite, path):
        return suite
    if own_model is not None:  # A JSON file also holds the model, as it was then.
        then = read_suite(path)
        if is_as_written(then, path) and suite_rows(then) == suite_rows(suite):
            return suite
    headings = list(grid.lines[0].cells)
    if headings != suite_rows(suite)[0]:
        names = listed([factor.name for factor in model.factors])
        fault = f"has the columns {listed(headings)}, but the model's factors are {names}"
    else:
        fault = "holds something that dtasat did not write, or a level that is now spelt otherwise"
    raise InputError(f"{path} {fault}; {remedies}")


def _run_by_another_command(log: OutcomeLog, command: Command) -> list[int]:
    """The tests whose outcome came from a command that is not this one."""
    foreign = []
    for number, (row, entry) in enumerate(zip(log.suite.array, log.suite.entries, strict=True)):
        ran = entry.notes.get(log.heading(COMMAND))
        if entry.outcome and ran and not command.has_text(row, ran):
            foreign.append(number)
    return foreign


def _with_log_outcomes(suite: Suite) -> Suite:
    """The suite with a user's words for outcomes replaced by the three that a log knows."""
    entries = []
    for entry, passed in zip(suite.entries, Vocabulary().outcomes(suite), strict=True):
        if passed is None:
            outcome = SKIPPED if could_not_run(entry.outcome) else ""
        else:
            outcome = PASSED if passed else FAILED
        entries.append(replace(entry, outcome=outcome))
    return replace(suite, entries=tuple(entries))
