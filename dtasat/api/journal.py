"""How `dtasat run` gets each outcome and each test's output to the disk at once.

Its file lists the waiting tests too, and may be a workbook, so nothing can be appended to it. Each
outcome is therefore appended to a journal beside it, as one line of JSON. The file is written anew
as often as that takes a small share of the time, and at the end, and the journal is then removed.
So a journal outlives only a run that was killed or had no room, and the next run replays it.

The journal's first line is a digest of the file that it continues. With any other file it is void.
"""

import contextlib
import json
import re
import time
from collections.abc import Iterator, Sequence
from hashlib import sha256
from pathlib import Path

from dtasat.diagnosis.command import Ends
from dtasat.diagnosis.rounds import OutcomeLog
from dtasat.errors import InputError
from dtasat.formats.files import reporting, require_writable
from dtasat.formats.suites.writing import write_suite
from dtasat.model import Suite
from dtasat.problem import Row

_SHARE_OF_TIME_FOR_WRITING = 0.1
# Once the folder is this large, further logs keep only enough to show an error.
_FULL_BYTES, _BYTES_WHEN_FULL = 100_000_000, 10_000


@contextlib.contextmanager
def sole_use_of(path: Path) -> Iterator[None]:
    """Refuses a file that another run is using. The system ends a killed run's lock."""
    from filelock import FileLock, Timeout

    require_writable(path)
    target = path.resolve()
    file = target.with_name(f".{target.name}.lock")
    lock = FileLock(file, blocking=False)
    with reporting("lock", path):
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"another run is using {path}; wait for it to end, or name another file with -o"
            ) from None
    try:
        yield
    finally:
        # While it is held, or the next holder's would go. On Windows the library removes it.
        with contextlib.suppress(OSError):
            file.unlink()
        lock.release()


class SavedLog(OutcomeLog):
    """A log that is kept in a file. Only one may use a file at a time: see `sole_use_of`."""

    def __init__(self, suite: Suite, path: Path) -> None:
        super().__init__(suite)
        self.path = path
        self.run_now = 0
        """How many of the outcomes this process has recorded."""
        target = path.resolve()
        self._journal = target.with_name(f"{target.name}.journal")
        self._is_file_behind = False
        self._digest = b""
        self._due = time.monotonic()

    def start(self) -> None:
        """Makes the file, in place of any earlier run's."""
        self._remove_journal()
        self._write_file()

    def replay(self) -> None:
        """Takes in the outcomes that a killed run had not yet put into the file."""
        self._digest = self._digest_of_file()
        with reporting("read", self._journal):
            text = self._journal.read_bytes() if self._journal.exists() else b""
        first, *lines = text.split(b"\n")
        if first != self._digest:
            return
        with contextlib.suppress(ValueError):  # The kill may have cut the last line short.
            for line in lines:
                number, outcome, notes = json.loads(line)
                super().record(number, outcome, notes)
                self._is_file_behind = True

    def record(self, number: int, outcome: str, notes: dict[str, str] | None = None) -> None:
        is_first, self._is_file_behind = not self._is_file_behind, True
        super().record(number, outcome, notes)
        self.run_now += 1
        line = b"\n" + json.dumps([number, outcome, notes]).encode()
        with reporting("write", self._journal), self._journal.open("ab") as journal:
            if is_first:
                journal.truncate(0)
                journal.write(self._digest)
            journal.write(line)

    def add(self, rows: Sequence[Row], round_: int) -> None:
        super().add(rows, round_)
        self._write_file()

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        if self._is_file_behind:
            self._write_file()

    def _write_file(self) -> None:
        started = time.monotonic()
        write_suite(self.suite, self.path, overwrite=True)
        self._digest, self._is_file_behind = self._digest_of_file(), False
        self._remove_journal()
        self._due = started + (time.monotonic() - started) / _SHARE_OF_TIME_FOR_WRITING

    def _digest_of_file(self) -> bytes:
        with reporting("read", self.path):
            return sha256(self.path.read_bytes()).hexdigest().encode()

    def _remove_journal(self) -> None:
        with reporting("write", self._journal):
            self._journal.unlink(missing_ok=True)


class Logs:
    """The folder of the tests' output, beside their file.

    A log is named by its test's place in that file, counted from 1, since a label may be any text.
    """

    def __init__(self, tests: Path) -> None:
        self.folder = tests.with_name(f"{tests.name}.logs")
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"cannot keep the logs in {self.folder}: it is not a folder")
        with reporting("read", self.folder):
            self._bytes = sum(file.stat().st_size for file in self._files())

    def path(self, number: int) -> Path:
        return self.folder / f"{number + 1}.log"

    def keep(self, number: int, output: bytes) -> None:
        """A test that printed nothing gets no file.

        A log that a kill cuts short has no outcome yet, so its test runs again and replaces it.
        """
        if self._bytes > _FULL_BYTES:
            ends = Ends(_BYTES_WHEN_FULL)
            ends.add(output)
            output = bytes(ends)
        with reporting("write", self.folder):
            if output:
                self.folder.mkdir(exist_ok=True)
                self.path(number).write_bytes(output)
            else:
                self.path(number).unlink(missing_ok=True)
        self._bytes += len(output)

    def clear(self) -> None:
        """Removes the logs of an earlier run, which would be taken for this one's."""
        with reporting("write", self.folder):
            for file in self._files():
                file.unlink()
        self._bytes = 0

    def _files(self) -> list[Path]:
        files = self.folder.glob("*.log")
        return [
            file for file in files if re.fullmatch(r"[1-9][0-9]*", file.stem) and file.is_file()
        ]
