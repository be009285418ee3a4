"""Turns a marker into a test's cases: their arguments, ids and marks.

`levels` reads the marker's model, whose factors are matched to the test's arguments by name.
`suites` gives the tests, unless the command line has chosen a single one (see `commands`).
"""

import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pytest

from dtasat.api.starting import loop_problem
from dtasat.diagnosis.known import Known
from dtasat.errors import InputError
from dtasat.formats.models.reading import read_model
from dtasat.formats.reports.words import interaction_text
from dtasat.model import Model, Suite
from dtasat.problem import Pairs, Problem, Row
from dtasat.pytest_plugin import commands, levels, suites
from dtasat.pytest_plugin.options import Options, options_of
from dtasat.pytest_plugin.outcomes import KNOWN_CAUSE

ALL_LEVELS = "case"
"""The name of the argument that gets all levels, as a dict."""
_LONGEST_ID = 60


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
    notes: list[str]
    """Lines for the summary, whether or not a case fails."""
    known: Known
    is_chosen: bool
    """The suite is the one case of --dtasat-case."""

    def parameters(self, row: Row) -> dict[str, Any]:
        test = self.suite.model.name(enumerate(row))
        return {name: test if f is None else test[f] for name, f in self.arguments.items()}

    def marks(self, row: Row) -> list[pytest.Mark]:
        """A case has the marks of each of its levels, and may fail if it holds a known cause."""
        params = [self.params[pair] for pair in enumerate(row) if pair in self.params]
        marks = [mark for param in params for mark in param.marks]
        marks += (self._expected_failures[cause] for cause in self.known.held_by(row))
        return [mark if isinstance(mark, pytest.Mark) else mark.mark for mark in marks]

    @cached_property
    def _expected_failures(self) -> dict[Pairs, pytest.MarkDecorator]:
        """Made once, since `extra_cases` knows a mark by its identity."""
        model, marks = self.suite.model, {}
        for cause in self.known.places:
            reason = KNOWN_CAUSE + interaction_text(model.name(cause), model)
            marks[cause] = pytest.mark.xfail(reason=reason, strict=False)
        return marks

    @cached_property
    def places(self) -> dict[str, int]:
        """Each case's place in the suite, by its id."""
        labelled = enumerate(zip(self.suite.entries, self.suite.array, strict=True))
        return {self.id(entry.label, row): number for number, (entry, row) in labelled}

    def properties(self, row: Row) -> list[tuple[str, str]]:
        """The levels for JUnit XML, by which `locate --junit` knows the case."""
        return [(f.name, f.levels[level]) for f, level in zip(self.model.factors, row, strict=True)]

    def id(self, label: str, row: Row) -> str:
        """`case7-Safari-Card`, in characters that pytest leaves as they are and -k can take.

        If the levels are too long or have no plain text, only the ids that the user gave remain.
        """
        if self.is_chosen:
            return commands.CHOSEN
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
        return "-".join(["case" + re.sub(r"[^\w.+]", "_", label, flags=re.ASCII), *words])


def cases_for(metafunc: pytest.Metafunc, marker: pytest.Mark) -> Cases:
    options = options_of(marker, metafunc)
    model, params = levels.read_with_params(options.model, metafunc.definition.path.parent)
    note = _note_on_text(model, options, metafunc) if options.typed is None else None
    if options.typed:
        model = levels.with_types(model)
    model = read_model(model, constraints=options.constraints, cover=options.cover)
    arguments = _arguments(model, metafunc.fixturenames)
    indirect = _indirect_arguments(options.indirect, arguments)
    named = levels.named_by_ids(model, params)
    known = suites.known_causes(named, options)
    problem = loop_problem(known.avoiding_model(), options.d, options.t, options.locating)
    chosen = commands.chosen_case(named, metafunc.config)
    notes = [note] if note else []
    if chosen is None:
        suite = suites.suite_for(known, problem, options, metafunc, notes)
    else:
        suite, known = Suite.empty(named).extended_to((chosen,)), Known(named, {})
    is_chosen = chosen is not None
    return Cases(
        options, problem, suite, arguments, indirect, params, model, notes, known, is_chosen
    )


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
