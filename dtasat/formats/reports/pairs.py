"""The report's picture of which pairs of levels are cleared, as inline SVG.

It is the lower triangle of a table with a row and a column for each level. A square's colour says
whether its two levels were together in a passed test, only in failed ones, or in none.
"""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import combinations

from dtasat.constraints.validity import valid_tests
from dtasat.formats.reports.words import interaction_text
from dtasat.formats.text import display_width
from dtasat.model import Model, Suite
from dtasat.problem import Pair
from dtasat.result import Cause, Diagnosis

# As many as fit across the page, at a size that can be read.
_MOST_LEVELS = 40
_LONGEST_LABEL = 36
# In pixels: a square, the gap between two factors, and the width of a letter.
_SIDE, _GAP, _LETTER = 16, 4, 8
_COLOURS = {
    "cleared: in a passed test": "#9fcbe8",
    "only in failed tests": "#f0a030",
    "only in failed tests, and part of a cause": "#b3261e",
    "in no test that was run": "#c9ccd1",
    "in no valid test": "#ffffff",
}
_CLEARED, _SUSPECT, _CAUSE, _UNTESTED, _INVALID = _COLOURS


def _levels_of(cause: Cause, model: Model) -> set[Pair]:
    """The cause as (factor, level) indices, which unlike values tell 1 from True."""
    pairs = set()
    for column, factor in enumerate(model.factors):
        if factor.name in cause.interaction:
            level = factor.level_of(cause.interaction[factor.name])
            assert level is not None
            pairs.add((column, level))
    return pairs


def picture(suite: Suite, passed: Sequence[bool | None], diagnosis: Diagnosis) -> Iterator[str]:
    model = suite.model
    shown = _factors_shown(suite, diagnosis)
    if len(shown) < len(model.factors):
        yield (
            f"<p>{len(shown)} of the {len(model.factors)} factors fit. Those of the causes and of "
            "what is not cleared were chosen first.</p>"
        )
    if len(shown) < 2:
        return
    keys = (
        f'<span class="key"><i style="background:{colour}"></i>{meaning}</span>'
        for meaning, colour in _COLOURS.items()
    )
    yield f"<p>{' '.join(keys)}</p>"
    yield from _svg(suite, passed, diagnosis.causes, shown)


def _svg(
    suite: Suite, passed: Sequence[bool | None], causes: Sequence[Cause], shown: list[int]
) -> Iterator[str]:
    model = suite.model
    pairs = [(j, s) for j in shown for s in range(model.widths[j])]
    at = {pair: n * _SIDE + shown.index(pair[0]) * _GAP for n, pair in enumerate(pairs)}
    texts = {pair: interaction_text(model.name([pair]), model) for pair in pairs}
    labels = {pair: text[:_LONGEST_LABEL] for pair, text in texts.items()}
    margin = _LETTER * max(map(display_width, labels.values())) + 8
    across, down = [p for p in pairs if p[0] != shown[-1]], [p for p in pairs if p[0] != shown[0]]
    top, bottom = at[down[0]], at[down[-1]] + _SIDE
    width, height = margin + at[across[-1]] + _SIDE, bottom - top + margin
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    yield f'<div><svg {size}><g transform="translate({margin} {-top})">'
    for pair in down:
        yield f'<text x="-6" y="{at[pair] + 12}" text-anchor="end">{escape(labels[pair])}</text>'
    for pair in across:
        turned = f"translate({at[pair] + 12} {bottom + 6}) rotate(-90)"
        yield f'<text transform="{turned}" text-anchor="end">{escape(labels[pair])}</text>'
    for (a, b), state in _states(suite, passed, causes, pairs):
        yield (
            f'<rect x="{at[a]}" y="{at[b]}" width="{_SIDE - 1}" height="{_SIDE - 1}" '
            f'fill="{_COLOURS[state]}"><title>'
            f"{escape(texts[a])} with {escape(texts[b])}: {state}</title></rect>"
        )
    yield "</g></svg></div>"


def _factors_shown(suite: Suite, diagnosis: Diagnosis) -> list[int]:
    """As many factors as fit in the picture, those that matter first."""
    factors = suite.model.factors
    column = {factor.name: j for j, factor in enumerate(factors)}
    interactions = [*(cause.interaction for cause in diagnosis.causes), *diagnosis.uncleared]
    names = dict.fromkeys(name for each in (*interactions, column) for name in each)
    shown, room = [], _MOST_LEVELS
    for j in map(column.__getitem__, names):
        if len(factors[j].values) <= room:
            shown.append(j)
            room -= len(factors[j].values)
    return sorted(shown)


def _states(
    suite: Suite, passed: Sequence[bool | None], causes: Sequence[Cause], pairs: Sequence[Pair]
) -> Iterator[tuple[tuple[Pair, Pair], str]]:
    """Each two levels of different factors, with the key of their colour."""
    model = suite.model
    cause_levels = [_levels_of(cause, model) for cause in causes]
    valid = valid_tests(model.problem(0, 1))
    holding = {(j, s): _mask([row[j] == s for row in suite.array]) for j, s in pairs}
    good, bad = (_mask([outcome is wanted for outcome in passed]) for wanted in (True, False))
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
        yield (a, b), state


def _mask(flags: Sequence[bool]) -> int:
    return sum(1 << number for number, flag in enumerate(flags) if flag)
