"""Writes a diagnosis as one HTML page, to pass on to a colleague.

It opens with a summary and what was tested. Each finding then gets a section with a few tests that
show it, and `pairs` adds a picture. Whatever is long is folded away. The page holds no script and
fetches nothing, and all of the user's text is escaped.
"""

from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

from dtasat.errors import InputError
from dtasat.formats.files import read_bytes, require_writable, write_bytes
from dtasat.formats.reports.findings import Family, families_of
from dtasat.formats.reports.markup import STYLE, code, folded, paragraph
from dtasat.formats.reports.pairs import picture
from dtasat.formats.reports.tables import Tables
from dtasat.formats.reports.words import (
    alternatives,
    interaction_text,
    listed,
    nothing_passed,
    verdict_on,
)
from dtasat.model import Model, Suite
from dtasat.result import Diagnosis
from dtasat.version import VERSION

_MAX_PAGE_BYTES = 200_000_000
_MOST_FACTORS_UNFOLDED = 12
_MOST_INTERACTIONS = 40
_START = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="generator" content="dtasat"""


def require_report_path(path: Path) -> None:
    """Refuses a path that cannot be written, or holds anything but an earlier report."""
    require_writable(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write the report to {path}: end the name in .html")
    old = read_bytes(path, _MAX_PAGE_BYTES).replace(b"\r", b"") if path.exists() else b""
    if old and not old.startswith(_START.encode()):
        raise InputError(f"{path} is not a report of dtasat's; name another file")


def write_report(
    path: Path,
    suite: Suite,
    passed: Sequence[bool | None],
    messages: Sequence[str],
    diagnosis: Diagnosis,
    command: str = "",
    caveat: str = "",
) -> None:
    """`command` is what ran the tests, with the factors' names in braces. A `caveat` goes first."""
    require_report_path(path)
    page = _page(suite, passed, messages, diagnosis, command, caveat)
    write_bytes(path, "\n".join(page).encode(errors="xmlcharrefreplace"))


def _page(
    suite: Suite,
    passed: Sequence[bool | None],
    messages: Sequence[str],
    diagnosis: Diagnosis,
    command: str,
    caveat: str,
) -> Iterator[str]:
    model, families = suite.model, list(families_of(diagnosis, suite.model))
    title = escape(f"Why tests fail in {Path(suite.source.name).name}")
    yield f'{_START} {VERSION}">'
    yield '<meta name="viewport" content="width=device-width">'
    yield f"<title>{title}</title><style>{STYLE}</style><h1>{title}</h1>"
    if caveat:
        yield paragraph(caveat)
    yield from _summary(families, passed, diagnosis, model)
    yield "<h2>What was tested</h2>"
    if command:
        yield code(command)
    yield from _model(model)
    if families:
        yield "<h2>Findings</h2>"
        tables = Tables(suite, passed, messages)
        for family in families:
            yield from _section(family, tables, model)
        yield paragraph(
            "A cause is confirmed when tests show that each of its levels is needed, and that it "
            "still fails in the tests most likely to pass, and wherever a few longer causes could "
            "have looked like it. A fault that no test met is not listed.",
            "quiet",
        )
    if loose_ends := list(_loose_ends(diagnosis, model)):
        yield "<h2>Still open</h2>"
        yield from map(paragraph, loose_ends)
    yield "<h2>Which pairs are cleared</h2>"
    yield from picture(suite, passed, diagnosis)
    notes = diagnosis.notes
    if diagnosis.status != "unexplained":
        notes = (diagnosis.reason, *notes)
    for note in notes:
        yield paragraph(f"{note[:1].upper()}{note[1:]}.", "quiet")
    yield "</html>\n"


def _summary(
    families: Sequence[Family], passed: Sequence[bool | None], diagnosis: Diagnosis, model: Model
) -> Iterator[str]:
    yield "<h2>Summary</h2>"
    counts = f"{passed.count(False)} failed, {passed.count(True)} passed"
    yield paragraph(f"Of {len(passed)} tests, {counts}, and {passed.count(None)} were not run.")
    if not families:
        yield paragraph("No cause stands out." if False in passed else "No test failed.")
        return
    yield "<ol>"
    for family in families:
        first = family.causes[0]
        text = nothing_passed(first, model) or f"{family.text}; {verdict_on(first)}."
        said = f"<br><samp>{escape(family.shown.message)}</samp>" if family.shown.message else ""
        yield f"<li><b>{escape(text)}</b>{said}</li>"
    yield "</ol>"
    if any(_loose_ends(diagnosis, model)):
        yield paragraph("Some questions are still open; they follow the findings.")


def _model(model: Model) -> Iterator[str]:
    rows = (
        f"<tr><th>{escape(factor.name)}</th><td>{escape(', '.join(factor.levels))}</td></tr>"
        for factor in model.factors
    )
    table = ["<table>", *rows, "</table>"]
    if len(model.factors) > _MOST_FACTORS_UNFOLDED:
        yield from folded(f"The model's {len(model.factors)} factors", table)
    else:
        yield from table
    if model.constraints:
        rules = [code(constraint.text.strip()) for constraint in model.constraints]
        yield from folded(f"Constraints: {len(rules)}", rules)


def _section(family: Family, tables: Tables, model: Model) -> Iterator[str]:
    first, shown = family.causes[0], family.shown
    heading = nothing_passed(first, model)
    yield f"<section><h3>{escape(heading or family.text)}</h3>"
    if not heading:
        yield paragraph(f"{verdict_on(first).capitalize()}.")
    if shown.message:
        yield code(shown.message, "message")
    if shown.command:
        yield code(shown.command)
    masked = [each for cause in family.causes for each in cause.masked]
    for label, others in (("Or else", first.rivals), ("No valid test can clear", masked)):
        if others:
            yield paragraph(f"{label}: {alternatives(others, model, _MOST_INTERACTIONS)}.")
    yield from tables.of_family(family)
    yield "</section>"


def _loose_ends(diagnosis: Diagnosis, model: Model) -> Iterator[str]:
    for each in diagnosis.irregular:
        said = f" It says: {each.message}" if each.message else ""
        yield f"Irregular: {interaction_text(each.interaction, model)} {verdict_on(each)}.{said}"
    for runs in diagnosis.flaky:
        yield f"Flaky: {listed('test', runs)} are the same, and both passed and failed."
    if diagnosis.strays:
        yield f"No pattern in the failed {listed('test', diagnosis.strays)}."
    if diagnosis.uncleared:
        texts = alternatives(diagnosis.uncleared, model, _MOST_INTERACTIONS)
        yield f"In no passed test, so not cleared: {texts}."
