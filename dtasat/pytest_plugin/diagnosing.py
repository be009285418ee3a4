"""Follows up the failures of one group of cases, and puts the result into lines.

A follow-up case says something about its levels only if it could have passed. So a case that did
pass is run again in the same way, before the follow-up cases and after them, as a control. If it
no longer passes, no cause is named.
"""

from collections.abc import Iterable, Sequence

from dtasat.diagnosis.rounds import FAILED, MESSAGE, PASSED, OutcomeLog, investigate
from dtasat.formats.reports.words import MOST_LISTED, listed, loop_lines
from dtasat.pytest_plugin.extra_cases import Template, after_collection_hooks, reports_only_to
from dtasat.pytest_plugin.outcomes import Reports
from dtasat.result import Diagnosis

# Each takes a line, for its levels.
_MOST_EXTRA_CASES_CITED = 3


def diagnosis_lines(template: Template, log: OutcomeLog) -> list[str]:
    """`log` has the outcomes of all the collected cases."""
    problem, options = template.cases.problem, template.cases.options
    collected = log.tests_run

    def run(log: OutcomeLog, numbers: Iterable[int]) -> None:
        for number in numbers:
            reports = _run_case(template, log, number)
            log.record(number, reports.outcome, {MESSAGE: reports.message})

    if True not in log.passed:
        said = next(filter(None, log.messages), "")
        lines = ["No cause is named: no case passed, so the failures may not depend on the levels."]
        return [*lines, f"  Message: {said}"] if said else lines
    if not options.follow_up:
        return _lines(investigate(problem, log, run, collected), collected)
    control = log.passed.index(True)
    opening = _run_case(template, log, control)
    if opening.outcome == PASSED:
        most = options.max_tests
        diagnosis = investigate(problem, log, run, most, options.retries, options.seed)
    # This runs in any event, since it also tears down the fixtures before the next group.
    closing = _run_case(template, log, control, is_last=True)
    for reports in (opening, closing):
        if reports.outcome != PASSED:
            return _failed_control_lines(log.suite.entries[control].label, reports)
    return [*_lines(diagnosis, collected), *(f"Note: {note}." for note in diagnosis.notes)]


def _lines(diagnosis: Diagnosis, collected: int) -> list[str]:
    """pytest shows nothing of a follow-up case, so the levels of those that are cited come last."""
    cited: set[int] = set()

    def cite(labels: Sequence[str]) -> str:
        extra = [number for number in map(int, labels) if number > collected]
        most = min(MOST_LISTED, len(labels) - len(extra[_MOST_EXTRA_CASES_CITED:]))
        cited.update(number for number in map(int, labels[:most]) if number > collected)
        return listed("case", labels, most)

    *lines, counts = loop_lines(diagnosis, cite)
    assert diagnosis.suite is not None
    for number in sorted(cited):
        cells = zip(diagnosis.suite.model.factors, diagnosis.suite.array[number - 1], strict=True)
        levels = ", ".join(f"{factor.name} = {factor.levels[level]}" for factor, level in cells)
        lines.append(f"Follow-up case {number}: {levels}")
    return [*lines, counts]


def _failed_control_lines(label: str, reports: Reports) -> list[str]:
    did = "failed" if reports.outcome == FAILED else "was skipped"
    lines = [
        f"No cause is named: case{label} passed, but {did} when it was run again as a control.",
        "The test may be flaky, or depend on what ran before it.",
    ]
    if reports.message:
        lines.append(f"The control said: {reports.message}")
    return lines


def _run_case(template: Template, log: OutcomeLog, number: int, is_last: bool = False) -> Reports:
    """Runs the log's test `number` as an extra case."""
    config, reports = template.item.config, Reports()
    config.pluginmanager.register(reports)
    try:
        with reports_only_to(reports, config):
            item = after_collection_hooks(template.copy(number, log.suite.array[number]))
            # With a sibling to come, fixtures of a wider scope stay set up.
            following = None if is_last else template.item
            if item is not None:
                config.hook.pytest_runtest_protocol(item=item, nextitem=following)
    finally:
        config.pluginmanager.unregister(reports)
    return reports
