"""The tables of docs/catalogue.md, below the line that marks where they start."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from common import all_of_table_2, markdown_header, markdown_row

from catalogue.data import FACTORS, LOCATING_FACTORS
from dtasat.formats.catalogue import CatalogueEntry, TableKind
from dtasat.formats.files import write_bytes
from dtasat.problem import Problem, type_name

Catalogue = dict[Problem, CatalogueEntry]
MARK = "<!-- scripts/build_catalogue.py writes everything below this line. -->"


def rewrite_page(catalogue: Catalogue, page: Path) -> None:
    introduction = page.read_text("utf-8").partition(MARK)[0] if page.exists() else ""
    lines = [introduction + MARK]
    for d, t in ((1, 2), (1, 1), (2, 1), (2, 2), (1, 3)):
        table = {p: e for p, e in catalogue.items() if TableKind.of(p) == TableKind(d, t)}
        lines += _section(table, d, t)
    lines += _locating_section({p: e for p, e in catalogue.items() if p.locating})
    lines += _covering_section({p: e for p, e in catalogue.items() if not p.d})
    write_bytes(page, "\n".join([*lines, ""]).encode())


def _locating_section(catalogue: Catalogue) -> Iterator[str]:
    yield "\n## Locating, d = 1, t = 2\n"
    yield _summary(catalogue)
    first, *later = factors = LOCATING_FACTORS[2]
    yield markdown_header(["Type", f"k = {first}", *later])
    for width in LOCATING_FACTORS:
        cells = {p.k: _cell(entry) for p, entry in catalogue.items() if p.levels[0] == width}
        yield markdown_row(f"{width}^k", *(cells.get(k, "") for k in factors))


def _covering_section(catalogue: Catalogue) -> Iterator[str]:
    yield "\n## Covering arrays, d = 0\n"
    yield _summary(catalogue)
    cells = {(p.t, p.levels[0], p.k): _cell(entry) for p, entry in catalogue.items()}
    first, *later = factors = sorted({k for _, _, k in cells})
    yield markdown_header(["t", "Type", f"k = {first}", *later])
    for t, width in sorted({key[:2] for key in cells}):
        yield markdown_row(t, f"{width}^k", *(cells.get((t, width, k), "") for k in factors))


def _summary(catalogue: Catalogue) -> str:
    settled = Counter(entry.basis for entry in catalogue.values() if entry.settled)
    gaps = sum(
        (entry.rows or entry.lower_bound) - entry.lower_bound for entry in catalogue.values()
    )
    return (
        f"{settled.total()} of {len(catalogue)} types are settled: {settled['proof']} by a "
        f"checked proof and {settled['theorem']} by theorem. "
        f"The other ranges add up to {gaps:,} rows.\n"
    )


def _section(catalogue: Catalogue, d: int, t: int) -> Iterator[str]:
    yield f"\n## d = {d}, t = {t}\n"
    yield _summary(catalogue)
    in_paper = set(all_of_table_2()) if (d, t) == (1, 2) else set()
    families: dict[tuple[int, ...], dict[int, str]] = {}
    for problem, entry in catalogue.items():
        cell = _cell(entry)
        marked = f"**{cell}**" if (entry.type, entry.rows) in in_paper else cell
        families.setdefault(_family(problem), {})[problem.k] = marked
    yield markdown_header(["Type", *(f"k = {k}" if k == FACTORS[0] else k for k in FACTORS)])
    for narrowest, *wider in sorted(families, key=lambda family: (family[:0:-1], family[0])):
        cells = families[narrowest, *wider]
        name = f"{narrowest}^a {type_name(wider)}".strip()
        yield markdown_row(name, *(cells.get(k, "") for k in FACTORS))


def _family(problem: Problem) -> tuple[int, ...]:
    """The level count whose exponent varies along a row of the table, then the other factors'."""
    narrowest = 2 if (problem.d, problem.t) == (1, 2) else problem.levels[0]
    return narrowest, *(width for width in problem.levels if width > narrowest)


def _cell(entry: CatalogueEntry) -> str:
    if entry.settled:
        return str(entry.rows)
    return f"{entry.lower_bound}-{entry.rows or ''}"
