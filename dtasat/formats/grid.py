"""Delimited text and workbooks as rows of text cells that know their place."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dtasat.errors import InputError, TooLargeError, warn
from dtasat.formats.files import read_bytes
from dtasat.formats.text import decode_text, split_lines, trimmed

MAX_FILE_BYTES = 200_000_000
MAX_WORKBOOK_CELLS = 5_000_000

_DELIMITERS = "\t;,|"
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_FORMULA = re.compile(r"'*[-+=@]")


@dataclass(frozen=True)
class Line:
    number: int
    cells: Sequence[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def is_comment(self) -> bool:
        return self.filled == 1 and self[0].startswith("# ")


@dataclass(frozen=True)
class Grid:
    path: Path
    lines: list[Line]
    """Without the blank ones."""
    unit: str = "line"

    def place(self, line: Line, column: int | None = None) -> str:
        return f"{self.path}, {self.unit} {line.number}" + (
            "" if column is None else f", column {column + 1}"
        )


def read_content(path: Path, encoding: str | None, expected: Collection[str] = ()) -> str | Grid:
    """A workbook's cells, or any other file's text."""
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file; save it as .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        content: str | Grid = _workbook_grid(data, path)
    else:
        content = decode_text(data, path, encoding, expected)
    if not (content.lines if isinstance(content, Grid) else trimmed(content)):
        raise InputError(f"{path} is empty")
    return content


def delimited_grid(text: str, path: Path) -> Grid:
    lines = split_lines(text)
    if declared := re.fullmatch(r'"?sep=(.)"?[ ,;]*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = max(_DELIMITERS, key=lambda each: _fit(lines[:2_000], each))
    if all(re.fullmatch(r"\s*(#.*|[\d \t]*)", line) for line in lines):
        rows = [Line(number, line.split("#")[0].split()) for number, line in enumerate(lines, 1)]
    else:
        rows = _parsed(lines, delimiter, path)
    grid = Grid(path, [row for row in rows if row.filled])
    if not grid.lines:
        raise InputError(f"{path} is empty")
    return grid


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def as_plain_text(cell: str) -> str:
    """A spreadsheet runs a CSV cell that looks like a formula, unless an apostrophe leads it."""
    return f"'{cell}" if _FORMULA.match(cell) and not is_number(cell) else cell


def _as_typed(cell: str) -> str:
    cell = trimmed(cell)
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _fit(lines: list[str], delimiter: str) -> tuple[int, int]:
    """How many lines this delimiter divides, and how many of those into equally many cells."""
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows if sum(map(bool, map(str.strip, row))) > 1)
    return widths.total(), max(widths.values(), default=0)


def _parsed(lines: list[str], delimiter: str, path: Path) -> list[Line]:
    # An unclosed quote swallows the extra blank line at the end, and that gives it away.
    ended = (f"{line}\n" for line in (*lines, ""))
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in reader:
            rows.append(Line(number, list(map(_as_typed, cells))))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: {error}") from None
    if rows[-1].cells:
        raise InputError(f"{path}, line {rows[-1].number}: a quotation mark is never closed")
    return rows


def _workbook_grid(data: bytes, path: Path) -> Grid:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {
                sheet.title: lines
                for sheet in book.worksheets
                if sheet.sheet_state == "visible" and (lines := _sheet_lines(sheet, path))
            }
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not an xlsx workbook that can be read: {error}") from None
    tables = [title for title, lines in sheets.items() if sum(x.filled > 1 for x in lines) > 1]
    title = next(iter(tables or sheets), "")
    if len(tables) > 1:
        warn(f"{path} has several sheets with tables; the first, {title!r}, was read")
    return Grid(path, sheets.get(title, []), "row")


def _sheet_lines(sheet: Any, path: Path) -> list[Line]:
    sheet.reset_dimensions()
    lines, cells = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values)
        if cells > MAX_WORKBOOK_CELLS:
            raise TooLargeError(f"{path} has more than {MAX_WORKBOOK_CELLS:,} cells; use CSV")
        lines.append(Line(number, list(map(_cell_text, values))))
    return [line for line in lines if line.filled]


def _cell_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return "" if value is None else trimmed(str(value))
