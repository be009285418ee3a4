"""Reads a command's files, and remembers what was taken for what.

These functions remove the options that concern reading from the command's options, so that the rest
can be passed straight to the library.
"""

from pathlib import Path
from typing import Any

import click

import dtasat

Options = dict[str, Any]
INFERRED = "No model was given, so the levels are those that occur in the file."


def model_of(model: str, options: Options) -> dtasat.Model:
    keys = ("encoding", "sheet", "cover")
    read = dtasat.read_model(model, **{key: options.pop(key) for key in keys})
    remember(read.reading)
    return read


def model_and_sheet(
    model: str, tests: Path | None, options: Options
) -> tuple[dtasat.Model, str | None]:
    """`--sheet` is for the tests if they are in a workbook, and otherwise for the model."""
    sheet = None
    if tests is not None and tests.suffix.lower() == ".xlsx":
        sheet, options["sheet"] = options["sheet"], None
    return model_of(model, options), sheet


def model_and_seeds(
    model: str, seeds: Path | None, options: Options
) -> tuple[dtasat.Model, dtasat.Suite | None]:
    from dtasat.api.inputs import as_seeds

    encoding = options["encoding"]
    read, sheet = model_and_sheet(model, seeds, options)
    start = None if seeds is None else as_seeds(seeds, read, encoding, sheet)
    remember(start.source.reading if start else "")
    return start.model if start else read, start


def suite_of(file: Path, options: Options) -> dtasat.Suite:
    """`--sheet` is for the suite here, not for the model."""
    keys = ("model", "encoding", "sheet", "cover", "outcome_column", "message_column")
    suite = dtasat.read_suite(file, **{key: options.pop(key, None) for key in keys})
    remember(suite.model.reading, suite.source.reading)
    return suite


def remember(*readings: str) -> None:
    """Keep these notes to show with the answer. A refusal then stays one line."""
    click.get_current_context().meta.setdefault("readings", []).extend(readings)
