"""Problems as JSON, the same in certificates, checkpoints and exported instances.

Reading is strict: every value has one type and a range, nothing is converted or tidied, and
unknown or repeated entries are refused. So a record has one meaning, whoever reads it.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, replace
from math import inf
from typing import Any, TypeVar

from dtasat.expression import MAX_DEPTH, Expression, expression_record, node_of
from dtasat.problem import (
    BLANK,
    MAX_FACTORS,
    MAX_FAULTS,
    MAX_LEVELS,
    MAX_SEPARATION,
    MAX_STRENGTH,
    Array,
    Coverage,
    Pair,
    Problem,
    Row,
)
from dtasat.properties import PROPERTIES, KnownProperty
from dtasat.regularity import NO_REGULARITY, Regularity, permutes_factors

Item = TypeVar("Item")

_VERSION_OF_COUNTS = 4
"""It is version 2 or 3, with a constraint that counts, auxiliary factors or regularity."""


class RecordError(ValueError):
    """A stored record is malformed. The message names the entry, and quotes no text of it raw."""


def problem_record(problem: Problem) -> dict[str, Any]:
    """The keys that came after format version 1 are there only where they say something."""
    extras = {
        "constraints": list(map(expression_record, problem.constraints)),
        "masking": problem.masking,
        "negative": list(map(list, problem.negative)),
        "coverage": [[list(factors), strength] for factors, strength in problem.coverage],
        "auxiliary": list(problem.auxiliary),
        **dict.fromkeys(problem.property.marks, True),
        "regularity": problem.has_regularity and _regularity_record(problem.regularity),
    }
    return {
        "levels": list(problem.levels),
        "d": problem.d,
        "t": problem.t,
        "separation": problem.separation,
        "fixed": list(map(list, problem.fixed)),
        **{key: value for key, value in extras.items() if value},
    }


def _regularity_record(regularity: Regularity) -> dict[str, Any]:
    return asdict(regularity) | {"group": list(map(list, regularity.group))}


def least_version(problem: Problem) -> int:
    """Of a file about this problem. A release that knows only earlier ones would misread it."""
    if problem.has_counts or problem.auxiliary or problem.has_regularity:
        version = _VERSION_OF_COUNTS
    elif problem.is_constrained or not problem.d or any(BLANK in row for row in problem.fixed):
        version = 2
    else:
        version = 1
    return max(version, problem.property.first_version)


def problem_from(record: Any) -> Problem:
    """Raises RecordError for a damaged record."""
    marks = [mark for each in PROPERTIES for mark in each.marks]
    extras = " ".join(["constraints masking negative coverage auxiliary regularity", *marks])
    require_entries(record, "a problem", "levels d t separation fixed", extras)
    levels = numbers_from(record["levels"], "the levels", 1, MAX_LEVELS)
    k = number_from(len(levels), "the number of factors", 1, MAX_FACTORS)
    masking = record.get("masking", False)
    require_field(type(masking) is bool, "masking is not true or false")
    property = property_from(record)

    def listed(key: str) -> list[Any]:
        return list_from(record.get(key, []), key)

    auxiliary = numbers_from(listed("auxiliary"), "auxiliary", 0, k - 1)
    require_field(list(auxiliary) == sorted(set(auxiliary)), "the auxiliary factors do not rise")
    require_field(all(levels[j] > 1 for j in auxiliary), "an auxiliary factor has one level")
    negative = distinct([_negative_from(each, levels) for each in listed("negative")], "negative")
    coverage = tuple(coverage_from(each, k) for each in listed("coverage"))
    asked_for = {j for j, _ in negative} | {j for factors, _ in coverage for j in factors}
    require_field(asked_for.isdisjoint(auxiliary), "an auxiliary factor is asked for")
    problem = Problem(
        levels,
        number_from(record["d"], "d", property.least_d, MAX_FAULTS),
        number_from(record["t"], "t", 1, min(k - len(auxiliary), MAX_STRENGTH)),
        number_from(record["separation"], "the separation", 1, MAX_SEPARATION),
        tuple(row_from(row, "a given row", levels, BLANK) for row in listed("fixed")),
        tuple(_constraint_from(each, levels, 1) for each in listed("constraints")),
        masking,
        negative,
        coverage,
        property,
        auxiliary=auxiliary,
    )
    if "regularity" not in record:
        return problem
    require_field(not problem.is_constrained, "a constrained problem has regularity")
    return replace(problem, regularity=_regularity_from(record["regularity"], levels))


def _regularity_from(record: Any, levels: Sequence[int]) -> Regularity:
    require_entries(record, "the regularity", "index super_simple balanced group")
    flags = record["super_simple"], record["balanced"]
    require_field({*map(type, flags)} == {bool}, "super_simple or balanced is not true or false")
    listed = list_from(record["group"], "the group")
    group = tuple(numbers_from(each, "a generator", 0) for each in listed)
    require_field(all(permutes_factors(x, levels) for x in group), "a generator is malformed")
    index = number_from(record["index"], "the index", 1, MAX_SEPARATION)
    regularity = Regularity(index, *flags, group)
    require_field(regularity != NO_REGULARITY, "the regularity asks for nothing")
    return regularity


def property_from(record: dict[str, Any]) -> KnownProperty:
    """The one that has just those marks that the record has as entries."""
    marks = {mark for each in PROPERTIES for mark in each.marks if mark in record}
    for mark in marks:
        require_field(record[mark] is True, f"{mark} is there, and is not true")
    for each in PROPERTIES:
        if set(each.marks) == marks:
            return each
    raise RecordError(f"no property is {' and '.join(sorted(marks))}")


def _constraint_from(record: Any, levels: Sequence[int], depth: int) -> Expression:
    """The tree just as it is stored, which is what a verdict prints."""
    require_field(list_from(record, "a constraint"), "a constraint is empty")
    require_field(depth <= MAX_DEPTH, "a constraint is nested too deeply")
    operator = text_from(record[0], "a constraint's operator", "in|not|all|any|same|least")
    list_from(record, f"a constraint {operator!r}", {"in": 3, "not": 2, "same": 3}.get(operator))
    if operator == "in":
        factor = number_from(record[1], "a constraint's factor", 0, len(levels) - 1)
        chosen = numbers_from(record[2], "a constraint's levels", 0, levels[factor] - 1)
        rising = list(chosen) == sorted(set(chosen))
        require_field(chosen and rising, "a constraint's levels do not rise")
        return Expression("in", (), factor, chosen)
    listed, least = record[1:], 0
    if operator == "least":
        require_field(listed, "a constraint lacks its count")
        least = number_from(listed.pop(0), "a constraint's count", 1, len(listed))
    return node_of(operator, [_constraint_from(part, levels, depth + 1) for part in listed], least)


def _negative_from(record: Any, levels: Sequence[int]) -> Pair:
    factor, level = list_from(record, "a ~ value", 2)
    number_from(factor, "the factor of a ~ value", 0, len(levels) - 1)
    require_field(levels[factor] > 1, "a ~ value is its factor's only level")
    return factor, number_from(level, "the level of a ~ value", 0, levels[factor] - 1)


def coverage_from(record: Any, k: int) -> Coverage:
    listed, strength = list_from(record, "a sub-model", 2)
    factors = distinct(numbers_from(listed, "a sub-model", 0, k - 1), "a sub-model")
    return factors, number_from(strength, "a sub-model's strength", 0, len(factors))


def parse_record(data: bytes | str) -> Any:
    """JSON in UTF-8, in which no object has a name twice."""

    def without_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
        distinct([name for name, _ in members], "an object")
        return dict(members)

    try:
        text = data if isinstance(data, str) else data.decode("utf-8-sig")
        return json.loads(text, object_pairs_hook=without_repeats)
    except RecordError:
        raise
    except ValueError as error:
        raise RecordError(f"it is not JSON: {error}") from None
    except RecursionError:
        raise RecordError("it is nested too deeply") from None


def require_field(condition: object, otherwise: str) -> None:
    if not condition:
        raise RecordError(otherwise)


def require_entries(record: Any, what: str, needed: str, optional: str = "") -> None:
    """`needed` and `optional` are names with spaces between them. No others are allowed."""
    require_field(type(record) is dict, f"{what} is not an object")
    for name in needed.split():
        require_field(name in record, f"{what} lacks the entry {name!r}")
    known = f"{needed} {optional}".split()
    for name in record:
        require_field(name in known, f"{what} has the unknown entry {name!a:.40}")


def number_from(value: Any, what: str, least: float, most: float = inf) -> int:
    if type(value) is not int or not least <= value <= most:
        span = f"of at least {least}" if most == inf else f"from {least} to {most}"
        raise RecordError(f"{what} is not a whole number {span}")
    return value


def list_from(value: Any, what: str, length: int | None = None) -> list[Any]:
    require_field(type(value) is list, f"{what} is not a list")
    require_field(length in (None, len(value)), f"{what} does not have {length} items")
    return list(value)


def numbers_from(value: Any, what: str, least: float, most: float = inf) -> tuple[int, ...]:
    return tuple(number_from(x, f"an item of {what}", least, most) for x in list_from(value, what))


def text_from(value: Any, what: str, pattern: str = "(?s).*") -> str:
    require_field(type(value) is str and re.fullmatch(pattern, value), f"{what} is malformed")
    return str(value)


def row_from(value: Any, what: str, levels: Sequence[int], least: int) -> Row:
    cells = zip(list_from(value, what, len(levels)), levels, strict=True)
    return tuple(number_from(cell, f"a level in {what}", least, v - 1) for cell, v in cells)


def distinct(values: Sequence[Item], what: str) -> tuple[Item, ...]:
    require_field(len(set(values)) == len(values), f"{what} has an item twice")
    return tuple(values)


def array_from(record: Any) -> Array:
    """Lists of whole numbers of any size. Raises TypeError for anything else."""
    for row in record:
        if not isinstance(row, list) or any(type(item) is not int for item in row):
            raise TypeError(f"expected a list of whole numbers, not {row!r:.60}")
    return tuple(map(tuple, record))
