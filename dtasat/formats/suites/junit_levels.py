"""Finds which test a JUnit case is about from the levels that it shows.

A case may have a property for each factor. Otherwise its name, and then its parameters, are
scanned for whole words that spell a level. Those words give a row if each follows its factor's
name, if they come in the model's order, or if they come in any order and each can belong to only
one factor. A name that gives two different rows is refused.

Words in a name can be there by chance, as in `test_guest_banner_on_chrome`. So names are compared
by their pattern, the text that is left around the levels, and a pattern gives way to another that
shows the same tests and more.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from dtasat.errors import InputError
from dtasat.formats.suites.junit_cases import Case
from dtasat.formats.text import folded
from dtasat.model import Factor, Suite
from dtasat.problem import Row

# What JUnit 5 and the dtasat marker put before the levels.
_COUNTER = re.compile(r"^\[\d+\] |(?<=\[)case\d+-")
_ESCAPE = re.compile(r"\\(?:x([0-9a-f]{2})|u([0-9a-f]{4})|U(000[0-9a-f]{5}))")
# An underscore parts words too, and 3 is no word in 3.10.
_WORD_START, _WORD_END = r"(?<![^\W_])(?<!\d\.)", r"(?![^\W_])(?!\.\d)"
# The dash in C#-1 parts two levels, and is no minus sign.
_AFTER_A_SEPARATOR = r"""(?<![^-\s,;:=(\[{'"_/|])"""


@dataclass(frozen=True)
class _Word:
    start: int
    end: int
    levels: dict[int, int]
    """For each factor that has a level spelt so, that level."""


@dataclass(frozen=True)
class _Reading:
    row: Row
    pattern: str
    needs_order: bool = False
    """Factors share a level's spelling, so only the order says which has which."""
    is_certain: bool = False
    """The case shows these levels and nothing else, so they are not there by chance."""


class LevelMatcher:
    def __init__(self, suite: Suite) -> None:
        self._suite, self._factors = suite, suite.model.factors
        self._tests: dict[Row, list[int]] = defaultdict(list)
        for number, row in enumerate(suite.array):
            self._tests[row].append(number)
        # By a loose spelling and then by factor: the exact spellings, each with its level.
        self._spelt: dict[str, dict[int, dict[str, int]]] = defaultdict(dict)
        for column, factor in enumerate(self._factors):
            for text, level in _spellings(factor).items():
                self._spelt[_loosely(text)].setdefault(column, {})[text] = level
        texts = {x for factor in self._factors for x in _spellings(factor) if _loosely(x)}
        choices = "|".join(map(_as_pattern, sorted(texts, key=lambda text: (-len(text), text))))
        self._word = re.compile(f"{_WORD_START}(?:{choices}){_WORD_END}", re.IGNORECASE)
        self._headings = [_heading_pattern(factor.name) for factor in self._factors]
        self._joined: dict[str, set[Row]] = defaultdict(set)
        for row in self._tests:
            shown = [f.arguments[level] for f, level in zip(self._factors, row, strict=True)]
            for separator in ("-", ", ", ","):
                self._joined[separator.join(shown)].add(row)

    def tests(self, cases: Sequence[Case]) -> dict[Case, list[int]]:
        """For each case that shows a level of every factor, its tests: none if it is not one."""
        matched: dict[Case, list[int]] = {}
        by_pattern: dict[str, dict[Case, _Reading]] = defaultdict(dict)
        for case in cases:
            if all(folded(factor.name) in case.properties for factor in self._factors):
                matched[case] = self._tests_by_properties(case)
            elif reading := self._reading(case):
                by_pattern[reading.pattern][case] = reading
        shown = {
            pattern: {each.row for each in readings.values()} & self._tests.keys()
            for pattern, readings in by_pattern.items()
        }
        widest = max(shown.values(), key=len, default=set())
        for pattern, readings in by_pattern.items():
            gives_way = len(shown[pattern]) < len(widest) and bool(shown[pattern] & widest)
            if shown[pattern] and not gives_way:
                self._require_models_order(readings)
            for case, reading in readings.items():
                by_chance = gives_way and not reading.is_certain
                matched[case] = [] if by_chance else self._tests_with(reading.row, case)
        return matched

    def contradicts(self, text: str, test: int) -> bool:
        """Whether the text plainly shows a level that this test does not have."""
        row = self._suite.array[test]
        for word in self._words(text):
            is_number = not any(map(str.isalpha, text[word.start : word.end]))
            if not is_number and all(row[j] != level for j, level in word.levels.items()):
                return True
        return False

    def _tests_by_properties(self, case: Case) -> list[int]:
        row = []
        for column, factor in enumerate(self._factors):
            level = self._levels_spelt(case.properties[folded(factor.name)]).get(column)
            if level is None:
                return []
            row.append(level)
        return self._tests.get(tuple(row), [])

    def _tests_with(self, row: Row, case: Case) -> list[int]:
        """A row may be in the suite twice. Then a number in the name may say which is meant."""
        tests = self._tests.get(row, [])
        if len(tests) > 1:
            around, _ = self._word.subn(" ", _COUNTER.sub("", case.name))
            numbers = re.findall(r"\d+", around)
            return [test for test in tests if self._suite.entries[test].label in numbers] or tests
        return tests

    def _require_models_order(self, readings: dict[Case, _Reading]) -> None:
        """If names read in order give rows that the suite lacks, the hits may be false too."""
        for case, reading in readings.items():
            if reading.needs_order and reading.row not in self._tests:
                raise InputError(
                    f"{case.place} is no test of {self._suite.source.name} if its levels are in "
                    "the model's order, so other cases may be misread; keep that order, or write "
                    "each level as factor=level"
                )

    def _reading(self, case: Case) -> _Reading | None:
        name = unicodedata.normalize("NFC", _COUNTER.sub("", case.name))
        texts = [name, _unescaped(name)]
        if case.parameters:  # They take the place of the position in GoogleTest's `Bakes/7`.
            parameters = unicodedata.normalize("NFC", case.parameters)
            texts.append(f"{name.partition('/')[0]}({parameters})")
        for text in dict.fromkeys(texts):
            for start, end in _parts(text):
                if reading := self._reading_of_part(case, text, start, end):
                    return reading
        return None

    def _reading_of_part(self, case: Case, name: str, start: int, end: int) -> _Reading | None:
        text = name[start:end]
        words = self._words(text)

        def pattern(levels: Sequence[_Word]) -> str:
            edges = [0, *(start + at for word in levels for at in (word.start, word.end)), None]
            around = (name[a:b] for a, b in zip(edges[::2], edges[1::2], strict=True))
            return re.sub(r"\d+", "#", "*".join(around))

        if named := self._after_headings(text, words):
            row = tuple(word.levels[column] for column, word in enumerate(named))
            return _Reading(row, pattern(sorted(named, key=lambda word: word.start)))
        needs_order = any(len(word.levels) > 1 for word in words)
        # This also reads levels that are empty, or that hold the separator.
        if rows := self._joined.get(text):
            return _Reading(_only(rows, case), pattern(words), needs_order, is_certain=True)
        if runs := self._likeliest(text, list(self._runs(words))):
            row = _only({row for row, _ in runs}, case)
            return _Reading(row, pattern(runs[0][1]), needs_order)
        return None

    def _words(self, text: str) -> list[_Word]:
        found = (_Word(*m.span(), self._levels_spelt(m[0])) for m in self._word.finditer(text))
        return [word for word in found if word.levels]

    def _levels_spelt(self, text: str) -> dict[int, int]:
        """For each factor, its level with this spelling, or else its only one that is like it."""
        levels = {}
        for column, spellings in self._spelt.get(_loosely(text), {}).items():
            if text in spellings:
                levels[column] = spellings[text]
            elif len(set(spellings.values())) == 1:
                levels[column] = next(iter(spellings.values()))
        return levels

    def _after_headings(self, text: str, words: Sequence[_Word]) -> list[_Word]:
        """For each factor, the one word that follows its name; empty unless every factor has."""
        at = {word.start: word for word in words}
        named = []
        for column, heading in enumerate(self._headings):
            # A level may itself start with a sign or a quote, so try each place in the gap.
            places = (n for m in heading.finditer(text) for n in range(m.start(1), m.end(1) + 1))
            following = [at[n] for n in places if n in at and column in at[n].levels]
            if len(following) != 1:
                return []
            named += following
        return named

    def _runs(self, words: Sequence[_Word]) -> Iterator[tuple[Row, Sequence[_Word]]]:
        """Each run of consecutive words that gives every factor a level, and its row."""
        k = len(self._factors)
        for first in range(len(words) - k + 1):
            run = words[first : first + k]
            if all(column in word.levels for column, word in enumerate(run)):
                yield tuple(word.levels[column] for column, word in enumerate(run)), run
            elif all(len(word.levels) == 1 for word in run):
                levels = {column: level for word in run for column, level in word.levels.items()}
                if len(levels) == k:
                    yield tuple(levels[column] for column in range(k)), run

    def _likeliest(
        self, text: str, runs: list[tuple[Row, Sequence[_Word]]]
    ) -> list[tuple[Row, Sequence[_Word]]]:
        """Where levels are numbers, a test's own number beside them makes a second run."""

        def is_one_list(run: Sequence[_Word]) -> bool:
            return len({text[a.end : b.start] for a, b in pairwise(run)}) == 1

        def follows_its_label(row: Row, run: Sequence[_Word]) -> bool:
            before = re.findall(r"\d+", text[: run[0].start])[-1:]
            return any([self._suite.entries[n].label] == before for n in self._tests.get(row, ()))

        runs = [(row, run) for row, run in runs if is_one_list(run)] or runs
        return [(row, run) for row, run in runs if follows_its_label(row, run)] or runs


def _only(rows: set[Row], case: Case) -> Row:
    if len(rows) > 1:
        raise InputError(
            f"{case.place} shows levels that can be read as more than one test; write each level "
            "as factor=level"
        )
    return next(iter(rows))


def _parts(name: str) -> Iterator[tuple[int, int]]:
    """Where runners put a case's parameters, and last the whole name."""
    for place in (r"\[(.*)\]$", r"\((.+)\)$", r"/(.+)", r".* > (.+)"):
        if found := re.search(place, name):
            yield found.span(1)
    yield 0, len(name)


def _spellings(factor: Factor) -> dict[str, int]:
    """Texts for the factor's levels. Where two levels share one, the later kind here counts."""
    spellings = dict(factor.aliases)
    for level in factor.negative:
        spellings[factor.levels[level].removeprefix("~")] = level
    for texts in (factor.arguments, factor.levels):
        spellings |= {unicodedata.normalize("NFC", x): level for level, x in enumerate(texts)}
    return spellings


def _loosely(text: str) -> str:
    """Go writes an underscore for each space in a name."""
    return folded(text.replace("_", " "))


def _as_pattern(text: str) -> str:
    pattern = r"[\s_]+".join(map(re.escape, text.replace("_", " ").split()))
    return _AFTER_A_SEPARATOR + pattern if text.startswith("-") else pattern


def _heading_pattern(name: str) -> re.Pattern[str]:
    """A factor's name as a variable may spell it. The group is the gap that follows."""
    words = re.findall(r"[^\W_]+", name) or [name]
    spelt = r"[\W_]*".join(map(re.escape, words))
    return re.compile(rf"{_WORD_START}{spelt}([\W_]+)", re.IGNORECASE)


def _unescaped(name: str) -> str:
    r"""pytest writes é as \xe9, and doubles a backslash."""
    pieces = (
        _ESCAPE.sub(lambda found: chr(int(found[found.lastindex or 0], 16)), piece)
        for piece in name.split("\\\\")
    )
    return "\\".join(pieces)
