"""Turns a marker into a test's cases: their arguments, ids and marks.

`levels` reads the marker's model, whose factors are matched to the test's arguments by name. The
suite comes from pytest's cache, or else from `find` under a work limit, which makes it the same on
every run and in every xdist worker.
"""

import json
import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import Any

import pytest

from dtasat.api.diagnosing import first_suite, is_slow_to_detect, loop_problem, require_loop_limits
from dtasat.errors import InputError
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.formats.records import array_from, problem_record
from dtasat.model import Model, Suite
from dtasat.problem import Problem, Row
from dtasat.pytest_plugin import levels
from dtasat.verification.definition import is_answer
from dtasat.version import VERSION

ALL_LEVELS = "case"
"""The name of the argument that gets all levels, as a dict."""
_LONGEST_ID = 60


@dataclass(frozen=True)
class Options:
    """The marker's arguments."""

    model: ModelLike
    constraints: ConstraintsLike = None
    d: int = 1
    t: int = 2
    seed: int = 0
    work_limit: float = 2.0
    max_tests: int | None = None
    retries: int = 0
    follow_up: bool = True
    indirect: bool | str | Sequence[str] = False
    locating: bool = False
    typed: bool | None = None
    """None gives text, as False does, but the summary says so."""
    cover: CoverLike = None


@dataclass(frozen=True)
class Cases:
    """What one marked test is run on."""

    options: Options
    problem: Problem
    suite: Suite
    arguments: dict[str, str | None]
    """The test's arguments that the marker fills, each with its factor; None for all of them."""
    indirect: list[str]
    """The arguments whose values go to the fixture of that name, as `request.param`."""
    params: levels.Params
    model: Model
    """The suite's, except that its levels are called by their values and never by ids."""
    note: str | None
    """A line for the summary, whether or not a case fails."""

    def parameters(self, row: Row) -> dict[str, Any]:
        test = self.suite.model.name(enumerate(row))
        return {name: test if f is None else test[f] for name, f in self.arguments.items()}

    def marks(self, row: Row) -> list[pytest.Mark]:
        """A case has the marks of each of its levels."""
        params = [self.params[pair] for pair in enumerate(row) if pair in self.params]
        marks = [mark for param in params for mark in param.marks]
        return [mark if isinstance(mark, pytest.Mark) else mark.mark for mark in marks]

    def properties(self, row: Row) -> list[tuple[str, str]]:
        """The levels for JUnit XML, by which `locate --junit` knows the case."""
        return [(f.name, f.levels[level]) for f, level in zip(self.model.factors, row, strict=True)]

    def id(self, number: int, row: Row) -> str:
        """`case7-Safari-Card`, in characters that pytest leaves as they are and -k can take.

        If the levels are too long or have no plain text, only the ids that the user gave remain.
        """
        words, given = [], []
        is_plain = True
        for column, level in enumerate(row):
            param = self.params.get((column, level))
            if param is None or param.id is None:
                value = self.suite.model.factors[column].values[level]
                if isinstance(value, str | int | float | None):
                    words.append(re.sub(r"[^\w.+]", "_", str(value), flags=re.ASCII))
                else:
                    is_plain = False
            elif isinstance(param.id, str):  # The other choice is pytest.HIDDEN_PARAM.
                given.append(re.sub(r"[^\w.+-]", "_", param.id, flags=re.ASCII))
                words.append(given[-1])
        if not is_plain or len("-".join(words)) > _LONGEST_ID:
            words = given
        return "-".join([f"case{number + 1}", *words])


def cases_for(metafunc: pytest.Metafunc, marker: pytest.Mark) -> Cases:
    try:
        options = Options(*marker.args, **marker.kwargs)
    except TypeError as error:
        raise InputError(str(error).replace("Options.__init__()", "the marker")) from None
    require_loop_limits(options.max_tests, options.retries)
    if not isinstance(options.typed, bool | None):
        raise InputError(f"typed must be True or False, not {options.typed!r}")
    model, params = levels.read_with_params(options.model, metafunc.definition.path.parent)
    note = _note_on_text(model, options, metafunc) if options.typed is None else None
    if options.typed:
        model = levels.with_types(model)
    model = read_model(model, constraints=options.constraints, cover=options.cover)
    arguments = _arguments(model, metafunc.fixturenames)
    indirect = _indirect_arguments(options.indirect, arguments)
    problem = loop_problem(model, options.d, options.t, options.locating)
    suite = _suite(levels.named_by_ids(model, params), problem, options, metafunc.config)
    return Cases(options, problem, suite, arguments, indirect, params, model, note)


def _note_on_text(model: Model, options: Options, metafunc: pytest.Metafunc) -> str | None:
    """It names the model's file if there is one, so that the tests which share it get one line."""
    example = levels.level_passed_as_text(model)
    if example is None:
        return None
    is_path = isinstance(options.model, str | os.PathLike) and "\n" not in str(options.model)
    source = options.model if is_path else metafunc.definition.nodeid
    return (
        f"{source}: levels are passed as text, even {example}; typed=True converts them, and "
        "typed=False hides this line"
    )


def _arguments(model: Model, available: Collection[str]) -> dict[str, str | None]:
    """Matches the factors to the names of the test's arguments and fixtures."""
    arguments: dict[str, str | None] = {}
    for factor in model.factors:
        spellings = factor.name, re.sub(r"\W+", "_", factor.name).lower()
        if name := next((n for n in spellings if n in available and n not in arguments), None):
            arguments[name] = factor.name
    if ALL_LEVELS in available and ALL_LEVELS not in arguments:
        return arguments | {ALL_LEVELS: None}
    if missing := [f.name for f in model.factors if f.name not in arguments.values()]:
        raise InputError(
            f"the test has no argument for {', '.join(missing)}; add one for each, or "
            f"`{ALL_LEVELS}` for a dict of all levels"
        )
    return arguments


def _indirect_arguments(indirect: object, arguments: Mapping[str, str | None]) -> list[str]:
    """`indirect` is as for `parametrize`, and may also give a factor's own name."""
    if isinstance(indirect, bool):
        return list(arguments) if indirect else []
    names = [indirect] if isinstance(indirect, str) else indirect
    if not isinstance(names, Iterable):
        raise InputError(f"indirect must be True, False or a list of names, not {indirect!r}")
    chosen = []
    for name in names:
        matching = [argument for argument, f in arguments.items() if name in (argument, f)]
        if not matching:
            raise InputError(f"indirect names {name!r}, but the marker fills no such argument")
        chosen.append(matching[0])
    return chosen


def _suite(model: Model, problem: Problem, options: Options, config: pytest.Config) -> Suite:
    asked = VERSION, problem_record(problem), options.seed, options.work_limit, options.max_tests
    key = f"dtasat/{sha256(json.dumps(asked).encode()).hexdigest()[:24]}"
    cache = getattr(config, "cache", None)
    may_only_cover = options.max_tests or is_slow_to_detect(problem, options.work_limit)
    promised = replace(problem.necessary, d=0) if may_only_cover else problem
    try:
        array = array_from(cache.get(key, ())) if cache else ()
        problem.require_rows(array)
        if array and is_answer(promised, array):
            return Suite.empty(replace(model, named=True)).extended_to(array)
    except (TypeError, ValueError):
        pass  # A damaged entry is made again.
    suite = first_suite(model, problem, options.max_tests, options.seed, None, options.work_limit)
    if cache:
        cache.set(key, suite.array)
    return suite
