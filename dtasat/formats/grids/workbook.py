"""Reads an xlsx file's sheets as a person sees them, writes one, and adds rows to one.

openpyxl reads the cells, `cell_formats` applies their number formats, and a merged range gives its
value to all its cells. openpyxl takes a minute for some millions of cells, so they are first
counted in the raw XML, and a workbook past the limit is refused at once.

Rows are added by editing their sheet's XML, and all other parts of the file are copied as they are.
Saving through openpyxl would drop charts, and the stored value of every formula.
"""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries

from dtasat.errors import InputError, TooLargeError
from dtasat.formats.grids.cell_formats import cell_text
from dtasat.formats.grids.grid import ErrorCell, Grid, Line

MAX_CELLS = 5_000_000
_MAX_UNPACKED_BYTES = 1_000_000_000
_BLOCK_BYTES = 1 << 20
_CELL_TAGS = (b"<c ", b"<c>", b":c ", b":c>")  # without and with a namespace

_WIDEST_COLUMN = 40


def read_sheets(data: bytes, path: Path) -> list[Grid]:
    try:
        with _without_openpyxls_warnings():
            archive = zipfile.ZipFile(io.BytesIO(data))
            _require_small(archive, path)
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only).worksheets
                for only in (True, False)
            )
            grids = [
                _grid(sheet, twin, archive.read(sheet._worksheet_path), path)
                for sheet, twin in zip(values, formulas, strict=True)
            ]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage surfaces as any error of zip, zlib, XML or openpyxl.
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"{path} is not an xlsx workbook that can be read: {cause}") from None
    return [grid for grid in grids if grid.lines or grid.uncomputed]


@contextlib.contextmanager
def _without_openpyxls_warnings() -> Iterator[None]:
    """They say which styles and extensions it would not save, and we only read.

    This adds one narrow filter and takes that one away. Restoring the whole list, as
    `warnings.catch_warnings` does, would undo or keep what other threads did meanwhile.
    """
    filters: Any = warnings.filters
    ours = "ignore", None, UserWarning, re.compile(r"openpyxl\."), 0
    filters.insert(0, ours)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):  # Another thread has reset the filters.
            filters.remove(ours)


def _require_small(archive: zipfile.ZipFile, path: Path) -> None:
    if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
        raise TooLargeError(f"{path} unpacks to more than the limit of 1 GB; use CSV")
    cells = 0
    for name in archive.namelist():
        if "worksheets/" not in name:
            continue
        with archive.open(name) as sheet:
            text = b""
            while block := sheet.read(_BLOCK_BYTES):
                text = text[-2:] + block  # A tag may lie across two blocks.
                cells += sum(map(text.count, _CELL_TAGS))
                _require_few_cells(cells, path)


def _require_few_cells(cells: int, path: Path) -> None:
    if cells > MAX_CELLS:
        raise TooLargeError(f"{path} has more than the limit of {MAX_CELLS:,} cells; use CSV")


