"""Writes the files that a marker asks for: its report, and its known causes.

The session is over by now, so a file that cannot be written is a line of the summary.
"""

import re
from collections.abc import Iterator, Sequence
from hashlib import sha256
from pathlib import Path

from dtasat.diagnosis.rounds import OutcomeLog
from dtasat.errors import InputError
from dtasat.formats.files import reporting
from dtasat.formats.known import write_known
from dtasat.pytest_plugin.cases import Cases
from dtasat.result import Diagnosis


def written_files(
    cases: Cases,
    title: str,
    log: OutcomeLog,
    diagnosis: Diagnosis | None,
    lines: Sequence[str],
    others: Sequence[Cases],
) -> Iterator[str]:
    """`others` are the other groups of cases. If there is no diagnosis, `lines` say why."""
    options, model = cases.options, cases.suite.model
    try:
        if options.write_known and diagnosis is not None:
            # What no longer fails here may still do so with other parameters.
            is_shared = any(each.options.write_known == options.write_known for each in others)
            write_known(options.write_known, model, diagnosis, only_add=is_shared)
            yield f"Wrote {options.write_known}."
        if options.report:
            path = options.report
            if any(each.options.report == path for each in others):
                path = _for_one_group(path, title)
            _write_report(path, title, log, diagnosis, lines)
            yield f"Wrote {path}."
    except InputError as error:
        yield f"Error: {error}."


def _for_one_group(path: Path, title: str) -> Path:
    name = re.sub(r"\W+", "-", title.rpartition("::")[2], flags=re.ASCII).strip("-")
    return path.with_stem(f"{path.stem}-{name:.60}-{sha256(ascii(title).encode()).hexdigest()[:6]}")


def _write_report(
    path: Path,
    title: str,
    log: OutcomeLog,
    diagnosis: Diagnosis | None,
    lines: Sequence[str],
) -> None:
    from dtasat.formats.reports.page import write_report

    caveat = ""
    if diagnosis is None:
        caveat = " ".join(line.strip() for line in lines)
        diagnosis = Diagnosis("unexplained", "", False, (), (), (), (), (), ())
    with reporting("write", path):
        path.parent.mkdir(parents=True, exist_ok=True)
    write_report(path, log.suite, log.passed, log.messages, diagnosis, caveat=caveat, name=title)
