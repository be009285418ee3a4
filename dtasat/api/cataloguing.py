"""catalogue: an entry, and on request a certificate for it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dtasat.api.searching import solve
from dtasat.bounds import Bounds, why_impossible
from dtasat.certificates.audit import audit
from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.manifest import Certificate, Claim
from dtasat.errors import InputError, duration
from dtasat.formats.catalogue import CatalogueEntry, TableKind, refuted_problem, shipped_entry
from dtasat.formats.files import PathLike, reporting
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.model import Suite
from dtasat.result import Answer, Minimum, Progress, Status
from dtasat.search.certifying import certify_impossible
from dtasat.search.checkpoint import FILE_NAME as CHECKPOINT_FILE
from dtasat.verification.definition import is_answer


def catalogue(
    model: ModelLike,
    *,
    d: int = 1,
    t: int = 2,
    locating: bool = False,
    proof: PathLike | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Minimum:
    """The catalogue's lower bound and array for the model's type. The array is verified again.

    The status is unknown if the catalogue lacks the type. With `proof`, the bound is proved again
    for a certificate of the entry. That has no time limit, and resumes after an interruption.
    """
    read = read_model(model)
    problem, notes = read.problem(d, t, locating=locating), read.notes(t)
    if problem.is_constrained:
        raise InputError(
            "the catalogue has no constraints, ~ values, sub-models or --cover; use `find`"
        )
    if reason := why_impossible(problem, read):
        if proof is not None:
            certify_impossible(ProofFolder(Path(proof)), problem)
        return Minimum(Status.NONE, None, reason, "theorem", lower_bound_reason=reason, notes=notes)
    if (entry := shipped_entry(problem)) is None:
        reason = f"the catalogue has no {problem.core}; `find` searches for one"
        return Minimum(Status.UNKNOWN, None, reason, notes=notes)
    # A type's name lists the narrowest factors first, and a core has them last.
    array = tuple(row[::-1] for row in entry.cells)
    if len(array) != entry.rows or not is_answer(problem.core, array):
        raise InputError(f"the catalogue's {problem.core} is damaged; install dtasat again")
    reason = f"the minimum lies between {entry.lower_bound} and {entry.rows} rows"
    if entry.settled:
        reason = f"the array meets the lower bound: {entry.reason}"
    if proof is not None:
        claim = Claim("minimum" if entry.settled else "range", entry.rows, entry.lower_bound)
        certificate = Certificate(problem, claim, problem.from_core(array), ())
        if failure := _write_certificate(certificate, entry, ProofFolder(Path(proof)), progress):
            reason = f"the bound is not proved again: {failure.reason}"
            return Minimum(
                Status.UNKNOWN, None, reason, interrupted=failure.interrupted, notes=notes
            )
    elif entry.refutation:
        cost = f"{duration(entry.refutation['seconds'])} on one core"
        notes += (f"to prove the bound again, in about {cost}: {entry.command}",)
    else:
        notes += (f"to prove the bound again: {entry.command}",)
    if entry.unconfirmed_bound:
        notes += (f"a search that left no proof gives a bound of {entry.unconfirmed_bound}",)
    return Minimum(
        Status.FOUND,
        len(array),
        reason,
        entry.basis,
        Suite.empty(read).extended_to(problem.from_core(array)),
        lower_bound=entry.lower_bound,
        lower_bound_reason=entry.reason,
        method=entry.method,
        notes=notes,
    )


def _write_certificate(
    certificate: Certificate,
    entry: CatalogueEntry,
    folder: ProofFolder,
    progress: Callable[[Progress], None] | None,
) -> Answer | None:
    """The certificate lacks its refutations. If they cannot be made, that answer is returned."""
    core, stored = certificate.problem.core, folder.intact_certificate()
    if stored is not None and replace(stored, refutations=()) == certificate:
        return None
    if Bounds(lemmas=False).strongest(core).rows >= entry.lower_bound:
        folder.prepare(certificate.problem, None)
    else:
        # A certificate leans on no theorem of the literature, so a search proves that bound too.
        problem, rows = core, entry.lower_bound - 1
        if entry.refutation:
            problem, rows = refuted_problem(entry.refutation), entry.refutation["rows"]
        state, options = folder.path / "checkpoint", TableKind.of(problem).options()
        folder.prepare(problem, rows)
        answer = solve(
            problem.levels, rows, proof=folder.path, checkpoint=state, progress=progress, **options
        )
        if answer.status != Status.NONE:
            return answer
        certificate = replace(certificate, refutations=folder.read_manifest().refutations)
        with reporting("delete", state):
            (state / CHECKPOINT_FILE).unlink()
        with suppress(OSError):  # It may be a folder of the user's.
            state.rmdir()
    audit(certificate)
    folder.write_manifest(certificate)
    return None
