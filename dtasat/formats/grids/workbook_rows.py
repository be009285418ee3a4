"""Adds rows to one sheet of a workbook, by editing that sheet's XML.

Saving through openpyxl would drop charts, and the stored value of every formula. Here all other
parts of the file are copied as they are, and a cell that is filled in keeps its style.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from xml.sax.saxutils import escape

import openpyxl
from openpyxl.utils import column_index_from_string, get_column_letter

from dtasat.formats.grids.workbook import without_openpyxls_warnings


def with_rows(data: bytes, sheet: str, after: int, rows: Sequence[Sequence[str]]) -> bytes:
    with without_openpyxls_warnings():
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
