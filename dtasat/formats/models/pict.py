"""PICT model files: parameters, then sub-models, then constraints.

A file is read as PICT reads it. Where that is probably not what its writer meant, as with a comment
after the levels, a note says so. `pict_constraints` reads the constraints. A parameter whose name
starts with $ is a result and no input, so it is taken out of the factors.
"""

import re
from dataclasses import replace
from itertools import combinations, product
from math import comb, prod
from pathlib import Path

from dtasat.errors import InputError, warn
from dtasat.expression import (
    ALWAYS,
    NEVER,
    Expression,
    all_of,
    among,
    any_of,
    factors_of,
    rewritten,
)
from dtasat.formats.models.builder import Level, ModelBuilder, note_brackets, note_trailing_comment
from dtasat.formats.models.grammar import Text
from dtasat.formats.models.pict_constraints import read_constraints, starts_constraint
from dtasat.formats.text import folded, split_lines, trimmed
from dtasat.model import ONE_NEGATIVE, Constraint, Expectation, Factor, Model
from dtasat.problem import MAX_LEVELS, Coverage, require_count

_SUB_MODEL = re.compile(r"\{(.*)\}\s*(?:@\s*(.*))?")
_WEIGHT = re.compile(r"(?<=.)\s*\(\s*([1-9]\d*)\s*\)$")
_ORDER = re.compile(r"([^@]*?)\s*@\s*(\d{1,9})")
_LARGEST_LIKELY_WEIGHT = 99  # In "Error (404)" the number is more likely part of the name.
_MOST_GROUPS = 20_000

_MOST_RESULTS = 10_000


def statements(text: str) -> list[tuple[int, str]]:
    """The lines that are neither blank nor comments, with their numbers."""
    lines = enumerate(split_lines(text), 1)
    return [(n, line) for n, line in lines if trimmed(line) and trimmed(line)[0] != "#"]


def parse_pict(text: str, path: Path) -> Model:
    lines = statements(text)
    end = next((at for at, (_, line) in enumerate(lines) if starts_constraint(line)), len(lines))
    parameters, sub_models = _Parameters(), []
    for number, line in lines[:end]:
        place = f"{path}, line {number}"
        if found := _SUB_MODEL.fullmatch(trimmed(line)):
            sub_models.append((found, place))
        else:
            parameters.read(line, place)
    model = parameters.builder.model(path)
    if end < len(lines):
        first = lines[end][0]
        rest = Text("\n".join(split_lines(text)[first - 1 :]), str(path), first)
        model = replace(model, constraints=tuple(read_constraints(rest, model.factors)))
    model = _without_result_parameters(model, path)

    numbers = {folded(factor.name): j for j, factor in enumerate(model.factors)}
    coverage = [group for each in sub_models for group in _sub_model(*each, numbers)]
    for name in parameters.orders.keys() & numbers.keys():
        coverage += _own_order(numbers[name], parameters.orders[name], len(numbers), path)
    constraints = model.constraints
    if sum(bool(factor.negative) for factor in model.factors) == 1:
        # The rule then forbids nothing, but stored files know the problem by it.
        constraints += (Constraint(ALWAYS, ONE_NEGATIVE),)
    return replace(model, constraints=constraints, coverage=tuple(sorted(set(coverage))))


