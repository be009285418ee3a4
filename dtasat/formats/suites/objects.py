"""Tests that come as dicts of values, from Python or JSON, made into a grid of text.

The reader of suites knows only text, and `str` would merge 1 with "1" and lose "\\t". So each value
is first looked up among its factor's values, and replaced by that level's text. Without a model,
the values of a column get texts as a factor's would.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dtasat.formats import columns
from dtasat.formats.grids.grid import Absent, Grid, Line
from dtasat.formats.text import folded, trimmed
from dtasat.level_texts import plain_text, same_value
from dtasat.model import Factor, Model

Tests = Sequence[Mapping[Any, Any]]


def grid_of_dicts(
    tests: Tests,
    model: Model | None,
    path: Path,
    unit: str,
    outcome_column: str | None = None,
    message_column: str | None = None,
) -> Grid:
    keys = _keys(tests)
    factors = _factors_by_key(tests, model, outcome_column)
    if message_column is not None:
        factors = {k: f for k, f in factors.items() if folded(str(k)) != folded(message_column)}
    cells = [_column(tests, key, factors.get(key)) for key in keys]
    lines = [Line(0, [trimmed(str(key)) for key in keys])]
    lines += (Line(number, row) for number, row in enumerate(zip(*cells, strict=True), 1))
    return Grid(path, lines, unit, exact=True, headed=True)


def with_values_of(tests: Tests, inferred: Model) -> Model:
    """The model read from these tests, with their own values where a text would misstate one."""
    keys = {trimmed(str(key)): key for key in _keys(tests)}
    factors = []
    for factor in inferred.factors:
        seen = _factor_seen(tests, keys.get(factor.name))
        if seen.levels != tuple(map(plain_text, seen.values)):
            values = dict(zip(seen.levels, seen.values, strict=True))
            factor = replace(factor, values=tuple(values.get(x, x) for x in factor.levels))
        factors.append(factor)
    return replace(inferred, factors=tuple(factors))


def _keys(tests: Tests) -> list[Any]:
    return list(dict.fromkeys(key for test in tests for key in test))


def _factors_by_key(
    tests: Tests, model: Model | None, outcome_column: str | None
) -> dict[Any, Factor]:
    """The keys that hold levels. The values of the others, such as outcomes, are just text."""
    keys = _keys(tests)
    if model is not None and model.named:
        by_name = {columns.heading_key(factor.name): factor for factor in model.factors}
        by_name |= {folded(factor.name): factor for factor in model.factors}
        found = {
            key: by_name.get(folded(str(key))) or by_name.get(columns.heading_key(str(key)))
            for key in keys
        }
        return {key: factor for key, factor in found.items() if factor is not None}
    factors, after_outcomes = {}, False
    for key in keys:
        heading = str(key)
        if columns.is_about_outcomes(heading) or folded(heading) == folded(outcome_column or ""):
            after_outcomes = True
            continue
        if columns.is_one_of(heading, columns.NOTES + columns.LABEL):
            continue
        # Beside the outcomes, an empty string is more likely a note that nobody wrote.
        seen = _factor_seen(tests, key)
        if not (after_outcomes and seen.level_of("") is not None):
            factors[key] = seen
    return factors


def _factor_seen(tests: Tests, key: Any) -> Factor:
    """A factor of the different values that the tests have for this key."""
    alike: dict[str, list[Any]] = {}
    for test in tests:
        if key in test:
            earlier = alike.setdefault(plain_text(test[key]), [])
            if not any(same_value(test[key], other) for other in earlier):
                earlier.append(test[key])
    return Factor(str(key), tuple(value for values in alike.values() for value in values))


def _column(tests: Tests, key: Any, factor: Factor | None) -> list[str]:
    given = [test[key] for test in tests if key in test]
    if factor is None or _are_texts(given, factor):
        cells = (trimmed(plain_text(value)) for value in given)
    else:
        cells = (_level_text(value, factor) for value in given)
    return [next(cells) if key in test else Absent() for test in tests]


def _are_texts(given: list[Any], factor: Factor) -> bool:
    """Were these read from a file? There, beside the text `"1"`, the text `1` is the number."""
    if not all(isinstance(value, str) for value in given):
        return False
    distinct = set(given)
    return distinct <= set(factor.levels) and any(factor.level_of(x) is None for x in distinct)


def _level_text(value: Any, factor: Factor) -> str:
    level = factor.level_of(value)
    if level is None and factor.typed is not None:
        level = next((n for n, each in enumerate(factor.typed) if same_value(each, value)), None)
    if (
        level is None
        and value is None
        and "none" not in map(folded, (*factor.levels, *factor.aliases))
    ):
        return Absent()
    return trimmed(plain_text(value) if level is None else factor.levels[level])
