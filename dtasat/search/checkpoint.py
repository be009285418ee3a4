"""What a search has finished, as JSON values under keys. SQLite makes each entry all or nothing.

| Key | Value |
| --- | --- |
| `owner` | The format's version, the encoding, and the problem and size that it belongs to |
| `best` | The best array, and its method |
| `simplified` | Present if the entries below are about the simplified problem. |
| `cube/...` | The result of one cube |
| `slices/...`, `sliced/...` | The slice bounds with which a question began |
| `classes/...` | The finished layers of a listing of classes |
| `table entry` | For `table`: the result so far, and the limits that it has had |
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from dtasat.encodings.versions import CURRENT, ENCODINGS, is_known_version
from dtasat.errors import InputError
from dtasat.formats.files import reporting
from dtasat.formats.records import RecordError, least_version, problem_from, problem_record
from dtasat.legacy.counts import is_stored_as
from dtasat.problem import Problem

FILE_NAME = "checkpoint.sqlite"


class Checkpoint:
    def __init__(self, database: sqlite3.Connection, is_stored: bool) -> None:
        self._database, self.is_stored = database, is_stored
        self.encoding = CURRENT
        """A search goes on in the encoding that it began with, so that its cubes still count."""
        database.execute("CREATE TABLE IF NOT EXISTS entries (key TEXT PRIMARY KEY, value TEXT)")

    def get(self, key: str) -> Any:
        row = self._database.execute("SELECT value FROM entries WHERE key = ?", (key,)).fetchone()
        return None if row is None else json.loads(row[0])

    def has_key_starting(self, prefix: str) -> bool:
        query = "SELECT 1 FROM entries WHERE key >= ?1 AND key < ?1 || '~'"
        return self._database.execute(query, (prefix,)).fetchone() is not None

    def put(self, key: str, value: object) -> None:
        self._database.execute("REPLACE INTO entries VALUES (?, ?)", (key, json.dumps(value)))


@contextmanager
def open_checkpoint(
    folder: Path | None, problem: Problem, rows: int | None
) -> Iterator[Checkpoint]:
    """The checkpoint of `solve` for `rows` rows, or of `find`. With no folder it is in memory."""
    if folder is not None:
        with reporting("make the folder", folder):
            folder.mkdir(parents=True, exist_ok=True)
    path = ":memory:" if folder is None else folder.resolve() / FILE_NAME
    try:
        connection = sqlite3.connect(path, timeout=0, isolation_level=None, check_same_thread=False)
        with closing(connection) as database:
            # The lock lasts until the process ends, however it ends.
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
            checkpoint = Checkpoint(database, is_stored=folder is not None)
            _require_owner(checkpoint, folder, problem, rows)
            yield checkpoint
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise InputError(f"the checkpoint {folder} is in use by another run") from None
        remedy = "mend that and run the same command again"
        if not isinstance(error, sqlite3.OperationalError):
            remedy = "name another folder"
        raise InputError(f"cannot use the checkpoint {folder}: {error}; {remedy}") from None


def as_begun(folder: Path | None, problem: Problem, rows: int | None) -> Problem:
    """The problem as this checkpoint words it, since the keys of its cubes depend on the wording.

    The two differ only if the search was begun by a release that wrote wide groups out.
    """
    if folder is None or not problem.has_counts or not (folder / FILE_NAME).is_file():
        return problem
    with open_checkpoint(folder, problem, rows) as checkpoint:
        return problem_from(checkpoint.get("owner")["problem"])


def _require_owner(
    checkpoint: Checkpoint, folder: Path | None, problem: Problem, rows: int | None
) -> None:
    ours = {
        "version": max(CURRENT.number, least_version(problem)),
        "encoding": CURRENT.number,
        "problem": problem_record(problem),
        "rows": rows,
        "description": f"the smallest {problem}" if rows is None else f"a {problem} in {rows} rows",
    }
    theirs = checkpoint.get("owner")
    if theirs is None:
        checkpoint.put("owner", ours)
    elif not is_known_version(theirs.get("version"), theirs.get("encoding")):
        raise InputError(f"the checkpoint {folder} is from a later release; upgrade dtasat")
    elif theirs["rows"] != rows or not _is_record_of(problem, theirs["problem"]):
        raise InputError(
            f"the checkpoint {folder} belongs to another problem ({theirs['description']}); "
            "name a new folder"
        )
    else:
        checkpoint.encoding = ENCODINGS[theirs["encoding"]]


def _is_record_of(problem: Problem, record: Any) -> bool:
    try:
        return is_stored_as(problem, problem_from(record))
    except RecordError:
        return False
