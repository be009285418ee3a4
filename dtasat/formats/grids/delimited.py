"""Tables in text: CSV and its relatives, and the aligned columns that dtasat prints.

The delimiter is the one that divides the most lines into equally many cells. Spreadsheets put cells
in quotes, but PICT writes each level as it stands, quotes and all. A file with quotes is therefore
read both ways, and the reading in which more cells are levels is taken.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Final

from dtasat.errors import InputError, warn
from dtasat.formats.grids.grid import Grid, Line, is_number
from dtasat.formats.text import display_width, split_lines, trimmed

_DELIMITERS = "\t;,|"
_FORMULA = re.compile(r"'*[-+=@]")
_OUR_SUMMARY = re.compile(
    r"([\d,]+ rows?\b.*, (optimal|not proved minimal)|Found an array with \d)"
)


def delimited_grid(text: str, path: Path, expected: Collection[str] = ()) -> Grid:
    """`expected` holds the names and levels of the model, if there is one."""
    lines = split_lines(text)
    if all(re.fullmatch(r"\s*(#.*|[\d \t]*)", line) for line in lines):
        rows = [Line(number, line.split("#")[0].split()) for number, line in enumerate(lines, 1)]
        grid = _without_blank_lines(path, rows)
    elif rows := _aligned(lines):
        grid = _without_blank_lines(path, rows)
    else:
        grid = _quoted_or_verbatim(lines, delimiter_of(text), path, set(expected))
    if not grid.lines:
        raise InputError(f"{path} is empty")
    return grid


def delimiter_of(text: str) -> str:
    lines = split_lines(text)[:2_000]
    return _declared(lines[0]) or max(_DELIMITERS, key=lambda each: _fit(lines, each))


def is_aligned(text: str) -> bool:
    return bool(_aligned(split_lines(text)))


def delimited_text(
    rows: Iterable[Iterable[str]], delimiter: str, newline: str = "\n", quote_all: bool = False
) -> str:
    buffer = io.StringIO()
    quoting: Final = csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator=newline, quoting=quoting)
    writer.writerows(map(_as_plain_text, row) for row in rows)
    return buffer.getvalue()


def _as_plain_text(cell: str) -> str:
    """With an apostrophe before a cell that a spreadsheet would otherwise run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not is_number(cell) else cell


def _without_blank_lines(path: Path, rows: list[Line], verbatim: bool = False) -> Grid:
    return Grid(path, [row for row in rows if row.filled], verbatim=verbatim)


def _quoted_or_verbatim(lines: list[str], delimiter: str, path: Path, expected: set[str]) -> Grid:
    if expected:
        may_differ = any(word.startswith(('"', "'")) for word in expected)
    else:
        may_differ = any('"' in line for line in lines)
    if not may_differ or _declared(lines[0]):
        return _without_blank_lines(path, _parsed(lines, delimiter, path))
    split = [Line(n, list(map(trimmed, x.split(delimiter)))) for n, x in enumerate(lines, 1)]
    verbatim = _without_blank_lines(path, split, verbatim=True)
    if not expected and delimiter == "\t" and _quotes_are_content(verbatim):
        warn(f"{path}: quotes were taken for part of the levels, as in PICT's output")
        return verbatim
    try:
        quoted = _without_blank_lines(path, _parsed(lines, delimiter, path))
    except InputError:
        if _has_quoted_level(verbatim, expected):
            return verbatim
        raise
    as_it_stands, unquoted = _matches(verbatim, expected), _matches(quoted, expected)
    if as_it_stands == unquoted:
        return verbatim if _has_quoted_level(verbatim, expected) else quoted
    return verbatim if as_it_stands > unquoted else quoted


def _matches(grid: Grid, expected: set[str]) -> tuple[int, int]:
    """How many cells are names or levels, and how many different ones each column shows."""
    found = [(j, x) for line in grid.lines for j, x in enumerate(line.cells) if x in expected]
    return len(found), len(set(found))


def _has_quoted_level(grid: Grid, expected: set[str]) -> bool:
    return any(x.startswith('"') and x in expected for line in grid.lines for x in line.cells)


def _quotes_are_content(verbatim: Grid) -> bool:
    """Without a model: would unquoting merge two cells of a column, or drop quotes inside one?"""
    rows = [line.cells for line in verbatim.lines]
    if len(set(map(len, rows))) > 1 or '"' in "".join(rows[0]):
        return False
    for column in map(set, zip(*rows, strict=True)):
        for cell in column:
            if re.fullmatch(r'"[^"]+"', cell) and cell[1:-1] in column:
                return True
            if re.fullmatch(r'"[^"]*"[^"]+', cell):
                return True
    return False


def _as_typed(cell: str) -> str:
    cell = trimmed(cell)
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _declared(line: str) -> str | None:
    """The delimiter of a first line such as `sep=;`, which Excel understands."""
    found = re.fullmatch(r'"?sep=(.)"?[ ,;]*', line, re.IGNORECASE)
    return found[1] if found else None


def _fit(lines: list[str], delimiter: str) -> tuple[int, int]:
    """How many lines this delimiter divides, and how many of those into equally many cells."""
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows if sum(map(bool, map(str.strip, row))) > 1)
    return widths.total(), max(widths.values(), default=0)


def _parsed(lines: list[str], delimiter: str, path: Path) -> list[Line]:
    first = "" if _declared(lines[0]) else lines[0]
    # An unclosed quote swallows the extra blank line at the end, and that gives it away.
    ended = (f"{line}\n" for line in (first, *lines[1:], ""))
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


def _aligned(lines: list[str]) -> list[Line]:
    """The rows, if the text has columns two or more spaces apart. Our own summary ends them."""
    numbered = [(n, x) for n, x in enumerate(lines, 1) if x.strip() and not x.startswith("dtasat:")]
    heading = numbered[0][1].rstrip() if numbered else ""
    starts = [0, *(display_width(heading[: gap.end()]) for gap in re.finditer("  +", heading))]
    end = next((n for n, (_, x) in enumerate(numbered) if _OUR_SUMMARY.match(x)), None)
    if len(starts) < 2 or (end is None and re.search(f"[{_DELIMITERS}]", heading)):
        return []
    cut = [(number, line, _cut_at(line, starts)) for number, line in numbered[:end]]
    if end is None and 2 * sum(cells is not None for *_, cells in cut[1:]) < len(cut):
        return []
    return [Line(n, cells or re.split(r"\s{2,}|\t", line.strip())) for n, line, cells in cut]


def _cut_at(line: str, starts: list[int]) -> list[str] | None:
    """The cells, if the line has a gap before each of these places on the screen."""
    position = {at: n for n, at in enumerate(accumulate(map(display_width, line), initial=0))}
    cuts = [position.get(start, len(line)) for start in starts]
    if "\t" in line or any(0 < cut < len(line) and line[cut - 2 : cut].strip() for cut in cuts):
        return None
    cells = [trimmed(line[a:b]) for a, b in pairwise([*cuts, len(line)])]
    return cells if sum(map(bool, cells)) > 1 else None
