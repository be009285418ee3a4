"""The two files of one refuted cube, made and checked in a worker, one cube at a time."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

from dtasat.certificates.proofs.checkers import DRAT, LRAT, ProofCheck, ProofFormat, outside_check
from dtasat.certificates.proofs.trimming import trimmed_proof
from dtasat.encodings.question import Cube
from dtasat.errors import ProofError, UndecidedError
from dtasat.formats.dimacs import dimacs_lines
from dtasat.gates import Formula

_MOST_BYTES_UNCOMPRESSED = 32 * 1024
_MAX_UNPACKED_BYTES = 2_000_000_000


@dataclass(frozen=True)
class LeafFiles:
    formula: bytes
    proof: bytes
    checkers: tuple[str, ...] = ()


def is_compressed(data: bytes) -> bool:
    return data.startswith(b"\x1f\x8b")


def proof_format(cube: Cube) -> ProofFormat:
    return LRAT if cube.question.encoding.proof_format == "lrat" else DRAT


def certify(cube: Cube, formula: Formula, pieces: Iterator[bytes]) -> LeafFiles:
    """The files for a solver's refutation, once a checker has accepted them."""
    kind, proof = proof_format(cube), b"".join(pieces)
    if kind is LRAT:
        proof = trimmed_proof(proof, len(formula.clauses))
    if fault := kind.fault(formula.variables, formula.clauses, proof):
        raise ProofError(f"the solver's proof for {cube.name} does not check: {fault}")
    return leaf_files(cube, formula, proof)


def leaf_files(cube: Cube, formula: Formula, proof: bytes) -> LeafFiles:
    """For a proof in the form that is stored, which dtasat's checker has accepted."""
    subject = f"a {cube.question.problem}"
    if cube.layout.region is not None:
        subject = f"a region of {subject}"
    comments = [
        f"dtasat: {subject} with {cube.layout.rows} rows",
        f"case {cube.case_number}, cube {list(cube.literals)}",
    ]
    dimacs = "".join(dimacs_lines(formula, comments)).encode()
    return LeafFiles(packed(dimacs), packed(proof), (proof_format(cube).name,))


def check_leaf(cube: Cube, files: LeafFiles) -> ProofCheck:
    """Checks that the files hold the formula of the cube, and a refutation of it."""
    formula = cube.formula()
    derived = "".join(dimacs_lines(formula)).encode()
    try:
        stored, proof = unpacked(files.formula), unpacked(files.proof)
    except (OSError, EOFError, zlib.error) as error:
        return ProofCheck((), f"a file cannot be unpacked: {error}")
    if re.sub(rb"\A(c .*\n)*", b"", stored) != derived:
        return ProofCheck((), "the stored formula is not the one that the stated problem gives")
    return _check_proof(proof_format(cube), formula, derived, proof)


def packed(data: bytes) -> bytes:
    """Compressed, unless it is so little that text is handier."""
    is_large = len(data) > _MOST_BYTES_UNCOMPRESSED
    return gzip.compress(data, compresslevel=1, mtime=0) if is_large else data


def unpacked(data: bytes) -> bytes:
    if not is_compressed(data):
        return data
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        text = file.read(_MAX_UNPACKED_BYTES)
        if file.read(1):
            raise UndecidedError("a proof unpacks to more than the limit of 2 GB")
        return text


def _check_proof(kind: ProofFormat, formula: Formula, dimacs: bytes, proof: bytes) -> ProofCheck:
    """Runs dtasat's checker, and the outside one if it is installed. Either may reject."""
    outside = outside_check(kind, dimacs, proof)
    try:
        fault = kind.fault(formula.variables, formula.clauses, proof)
    except MemoryError:
        if outside is None:
            raise
        return outside
    if outside is None:
        return ProofCheck((kind.name,), fault)
    return ProofCheck((kind.name, *outside.checkers), fault or outside.fault)
