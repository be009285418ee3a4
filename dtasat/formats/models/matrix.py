"""A CI matrix as a model, whose valid tests are the jobs that GitHub would run.

Each variable is a factor, and each entry of `exclude` a constraint. An entry of `include` is one of
three things:

- If it matches jobs of the matrix, it gives them further variables. That changes no test, and only
  shows when a matrix is written.
- If it matches none and gives every variable a value, it is one more valid test. Its new values
  become levels that no other test may have.
- If it matches none and leaves a variable out, it is a job but not a test. It is only passed on.

In an entry, an object matches any value that has its keys with matching values, and a list any that
starts like it. Plain values are compared as by `==` in GitHub's expressions: letter case does not
count, and values of different types are compared as numbers, so 18 matches "18" and false "".
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import nan
from typing import Any

from dtasat.constraints.validity import ValidTests
from dtasat.errors import InputError, warn
from dtasat.expression import NEVER, Expression, all_of, among, any_of, negation, rows_breaking
from dtasat.formats.columns import listed
from dtasat.formats.documents.nodes import (
    MappingWithLines,
    Unquoted,
    identity,
    place_of,
    text_of,
    typed,
)
from dtasat.formats.documents.workflows import expression_error, holds_expression
from dtasat.formats.models.builder import ModelBuilder, size_limits
from dtasat.formats.models.terms import as_c_number
from dtasat.formats.text import folded
from dtasat.level_texts import same_value
from dtasat.model import Constraint, Factor, Inclusion, Model
from dtasat.problem import Row

Variables = dict[str, list[Any]]
"""Each variable's values."""
_Rule = Mapping[Any, Any]

RULE_KEYS = ("exclude", "include")

_PLAIN = (str, bool, int, float, type(None))


def model_of_matrix(
    variables: Variables,
    rules: Mapping[Any, Any],
    source: str,
    factor_of: Callable[[str, list[Any]], tuple[Factor, str]],
) -> Model:
    """`rules` may have the keys `exclude` and `include`.

    `factor_of` gives a variable's factor, and its place in the file.
    """

    def model_of_variables(variables: Variables) -> Model:
        builder = ModelBuilder()
        for name, values in variables.items():
            builder.add_factor(*factor_of(name, values))
        return builder.model(source)

    exclude, include = (_entries(rules, key, source) for key in RULE_KEYS)
    if include and not variables:
        raise InputError(
            f"{place_of(source, rules, 'include')}: this matrix only lists its jobs under "
            "`include`, so it is a suite, which `verify` reads; a model gives each variable a list"
        )
    model = model_of_variables(variables)
    if not exclude and not include:
        return model
    matrix = _Matrix(variables)
    with size_limits(source):
        for entry, place in exclude:
            matrix.exclude(entry, place)
        for entry, place in include:
            matrix.include(entry, place)
        return replace(
            model_of_variables(matrix.with_new_values),
            constraints=matrix.constraints(place_of(source, rules, "include") if include else ""),
            inclusions=matrix.inclusions(),
        )


def _entries(rules: Mapping[Any, Any], key: str, source: str) -> list[tuple[_Rule, str]]:
    """The entries under `exclude` or `include`, each with its place."""
    given = rules.get(key)
    if given is None:
        return []
    if isinstance(given, str) and holds_expression(given):
        raise expression_error(place_of(source, rules, key), f"`{key}`", given)
    if not isinstance(given, list | tuple):
        raise InputError(f"{place_of(source, rules, key)}: `{key}` must be a list of objects")
    entries = []
    for number, entry in enumerate(given, 1):
        place = f"{source}, entry {number} of {key}"
        if isinstance(entry, MappingWithLines) and entry:
            place = place_of(source, entry)
        if isinstance(entry, str) and holds_expression(entry):
            raise expression_error(place, "this entry", entry)
        if not isinstance(entry, Mapping) or not entry:
            raise InputError(f"{place}: expected variables with their values, not {entry!r:.60}")
        entries.append((entry, place))
    return entries


