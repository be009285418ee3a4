"""Watches the marked tests, and at the end of the session diagnoses those that failed.

The cases of one test that agree on all other parameters form a group, and each group is diagnosed
alone. Its follow-up cases are not reported as tests, so the counts and the exit status are those
of the collected cases.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field

import pytest

from dtasat.diagnosis.rounds import COMMAND, FAILED, MESSAGE, OutcomeLog
from dtasat.errors import InputError, UndecidedError
from dtasat.formats.text import printable
from dtasat.pytest_plugin.cases import Cases, cases_for
from dtasat.pytest_plugin.commands import collected_command
from dtasat.pytest_plugin.diagnosing import diagnosed
from dtasat.pytest_plugin.extra_cases import (
    Template,
    id_parts,
    session_fixtures_kept,
    tear_down_session,
)
from dtasat.pytest_plugin.files import written_files
from dtasat.pytest_plugin.outcomes import Outcomes, Reports
from dtasat.pytest_plugin.summary import Verdict, add_to_summary

_PLUGIN_NAME = "dtasat-follower"
_SELECTING_OPTIONS = {"lf": "--lf", "keyword": "-k", "markexpr": "-m", "deselect": "--deselect"}


def follower(config: pytest.Config) -> "Follower":
    """The session's one Follower, which is registered when the first marker is met."""
    if not config.pluginmanager.has_plugin(_PLUGIN_NAME):
        config.pluginmanager.register(Follower(config), _PLUGIN_NAME)
    plugin = config.pluginmanager.get_plugin(_PLUGIN_NAME)
    assert isinstance(plugin, Follower)
    return plugin


@dataclass
class _CaseGroup:
    title: str
    template: Template
    nodeids: dict[int, str] = field(default_factory=dict)
    """By each case's place in the suite."""


