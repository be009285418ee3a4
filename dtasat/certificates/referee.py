"""Runs the reasoning of scripts/check_certificate.py, which shares no code with dtasat.

It is given the certificate as dtasat read it, written out again, and never the stored bytes. So
both reason about one reading. The LRAT proofs go to dtasat's compiled checker, which is far
quicker, and the script confirms that they are about the formulas that it derives itself.
"""

import json
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from typing import Any, assert_never

from dtasat.certificates.manifest import Certificate, Refutation, dump_manifest, refutation_record
from dtasat.encodings.question import Cube
from dtasat.encodings.versions import Listing
from dtasat.properties import Detecting, Locating
from dtasat.shipped import shipped

NAME = "check_certificate.py"


def reasoning_fault(certificate: Certificate) -> str | None:
    """Why the statement would not follow even if every cube's formula were unsatisfiable."""
    script = _script()
    try:
        theirs = script.read_certificate(dump_manifest(certificate, with_credits=False))
        claim = script.confirm(theirs, script.any_rules_for(theirs), lambda *leaf: None)
    except script.InvalidError as error:
        return str(error)
    return None if claim == certificate.statement else f"{NAME} confirms another claim"


def formula_fault(cube: Cube) -> str | None:
    """None if the script derives for this cube the very clauses that were refuted."""
    script = _script()
    alone = Refutation(cube.question, (), Listing("", (cube.layout,)))
    record = json.loads(json.dumps(refutation_record(alone)))
    problem = script.read_problem(record["problem"])
    case = script.read_case(record["cases"][0], problem, cube.question.rows)
    theirs = script.any_clauses(problem, case, cube.literals)
    return None if theirs == cube.formula().clauses else f"{NAME} derives another formula"


def trusted(certificate: Certificate, checkers: list[str]) -> tuple[str, ...]:
    """What a valid verdict on this certificate rests on."""
    programs = [NAME, "Python"]
    if checkers:
        programs.append(f"for the LRAT proofs, {' or '.join(checkers)}")
    problems = [certificate.problem, *(each.question.problem for each in certificate.refutations)]
    match certificate.problem.property:
        case Detecting() if all(each.is_plain and not each.fixed for each in problems):
            return *programs, *_script().PLAIN_LEMMAS
        case Detecting():
            return *programs, *_script().GENERAL_LEMMAS
        case Locating():
            return *programs, *_script().LOCATING_LEMMAS
        case unknown:
            assert_never(unknown)


@cache
def _script() -> Any:
    spec = spec_from_file_location("check_certificate", shipped("scripts") / NAME)
    assert spec is not None and spec.loader is not None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
