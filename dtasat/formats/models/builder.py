"""Builds a model's factors from names and levels, whichever file they came from.

The checks that every format needs are here, once: names and levels are there, none is there twice,
and their numbers are within the limits.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from dtasat.errors import InputError, TooLargeError, warn
from dtasat.formats.text import folded, trimmed
from dtasat.level_texts import plain_text, same_value
from dtasat.model import Factor, Model
from dtasat.problem import MAX_FACTORS, MAX_LEVELS, require_count

MAX_TOTAL_LEVELS = 1_000_000
"""Of all factors together, where each level takes memory. A short file can stand for many more."""

# Not the # of C#, nor that of a colour at the start of a level.
_COMMENT = re.compile(r"[^,\s]\s+(#|//\s|--\s)|,\s*(#|//)\s+[^,\s]")
_BRACKETS = re.compile(
    r"(^|,)\s*([\[(][^\]),]*,[^\[(]*[\])]|\{[^},]*,[^{]*\}|\[\s*-?\d+\s*\.\.\s*-?\d+\s*\])"
)


@dataclass(frozen=True)
class Level:
    """A level as a text file gives it."""

    value: str
    place: str
    aliases: Sequence[str] = ()
    negative: bool = False


class ModelBuilder:
    def __init__(self, empty_levels: bool = False) -> None:
        self._factors: dict[str, Factor] = {}  # by their folded names
        self._empty_levels = empty_levels
        self._total_levels = 0

    def has(self, name: str) -> bool:
        return folded(name) in self._factors

    def add(self, name: str, place: str, levels: Sequence[Level]) -> None:
        """A factor whose levels are text, and are shown as they stand."""
        self._require_room(name, place, len(levels))
        if all(level.negative for level in levels):
            raise InputError(f"{place}: the factor {name!r} has only ~ values")
        self._require_distinct_spellings(name, levels)
        aliases = {alias: n for n, level in enumerate(levels) for alias in level.aliases}
        negative = tuple(n for n, level in enumerate(levels) if level.negative)
        texts = tuple(level.value for level in levels)
        self._factors[folded(name)] = Factor(name, texts, aliases, negative, texts)

    def add_plain(self, name: str, place: str, texts: Iterable[str]) -> None:
        self.add(name, place, [Level(text, place) for text in texts])

    def add_factor(self, factor: Factor, place: str) -> None:
        """A factor whose values may be anything."""
        self._require_room(factor.name, place, len(factor.values))
        alike: dict[str, list[Any]] = {}
        for value in factor.values:
            earlier = alike.setdefault(text := plain_text(value), [])
            if any(same_value(value, other) for other in earlier):
                raise InputError(
                    f"{place}: {factor.name!r} has the level {text!r:.80} twice; remove one"
                )
            earlier.append(value)
        self._factors[folded(factor.name)] = factor

    def model(self, source: object) -> Model:
        if not self._factors:
            raise InputError(f"{source} has no factors")
        return Model(tuple(self._factors.values()))

    def _require_room(self, name: str, place: str, width: int) -> None:
        if not name:
            raise InputError(f"{place}: a factor has no name")
        if self.has(name):
            raise InputError(f"{place}: the factor {name!r} is there twice; rename or remove one")
        if not width:
            raise InputError(f"{place}: the factor {name!r} has no levels")
        require_count(f"{place}: the number of factors", len(self._factors) + 1, MAX_FACTORS)
        require_count(f"{place}: the number of levels of {name!r}", width, MAX_LEVELS)
        self._total_levels += width
        require_count(f"{place}: the total number of levels", self._total_levels, MAX_TOTAL_LEVELS)

    def _require_distinct_spellings(self, name: str, levels: Sequence[Level]) -> None:
        seen: set[str] = set()
        for level in levels:
            for spelling in map(trimmed, (level.value, *level.aliases)):
                if not spelling and not self._empty_levels:
                    raise InputError(f"{level.place}: {name!r} has an empty level; give it a name")
                if spelling in seen:
                    raise InputError(
                        f"{level.place}: {name!r} has the level {spelling!r} twice; remove one"
                    )
                seen.add(spelling)


def note_trailing_comment(written: str, levels: Sequence[str], place: str) -> None:
    """For the formats in which a comment needs a line of its own."""
    if found := _COMMENT.search(written):
        mark = (found[1] or found[2]).strip()
        warn(
            f"{place}: {mark} starts no comment after the levels, so they are {list(levels)}; "
            "give a comment a line of its own"
        )


def note_brackets(written: str, levels: Sequence[str], place: str) -> None:
    """For the formats in which every comma separates two levels."""
    if _BRACKETS.search(written):
        warn(f"{place}: brackets make no list or range here, so the levels are {list(levels)}")


@contextmanager
def size_limits(place: str) -> Iterator[None]:
    """Adds the place in the file to a refusal from the expression tree."""
    try:
        yield
    except TooLargeError as error:
        raise TooLargeError(f"{place}: {error}") from None
