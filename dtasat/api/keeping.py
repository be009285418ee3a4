"""A suite that is kept in a file beside the code: reading it for a run, and updating it.

The file does not say which model it was made for, so its tests are checked against the model as it
is now. It *serves* if it has just the model's factors, its tests are valid, and they hold every
valid interaction. Reading it takes no search. `update_suite` makes a file serve again.
"""

import shutil
from dataclasses import replace
from itertools import count
from pathlib import Path

from dtasat.api.starting import covering, first_suite, is_slow_to_detect, loop_problem
from dtasat.diagnosis.rounds import COMMAND, LOG, MESSAGE, ROUND, OutcomeLog
from dtasat.errors import InputError, quietly, warn
from dtasat.formats import columns
from dtasat.formats.files import PathLike, reporting
from dtasat.formats.grids.grid import Grid
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.consistency import invalid_rows, require_valid_rows
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.formats.reports.words import interaction_text
from dtasat.formats.suites.appending import append_tests
from dtasat.formats.suites.layout import find_layout
from dtasat.formats.suites.reading import EARLIER, read_table, seeds_from_grid, suite_from_grid
from dtasat.formats.suites.writing import our_own_suite, require_suite_path, write_suite
from dtasat.model import Entry, Model, Suite
from dtasat.problem import BLANK, Problem
from dtasat.result import Update
from dtasat.verification.definition import inspect, is_answer, require_verifiable


def kept_suite(
    path: Path,
    model: Model,
    problem: Problem,
    remedy: str,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Suite:
    """The file's tests, without the traces of any run. `remedy` is what updates the file."""
    if not path.exists():
        raise InputError(f"there is no {path} yet; this makes it: {remedy}")
    grid = read_table(path, model, encoding, sheet)[0]
    with quietly():
        seeds_from_grid(grid, model)  # If even this fails, an update is no remedy.
    try:
        suite = replace(suite_from_grid(grid, model), model=replace(model, named=True))
        _require_serving(suite, _former_factors(grid, model), problem)
    except InputError as error:
        raise InputError(f"{error}. {path} no longer serves; this updates it: {remedy}") from None
    labels = [entry.label for entry in suite.entries]
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"{path}: two tests have the label {twice}")
    if problem.d and not is_slow_to_detect(problem, None) and not is_answer(problem, suite.array):
        warn(
            f"{path} covers, but is not {problem.kind}. If that is meant, give d as 0; otherwise "
            f"this adds to it: {remedy}"
        )
    of_a_run = set(map(OutcomeLog(suite).heading, (ROUND, COMMAND, LOG, MESSAGE)))
    fresh = (replace(_without_notes(entry, of_a_run), outcome="") for entry in suite.entries)
    return replace(suite, entries=tuple(fresh))


def _require_serving(suite: Suite, former_factors: list[str], problem: Problem) -> None:
    if former_factors:
        names = columns.listed(former_factors)
        raise InputError(f"The model has no factor {names} (notes belong behind the outcomes)")
    require_valid_rows(suite)
    require_verifiable(covering(problem), len(suite.array))
    if not is_answer(covering(problem), suite.array):
        hidden = inspect(covering(problem), suite.array).hidden
        assert hidden is not None
        missing = suite.model.name(hidden.interaction)
        raise InputError(f"No test has {interaction_text(missing, suite.model)}")


def _former_factors(grid: Grid, model: Model) -> list[str]:
    """The headings of the other columns that stand where we write factors, and look like them."""
    layout = find_layout(grid, model, partial=True)
    if layout.label != 0 or layout.outcome is None:
        return []
    headings = []
    for column in layout.notes:
        heading, cells = layout.heading(column), [line[column] for line in layout.body]
        is_note = columns.is_one_of(heading, columns.NOTES) or columns.is_expectation(heading)
        if column < layout.outcome and heading and not is_note and len(set(cells)) < len(cells):
            headings.append(heading)
    return headings


