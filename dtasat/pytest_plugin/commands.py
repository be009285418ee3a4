"""The pytest commands that the plugin prints, and the reading of --dtasat-case.

A collected case is run again by its id. A follow-up case has none that pytest would find, so its
command names its levels, as far as they are not the defaults.
"""

import shlex

import pytest

from dtasat.constraints.validity import valid_tests
from dtasat.diagnosis.batch import first_fit
from dtasat.diagnosis.likeliest import default_levels
from dtasat.model import Model, Suite
from dtasat.problem import Row

CHOSEN = "chosen"
"""The id of the case that --dtasat-case asks for."""


def collected_command(item: pytest.Item, nodeid: str) -> str:
    """For a case of the same test as `item`."""
    return shlex.join(["pytest", f"{_file_of(item)}::{nodeid.partition('::')[2]}"])


def chosen_command(item: pytest.Function, own_id: str, suite: Suite, number: int) -> str:
    """For the suite's test `number`, with the other parameters that `item` has beside `own_id`."""
    test, _, ids = item.nodeid.rpartition(f"::{item.originalname}[")
    nodeid = f"{test}::{item.originalname}"
    if ids != f"{own_id}]":
        nodeid += f"[{ids.replace(own_id, CHOSEN, 1)}"
    row, factors = suite.array[number], suite.model.factors
    named = [j for j, level in enumerate(default_levels(suite.model)) if row[j] != level] or [0]
    options = (f"--dtasat-case={factors[j].name}={factors[j].levels[row[j]]}" for j in named)
    return f"{collected_command(item, nodeid)} {shlex.join(options)}"


def chosen_case(model: Model, config: pytest.Config) -> Row | None:
    """None unless the option is given, and a valid test of this model has its levels."""
    given = config.option.dtasat_case
    if not given:
        return None
    pairs = {
        f"{factor.name}={text}": (column, level)
        for column, factor in enumerate(model.factors)
        for level, text in enumerate(factor.levels)
    }
    if not all(each in pairs for each in given):
        return None
    tests = valid_tests(model.problem(0, 1))
    holding, defaults = tests.mask({pairs[each] for each in given}), default_levels(model)
    if not tests.possible(holding):
        return None
    order = [tests.offsets[j] + level for j, level in enumerate(defaults)]
    return tests.row(first_fit(tests, holding, [*order, *range(tests.offsets[-1])]))


def update_command(item: pytest.Item) -> str:
    return shlex.join(["pytest", "--dtasat-update", "--collect-only", "-q", _file_of(item)])


def _file_of(item: pytest.Item) -> str:
    here = item.config.invocation_params.dir
    return (item.path.relative_to(here) if here in item.path.parents else item.path).as_posix()
