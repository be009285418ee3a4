"""What a certificate holds for a refutation by columns, crossing, pairs of rows or regions.

The manifest has the bounds that the method assumes, and names the files with its listings and
proofs. docs/certificates.md describes the entries, and encodings/crossing.md the files.
"""

import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any, ClassVar, NamedTuple

from dtasat.certificates.leaves import unpacked
from dtasat.classification.demands import LeastRows
from dtasat.constraints.regions import Condition, Region, Regions
from dtasat.formats.records import (
    RecordError,
    distinct,
    list_from,
    number_from,
    numbers_from,
    require_entries,
    require_field,
    text_from,
)
from dtasat.problem import MAX_ROWS, Problem
from dtasat.properties import DETECTING

_STEM = r"n[0-9]+-[0-9a-f]+\.[0-9a-f]{8}"
SEARCH_FILE = re.compile(rf"{_STEM}\.(classes|crossing)(\.gz)?")
_LAYER_HEADER = struct.Struct("<II")
_MAX_BYTE = 255


class File(NamedTuple):
    name: str
    sha256: str


class Root(NamedTuple):
    generators: tuple[bytes, ...]
    """Of automorphisms of its class."""
    proof: tuple[File, ...]


@dataclass(frozen=True)
class ByColumns:
    method: ClassVar[str] = "columns"
    entries: ClassVar[str] = "least_rows listing"
    max_rows: ClassVar[int] = _MAX_BYTE

    least_rows: LeastRows
    listing: File

    @property
    def listings(self) -> tuple[File, ...]:
        return (self.listing,)

    @property
    def files(self) -> tuple[File, ...]:
        return self.listings

    @classmethod
    def read(cls, record: Any, problem: Problem, rows: int) -> "ByColumns":
        return cls(_least_rows_from(record, problem), _file_from(record["listing"], "classes"))

    def record(self) -> dict[str, Any]:
        return {"least_rows": self.least_rows, "listing": self.listing}


