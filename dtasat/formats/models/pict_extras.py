"""PICT's $ parameters, restated as constraints on the inputs.

A parameter whose name starts with $ is a result: it is taken out of the factors, and a test is
valid if the constraints allow it some result.
"""

from dataclasses import replace
from itertools import product
from math import prod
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
from dtasat.model import Constraint, Expectation, Factor, Model
from dtasat.problem import require_count

_MOST_RESULTS = 10_000


def without_result_parameters(model: Model, path: Path) -> Model:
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
