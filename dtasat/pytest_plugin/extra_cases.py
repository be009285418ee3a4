"""Makes and runs cases that pytest did not collect, so that they behave as the collected ones do.

An extra case is a copy of a collected one with other levels. It has the same class of item (which
is how pytest-asyncio knows its tests), fixtures and other parameters. Its markers are those that
the original had when it was collected, so none that a run or a conftest added for other levels
comes along. Conftests and plugins then see it in their collection hooks, and it runs through
pytest's ordinary protocol, with the reporting hooks muted.

pytest tears down the session's fixtures with the last collected test, before any extra case can
run. So that teardown is held back, and made up for afterwards.

pytest has no public way to do either. So this file uses `callspec` and its `_idlist`,
`_fixtureinfo` and `Session._setupstate`, and replaces hook callers. The tests pin each.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pytest

from dtasat.problem import Row
from dtasat.pytest_plugin.cases import Cases

_REPORTING_HOOKS = (
    "pytest_runtest_logstart",
    "pytest_runtest_logreport",
    "pytest_runtest_logfinish",
    "pytest_warning_recorded",
    "pytest_deselected",
)
# These choose among the collected cases (-k, -m, --lf), which says nothing about an extra one.
_SELECTING_PACKAGES = ("_pytest.", "xdist.")


def id_parts(item: pytest.Function) -> Sequence[str]:
    """The id that each parametrization gave this case. pytest joins them with dashes."""
    return item.callspec._idlist


@dataclass(frozen=True)
class Template:
    """A collected case, from which the extra ones are copied."""

    item: pytest.Function
    cases: Cases
    number: int
    markers: Sequence[pytest.Mark]
    """Its own markers as they were at collection."""

    @property
    def id(self) -> str:
        """Its part of the item's id."""
        suite = self.cases.suite
        return self.cases.id(suite.entries[self.number].label, suite.array[self.number])

    def copy(self, number: int, label: str, row: Row) -> pytest.Function:
        """A new item for this row, which is the suite's test `number`, counted from 0."""
        old, cases = self.item, self.cases
        old_id, old_marks = self.id, cases.marks(cases.suite.array[self.number])
        callspec = replace(
            old.callspec,
            params=old.callspec.params | cases.parameters(row),
            indices=old.callspec.indices | dict.fromkeys(cases.arguments, number),
            marks=[*_without(old.callspec.marks, old_marks), *cases.marks(row)],
            _idlist=[cases.id(label, row) if part == old_id else part for part in id_parts(old)],
        )
        item = type(old).from_parent(
            old.parent,
            name=f"{old.originalname}[{callspec.id}]",
            callspec=callspec,
            fixtureinfo=old._fixtureinfo,
            keywords={callspec.id: True},
            originalname=old.originalname,
        )
        item.own_markers = [*_without(self.markers, old_marks), *cases.marks(row)]
        item.keywords.update({mark.name: mark for mark in item.own_markers})
        item.user_properties += cases.properties(row)
        return item


def after_collection_hooks(item: pytest.Item) -> pytest.Item | None:
    """The item as conftests and plugins leave it, or None if one of them deselects it."""
    config, items = item.config, [item]
    item.ihook.pytest_itemcollected(item=item)
    selecting = [
        each.plugin
        for each in config.hook.pytest_collection_modifyitems.get_hookimpls()
        if each.function.__module__.startswith(_SELECTING_PACKAGES)
    ]
    modify = config.pluginmanager.subset_hook_caller("pytest_collection_modifyitems", selecting)
    modify(session=item.session, config=config, items=items)
    return items[0] if items else None


@contextmanager
def reports_only_to(listener: object, config: pytest.Config) -> Iterator[None]:
    """Keeps what runs meanwhile out of the counts, the exit status and any report file."""
    manager = config.pluginmanager
    others = [plugin for plugin in manager.get_plugins() if plugin is not listener]
    with pytest.MonkeyPatch.context() as patch:
        for name in _REPORTING_HOOKS:
            muted = manager.subset_hook_caller(name, others)
            # Before pytest 9.1 these are two objects. An item takes its hooks from the manager's
            # if the session has a conftest that does not apply to it.
            for relay in (config.hook, manager.hook):
                patch.setattr(relay, name, muted)
        yield


def _without(marks: Iterable[pytest.Mark], unwanted: Iterable[pytest.Mark]) -> list[pytest.Mark]:
    """Removes each once, by identity: the test may have the same mark for a reason of its own."""
    left = list(marks)
    for mark in unwanted:
        places = [place for place, each in enumerate(left) if each is mark]
        if places:
            del left[places[-1]]
    return left


@contextmanager
def session_fixtures_kept(session: pytest.Session) -> Iterator[None]:
    """Meanwhile, a test that has no successor tears down all but the session's fixtures."""
    state = session._setupstate
    teardown = state.teardown_exact

    def up_to_the_session(following: Any) -> None:
        # pytest keeps whatever the following node needs, and the session needs only itself.
        teardown(following or session)  # type: ignore[arg-type]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(state, "teardown_exact", up_to_the_session)
        yield


def tear_down_session(last: pytest.Item) -> None:
    """An error is reported as pytest would have: in the teardown of the last test."""
    call = pytest.CallInfo.from_call(
        lambda: last.session._setupstate.teardown_exact(None), "teardown"
    )
    if call.excinfo is not None:
        report = pytest.TestReport.from_item_and_call(last, call)
        last.ihook.pytest_runtest_logreport(report=report)
