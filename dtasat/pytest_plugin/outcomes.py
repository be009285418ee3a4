"""The outcomes of the marked cases, shared between xdist's workers.

Each worker runs only some of a test's cases, but a diagnosis needs them all. So a worker writes
each outcome to a small file in a common folder. The last worker to finish finds every file there,
and claims the diagnosis by creating one more. Without xdist, a dict holds the outcomes.
"""

from hashlib import sha256
from pathlib import Path

import pytest

from dtasat.formats.files import write_bytes


class Outcomes:
    def __init__(self, config: pytest.Config) -> None:
        self._own: dict[str, str] = {}
        self._folder: Path | None = None
        if (worker := getattr(config, "workerinput", None)) and config.option.basetemp:
            # The workers' temporary folders lie side by side, in one that pytest clears away.
            self._folder = Path(config.option.basetemp).parent / f"dtasat-{worker['testrunuid']}"
            self._folder.mkdir(parents=True, exist_ok=True)

    def put(self, nodeid: str, outcome: str, message: str) -> None:
        self._own[nodeid] = text = f"{outcome} {message}"
        if file := self._file(nodeid):
            write_bytes(file, text.encode())

    def get(self, nodeid: str) -> tuple[str, str]:
        """The case's outcome and message. Both are empty if no worker has finished it."""
        file = self._file(nodeid)
        text = file.read_text("utf-8") if file and file.exists() else self._own.get(nodeid, "")
        outcome, _, message = text.partition(" ")
        return outcome, message

    def claim(self, name: str) -> bool:
        """True for only the first worker that asks for this name."""
        try:
            if file := self._file(f"claim {name}"):
                file.touch(exist_ok=False)
        except FileExistsError:
            return False
        return True

    def _file(self, name: str) -> Path | None:
        if self._folder is None:
            return None
        return self._folder / sha256(ascii(name).encode()).hexdigest()[:32]
