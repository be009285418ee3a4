"""Constraints that come beside a model's factors: PICT strings, and Python functions.

A function is called once for each combination of the factors that its parameters name. The answers
become a decision tree, so the search never needs to call it or send it to a worker.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import replace
from math import prod
from typing import Any

from dtasat.errors import InputError
from dtasat.expression import ALWAYS, MAX_SIZE, NEVER, Expression, all_of, among, any_of
from dtasat.formats.models.builder import size_limits
from dtasat.formats.models.grammar import Text
from dtasat.formats.models.pict_constraints import read_constraints
from dtasat.model import Constraint, Model
from dtasat.problem import require_count

OneConstraint = str | Callable[..., object]
ConstraintsLike = OneConstraint | Iterable[OneConstraint] | None


def with_constraints(model: Model, constraints: ConstraintsLike) -> Model:
    if constraints is None:
        return model
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    added: list[Constraint] = []
    for number, each in enumerate(constraints, 1):
        if isinstance(each, str):
            added += from_string(each, f"constraint {number}", model)
        elif callable(each):
            added.append(_from_function(each, f"constraint {number}", model))
        else:
            raise InputError(f"constraint {number} is neither text nor a function: {each!r:.60}")
    new = tuple(each for each in added if each not in model.constraints)
    return replace(model, named=True, constraints=model.constraints + new) if new else model


def from_string(text: str, place: str, model: Model) -> list[Constraint]:
    """On its own, a constraint needs no semicolon at the end."""
    lines = [line for line in text.splitlines() if line.strip() and line.strip()[0] != "#"]
    if lines and not lines[-1].rstrip().endswith(";"):
        text += "\n;" if "#" in text else ";"  # A comment would swallow it.
    return read_constraints(Text(text, place, None), model.factors)


def _from_function(function: Callable[..., object], place: str, model: Model) -> Constraint:
    numbers = {factor.name: j for j, factor in enumerate(model.factors)}
    numbers = {name.replace(" ", "_"): j for name, j in numbers.items()} | numbers
    parameters = inspect.signature(function).parameters.values()
    names = [p.name for p in parameters if p.name in numbers or p.default is p.empty]
    if unknown := [name for name in names if name not in numbers]:
        raise InputError(f"{place}: the function's parameter {unknown[0]!r} is not a factor")
    combinations = prod(model.widths[numbers[name]] for name in names)
    require_count(f"{place}: the number of combinations of its parameters", combinations, MAX_SIZE)

    def decided(values: dict[str, Any]) -> Expression:
        """What the function asks of its other parameters, once the first have these values."""
        if len(values) == len(names):
            try:
                allowed = function(**values)
            except Exception as error:
                raise InputError(f"{place} raised {error!r} for {values}") from error
            if allowed is None:
                raise InputError(f"{place} returned None for {values}; return True or False")
            return ALWAYS if allowed else NEVER
        name = names[len(values)]
        factor = numbers[name]
        levels: dict[Expression, list[int]] = {}
        for level, value in enumerate(model.factors[factor].values):
            levels.setdefault(decided(values | {name: value}), []).append(level)
        if len(levels) == 1:
            return next(iter(levels))
        return any_of(all_of([among(factor, some), rest]) for rest, some in levels.items())

    text = f"{getattr(function, '__name__', 'a function')}({', '.join(names)})"
    with size_limits(place):
        return Constraint(decided({}), text, place)
