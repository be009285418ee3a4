"""The tests that `--extend` keeps. They may have gaps, or be older than the model.

A file that reads as an ordinary suite is taken as it is. Otherwise each cell that is no level
becomes BLANK, for the search to fill, and that test's outcome moves to its notes.
"""

from dataclasses import replace
from functools import partial

from dtasat.errors import InputError, warn
from dtasat.formats.columns import listed
from dtasat.formats.grids.grid import Grid
from dtasat.formats.suites.layout import SuiteLayout, find_layout
from dtasat.formats.suites.levels import LevelReader
from dtasat.formats.suites.reading import entries_of, suite_from_grid
from dtasat.formats.suites.signs import factors_with_signs
from dtasat.formats.suites.stars import STAR
from dtasat.model import Entry, Factor, Model, Source, Suite
from dtasat.problem import BLANK

_EARLIER = "Before it was filled in"


def seeds_from_grid(grid: Grid, model: Model) -> Suite:
    """A cell that is empty, missing, or of a level that the model has lost becomes BLANK."""
    try:
        return suite_from_grid(grid, model)
    except InputError:
        layout = find_layout(grid, model, partial=True)
        if len(layout.factors) != len(model.factors) or (model.named and layout.header is None):
            raise
    if absent := [f.name for f, j in zip(model.factors, layout.factors, strict=True) if j < 0]:
        warn(f"{grid.path} has no column for {listed(absent)}, so its tests get new values there")
    lost: list[list[str]] = [[] for _ in layout.body]
    factors = factors_with_signs(grid, layout, model)
    columns = [
        _levels_or_blanks(grid, layout, column, factor, lost)
        for factor, column in zip(factors, layout.factors, strict=True)
    ]
    if absent and not model.named and any(lost):
        raise InputError(
            f"{grid.path} has fewer columns than the type has factors, and they do not fit its "
            f"first ones ({next(filter(None, lost))[0]}); put the new factors last in the type"
        )
    rows = tuple(zip(*columns, strict=True))
    entries = (
        _with_outcome_as_note(entry, losses) if BLANK in row else entry
        for entry, row, losses in zip(entries_of(grid, layout), rows, lost, strict=True)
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
    return replace(entry, outcome="", notes={**entry.notes, _EARLIER: earlier})
