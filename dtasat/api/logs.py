"""The folder in which `dtasat run` keeps each test's output, beside the file of tests.

A log is named by its test's place in that file, counted from 1, since a label may be any text.
"""

import re
from pathlib import Path

from dtasat.diagnosis.command import Ends
from dtasat.errors import InputError
from dtasat.formats.files import reporting

# Once the folder is this large, further logs keep only enough to show an error.
_FULL_BYTES, _BYTES_WHEN_FULL = 100_000_000, 10_000


class Logs:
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
