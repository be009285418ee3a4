"""Writes what `table` has found as Markdown, CSV or LaTeX."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from dtasat.choices import TableFormat
from dtasat.errors import InputError
from dtasat.formats.files import require_writable
from dtasat.formats.grids.delimited import delimited_text
from dtasat.result import MostFactors, Status, TableEntry

Cells = list[list[str]]

_FORMAT_OF_ENDING: dict[str, TableFormat] = {".md": "markdown", ".csv": "csv", ".tex": "latex"}
_OF_MINIMA = ["Type", "Lower bound", "Rows", "Optimal", "The bound rests on"]
_OF_MAXIMA = ["Rows", "Type", "Largest", "Exact", "The limit rests on"]
_BASES = {"theorem": "a theorem", "solver": "a solver's word", "proof": "a checked proof", None: ""}


def table_text(
    entries: Sequence[TableEntry], maxima: Sequence[MostFactors], format: TableFormat
) -> str:
    if maxima:
        return _WRITERS[format]([_OF_MAXIMA, *map(_cells_of_a_maximum, maxima)])
    return _WRITERS[format]([_OF_MINIMA, *map(_cells_of_an_entry, entries)])


def format_for(path: Path | None, asked: TableFormat | None, overwrite: bool) -> TableFormat:
    """Refuses a bad path before the work, not after it."""
    if path is None:
        return asked or "markdown"
    require_writable(path)
    by_ending = _FORMAT_OF_ENDING.get(path.suffix.lower())
    if asked and by_ending and asked != by_ending:
        raise InputError(f"{path} is named for {by_ending}, and not for {asked}")
    if (format := asked or by_ending) is None:
        raise InputError(f"end the name {path} in {', '.join(_FORMAT_OF_ENDING)}, or give --format")
    if not overwrite and path.exists() and path.stat().st_size:
        raise InputError(f"{path} is there already; name another file, or give --overwrite")
    return format


def _cells_of_an_entry(entry: TableEntry) -> list[str]:
    if entry.status == Status.NONE:
        return [entry.type, "", "none", "", _BASES[entry.basis]]
    rows = "unknown" if entry.rows is None else str(entry.rows)
    optimal = "yes" if entry.optimal else "open"
    return [entry.type, str(entry.lower_bound or ""), rows, optimal, _BASES[entry.basis]]


def _cells_of_a_maximum(most: MostFactors) -> list[str]:
    largest = "none" if most.exact else "unknown"
    if most.largest is not None:
        largest = str(most.largest)
    exact = "yes" if most.exact else "open"
    return [str(most.rows), most.family, largest, exact, _BASES[most.basis]]


def _markdown(cells: Cells) -> str:
    heading, *rows = cells
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))


def _latex(cells: Cells) -> str:
    def lines() -> Iterator[str]:
        yield rf"\begin{{tabular}}{{{'l' * len(cells[0])}}}"
        for number, row in enumerate(cells):
            if number < 2:
                yield r"\hline"
            yield " & ".join(map(_in_latex, row)) + r" \\"
        yield from (r"\hline", r"\end{tabular}")

    return "".join(f"{line}\n" for line in lines())


def _in_latex(cell: str) -> str:
    """Only a type has a character that is special there."""
    return "$" + re.sub(r"\^(\w+)", r"^{\1}", cell) + "$" if "^" in cell else cell


_WRITERS: dict[TableFormat, Callable[[Cells], str]] = {
    "markdown": _markdown,
    "csv": lambda cells: delimited_text(cells, ",", quote_all=False),
    "latex": _latex,
}
