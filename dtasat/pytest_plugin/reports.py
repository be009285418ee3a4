"""Gathers pytest's reports on one case into an outcome and a message."""

import re

import pytest

from dtasat.diagnosis.messages import error_line
from dtasat.diagnosis.rounds import FAILED, PASSED, SKIPPED


class Reports:
    """Those of a case's setup, its call and its teardown."""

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
        """An expected failure counts as skipped, as it does in pytest's reports."""
        if self.has_failed:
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
