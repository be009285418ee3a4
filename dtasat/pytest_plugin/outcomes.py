"""The outcomes of the marked cases: gathered from pytest's reports, and shared between workers.

Under xdist a worker runs only some of a test's cases, but a diagnosis needs them all. So it writes
each outcome to a small file in a common folder. The last worker to finish finds every file there,
and claims the diagnosis by creating one more. Without xdist, a dict holds the outcomes.
"""

import re
from hashlib import sha256
from pathlib import Path

import pytest

from dtasat.diagnosis.messages import error_line
from dtasat.diagnosis.rounds import FAILED, PASSED, SKIPPED
from dtasat.formats.files import write_bytes

KNOWN_CAUSE = "known cause: "
"""How the reason starts for a failure that is expected on that account."""


class Reports:
    """pytest's reports on one case: on its setup, its call and its teardown."""

    def __init__(self) -> None:
        self._by_phase: dict[str | None, pytest.TestReport] = {}

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "setup":  # A plugin may run a case again; the last attempt counts.
            self._by_phase.clear()
        # Subtests report in the call phase too, and a later report must not hide their failure.
        earlier = self._by_phase.get(report.when)
        if earlier is None or not earlier.failed:
            self._by_phase[report.when] = report

    @property
    def has_failed(self) -> bool:
        return any(report.failed for report in self._by_phase.values())

    @property
    def outcome(self) -> str:
        """An expected failure counts as skipped, as in pytest's reports, unless it is known."""
        expected = (getattr(x, "wasxfail", "") for x in self._by_phase.values() if x.skipped)
        if self.has_failed or any(reason.startswith(KNOWN_CAUSE) for reason in expected):
            return FAILED
        if "call" not in self._by_phase or any(each.skipped for each in self._by_phase.values()):
            return SKIPPED
        return PASSED

    @property
    def message(self) -> str:
        """The first line of the first exception; empty if there is none."""
        report = next((each for each in self._by_phase.values() if each.failed), None)
        if report is None:
            return ""
        if crash := getattr(report.longrepr, "reprcrash", None):
            return error_line(crash.message.strip().partition("\n")[0])
        marked = re.search(r"^E +(.+)", report.longreprtext, re.MULTILINE)
        return error_line(marked[1] if marked else report.longreprtext)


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
