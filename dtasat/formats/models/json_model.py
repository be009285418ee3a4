"""A model as it stands in our own JSON files: suites and exported instances.

The levels are stored as their texts, and each constraint as its expression, so that reading one
back needs no parser and gives the same problem. `mappings` reads the JSON that people write, and
shares `with_record`, since they may use the same keys.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from dtasat.errors import InputError
from dtasat.expression import expression_from, expression_record, has_count
from dtasat.formats.models.added import from_string
from dtasat.formats.models.builder import ModelBuilder
from dtasat.formats.models.covering import factors_named, with_auxiliary
from dtasat.formats.records import coverage_from, distinct, numbers_from
from dtasat.model import Constraint, Expectation, Factor, Model

JSON_FORMAT = "dtasat-suite"
RECORD_KEYS = ("factors", "constraints", "negative", "coverage", "results", "auxiliary")


def model_record(model: Model) -> dict[str, Any]:
    """With only the key "factors", it is what format version 1 has."""
    record = {
        "factors": {factor.name: factor.levels for factor in model.factors},
        "constraints": [
            {"text": each.text, "rule": expression_record(each.expression)}
            for each in model.constraints
        ],
        "negative": {factor.name: factor.negative for factor in model.factors if factor.negative},
        "coverage": model.coverage,
        "auxiliary": [model.factors[factor].name for factor in model.auxiliary],
        "results": {
            each.name: dict(zip(each.values, map(expression_record, each.conditions), strict=True))
            for each in model.expectations
        },
    }
    return {key: value for key, value in record.items() if value}


def suite_version(model: Model) -> int:
    """The earliest version of a JSON suite that can hold this model."""
    if model.auxiliary or any(has_count(each.expression) for each in model.constraints):
        return 3
    has_rules = model.constraints or model.negative or model.coverage or model.expectations
    return 2 if has_rules or "" in model.words else 1


def model_from_json(record: dict[str, Any], path: Path | str) -> Model:
    """What `model_record` wrote."""
    factors, builder = record.get("factors"), ModelBuilder(empty_levels=True)
    if not isinstance(factors, dict):
        raise InputError(f"{path}: `factors` must give each factor its list of levels")
    for name, levels in factors.items():
        if not isinstance(levels, list) or not all(isinstance(text, str) for text in levels):
            raise InputError(f"{path}: the levels of {name!r} must be a list of texts")
        builder.add_plain(name, str(path), map(str, levels))
    return with_record(builder.model(path), record, path)


def with_record(model: Model, record: dict[str, Any], path: Path | str) -> Model:
    """The model with what the record says besides its factors."""
    try:
        factors = _with_negative(model, record.get("negative", {}))
        constraints = _constraints(Model(factors), record.get("constraints") or [], path)
        coverage = tuple(
            coverage_from([list(map(int, some)), int(strength)], len(factors))
            for some, strength in record.get("coverage", ())
        )
        expectations = _expectations(model, record.get("results", {}))
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: cannot read its constraints: {error}") from None
    model = replace(
        model,
        factors=factors,
        constraints=model.constraints + constraints,
        coverage=coverage,
        expectations=expectations,
    )
    names = record.get("auxiliary", [])
    if not isinstance(names, list):
        raise InputError(f"{path}: `auxiliary` must be a list of names")
    return with_auxiliary(model, factors_named(model, names, f"{path}, `auxiliary`"))


def _with_negative(model: Model, negative: dict[str, Any]) -> tuple[Factor, ...]:
    factors = {factor.name: factor for factor in model.factors}
    for name, listed in negative.items():
        if name not in factors:
            raise ValueError(f"`negative` names {name!r}, which is not a factor")
        what, width = f"`negative` for {name!r}", len(factors[name].values)
        levels = distinct(numbers_from(list(map(int, listed)), what, 0, width - 1), what)
        if len(levels) == width:
            raise ValueError(f"the factor {name!r} has only ~ values")
        factors[name] = replace(factors[name], negative=levels)
    return tuple(factors.values())


def _constraints(model: Model, listed: Any, path: Path | str) -> tuple[Constraint, ...]:
    if isinstance(listed, dict):
        raise ValueError("`constraints` must be a list")
    constraints: list[Constraint] = []
    for number, each in enumerate([listed] if isinstance(listed, str) else listed, 1):
        place = f"{path}, constraint {number}"
        if isinstance(each, str):
            constraints += from_string(each, place, model)
        elif isinstance(each, dict) and "rule" in each:
            rule = expression_from(each["rule"], model.widths)
            constraints.append(Constraint(rule, each["text"], place))
        else:
            raise InputError(f"{place}: expected text in PICT's syntax, in quotes")
    return tuple(constraints)


def _expectations(model: Model, results: dict[str, Any]) -> tuple[Expectation, ...]:
    expectations = []
    for name, rules in results.items():
        conditions = (expression_from(rule, model.widths) for rule in rules.values())
        expectations.append(Expectation(name, tuple(rules), tuple(conditions)))
    return tuple(expectations)
