"""Writes a diagnosis as one HTML page, to pass on to a colleague.

It opens with a summary and what was tested. Each finding then gets a section with a few tests that
show it, and `pairs` adds a picture. Whatever is long is folded away. The page holds no script and
fetches nothing. This file chooses what is shown, and the template `page.html` lays it out.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from math import prod
from pathlib import Path
from urllib.parse import quote

import jinja2

from dtasat.constraints.counting import count_tests
from dtasat.errors import InputError, rounded
from dtasat.formats.files import read_bytes, require_writable, write_bytes
from dtasat.formats.reports import pairs, words
from dtasat.formats.reports.words import FindingFamily, Levels, families_of
from dtasat.model import Model, Suite
from dtasat.problem import Row
from dtasat.result import Diagnosis
from dtasat.version import VERSION

_MOST_FACTORS_UNFOLDED = 12
_MOST_INTERACTIONS = 40
_TESTS_SHOWN, _MOST_TESTS_FOLDED = 3, 200
_MOST_COLUMNS = 8
_START = b"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="generator" content="dtasat"""
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def require_report_path(path: Path) -> None:
    """Refuses a path that cannot be written, or holds anything but an earlier report."""
    require_writable(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write the report to {path}: end the name in .html")
    old = read_bytes(path).replace(b"\r", b"") if path.exists() else b""
    if old and not old.startswith(_START):
        raise InputError(f"{path} is not a report of dtasat's; name another file")


def write_report(
    path: Path,
    suite: Suite,
    passed: Sequence[bool | None],
    messages: Sequence[str],
    diagnosis: Diagnosis,
    command: str = "",
    caveat: str = "",
    logs: Mapping[int, Path] | None = None,
    name: str | None = None,
) -> None:
    """`command` is what ran the tests, with the factors' names in braces. A `caveat` goes first.

    `logs` has the output of tests, by their places. `name` stands for the suite's own.
    """
    require_report_path(path)
    model, notes = suite.model, diagnosis.notes
    if diagnosis.status != "unexplained":
        notes = (diagnosis.reason, *notes)
    pictured = pairs.factors_that_fit(model, diagnosis)
    page = _TEMPLATES.get_template("page.html").render(
        version=VERSION,
        name=name or Path(suite.source.name).name,
        date=datetime.now(UTC),
        share=_share_tried(suite, passed),
        links={number: _link(log, path) for number, log in (logs or {}).items()},
        logs_by_outcome={
            outcome: [n for n in logs or () if passed[n] is outcome] for outcome in set(passed)
        },
        known=list(words.known_lines(diagnosis, model)),
        has_failures=diagnosis.status != "no-faults",
        caveat=caveat,
        command=command,
        model=model,
        suite=suite,
        passed=passed,
        messages=messages,
        findings=[_Section(x, suite, passed, messages) for x in families_of(diagnosis, model)],
        promise=words.promise(diagnosis),
        still_open=list(_still_open(diagnosis, model)),
        factors_pictured=pictured,
        picture=pairs.Picture(suite, passed, diagnosis, pictured) if len(pictured) > 1 else None,
        colours=pairs.COLOURS,
        notes=notes,
        most_factors_unfolded=_MOST_FACTORS_UNFOLDED,
        most_tests_folded=_MOST_TESTS_FOLDED,
    )
    write_bytes(path, page.encode(errors="xmlcharrefreplace"))


def _share_tried(suite: Suite, passed: Sequence[bool | None]) -> str:
    model = suite.model
    tried = len({row for row, x in zip(suite.array, passed, strict=True) if x is not None})
    valid = count_tests(model.widths, [each.expression for each in model.constraints])
    if valid is None:
        return (
            f"{tried:,} of at most {rounded(prod(model.widths))} configurations were tried; the "
            "constraints are too tangled to count the valid ones."
        )
    if tried == valid:
        share = "100%"
    elif 1000 * tried < valid:
        share = f"one in {rounded(valid // tried)}"
    else:
        share = f"{1000 * tried // valid / 10:g}%"
    return f"{tried:,} of all {rounded(valid)} valid configurations were tried ({share})."


def _link(file: Path, page: Path) -> str:
    """Relative, so that it still works in a CI job's archive."""
    try:
        return quote(os.fsencode(Path(os.path.relpath(file, page.parent)).as_posix()))
    except ValueError:  # Windows has no path from one drive to another.
        return file.resolve().as_uri()


class _Section:
    """What the page shows of a family of findings.

    Its table has a few tests that hold it, and for each of its factors a passed test that lacks
    only that. Only its own factors are sure of a column: in a wide model the others share one
    cell, so that the table never runs off the page.
    """

    def __init__(
        self,
        family: FindingFamily,
        suite: Suite,
        passed: Sequence[bool | None],
        messages: Sequence[str],
    ) -> None:
        model, first = suite.model, family.causes[0]
        self.text, self.verdict = family.text, words.verdict_on(first)
        self.nothing_passed = words.nothing_passed(first, model)
        self.message, self.command = family.shown.message, family.shown.command
        masked = [each for cause in family.causes for each in cause.masked]
        self.masked = words.alternatives(masked, model, _MOST_INTERACTIONS)
        self.rivals = words.alternatives(first.rivals, model, _MOST_INTERACTIONS)

        holding: list[int] = []
        witnesses: dict[int, int] = {}
        for number, (row, outcome) in enumerate(zip(suite.array, passed, strict=True)):
            if outcome is not None and any(not _lacking(row, x) for x in family.levels):
                holding.append(number)
            if outcome and len(factors := _lacking(row, family.levels[0])) == 1:
                witnesses.setdefault(factors[0], number)
        holding.sort(key=lambda number: suite.entries[number].label != family.shown.example)
        self.tests = [*holding[:_TESTS_SHOWN], *witnesses.values()]
        self.more_tests = holding[_TESTS_SHOWN:]
        self.more_have_messages = any(messages[n] for n in self.more_tests[:_MOST_TESTS_FOLDED])

        self.marked = {(j, s) for x in family.levels for j, some in x.items() for s in some}
        self.columns = sorted({j for j, _ in self.marked})
        self.other_columns = [j for j in range(len(model.factors)) if j not in self.columns]
        if len(model.factors) <= _MOST_COLUMNS:
            self.columns, self.other_columns = self.columns + self.other_columns, []


def _lacking(row: Row, levels: Levels) -> list[int]:
    """The factors in which the test has none of these levels."""
    return [j for j, some in levels.items() if row[j] not in some]


def _still_open(diagnosis: Diagnosis, model: Model) -> Iterator[str]:
    for each in diagnosis.irregular:
        text = words.interaction_text(each.interaction, model)
        said = f" It says: {each.message}" if each.message else ""
        yield f"Irregular: {text} {words.verdict_on(each)}.{said}"
    for runs in diagnosis.flaky:
        yield f"Flaky: {words.listed('test', runs)} are the same, and both passed and failed."
    if diagnosis.strays:
        yield f"No pattern in the failed {words.listed('test', diagnosis.strays)}."
    if diagnosis.uncleared:
        texts = words.alternatives(diagnosis.uncleared, model, _MOST_INTERACTIONS)
        yield f"In no passed test, so not cleared: {texts}."
