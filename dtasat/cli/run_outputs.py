"""What `run` prints and writes at its end, and its exit status.

Each file is checked before the tests run. If one then cannot be written, the causes are still
printed.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import dtasat
from dtasat.cli import options
from dtasat.cli.output import Exit, diagnosis_record, show

if TYPE_CHECKING:
    from dtasat.api.journal import Logs, SavedLog
    from dtasat.diagnosis.command import CommandRunner
    from dtasat.diagnosis.known import Known


def require_outputs(source: str, model: dtasat.Model, given: Mapping[str, Any]) -> None:
    from dtasat.formats.known import require_known_path
    from dtasat.formats.reports.junit import require_junit_path
    from dtasat.formats.reports.page import require_report_path

    taken = [source, *filter(None, (given["extend"], given["suite"]))]
    for name in ("write_known", "output", "report", "junit_xml"):
        if given[name]:
            options.require_not_input(given[name], *taken)
        if name == "write_known" and given["known"]:  # Only this one may replace that file.
            taken.append(given["known"])
    written = [given[x].resolve() for x in ("write_known", "output", "junit_xml") if given[x]]
    if len(set(written)) < len(written):
        raise dtasat.InputError("-o, --write-known and --junit-xml each need a file of their own")
    if given["write_known"]:
        require_known_path(given["write_known"], model)
    if given["report"]:
        require_report_path(given["report"])
    if given["junit_xml"]:
        require_junit_path(given["junit_xml"])


def show_run(
    diagnosis: dtasat.Diagnosis,
    log: "SavedLog",
    logs: "Logs",
    runner: "CommandRunner",
    known: "Known",
    given: Mapping[str, Any],
) -> Exit:
    from dtasat.formats.known import write_known
    from dtasat.formats.reports.junit import write_junit
    from dtasat.formats.reports.page import write_report
    from dtasat.formats.reports.words import age_of_outcomes, loop_lines

    old, excused = log.tests_run - log.run_now, _excused(log, known, given["pass_on_retry"])
    has_failed = log.passed.count(False) > len(excused)
    folder = logs.folder if logs.folder.is_dir() else None
    lines = list(loop_lines(diagnosis, old=old))
    if diagnosis.status != "no-faults" and not has_failed:
        lines.append("Each failure went away on a retry, so the run passes.")
    where = f"{log.path}, and their output in {folder}" if folder else log.path
    lines.append(f"The tests are in {where}.")
    ours = {
        "tests_run_now": log.run_now,
        "path": str(log.path),
        "logs": str(folder) if folder else None,
    }
    try:
        if path := given["write_known"]:
            write_known(path, known.model, diagnosis)
            lines.append(f"Wrote {path}.")
        if path := given["junit_xml"]:
            write_junit(path, log, diagnosis, excused, runner.seconds)
            lines.append(f"Wrote {path}.")
        if path := given["report"]:
            write_report(
                path,
                log.suite,
                log.passed,
                log.messages,
                diagnosis,
                runner.command.template,
                caveat=age_of_outcomes(log.run_now, old) if old else "",
                logs={n: logs.path(n) for n in range(len(log.passed)) if logs.path(n).exists()},
            )
            lines.append(f"Wrote {path}.")
    finally:
        show(diagnosis_record(diagnosis) | ours, lines, given["as_json"])
    if has_failed:
        return Exit.NO
    return Exit.UNDECIDED if log.waiting else Exit.ANSWERED


def _excused(log: "SavedLog", known: "Known", pass_on_retry: bool) -> dict[int, str]:
    """The failed tests that do not fail the run, by their places, each with the reason."""
    from dtasat.diagnosis.rounds import lasting_failures
    from dtasat.formats.reports.words import interaction_text

    model, lasting, excused = log.suite.model, lasting_failures(log.suite), {}
    for number, (row, passed) in enumerate(zip(log.suite.array, log.passed, strict=True)):
        if passed is not False:
            continue
        if held := known.held_by(row):
            excused[number] = f"known cause {interaction_text(model.name(held[0]), model)}"
        elif pass_on_retry and row not in lasting:
            excused[number] = "passed on a retry"
    return excused
