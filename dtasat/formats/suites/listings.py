"""Makes a grid of text out of a list of tests in JSON, YAML or Python, or a CI matrix's `include`.

The reader of suites knows only text, and `str` would merge 1 with "1" and lose a tab. So each value
is first looked up with its type among its factor's values, and replaced by that level's text.
Without a model, a column's values get texts as a factor's would. Our own files hold texts already.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from dtasat.errors import InputError, warn
from dtasat.expression import NEVER
from dtasat.formats import columns
from dtasat.formats.documents.nodes import identity, place_of, text_of, typed
from dtasat.formats.documents.workflows import expression_error, holds_expression
from dtasat.formats.grids.grid import Absent, Grid, Line
from dtasat.formats.models.json_model import JSON_FORMAT, model_from_json
from dtasat.formats.models.mappings import factor_of_nodes, model_from_document
from dtasat.formats.text import folded, trimmed
from dtasat.level_texts import plain_text, same_value
from dtasat.model import Factor, Model

JSON_VERSIONS = ("1", "2", "3")

Tests = Sequence[Mapping[Any, Any]]


def grid_of_document(document: Any, path: Path, given: Model | None) -> tuple[Grid, Model | None]:
    """The table of tests, and the model if the file states one."""
    if not isinstance(document, dict):
        return _grid(document, path, _factors(given)), None
    tests = document.get("tests") or document.get("array")
    if document.get("format") == JSON_FORMAT:
        if document.get("version") not in JSON_VERSIONS:
            raise InputError(f"{path} has format version {document.get('version')}; upgrade dtasat")
        own = model_from_json(document, path) if "factors" in document else None
        return _grid(tests, path, {}), own
    if tests is None and "include" in document and "factors" not in document:
        return _grid_of_matrix(document, path, given), None
    own = None
    if isinstance(document.get("factors"), dict):
        own = model_from_document(document, str(path))
    return _grid(tests, path, _factors(given or own)), own


def _grid_of_matrix(matrix: dict[str, Any], path: Path, model: Model | None) -> Grid:
    if others := [key for key in matrix if key != "include"]:
        raise InputError(
            f"{place_of(path, matrix, others[0])}: this matrix has {others[0]!r}, so it is a "
            "model; a suite lists all its jobs under `include`"
        )
    jobs = matrix["include"]
    if isinstance(jobs, str) and holds_expression(jobs):
        raise expression_error(place_of(path, matrix, "include"), "`include`", jobs)
    if not isinstance(jobs, list) or not all(isinstance(job, dict) for job in jobs):
        raise InputError(f"{path}: `include` must be a list of objects")
    if model is None:
        return _grid(jobs, path, _factors_shown(jobs, path))
    passed_on = {identity(each.variables) for each in model.inclusions if each.condition == NEVER}
    tests = [job for job in jobs if identity(typed(job)) not in passed_on]
    if len(tests) < len(jobs):
        warn(f"{path}: the jobs that the model's `include` only passes on are not counted as tests")
    return _grid(tests, path, _factors(model))


def _factors(model: Model | None) -> dict[str, Factor]:
    if model is None or not model.named:
        return {}
    return {folded(factor.name): factor for factor in model.factors}


def _factors_shown(jobs: list[dict[str, Any]], path: Path) -> dict[str, Factor]:
    """The values that each variable has, so that they get texts that tell them apart."""
    nodes: dict[str, dict[str | None, Any]] = {}
    for job in jobs:
        for key, node in job.items():
            nodes.setdefault(key, {}).setdefault(identity(typed(node)), node)
    return {
        folded(key): factor_of_nodes(key, list(distinct.values()), str(path))
        for key, distinct in nodes.items()
        if not columns.is_about_outcomes(key) and not columns.is_one_of(key, columns.NOTES)
    }


def _grid(tests: Any, path: Path, factors: dict[str, Factor]) -> Grid:
    """`factors` goes by folded names."""
    if not isinstance(tests, list) or not tests:
        raise InputError(f"{path} holds no list of tests")
    if all(isinstance(test, dict) for test in tests):
        keys = _keys(tests)
        cells = [_column_of_nodes(tests, key, factors.get(folded(key))) for key in keys]
        return _headed_grid(path, "test", keys, cells)
    lines = []
    for number, test in enumerate(tests, 1):
        if not isinstance(test, list) or any(isinstance(cell, list | dict) for cell in test):
            raise InputError(
                f"{path}, test {number}: expected an object, or a list of plain values"
            )
        lines.append(Line(number, list(map(_cell, test))))
    return Grid(path, lines, "test", exact=True)


def _column_of_nodes(tests: list[dict[str, Any]], key: str, factor: Factor | None) -> list[str]:
    texts: dict[str | None, str] = {}
    if factor is not None:
        for values in (factor.values, factor.typed or ()):
            texts.update(zip(map(identity, values), factor.levels, strict=False))
    cells = (texts.get(identity(typed(x[key]))) or _cell(x[key]) for x in tests if key in x)
    return [next(cells) if key in test else Absent() for test in tests]


def _cell(node: Any) -> str:
    return "" if node is None else trimmed(text_of(node))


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
    cells = [_column_of_values(tests, key, factors.get(key)) for key in keys]
    return _headed_grid(path, unit, [trimmed(str(key)) for key in keys], cells)


def _headed_grid(path: Path, unit: str, headings: list[str], by_column: list[list[str]]) -> Grid:
    rows = [headings, *zip(*by_column, strict=True)]
    lines = [Line(number, row) for number, row in enumerate(rows)]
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


def _column_of_values(tests: Tests, key: Any, factor: Factor | None) -> list[str]:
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
    if level is not None:
        return trimmed(factor.levels[level])
    if value is None and "none" not in map(folded, (*factor.levels, *factor.aliases)):
        return Absent()
    return trimmed(plain_text(value))
