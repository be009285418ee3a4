"""Suites in JSON or YAML: our own files, any list of tests, and the `include` of a CI matrix.

Our own files hold the levels' texts. In any other, a value is first looked up with its type among
its factor's values, so that 1 and "1", or null and "", stay two levels.
"""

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
from dtasat.model import Factor, Model

JSON_VERSIONS = ("1", "2", "3")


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
        keys = list(dict.fromkeys(key for test in tests for key in test))
        cells = [_column(tests, key, factors.get(folded(key))) for key in keys]
        lines = [Line(number, row) for number, row in enumerate(zip(*cells, strict=True), 1)]
        return Grid(path, [Line(0, keys), *lines], "test", exact=True, headed=True)
    lines = []
    for number, test in enumerate(tests, 1):
        if not isinstance(test, list) or any(isinstance(cell, list | dict) for cell in test):
            raise InputError(
                f"{path}, test {number}: expected an object, or a list of plain values"
            )
        lines.append(Line(number, list(map(_cell, test))))
    return Grid(path, lines, "test", exact=True)


def _column(tests: list[dict[str, Any]], key: str, factor: Factor | None) -> list[str]:
    texts: dict[str | None, str] = {}
    if factor is not None:
        for values in (factor.values, factor.typed or ()):
            texts.update(zip(map(identity, values), factor.levels, strict=False))
    cells: list[str] = []
    for test in tests:
        if key in test:
            cells.append(texts.get(identity(typed(test[key]))) or _cell(test[key]))
        else:
            cells.append(Absent())
    return cells


def _cell(node: Any) -> str:
    return "" if node is None else trimmed(text_of(node))
