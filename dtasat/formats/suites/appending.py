"""Adds tests to the end of a user's own file, and leaves all else in it as it is.

The new rows follow the file's columns, delimiter, encoding and line ends. The result is read back
before it replaces the file, and is refused unless it holds just the tests and outcomes expected.
"""

import codecs
import json
import re
from pathlib import Path

from dtasat.errors import InputError, quietly
from dtasat.formats.documents.nodes import looks_like_json
from dtasat.formats.files import read_bytes, replacing
from dtasat.formats.grids.content import ZIP_MARK
from dtasat.formats.grids.decoding import decode_text, encoding_of
from dtasat.formats.grids.delimited import delimited_text, delimiter_of, is_aligned
from dtasat.formats.suites.layout import SuiteLayout, find_layout
from dtasat.formats.suites.reading import read_suite, read_table
from dtasat.formats.suites.writing import require_suite_path, write_suite
from dtasat.model import Suite

_BEFORE_KEY = re.compile(r'\s*,?\s*(?=")')


def append_tests(
    old: Suite, longer: Suite, target: Path, encoding: str | None = None, overwrite: bool = False
) -> None:
    """`old` was read from a file. A target with another ending gets the suite in that format."""
    source = Path(old.source.name)
    in_place = target.exists() and target.samefile(source)
    if not in_place:
        if target.suffix.lower() != source.suffix.lower():
            return write_suite(longer, target, overwrite=overwrite)
        require_suite_path(target, overwrite)
    model = None if old.levels_inferred else old.model
    column = old.source.outcome_heading if old.source.outcomes_named else None
    with quietly():  # The warnings were given at the first reading.
        grid, own, _ = read_table(source, model, encoding, old.source.sheet)
        layout = find_layout(grid, model or own, column, old.source.message_heading)
        rows = _cells(layout, longer, len(old.array))
        data = read_bytes(source)
        if data.startswith(ZIP_MARK):
            from dtasat.formats.grids.workbook import with_rows

            data = with_rows(data, str(grid.sheet), grid.lines[-1].number, rows)
        else:
            used = encoding_of(data, encoding, old.model.words)
            text = decode_text(data, source, used)
            if looks_like_json(text, source):
                text = _json_with_rows(text, layout, rows)
            else:
                text = _delimited_with_rows(text, rows, grid.verbatim)
            data = _encoded_like(data, text, used, source)
        with replacing(target) as unfinished:
            unfinished.write_bytes(data)
            try:
                again = read_suite(
                    unfinished,
                    model,
                    encoding=encoding,
                    sheet=grid.sheet,
                    outcome_column=column,
                    message_column=old.source.message_heading,
                )
            except InputError:
                again = None
            if again is None or _tests_and_outcomes(again) != _tests_and_outcomes(longer):
                raise InputError(
                    f"cannot add rows to a file that is laid out as {source} is; give -o a name "
                    "with another ending, for a plain copy"
                )


def _tests_and_outcomes(suite: Suite) -> list[tuple[dict[str, str], str]]:
    return [
        (suite.model.shown(test), entry.outcome)
        for test, entry in zip(suite.tests, suite.entries, strict=True)
    ]


def _cells(layout: SuiteLayout, suite: Suite, given: int) -> list[list[str]]:
    width = max(len(line.cells) for line in (layout.header or layout.body[0], *layout.body))
    factors, rows = suite.model.factors, []
    as_indices = layout.holds_indices(suite.model)
    for row, entry in zip(suite.array[given:], suite.entries[given:], strict=True):
        cells = [entry.notes.get(layout.heading(j), "") for j in range(width)]
        for factor, level, j in zip(factors, row, layout.factors, strict=True):
            cells[j] = str(level) if as_indices else factor.levels[level]
        if layout.label is not None:
            cells[layout.label] = entry.label
        rows.append(cells)
    return rows


def _delimited_with_rows(text: str, rows: list[list[str]], verbatim: bool) -> str:
    line_end = re.search(r"\r\n|\n|\r", text)
    newline = line_end[0] if line_end else "\n"
    if not text.endswith(("\n", "\r")):
        text += newline
    is_spaced = is_aligned(text) or not re.search(r"[\t;,|]", text)
    delimiter = "\t" if is_spaced else delimiter_of(text)
    if verbatim:
        return text + "".join(delimiter.join(row) + newline for row in rows)
    return text + delimited_text(rows, delimiter, newline)


def _encoded_like(old: bytes, text: str, encoding: str, path: Path) -> bytes:
    if encoding == "utf-16" and old.startswith(codecs.BOM_UTF16_BE):
        return f"\ufeff{text}".encode("utf-16-be")  # Python would write the other byte order.
    try:
        return text.encode(encoding)
    except UnicodeEncodeError as error:
        raise InputError(
            f"{path} is in {encoding}, which has no {text[error.start]!r}; save it as UTF-8"
        ) from None


def _json_with_rows(text: str, layout: SuiteLayout, rows: list[list[str]]) -> str:
    """Spliced in, since reading and writing the whole would change how numbers are spelt."""
    end = _end_of_tests(text)
    head, names = text[:end].rstrip(), layout.header.cells if layout.header else ()
    tests = (dict(zip(names, row, strict=True)) if head.endswith("}") else row for row in rows)
    added = "".join(f",\n  {json.dumps(test, ensure_ascii=False)}" for test in tests)
    return head + added + text[len(head) :]


def _end_of_tests(text: str) -> int:
    """Where the bracket stands that closes the list of tests."""
    decoder, ends = json.JSONDecoder(), {}
    if text.lstrip().startswith("{"):
        at = text.index("{") + 1
        while key := _BEFORE_KEY.match(text, at):
            name, at = decoder.raw_decode(text, key.end())
            value = len(text) - len(text[text.index(":", at) + 1 :].lstrip())
            at = ends[name] = decoder.raw_decode(text, value)[1]
    return (ends.get("tests") or ends.get("array") or len(text.rstrip())) - 1
