"""Follows up the failures of one group of cases, and puts the result into lines.

A follow-up case says something about its levels only if it could have passed. So a case that did
pass is run again in the same way, before the follow-up cases and after them, as a control. If it
no longer passes, no cause is named.
"""

from collections.abc import Iterable, Sequence

from dtasat.diagnosis.rounds import (
    COMMAND,
    FAILED,
    MESSAGE,
    PASSED,
    OutcomeLog,
    investigate,
    lasting_failures,
)
from dtasat.formats.reports.words import MOST_LISTED, listed, loop_lines
from dtasat.pytest_plugin.commands import chosen_command
from dtasat.pytest_plugin.extra_cases import Template, after_collection_hooks, reports_only_to
from dtasat.pytest_plugin.outcomes import Reports
from dtasat.result import Diagnosis

# Each takes a line, for its levels.
_MOST_EXTRA_CASES_CITED = 3


def diagnosed(template: Template, log: OutcomeLog) -> tuple[Diagnosis | None, list[str]]:
    """`log` has the outcomes of all the collected cases. The diagnosis is None if none is named."""
    cases = template.cases
    problem, options = cases.problem, cases.options
    collected = log.tests_run

    def run(log: OutcomeLog, numbers: Iterable[int]) -> None:
        for number in numbers:
            reports = _run_case(template, log, number)
            command = chosen_command(template.item, template.id, log.suite, number)
            log.record(number, reports.outcome, {MESSAGE: reports.message, COMMAND: command})

    if True not in log.passed:
        said = next(filter(None, log.messages), "")
        lines = ["No cause is named: no case passed, so the failures may not depend on the levels."]
        return None, [*lines, f"  Message: {said}"] if said else lines
    if not options.follow_up or not lasting_failures(log.valid_for(problem)):
        diagnosis = cases.known.added_to(investigate(problem, log, run, collected))
        return diagnosis, _lines(diagnosis, collected)
    control = log.passed.index(True)
    opening = _run_case(template, log, control)
    if opening.outcome == PASSED:
        most = options.max_tests
        diagnosis = investigate(problem, log, run, most, options.retries, options.seed)
    # This runs in any event, since it also tears down the fixtures before the next group.
    closing = _run_case(template, log, control, is_last=True)
    for reports in (opening, closing):
        if reports.outcome != PASSED:
            return None, _failed_control_lines(log.suite.entries[control].label, reports)
    diagnosis = cases.known.added_to(diagnosis)
    return diagnosis, [*_lines(diagnosis, collected), *(f"Note: {x}." for x in diagnosis.notes)]


def _lines(diagnosis: Diagnosis, collected: int) -> list[str]:
    """pytest shows nothing of a follow-up case, so the levels of those that are cited come last."""
    assert diagnosis.suite is not None
    suite, cited = diagnosis.suite, set[str]()
    extra = {suite.entries[n].label: suite.array[n] for n in range(collected, len(suite.array))}

    def cite(labels: Sequence[str]) -> str:
        beyond = [label for label in labels if label in extra][_MOST_EXTRA_CASES_CITED:]
        most = min(MOST_LISTED, len(labels) - len(beyond))
        cited.update(labels[:most])
        return listed("case", labels, most)

    *lines, counts = loop_lines(diagnosis, cite)
    for label in (each for each in extra if each in cited):
        cells = zip(suite.model.factors, extra[label], strict=True)
        levels = ", ".join(f"{factor.name} = {factor.levels[level]}" for factor, level in cells)
        lines.append(f"Follow-up case {label}: {levels}")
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
            label, row = log.suite.entries[number].label, log.suite.array[number]
            item = after_collection_hooks(template.copy(number, label, row))
            # With a sibling to come, fixtures of a wider scope stay set up.
            following = None if is_last else template.item
            if item is not None:
                config.hook.pytest_runtest_protocol(item=item, nextitem=following)
    finally:
        config.pluginmanager.unregister(reports)
    return reports
