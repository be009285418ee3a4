"""The forms in which a caller may give a suite and its outcomes.

A suite may be a `Suite`, a file's path, rows of level indices, or dicts of values. Rows and dicts
become a grid of text, so that they get the same checks and messages as a file.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dtasat.errors import InputError
from dtasat.formats.files import PathLike
from dtasat.formats.grids.grid import Grid, Line
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.consistency import require_valid_rows
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.formats.suites.levels import require_no_outcome_for_stars
from dtasat.formats.suites.listings import grid_of_dicts, with_values_of
from dtasat.formats.suites.outcomes import Vocabulary, require_one_source, with_outcomes_from
from dtasat.formats.suites.reading import read_suite, read_table, seeds_from_grid, suite_from_grid
from dtasat.formats.suites.writing import suite_rows
from dtasat.formats.text import trimmed
from dtasat.model import Model, Suite
from dtasat.result import Failed

SuiteLike = Suite | PathLike | Iterable[Iterable[int | None]] | Iterable[Mapping[str, Any]]
Outcomes = Sequence[bool | str | Failed | None]
_Columns = tuple[str | None, str | None]
"""The headings of the outcomes and of the messages, where the user chose them."""

_IN_MEMORY = Path("the suite")


def as_suite(
    suite: SuiteLike,
    model: ModelLike | None,
    constraints: ConstraintsLike = None,
    cover: CoverLike = None,
    sheet: str | None = None,
    outcome_column: str | None = None,
    message_column: str | None = None,
) -> Suite:
    if isinstance(suite, str | os.PathLike):
        return read_suite(
            suite,
            model,
            sheet=sheet,
            outcome_column=outcome_column,
            message_column=message_column,
            constraints=constraints,
            cover=cover,
        )
    given = None if model is None else read_model(model)
    if isinstance(suite, Suite):
        if outcome_column is not None:
            suite = with_outcomes_from(suite, outcome_column)
        if message_column is not None:
            suite = replace(suite, source=replace(suite.source, message_heading=message_column))
        if given is not None and given != suite.model:
            moved = _suite_of_tests(suite.tests, given, (None, None))  # in that model's levels
            suite = replace(moved, entries=suite.entries, source=suite.source)
    else:
        suite = _suite_of_tests(list(suite), given, (outcome_column, message_column))
    return replace(suite, model=read_model(suite.model, constraints=constraints, cover=cover))


def as_start(model: Model, extend: SuiteLike | None) -> Suite:
    return Suite.empty(model) if extend is None else as_seeds(extend, model)


def as_seeds(
    suite: SuiteLike, model: Model, encoding: str | None = None, sheet: str | None = None
) -> Suite:
    """Valid tests to start from, in which cells may be blank."""
    if isinstance(suite, str | os.PathLike):
        seeds = seeds_from_grid(read_table(Path(suite), model, encoding, sheet)[0], model)
    elif not isinstance(suite, Suite):
        seeds = seeds_from_grid(*_grid(list(suite), model, (None, None)))  # type: ignore[arg-type]
    elif suite.model == model:
        seeds = suite
    else:
        lines = [Line(number, cells) for number, cells in enumerate(suite_rows(suite))]
        seeds = seeds_from_grid(Grid(Path(suite.source.name), lines, "row"), model)
    if model.named:
        seeds = replace(seeds, model=model)
    require_valid_rows(seeds)
    return seeds


def outcomes_of(suite: Suite, given: Outcomes | None, words: Vocabulary) -> list[bool | None]:
    """Whether each test passed, by `given` or else by the suite. None if it was not run."""
    if given is None:
        require_one_source(suite, words)
        passed = words.outcomes(suite)
    elif len(given) != len(suite.entries):
        raise InputError(f"there are {len(given)} outcomes for {len(suite.entries)} tests")
    else:
        passed = [
            _has_passed(outcome, words, f"test {entry.label}")
            for entry, outcome in zip(suite.entries, given, strict=True)
        ]
    if all(outcome is None for outcome in passed):
        raise InputError(
            f"{suite.source.name}: no test has an outcome; write P or F under the heading "
            "Outcome, or name the column with --outcome-column"
        )
    require_no_outcome_for_stars(suite, passed)
    return passed


def _has_passed(outcome: bool | str | Failed | None, words: Vocabulary, place: str) -> bool | None:
    if isinstance(outcome, Failed):
        return False
    return None if outcome is None else words.has_passed(str(outcome), place)


def _suite_of_tests(tests: list[Any], model: Model | None, columns: _Columns) -> Suite:
    suite = suite_from_grid(*_grid(tests, model, columns), *columns)
    if model is not None and model.named:
        return replace(suite, model=model)
    if isinstance(tests[0], Mapping):
        return replace(suite, model=with_values_of(tests, suite.model))
    return suite


def _grid(tests: list[Any], model: Model | None, columns: _Columns) -> tuple[Grid, Model | None]:
    """Dicts of values, or rows of level indices; and the model whose levels the cells are."""
    if not tests:
        raise InputError("the suite has no rows")
    if all(isinstance(test, Mapping) for test in tests):
        return grid_of_dicts(tests, model, _IN_MEMORY, "row", *columns), model
    lines = [
        Line(number, ["" if cell is None else trimmed(str(cell)) for cell in row])
        for number, row in enumerate(tests, 1)
    ]
    of_type = None if model is None else Model.of_type(model.widths)
    return Grid(_IN_MEMORY, lines, "row", exact=True), of_type
