"""Reads a suite from any of the forms in docs/formats.md.

Every form first becomes a grid of text. `layout` then finds the heading and the role of each
column, `inference` supplies a model if none was given, and `levels` turns each cell into a level.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from dtasat.diagnosis.messages import without_colour
from dtasat.errors import InputError, warn
from dtasat.formats import columns
from dtasat.formats.documents.workflows import document_in, require_no_job, split_job
from dtasat.formats.files import PathLike
from dtasat.formats.grids.content import read_content, sheet_names, tables_among
from dtasat.formats.grids.delimited import delimited_grid
from dtasat.formats.grids.grid import Grid, Line
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.formats.suites import outcomes
from dtasat.formats.suites.inference import model_shown, stars_mean_any
from dtasat.formats.suites.layout import SuiteLayout, find_layout, names_in_top_lines
from dtasat.formats.suites.levels import STAR, LevelReader, factors_with_signs, with_stars_filled
from dtasat.formats.suites.listings import grid_of_document
from dtasat.formats.text import split_lines, trimmed
from dtasat.model import Entry, Factor, Model, Source, Suite
from dtasat.problem import BLANK, MAX_FACTORS, MAX_ROWS, require_count

EARLIER = "Before it was filled in"


def read_suite(
    path: PathLike,
    model: ModelLike | None = None,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    outcome_column: str | None = None,
    message_column: str | None = None,
    constraints: ConstraintsLike = None,
    cover: CoverLike = None,
) -> Suite:
    """The suite in a file. With no model, in the file or here, its levels are those that occur."""
    given = None if model is None else read_model(model, encoding=encoding)
    grid, own, rivals = read_table(Path(path), given, encoding, sheet)
    suite = suite_from_grid(grid, given or own, outcome_column, message_column, stars=True)
    model = read_model(suite.model, constraints=constraints, cover=cover)
    source = replace(suite.source, rival_sheets=rivals)
    return with_stars_filled(replace(suite, model=model, source=source))


def read_table(
    path: Path, model: Model | None, encoding: str | None, sheet: str | None
) -> tuple[Grid, Model | None, tuple[str, ...]]:
    """The file's table of tests, any model that it states, and other sheets that hold outcomes."""
    path, job = split_job(path)
    content = read_content(path, encoding, sheet, model.words if model else ())
    if not isinstance(content, str):
        require_no_job(path, job)
        grid, *rivals = _likeliest_sheets(content, model)
        grid.require_computed()
        if len(tables := tables_among(content)) > 1 or grid not in tables:
            warn(f"{path} has the sheets {sheet_names(content)}; {grid.sheet!r} was read")
        return grid, None, tuple(str(rival.sheet) for rival in rivals)
    if trimmed(content).startswith("v2.0"):
        return *_locating_tools_grid(content, path), ()
    if (document := document_in(content, path, job)) is not None:
        return *grid_of_document(document, path, model), ()
    factors = model.factors if model and model.named else ()
    spellings = [word for f in factors for word in (f.name, *f.levels, *f.aliases)]
    return delimited_grid(content, path, spellings), None, ()


def _likeliest_sheets(sheets: list[Grid], model: Model | None) -> list[Grid]:
    """The sheet to read, and after it any others that hold outcomes."""

    def names_shown(grid: Grid) -> int:
        return max(names_in_top_lines(grid.lines, model), default=0) if model else 0

    filled = sorted(filter(_holds_outcomes, sheets), key=lambda g: (g.hidden, -names_shown(g)))
    return filled or [max(tables_among(sheets), key=names_shown)]


def _holds_outcomes(grid: Grid) -> bool:
    for column in range(max((len(line.cells) for line in grid.lines), default=0)):
        cells = [line[column] for line in grid.lines if line[column]]
        # A summary says "Passed" and "Failed" once each.
        if sum(outcomes.word_of(cell) in outcomes.CLEAR for cell in cells) > 2:
            return True
        for n, cell in enumerate(cells[:3]):
            is_heading = outcomes.word_of(cell) not in outcomes.CLEAR
            has_values = bool(cells[n + 1 :] or grid.uncomputed)
            if is_heading and has_values and columns.is_about_outcomes(cell):
                return True
    return False


def suite_from_grid(
    grid: Grid,
    model: Model | None,
    outcome_column: str | None = None,
    message_column: str | None = None,
    stars: bool = False,
) -> Suite:
    """With `stars`, a `*` that is no level becomes BLANK."""
    layout = find_layout(grid, model, outcome_column, message_column)
    require_count(f"{grid.path}: the number of rows", len(layout.body), MAX_ROWS)
    require_count(f"{grid.path}: the number of factors", len(layout.factors), MAX_FACTORS)
    inferred = model is None
    if model is None:
        stars = stars and stars_mean_any(grid, layout)
    if model is None or not model.named:
        model = model_shown(grid, layout, model, stars)
    indices = model.named and layout.holds_indices(model)
    spelt = factors_with_signs(grid, layout, Model.of_type(model.widths) if indices else model)
    levels = [
        _levels_in(grid, layout, column, factor, stars)
        for factor, column in zip(spelt, layout.factors, strict=True)
    ]
    heading = layout.heading(layout.outcome)
    obvious = not inferred and not layout.notes and heading in ("", columns.OUTCOME[0])
    reading = "" if obvious else f"{grid.path}: {layout.summary()}"
    named = outcome_column is not None
    source = Source(str(grid.path), reading, heading, named, grid.sheet)
    source = replace(source, message_heading=message_column)
    array = tuple(zip(*levels, strict=True))
    return Suite(model, array, tuple(_entries_of(grid, layout)), inferred, source)


