"""Writes a suite as CSV, TSV, JSON or xlsx, by the file's ending.

Every cell is written as text, so that no spreadsheet runs or rewrites it. A file that is there is
replaced only if it is byte for byte what we would write for the blank suite that it holds.
"""

import io
import json
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from dtasat.errors import InputError, quietly
from dtasat.formats import columns
from dtasat.formats.files import PathLike, read_bytes, reporting, require_writable, write_bytes
from dtasat.formats.grids.content import ZIP_MARK
from dtasat.formats.grids.delimited import delimited_text
from dtasat.formats.models.json_model import JSON_FORMAT, model_record, suite_version
from dtasat.formats.suites.outcomes import note_headings
from dtasat.formats.suites.reading import read_suite
from dtasat.model import Model, Suite

Rows = list[list[str]]


def write_suite(suite: Suite, path: PathLike, *, overwrite: bool = False) -> None:
    """Write the suite. A file with any work of the user in it is only replaced on request."""
    path = Path(path)
    require_suite_path(path, overwrite)
    with reporting("write", path):  # A workbook is put together in temporary files.
        write_bytes(path, _WRITERS[path.suffix.lower()](suite))


def require_suite_path(path: Path, overwrite: bool) -> None:
    require_writable(path)
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"cannot write {path}: end the name in {', '.join(_WRITERS)}")
    if overwrite or not path.exists() or not path.stat().st_size:
        return
    if holds := _users_work(path):
        raise InputError(f"{path} holds {holds}; name another file, or give --overwrite")


def _users_work(path: Path) -> str | None:
    """What would be lost with this file, or None if it is a blank suite as we write it."""
    try:
        with quietly():
            old = read_suite(path)
    except InputError:
        return "something that is not a plain suite"
    notes = (n for e in old.entries for name, n in e.notes.items() if name[:1] != "$")
    if any(entry.outcome for entry in old.entries) or any(notes):
        return "outcomes or notes"
    return None if is_as_written(old, path) else "something that dtasat did not write"


def our_own_suite(path: Path, model: Model) -> Suite | None:
    """The file's suite, with any outcomes and notes, if it is just as we would write it.

    It may have been written for this model, or for another.
    """
    for assumed in (model, None):
        with suppress(InputError):
            with quietly():
                suite = read_suite(path, assumed)
            if is_as_written(suite, path):
                return suite
    return None


def is_as_written(suite: Suite, path: Path) -> bool:
    if path.suffix.lower() not in _WRITERS:
        return False
    with reporting("write", path):
        ours = _WRITERS[path.suffix.lower()](suite)
    return _stable_content(read_bytes(path)) == _stable_content(ours)


def _stable_content(data: bytes) -> object:
    """A file without what differs from one writing to the next, or after a Git checkout."""
    if not data.startswith(ZIP_MARK):
        return data.replace(b"\r\n", b"\n")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if name.startswith("xl/")}


def suite_rows(suite: Suite) -> Rows:
    """The heading and the tests. A bare type gets no columns but its factors."""
    factors = suite.model.factors
    names = [factor.name for factor in factors]
    levels = [[f.levels[s] for f, s in zip(factors, row, strict=True)] for row in suite.array]
    if not suite.model.named and not any(entry.outcome or entry.notes for entry in suite.entries):
        return [names, *levels]
    notes = note_headings(suite)
    label, outcome = (
        columns.free_heading(usual, names + notes) for usual in (columns.LABEL, columns.OUTCOME)
    )
    return [[label, *names, outcome, *notes]] + [
        [entry.label, *row, entry.outcome, *(entry.notes.get(name, "") for name in notes)]
        for entry, row in zip(suite.entries, levels, strict=True)
    ]


def _delimited(suite: Suite, delimiter: str) -> bytes:
    rows = suite_rows(suite)
    # Quoted, no other delimiter inside a level can be taken for the file's own.
    risky = any(re.search(r"[\t;,|\r]", cell) for row in rows for cell in row)
    text = delimited_text(rows, delimiter, quote_all=risky and delimiter == ",")
    # Excel reads UTF-8 only after a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _json(suite: Suite) -> bytes:
    header, *rows = suite_rows(suite)
    model = model_record(suite.model)
    record = {
        "format": JSON_FORMAT,
        "version": suite_version(suite.model),
        **model,
        "tests": [dict(zip(header, row, strict=True)) for row in rows],
    }
    return json.dumps(record, indent=1, ensure_ascii=False).encode() + b"\n"


def _workbook(suite: Suite) -> bytes:
    from dtasat.formats.grids.workbook import new_workbook

    return new_workbook(suite_rows(suite))


_WRITERS: dict[str, Callable[[Suite], bytes]] = {
    ".csv": lambda suite: _delimited(suite, ","),
    ".tsv": lambda suite: _delimited(suite, "\t"),
    ".txt": lambda suite: _delimited(suite, "\t"),
    ".json": _json,
    ".xlsx": _workbook,
}
