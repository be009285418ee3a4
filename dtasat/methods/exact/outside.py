"""Cubes for an outside solver, and a certificate from the proofs that come back.

`export_cubes` writes a DIMACS file for each cube, and an index with the cases. `decode_cubes` reads
the index and the solver's answers. It trusts neither: an array is verified, and "none" is said
only once the proofs make a certificate that `check` accepts.
"""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from dtasat.bounds import Bounds, slice_factors
from dtasat.certificates.check import check_folder
from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.leaves import LeafFiles, certify
from dtasat.certificates.manifest import (
    Certificate,
    Claim,
    Refutation,
    dump_manifest,
    refutation_from,
    refutation_record,
)
from dtasat.certificates.proofs.trimming import as_binary
from dtasat.choices import Symmetry
from dtasat.encodings.cnf import decode_cells
from dtasat.encodings.openings import slice_of
from dtasat.encodings.question import Cube, Question, SliceChoice, has_class_cases, slicings
from dtasat.encodings.versions import Listing
from dtasat.errors import InputError, ProofError
from dtasat.formats import dimacs
from dtasat.formats.files import read_bytes, reporting, write_bytes
from dtasat.formats.records import (
    RecordError,
    least_version,
    list_from,
    number_from,
    numbers_from,
    parse_record,
    require_entries,
    require_field,
)
from dtasat.model import Suite
from dtasat.result import Answer, Status
from dtasat.verification.definition import is_answer

INDEX = "cubes.json"
_FORMAT = "dtasat-cubes"
_LATEST_VERSION = 3
"""An index has the version before that of the certificate that its cubes lead to."""
_LISTING_WORK = 30.0
_MAX_FILE_BYTES = 2_000_000_000


def export_cubes(instance: dimacs.Instance, folder: Path, symmetry: Symmetry, splits: int) -> None:
    """One DIMACS file for each cube. The index comes last, to show that all were written."""
    with reporting("make the folder", folder):
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()):
            raise InputError(f"{folder} is not empty; name a new folder for the cubes")
    question, listing = _cases(Question(instance.problem.core, instance.rows, symmetry))
    index = []
    for number, layout in enumerate(listing.cases):
        for cube in _split(Cube(question, number, layout), splits):
            text = "".join(dimacs.dimacs_lines(cube.formula(), [f"dtasat: one cube of {INDEX}"]))
            write_bytes(folder / f"{cube.name}.cnf", text.encode())
            index.append({"file": f"{cube.name}.cnf", "case": number, "cube": cube.literals})
    record = {
        "format": _FORMAT,
        "version": max(1, least_version(instance.problem) - 1),
        "instance": dimacs.instance_record(instance),
        "cubes": index,
        "cases": refutation_record(Refutation(question, (), listing)),
    }
    write_bytes(folder / INDEX, json.dumps(record).encode() + b"\n")


def decode_cubes(folder: Path, answers: Path, proof: Path | None, locating: bool) -> Answer:
    """`answers` has NAME.out, a solver's output, and NAME.lrat, its proof, for each NAME.cnf."""
    instance, cases, cubes = _read_index(folder / INDEX)
    if locating:
        instance.require_locating(folder)
    rows = instance.rows
    if not answers.is_dir():
        raise InputError(f"{answers} is not a folder; name the one with the .out and .lrat files")
    proved, unchecked = [], 0
    for cube in cubes:
        status, output = None, answers / f"{cube.name}.out"
        if output.exists() and output.stat().st_size:
            status, assignment = dimacs.read_solver_output(output, unfinished=True)
        if status == Status.FOUND:
            return found_outside(instance, assignment, f"{output} is not an answer to its cube")
        if status != Status.UNKNOWN and (answers / f"{cube.name}.lrat").exists():
            proved.append(cube)
        elif status == Status.NONE:
            unchecked += 1
    if len(proved) < len(cubes):
        reason = (
            f"of {len(cubes)} cubes, {len(proved)} have a proof, {unchecked} are unsatisfiable on "
            f"the outside solver's word alone, and {len(cubes) - len(proved) - unchecked} are open"
        )
        return Answer(Status.UNKNOWN, rows, reason)
    with tempfile.TemporaryDirectory(prefix="dtasat-") as scratch:
        target = ProofFolder(proof or Path(scratch))
        target.prepare(instance.problem, rows)
        leaves = tuple(target.add_leaf(cube, _checked_proof(cube, answers)) for cube in cubes)
        refutation = replace(cases, leaves=leaves)
        certificate = Certificate(instance.problem, Claim("none", rows), None, (refutation,))
        verdict = check_folder(target.path, None, lambda _: None, dump_manifest(certificate))
        if not verdict.valid:
            raise InputError(f"the cubes in {folder / INDEX} prove nothing: {verdict.reason}")
        target.write_manifest(certificate)
    reason = f"{verdict.reason} (an outside solver's proofs, checked by {verdict.checker})"
    return Answer(Status.NONE, rows, reason, "proof")