class _Matrix:
    """Takes all exclusions first, and then the inclusions in their order, as GitHub does."""

    def __init__(self, variables: Variables) -> None:
        self._names, self._values = list(variables), list(variables.values())
        self._numbers = {folded(name): j for j, name in enumerate(variables)}
        self.with_new_values = {name: list(values) for name, values in variables.items()}
        self._exclusions: list[Constraint] = []
        self._inclusions: list[Inclusion] = []
        self._added_tests: dict[Row, Expression] = {}

    def exclude(self, entry: _Rule, place: str) -> None:
        conditions, unmatched = [], []
        for key, wanted in entry.items():
            j = self._numbers.get(folded(str(key)))
            if j is None:
                raise InputError(
                    f"{place}: `exclude` names {key!r}, but the matrix has only "
                    f"{listed(self._names)}"
                )
            levels = _matching_levels(wanted, self._values[j], place)
            if not levels:
                unmatched.append((j, wanted))
            conditions.append(among(j, levels))
        self._note_no_match(unmatched, place)
        text = ", ".join(f"{key}: {text_of(value)}" for key, value in entry.items())
        self._exclusions.append(Constraint(negation(all_of(conditions)), f"exclude {text}", place))

    def include(self, entry: _Rule, place: str) -> None:
        given, further = {}, {}
        for key, value in entry.items():
            if folded(str(key)) in self._numbers:
                given[self._numbers[folded(str(key))]] = value
            else:
                further[key] = typed(value)
        condition = self._condition(given, place)
        if self._some_job_has(condition):
            if further:
                self._inclusions.append(Inclusion(condition, further, own_job=False, place=place))
            return
        if absent := [name for j, name in enumerate(self._names) if j not in given]:
            warn(
                f"{place}: `include` adds a job without {listed(absent)}, so it is not one of "
                "the tests; --matrix passes it on as it is"
            )
            condition = NEVER
        else:
            row = tuple(self._level(j, given[j]) for j in range(len(self._names)))
            condition = all_of(among(j, [level]) for j, level in enumerate(row))
            self._added_tests[row] = condition
        self._inclusions.append(Inclusion(condition, typed(dict(entry)), own_job=True, place=place))

    def constraints(self, place_of_include: str) -> tuple[Constraint, ...]:
        """The exclusions, and a rule for each variable that gained values. Added tests pass all."""
        rules = list(self._exclusions)
        for j, (name, values) in enumerate(self.with_new_values.items()):
            if new := values[len(self._values[j]) :]:
                text = f"{name} is {' or '.join(map(text_of, new))} only in the jobs of include"
                rules.append(
                    Constraint(among(j, range(len(self._values[j]))), text, place_of_include)
                )
        breaking = rows_breaking([rule.expression for rule in rules], list(self._added_tests))
        constraints = []
        for rule, mask in zip(rules, breaking, strict=True):
            exempt = [test for n, test in enumerate(self._added_tests.values()) if mask >> n & 1]
            constraints.append(replace(rule, expression=any_of([rule.expression, *exempt])))
        return tuple(constraints)

    def inclusions(self) -> tuple[Inclusion, ...]:
        """A job that `include` adds gets no variables from its other entries."""
        not_added = negation(any_of(self._added_tests.values()))
        return tuple(
            each if each.own_job else replace(each, condition=all_of([each.condition, not_added]))
            for each in self._inclusions
        )

    def _note_no_match(self, unmatched: list[tuple[int, Any]], place: str) -> None:
        """An expression might match after all. That matters, unless another value cannot."""
        sure = [(j, x) for j, x in unmatched if not holds_expression([x, self._values[j]])]
        for j, wanted in sure:
            warn(
                f"{place}: {self._names[j]!r} is never {text_of(wanted)}, so this entry excludes "
                "nothing"
            )
        if sure or not unmatched:
            return
        j, wanted = unmatched[0]
        name = self._names[j]
        if holds_expression(wanted):
            raise expression_error(place, f"the {name!r} of `exclude`", text_of(wanted))
        value = next(filter(holds_expression, self._values[j]))
        raise expression_error(place, f"`exclude` needs {name!r}, which", text_of(value))

    def _condition(self, given: dict[int, Any], place: str) -> Expression:
        """The tests that have these values. An expression is refused only if it would decide."""
        levels = {j: _matching_levels(value, self._values[j], place) for j, value in given.items()}
        unknown = [j for j in given if not levels[j] and holds_expression(given[j])]
        condition = all_of(among(j, levels[j]) for j in given if j not in unknown)
        if not unknown:
            return condition
        if self._some_job_has(condition):
            what = f"the {self._names[unknown[0]]!r} of `include`"
            raise expression_error(place, what, text_of(given[unknown[0]]))
        return NEVER

    def _some_job_has(self, condition: Expression) -> bool:
        if condition == NEVER:
            return False
        rules = [condition, *(each.expression for each in self._exclusions)]
        return ValidTests(list(map(len, self._values)), rules).possible(0)

    def _level(self, j: int, value: Any) -> int:
        """The level of this value, which is added to the variable if it is new."""
        values = self.with_new_values[self._names[j]]
        for same in (_same_typed, _same_text):
            for level, known in enumerate(values):
                if same(value, known):
                    return level
        values.append(value)
        return len(values) - 1


