"""Runs the reasoning of scripts/check_certificate.py, which shares no code with dtasat.

It is given the certificate as dtasat read it, written out again, and never the stored bytes. So
both reason about one reading. The LRAT proofs and the searches go to dtasat's compiled checkers,
which are far quicker. The script derives what those check: the formulas, and a column's demands.
"""

import json
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from typing import Any, NamedTuple, assert_never

from dtasat.certificates.manifest import (
    Certificate,
    Refutation,
    case_record,
    dump_manifest,
    refutation_record,
)
from dtasat.certificates.searches import region_record
from dtasat.classification.demands import LeastRows
from dtasat.encodings.question import Cube
from dtasat.formats.records import problem_record
from dtasat.problem import Row
from dtasat.properties import Detecting, Locating
from dtasat.shipped import shipped

NAME = "check_certificate.py"
SEARCH_CHECKER = "dtasat's search checker"


class Listing(NamedTuple):
    """What a file of classes must list, in the script's reading."""

    levels: Row
    d: int
    t: int
    separation: int
    rows: int
    widths: Row
    least_rows: LeastRows


def reasoning_fault(certificate: Certificate) -> str | None:
    """Why the statement would not follow even if every cube's formula were unsatisfiable."""
    checker = script()
    try:
        theirs = checker.read_certificate(dump_manifest(certificate, with_credits=False))
        claim = checker.confirm(theirs, checker.any_rules_for(theirs), lambda refutation: None)
    except checker.InvalidError as error:
        return str(error)
    return None if claim == certificate.statement else f"{NAME} confirms another claim"


def formula_fault(cube: Cube) -> str | None:
    """None if the script derives for this cube the very clauses that were refuted."""
    checker = script()
    problem = checker.read_problem(_as_json(problem_record(cube.question.problem)))
    if cube.layout.region is None:
        record = _as_json(case_record(cube.layout))
        case = checker.read_case(record, problem, cube.question.rows, "closed cycles")
    else:
        record = _as_json(region_record(cube.layout.region))
        pairs = checker.pairs_outside(problem.levels, ())
        case = checker.region_case(problem, checker.read_region(record, pairs))
    theirs = checker.any_clauses(problem, case, cube.literals)
    return None if theirs == cube.formula().clauses else f"{NAME} derives another formula"


def listings_of(refutation: Refutation) -> list[Listing]:
    """For a search by columns or by crossing."""
    checker = script()
    theirs = checker.read_refutation(_as_json(refutation_record(refutation)))
    return [Listing(q.levels, q.d, q.t, q.delta, *rest) for q, *rest in checker.listings_of(theirs)]


def column_demands(listing: Listing, widths: Row) -> list[Any]:
    """On the last of some columns that have these widths."""
    checker = script()
    problem = checker.Problem(listing.levels, listing.d, listing.t, listing.separation)
    return list(checker.column_demands(problem, listing.least_rows, widths))


def trusted(certificate: Certificate, checkers: list[str]) -> tuple[str, ...]:
    """What a valid verdict on this certificate rests on."""
    checker, programs = script(), [NAME, "Python"]
    if for_lrat := [name for name in checkers if name != SEARCH_CHECKER]:
        programs.append(f"for the LRAT proofs, {' or '.join(for_lrat)}")
    if SEARCH_CHECKER in checkers:
        programs.append(f"for the listings and the crossing, {SEARCH_CHECKER}")
    problems = [certificate.problem, *(each.question.problem for each in certificate.refutations)]
    match certificate.problem.property:
        case Detecting() | Locating() if certificate.problem.has_regularity:
            lemmas = checker.REGULAR_LEMMAS
        case Detecting() if all(each.is_plain and not each.fixed for each in problems):
            lemmas = checker.PLAIN_LEMMAS
        case Detecting():
            lemmas = checker.GENERAL_LEMMAS
        case Locating():
            lemmas = checker.LOCATING_LEMMAS
        case unknown:
            assert_never(unknown)
    methods = [each.own.method for each in certificate.refutations if each.own]
    return *programs, *lemmas, *checker.later_lemmas(methods)


def _as_json(record: object) -> Any:
    return json.loads(json.dumps(record))


@cache
def script() -> Any:
    """The stand-alone checker, as a module."""
    spec = spec_from_file_location("check_certificate", shipped("scripts") / NAME)
    assert spec is not None and spec.loader is not None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