class _Parameters:
    """Reads lines of the forms `Name: a, b` and `Name,a,b`, one after another."""

    def __init__(self) -> None:
        self.builder = ModelBuilder(empty_levels=True)
        self.orders: dict[str, int] = {}
        """The n of each `Name @ n`, by the folded name."""
        self._earlier_levels: dict[str, list[Level]] = {}  # for `<Name>`, likewise
        self._previous_line = ""

    def read(self, line: str, place: str) -> None:
        _check_change_of_form(line, self._previous_line, place)
        end = _end_of_name(line, place)
        name = trimmed(line[:end])
        levels = self._levels(name, line, end + 1, place)
        _note_surprises(line[end + 1 :], [level.value for level in levels], place)
        if ordered := _ORDER.fullmatch(name):
            name = ordered[1]
            self.orders[folded(name)] = int(ordered[2])
        self.builder.add(name, f"{place}, column 1", levels)
        self._earlier_levels[folded(name)] = levels
        self._previous_line = line

    def _levels(self, name: str, line: str, start: int, line_place: str) -> list[Level]:
        if not trimmed(line[start:]):
            return []
        levels: dict[str, Level] = {}
        written = 0  # Repeats count too, since each `<Name>` may stand for thousands of levels.
        for text in line[start:].rstrip().split(","):
            place = f"{line_place}, column {start + len(text) - len(text.lstrip()) + 1}"
            start += len(text) + 1
            named = self._reused(trimmed(text), place) or [_level(trimmed(text), place)]
            written += len(named)
            if written > MAX_LEVELS:
                count = max(written, line.count(",") + 1)
                require_count(f"{line_place}: the number of levels of {name!r}", count, MAX_LEVELS)
            for level in named:
                if levels.setdefault(level.value, level) is not level:
                    warn(f"{place}: {name!r} has the level {level.value!r} twice; it counts once")
        return list(levels.values())

    def _reused(self, text: str, place: str) -> list[Level]:
        """The levels of an earlier factor, if the text is its name in angle brackets."""
        found = re.fullmatch(r"<(.+)>", text)
        if found is None:
            return []
        earlier = self._earlier_levels.get(folded(found[1]), [])
        if not earlier:
            warn(f"{place}: no factor {found[1]!r} stands above, so {text} is a level as it stands")
        return [replace(level, place=place) for level in earlier]


def _check_change_of_form(line: str, previous: str, place: str) -> None:
    """A line without a colon is a factor to PICT, even if it is the rest of the line before."""
    if ":" in line or "," not in line or ":" not in previous:
        return
    first = trimmed(line.partition(",")[0])
    is_indented = len(line) - len(line.lstrip()) > len(previous) - len(previous.lstrip())
    if is_indented or previous.rstrip().endswith(",") or not first:
        raise InputError(
            f"{place}: this line has no colon, unlike the one before; if it goes on from that "
            f"line, join the two, and if {first!r} is a factor, write `{first}:`"
        )
    warn(
        f"{place}: this line has no colon, so {first!r} was taken for a factor, as in PICT; if it "
        "goes on from the line before, join the two"
    )


def _end_of_name(line: str, place: str) -> int:
    """The name ends at the colon, or in the older form at the first comma."""
    found = re.search("[:,]", line)
    if found is None:
        raise InputError(f"{place}: expected `Name: level, level`; start a comment with #")
    if found[0] == ":" and "," not in line and ";" in line:
        raise InputError(f"{place}: separate the levels with commas, not semicolons")
    if re.match(r"[^:]*:\s.*,", line):  # The name itself may hold a comma.
        return line.index(":")
    return found.start()


def _level(text: str, place: str) -> Level:
    """From `~value | alias (weight)`, of which only the value must be there."""
    # A weight only says which level PICT should prefer where it is free to choose.
    weight = _WEIGHT.search(text)
    if weight and float(weight[1]) > _LARGEST_LIKELY_WEIGHT:
        warn(
            f"{place}: the ({weight[1]}) of {text!r} was taken for a weight and dropped, as PICT "
            "does; write it in other brackets to keep it"
        )
    value, *aliases = map(trimmed, _WEIGHT.sub("", text).split("|"))
    if value.startswith("~"):
        marked = [f"~{alias}" for alias in aliases]
        return Level(f"~{trimmed(value[1:])}", place, aliases + marked, negative=True)
    return Level(value, place, aliases)


def _note_surprises(values: str, levels: list[str], place: str) -> None:
    """Where PICT's reading is probably not the writer's."""
    if re.search(r'(^|,)\s*"[^",]*,[^"]*"', values):
        warn(f"{place}: quotes do not protect a comma in PICT, so the levels are {levels}")
    if wide := re.search("[，、；]", values):
        warn(f"{place}: only a plain comma separates levels, not {wide[0]!r}, so they are {levels}")
    note_brackets(values, levels, place)
    note_trailing_comment(values, levels, place)
    if "" in levels:
        warn(f"{place}: a comma with nothing beside it gives an empty level, as in PICT")


