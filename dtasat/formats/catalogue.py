"""The catalogue's tables, as docs/catalogue.md describes them. scripts/ writes them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from dtasat.errors import InputError
from dtasat.formats.files import reporting
from dtasat.formats.records import LOCATING_VERSION
from dtasat.problem import Array, Problem, type_name
from dtasat.result import Basis
from dtasat.shipped import shipped

FORMAT_VERSION = 2
"""A table of locating arrays has the `LOCATING_VERSION`."""


@dataclass(frozen=True)
class Entry:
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
    """A higher one, with no checked proof behind it."""

    @property
    def settled(self) -> bool:
        return self.rows == self.lower_bound

    @property
    def cells(self) -> Array:
        return tuple(tuple(map(int, row)) for row in self.array)


class Kind(NamedTuple):
    """What the entries of one table have in common."""

    d: int
    t: int
    locating: bool = False

    @staticmethod
    def of(problem: Problem) -> "Kind":
        return Kind(problem.d, problem.t, problem.locating)

    def problem(self, levels: Iterable[int]) -> Problem:
        return Problem(tuple(levels), self.d, self.t, locating=self.locating)


def table_path(folder: Path, kind: Kind) -> Path:
    return folder / f"{'locating-' if kind.locating else ''}d{kind.d}-t{kind.t}.jsonl"


def read_table(path: Path) -> tuple[Kind, list[Entry]]:
    with reporting("read", path):
        lines = path.read_bytes().splitlines()
    try:
        header, *records = map(json.loads, lines)
        version, kind = header["version"], Kind(header["d"], header["t"], "locating" in header)
        is_later = version > LOCATING_VERSION
        entries = [] if is_later else [Entry(**x | {"array": tuple(x["array"])}) for x in records]
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{path} is damaged: {error}") from error
    if is_later:
        raise InputError(f"{path} has format version {version}, which needs a later dtasat")
    if version == 1:  # Only an unsound checker saw its proofs.
        entries = [
            replace(x, effort=0.0, unconfirmed_bound=x.lower_bound if x.basis == "proof" else None)
            for x in entries
        ]
    return kind, entries


def shipped_entry(problem: Problem) -> Entry | None:
    core = problem.core
    path = table_path(shipped("instances") / "catalogue", Kind.of(core))
    if core.is_constrained or core.fixed or core.separation > 1 or not path.exists():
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
    if problem.locating:
        text += " --locating"
    return text
