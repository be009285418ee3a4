"""Checks a proof by branching, in whole numbers. encodings/constraints.md specifies it."""

from typing import Any

from dtasat.encodings.cover import as_cover
from dtasat.expression import rows_breaking
from dtasat.masks import members
from dtasat.problem import BLANK, Problem

Inequality = tuple[int, int, int]
"""(tests, sign, n): sign times the number of rows among the tests is at least n."""


def cover_holds(problem: Problem, rows: int, proof: dict[str, Any]) -> bool:
    """The proof's types and ranges were checked when it was read."""
    complete = [row for row in problem.fixed if BLANK not in row]
    if any(rows_breaking(problem.rules, complete)):
        return False  # Every given row must be one of the cover's tests.
    cover = as_cover(problem)
    if cover is None:
        return False

    def holds(node: dict[str, Any], known: list[Inequality]) -> bool:
        if "weights" not in node:
            tests, count = int(node["tests"], 16), node["at_most"]
            return (
                tests < 1 << len(cover.tests)
                and holds(node["fewer"], [*known, (tests, -1, -count)])
                and holds(node["more"], [*known, (tests, 1, count + 1)])
            )
        loads, total = [0] * len(cover.tests), 0
        for number, weight in node["weights"]:
            tests, sign, least = known[number]
            total += weight * least
            for test in members(tests):
                loads[test] += sign * weight
        return total > rows * max([0, *loads])

    stated = [(int(tests, 16), least) for tests, least in proof["demands"]]
    known = [(tests, 1, least) for tests, least in stated]
    return set(stated) <= set(cover.demands) and holds(proof["tree"], known)
