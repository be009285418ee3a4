"""Results on standard output, and notes and progress on standard error.

A command gives `show` its answer twice, as a record for `--json` and as lines for people. Whatever
a user wrote is made printable first. The progress line is drawn only on a terminal.
"""

import json
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Any

import click

import dtasat
from dtasat import Answer, Diagnosis, Progress, Status, Suite
from dtasat.cli import streams
from dtasat.errors import rounded
from dtasat.formats.text import display_width, printable

_QUIET_SECONDS = 0.4
_SECONDS_BETWEEN_DRAWINGS = 0.08


class Exit(IntEnum):
    ANSWERED = 0
    NO = 1
    BAD_INPUT = 2
    """Or any other trouble that keeps dtasat from giving its answer."""
    UNDECIDED = 3


def show(record: Mapping[str, Any], lines: Iterable[str], as_json: bool) -> None:
    for reading in click.get_current_context().meta.get("readings", ()):
        note(reading)
    lines = [*lines, *(f"Note: {each}." for each in record.get("notes", ()))]
    text = json.dumps(record) if as_json else "\n".join(map(printable, lines))
    streams.write(f"{text}\n")


def show_answer(
    answer: Answer,
    summary: list[str],
    extra: Mapping[str, Any],
    output: Path | None,
    overwrite: bool,
    as_json: bool,
) -> Exit:
    """Write or print the array. If the file cannot be written, the array is printed, not lost."""
    suite = answer.suite
    record = {
        "status": answer.status,
        "rows": answer.rows,
        "array": answer.array,
        "reason": answer.reason,
        "basis": answer.basis,
        "tests": suite.tests if suite is not None and suite.model.named else None,
        "notes": answer.notes,
        **extra,
    }
    lines = summary if suite is None else [*table(suite), "", *summary]
    try:
        if suite is not None and output is not None:
            dtasat.write_suite(suite, output, overwrite=overwrite)
            lines = [*summary, f"Wrote {output}."]
    finally:
        show(record, lines, as_json)
    return Exit.UNDECIDED if answer.status == Status.UNKNOWN else Exit.ANSWERED


def show_matrix(
    answer: Answer, suite: Suite | None, summary: list[str], output: Path | None, overwrite: bool
) -> Exit:
    """Print the suite as a CI matrix on one line, and all else on standard error."""
    from dtasat.formats.suites.matrix import jobs_saved, matrix_record

    for message in (*click.get_current_context().meta.get("readings", ()), *answer.notes, *summary):
        note(message)
    if suite is None:
        # Unlike a person, a CI job would not notice that "none exists" is no matrix.
        return Exit.UNDECIDED if answer.status == Status.UNKNOWN else Exit.NO
    record = matrix_record(suite)
    note(jobs_saved(suite, len(record["include"])))
    streams.write(f"{json.dumps(record)}\n")
    if output is not None:
        dtasat.write_suite(suite, output, overwrite=overwrite)
    return Exit.ANSWERED


def verdict(answer: Answer, restriction: str = "") -> str:
    """The `restriction` is what a "none" must not be read without."""
    if answer.status == Status.FOUND:
        headline = f"Found an array with {counted(answer.rows or 0, 'row')}"
    elif answer.status == Status.UNKNOWN:
        headline = "Unknown"
    elif answer.basis == "theorem":
        headline = f"None exists{restriction}, by theorem"
    else:
        headline = f"None exists{restriction}"
    return f"{headline}: {answer.reason}."


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{rounded(count)} {noun}s"


def table(suite: Suite) -> Iterator[str]:
    from dtasat.formats.suites.writing import suite_rows

    rows = [list(map(printable, row)) for row in suite_rows(suite)]
    widths = [max(map(display_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell + " " * (width - display_width(cell))
            for cell, width in zip(row, widths, strict=True)
        )
        yield "  ".join(cells).rstrip()


def diagnosis_record(diagnosis: Diagnosis) -> dict[str, Any]:
    record = {key: value for key, value in vars(diagnosis).items() if key != "suite"}
    for key in ("causes", "irregular"):
        record[key] = [vars(cause) | {"rate": cause.rate} for cause in record[key]]
    record["findings"] = list(map(vars, diagnosis.findings))
    record["known"] = [vars(each) | {"is_fixed": each.is_fixed} for each in diagnosis.known]
    return record


@contextmanager
def progress_line(is_wanted: bool = True) -> Iterator[Callable[[Progress], None] | None]:
    if not is_wanted or not streams.is_watched():
        yield None
        return
    started, due = time.monotonic(), _QUIET_SECONDS

    def draw(progress: Progress) -> None:
        nonlocal due
        if (seconds := time.monotonic() - started) < due:
            return
        due = seconds + _SECONDS_BETWEEN_DRAWINGS
        streams.write(_over_the_line(_progress_text(progress, seconds)), err=True)

    try:
        yield draw
    finally:
        streams.write(_over_the_line(""), err=True)


def _progress_text(progress: Progress, seconds: float) -> str:
    parts = [f"{seconds:.0f} s"]
    if progress.rows is not None:
        parts.append(f"best {counted(progress.rows, 'row')}")
    if progress.lower_bound is not None:
        parts.append(f"lower bound {progress.lower_bound}")
    if progress.share is None:
        parts.append(progress.activity)
    else:
        parts.append(f"{progress.activity} {progress.share:.1%}")
    return " | ".join(parts)


def _over_the_line(text: str) -> str:
    """Text that replaces the line. It is padded, since older Windows consoles cannot erase."""
    width = (shutil.get_terminal_size().columns or 80) - 1
    text = printable(text)[:width]
    while display_width(text) > width:
        text = text[:-1]
    return f"\r{text}{' ' * (width - display_width(text))}\r"


def note(message: str) -> None:
    if message:
        complain("note", message)


def complain(kind: str, message: object) -> None:
    streams.write(f"dtasat: {kind}: {printable(str(message))}\n", err=True)