def _levels_in(
    grid: Grid, layout: SuiteLayout, column: int, factor: Factor, stars: bool
) -> list[int]:
    reader, levels = LevelReader(factor, [line[column] for line in layout.body]), []
    for line in layout.body:
        cell = grid.value(line, column)
        if stars and cell == STAR and not reader.knows(cell):
            levels.append(BLANK)
        else:
            levels.append(reader.level(cell, partial(grid.place, line, column)))
    if not grid.exact:
        reader.require_twins_apart(levels, f"{grid.path}, column {column + 1}")
    return levels


def _entries_of(grid: Grid, layout: SuiteLayout) -> Iterator[Entry]:
    for number, line in enumerate(layout.body, 1):
        notes = {layout.heading(j) or f"Notes {j + 1}": line[j] for j in layout.notes}
        yield Entry(
            label=("" if layout.label is None else line[layout.label]) or str(number),
            outcome="" if layout.outcome is None else without_colour(line[layout.outcome]),
            notes={heading: without_colour(note) for heading, note in notes.items()},
            place=grid.place(line, layout.outcome),
        )


def _locating_tools_grid(text: str, path: Path) -> tuple[Grid, Model]:
    """`v2.0`, `N k`, the level counts, k + 1 lines of 0, N rows, and then any text."""
    numbered = [Line(number, line.split()) for number, line in enumerate(split_lines(text), 1)]
    grid = Grid(path, [line for line in numbered if line.filled][1:])
    remaining = iter(grid.lines)

    def numbers(count: int, what: str) -> Line:
        line = next(remaining, None)
        if line is None:
            raise InputError(f"{path}, line {len(numbered)}: the file ends before {what}")
        if len(line.cells) != count or not all(re.fullmatch(r"\d{1,9}", x) for x in line.cells):
            raise InputError(f"{grid.place(line)}: expected {what}")
        return line

    rows, k = map(int, numbers(2, "the numbers of rows and of factors").cells)
    require_count(f"{path}: the number of rows", rows)
    widths = numbers(k, f"{k} level counts")
    for _ in range(k + 1):
        if int((line := numbers(1, f"the last of {k + 1} lines that hold 0"))[0]):
            raise InputError(f"{grid.place(line)}: groups of levels are not supported")
    body = [numbers(k, f"row {n} of the {rows} that its header states") for n in range(1, rows + 1)]
    after = next(remaining, None)
    if after and after.filled == k and all(map(str.isdecimal, after.cells)):
        raise InputError(f"{grid.place(after)}: more than the {rows} rows that its header states")
    return Grid(path, body), read_model(list(map(int, widths.cells)))


def seeds_from_grid(grid: Grid, model: Model) -> Suite:
    """The tests that `--extend` keeps, which may have gaps or be older than the model.

    A cell that is empty, missing, or of a level that the model has lost becomes BLANK, for the
    search to fill, and that test's outcome moves to its notes.
    """
    try:
        return suite_from_grid(grid, model)
    except InputError:
        layout = find_layout(grid, model, partial=True)
        if len(layout.factors) != len(model.factors) or (model.named and layout.header is None):
            raise
    if absent := [f.name for f, j in zip(model.factors, layout.factors, strict=True) if j < 0]:
        names = columns.listed(absent)
        warn(f"{grid.path} has no column for {names}, so its tests get new values there")
    lost: list[list[str]] = [[] for _ in layout.body]
    factors = factors_with_signs(grid, layout, model)
    levels = [
        _levels_or_blanks(grid, layout, column, factor, lost)
        for factor, column in zip(factors, layout.factors, strict=True)
    ]
    if absent and not model.named and any(lost):
        raise InputError(
            f"{grid.path} has fewer columns than the type has factors, and they do not fit its "
            f"first ones ({next(filter(None, lost))[0]}); put the new factors last in the type"
        )
    rows = tuple(zip(*levels, strict=True))
    entries = (
        _with_outcome_as_note(entry, losses) if BLANK in row else entry
        for entry, row, losses in zip(_entries_of(grid, layout), rows, lost, strict=True)
    )
    source = Source(str(grid.path), f"{grid.path}: {layout.summary()}")
    return Suite(model, rows, tuple(entries), source=source)


def _levels_or_blanks(
    grid: Grid, layout: SuiteLayout, column: int, factor: Factor, lost: list[list[str]]
) -> list[int]:
    """One factor's levels. A value that the model no longer has is added to its test's `lost`."""
    if column < 0:
        return [BLANK] * len(layout.body)
    reader = LevelReader(factor, [line[column] for line in layout.body])
    levels, reported = [], set()
    for line, losses in zip(layout.body, lost, strict=True):
        cell, place = grid.value(line, column), partial(grid.place, line, column)
        if reader.knows(cell):
            levels.append(reader.level(cell, place))
            continue
        levels.append(BLANK)
        if cell not in ("", STAR):
            losses.append(f"{factor.name} = {cell}")
            if cell not in reported:
                warn(f"{place()}: {cell!r} is no level of {factor.name!r}, so it is replaced")
            reported.add(cell)
    return levels


def _with_outcome_as_note(entry: Entry, losses: list[str]) -> Entry:
    """Once filled in, it is another test: its outcome no longer counts, but it is not lost."""
    earlier = "; ".join(filter(None, (*losses, entry.outcome)))
    if not earlier:
        return entry
    return replace(entry, outcome="", notes={**entry.notes, EARLIER: earlier})
