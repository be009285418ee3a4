"""The catalogue's tables, as docs/catalogue.md describes them. scripts/ writes them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, assert_never

from dtasat.errors import InputError
from dtasat.formats.files import reporting
from dtasat.formats.models.reading import parse_type
from dtasat.formats.records import property_from
from dtasat.problem import Array, Problem, type_name
from dtasat.properties import DETECTING, Detecting, KnownProperty, Locating
from dtasat.result import Basis
from dtasat.shipped import shipped

FORMAT_VERSION = 4


@dataclass(frozen=True)
class CatalogueEntry:
    type: str
    counting_bound: int
    lower_bound: int = 0
    basis: Basis = "theorem"
    reason: str = ""
    command: str = ""
    """Proves the lower bound again."""
    rows: int | None = None
    method: str = ""
    array: tuple[str, ...] = ()
    """A digit for each cell, with the columns in the order of `type`."""
    effort: float = 0.0
    """The seconds of search that it has had."""
    checker: str | None = None
    """What accepted the proof that the lower bound rests on."""
    unconfirmed_bound: int | None = None
    """In earlier versions: a higher one, with no checked proof behind it."""
    refutation: dict[str, Any] | None = None
    """The size whose proof the lower bound rests on, and what that proof cost."""

    @property
    def settled(self) -> bool:
        return self.rows == self.lower_bound

    @property
    def cells(self) -> Array:
        return tuple(tuple(map(int, row)) for row in self.array)


class TableKind(NamedTuple):
    """What the entries of one table have in common."""

    d: int
    t: int
    property: KnownProperty = DETECTING

    @staticmethod
    def of(problem: Problem) -> "TableKind":
        return TableKind(problem.d, problem.t, problem.property)

    def options(self) -> dict[str, Any]:
        """As keywords of `find`, and as entries of a stored record."""
        return {"d": self.d, "t": self.t, **dict.fromkeys(self.property.marks, True)}

    def problem(self, levels: Iterable[int]) -> Problem:
        return Problem(tuple(levels), self.d, self.t, property=self.property)


def refuted_problem(refutation: dict[str, Any]) -> Problem:
    """Of an entry's `refutation`."""
    kind = TableKind(refutation["d"], refutation["t"], property_from(refutation))
    return kind.problem(parse_type(refutation["type"])).core


def table_path(folder: Path, kind: TableKind) -> Path:
    match kind.property:
        case Detecting():
            return folder / f"d{kind.d}-t{kind.t}.jsonl"
        case Locating():
            return folder / f"locating-d{kind.d}-t{kind.t}.jsonl"
        case unknown:
            assert_never(unknown)


def read_table(path: Path) -> tuple[TableKind, list[CatalogueEntry]]:
    with reporting("read", path):
        lines = path.read_bytes().splitlines()
    try:
        header, *records = map(json.loads, lines)
        version, entries = header["version"], []
        kind = TableKind(header["d"], header["t"], property_from(header))
        if version <= FORMAT_VERSION:
            entries = [CatalogueEntry(**x | {"array": tuple(x["array"])}) for x in records]
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{path} is damaged: {error}") from error
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}, which needs a later dtasat")
    if version == 1:  # Only an unsound checker saw its proofs.
        entries = [
            replace(x, effort=0.0, unconfirmed_bound=x.lower_bound if x.basis == "proof" else None)
            for x in entries
        ]
    return kind, entries


def shipped_entry(problem: Problem) -> CatalogueEntry | None:
    core = problem.core
    path = table_path(shipped("instances") / "catalogue", TableKind.of(core))
    if not core.is_symmetric or core.has_regularity or core.separation > 1 or not path.exists():
        return None
    name = type_name(core.levels)
    return next((each for each in read_table(path)[1] if each.type == name and each.array), None)


def command_options(problem: Problem) -> str:
    """What names the problem on a command line."""
    text = f'"{type_name(problem.levels)}"'
    if problem.d != 1:
        text += f" -d {problem.d}"
    if problem.t != 2:
        text += f" -t {problem.t}"
    return text + "".join(f" --{mark}" for mark in problem.property.marks)
