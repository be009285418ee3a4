"""Certificates for problems that no reader made, forged by the stand-alone checker's own reasoning.

An edit stays near a stored certificate, and so near what dtasat's readers produce. Here a small
problem is drawn afresh, most often a degenerate one, and brute force finds its true minimum. The
certificate then claims either just that or one row too many, by whichever method is drawn. Its
cases are dtasat's, and its demands and formulas the checker's own. So if those ask too much of an
array, a solver finds the false proof. Arrays are drawn too, to find one that asks too little.
"""

import json
from itertools import product
from math import prod
from random import Random
from typing import Any

import check_certificate as stand_alone

from dtasat.encodings.question import Question
from dtasat.formats.records import problem_from
from mutation import decide_claim
from mutation.edits import Json, core_record, has_many_fault_sets, random_constraint, with_cases
from mutation.regions import forged_regions

_MOST_ROWS = 14
_MOST_TESTS = 36
METHODS = "bound", "array", "impossible", "none", "lex", "tables", "classes", "cover", "regions"


def invented(random: Random, method: str) -> Json | None:
    """A record that lacks only its files, or None if the problem does not suit the method."""
    problem = _problem(random, plain=method in ("tables", "classes"))
    if has_many_fault_sets(problem_from(problem)):
        return None
    if method == "regions":
        return _by_regions(random, problem)
    if method == "impossible":
        return _record(problem, "impossible")
    try:
        minimum = next((n for n in range(1, _MOST_ROWS) if _is_enough(problem, n)), _MOST_ROWS)
    except decide_claim.TooHardError:
        return None
    if method == "array":
        array = _array(random, problem, minimum)
        return _record(problem, "exists", len(array)) | {"array": array}
    too_few = minimum - random.choice((0, 0, 1))  # At the minimum itself, the claim is false.
    if method == "bound" or too_few < max(1, len(problem["fixed"])):
        return _record(problem, "range", lower_bound=too_few + 1)
    core = core_record(problem)
    refutation = _cover(core, too_few) if method == "cover" else _cases(core, too_few, method)
    if refutation is None:
        return None
    return _record(problem, "none", too_few) | {"refutations": [refutation]}


def _by_regions(random: Random, problem: Json) -> Json | None:
    if "locating" in problem:
        return None
    if (refutation := forged_regions(random, core_record(problem))) is None:
        return None
    record = _record(problem, "none", refutation["rows"])
    return record | {"version": 4, "refutations": [refutation]}


def _record(problem: Json, kind: str, rows: int = 0, lower_bound: int = 0) -> Json:
    read = stand_alone.read_problem(problem)
    certificate = stand_alone.Certificate(read, kind, rows, lower_bound, (), "", ())
    summary = stand_alone.summary(certificate, stand_alone.qualifiers(read))
    return {
        "format": "dtasat-certificate",
        "version": stand_alone.version_for(read),
        "encoding": 2,
        "statement": summary + stand_alone.conditions(read),
        "problem": problem,
        "claim": {"kind": kind, "rows": rows or None, "lower_bound": lower_bound or None},
        "array": None,
        "refutations": [],
    }


def _is_enough(problem: Json, rows: int) -> bool:
    return decide_claim.is_true(_record(problem, "exists", rows)["statement"])


def _problem(random: Random, plain: bool) -> Json:
    levels = random.choices((1, 2, 2, 2, 2, 3, 3, 4), k=random.choice((1, 2, 3, 3, 4, 4, 5)))
    while prod(levels) > _MOST_TESTS:
        levels.pop()
    k = len(levels)
    problem: dict[str, Any] = {
        "levels": levels,
        "d": random.choice((0, 0, 1, 1, 2)),
        "t": random.choice((1, 1, min(2, k), min(2, k), k)),
        "separation": random.choice((1, 1, 2, 3)),
        "fixed": [],
    }
    if problem["d"] and random.random() < 0.4:
        problem["locating"] = True
    if plain or random.random() < 0.25:
        return problem
    pairs = [[j, s] for j, width in enumerate(levels) if width > 1 for s in range(width)]
    factors = random.sample(range(k), random.randint(1, k))
    extras = {
        "fixed": [[random.randrange(-1, v) for v in levels] for _ in range(random.randint(1, 2))],
        "constraints": [random_constraint(random, levels, 2)],
        "masking": True,
        "negative": random.sample(pairs, min(len(pairs), random.randint(1, 3))),
        "coverage": [[factors, random.randint(0, len(factors))]],
    }
    problem |= {name: extras[name] for name in random.sample([*extras], random.randint(1, 2))}
    named = [j for j, _ in problem.get("negative", ())] + (factors if "coverage" in problem else [])
    free = [j for j in range(k) if levels[j] > 1 and j not in named]
    if random.random() < 0.3 and (count := min(len(free), k - problem["t"], random.randint(1, 2))):
        problem["auxiliary"] = sorted(random.sample(free, count))
    return problem


def _array(random: Random, problem: Json, minimum: int) -> list[list[int]]:
    """The given rows, and every test that the constraints allow a few times, less some rows."""
    read = stand_alone.read_problem(problem)
    array = [[max(0, level) for level in row] for row in read.fixed]
    for test in product(*map(range, read.levels)):
        is_allowed = stand_alone.Tests(read.levels, read.constraints, ()).exist((*enumerate(test),))
        is_doubly_negative = len(set(read.negative).intersection(enumerate(test))) > 1
        if is_allowed and (not is_doubly_negative or random.random() < 0.5):
            array += [list(test)] * read.delta
    spare = len(array) - max(1, minimum - 1)
    for _ in range(min(spare, random.choice((0, 1, 2, spare)))):
        array.pop(random.randrange(len(array)))
    return array or [[0] * read.k]


def _cases(core: Json, rows: int, method: str) -> Json | None:
    """As dtasat would list them. Every slice is taken to need one row."""
    problem, sliced = problem_from(core), None
    if method == "classes":
        factor = problem.k - 1 if problem.t == 1 else 0
        has_slice = problem.t > 1 or problem.levels[factor] == problem.d + 1
        if not (problem.is_plain and not problem.fixed and problem.t < problem.k and has_slice):
            return None
        sliced = factor, 1
    if problem.blocking_factor is not None:
        return None
    symmetry: Any = method if method in ("none", "lex") else "full"
    return json.loads(with_cases(Question(problem, rows, symmetry, sliced=sliced)))


def demands_of(problem: stand_alone.Problem) -> set[tuple[int, int]]:
    derive = stand_alone.locating_demands if problem.locating else stand_alone.true_demands
    return derive(problem, stand_alone.valid_tests(problem))


def _cover(core: Json, rows: int) -> Json:
    """One leaf, which adds up demands that have no test in common."""
    demands = demands_of(stand_alone.read_problem(core))
    disjoint, taken = [], 0
    for tests, least in sorted(demands, key=lambda each: (each[0].bit_count(), -each[1], each[0])):
        if least and not tests & taken:
            disjoint.append([f"{tests:x}", least])
            taken |= tests
    return {
        "problem": core,
        "rows": rows,
        "symmetry": "none",
        "method": "cover",
        "slice_rows": [],
        "leaves": [],
        "demands": disjoint,
        "tree": {"weights": [[number, 1] for number in range(len(disjoint))]},
    }
