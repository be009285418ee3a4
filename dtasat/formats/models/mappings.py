"""Models that map each factor's name to its values: in JSON, in YAML, or as a Python dict.

The factors stand under the key `factors`, or at the top beside the rules (`constraints`, `exclude`
and `include`). At the top a rule can only be told from a factor by what its list holds. A key that
is neither is refused, since a rule that is dropped would let forbidden tests into the suite.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from itertools import islice
from typing import Any

from dtasat.errors import InputError, TooLargeError, warn
from dtasat.expression import all_of, among, any_of
from dtasat.formats.columns import listed
from dtasat.formats.documents.nodes import identity, place_of, text_of, typed, untyped
from dtasat.formats.documents.workflows import Blocks, expression_error, holds_expression
from dtasat.formats.models.builder import ModelBuilder, size_limits
from dtasat.formats.models.json_model import RECORD_KEYS, with_record
from dtasat.formats.models.matrix import RULE_KEYS, model_of_matrix
from dtasat.formats.models.pict_constraints import starts_constraint
from dtasat.formats.text import folded
from dtasat.level_texts import level_texts
from dtasat.model import Constraint, Factor, Model
from dtasat.problem import MAX_LEVELS

_SUITE_KEYS = ("format", "version", "tests", "array")
_REMARK_KEYS = ("$schema", "name", "title", "description", "comment")
_COMPARES = re.compile(r"[<>=]|\b(IN|LIKE|IsNegative|IsPositive)\b", re.IGNORECASE)


def model_from_dict(mapping: Mapping[Any, Any], source: str) -> Model:
    """The values are kept as the objects that they are."""
    variables, rules = {}, {}
    for key, given in mapping.items():
        values = _python_values(key, given, source)
        if key in RULE_KEYS and (not values or _name_factors(values, mapping)):
            rules[key] = values
        elif str(key) in variables:
            raise InputError(f"{source}: the factor {str(key)!r} is there twice")
        else:
            variables[str(key)] = values

    def factor_of(name: str, values: list[Any]) -> tuple[Factor, str]:
        return Factor(name, tuple(values)), source

    return model_of_matrix(variables, rules, source, factor_of)


def model_from_document(document: Any, source: str) -> Model:
    """The values are text, as in any file, and `Factor.typed` keeps their types."""
    if not isinstance(document, dict):
        raise InputError(f"{source}: expected an object that gives each factor its list of levels")
    if isinstance(document.get("factors"), dict):
        _require_known_keys(document, source)
        listing, rules = document["factors"], document
        names = list(listing)
        for key in RULE_KEYS:
            if _holds_objects(listing.get(key)) and _name_factors(listing[key], listing):
                place = place_of(source, listing, key)
                raise InputError(f"{place}: {key!r} belongs beside `factors`, not inside it")
    else:
        listing, rules = document, _rules_among(document, source)
        names = [key for key in document if key not in rules]
    variables = {name: _listed_values(listing, name, source) for name in names}

    def factor_of(name: str, nodes: list[Any]) -> tuple[Factor, str]:
        place = place_of(source, listing, name)
        return factor_of_nodes(name, nodes, place), place

    model = model_of_matrix(variables, rules, source, factor_of)
    if holds_expression([variables, rules.get("include")]):
        warn(source + ": a value with ${{ }} is kept as text, and not worked out")
    return with_record(model, rules, source)


def factor_of_nodes(name: str, nodes: list[Any], place: str) -> Factor:
    """Values that would be the same as text, such as 1 and "1", keep their types."""
    with_types, as_text = list(map(typed, nodes)), list(map(untyped, nodes))
    for key, count in Counter(map(identity, with_types)).items():
        if count > 1:
            raise InputError(f"{place}: {name!r} has the level {key:.80} twice; remove one")
    alike = Counter(map(identity, as_text))
    values = [
        text if alike[identity(text)] == 1 else value
        for text, value in zip(as_text, with_types, strict=True)
    ]
    texts = level_texts(values, list(map(text_of, nodes)))
    return Factor(name, tuple(values), texts=texts, typed=tuple(with_types))


def _python_values(name: Any, given: Any, source: str) -> list[Any]:
    # A set has no order, so the same model would give other suites on other runs.
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | set | frozenset):
        raise InputError(f"{source}: the levels of {name!r} must be a list, not {given!r}")
    values = list(islice(given, MAX_LEVELS + 1))  # An iterator may have no end.
    if len(values) > MAX_LEVELS:
        raise TooLargeError(f"{source}: {name!r} has more levels than the limit of {MAX_LEVELS:,}")
    return values


def _listed_values(listing: dict[str, Any], name: str, source: str) -> list[Any]:
    given, place = listing[name], place_of(source, listing, name)
    if isinstance(given, str) and holds_expression(given):
        raise expression_error(place, repr(name), given)
    if not isinstance(given, list):
        raise InputError(
            f"{place}: the levels of {name!r} must be a list, not {text_of(given):.60}"
        )
    if len(given) > MAX_LEVELS:
        raise TooLargeError(f"{place}: {name!r} has more levels than the limit of {MAX_LEVELS:,}")
    return given


def _require_known_keys(document: dict[str, Any], source: str) -> None:
    for key, value in document.items():
        is_remark = key in _REMARK_KEYS and isinstance(value, str)
        if not is_remark and key not in (*RECORD_KEYS, *RULE_KEYS, *_SUITE_KEYS):
            raise InputError(
                f"{place_of(source, document, key)}: the key {key!r} is not known; beside "
                "`factors` there may be `constraints`, `exclude` and `include`"
            )


def _rules_among(document: dict[str, Any], source: str) -> dict[str, Any]:
    """The document without its factors."""
    rules = copy(document)  # A YAML mapping keeps its lines.
    for key, value in document.items():
        if not _is_rule(key, value):
            _check_is_no_rule(document, key, place_of(source, document, key))
            del rules[key]
    return rules


def _is_rule(key: str, value: Any) -> bool:
    if key not in ("constraints", *RULE_KEYS):
        return False
    if not isinstance(value, list) or not value:
        return True
    if key == "constraints":
        return any(map(_is_constraint, value))
    return any(isinstance(entry, dict) or holds_expression(entry) for entry in value)


def _check_is_no_rule(document: dict[str, Any], key: str, place: str) -> None:
    """A rule under a mistyped key must not become a factor."""
    value = document[key]
    if not isinstance(value, list) or not value:
        return
    if all(map(_is_constraint, value)):
        raise InputError(f"{place}: {key!r} holds constraints; call it `constraints`")
    resembles_rule = folded(key).startswith(("exclu", "inclu", "constraint"))
    if _holds_objects(value) and _name_factors(value, document.keys() - {key}):
        if resembles_rule:
            raise InputError(f"{place}: the key {key!r} is not known; write `exclude` or `include`")
        warn(
            f"{place}: {key!r} was taken for a factor; if it lists tests to skip, call it `exclude`"
        )
    elif folded(key) in ("constraints", *RULE_KEYS):
        warn(f"{place}: {key!r} holds no rules, so it was taken for a factor")


def _is_constraint(node: Any) -> bool:
    if isinstance(node, dict):
        return node.keys() == {"text", "rule"}
    return isinstance(node, str) and starts_constraint(node) and bool(_COMPARES.search(node))


def _holds_objects(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, dict) for x in value)


def _name_factors(entries: list[Any], names: Iterable[Any]) -> bool:
    """Are these objects with factors' names among their keys, as the entries of `exclude` are?"""
    known = set(names)
    if not all(isinstance(entry, Mapping) for entry in entries):
        return False
    return any(known.intersection(entry) for entry in entries)