def update_suite(
    path: PathLike,
    model: ModelLike,
    *,
    d: int = 1,
    t: int = 2,
    locating: bool = False,
    constraints: ConstraintsLike = None,
    cover: CoverLike = None,
    seed: int = 0,
    time_limit: float | None = None,
    work_limit: float | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Update:
    """Make the suite in this file fit the model as it is now, or make the file.

    Tests keep their labels. If the model has only gained something, all of them stay. Otherwise
    those go that are invalid, or not needed and without a note. The limits are as for `diagnose`.
    """
    path, read = Path(path), read_model(model, constraints=constraints, cover=cover)
    require_suite_path(path, overwrite=True)
    problem = loop_problem(read, d, t, locating)
    old = start = Suite.empty(replace(read, named=True))
    former_factors: list[str] = []
    if path.exists() and path.stat().st_size:
        grid = read_table(path, read, encoding, sheet)[0]
        with quietly():
            old = replace(seeds_from_grid(grid, read), model=old.model)
        former_factors = _former_factors(grid, read)
        start = _worth_keeping(old, former_factors)

    suite = start
    is_whole = start.array and all(BLANK not in row for row in start.array)
    if not (is_whole and is_answer(problem, start.array)):
        seeds = start if start.array else None
        found = first_suite(read, problem, None, seed, time_limit, work_limit, extend=seeds)
        kept, added = found.entries[: len(start.array)], found.entries[len(start.array) :]
        # No new test may take the label of one that has gone.
        numbered = (replace(each, label=str(n)) for n, each in enumerate(added, old.next_number))
        suite = replace(start, array=found.array, entries=(*kept, *numbered))
    has_lost = former_factors or len(start.array) < len(old.array)
    if old.array and (has_lost or suite is start):
        suite = _without_spare_tests(suite, problem)

    before, after = _rows_by_label(old), _rows_by_label(suite)
    update = Update(
        suite,
        added=tuple(label for label in after if label not in before),
        dropped=tuple(label for label in before if label not in after),
        filled_in=tuple(label for label in after if BLANK in before.get(label, ())),
    )
    is_json = path.suffix.lower() == ".json"  # It holds the model too.
    if not old.array or update.dropped or update.filled_in or former_factors or is_json:
        return replace(update, copy=_rewrite(suite, path))
    if update.added:
        append_tests(old, suite, path, encoding)
    return update


def _worth_keeping(old: Suite, former_factors: list[str]) -> Suite:
    """The valid tests, less those that have a level which is gone, unless they have a note."""
    new_factors = [set(column) == {BLANK} for column in zip(*old.array, strict=True)]
    invalid, kept = dict(invalid_rows(old)), []
    entries = tuple(_without_notes(entry, set(former_factors)) for entry in old.entries)
    for number, (row, entry) in enumerate(zip(old.array, entries, strict=True)):
        has_gap = any(s == BLANK and not is_new for s, is_new in zip(row, new_factors, strict=True))
        has_lost_a_level = has_gap and EARLIER in entry.notes
        if number not in invalid and (_has_note(entry) or not has_lost_a_level):
            kept.append(number)
    return replace(old, entries=entries).only(kept)


def _without_spare_tests(suite: Suite, problem: Problem) -> Suite:
    """The newest go first."""
    if not is_answer(problem, suite.array):
        problem = covering(problem)  # The model is too large for more.
    for number in reversed(range(len(suite.array))):
        fewer = suite.only([n for n in range(len(suite.array)) if n != number])
        if fewer.array and not _has_note(suite.entries[number]) and is_answer(problem, fewer.array):
            suite = fewer
    return suite


def _rewrite(suite: Suite, path: Path) -> Path | None:
    """Gives the name of a copy of the old file, if that had more than a table as we write it."""
    copy = None
    if path.exists() and path.stat().st_size and not our_own_suite(path, suite.model):
        names = (path.with_stem(f"{path.stem}.old{n or ''}") for n in count())
        copy = next(name for name in names if not name.exists())
        with reporting("write", copy):
            shutil.copyfile(path, copy)
    write_suite(suite, path, overwrite=True)
    return copy


def _rows_by_label(suite: Suite) -> dict[str, tuple[int, ...]]:
    return {entry.label: row for entry, row in zip(suite.entries, suite.array, strict=True)}


def _has_note(entry: Entry) -> bool:
    ours = {EARLIER, ROUND, COMMAND, LOG}
    return any(text for name, text in entry.notes.items() if name not in ours and name[:1] != "$")


def _without_notes(entry: Entry, headings: set[str]) -> Entry:
    return replace(entry, notes={k: note for k, note in entry.notes.items() if k not in headings})
