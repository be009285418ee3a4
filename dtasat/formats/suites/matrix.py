"""Writes a suite as a CI matrix, `{"include": [...]}`, with one job for each test.

Levels get back the types that a JSON or YAML model gave them. The model's own `include` is applied
as GitHub would apply it, and a job is added for any entry that would otherwise be lost.
"""

from collections import Counter
from typing import Any

from dtasat.constraints.counting import count_tests
from dtasat.constraints.validity import ValidTests
from dtasat.errors import rounded, warn
from dtasat.expression import NEVER, rows_breaking
from dtasat.formats.columns import listed
from dtasat.formats.documents.nodes import Unquoted
from dtasat.model import Inclusion, Model, Suite
from dtasat.problem import Row

Job = dict[str, Any]

_MOST_JOBS_ON_GITHUB = 256


def matrix_record(suite: Suite) -> dict[str, list[Job]]:
    model = suite.model
    rows = list(suite.array)
    for inclusion in model.inclusions:
        if inclusion.condition != NEVER and not any(_applying([inclusion], rows)):
            rows += _test_for(inclusion, model)
    jobs = []
    for row, inclusions in zip(rows, _applying(list(model.inclusions), rows), strict=True):
        jobs += _jobs_of(row, inclusions, model)
    jobs += (dict(each.variables) for each in model.inclusions if each.condition == NEVER)
    _note_surprises(jobs)
    return {"include": jobs}


def jobs_saved(suite: Suite, jobs: int) -> str:
    """A sentence that compares so many jobs with the full matrix."""
    model = suite.model
    tests = count_tests(model.widths, [each.expression for each in model.constraints])
    if tests is None:
        return f"{jobs:,} jobs; the constraints are too tangled to count the full matrix."
    # An entry of `include` may add a job that is no test, or the same test a second time.
    own_jobs = Counter(each.condition for each in model.inclusions if each.own_job)
    own_jobs[NEVER] = 1 + sum(each.condition == NEVER for each in model.inclusions)
    full = tests + own_jobs.total() - len(own_jobs)
    if jobs >= full:
        return f"{jobs:,} jobs, which saves none: the full matrix has {full:,}."
    return f"{jobs:,} jobs in place of {rounded(full)}, which saves {rounded(full - jobs)}."


def _applying(inclusions: list[Inclusion], rows: list[Row]) -> list[list[Inclusion]]:
    """For each row, the entries of `include` that speak of it."""
    breaking = rows_breaking([each.condition for each in inclusions], rows)
    return [
        [each for each, mask in zip(inclusions, breaking, strict=True) if not mask >> number & 1]
        for number in range(len(rows))
    ]


def _test_for(inclusion: Inclusion, model: Model) -> list[Row]:
    """A valid test that the entry speaks of, if there is one."""
    rules = [inclusion.condition, *(each.expression for each in model.constraints)]
    row = ValidTests(model.widths, rules).test(0, 0, [0] * len(model.factors))
    if row is None:
        warn(f"{inclusion.place}: the constraints forbid every job of this entry of `include`")
        return []
    warn(f"{inclusion.place}: no test has the values of this entry of `include`, so a job is added")
    return [row]


def _jobs_of(row: Row, inclusions: list[Inclusion], model: Model) -> list[Job]:
    """One job, unless `include` adds this very test more than once."""
    if own_jobs := [dict(each.variables) for each in inclusions if each.own_job]:
        return own_jobs
    job = {
        factor.name: (factor.typed or factor.values)[level]
        for factor, level in zip(model.factors, row, strict=True)
    }
    for expectation in model.expectations:
        (job[expectation.name],) = expectation.column((row,))
    for inclusion in inclusions:
        job.update(inclusion.variables)
    return [job]


def _note_surprises(jobs: list[Job]) -> None:
    numerals = sorted({x for job in jobs for x in job.values() if isinstance(x, Unquoted)})
    if numerals:
        warn(f"written in quotes, since a number would lose its spelling: {listed(numerals)}")
    if len(jobs) > _MOST_JOBS_ON_GITHUB:
        warn(f"there are {len(jobs)} jobs, and GitHub runs at most {_MOST_JOBS_ON_GITHUB}")