class Follower:
    def __init__(self, config: pytest.Config) -> None:
        self._cases: dict[tuple[object, str], Cases] = {}
        """By a test's parent node and its name."""
        self._markers: dict[tuple[object, str], list[pytest.Mark]] = {}
        """By a case's parent node and its name, which a plugin keeps if it replaces the item."""
        self._groups: dict[tuple[object, ...], _CaseGroup] = {}
        self._reports: dict[str, Reports] = {}
        self._outcomes = Outcomes(config)
        self._last: pytest.Item | None = None
        """The test after which the session's fixtures were kept."""

    def parametrize(self, metafunc: pytest.Metafunc, marker: pytest.Mark) -> None:
        definition = metafunc.definition
        try:
            with _warnings_never_fatal():
                cases = cases_for(metafunc, marker)
        except (InputError, UndecidedError) as error:
            message = printable(f"{definition.nodeid}: dtasat: {error}")
            raise pytest.fail.Exception(message, pytrace=False) from None
        self._cases[definition.parent, definition.name] = cases
        params = [
            pytest.param(
                *cases.parameters(row).values(), id=cases.id(x.label, row), marks=cases.marks(row)
            )
            for x, row in zip(cases.suite.entries, cases.suite.array, strict=True)
        ]
        metafunc.parametrize(list(cases.arguments), params, indirect=cases.indirect)

    @pytest.hookimpl(tryfirst=True)
    def pytest_itemcollected(self, item: pytest.Item) -> None:
        if isinstance(item, pytest.Function) and (item.parent, item.originalname) in self._cases:
            self._markers[item.parent, item.name] = list(item.own_markers)

    @pytest.hookimpl(trylast=True)
    def pytest_collection_finish(self, session: pytest.Session) -> None:
        is_any_chosen = False
        for item in session.items:
            if not isinstance(item, pytest.Function):
                continue
            cases = self._cases.get((item.parent, item.originalname))
            if cases is not None and cases.is_chosen:
                is_any_chosen = True
            elif cases is not None:
                self._add_to_group(item, cases)
        if session.config.option.dtasat_case and not is_any_chosen:
            given = " with ".join(session.config.option.dtasat_case)
            raise pytest.UsageError(printable(f"--dtasat-case: no valid case has {given}"))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if reports := self._reports.get(report.nodeid):
            reports.pytest_runtest_logreport(report)
            if report.when == "teardown":
                self._outcomes.put(report.nodeid, reports.outcome, reports.message)

    # The newer `wrapper=True` is unknown to the pluggy that pytest 7 may come with.
    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_teardown(
        self, item: pytest.Item, nextitem: pytest.Item | None
    ) -> Iterator[None]:
        if nextitem is None and self._last is None and self._may_follow_up(item.session):
            self._last = item
            with session_fixtures_kept(item.session):
                yield
        else:
            yield

    # As the outermost wrapper, this runs before an xdist worker sends its output.
    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> Iterator[None]:
        notes = [note for group in self._groups.values() for note in group.template.cases.notes]
        with session_fixtures_kept(session) if self._last else nullcontext():
            verdicts = list(self._verdicts(session))
        add_to_summary(session.config, list(map(printable, notes)), verdicts)
        if self._last is not None:
            tear_down_session(self._last)
        yield

    def _add_to_group(self, item: pytest.Function, cases: Cases) -> None:
        own = next((part for part in id_parts(item) if part in cases.places), None)
        if own is None:
            return
        number = cases.places[own]
        others = ["*" if part == own else part for part in id_parts(item)]
        key = item.parent, item.originalname, *others
        if key not in self._groups:
            assert item.parent is not None
            title = f"{item.parent.nodeid}::{item.originalname}"
            if len(others) > 1:
                title += f"[{'-'.join(others)}]"
            markers = self._markers.get((item.parent, item.name), list(item.own_markers))
            self._groups[key] = _CaseGroup(title, Template(item, cases, number, markers))
        self._groups[key].nodeids[number] = item.nodeid
        self._reports[item.nodeid] = Reports()
        item.user_properties += cases.properties(cases.suite.array[number])

    def _may_follow_up(self, session: pytest.Session) -> bool:
        if _has_stopped(session):
            return False
        for group in self._groups.values():
            cases = group.template.cases
            if not cases.options.follow_up or len(group.nodeids) < len(cases.suite.array):
                continue
            rows = cases.suite.array
            nodeids = [x for n, x in group.nodeids.items() if not cases.known.held_by(rows[n])]
            # The last test has no outcome yet, and under xdist others have run elsewhere.
            if any(
                self._reports[x].has_failed or self._outcomes.get(x)[0] == FAILED for x in nodeids
            ):
                return True
        return False

    def _verdicts(self, session: pytest.Session) -> Iterator[Verdict]:
        ran_to_its_end = session.exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
        for group in self._groups.values():
            log, title = self._log_of(group), printable(group.title)
            cases = group.template.cases
            has_failed = False in OutcomeLog(log.valid_for(cases.problem)).passed
            has_more_to_say = cases.known.places or cases.options.writes_files
            if not has_failed and not (has_more_to_say and True in log.passed):
                continue
            # Someone who picks one case, or stops at a failure, wants no further ones to run.
            if log.waiting or _has_stopped(session) or not ran_to_its_end:
                if has_failed:
                    why = _why_not_followed_up(session, group, log)
                    yield Verdict(title=title, lines=[why], final=False)
            elif self._outcomes.claim(title):
                try:
                    diagnosis, lines = diagnosed(group.template, log)
                    others = (x.template.cases for x in self._groups.values() if x is not group)
                    lines += list(written_files(cases, title, log, diagnosis, lines, [*others]))
                except (KeyboardInterrupt, pytest.exit.Exception):
                    lines = ["No cause is named: the follow-up cases were interrupted."]
                    ran_to_its_end = False
                yield Verdict(title=title, lines=list(map(printable, lines)), final=True)

    def _log_of(self, group: _CaseGroup) -> OutcomeLog:
        log, item = OutcomeLog(group.template.cases.suite), group.template.item
        for number, nodeid in group.nodeids.items():
            outcome, message = self._outcomes.get(nodeid)
            command = collected_command(item, nodeid)
            log.record(number, outcome, {MESSAGE: message, COMMAND: command})
        return log


@contextmanager
def _warnings_never_fatal() -> Iterator[None]:
    """`filterwarnings = error` is meant for the code under test, not for our notes on a model.

    They pass the project's filters afterwards, and one that would be an error is only shown.
    """
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for each in caught:
        warning = str(each.message), each.category, each.filename, each.lineno
        try:
            warnings.warn_explicit(*warning)
        except Warning:
            warnings.showwarning(*warning)


def _has_stopped(session: pytest.Session) -> bool:
    return bool(session.shouldfail or session.shouldstop)


def _why_not_followed_up(session: pytest.Session, group: _CaseGroup, log: OutcomeLog) -> str:
    total, option = len(log.suite.array), session.config.option
    if len(group.nodeids) < total:
        given = [flag for name, flag in _SELECTING_OPTIONS.items() if getattr(option, name, None)]
        by = f" by {' and '.join(given)}" if given else ""
        why = f"only {len(group.nodeids)} of the {total} cases were chosen{by}"
    elif getattr(option, "maxfail", 0):
        why = f"{'-x' if option.maxfail == 1 else '--maxfail'} stopped pytest early"
    else:
        why = "pytest stopped early"
    return f"No cause is named: {why}. Run the whole test to get one."
