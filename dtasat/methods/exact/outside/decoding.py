"""What an outside solver's answers to a folder of cubes show.

An array in any output is verified, and ends the matter. Otherwise the proofs are checked. If they
leave no cube open, they become a certificate, which must pass `check` before anything is claimed.
A bad answer only leaves its own cube open, with a note that says why.
"""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from dtasat.certificates.check import check_folder
from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.manifest import Certificate, Claim, dump_manifest
from dtasat.encodings.cnf import decode_cells
from dtasat.encodings.question import Cube
from dtasat.errors import InputError
from dtasat.formats import dimacs
from dtasat.formats.files import reporting
from dtasat.methods.exact.outside.exporting import split_again
from dtasat.methods.exact.outside.index import INDEX, Index, in_order, with_ancestors
from dtasat.methods.exact.outside.proofs import Proofs
from dtasat.methods.exact.outside.tasks import Workers
from dtasat.model import Suite
from dtasat.problem import Array, Problem
from dtasat.result import Answer, Minimum, Status
from dtasat.verification.definition import is_answer, require_verifiable


def decode_cubes(
    folder: Path,
    index: Index,
    answers: Path,
    workers: Workers,
    *,
    proof: Path | None,
    suite: Suite | None,
    splits: int,
) -> Answer:
    """`answers` has NAME.out, a solver's output, and NAME.lrat, its proof, for a cube NAME.

    `suite` is an array with more rows, which turns "none" into bounds on the minimum.
    """
    if not answers.is_dir():
        raise InputError(f"{answers} is not a folder; name the one with the .out and .lrat files")
    instance, claim = index.instance, _claim(index.instance, suite)
    outputs = _Outputs(index, answers)
    if outputs.found is not None:
        return outputs.found
    with tempfile.TemporaryDirectory(prefix="dtasat-") as scratch:
        target = ProofFolder(proof or Path(scratch))
        target.prepare(instance.problem, claim.asked_rows)
        _require_no_stronger_claim(target, claim)
        proofs = Proofs(index, answers)
        proofs.check(workers, target)
        open_cubes = proofs.open_cubes()
        if not open_cubes:
            leaves = tuple(proofs.leaves[cube] for cube in in_order(proofs.leaves))
            refutation, array = replace(index.cases, leaves=leaves), suite.array if suite else None
            certificate = Certificate(instance.problem, claim, array, (refutation,))
            reason = _confirmed(certificate, target, folder, workers)
            return _proved(claim, reason, suite)
    answer = _unknown(index, open_cubes, outputs, proofs)
    if not splits:
        return answer
    jobs = split_again(folder, index, open_cubes, splits, workers)
    reason = f"{answer.reason}; after splitting those, {len(jobs)} are open"
    if not jobs:
        reason += ", since all their parts are trivial; run `decode` again"
    return replace(answer, reason=reason, open_cubes=tuple(cube.name for cube in jobs))


def found_outside(instance: dimacs.Instance, assignment: list[int], otherwise: str) -> Answer:
    """The verified array in an assignment. `otherwise` starts the error if there is none."""
    array = array_in(instance.problem, instance.rows, assignment, otherwise)
    suite = Suite.empty(instance.model).extended_to(array)
    return Answer(Status.FOUND, len(array), "found by an outside solver; verified", suite=suite)


def array_in(problem: Problem, rows: int, assignment: Iterable[int], otherwise: str) -> Array:
    try:
        array = problem.from_core(decode_cells(problem.core, rows, assignment))
        if not is_answer(problem, array):
            raise InputError(f"its array is no {problem}")
    except InputError as error:
        raise InputError(f"{otherwise}: {error}") from None
    return array


class _Outputs:
    """What the solver has printed for the jobs, and for the cubes and cases that hold them."""

    def __init__(self, index: Index, answers: Path) -> None:
        self.found: Answer | None = None
        self.statuses: dict[Cube, Status] = {}
        self.faults: dict[Cube, str] = {}
        for cube in in_order({each for job in index.jobs for each in with_ancestors(job)}):
            file = answers / f"{cube.name}.out"
            try:
                with reporting("read", file):
                    if not file.exists() or not file.stat().st_size:
                        continue
                status, assignment = dimacs.read_solver_output(file, unfinished=True)
                if status == Status.FOUND:
                    otherwise = f"{file} is not an answer to its cube"
                    self.found = found_outside(index.instance, assignment, otherwise)
                    return
                self.statuses[cube] = status
            except InputError as error:
                self.faults[cube] = str(error)

    def say_unsatisfiable(self, cube: Cube) -> bool:
        return any(self.statuses.get(each) == Status.NONE for each in with_ancestors(cube))


