"""dtasat's own check that a certificate's claim follows, provided that its proofs check.

It goes through the refutations in order. Each may assume only the bounds that the earlier ones
give, and its cubes must cover its cases. The claim must then follow from those bounds and the
array. The types and ranges of the fields were checked in `manifest`. In version 2, whether the
cases are complete and rightly ordered is left to the stand-alone checker.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, assert_never

from dtasat.bounds import Bounds, antichain_bounds, is_part
from dtasat.certificates.manifest import Certificate, Leaf, Refutation
from dtasat.certificates.regions import regions_fault
from dtasat.certificates.searches import (
    ByAntichain,
    ByColumns,
    ByCrossing,
    ByPairs,
    ByRegions,
    Search,
)
from dtasat.encodings.conditions import MAX_CLAUSES, require_encodable
from dtasat.encodings.cover import as_cover
from dtasat.encodings.openings import slice_of
from dtasat.encodings.pair_counts import PairCounts, estimated_unknowns
from dtasat.encodings.question import Cube, Literals, Question
from dtasat.encodings.regions import clauses_for
from dtasat.errors import TooLargeError
from dtasat.expression import rows_breaking
from dtasat.masks import members
from dtasat.problem import BLANK, Problem, type_name
from dtasat.verification.definition import is_answer, require_verifiable

Inequality = tuple[int, int, int]
"""(tests, sign, n): sign times the number of rows among the tests is at least n."""
_MAX_UNKNOWNS = 1_000_000


class InvalidError(ValueError):
    """The certificate does not hold, for the reason in the message."""


def audit(certificate: Certificate) -> list[tuple[Cube, Leaf]]:
    """The cubes whose proofs remain to be checked. Raises InvalidError if they are not enough."""
    bounds = Bounds(lemmas=False)
    owed = []
    for refutation in certificate.refutations:
        question = refutation.question
        if refutation.own is not None:
            _require_premises_of_search(question, refutation.own, bounds)
            if refutation.listing is not None:
                owed += _covering_cubes(refutation)
        elif refutation.cover is None:
            _require_premises(question, bounds)
            owed += _covering_cubes(refutation)
        else:
            _require(
                _cover_holds(question.problem, question.rows, refutation.cover),
                "a proof by branching does not hold",
            )
        bounds.learn_refutation(question.problem, question.rows, "refuted", "proof")
    _require_claim(certificate, bounds)
    return owed


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise InvalidError(otherwise)


def _require_premises(question: Question, bounds: Bounds) -> None:
    problem = question.problem
    require_encodable(problem, question.rows)
    if question.sliced is not None:
        factor, rows = question.sliced
        has_slice = problem.has_slices or problem.has_covering_slice(factor)
        _require(problem.is_characterised and has_slice, "there is no such slice")
        _require(
            rows <= bounds.strongest(part := slice_of(problem, factor)).rows,
            f"nothing proves that a {part} takes {rows} rows",
        )
    _require(problem.has_slices or not question.slice_rows, "constraints leave no slices")
    for factor, rows in enumerate(question.slice_rows):
        _require(
            rows <= bounds.strongest(problem.slice(factor)).rows,
            f"nothing proves that a {problem.slice(factor)} takes {rows} rows",
        )


def _require_premises_of_search(question: Question, search: Search, bounds: Bounds) -> None:
    """The search itself is for `replay`. The other methods are confirmed here."""
    problem = question.problem
    if isinstance(search, ByColumns | ByCrossing | ByPairs):
        proven = bounds.rows_of_interactions(problem)
        for widths, rows in search.least_rows:
            _require(
                rows <= proven[widths].rows,
                f"nothing proves that an interaction of {type_name(widths)} has {rows} rows "
                f"in a {problem}",
            )
    match search:
        case ByColumns():
            _require(problem.t + problem.d >= 2, "columns may repeat")
        case ByCrossing():
            has_slice = problem.has_slices
            if search.covering:
                has_slice = problem.has_covering_slice(search.factor)
            _require(has_slice, "there is no such slice")
        case ByPairs():
            _require(
                len(search.least_rows) == len(proven), "least_rows lacks a kind of interaction"
            )
            if estimated_unknowns(problem, question.rows) > _MAX_UNKNOWNS:
                raise TooLargeError("the program that counts pairs of rows is too large to check")
            system = PairCounts(problem, question.rows, dict(search.least_rows)).system
            _require(
                system.is_refuted_by(search.multipliers), "the multipliers do not refute the counts"
            )
        case ByRegions():
            if fault := regions_fault(problem, question.rows, search, bounds):
                raise InvalidError(fault)
        case ByAntichain():
            rules_out = (each.rows > question.rows for each in antichain_bounds(problem))
            _require(any(rules_out), "so many rows have room for the antichain")
        case unknown:
            assert_never(unknown)


def _covering_cubes(refutation: Refutation) -> list[tuple[Cube, Leaf]]:
    question = refutation.question
    what = f"a {question.problem} with {question.rows} rows"
    cases = (refutation.listing or question.listing()).cases
    for case in cases:
        if case.region is None:
            require_encodable(question.problem, question.rows)
            break
        if clauses_for(question.problem, case.region) > MAX_CLAUSES:
            raise TooLargeError("the formula of a region is too large to check")
    cubes: defaultdict[int, list[Literals]] = defaultdict(list)
    for leaf in refutation.leaves:
        _require(0 <= leaf.case < len(cases), f"there is no case {leaf.case} for {what}")
        cubes[leaf.case].append(leaf.cube)
    for number in range(len(cases)):
        _require(bool(cubes[number]), f"case {number} of the {len(cases)} for {what} is missing")
        _require(_is_tree(cubes[number]), f"the cubes of case {number} for {what} leave a gap")
    return [
        (Cube(question, leaf.case, cases[leaf.case], leaf.cube), leaf) for leaf in refutation.leaves
    ]


def _is_tree(cubes: Sequence[Literals]) -> bool:
    """Whether these are the leaves of a binary tree that branches on both signs of a variable."""
    pending = [list(cubes)]
    while pending:
        below = pending.pop()
        if below == [()]:
            continue
        if not below or not all(below) or len({abs(cube[0]) for cube in below}) > 1:
            return False
        pending += ([cube[1:] for cube in below if (cube[0] > 0) == sign] for sign in (True, False))
    return True


def _require_claim(certificate: Certificate, bounds: Bounds) -> None:
    problem, claim, array = certificate.problem, certificate.claim, certificate.array
    if array is not None:
        require_verifiable(problem, len(array))
        _require(is_answer(problem, array), f"the stored array is no {problem}")
    if claim.kind == "impossible":
        has_none = problem.blocking_factor is not None or bounds.rules_out_every_size(problem.core)
        _require(has_none, "no factor rules out every size")
        return
    if claim.kind == "none":
        assert claim.rows is not None
        questions = [each.question for each in certificate.refutations]
        _require(
            bool(questions)
            and all(_bears_on(question, problem.core, claim.rows) for question in questions)
            and bounds.rules_out(problem.core, claim.rows),
            f"the refutations are not those for a {problem} with {claim.rows} rows",
        )
        return
    size = None if array is None else len(array)
    _require(claim.rows == size, "the array is not of the claimed size")
    if claim.lower_bound is not None:
        proven = bounds.strongest(problem.core).rows
        _require(
            claim.lower_bound <= proven,
            f"the claimed lower bound is {claim.lower_bound}, but the refutations give {proven}",
        )


def _bears_on(question: Question, problem: Problem, rows: int) -> bool:
    """Whether it is the claim's own question, or one about a part or a slice. So a claim that was
    edited is rejected even if it is true."""
    part = question.problem
    if part.has_regularity:
        return (part, question.rows) == (problem, rows)
    problem = problem.relaxed
    if problem.is_constrained and part.is_plain:  # It may be the plain part of a region.
        return True
    if (part.d, part.t) == (problem.d, problem.t):
        return is_part(part, problem) and question.rows == rows
    same_kind = part.d in (0, problem.d) and part.separation == problem.separation
    return same_kind and 0 <= problem.t - part.t <= problem.k - part.k


def _cover_holds(problem: Problem, rows: int, proof: dict[str, Any]) -> bool:
    """Checks a proof by branching, in whole numbers. encodings/constraints.md specifies it."""
    complete = [row for row in problem.fixed if BLANK not in row]
    if any(rows_breaking(problem.rules, complete)):
        return False  # Every given row must be one of the cover's tests.
    cover = as_cover(problem)
    if cover is None:
        return False

    def holds(node: dict[str, Any], known: list[Inequality]) -> bool:
        if "weights" not in node:
            tests, count = int(node["tests"], 16), node["at_most"]
            return (
                tests < 1 << len(cover.tests)
                and holds(node["fewer"], [*known, (tests, -1, -count)])
                and holds(node["more"], [*known, (tests, 1, count + 1)])
            )
        loads, total = [0] * len(cover.tests), 0
        for number, weight in node["weights"]:
            tests, sign, least = known[number]
            total += weight * least
            for test in members(tests):
                loads[test] += sign * weight
        return total > rows * max([0, *loads])

    stated = [(int(tests, 16), least) for tests, least in proof["demands"]]
    known = [(tests, 1, least) for tests, least in stated]
    return set(stated) <= set(cover.demands) and holds(proof["tree"], known)