def model_from_blocks(matrix: Blocks, source: str) -> Model:
    """GitLab's `parallel: matrix`, in which a test is valid if one block has all its values."""
    blocks, builder = matrix.blocks, ModelBuilder()
    names = list(dict.fromkeys(name for block in blocks for name in block))
    for block in blocks:
        if absent := [name for name in names if name not in block]:
            raise InputError(
                f"{place_of(source, block)}: this block of a GitLab matrix has no "
                f"{listed(absent)}; give every block the same variables"
            )
    conditions = []
    for j, name in enumerate(names):
        given = [_values_in_block(block, name, source) for block in blocks]
        nodes = {text: node for values in given for text, node in values.items()}
        place = place_of(source, blocks[0], name)
        builder.add_factor(factor_of_nodes(name, list(nodes.values()), place), place)
        levels = {text: level for level, text in enumerate(nodes)}
        conditions.append([among(j, (levels[text] for text in values)) for values in given])
    model = builder.model(source)
    if len(blocks) == 1:
        return model
    with size_limits(source):
        rule = any_of(map(all_of, zip(*conditions, strict=True)))
    text = "a job has the values of one block of `matrix`"
    return replace(model, constraints=(Constraint(rule, text, place_of(source, blocks[0])),))


def _values_in_block(block: dict[str, Any], name: str, source: str) -> dict[str, Any]:
    """By their texts, since GitLab passes a job nothing else. A single value needs no list."""
    nodes = block[name] if isinstance(block[name], list) else [block[name]]
    if not nodes or not all(isinstance(node, str) for node in nodes):
        raise InputError(
            f"{place_of(source, block, name)}: in a GitLab matrix, {name!r} must have a plain "
            "value, or a list of them"
        )
    return {text_of(node): node for node in nodes}
