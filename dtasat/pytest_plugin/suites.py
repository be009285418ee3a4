"""Gives a marker its tests, which must be the same on every run and in every xdist worker.

They come from the marker's own file, or from pytest's cache, or else from `find` under a work
limit. Known causes may add some.
"""

import json
from dataclasses import replace
from hashlib import sha256

import pytest

from dtasat.api.keeping import kept_suite, update_suite
from dtasat.api.starting import (
    covering,
    first_suite,
    is_slow_to_detect,
    loop_problem,
    tests_for_known,
)
from dtasat.diagnosis.known import Known
from dtasat.errors import InputError
from dtasat.formats.known import read_known, require_known_path
from dtasat.formats.records import array_from, problem_record
from dtasat.formats.reports.words import update_lines
from dtasat.model import Model, Suite
from dtasat.problem import Array, Problem
from dtasat.pytest_plugin.commands import update_command
from dtasat.pytest_plugin.options import Options
from dtasat.verification.definition import is_answer
from dtasat.version import VERSION


def known_causes(model: Model, options: Options) -> Known:
    if options.write_known:
        require_known_path(options.write_known, model)
    if options.known and not options.known.exists():
        if options.known == options.write_known:
            return Known(model, {})
        raise InputError(f"there is no {options.known} yet; --dtasat-write-known makes it")
    return read_known(options.known, model)


def suite_for(
    known: Known, problem: Problem, options: Options, metafunc: pytest.Metafunc, notes: list[str]
) -> Suite:
    """`problem` is that of the model without the known causes. This may add to the `notes`."""
    model, config = replace(known.model, named=True), metafunc.config
    if options.suite is None:
        array = _made(known.avoiding_model(), problem, options, config)
        suite = Suite.empty(model).extended_to(array)
    else:
        if config.option.dtasat_update:
            update = update_suite(
                options.suite,
                model,
                d=options.d,
                t=options.t,
                locating=options.locating,
                seed=options.seed,
                work_limit=options.work_limit,
            )
            notes.append(" ".join(update_lines(update, options.suite)))
        whole = loop_problem(model, options.d, options.t, options.locating)
        suite = kept_suite(options.suite, model, whole, update_command(metafunc.definition))
    more = tests_for_known(known, problem, suite.array, options.seed)
    return suite.extended_to(suite.array + more)


def _made(model: Model, problem: Problem, options: Options, config: pytest.Config) -> Array:
    asked = VERSION, problem_record(problem), options.seed, options.work_limit, options.max_tests
    key = f"dtasat/{sha256(json.dumps(asked).encode()).hexdigest()[:24]}"
    cache = getattr(config, "cache", None)
    may_only_cover = options.max_tests or is_slow_to_detect(problem, options.work_limit)
    promised = covering(problem) if may_only_cover else problem
    try:
        array = array_from(cache.get(key, ())) if cache else ()
        problem.require_rows(array)
        if array and is_answer(promised, array):
            return array
    except (TypeError, ValueError):
        pass  # A damaged entry is made again.
    suite = first_suite(model, problem, options.max_tests, options.seed, None, options.work_limit)
    if cache:
        cache.set(key, suite.array)
    return suite.array