def _claim(instance: dimacs.Instance, suite: Suite | None) -> Claim:
    """What the certificate will say if every cube is refuted."""
    problem, rows = instance.problem, instance.rows
    if suite is None:
        return Claim("none", rows)
    if not problem.rows_may_be_added:
        raise InputError(
            f"that no {problem} has {rows} rows says nothing of fewer; leave out --array, or use "
            "`find --proof`"
        )
    size = len(suite.array)
    require_verifiable(problem, size)
    if not is_answer(problem, suite.array):
        raise InputError(f"{suite.source.name} is no {problem}; `dtasat verify` says why")
    if size <= rows:
        raise InputError(
            f"{suite.source.name} has only {size} rows, so the cubes for {rows} rows cannot all be "
            f"refuted; export those for {size - 1}"
        )
    return Claim("minimum" if size == rows + 1 else "range", size, rows + 1)


def _require_no_stronger_claim(target: ProofFolder, claim: Claim) -> None:
    if claim.kind != "range" or (old := target.intact_certificate()) is None:
        return
    assert claim.rows is not None and claim.lower_bound is not None
    has_higher_bound = (old.claim.lower_bound or 0) > claim.lower_bound
    has_smaller_array = old.claim.rows is not None and old.claim.rows < claim.rows
    if has_higher_bound or has_smaller_array:
        raise InputError(
            f"{target.path} holds a result that this one would weaken: {old.statement}; "
            "name a new folder"
        )


def _confirmed(
    certificate: Certificate, target: ProofFolder, folder: Path, workers: Workers
) -> str:
    """Checks the certificate, writes its manifest, and returns what it shows."""
    manifest = dump_manifest(certificate)
    verdict = check_folder(target.path, workers.limits.jobs, workers.progress, manifest)
    if not verdict.valid:
        raise InputError(f"the cubes in {folder / INDEX} prove nothing: {verdict.reason}")
    target.write_manifest(certificate)
    return f"{verdict.reason} (an outside solver's proofs, checked by {verdict.checker})"


def _proved(claim: Claim, reason: str, suite: Suite | None) -> Answer:
    if suite is None:
        return Answer(Status.NONE, claim.rows, reason, "proof")
    assert claim.lower_bound is not None
    return Minimum(
        Status.FOUND,
        claim.rows,
        reason,
        "proof",
        suite,
        lower_bound=claim.lower_bound,
        lower_bound_reason=f"an outside solver's proofs refute {claim.lower_bound - 1} rows",
        method="the given array",
    )


def _unknown(index: Index, open_cubes: list[Cube], outputs: _Outputs, proofs: Proofs) -> Answer:
    total = len(index.jobs) + len(proofs.unrefuted)
    reason = (
        f"of {total} cubes, {total - len(open_cubes)} have a checked proof, and "
        f"{len(open_cubes)} are open"
    )
    if unchecked := sum(map(outputs.say_unsatisfiable, open_cubes)):
        reason += f", of which {unchecked} are unsatisfiable on the outside solver's word alone"
    notes = [
        f"{cube.name} is listed as trivial, but a short run does not refute it; give --split 1"
        for cube in in_order(proofs.unrefuted)
    ]
    # An answer to a whole iCNF file bears the name of its case.
    cases = {with_ancestors(cube)[0] for cube in open_cubes if index.is_icnf} - set(open_cubes)
    for cube in in_order([*cases, *open_cubes]):
        faults = [outputs.faults[cube]] if cube in outputs.faults else []
        if outputs.statuses.get(cube) == Status.UNKNOWN:
            faults.append("the solver has given up, or is still running")
        elif cube in cases and proofs.faults_of(cube):
            faults.append(
                "its proof does not refute the whole case. A run on an iCNF file proves no cube, "
                "so give each a run of its own, with cube.awk"
            )
        else:
            faults += proofs.faults_of(cube)
        notes += [f"{cube.name} is open: {fault}" for fault in faults]
    names = tuple(cube.name for cube in open_cubes)
    return Answer(Status.UNKNOWN, index.instance.rows, reason, notes=tuple(notes), open_cubes=names)