@dataclass(frozen=True)
class ByCrossing:
    """Its cases and leaves are the refutation's own."""

    method: ClassVar[str] = "crossing"
    entries: ClassVar[str] = "least_rows factor covering listings roots cases leaves"
    max_rows: ClassVar[int] = 2_000

    least_rows: LeastRows
    factor: int
    covering: bool
    """Are the slices listed as covering arrays?"""
    listings: tuple[File, ...]
    """One for each size of a light slice."""
    roots: tuple[Root, ...]

    @property
    def files(self) -> tuple[File, ...]:
        return *self.listings, *(file for root in self.roots for file in root.proof)

    @classmethod
    def read(cls, record: Any, problem: Problem, rows: int) -> "ByCrossing":
        pairs = number_from(problem.offsets[-1], "the number of pairs", 1, _MAX_BYTE)
        least_rows = _least_rows_from(record, problem)
        factor = number_from(record["factor"], "the sliced factor", 0, problem.k - 1)
        require_field(type(record["covering"]) is bool, "covering is not true or false")
        width = problem.levels[factor]
        most = number_from(rows // width, "the size of a slice", 0, _MAX_BYTE)
        sizes = range(dict(least_rows).get((width,), 1), most + 1)
        listed = list_from(record["listings"], "listings", len(sizes))
        listings = tuple(_file_from(each, "classes") for each in listed)
        roots = tuple(root_from(each, pairs) for each in list_from(record["roots"], "the roots"))
        return cls(least_rows, factor, record["covering"], listings, roots)

    def record(self) -> dict[str, Any]:
        roots = [
            {"automorphisms": [each.hex() for each in root.generators], "proof": root.proof}
            for root in self.roots
        ]
        listed = {"listings": self.listings, "roots": roots}
        sliced = {"factor": self.factor, "covering": self.covering}
        return {"least_rows": self.least_rows, **sliced, **listed}


@dataclass(frozen=True)
class ByPairs:
    method: ClassVar[str] = "pairs"
    entries: ClassVar[str] = "least_rows multipliers"
    max_rows: ClassVar[int] = 2_000
    files: ClassVar[tuple[File, ...]] = ()

    least_rows: LeastRows
    multipliers: dict[str, int]
    """By the names of the constraints."""

    @classmethod
    def read(cls, record: Any, problem: Problem, rows: int) -> "ByPairs":
        require_field(type(record["multipliers"]) is dict, "the multipliers are not an object")
        for each in record["multipliers"].values():
            number_from(each, "a multiplier", -inf)
        return cls(_least_rows_from(record, problem), record["multipliers"])

    def record(self) -> dict[str, Any]:
        return {"least_rows": self.least_rows, "multipliers": self.multipliers}


@dataclass(frozen=True)
class ByRegions:
    """Its leaves are the refutation's own: one for each region that has conditions."""

    method: ClassVar[str] = "regions"
    entries: ClassVar[str] = "nogoods regions leaves"
    max_rows: ClassVar[int] = MAX_ROWS
    files: ClassVar[tuple[File, ...]] = ()

    nogoods: tuple[Condition, ...]
    regions: Regions

    @classmethod
    def read(cls, record: Any, problem: Problem, rows: int) -> "ByRegions":
        is_fit = problem.is_constrained and problem.property == DETECTING
        require_field(is_fit, "regions need a constrained detecting problem")
        listed = list_from(record["regions"], "the regions")
        regions = tuple(_region_from(each, problem) for each in listed)
        return cls(_conditions_from(record["nogoods"], "the nogoods", problem), regions)

    def record(self) -> dict[str, Any]:
        nogoods = list(map(_condition_record, self.nogoods))
        return {"nogoods": nogoods, "regions": list(map(region_record, self.regions))}


@dataclass(frozen=True)
class ByAntichain:
    method: ClassVar[str] = "antichain"
    entries: ClassVar[str] = ""
    max_rows: ClassVar[int] = 20_000
    files: ClassVar[tuple[File, ...]] = ()

    @classmethod
    def read(cls, record: Any, problem: Problem, rows: int) -> "ByAntichain":
        _require_plain(problem)
        return cls()

    def record(self) -> dict[str, Any]:
        return {}


Search = ByColumns | ByCrossing | ByPairs | ByRegions | ByAntichain
SEARCHES: tuple[type[Search], ...] = ByColumns, ByCrossing, ByPairs, ByRegions, ByAntichain


def region_record(region: Region) -> dict[str, Any]:
    record: dict[str, Any] = {"inside": _condition_record(region.inside), "rows": region.rows}
    if region.factors:
        record["factors"] = region.factors
    if region.conditions:
        record["pins"] = list(map(_condition_record, region.pins))
        record["conditions"] = list(map(_condition_record, region.conditions))
    return record


def _condition_record(condition: Condition) -> list[int]:
    """As in DIMACS: p + 1 holds pair p, and its negative avoids it."""
    return [-(x // 2 + 1) if x % 2 else x // 2 + 1 for x in condition]


def _condition_from(record: Any, problem: Problem) -> Condition:
    literals = numbers_from(record, "a condition", -problem.offsets[-1], problem.offsets[-1])
    require_field(0 not in literals, "a condition has the literal 0")
    return tuple(2 * (abs(x) - 1) + (x < 0) for x in literals)


def _conditions_from(record: Any, what: str, problem: Problem) -> tuple[Condition, ...]:
    return tuple(_condition_from(each, problem) for each in list_from(record, what))


def _region_from(record: Any, problem: Problem) -> Region:
    require_field(type(record) is dict, "a region is not an object")
    own = ""
    if "factors" in record:
        own = "factors"
    elif "pins" in record:
        own = "pins conditions"
    require_entries(record, "a region", f"inside rows {own}")
    factors = distinct(
        numbers_from(record.get("factors", []), "factors", 0, problem.k - 1), "factors"
    )
    pins = _conditions_from(record.get("pins", []), "pins", problem)
    conditions = _conditions_from(record.get("conditions", []), "conditions", problem)
    require_field(not own or factors or conditions, "a region has no factors or conditions")
    least = 1 + max(len(pins), bool(conditions))
    rows = number_from(record["rows"], "a region's rows", least, MAX_ROWS)
    return Region(_condition_from(record["inside"], problem), rows, factors, conditions, pins)


def _require_plain(problem: Problem) -> None:
    is_plain = problem.is_characterised and not problem.fixed
    require_field(is_plain, "the method needs a plain problem, and t < k")


def _least_rows_from(record: Any, problem: Problem) -> LeastRows:
    _require_plain(problem)
    found = []
    for each in list_from(record["least_rows"], "least_rows"):
        listed, rows = list_from(each, "an item of least_rows", 2)
        widths = numbers_from(listed, "the widths in least_rows", 2, problem.levels[0])
        is_kind = 0 < len(widths) <= problem.t and Counter(widths) <= Counter(problem.levels)
        is_sorted = list(widths) == sorted(widths, reverse=True)
        require_field(is_kind and is_sorted, "no such interaction")
        found.append((widths, number_from(rows, "a value of least_rows", 1, MAX_ROWS)))
    distinct([widths for widths, _ in found], "least_rows")
    return tuple(found)


def _file_from(record: Any, ending: str) -> File:
    """Its name fits a pattern that cannot lead out of the folder."""
    name, digest = list_from(record, "a file", 2)
    return File(
        text_from(name, "the name of a file", rf"{_STEM}\.{ending}(\.gz)?"),
        text_from(digest, "a SHA-256", "[0-9a-f]{64}"),
    )


def root_from(record: Any, pairs: int) -> Root:
    require_entries(record, "a root", "automorphisms proof")
    generators = tuple(
        bytes.fromhex(text_from(each, "an automorphism", f"[0-9a-f]{{{2 * pairs}}}"))
        for each in list_from(record["automorphisms"], "the automorphisms")
    )
    files = list_from(record["proof"], "a root's proof")
    return Root(generators, tuple(_file_from(each, "crossing") for each in files))


def content(data: bytes) -> bytes:
    """Of a listing's file, or a proof's."""
    try:
        return unpacked(data)
    except (OSError, EOFError, zlib.error) as error:
        raise RecordError(f"a file cannot be unpacked: {error}") from None


def listing_bytes(layers: Iterable[tuple[list[bytes], bytes]], rows: int) -> bytes:
    """From the classes and the maps of each layer."""
    return b"".join(
        _LAYER_HEADER.pack(len(classes), len(maps) // rows) + b"".join(classes) + maps
        for classes, maps in layers
    )


def layers_in(data: bytes, rows: int, most_columns: int) -> Iterator[tuple[bytes, bytes]]:
    """The classes and the maps of each."""
    start = columns = 0
    while start < len(data):
        columns = number_from(columns + 1, "the number of layers", 1, most_columns)
        require_field(start + _LAYER_HEADER.size <= len(data), "a listing is cut short")
        classes, maps = _LAYER_HEADER.unpack_from(data, start)
        first = start + _LAYER_HEADER.size
        middle = first + classes * columns * rows
        start = middle + maps * rows
        require_field(start <= len(data), "a listing is cut short")
        yield data[first:middle], data[middle:start]
