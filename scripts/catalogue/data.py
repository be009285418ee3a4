"""Which types the catalogue has, and its files in instances/catalogue/."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any, TypeVar

from dtasat.formats.catalogue import (
    FORMAT_VERSION,
    CatalogueEntry,
    TableKind,
    read_table,
    refuted_problem,
    table_path,
)
from dtasat.formats.files import write_bytes
from dtasat.formats.models.reading import parse_type
from dtasat.problem import Problem, type_name
from dtasat.properties import LOCATING
from dtasat.search.neighbours import Neighbours

FACTORS = range(4, 13)
LOCATING_FACTORS = {2: range(3, 15), 3: range(3, 11)}
"""For each number of levels."""
COVERING_FACTORS = {
    2: {3: FACTORS, 4: FACTORS, 5: FACTORS},
    3: {2: range(4, 17), 3: FACTORS},
    4: {2: range(5, 17)},
    5: {2: range(6, 15)},
}
"""For each strength and number of levels."""
MOST_COUNTING_BOUND = 36
REFUTED, PLANNED = "refutations.json", "estimates.json"


@dataclass(frozen=True)
class Refuted:
    """No array has this many rows, by a certificate that `solve --proof` wrote, and was checked."""

    rows: int
    checker: str
    method: str = ""
    seconds: float | None = None
    """Of one core, to write the certificate. None if an earlier release made it."""
    bytes: int | None = None


@dataclass(frozen=True)
class Planned:
    """What it would cost to refute this many rows."""

    rows: int
    seconds: float | None
    """On one core. None if it is too much to estimate."""


Fact = TypeVar("Fact", Refuted, Planned)


@dataclass
class Catalogue:
    """The entries go by their types, narrowest factor first, and the rest by core problems."""

    entries: dict[Problem, CatalogueEntry]
    refuted: dict[Problem, Refuted] = field(default_factory=dict)
    planned: dict[Problem, Planned] = field(default_factory=dict)

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(problem.core for problem in self.entries)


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


def covering_types() -> Iterator[Problem]:
    for t, by_width in COVERING_FACTORS.items():
        yield from (Problem((v,) * k, 0, t) for v, factors in by_width.items() for k in factors)


def all_types() -> list[Problem]:
    """Few factors first."""
    types = *main_types(), *side_types(), *locating_types(), *covering_types()
    return sorted(types, key=lambda problem: problem.k)


def load(folder: Path) -> Catalogue:
    catalogue = Catalogue(
        {p: CatalogueEntry(type_name(p.levels), p.counting_bound) for p in all_types()},
        _load_facts(folder / REFUTED, Refuted),
        _load_facts(folder / PLANNED, Planned),
    )
    for kind, entries in map(read_table, folder.glob("*.jsonl")):
        catalogue.entries |= {kind.problem(parse_type(each.type)): each for each in entries}
    return catalogue


def save(catalogue: Catalogue, folder: Path) -> None:
    for kind in set(map(TableKind.of, catalogue.entries)):
        header = {"format": "dtasat-catalogue", "version": FORMAT_VERSION, **kind.options()}
        entries = (asdict(e) for p, e in catalogue.entries.items() if TableKind.of(p) == kind)
        write_bytes(table_path(folder, kind), _lines([header, *entries], "\n") + b"\n")
    _save_facts(folder / REFUTED, catalogue.refuted)
    _save_facts(folder / PLANNED, catalogue.planned)


def fact_record(problem: Problem, fact: Refuted | Planned) -> dict[str, Any]:
    return {"type": type_name(problem.levels), **TableKind.of(problem).options(), **asdict(fact)}


def _load_facts(path: Path, fact: type[Fact]) -> dict[Problem, Fact]:
    facts = {}
    for record in json.loads(path.read_text()) if path.exists() else []:
        own = record.keys() & {each.name for each in fields(fact)}
        facts[refuted_problem(record)] = fact(**{key: record[key] for key in own})
    return facts


def _save_facts(path: Path, facts: Mapping[Problem, Refuted | Planned]) -> None:
    ordered = sorted(facts, key=_place)
    records = (fact_record(problem, facts[problem]) for problem in ordered)
    write_bytes(path, b"[\n" + _lines(records, ",\n") + b"\n]\n")


def _place(problem: Problem) -> tuple[object, ...]:
    return problem.locating, problem.t, problem.d, problem.k, problem.levels


def _lines(records: Iterable[object], between: str) -> bytes:
    return between.join(map(json.dumps, records)).encode()
