"""Problems as JSON, the same in certificates, checkpoints and exported instances."""

from typing import Any

from dtasat.problem import Array, Problem


def problem_record(problem: Problem) -> dict[str, Any]:
    return {
        "levels": list(problem.levels),
        "d": problem.d,
        "t": problem.t,
        "separation": problem.separation,
        "fixed": list(map(list, problem.fixed)),
    }


def problem_from(record: Any) -> Problem:
    """Raises KeyError, TypeError or ValueError for a damaged record, like its two helpers."""
    levels, fixed = whole_numbers(record["levels"]), array_from(record["fixed"])
    return Problem(levels, record["d"], record["t"], record["separation"], fixed)


def array_from(record: Any) -> Array:
    return tuple(map(whole_numbers, record))


def whole_numbers(record: Any) -> tuple[int, ...]:
    if not isinstance(record, list) or any(type(item) is not int for item in record):
        raise TypeError(f"expected a list of whole numbers, not {record!r:.60}")
    return tuple(record)