def _grid(sheet: Any, with_formulas: Any, xml: bytes, path: Path) -> Grid:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows: list[list[str]] = []
    valueless, size = set(), 0
    for cells in sheet.iter_rows():
        size += len(cells)  # Unlike the XML, this has the gaps between cells.
        _require_few_cells(size, path)
        rows.append(list(map(_text, cells)))
        # A formula that was computed to be empty has the type "str".
        valueless |= {
            cell.coordinate
            for cell in cells
            if cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")
        }
    uncomputed = []
    if valueless and re.search(rb"<(\w+:)?f[ >/]", xml):
        with_formulas.reset_dimensions()
        formulas = (c for cells in with_formulas.iter_rows() for c in cells if c.data_type == "f")
        uncomputed = [cell.coordinate for cell in formulas if cell.coordinate in valueless]
    # openpyxl's quick mode leaves out the merged ranges.
    for span in re.findall(rb"<(?:\w+:)?mergeCell [^>]*ref=[\"']([A-Z]+\d+:[A-Z]+\d+)", xml):
        _spread(rows, *range_boundaries(span.decode()))
    lines = [Line(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]
    hidden = sheet.sheet_state != "visible"
    return Grid(path, lines, "row", sheet.title, hidden, tuple(uncomputed))


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if cell.data_type == "e":
        return ErrorCell(cell.value)
    return cell_text(cell.value, "@" if isinstance(cell.value, str) else cell.number_format)


def _spread(rows: list[list[str]], left: int, top: int, right: int, bottom: int) -> None:
    """Give every cell of a merged range its value, unless it stands alone, as a title does."""
    if top > len(rows) or left > len(rows[top - 1]) or sum(map(bool, rows[top - 1])) < 2:
        return
    value, right = rows[top - 1][left - 1], min(right, max(map(len, rows)))
    for cells in filter(any, rows[top - 1 : bottom]):
        cells += [""] * (right - len(cells))
        cells[left - 1 : right] = [value] * (right - left + 1)


def new_workbook(rows: Sequence[Sequence[str]]) -> bytes:
    """One sheet, in which every cell is text."""
    if bad := next((x for row in rows for x in row if ILLEGAL_CHARACTERS_RE.search(x)), None):
        raise InputError(f"a workbook cannot hold the control character in {bad!r}; use JSON")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Tests")
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows, strict=True), 1):
        width = min(_WIDEST_COLUMN, 3 + max(map(len, column)))
        sheet.column_dimensions[get_column_letter(number)].width = width

    def text_cell(text: str) -> object:
        cell = WriteOnlyCell(sheet, text or None)
        cell.number_format = "@"
        if text:
            cell.data_type = "s"  # openpyxl would make a formula of =1+1
        return cell

    buffer = io.BytesIO()
    try:
        for row in rows:
            sheet.append(list(map(text_cell, row)))
        sheet.close()
    except OSError:
        # Left open, openpyxl's writers would fail again, aloud, when they are collected.
        for writer in (sheet._rows, sheet._writer):
            with contextlib.suppress(Exception):
                writer.close()
        raise
    book.save(buffer)
    return buffer.getvalue()


def with_rows(data: bytes, sheet: str, after: int, rows: Sequence[Sequence[str]]) -> bytes:
    """The workbook with more rows in one sheet. A cell that is filled in keeps its style."""
    with _without_openpyxls_warnings():
        member = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet]._worksheet_path
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        for info in old.infolist():
            content = old.read(info)
            if info.filename == member:
                content = _sheet_with_rows(content.decode(), after, rows).encode()
            new.writestr(info, content)
    return buffer.getvalue()


def _sheet_with_rows(xml: str, after: int, rows: Sequence[Sequence[str]]) -> str:
    closing = re.search(r"</((?:\w+:)?)sheetData>", xml)
    if closing is None:
        return xml
    prefix, end = closing[1], closing.start()
    # Rows below the last test may be there already, for their formats or formulas.
    numbered = rf'<{prefix}row\b[^>]*?\br="(\d+)"[^>]*?(?:/>|>.*?</{prefix}row>)'
    below = [m for m in re.finditer(numbered, xml[:end], re.DOTALL) if int(m[1]) > after]
    elements = {int(found[1]): found[0] for found in below}
    for number, cells in enumerate(rows, after + 1):
        elements[number] = _row(prefix, number, cells, elements.get(number, ""))
    head = re.sub(rf"<{prefix}dimension\b[^>]*/>", "", xml[: below[0].start() if below else end])
    return head + "".join(element for _, element in sorted(elements.items())) + xml[end:]


def _row(prefix: str, number: int, texts: Sequence[str], old: str) -> str:
    pattern = rf'<{prefix}c\b[^>]*?\br="([A-Z]+)\d+"[^>]*?(?:/>|>.*?</{prefix}c>)'
    cells = {column_index_from_string(m[1]): m[0] for m in re.finditer(pattern, old, re.DOTALL)}
    for column, text in enumerate(texts, 1):
        if text:
            style = "".join(re.findall(r' s="\d+"', cells.get(column, ""))[:1])
            cells[column] = (
                f'<{prefix}c r="{get_column_letter(column)}{number}"{style} t="inlineStr">'
                f"<{prefix}is><{prefix}t>{escape(text)}</{prefix}t></{prefix}is></{prefix}c>"
            )
    inner = "".join(cell for _, cell in sorted(cells.items()))
    return f'<{prefix}row r="{number}">{inner}</{prefix}row>'
