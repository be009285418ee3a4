"""A whole certificate as the checker's input, or the name of a step that it has no proof for.

The certificate is taken as the stand-alone checker reads it, and none of it is judged here.
"""

from collections.abc import Callable
from math import comb
from typing import Any

from dtasat.certificates.referee import script
from dtasat.lean import trees
from dtasat.lean.formulas import case_proof
from dtasat.lean.listings import Grower
from dtasat.lean.terms import Condition, NoProofError, Term, encoded, held_by, identity, link
from dtasat.problem import BLANK

FORMAT = b"dtasat-lean", 1
MAX_CONDITIONS_OF_AN_ARRAY = 200_000_000

_NONE_UP_TO, _AT_LEAST, _EXISTS_WITH, _BETWEEN, _IMPOSSIBLE = range(5)
_LONE_CASE, _TABLES, _SLICES = range(3)
_UNPROVEN_METHODS = {"pairs": "counting pairs of rows", "antichain": "antichains"}


def translated(certificate: Any, read: Callable[[Any], bytes]) -> bytes:
    """`read` gives the content of one of the certificate's files."""
    p = certificate.problem
    _require_proofs_for(certificate)
    # A type is printed with its narrowest factors first.
    factors = sorted(range(p.k), key=p.levels.__getitem__)
    problem = _problem(p._replace(levels=sorted(p.levels)))
    array = [[row[j] for j in factors] for row in certificate.array]
    refutations = [_refutation(each, read) for each in certificate.refutations]
    return encoded((FORMAT, problem, _claim(certificate), array, refutations))


def _require_proofs_for(certificate: Any) -> None:
    for p in (certificate.problem, *(each.problem for each in certificate.refutations)):
        lacking = {
            "locating arrays": p.locating,
            "an index, a group, or super-simple or balanced arrays": p.regularity,
            "given rows": p.fixed,
            "constraints, masking, ~ values, sub-models or --cover": not p.plain,
            "setting aside a factor of one level": 1 in p.levels,
        }
        if step := next((name for name, is_used in lacking.items() if is_used), None):
            raise NoProofError(step)
    for each in certificate.refutations:
        if each.method in _UNPROVEN_METHODS:
            raise NoProofError(_UNPROVEN_METHODS[each.method])
    p, pairs = certificate.problem, sum(certificate.problem.levels)
    if (
        certificate.array
        and comb(pairs, p.t) * comb(pairs, min(p.d, pairs // 2)) > MAX_CONDITIONS_OF_AN_ARRAY
    ):
        raise NoProofError("an array of this size")


def _problem(p: Any) -> Term:
    return list(p.levels), p.d, p.t, p.delta


def _claim(certificate: Any) -> Term:
    match certificate.kind:
        case "none":
            return _NONE_UP_TO, certificate.rows
        case "exists":
            return _EXISTS_WITH, certificate.rows
        case "impossible":
            return (_IMPOSSIBLE,)
    if certificate.rows:
        return _BETWEEN, certificate.lower_bound, certificate.rows
    return _AT_LEAST, certificate.lower_bound


def _refutation(r: Any, read: Callable[[Any], bytes]) -> Term:
    cases = [
        case_proof(r.problem, case, [leaf for leaf in r.leaves if leaf.case == number], read)
        for number, case in enumerate(r.cases)
    ]
    method: Term
    match r.method:
        case "none" | "lex":
            method = _LONE_CASE, _lone_case(r)
        case "tables":
            method = _TABLES, _tables(r)
        case "columns":
            (listing,) = script().listings_of(r)
            grower = Grower(listing, range(r.problem.k), r.problem.levels, "a search by columns")
            method = _TABLES, grower.layers(last=()), []
        case "classes":
            method = _SLICES, trees.by_classes(r)
        case "crossing":
            method = _SLICES, trees.by_crossing(r, read)
        case other:
            raise NoProofError(f"the method {other}")
    return _problem(r.problem), r.rows, cases, method


def _lone_case(r: Any) -> Term:
    p, listed = r.problem, r.cases[0].pinned
    needed = sorted(listed, key=lambda row: set(row) == {BLANK})
    tuples = [Condition(held_by(row), []) for row in needed if held_by(row)]
    return list(range(p.t)), tuples, link(0, listed, needed, identity(p.levels))


def _tables(r: Any) -> Term:
    p = r.problem
    widths = p.levels[: p.t]
    least_rows = {(v,): n for v, n in zip(widths, r.slice_rows, strict=False)}
    least_rows[widths] = script().rows_for(p, range(p.t))
    listing = script().Listing(p, r.rows, widths, tuple(least_rows.items()))
    grower = Grower(listing, range(p.t), p.levels, "count tables")
    tables = {
        number: tuple(zip(*case.pinned, strict=True))[: p.t]
        for number, case in enumerate(r.cases)
        if all(BLANK not in row[: p.t] for row in case.pinned)
    }
    same_order = list(range(r.rows)), identity(p.levels)
    links = [(grower.rows_of(table), number, same_order) for number, table in tables.items()]
    return grower.layers(list(tables.values())), links
