"""Which level a cell means, after people and spreadsheets have had their way with it.

A cell that is a level's text or alias is that level. Failing that, it may be another program's
spelling of the value, the same letters in another case, or what a spreadsheet makes of the level,
such as 7 for 007. If that leaves no level, or more than one, the cell is refused.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from dtasat.constraints.validity import ValidTests
from dtasat.errors import InputError, warn
from dtasat.formats.grids.grid import Absent, Grid, Shown, is_number
from dtasat.formats.suites.layout import SuiteLayout
from dtasat.formats.text import folded, trimmed
from dtasat.level_texts import plain_text, quoted
from dtasat.model import Factor, Model, Suite
from dtasat.problem import BLANK, Pair

_MOST_LEVELS_LISTED = 8

STAR = "*"
"""ACTS's cell in which any value will do."""


def as_a_spreadsheet_sees(text: str) -> Hashable:
    """The same for 007 and 7, 4.0 and 4, 1,5 and 1.5, 50% and 0.5, and one date in any order."""
    text = folded(text)
    number = text.removesuffix("%").strip()
    if is_number(number) and len(number) < 30 and not re.search(r"e[-+]?\d{4}", number):
        return Decimal(number.replace(",", ".")) / (100 if text.endswith("%") else 1)
    if re.fullmatch(r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{4}", text):
        return tuple(sorted(map(int, re.findall(r"\d+", text))))
    if re.fullmatch(r"\d\d?:\d\d(:00)?", text):
        return "time", *map(int, text.split(":")[:2])
    return text


class LevelReader:
    def __init__(self, factor: Factor, cells: Collection[str]) -> None:
        """`cells` is the column that is going to be read."""
        self._factor = factor
        self._exact = {trimmed(text): level for level, text in enumerate(factor.levels)}
        self._exact.update(factor.aliases)
        self._known = _other_spellings(factor, set(cells)) | self._exact

    def knows(self, cell: str) -> bool:
        if isinstance(cell, Absent):
            return False
        spellings = [cell, cell.stored] if isinstance(cell, Shown) else [cell]
        return any(
            each in self._known or as_a_spreadsheet_sees(each) in self._similar
            for each in spellings
        )

    def level(self, cell: str, place: Callable[[], str]) -> int:
        if isinstance(cell, Absent):
            raise InputError(f"{place()}: {self._complaint(cell, set())}")
        if isinstance(cell, Shown) and cell not in self._exact and self.knows(cell.stored):
            cell = cell.stored
        if cell not in self._known:
            candidates = self._similar.get(as_a_spreadsheet_sees(cell), set())
            same_letters = {n for text, n in self._exact.items() if folded(text) == folded(cell)}
            if len(same_letters or candidates) != 1:
                raise InputError(f"{place()}: {self._complaint(cell, candidates)}")
            (self._known[cell],) = same_letters or candidates
        return self._known[cell]

    def require_twins_apart(self, used: Iterable[int], place: str) -> None:
        """Of two levels that a spreadsheet would merge, the file must not show only one."""
        present = set(used)
        for twins in self._similar.values():
            if twins & present and twins - present:
                kept = self._factor.levels[min(twins & present)]
                lost = self._factor.levels[min(twins - present)]
                raise InputError(
                    f"{place}: {self._factor.name!r} shows {kept!r} but never {lost!r}, and a "
                    "spreadsheet may have turned one into the other; use xlsx, or rename one"
                )

    @cached_property
    def _similar(self) -> dict[Hashable, set[int]]:
        """The levels, grouped by what a spreadsheet would make of them."""
        similar = defaultdict(set)
        for text, level in self._exact.items():
            similar[as_a_spreadsheet_sees(text)].add(level)
        return similar

    def _complaint(self, cell: str, candidates: set[int]) -> str:
        name, levels = self._factor.name, self._factor.levels
        if not cell:
            return f"the level of {name!r} is missing"
        if candidates:
            return f"{cell!r} could be {' or '.join(repr(levels[n]) for n in sorted(candidates))}"
        known = ", ".join(map(repr, levels[:_MOST_LEVELS_LISTED]))
        if len(levels) > _MOST_LEVELS_LISTED:
            known += ", ..."
        return f"{cell!r} is not a level of {name!r}, which has {known}"


def _other_spellings(factor: Factor, cells: set[str]) -> dict[str, int]:
    """How other programs write the values, where such a spelling fits only one level."""
    levels = defaultdict(set)
    for level, (value, text) in enumerate(zip(factor.values, factor.levels, strict=True)):
        if text.startswith("~"):  # PICT writes a ~ value with its mark, and reads it without too.
            levels[text[1:]].add(level)
        if not text:
            levels[quoted("")].add(level)
        # Beside cells that say "", an empty one is a gap and not that level.
        if text not in cells:
            levels[trimmed(plain_text(value))].add(level)
    for alias, level in factor.aliases.items():
        if alias.startswith("~"):
            levels[alias[1:]].add(level)
    return {spelling: min(fitting) for spelling, fitting in levels.items() if len(fitting) == 1}


def factors_with_signs(grid: Grid, layout: SuiteLayout, model: Model) -> tuple[Factor, ...]:
    """The model's factors, with the table's signs as aliases of true and false.

    FeatureIDE writes + and -, and other samplers 1 and 0. Alone, a - or a 0 may stand for a value
    that was left open. So a pair of signs counts only in a table that shows its sign for true.
    """
    # Without a heading, numbers are level indices. JSON and Python tell 1 from true.
    if layout.header is None or grid.exact:
        return model.factors
    shown = {
        line[column]
        for factor, column in zip(model.factors, layout.factors, strict=True)
        if column >= 0 and sorted(_words(factor)) == ["false", "true"]
        for line in layout.body
    }
    for true, false in (("+", "-"), ("1", "0")):
        if true in shown:
            factors = tuple(_with_aliases(factor, true, false) for factor in model.factors)
            if any(a.aliases != b.aliases for a, b in zip(factors, model.factors, strict=True)):
                warn(f"{grid.path}: {true} was taken for true, and {false} for false")
            return factors
    return model.factors


def _with_aliases(factor: Factor, true: str, false: str) -> Factor:
    if _words(factor) == ["false", "true"]:
        return replace(factor, aliases={false: 0, true: 1, **factor.aliases})
    # Where true comes first, 1 could also be the index of false.
    if _words(factor) == ["true", "false"] and not true.isdecimal():
        return replace(factor, aliases={true: 0, false: 1, **factor.aliases})
    return factor


def _words(factor: Factor) -> list[str]:
    return [level.casefold() for level in factor.levels]


def with_stars_filled(suite: Suite) -> Suite:
    """The suite with a level in each BLANK cell, which keeps its test valid.

    It is the level that adds the fewest pairs, so that the choice does not hide a gap in coverage.
    The cells are recorded in `Source.starred`, since no outcome can be trusted to be of that level.
    """
    model, rows = suite.model, list(map(list, suite.array))
    starred = [(n, j) for n, row in enumerate(rows) for j, s in enumerate(row) if s == BLANK]
    if not starred:
        return suite
    tests = ValidTests(model.widths, [constraint.expression for constraint in model.constraints])
    rows_with: dict[Pair, int] = defaultdict(int)  # bit masks
    for number, row in enumerate(rows):
        for pair in enumerate(row):
            rows_with[pair] |= 1 << number
    for number, j in starred:
        rows[number][j] = _least_helpful_level(rows[number], j, rows_with, tests)
        rows_with[j, rows[number][j]] |= 1 << number
    number, j = starred[0]
    warn(
        f"{suite.source.name}: * means any value, and each was given one that adds little, such "
        f"as {model.factors[j].name} = {model.factors[j].levels[rows[number][j]]} in test "
        f"{suite.entries[number].label}"
    )
    source = replace(suite.source, starred=tuple(starred))
    return replace(suite, array=tuple(map(tuple, rows)), source=source)


def require_no_outcome_for_stars(suite: Suite, passed: list[bool | None]) -> None:
    for number, j in suite.source.starred:
        if passed[number] is not None:
            advice = "write the value that it was run with"
            if suite.levels_inferred:
                advice += ", or give --model if * is a level"
            raise InputError(
                f"{suite.source.name}: test {suite.entries[number].label} has an outcome, but * "
                f"for {suite.model.factors[j].name!r}; {advice}"
            )


def _least_helpful_level(
    row: list[int], j: int, rows_with: dict[Pair, int], tests: ValidTests
) -> int:
    others = [rows_with[pair] for pair in enumerate(row) if pair[1] != BLANK]

    def new_pairs(level: int) -> int:
        return sum(not rows_with[j, level] & other for other in others)

    levels = sorted(range(tests.levels[j]), key=new_pairs)
    if j not in tests.bound_factors:
        return levels[0]
    held = tests.mask(enumerate(row))
    # If no level will do, the row breaks a constraint as it stands, and is reported for that.
    return next((s for s in levels if tests.possible(held | tests.mask([(j, s)]))), levels[0])