def _sub_model(found: re.Match[str], place: str, numbers: dict[str, int]) -> list[Coverage]:
    names = [trimmed(name) for name in found[1].split(",")]
    if found[2] is not None and not re.fullmatch(r"[1-9]\d{0,8}", found[2]):
        raise InputError(f"{place}: expected a strength after the @, not {found[2]!r}")
    if unknown := [name for name in names if folded(name) not in numbers]:
        warn(
            f"{place}: there is no factor {unknown[0]!r}, so the sub-model is dropped, as PICT does"
        )
        return []
    factors = tuple(sorted({numbers[folded(name)] for name in names}))
    return [(factors, min(len(factors), int(found[2] or 1)))]


def _own_order(factor: int, order: int, k: int, path: Path) -> list[Coverage]:
    """`Name @ n` asks for the interactions of n factors that include this one."""
    size = max(0, min(order, k) - 1)
    require_count(
        f"{path}: the number of factor sets for @ {order}", comb(k - 1, size), _MOST_GROUPS
    )
    others = combinations((j for j in range(k) if j != factor), size)
    return [(tuple(sorted((factor, *some))), size + 1) for some in others]


def _without_result_parameters(model: Model, path: Path) -> Model:
    """A test is then valid if the constraints allow it some result."""
    results = [j for j, factor in enumerate(model.factors) if factor.name.startswith("$")]
    if not results:
        return model
    inputs = [j for j in range(len(model.factors)) if j not in results]
    if not inputs:
        raise InputError(f"{path} has only result parameters, whose names start with $")
    names = ", ".join(model.factors[j].name for j in results)
    warn(f"{path}: {names}: a result, as in PICT, so it is not varied but written as a note")
    widths = [model.widths[j] for j in results]
    require_count(f"{path}: the number of combinations of {names}", prod(widths), _MOST_RESULTS)

    new_numbers = {j: number for number, j in enumerate(inputs)}
    constraints, on_results = [], []
    for constraint in model.constraints:
        if not constraint.place:
            continue  # The new model has its own rule of one ~ value, about the inputs alone.
        if factors_of([constraint.expression]).intersection(results):
            on_results.append(constraint)
        else:
            renumbered = _on_inputs(constraint.expression, new_numbers, {})
            constraints.append(replace(constraint, expression=renumbered))

    # For each combination of the results' levels, the tests that may have it.
    joint = all_of(constraint.expression for constraint in on_results)
    allowed = {
        levels: _on_inputs(joint, new_numbers, dict(zip(results, levels, strict=True)))
        for levels in product(*map(range, widths))
    }
    if on_results:
        text = " ".join(constraint.text for constraint in on_results)
        constraints.append(Constraint(any_of(allowed.values()), text, on_results[0].place))
    expectations = (_expectation(model.factors[j], n, allowed) for n, j in enumerate(results))
    factors = tuple(model.factors[j] for j in inputs)
    return Model(factors, constraints=tuple(constraints), expectations=tuple(expectations))


def _on_inputs(
    expression: Expression, new_numbers: dict[int, int], result_levels: dict[int, int]
) -> Expression:
    """What the expression asks of the inputs once the results have these levels."""

    def new_leaf(leaf: Expression) -> Expression:
        if leaf.factor in new_numbers:
            return among(new_numbers[leaf.factor], leaf.levels)
        return ALWAYS if result_levels[leaf.factor] in leaf.levels else NEVER

    return rewritten(expression, new_leaf)


def _expectation(
    result: Factor, position: int, allowed: dict[tuple[int, ...], Expression]
) -> Expectation:
    conditions = (
        any_of(tests for levels, tests in allowed.items() if levels[position] == level)
        for level in range(len(result.levels))
    )
    return Expectation(result.name, result.levels, tuple(conditions))