def _same_typed(first: Any, second: Any) -> bool:
    key = identity(typed(first))
    return same_value(first, second) or (key is not None and key == identity(typed(second)))


def _same_text(first: Any, second: Any) -> bool:
    return isinstance(first, str) and isinstance(second, str) and first == second


def _matching_levels(wanted: Any, values: Sequence[Any], place: str) -> list[int]:
    """With a note for each match that rests on GitHub's loose comparison."""
    loose = [n for n, value in enumerate(values) if _matches(wanted, value, strictly=False)]
    strict = {n for n in loose if _matches(wanted, values[n], strictly=True)}
    if strict and _is_numeral(wanted):
        # To GitHub, 3.1 and 3.10 are one number. Here they are two levels, and only one is meant.
        loose = [n for n in loose if n in strict or not _is_numeral(values[n])]
    for level in loose:
        if level not in strict:
            warn(f"{place}: {_shown(wanted)} matches {_shown(values[level])}, as it does on GitHub")
    return loose


def _matches(wanted: Any, value: Any, strictly: bool) -> bool:
    if isinstance(wanted, Mapping):
        parts = value if isinstance(value, Mapping) else {}
        by_key = {folded(str(key)): part for key, part in parts.items()}
        return all(
            _matches(part, by_key.get(folded(str(key))), strictly) for key, part in wanted.items()
        )
    if isinstance(wanted, list):
        by_position = dict(enumerate(value)) if isinstance(value, list) else {}
        return all(_matches(part, by_position.get(n), strictly) for n, part in enumerate(wanted))
    if not isinstance(wanted, _PLAIN) or not isinstance(value, _PLAIN):
        return same_value(wanted, value)
    if strictly:
        return text_of(typed(wanted)) == text_of(typed(value)) and _equal(wanted, value)
    return _equal(wanted, value)


def _equal(first: Any, second: Any) -> bool:
    if _is_string(first) and _is_string(second):
        return bool(first.upper() == second.upper())
    return same_value(first, second) or _number(first) == _number(second)


def _is_string(node: Any) -> bool:
    return isinstance(node, str) and not isinstance(node, Unquoted)


def _is_numeral(node: Any) -> bool:
    return isinstance(node, str) and as_c_number(node) is not None


def _number(node: Any) -> Any:
    """What GitHub makes of a plain value when it compares two of different types."""
    value = typed(node)
    if not isinstance(value, str):
        return value or 0
    number = as_c_number(value.strip() or "0")
    if number is None:
        return nan
    return float(number) if -sys.float_info.max < number < sys.float_info.max else number


def _shown(node: Any) -> str:
    return f'"{node}"' if _is_string(node) else text_of(node)