def _checked_proof(cube: Cube, answers: Path) -> LeafFiles:
    file = answers / f"{cube.name}.lrat"
    data = read_bytes(file, _MAX_FILE_BYTES)
    try:
        return certify(cube, cube.formula(), iter([as_binary(data)]))
    except (ProofError, ValueError, OverflowError):
        raise InputError(
            f"{file} is not an LRAT refutation of its cube. It must be whole, and have no RAT "
            "steps (give Kissat --factor=false); CaDiCaL before 1.9.0 needs --no-binary"
        ) from None


def found_outside(instance: dimacs.Instance, assignment: list[int], otherwise: str) -> Answer:
    """The verified array in an assignment. `otherwise` starts the error if there is none."""
    problem, rows = instance.problem, instance.rows
    try:
        array = problem.from_core(decode_cells(problem.core, rows, assignment))
        if not is_answer(problem, array):
            raise InputError(f"its array is no {problem}")
    except InputError as error:
        raise InputError(f"{otherwise}: {error}") from None
    suite = Suite.empty(instance.model).extended_to(array)
    return Answer(Status.FOUND, rows, "found by an outside solver; verified", suite=suite)


def _cases(question: Question) -> tuple[Question, Listing]:
    """Cases whose slice bounds need no search, so that the proofs of the cubes are enough."""
    problem, bounds = question.problem, Bounds(lemmas=False)
    if not has_class_cases(problem, question.rows):
        return question, question.listing()
    least = [(j, bounds.strongest(slice_of(problem, j)).rows) for j in slice_factors(problem)]
    choice = SliceChoice(slicings(question, least), with_maps=True)
    for listing, until_work in choice.turn(_LISTING_WORK):
        listing.go_on_here(until_work)
    if choice.best is None:
        return question, question.listing()
    return choice.best, choice.best.class_cases(choice.listings[choice.best])


def _split(cube: Cube, times: int) -> Iterator[Cube]:
    from dtasat.solvers.sat import SatSolver, split

    children = []
    if times:
        with SatSolver(cube.formula(), False, 0, True) as solver:
            children = split(cube, solver)
    if not children:
        yield cube
    for literals in children:
        yield from _split(replace(cube, literals=literals), times - 1)


def _read_index(path: Path) -> tuple[dimacs.Instance, Refutation, list[Cube]]:
    data = read_bytes(path, _MAX_FILE_BYTES)
    try:
        record = parse_record(data)
        require_field(type(record) is dict and record.get("format") == _FORMAT, "it lists no cubes")
        version = number_from(record.get("version"), "the version", 1)
        require_field(version <= _LATEST_VERSION, f"it has version {version}; upgrade dtasat")
        require_entries(record, "the index", "format version instance cubes cases")
        cases = refutation_from(record["cases"], version + 1)
        cubes = [_cube_from(each, cases) for each in list_from(record["cubes"], "the cubes")]
    except RecordError as error:
        raise InputError(f"cannot read {path}: {error}") from None
    instance = dimacs.instance_from(json.dumps(record["instance"]), f"the instance in {path}")
    return instance, cases, cubes


def _cube_from(record: Any, cases: Refutation) -> Cube:
    require_entries(record, "a cube", "file case cube")
    question, layouts = cases.question, cases.listing.cases if cases.listing else ()
    number = number_from(record["case"], "a cube's case", 0, len(layouts) - 1)
    cell_variables = question.rows * question.problem.offsets[-1]
    literals = numbers_from(record["cube"], "a cube", -cell_variables, cell_variables)
    require_field(0 not in literals, "a cube has the literal 0")
    return Cube(question, number, layouts[number], literals)
