"""The entry point. Every pytest run loads it, so it imports nothing until a test has the marker.

It must also load under a pytest that is too old for the marker, or installing dtasat would break
projects that never use it.
"""

from __future__ import annotations

from typing import Any

import pytest

from dtasat.pytest_plugin import MARKER

_LEAST_PYTEST = 7, 3
"""Before it, a case's parameters are not in a dataclass, which `extra_cases` copies."""


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup(MARKER)
    group.addoption(
        "--dtasat-update", action="store_true", help="make or update each marker's suite= file"
    )
    group.addoption(
        "--dtasat-write-known",
        action="store_true",
        help="save the causes that are found in each marker's known= file",
    )
    group.addoption(
        "--dtasat-case",
        action="append",
        metavar="FACTOR=LEVEL",
        help="run one case, in which the other factors have their defaults; repeatable",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        f"{MARKER}(model, constraints=None, d=1, t=2, seed=0, work_limit=2, max_tests=None, "
        "retries=0, follow_up=True, indirect=False, locating=False, typed=None, cover=None, "
        "suite=None, known=None, write_known=None, report=None): run on a detecting array, and "
        "name the causes of failures",
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    marker = metafunc.definition.get_closest_marker(MARKER)
    if marker is None:
        return
    if getattr(pytest, "version_tuple", (0, 0))[:2] < _LEAST_PYTEST:
        least = ".".join(map(str, _LEAST_PYTEST))
        needs = f"needs pytest {least} or later, not {pytest.__version__}"
        pytest.fail(f"{metafunc.definition.nodeid}: the {MARKER} marker {needs}", pytrace=False)
    from dtasat.pytest_plugin.following import follower

    follower(metafunc.config).parametrize(metafunc, marker)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node: Any) -> None:
    """Under xdist, collects the notes and causes that a worker has found."""
    if sent := getattr(node, "workeroutput", {}).get(MARKER):
        from dtasat.pytest_plugin.summary import add_to_summary

        add_to_summary(node.config, **sent)
