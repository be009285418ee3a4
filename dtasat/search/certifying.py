"""Turns what a finished search has shown into the manifest of its certificate.

Each proof was checked, and written to the folder, as it was made. What is left is to confirm that
together they give the claim, and not to lose a stronger result that the folder held before.
"""

import math
from dataclasses import replace
from pathlib import Path

from dtasat.certificates.audit import audit
from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.manifest import Certificate, Claim
from dtasat.errors import warn
from dtasat.problem import Array, Problem
from dtasat.search.run import Run


def certify(
    problem: Problem, run: Run, claim: Claim, core_array: Array | None, may_resume: bool
) -> None:
    """`problem` is the user's. If the run `may_resume`, the proofs of an open size are kept."""
    folder = run.settings.proof
    if folder is None:
        return
    # A refutation only ever uses the bounds of problems with fewer factors, or without constraints.
    problems = sorted(run.refutations, key=lambda each: (each.is_constrained, each.k))
    refutations = [run.refutations[each] for each in problems] + run.refuted_sizes
    array = None if core_array is None else problem.from_core(core_array)
    certificate = Certificate(problem, claim, array, tuple(refutations))
    if claim.kind == "range":
        certificate = _no_weaker_than(folder.intact_certificate(), certificate, folder.path)
    audit(certificate)
    folder.write_manifest(certificate)
    if claim.kind != "range" or not may_resume:
        folder.remove_unused(certificate)


def certify_impossible(folder: ProofFolder, problem: Problem) -> None:
    folder.prepare(problem, None)
    folder.write_manifest(Certificate(problem, Claim("impossible"), None, ()))


def _no_weaker_than(old: Certificate | None, new: Certificate, path: Path) -> Certificate:
    """The better lower bound of the two, with the better array."""
    if old is None:
        return new
    below = max(new, old, key=lambda each: each.claim.lower_bound or 0)
    above = min(new, old, key=lambda each: each.claim.rows or math.inf)
    rows, least = above.claim.rows, below.claim.lower_bound
    if (least or 0) > (rows or math.inf):
        warn(f"{path} held a result that contradicts this one, and is replaced: {old.statement}")
        return new
    if below is new and above is new:
        return new
    claim = Claim("minimum" if rows == least else "range", rows, least)
    merged = replace(below, claim=claim, array=above.array)
    warn(f"{path} held a stronger result, which stays: {merged.statement}")
    return merged
