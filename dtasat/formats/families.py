"""Families of types, such as "2^a 3^3" or "v^k", and the values that their letters take."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from pathlib import Path

from dtasat.errors import InputError, TooLargeError
from dtasat.formats.files import PathLike
from dtasat.formats.grids.content import read_content
from dtasat.formats.grids.delimited import delimited_grid
from dtasat.formats.models.reading import parse_type
from dtasat.problem import MAX_ROWS, require_count

FamiliesLike = PathLike | Iterable[PathLike]
ValuesLike = str | Iterable[str] | Mapping[str, Iterable[int]] | None
Values = dict[str, list[int]]

MAX_ENTRIES = 2_000
_TERM = re.compile(r"(\d{1,9}|[a-zA-Z])(?:\^(\d{1,9}|[a-zA-Z]))?", re.ASCII)
_RANGE = re.compile(r"(\d{1,9})(?:\.\.(\d{1,9}))?", re.ASCII)


@dataclass(frozen=True)
class Family:
    terms: tuple[tuple[str, str], ...]
    """Each is a number of levels and a number of factors, as digits or as a letter."""
    rows: int | None = None
    """If given, the question is how many factors these hold."""

    def __str__(self) -> str:
        return " ".join(f"{width}^{count}" for width, count in self.terms)

    @property
    def letters(self) -> list[str]:
        return list(dict.fromkeys(x for term in self.terms for x in term if x.isalpha()))

    @property
    def exponents(self) -> list[str]:
        """The letters that only count factors. The types grow with each of these."""
        return [x for x in self.letters if all(x != width for width, _ in self.terms)]

    def given(self, values: Mapping[str, int]) -> "Family":
        terms = ((str(values.get(v, v)), str(values.get(n, n))) for v, n in self.terms)
        return replace(self, terms=tuple(terms))

    def members(self, values: Values) -> Iterator[tuple[dict[str, int], "Family"]]:
        """For every choice among the values, of those of its letters that have some."""
        letters = [letter for letter in values if letter in self.letters]
        if prod(len(values[letter]) for letter in letters) > MAX_ENTRIES:
            raise TooLargeError(f"{self} would have more than {MAX_ENTRIES:,} entries")
        for numbers in product(*(values[letter] for letter in letters)):
            chosen = dict(zip(letters, numbers, strict=True))
            yield chosen, self.given(chosen)

    def widths(self) -> list[int]:
        """Once no letter is left. An exponent may be 0."""
        text = " ".join(f"{width}^{count}" for width, count in self.terms if int(count))
        return parse_type(text) if text else []


def read_families(given: FamiliesLike, rows: int | None) -> list[Family]:
    """Each is a family, or a table with the column `type` and perhaps `rows`."""
    families = []
    for each in [given] if isinstance(given, str | os.PathLike) else given:
        if isinstance(each, str) and not os.path.lexists(each):
            families.append(_family(each, rows))
        else:
            families += _families_in(Path(each), rows)
    if not families:
        raise InputError("there is no family of types to make a table of")
    if len({each.rows is None for each in families}) > 1:
        raise InputError("some families have a number of rows and some have none; give -n")
    return families


def read_values(given: ValuesLike) -> Values:
    """From texts such as "a=1..7" and "v=2,3,5". Each letter's values come out rising."""
    if isinstance(given, Mapping):
        listed = [(letter, list(numbers)) for letter, numbers in given.items()]
    else:
        listed = list(map(_letter_with_values, [given] if isinstance(given, str) else given or ()))
    values: Values = {}
    for letter, numbers in listed:
        if letter in values or not numbers:
            raise InputError(f"give {letter} its values once, and at least one")
        for number in numbers:
            require_count(f"a value of {letter}", number, least=0)
        values[letter] = sorted(set(numbers))
    return values


def _family(text: str, rows: int | None) -> Family:
    terms = []
    for term in re.split(r"\s*,\s*|\s+", re.sub(r"\s*\^\s*", "^", text.strip())):
        if (found := _TERM.fullmatch(term)) is None:
            raise InputError(
                f"cannot read {term!r:.60} in the family {text!r:.80}; write one like "
                '"2^a 3^3" or v^k, or name a file of them'
            )
        terms.append((found[1], found[2] or "1"))
    if rows is not None:
        require_count("the number of rows", rows, MAX_ROWS)
    return Family(tuple(terms), rows)


def _families_in(path: Path, rows: int | None) -> Iterator[Family]:
    content = read_content(path, None, None)
    grid = delimited_grid(content, path) if isinstance(content, str) else content[0]
    headings = [cell.strip().lower() for line in grid.lines[:1] for cell in line.cells]
    if "type" not in headings:
        raise InputError(f"{path} has no column `type`, for the families")
    if "rows" in headings and rows is not None:
        raise InputError(f"{path} gives the rows for each family; leave out -n")
    for line in grid.lines[1:]:
        cells = dict(zip(headings, line.cells, strict=False))
        try:
            if "rows" in headings and not re.fullmatch("[0-9]{1,9}", cells.get("rows", "").strip()):
                raise InputError("its rows are not a whole number")
            yield _family(cells.get("type", ""), int(cells["rows"]) if "rows" in cells else rows)
        except InputError as error:
            raise type(error)(f"{path}, line {line.number}: {error}") from None


def _letter_with_values(text: str) -> tuple[str, list[int]]:
    letter, _, listed = "".join(text.split()).partition("=")
    numbers: list[int] = []
    for part in listed.split(","):
        if (found := _RANGE.fullmatch(part)) is None or not re.fullmatch("[a-zA-Z]", letter):
            raise InputError(f"cannot read --for {text!r:.60}; write it like a=1..7 or v=2,3,5")
        span = range(int(found[1]), int(found[2] or found[1]) + 1)
        if len(numbers) + len(span) > MAX_ENTRIES:
            raise TooLargeError(f"{letter} has more than {MAX_ENTRIES:,} values")
        numbers += span
    return letter, numbers
