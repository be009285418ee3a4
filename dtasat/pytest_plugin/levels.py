"""The marker's model, with each level as the test gets it and as the summary names it.

A dict's levels are the user's own objects. Each `pytest.param` among them is opened, so that the
model and its constraints see plain values, and its id then names the level. A file's levels are
text, unless the marker asks for their types.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import pytest

from dtasat.errors import InputError, warn
from dtasat.formats.columns import listed
from dtasat.formats.documents.nodes import Unquoted, identity, text_of, typed
from dtasat.formats.documents.workflows import split_job
from dtasat.formats.models.consistency import require_consistent
from dtasat.formats.models.pict import parse_pict
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.level_texts import level_texts
from dtasat.model import Factor, Model
from dtasat.problem import MAX_LEVELS, Pair

Params = Mapping[Pair, Any]
"""The `pytest.param` of each (factor, level) that was given as one."""

_PARAM = type(pytest.param())


def read_with_params(given: ModelLike, folder: Path) -> tuple[Model, Params]:
    """A path is taken from the test's `folder`, if the file is there."""
    by_name: dict[tuple[str, int], Any] = {}
    if isinstance(given, Mapping):
        given, by_name = _opened(given)
    elif isinstance(given, str) and "\n" in given:
        source = Path("the marker's model")
        given = require_consistent(parse_pict(given, source), source)
    elif isinstance(given, str | os.PathLike) and os.path.lexists(split_job(folder / given)[0]):
        given = folder / given
    model = read_model(given)
    if any(isinstance(value, _PARAM) for factor in model.factors for value in factor.values):
        raise InputError("pytest.param is only taken in a dict that is given to the marker itself")
    # `exclude` and `include` may stand among the factors, so the dict's order gives no columns.
    columns = {factor.name: column for column, factor in enumerate(model.factors)}
    return model, {(columns[name], level): param for (name, level), param in by_name.items()}


def _opened(model: Mapping[str, Any]) -> tuple[dict[str, Any], dict[tuple[str, int], Any]]:
    """The dict with the value of each `pytest.param` in its place, and those params."""
    opened, params = dict(model), {}
    for name, levels in model.items():
        if isinstance(levels, _PARAM):
            raise InputError(f"the levels of {name!r} must be a list, with a pytest.param in it")
        if not isinstance(levels, Iterable) or isinstance(levels, str | bytes | set | frozenset):
            continue  # The model's reader refuses these, and says why.
        opened[name] = values = list(islice(levels, MAX_LEVELS + 1))  # An iterator may have no end.
        for level, param in enumerate(values):
            if not isinstance(param, _PARAM):
                continue
            if len(param.values) != 1:
                raise InputError(
                    f"a pytest.param of {name!r} has {len(param.values)} values; a level is one"
                )
            params[str(name), level] = param
            values[level] = param.values[0]
    return opened, params


def named_by_ids(model: Model, params: Params) -> Model:
    """A level that has an id is called by it, as it is in the names of the cases."""
    factors = []
    for column, factor in enumerate(model.factors):
        ids = [getattr(params.get((column, n)), "id", None) for n in range(len(factor.values))]
        if any(isinstance(each, str) for each in ids):  # The other choice is pytest.HIDDEN_PARAM.
            pairs = zip(ids, factor.levels, strict=True)
            texts = [each if isinstance(each, str) else text for each, text in pairs]
            factor = replace(factor, texts=level_texts(factor.values, texts))
        factors.append(factor)
    return replace(model, factors=tuple(factors))


def with_types(model: Model) -> Model:
    """The levels keep their texts, so that constraints and causes still read as the file does."""
    factors = []
    for factor in model.factors:
        values = _typed_values(factor)
        if numerals := [value for value in values if isinstance(value, Unquoted)]:
            warn(
                f"{factor.name} = {listed(numerals)} stays text, since a number would lose its "
                "spelling"
            )
        plain = tuple(str(value) if isinstance(value, Unquoted) else value for value in values)
        factors.append(replace(factor, values=plain))
    return replace(model, factors=tuple(factors))


def level_passed_as_text(model: Model) -> str | None:
    """A level that `with_types` would change. One that is false shows best why that matters."""
    example = None
    for factor in model.factors:
        for value, new in zip(factor.values, _typed_values(factor), strict=True):
            if isinstance(value, str) and new is False:
                return f"{factor.name} = {value}"
            if example is None and identity(value) != identity(new):
                example = f"{factor.name} = {text_of(new):.40}"
    return example


def _typed_values(factor: Factor) -> tuple[Any, ...]:
    """JSON and YAML give each level a type. In other files, as in PICT, a whole factor has one."""
    if factor.typed is not None:
        return factor.typed
    if factor.texts is None:  # They are the user's own objects.
        return factor.values
    values = tuple(typed(Unquoted(value)) for value in factor.values)
    are_distinct = len(set(map(identity, values))) == len(values)
    if are_distinct and not any(isinstance(value, str) for value in values):
        return values
    return factor.values
