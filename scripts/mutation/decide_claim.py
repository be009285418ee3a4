"""Decides by brute force whether a claim that a checker printed is true.

It sees only the words of the claim, and shares no code with dtasat or the stand-alone checker. It
uses the first definition of a detecting array, by sets of d other interactions, and not the
characterisation by pairs that the checkers use. The search tries every valid test in turn for a
demand that is still unmet, so it is for problems with a few dozen tests.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, product
from math import comb

Test = tuple[int, ...]
Pairs = tuple[tuple[int, int], ...]
Demand = tuple[frozenset[Test], int]
"""At least so many rows are among these tests."""

MAX_TESTS = 300
MAX_STEPS = 200_000
MAX_FAULT_SETS = 5_000

_ARRAY = (
    r"(?:\((?P<d>\d+),(?P<t>\d+)\)-(?:detecting|(?P<locating>locating))"
    r"|strength-(?P<strength>\d+) covering) array of type "
    r"(?P<type>\d+\^\d+(?: \d+\^\d+)*)(?: with separation (?P<separation>\d+))?"
    r"(?: under its constraints| with its ~ values| up to masking)?"
    r"(?: for \d+ of its factors)?(?: that covers its sub-models)?(?: that extends \d+ given rows)?"
)
_CLAIMS = (
    rf"no {_ARRAY} has (?P<too_few>\d+) rows or fewer",
    rf"a {_ARRAY} with (?P<enough>\d+) rows exists",
    rf"the smallest {_ARRAY} has (?P<least>(?P<enough>\d+)) rows",
    rf"the smallest {_ARRAY} has at least (?P<least>\d+) rows(?: and at most (?P<enough>\d+))?",
    rf"no {_ARRAY} exists at (?P<never>any) size",
)


class TooHardError(Exception):
    """Past MAX_TESTS, MAX_STEPS or MAX_FAULT_SETS."""


@dataclass(frozen=True)
class StatedProblem:
    levels: tuple[int, ...]
    d: int
    t: int
    separation: int
    masking: bool
    constraints: tuple[str, ...]
    negative: frozenset[tuple[int, int]]
    sub_models: tuple[tuple[int, tuple[int, ...]], ...]
    given: tuple[tuple[str, ...], ...]
    locating: bool
    auxiliary: frozenset[int]


@cache
def is_true(claim: str) -> bool:
    """Raises ValueError for words that are no claim."""
    said, problem = _read(claim)
    if "never" in said:
        tests = _valid_tests(problem)
        can_start = all(_fillings(row, tests) for row in problem.given)
        return not (tests and can_start and all(some for some, _ in _demands(problem)))
    too_few = int(said["least"]) - 1 if "least" in said else int(said.get("too_few", 0))
    if "enough" in said and not _has_array(problem, int(said["enough"])):
        return False
    return not _has_array(problem, too_few)


def is_example(claim: str, levels: Sequence[int], array: Sequence[Test]) -> bool:
    """Is this an array such as the claim speaks of? `levels` gives the order of its columns."""
    problem = replace(_read(claim)[1], levels=tuple(levels))
    tests = _valid_tests(problem)
    starts = (_fillings(given, [row]) for given, row in zip(problem.given, array, strict=False))
    return (
        len(array) >= len(problem.given)
        and all(starts)
        and all(row in tests for row in array)
        and all(sum(row in some for row in array) >= least for some, least in _demands(problem))
    )


def _read(claim: str) -> tuple[dict[str, str], StatedProblem]:
    summary, *conditions = claim.split("; ")
    matches = [found for pattern in _CLAIMS if (found := re.fullmatch(pattern, summary))]
    if not matches:
        raise ValueError(f"{summary!r} is no claim")
    said = {name: text for name, text in matches[0].groupdict().items() if text}
    return said, _problem(said, conditions)


def _problem(said: dict[str, str], conditions: list[str]) -> StatedProblem:
    powers = (map(int, power.split("^")) for power in said["type"].split())
    levels = [width for width, count in powers for _ in range(count)]
    masking, constraints, negative, sub_models, given = False, [], set(), [], []
    auxiliary = []
    for condition in conditions:
        label, _, rest = condition.partition(": ")
        numbers = [int(number) for number in re.findall(r"\d+", condition)]
        if label == "constraint":
            constraints.append(rest)
        elif label == "~ value":
            negative.add((numbers[0] - 1, numbers[1]))
        elif label == "sub-model":
            sub_models.append((numbers[0], tuple(sorted(j - 1 for j in numbers[1:]))))
        elif label == "given row":
            given.append(tuple(rest.split()))
        elif label.startswith("the factors from F1 on") and sorted(numbers[1:-1]) == sorted(levels):
            levels = numbers[1:-1]
        elif label == "only what some valid test can give is asked for":
            masking = True
        elif label.startswith("no interaction has one of the factors"):
            auxiliary = [j - 1 for j in numbers]
        elif "set aside" not in label:
            raise ValueError(f"{condition!r} is no condition")
    return StatedProblem(
        tuple(levels),
        int(said.get("d", 0)),
        int(said.get("t") or said["strength"]),
        int(said.get("separation", 1)),
        masking,
        tuple(constraints),
        frozenset(negative),
        tuple(sub_models),
        tuple(given),
        "locating" in said,
        frozenset(auxiliary),
    )


def _holds(constraint: str, test: Test) -> bool:
    """Each leaf is replaced by its truth, and then each innermost bracket by its own."""

    def leaf(found: re.Match[str]) -> str:
        return str(str(test[int(found[1]) - 1]) in found[2].split(", ")).lower()

    def bracket(found: re.Match[str]) -> str:
        words = found[2].replace(",", "").split()
        values = [word == "true" for word in words[::2]]
        if words[:2] == ["at", "least"]:
            value = words.count("true") >= int(words[2])
        elif "iff" in words:
            value = values[0] == values[1]
        else:
            value = any(values) if "or" in words else all(values)
        return str(value != bool(found[1])).lower()

    text = re.sub(r"F(\d+) in \{([\d, ]+)\}", leaf, constraint)
    while "(" in text:
        text = re.sub(r"(not )?\(([a-z\d, ]+)\)", bracket, text)
    return {"true": True, "false": False}[text]


@cache
def _valid_tests(problem: StatedProblem) -> list[Test]:
    tests = []
    for number, test in enumerate(product(*map(range, problem.levels))):
        if number == MAX_TESTS:
            raise TooHardError
        if len(problem.negative.intersection(enumerate(test))) > 1:
            continue
        if all(_holds(constraint, test) for constraint in problem.constraints):
            tests.append(test)
    return tests


def _interactions(problem: StatedProblem, factors: Iterable[int], size: int) -> Iterator[Pairs]:
    varying = [j for j in factors if problem.levels[j] > 1 and j not in problem.auxiliary]
    for some in combinations(varying, min(size, len(varying))):
        yield from product(*([(j, s) for s in range(problem.levels[j])] for j in some))


@cache
def _demands(problem: StatedProblem) -> list[Demand]:
    """Without those that another implies."""

    def counting(interaction: Pairs) -> frozenset[Test]:
        wanted = set(interaction)
        return frozenset(
            test
            for test in _valid_tests(problem)
            if wanted <= set(enumerate(test)) and set(enumerate(test)) & problem.negative <= wanted
        )

    every = list(_interactions(problem, range(len(problem.levels)), problem.t))
    ordinary = {each: counting(each) for each in every if problem.negative.isdisjoint(each)}
    to_occur = [each for each in every if each not in ordinary]
    for strength, factors in problem.sub_models:
        to_occur += _interactions(problem, factors, strength)
    found = {(tests, 1) for tests in map(counting, to_occur) if tests}
    ways = _telling_apart if problem.locating else _escaping
    found |= {
        (x, problem.separation) for x in ways(ordinary, problem.d) if x or not problem.masking
    }
    kept: list[Demand] = []
    for tests, least in sorted(found, key=lambda each: (len(each[0]), -each[1], sorted(each[0]))):
        if not any(other <= tests and more >= least for other, more in kept):
            kept.append((tests, least))
    return kept


def _escaping(tests_of: dict[Pairs, frozenset[Test]], d: int) -> Iterator[frozenset[Test]]:
    for interaction, tests in tests_of.items():
        overlaps = {tests & other for each, other in tests_of.items() if each != interaction}
        left = {tests}
        for _ in range(min(d, len(overlaps))):
            left |= {some - overlap for some in left for overlap in overlaps}
        yield from left


def _telling_apart(tests_of: dict[Pairs, frozenset[Test]], d: int) -> Iterator[frozenset[Test]]:
    sizes = range(min(d, len(tests_of)) + 1)
    if sum(comb(len(tests_of), size) for size in sizes) > MAX_FAULT_SETS:
        raise TooHardError
    every = (some for size in sizes for some in combinations(tests_of.values(), size))
    failing = [frozenset[Test]().union(*some) for some in every]
    distinct = set(failing)
    if len(distinct) < len(failing):
        yield frozenset()
    yield from (one ^ other for one, other in combinations(distinct, 2))


def _fillings(given: tuple[str, ...], tests: list[Test]) -> list[Test]:
    return [x for x in tests if all(a in ("*", str(b)) for a, b in zip(given, x, strict=True))]


@cache
def _has_array(problem: StatedProblem, rows: int) -> bool:
    """With at least one row, and at most so many."""
    tests, demands, steps = _valid_tests(problem), _demands(problem), 0
    if not tests or rows < max(1, len(problem.given)):
        return False

    def can_meet(unmet: list[Demand], room: int) -> bool:
        nonlocal steps
        steps += 1
        if steps > MAX_STEPS:
            raise TooHardError
        if not unmet:
            return True
        if _rows_for_disjoint(unmet) > room:
            return False
        fewest_choices = min((some for some, _ in unmet), key=len)
        for test in sorted(fewest_choices):
            if can_meet(_with_row(unmet, test), room - 1):
                return True
            unmet = [(some - {test}, least) for some, least in unmet]  # No further row is this one.
        return False

    for start in product(*(_fillings(row, tests) for row in problem.given)):
        unmet = demands
        for test in start:
            unmet = _with_row(unmet, test)
        if can_meet(unmet, rows - len(start)):
            return True
    return False


def _with_row(unmet: list[Demand], test: Test) -> list[Demand]:
    after = ((some, least - 1 if test in some else least) for some, least in unmet)
    return [(some, least) for some, least in after if least]


def _rows_for_disjoint(unmet: list[Demand]) -> int:
    """Demands that have no test in common need rows of their own."""
    taken: set[Test] = set()
    rows = 0
    for some, least in sorted(unmet, key=lambda each: len(each[0])):
        if taken.isdisjoint(some):
            taken |= some
            rows += least
    return rows
