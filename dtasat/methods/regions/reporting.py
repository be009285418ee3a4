"""Tells the run what the known regions add up to.

The search is on the simplified problem, and a certificate is about the problem as given. So for a
proof the regions are first *lifted* to that, and then each refuted one gets a formula of its own,
which CaDiCaL refutes again with a proof.
"""

from dataclasses import replace
from functools import partial

from dtasat.bounds import strongest_first
from dtasat.certificates.leaves import certify
from dtasat.certificates.manifest import Leaf, Refutation
from dtasat.certificates.searches import ByRegions
from dtasat.encodings.conditions import MAX_CLAUSES
from dtasat.encodings.question import Cube, Question
from dtasat.encodings.regions import clauses_for, region_cases
from dtasat.search.regions import RegionBound
from dtasat.search.run import Run
from dtasat.solvers.backends import attempt
from dtasat.workers.pool import Account

# Glucose has refuted the formula already, and CaDiCaL is seldom much slower.
_WORK_FOR_A_PROOF = 120.0


def report_without_proof(run: Run) -> None:
    run.restate("regions", [each.argument for each in run.regions.bounds()])


async def report(run: Run, account: Account) -> None:
    if run.settings.proof is None:
        report_without_proof(run)
        return
    bounds = run.regions.bounds()
    async with run.regions.proving:
        for bound in sorted(bounds, key=lambda each: strongest_first(each.argument)):
            is_news = bound.rows > run.lower.rows
            if run.rows is not None:
                is_news = bound.rows > run.rows and run.own_refutation is None
            if is_news and (refutation := await _proved(run, account, bound)):
                run.refuted(refutation, _in_short(bound), "proof")


def _in_short(bound: RegionBound) -> str:
    first, *others = bound.regions
    if others:
        is_exclusive_set = not any(each.factors or each.conditions for each in bound.regions)
        count = len(bound.regions)
        return f"an exclusive set of {count:,}" if is_exclusive_set else "a division into regions"
    if first.conditions:
        return f"CaDiCaL, with {len(first.pins):,} rows pinned to an exclusive set,"
    return "a part without constraints" if first.factors else "counting"


async def _proved(run: Run, account: Account, bound: RegionBound) -> Refutation | None:
    """None if a formula is too large or too hard."""
    problem, regions, nogoods = run.problem.necessary, bound.regions, run.regions.nogoods
    if run.simplification is not None:
        regions = tuple(map(run.simplification.lifted, regions))
        nogoods = run.simplification.lifted_nogoods(nogoods, problem)
    if not any(len(each.pins) > 1 for each in regions) and len(regions) == 1:
        nogoods = ()
    question = Question(problem, run.rows or bound.rows - 1)
    listing, leaves = region_cases(problem, regions), []
    for number, case in enumerate(listing.cases):
        assert case.region is not None
        if case.region not in run.regions.proofs:
            run.regions.proofs[case.region] = await _leaf(
                run, account, Cube(question, number, case)
            )
        if (leaf := run.regions.proofs[case.region]) is None:
            return None
        leaves.append(replace(leaf, case=number))
    return Refutation(question, tuple(leaves), listing, own=ByRegions(nogoods, regions))


async def _leaf(run: Run, account: Account, cube: Cube) -> Leaf | None:
    region, folder = cube.layout.region, run.settings.proof
    assert region is not None and folder is not None
    if clauses_for(cube.question.problem, region) > MAX_CLAUSES:
        return None
    task = partial(attempt, cube, "sat", _WORK_FOR_A_PROOF, run.settings.seed, certify)
    result = await run.pool.run(account, task)
    return None if result.evidence is None else folder.add_leaf(cube, result.evidence)
