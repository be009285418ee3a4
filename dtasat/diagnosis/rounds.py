"""The loop behind `run`, `diagnose` and the pytest plugin.

Each round runs the tests that have no outcome, and asks an `Inquiry` which to add. The loop ends
when no further test would tell more, or at a limit on tests or rounds. All of its state is in the
`OutcomeLog`, so a log that was saved can be taken up again.

A test that breaks the problem's constraints holds a `known` cause. It is run, and then set aside.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from dtasat.diagnosis.inquiry import Inquiry
from dtasat.diagnosis.messages import message_in
from dtasat.errors import InputError
from dtasat.expression import rows_breaking
from dtasat.model import Suite
from dtasat.problem import Problem, Row
from dtasat.result import Diagnosis

MAX_ROUNDS = 60
"""Without this limit, outcomes that follow no rule would keep the loop going."""
PASSED, FAILED, SKIPPED = "passed", "failed", "skipped"
ROUND, COMMAND, LOG, MESSAGE = "Round", "Command", "Log", "Message"
"""The headings of the notes on each test. A command's message is in its Log."""
_MEANING = {PASSED: True, FAILED: False}


class OutcomeLog:
    """A suite that grows, with each test's outcome and round."""

    def __init__(self, suite: Suite) -> None:
        self._suite, self._entries, self._is_suite_behind = suite, list(suite.entries), False
        self._factor_names = {factor.name.casefold() for factor in suite.model.factors}

    @property
    def suite(self) -> Suite:
        """Made on demand, so that recording an outcome costs the same in a log of any length."""
        if self._is_suite_behind:
            self._suite = replace(self._suite, entries=tuple(self._entries))
            self._is_suite_behind = False
        return self._suite

    @property
    def passed(self) -> list[bool | None]:
        """For each test, whether it passed; None if it was skipped or is waiting."""
        return [_MEANING.get(entry.outcome) for entry in self.suite.entries]

    @property
    def waiting(self) -> list[int]:
        """The places of the tests that have no outcome yet."""
        return [number for number, entry in enumerate(self.suite.entries) if not entry.outcome]

    @property
    def tests_run(self) -> int:
        return len(self.suite.entries) - len(self.waiting)

    @property
    def rounds(self) -> int:
        """The number of the latest round. The first suite is round 1."""
        said = (entry.notes.get(self.heading(ROUND), "") for entry in self.suite.entries)
        return max((int(each) for each in said if each.isdecimal()), default=1)

    @property
    def messages(self) -> list[str]:
        """What each test said, if it failed."""
        said = zip(self._notes(LOG, MESSAGE), self.passed, strict=True)
        return [message_in(note) if passed is False else "" for note, passed in said]

    def heading(self, name: str) -> str:
        """The heading for one of the log's own columns, changed if a factor has that name."""
        return f"dtasat {name}" if name.casefold() in self._factor_names else name

    def record(self, number: int, outcome: str, notes: dict[str, str] | None = None) -> None:
        ours = {self.heading(name): note for name, note in (notes or {}).items()}
        entry = self._entries[number]
        self._is_suite_behind = True
        self._entries[number] = replace(entry, outcome=outcome, notes={**entry.notes, **ours})

    def add(self, rows: Sequence[Row], round_: int) -> None:
        old, longer = self.suite, self.suite.extended_to((*self.suite.array, *rows))
        note = {self.heading(ROUND): str(round_)}
        added = (replace(e, notes={**e.notes, **note}) for e in longer.entries[len(old.array) :])
        entries = (*longer.entries[: len(old.array)], *added)
        self._suite, self._entries = replace(longer, entries=entries), list(entries)

    def save_if_due(self) -> None:
        """Called while tests are running, for a log that is kept in a file."""

    def inquiry(self, problem: Problem) -> Inquiry:
        log = OutcomeLog(self.valid_for(problem))
        skipped = {n for n, entry in enumerate(log.suite.entries) if entry.outcome == SKIPPED}
        return Inquiry(problem, log.suite, log.passed, skipped, log.messages, log._notes(COMMAND))

    def valid_for(self, problem: Problem) -> Suite:
        array = self.suite.array
        invalid = reduce(or_, rows_breaking(problem.constraints, array), 0)
        return self.suite.only([n for n in range(len(array)) if not invalid >> n & 1])

    def _notes(self, *names: str) -> list[str]:
        """For each test, the first of these notes that it has, or else an empty text."""
        headings = list(map(self.heading, names))
        return [next(filter(None, map(e.notes.get, headings)), "") for e in self.suite.entries]


Runner = Callable[[OutcomeLog, list[int]], None]
"""Runs the tests at these places, and records each outcome."""


def investigate(
    problem: Problem,
    log: OutcomeLog,
    run: Runner,
    most: int | None,
    retries: int = 0,
    seed: int = 0,
    pass_on_retry: bool = False,
) -> Diagnosis:
    """Runs and adds tests until nothing is left to learn, or `most` have been run in all.

    With `pass_on_retry`, it also ends once each test that has failed has passed too.
    """
    while True:
        room = None if most is None else max(0, most - log.tests_run)
        if numbers := log.waiting[:room]:
            run(log, numbers)
            continue
        if set(log.passed) == {None}:
            raise InputError(f"none of the {log.tests_run} tests could be run")
        inquiry = log.inquiry(problem)
        lasting = lasting_failures(log.valid_for(problem))
        if pass_on_retry and not lasting:
            return _conclusion(inquiry, log)
        again = [row for row, runs in lasting.items() if runs <= retries]
        rows = again or inquiry.next_tests(seed)[0]
        if not rows:
            return _conclusion(inquiry, log)
        if room == 0:
            return _conclusion(inquiry, log, limit=f"{most} tests")
        if again:  # A retry belongs to the round of the failure.
            log.add(rows[:room], log.rounds)
        elif log.rounds < MAX_ROUNDS:
            log.add(rows[:room], log.rounds + 1)
        else:
            return _conclusion(inquiry, log, limit=f"{MAX_ROUNDS} rounds")


def is_finished(
    problem: Problem,
    log: OutcomeLog,
    most: int | None,
    retries: int,
    seed: int,
    pass_on_retry: bool,
) -> bool:
    """Whether `investigate` would run no further test."""
    if most is not None and log.tests_run >= most:
        return True
    lasting = lasting_failures(log.valid_for(problem))
    if log.waiting or any(runs <= retries for runs in lasting.values()):
        return False
    if set(log.passed) == {None} or log.rounds >= MAX_ROUNDS or (pass_on_retry and not lasting):
        return True
    return not log.inquiry(problem).next_tests(seed)[0]


def _conclusion(inquiry: Inquiry, log: OutcomeLog, limit: str = "") -> Diagnosis:
    found = inquiry.diagnosis()
    notes = found.notes
    if limit:
        notes += (f"stopped at the limit of {limit}; more would tell more",)
    return replace(found, notes=notes, suite=log.suite, tests_run=log.tests_run, rounds=log.rounds)


def lasting_failures(suite: Suite) -> dict[Row, int]:
    """The tests that have failed and never passed, and how often each was tried."""
    outcomes: dict[Row, list[str]] = {}
    for row, entry in zip(suite.array, suite.entries, strict=True):
        outcomes.setdefault(row, []).append(entry.outcome)
    return {row: len(x) for row, x in outcomes.items() if FAILED in x and PASSED not in x}
