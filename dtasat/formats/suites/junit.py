"""The outcomes of a suite's tests, from the JUnit XML that a test runner wrote.

Each case is matched to a test by the levels that it shows (`junit_levels`), and only if it shows
none by a number (`junit_numbers`). A report usually holds other cases too. Those that passed are
left out with a note. One that failed is an error, since it may be a test of the suite whose name
was not understood, and leaving it out would hide a fault. For the same reason a failure outside the
cases, as of a suite's set-up, is an error unless some test has failed too.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from dtasat.diagnosis.rounds import FAILED, PASSED, SKIPPED
from dtasat.errors import InputError, warn
from dtasat.formats.columns import listed
from dtasat.formats.files import PathLike
from dtasat.formats.suites.junit_cases import Case, read_report
from dtasat.formats.suites.junit_levels import LevelMatcher
from dtasat.formats.suites.junit_numbers import REMEDY, NumberMatcher
from dtasat.formats.suites.outcomes import Vocabulary
from dtasat.model import Suite
from dtasat.result import Failed

# Of several cases for one test, the first of these that occurs counts.
_PRECEDENCE = FAILED, PASSED, SKIPPED


def junit_outcomes(
    suite: Suite, files: PathLike | Iterable[PathLike], words: Vocabulary | None = None
) -> list[str | Failed | None]:
    """For each test: passed, `Failed`, skipped, or None if no case is about it."""
    paths = [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    where = ", ".join(map(str, paths))
    reports = [read_report(path, words or Vocabulary()) for path in paths]
    cases = [case for report in reports for case in report.cases]
    outside = [failure for report in reports for failure in report.failures_outside]
    if outside and not any(case.outcome == FAILED for case in cases):
        raise InputError(
            f"{outside[0]}, but no case failed, so the tests cannot be taken to have passed; mend "
            "what failed around them, and run them again"
        )
    matched = _matched(suite, cases)
    if not matched:
        raise InputError(f"no case in {where} is a test of {suite.source.name}; {REMEDY}")
    others = _unaccounted_for(cases, matched)
    for case in others:
        if case.outcome == FAILED:
            raise InputError(
                f"{case.place} failed, but is no test of {suite.source.name}; {REMEDY}, or leave "
                "this one out"
            )
    said: list[set[str]] = [set() for _ in suite.array]
    failures: dict[int, Failed] = {}
    for case, tests in matched.items():
        for test in tests:
            said[test].add(case.outcome)
            if case.outcome == FAILED:
                failures.setdefault(test, Failed(case.message))
    if outside:
        warn(f"{outside[0]}, which is no case's failure and was left out")
    if others:
        names = listed([repr(case.name) for case in others], 3)
        warn(f"{where}: left out, as no tests of the suite: {names}")
    if errors := sum(case.is_error for case in matched):
        warn(f"{where}: cases with an <error> count as failed ({errors})")
    if mixed := sum({PASSED, FAILED} <= each for each in said):
        warn(f"{where}: tests that have passed cases and failed ones count as failed ({mixed})")
    counted = (next((word for word in _PRECEDENCE if word in each), None) for each in said)
    return [failures.get(test, word) for test, word in enumerate(counted)]


def _matched(suite: Suite, cases: Sequence[Case]) -> dict[Case, list[int]]:
    """The cases that are tests of the suite, each with the places of its tests."""
    levels = LevelMatcher(suite)
    with_levels = levels.tests(cases)
    matched = {case: tests for case, tests in with_levels.items() if tests}
    without = [case for case in cases if case not in with_levels]
    return matched | NumberMatcher(suite, levels).tests(without, others_matched=bool(matched))


def _unaccounted_for(cases: Sequence[Case], matched: Mapping[Case, list[int]]) -> list[Case]:
    """The cases that are no tests of the suite, and do not merely repeat the outcome of one.

    Go reports `TestCheckout` beside `TestCheckout/7`, and fails it whenever a subtest fails.
    """
    tests = {(case.owner, case.name): case for case in matched}
    parents = {parent for case in matched for parent in _parents(case)}
    failed_parents = {
        parent for case in cases if case.outcome == FAILED for parent in _parents(case)
    }
    others = []
    for case in (case for case in cases if case not in matched):
        key = case.owner, case.name
        within = [tests[parent] for parent in _parents(case) if parent in tests]
        if case.outcome == FAILED:
            repeats = key in failed_parents or any(x.outcome == FAILED for x in within)
        else:
            repeats = key in parents or bool(within)
        if not repeats:
            others.append(case)
    return others


def _parents(case: Case) -> Iterator[tuple[str, str]]:
    """The owner and name of each test that this case would be a subtest of."""
    parts = case.name.split("/")
    for length in range(1, len(parts)):
        yield case.owner, "/".join(parts[:length])
