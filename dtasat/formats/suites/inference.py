"""The model of a suite that comes without one.

A factor's levels are the cells that occur in its column. Since nothing else can catch a typing
error there, a rare spelling or a rare gap gets a note or is refused.
"""

import re
import unicodedata
from collections import Counter
from dataclasses import replace

from dtasat.errors import InputError, warn
from dtasat.formats.grids.grid import Grid
from dtasat.formats.suites.layout import SuiteLayout
from dtasat.formats.suites.levels import STAR
from dtasat.formats.text import folded
from dtasat.model import Factor, Model

_INDEX = re.compile(r"\d+(\.0*)?(e\+\d+)?|\d\.\d+e\+\d+")
# A suite shares its rows about evenly among the levels; a cell this much rarer is hardly one.
_RARER = 3


def stars_mean_any(grid: Grid, layout: SuiteLayout) -> bool:
    """Without a model, `*` could also be a level, as it is beside `+` and `-`."""
    counts = [Counter(line[j] for line in layout.body) for j in layout.factors]
    starred = [each for each in counts if STAR in each]
    if not starred or grid.exact:
        return False
    comments = " ".join(" ".join(line.cells) for line in grid.lines if line.is_comment)
    announced = "ACTS" in comments or STAR in comments or "star" in comments.lower().split()
    is_rare = any(_RARER * each[STAR] <= max(each.values()) for each in starred)
    if (announced or is_rare) and all(len(each) > 1 for each in starred):
        return True
    warn(f"{grid.path}: * was taken for a level; if it means any value, give --model")
    return False


def model_shown(grid: Grid, layout: SuiteLayout, of_type: Model | None, stars: bool) -> Model:
    """The names and levels that the file shows. A type, if given, says how many there are.

    With `stars`, `*` is no level, unless the type needs one more.
    """
    if of_type is not None and all(
        line[column].isdecimal() or line[column] in ("", STAR)
        for line in layout.body
        for column in layout.factors
    ):
        factors = list(of_type.factors)
    else:
        widths = of_type.widths if of_type else [None] * len(layout.factors)
        shown = (
            _Column(grid, layout, column).levels(stars, width)
            for column, width in zip(layout.factors, widths, strict=True)
        )
        factors = [Factor("", levels, texts=levels) for levels in shown]
    if of_type is not None:
        for factor, width, column in zip(factors, of_type.widths, layout.factors, strict=True):
            if len(factor.values) != width:
                raise InputError(
                    f"{grid.path}, column {column + 1}: {len(factor.values)} levels occur, "
                    f"but the type says {width}"
                )
    made_up = [f"F{number}" for number in range(1, len(factors) + 1)]
    names = [layout.header[j] for j in layout.factors] if layout.header else made_up
    renamed = (replace(factor, name=name) for factor, name in zip(factors, names, strict=True))
    return Model(tuple(renamed), named=names != made_up or layout.outcome is not None)


class _Column:
    def __init__(self, grid: Grid, layout: SuiteLayout, column: int) -> None:
        self._grid, self._layout, self._column = grid, layout, column
        self._counts = Counter(grid.value(line, column) for line in layout.body)

    def levels(self, stars: bool, width: int | None) -> tuple[str, ...]:
        if stars and len(self._counts) != width:
            del self._counts[STAR]
        self._check_cells()
        spellings: dict[str, list[str]] = {}
        for cell in self._counts:
            spellings.setdefault(folded(cell), []).append(cell)
        levels = list(map(self._usual, spellings.values()))
        if all(level.isdecimal() for level in levels):
            return tuple(sorted(levels, key=lambda level: (len(level), level)))
        lone = [level for level in levels if self._counts[level] == 1]
        if lone and len(self._layout.body) > (_RARER + 1) * len(levels):
            warn(f"{self._place(lone[0])}: {lone[0]!r} occurs only once; is it mistyped?")
        return tuple(levels)

    def _check_cells(self) -> None:
        """Empty cells are a level only if they are common, and names need a heading."""
        for cell in self._counts:
            if not cell:
                common = _RARER * self._counts[cell] > max(_RARER, *self._counts.values())
                if not common or self._layout.header is None or len(self._counts) == 1:
                    raise InputError(
                        f"{self._place(cell)}: a level is missing, or the row is short"
                    )
                warn(f"{self._place(cell)}: empty cells were taken for a level of their own")
            if self._layout.header is None and not _INDEX.fullmatch(cell):
                raise InputError(
                    f"{self._place(cell)}: {cell!r} is not a level index; "
                    "a file with named levels needs a heading"
                )

    def _usual(self, spellings: list[str]) -> str:
        """The commonest spelling. If another is common too, they may be two levels: refuse."""
        usual = max(spellings, key=self._counts.__getitem__)
        for other in spellings:
            if _as_it_looks(other) == _as_it_looks(usual):
                continue
            if _RARER * self._counts[other] > self._counts[usual]:
                raise InputError(
                    f"{self._place(other)}: {other!r} is {usual!r} but for letter case; "
                    "spell it one way, or give --model"
                )
            warn(f"{self._place(other)}: {other!r} was taken for {usual!r}; if not, give --model")
        return usual

    def _place(self, cell: str) -> str:
        first = next(line for line in self._layout.body if line[self._column] == cell)
        return self._grid.place(first, self._column)


def _as_it_looks(text: str) -> list[str]:
    return unicodedata.normalize("NFC", text).split()
