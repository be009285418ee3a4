"""Which types the catalogue has, and its files in instances/catalogue/."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any, TypeVar

from dtasat.formats.catalogue import (
    FORMAT_VERSION,
    CatalogueEntry,
    TableKind,
    read_table,
    table_path,
)
from dtasat.formats.files import write_bytes
from dtasat.formats.models.reading import parse_type
from dtasat.formats.records import property_from
from dtasat.problem import Problem, type_name
from dtasat.properties import LOCATING

FACTORS = range(4, 13)
LOCATING_FACTORS = {2: range(3, 15), 3: range(3, 11)}
"""For each number of levels."""
MOST_COUNTING_BOUND = 36
REFUTED, COUNTED, UNPROVED = "refutations.json", "pair-counts.json", "unproved.json"


@dataclass(frozen=True)
class Refuted:
    """No array has this many rows, by a certificate that was checked."""

    rows: int
    checker: str


@dataclass(frozen=True)
class Counted:
    """The same, by the pair-counting program."""

    rows: int


@dataclass(frozen=True)
class Unproved:
    """The same, by a search that left no proof."""

    rows: int
    effort: float = 0.0
    """The longest time limit within which no proof was found."""


Fact = TypeVar("Fact", Refuted, Counted, Unproved)


@dataclass
class Catalogue:
    """The entries go by their types, narrowest factor first, and the rest by core problems."""

    entries: dict[Problem, CatalogueEntry]
    refuted: dict[Problem, Refuted] = field(default_factory=dict)
    counted: dict[Problem, Counted] = field(default_factory=dict)
    unproved: dict[Problem, Unproved] = field(default_factory=dict)


def fewest_rows_possible(entry: CatalogueEntry) -> int:
    """The highest bound, whether or not it has a proof."""
    return entry.unconfirmed_bound or entry.lower_bound


def main_types() -> Iterator[Problem]:
    for k in FACTORS:
        for second in range(2, 5):
            for widest in range(second, MOST_COUNTING_BOUND // (2 * second) + 1):
                for rest in combinations_with_replacement(range(2, second + 1), k - 2):
                    yield Problem((*rest, second, widest))


def side_types() -> Iterator[Problem]:
    uniform = {(1, 1): (2, 3, 4, 5), (2, 1): (3, 4), (2, 2): (3, 4, 5), (1, 3): (2, 3, 4)}
    for (d, t), widths in uniform.items():
        yield from (Problem((v,) * k, d, t) for v in widths for k in FACTORS)
    yield from (Problem((5,) * k, 1, 3) for k in range(4, 9))
    yield from (Problem((3,) * (k - 1) + (4,), 2, 2) for k in range(4, 8))
    yield from (Problem((2,) * (k - 1) + (3,), 1, 3) for k in range(4, 9))


def locating_types() -> Iterator[Problem]:
    for width, factors in LOCATING_FACTORS.items():
        yield from (Problem((width,) * k, property=LOCATING) for k in factors)


def all_types() -> list[Problem]:
    """Few factors first."""
    return sorted([*main_types(), *side_types(), *locating_types()], key=lambda problem: problem.k)


def load(folder: Path) -> Catalogue:
    catalogue = Catalogue(
        {p: CatalogueEntry(type_name(p.levels), p.counting_bound) for p in all_types()},
        _load_facts(folder / REFUTED, Refuted),
        _load_facts(folder / COUNTED, Counted),
        _load_facts(folder / UNPROVED, Unproved),
    )
    for kind, entries in map(read_table, folder.glob("*.jsonl")):
        for entry in entries:
            problem = kind.problem(parse_type(entry.type))
            catalogue.entries[problem] = entry
            if entry.unconfirmed_bound and not (folder / UNPROVED).exists():  # From version 1.
                catalogue.unproved[problem.core] = Unproved(entry.unconfirmed_bound - 1)
    return catalogue


def save(catalogue: Catalogue, folder: Path) -> None:
    for kind in set(map(TableKind.of, catalogue.entries)):
        version = max(FORMAT_VERSION, kind.property.first_version)
        header = {"format": "dtasat-catalogue", "version": version, **kind.options()}
        entries = (asdict(e) for p, e in catalogue.entries.items() if TableKind.of(p) == kind)
        write_bytes(table_path(folder, kind), _lines([header, *entries], "\n") + b"\n")
    _save_facts(folder / REFUTED, catalogue.refuted)
    _save_facts(folder / COUNTED, catalogue.counted)
    _save_facts(folder / UNPROVED, catalogue.unproved)


def _load_facts(path: Path, fact: type[Fact]) -> dict[Problem, Fact]:
    facts = {}
    for record in json.loads(path.read_text()) if path.exists() else []:
        kind = TableKind(record["d"], record["t"], property_from(record))
        problem = kind.problem(parse_type(record.pop("type"))).core
        facts[problem] = fact(**{key: record[key] for key in record.keys() - kind.options()})
    return facts


def _save_facts(path: Path, facts: Mapping[Problem, Any]) -> None:
    records = (
        {"type": type_name(p.levels), **TableKind.of(p).options(), **asdict(facts[p])}
        for p in sorted(facts, key=lambda p: (p.locating, p.t, p.d, p.k, p.levels))
    )
    write_bytes(path, b"[\n" + _lines(records, ",\n") + b"\n]\n")


def _lines(records: Iterable[object], between: str) -> bytes:
    return between.join(map(json.dumps, records)).encode()
