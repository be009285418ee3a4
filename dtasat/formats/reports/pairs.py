"""The report's picture of which pairs of levels are cleared, which the template draws as SVG.

It is the lower triangle of a table with a row and a column for each level. A square's colour says
whether its two levels were together in a passed test, only in failed ones, or in none.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from dtasat.constraints.validity import valid_tests
from dtasat.diagnosis.evidence import mask_where
from dtasat.formats.reports.words import interaction_text
from dtasat.formats.text import display_width
from dtasat.model import Model, Suite
from dtasat.problem import Pair
from dtasat.result import Cause, Diagnosis, KnownCause

# As many as fit across the page, at a size that can be read.
_MOST_LEVELS = 40
_LONGEST_LABEL = 36
# In pixels: a square, the gap between two factors, and the width of a letter.
_SIDE, _GAP, _LETTER = 16, 4, 8
COLOURS = {
    "cleared: in a passed test": "#9fcbe8",
    "only in failed tests": "#f0a030",
    "only in failed tests, and part of a cause": "#b3261e",
    "in no test that was run": "#c9ccd1",
    "in no valid test": "#ffffff",
}
_CLEARED, _SUSPECT, _CAUSE, _UNTESTED, _INVALID = COLOURS


class AxisLevel(NamedTuple):
    """A level that heads a row or a column."""

    at: int
    text: str
    label: str
    """The text, cut short."""


class Picture:
    """Where everything goes, in pixels, for two or more factors."""

    side = _SIDE - 1

    def __init__(
        self, suite: Suite, passed: Sequence[bool | None], diagnosis: Diagnosis, factors: list[int]
    ) -> None:
        model = suite.model
        levels: dict[Pair, AxisLevel] = {}
        for gaps, j in enumerate(factors):
            for s in range(model.widths[j]):
                text = interaction_text(model.name([(j, s)]), model)
                at = len(levels) * _SIDE + gaps * _GAP
                levels[j, s] = AxisLevel(at, text, text[:_LONGEST_LABEL])
        self.columns = [level for (j, _), level in levels.items() if j != factors[-1]]
        self.rows = [level for (j, _), level in levels.items() if j != factors[0]]
        states = _states(suite, passed, [*diagnosis.causes, *diagnosis.known], list(levels))
        self.squares = [(levels[a], levels[b], state) for a, b, state in states]
        self.margin = _LETTER * max(display_width(level.label) for level in levels.values()) + 8
        self.top, self.bottom = self.rows[0].at, self.rows[-1].at + _SIDE
        self.width = self.margin + self.columns[-1].at + _SIDE
        self.height = self.bottom - self.top + self.margin


def factors_that_fit(model: Model, diagnosis: Diagnosis) -> list[int]:
    """As many factors as fit in the picture, those that matter first."""
    factors = model.factors
    column = {factor.name: j for j, factor in enumerate(factors)}
    interactions = [*(cause.interaction for cause in diagnosis.causes), *diagnosis.uncleared]
    covered = [factor.name for factor in model.covered_factors]
    names = dict.fromkeys(name for each in (*interactions, covered) for name in each)
    shown, room = [], _MOST_LEVELS
    for j in map(column.__getitem__, names):
        if len(factors[j].values) <= room:
            shown.append(j)
            room -= len(factors[j].values)
    return sorted(shown)


def _states(
    suite: Suite,
    passed: Sequence[bool | None],
    causes: Sequence[Cause | KnownCause],
    pairs: Sequence[Pair],
) -> Iterator[tuple[Pair, Pair, str]]:
    """Each two levels of different factors, with the key of their colour."""
    model = suite.model
    # As indices, which unlike values tell 1 from True.
    cause_levels = [
        {(j, f.level_of(each[f.name])) for j, f in enumerate(model.factors) if f.name in each}
        for each in (cause.interaction for cause in causes)
    ]
    valid = valid_tests(model.problem(0, 1))
    holding = {(j, s): mask_where(row[j] == s for row in suite.array) for j, s in pairs}
    good = mask_where(outcome is True for outcome in passed)
    bad = mask_where(outcome is False for outcome in passed)
    for a, b in combinations(pairs, 2):
        if a[0] == b[0]:
            continue
        tests = holding[a] & holding[b]
        if tests & good:
            state = _CLEARED
        elif tests & bad:
            is_part = any({a, b} <= each or each <= {a, b} for each in cause_levels)
            state = _CAUSE if is_part else _SUSPECT
        else:
            state = _UNTESTED if tests or valid.possible(valid.mask([a, b])) else _INVALID
        yield a, b, state
