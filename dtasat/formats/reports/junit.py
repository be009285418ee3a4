"""Writes the tests of a run as JUnit XML, for a CI service to show.

Each run of a test is a case, with its levels as properties, so `locate --junit` can read it back.
A failure that does not fail the run is written as skipped, which every service can show.
"""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from dtasat.diagnosis.messages import fit_for_a_file
from dtasat.diagnosis.rounds import COMMAND, FAILED, LOG, PASSED, ROUND, OutcomeLog
from dtasat.errors import InputError
from dtasat.formats.files import read_bytes, require_writable, write_bytes
from dtasat.formats.reports.words import families_of, loop_lines, verdict_on
from dtasat.result import Diagnosis

_LONGEST_LEVELS_IN_A_NAME = 100


def require_junit_path(path: Path) -> None:
    """Refuses a path that cannot be written, or holds anything but an earlier report."""
    require_writable(path)
    old = read_bytes(path) if path.exists() else b""
    if old and b"<testsuite" not in old:
        raise InputError(f"{path} is not a JUnit report; name another file")


def write_junit(
    path: Path,
    log: OutcomeLog,
    diagnosis: Diagnosis,
    excused: Mapping[int, str],
    seconds: Mapping[int, float],
) -> None:
    """`excused` says why a failed test, by its place, does not count. `seconds` is likewise."""
    require_junit_path(path)
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name="dtasat")
    summary = "\n".join(map(fit_for_a_file, loop_lines(diagnosis)))
    SubElement(SubElement(suite, "properties"), "property", name="dtasat", value=summary)
    causes_of: dict[str, list[str]] = {}
    for family in families_of(diagnosis, log.suite.model):
        for label in {label for cause in family.causes for label in cause.failed_tests}:
            line = f"Cause: {family.text}; {verdict_on(family.causes[0])}."
            causes_of.setdefault(label, []).append(line)

    for number, entry in enumerate(log.suite.entries):
        case = _case(suite, log, number)
        case.set("time", f"{seconds.get(number, 0):.3f}")
        said = fit_for_a_file(entry.notes.get(log.heading(LOG), "it was not run"))
        if number in excused:
            SubElement(case, "skipped", message=fit_for_a_file(f"{excused[number]}: {said}"))
        elif entry.outcome == FAILED:
            command = f"Command: {entry.notes.get(log.heading(COMMAND), '')}"
            lines = [*causes_of.get(entry.label, ()), command]
            SubElement(case, "failure", message=said).text = "\n".join(map(fit_for_a_file, lines))
        elif entry.outcome != PASSED:
            SubElement(case, "skipped", message=said)
    for element in (root, suite):
        element.set("tests", str(len(log.suite.entries)))
        element.set("failures", str(len(suite.findall("testcase/failure"))))
        element.set("errors", "0")
        element.set("time", f"{sum(seconds.values()):.3f}")
    suite.set("skipped", str(len(suite.findall("testcase/skipped"))))
    indent(root)
    write_bytes(path, tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def _case(parent: Element, log: OutcomeLog, number: int) -> Element:
    entry, row = log.suite.entries[number], log.suite.array[number]
    factors = log.suite.model.factors
    levels = [fit_for_a_file(f.levels[level]) for f, level in zip(factors, row, strict=True)]
    name = f"test {fit_for_a_file(entry.label)}"
    if len(joined := ", ".join(levels)) <= _LONGEST_LEVELS_IN_A_NAME:
        name += f" [{joined}]"
    # The first tests are the same in every run of a kept suite, so a service can follow them.
    is_follow_up = entry.notes.get(log.heading(ROUND), "1") not in ("", "1")
    group = "dtasat.follow-up" if is_follow_up else "dtasat.suite"
    case = SubElement(parent, "testcase", classname=group, name=name)
    properties = SubElement(case, "properties")
    for factor, level in zip(factors, levels, strict=True):
        SubElement(properties, "property", name=fit_for_a_file(factor.name), value=level)
    return case
