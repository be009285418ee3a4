"""What a file holds: a workbook's sheets, or text.

The file's first bytes decide, not its name. Every reader of models and suites starts here.
"""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from dtasat.errors import InputError
from dtasat.formats.files import read_bytes
from dtasat.formats.grids.decoding import decode_text
from dtasat.formats.grids.grid import Grid
from dtasat.formats.text import folded, trimmed

ZIP_MARK = b"PK\x03\x04"
_FENCE = re.compile(r"^```\w*[ \t]*(?=\r?$)", re.MULTILINE)


def read_content(
    path: Path, encoding: str | None, sheet: str | None = None, expected: Collection[str] = ()
) -> str | list[Grid]:
    """The sheets that are not empty (only `sheet`, if given), or any other file's text."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file; save it as .xlsx or .csv")
    if data.startswith(ZIP_MARK):
        from dtasat.formats.grids.workbook import read_sheets

        sheets = read_sheets(data, path)
        if sheet is not None:
            named = [each for each in sheets if folded(each.sheet or "") == folded(sheet)]
            if not named:
                only = sheet_names(sheets)
                raise InputError(f"{path} has no sheet {sheet!r} with anything on it, only {only}")
            return named[:1]
        if not sheets:
            raise InputError(f"{path} is empty")
        return sheets
    if sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}")
    text = decode_text(data, path, encoding, expected)
    if _FENCE.match(text.lstrip()):  # It was copied from Markdown.
        text = _FENCE.sub("", text)
    if not trimmed(text):
        raise InputError(f"{path} is empty")
    return text


def tables_among(sheets: list[Grid]) -> list[Grid]:
    """The visible sheets that hold more than a title or a list, if there are any."""
    visible = [sheet for sheet in sheets if not sheet.hidden] or sheets
    return [s for s in visible if sum(line.filled > 1 for line in s.lines) > 1] or visible


def sheet_names(sheets: Sequence[Grid]) -> str:
    return ", ".join(repr(sheet.sheet) for sheet in sheets)
