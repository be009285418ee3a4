"""The tests from which the loop in `diagnosis.rounds` starts.

`diagnose`, the command `run` and the pytest plugin all get their first suite here, unless it is
kept in a file, and then the tests that known causes make necessary.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dtasat.constraints.simplifying import simplify
from dtasat.diagnosis.known import Known
from dtasat.errors import UndecidedError, warn
from dtasat.methods.estimates import seconds_for_first_array
from dtasat.methods.greedy import GreedyArray
from dtasat.model import Model, Suite
from dtasat.problem import Array, Problem, require_count
from dtasat.result import Progress

SECONDS_FOR_FIRST_SUITE = 5.0
# A model that needs thousands of tests may have no suite by then.
_SECONDS_IF_THERE_IS_NONE = 30.0, 180.0
_WORK_IF_THERE_IS_NONE = 8.0, 30.0, 120.0, 600.0


def require_loop_limits(max_tests: int | None, retries: int) -> None:
    require_count("the most tests", 1 if max_tests is None else max_tests)
    require_count("the number of retries", retries, least=0)


def loop_problem(model: Model, d: int, t: int, locating: bool = False) -> Problem:
    """The problem that a first suite must solve. It allows masking, so a suite always exists."""
    return model.problem(d, min(t, len(model.covered_factors)), masking=True, locating=locating)


def first_suite(
    model: Model,
    problem: Problem,
    max_tests: int | None,
    seed: int,
    time_limit: float | None,
    work_limit: float | None,
    progress: Callable[[Progress], None] | None = None,
    extend: Suite | None = None,
) -> Suite:
    """The suite that the loop starts from.

    It only covers if a detecting one would be slow to make, or would take over two thirds of
    `max_tests` and leave too few to follow up with.
    """
    from dtasat.api.searching import find

    limits: list[tuple[float | None, float | None]] = [(time_limit, work_limit)]
    if time_limit is None and work_limit is None:
        limits = [(each, None) for each in (SECONDS_FOR_FIRST_SUITE, *_SECONDS_IF_THERE_IS_NONE)]
    elif time_limit is None and work_limit is not None:
        limits += [(None, each) for each in _WORK_IF_THERE_IS_NONE if each > work_limit]

    asked: dict[str, Any] = dict.fromkeys(problem.property.marks, True)

    def search(d: int) -> Suite:
        for seconds, work in limits:
            found = find(
                model,
                d=d,
                t=problem.t,
                allow_masking=True,
                extend=extend,
                seed=seed,
                time_limit=seconds,
                work_limit=work,
                progress=progress,
                **asked,
            )
            if found.interrupted:
                raise KeyboardInterrupt
            if found.suite is not None:
                if work != work_limit:
                    warn(f"a work limit of {work_limit:g} gave no suite, so it was {work:g}")
                return replace(found.suite, model=replace(model, named=True))
        raise UndecidedError(f"there is no suite to start from: {found.reason}")

    if is_slow_to_detect(problem, time_limit or work_limit):
        warn(
            f"a {problem.kind} suite for this model would take long to make, so the first suite "
            "only covers, and follow-up tests do the rest"
        )
        return search(0)
    suite = search(problem.d)
    if problem.d > 0 and max_tests is not None and 3 * len(suite.array) > 2 * max_tests:
        return search(0)
    return suite


def is_slow_to_detect(problem: Problem, seconds: float | None) -> bool:
    """Would a first detecting suite take more than half of the time that there is for it?"""
    core, patience = problem.core, max(seconds or 0, SECONDS_FOR_FIRST_SUITE) / 2
    if not core.d or seconds_for_first_array(core, core) <= patience:
        return False
    simplification = simplify(core) if core.constraints else None
    return (
        simplification is None or seconds_for_first_array(core, simplification.problem) > patience
    )


def covering(problem: Problem) -> Problem:
    return replace(problem.necessary, d=0)


def tests_for_known(known: Known, problem: Problem, array: Array, seed: int) -> Array:
    """The tests to add to a suite. `problem` is that of the model which avoids the known causes.

    They hold each interaction that the suite has only beside a known cause, and each known cause
    that it lacks. A greedy pass makes them, so nothing is compiled.
    """
    if not known.places:
        return ()
    free = tuple(row for row in array if not known.held_by(row))
    longer = GreedyArray(replace(covering(problem), fixed=free).core, seed).array()
    return (*problem.from_core(longer[len(free) :]), *known.probes(array))
