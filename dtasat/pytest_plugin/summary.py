"""Reports the causes: in a section of pytest's terminal summary, and in its JUnit XML.

Notes on how the levels were passed come before that section, each once.
"""

from collections.abc import Sequence
from typing import Any, TypedDict

import pytest

from dtasat.pytest_plugin import MARKER

_PLUGIN_NAME = "dtasat-summary"


class Verdict(TypedDict):
    """What is said about one test. It is a plain dict, which xdist can send."""

    title: str
    lines: list[str]
    final: bool
    """Otherwise some cases had not run yet, and another worker may know more."""


def add_to_summary(config: pytest.Config, notes: list[str], verdicts: list[Verdict]) -> None:
    """An xdist worker has no terminal, so it sends these to the controller."""
    if hasattr(config, "workeroutput"):
        config.workeroutput[MARKER] = {"notes": notes, "verdicts": verdicts}
        return
    summary = config.pluginmanager.get_plugin(_PLUGIN_NAME)
    if not isinstance(summary, _Summary):
        summary = _Summary()
        config.pluginmanager.register(summary, _PLUGIN_NAME)
    summary.notes.update(notes)
    for verdict in verdicts:
        earlier = summary.verdicts.get(verdict["title"])
        if earlier is None or not earlier["final"]:
            summary.verdicts[verdict["title"]] = verdict
        if verdict["final"]:
            _add_to_junit(config, verdict["title"], verdict["lines"])


def _add_to_junit(config: pytest.Config, title: str, lines: Sequence[str]) -> None:
    """As a property of the whole suite, since the cases' elements are closed by now.

    The `record_testsuite_property` fixture does the same, but only inside a test.
    """
    for plugin in config.pluginmanager.get_plugins():
        if type(plugin).__name__ == "LogXML":
            plugin.add_global_property(f"{MARKER} {title}", "\n".join(lines))


class _Summary:
    def __init__(self) -> None:
        self.notes: set[str] = set()
        self.verdicts: dict[str, Verdict] = {}

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        for note in sorted(self.notes):
            terminalreporter.line(f"dtasat: note: {note}")
        if self.verdicts:
            terminalreporter.section("causes, by dtasat")
        for title, verdict in self.verdicts.items():
            terminalreporter.line(title)
            for line in verdict["lines"]:
                terminalreporter.line(f"  {line}")
