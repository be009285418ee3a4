"""The two files of one refuted cube, made and checked in a worker, one cube at a time."""

import gzip
import io
import re
import shutil
import subprocess
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from dtasat.encodings.question import Cube
from dtasat.errors import ProofError
from dtasat.formats.dimacs import dimacs_lines

_PLAIN_BYTES = 256 * 1024
_MAX_UNPACKED_BYTES = 2_000_000_000


@dataclass(frozen=True)
class LeafFiles:
    formula: bytes
    proof: bytes


def is_compressed(data: bytes) -> bool:
    return data.startswith(b"\x1f\x8b")


def certify(cube: Cube, proof: Iterator[bytes]) -> LeafFiles:
    """The files for a solver's refutation, once a checker has accepted them."""
    question = cube.question
    comments = [
        f"dtasat: a {question.problem} with {question.rows} rows",
        f"case {cube.case_number}, cube {list(cube.literals)}",
    ]
    formula = "".join(dimacs_lines(cube.formula(), comments)).encode()
    files = LeafFiles(_packed([formula]), _packed(proof))
    if fault := _proof_fault(formula, _unpacked(files.proof)):
        raise ProofError(f"the solver's proof for {cube.name} does not check: {fault}")
    return files


def leaf_fault(cube: Cube, files: LeafFiles) -> str | None:
    """What is wrong with these files as a refutation of the cube, if anything."""
    derived = "".join(dimacs_lines(cube.formula())).encode()
    try:
        stored, proof = _unpacked(files.formula), _unpacked(files.proof)
    except (OSError, EOFError, zlib.error) as error:
        return f"a file cannot be unpacked: {error}"
    if re.sub(rb"\A(c .*\n)*", b"", stored) != derived:
        return "the stored formula is not the one that the stated problem gives"
    return _proof_fault(derived, proof)


def _packed(pieces: Iterable[bytes]) -> bytes:
    """Compressed as the pieces come, unless they are so few that plain text is handier."""
    buffer = io.BytesIO()
    with gzip.GzipFile(fileobj=buffer, mode="wb", compresslevel=3, mtime=0) as file:
        size = sum(map(file.write, pieces))
    return buffer.getvalue() if size > _PLAIN_BYTES else _unpacked(buffer.getvalue())


def _unpacked(data: bytes) -> bytes:
    if not is_compressed(data):
        return data
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        text = file.read(_MAX_UNPACKED_BYTES)
        if file.read(1):
            raise OSError("it is larger than any that dtasat writes")
        return text


def _proof_fault(formula: bytes, proof: bytes) -> str | None:
    # Checkers accept a proof that stops early, if propagation can finish it. We do not.
    if not (proof == b"0\n" or proof.endswith(b"\n0\n")):
        return "the proof does not end with the empty clause"
    program = shutil.which("drat-trim")
    return _drat_trim(program, formula, proof) if program else _dratify(formula, proof)


def _drat_trim(program: str, formula: bytes, proof: bytes) -> str | None:
    # Files without names leave nothing behind when the worker is killed.
    with tempfile.TemporaryFile() as cnf, tempfile.TemporaryFile() as drat:
        for file, data in ((cnf, formula), (drat, proof)):
            file.write(data)
            file.seek(0)
        handles = cnf.fileno(), drat.fileno()
        command = [program, *(f"/dev/fd/{handle}" for handle in handles), "-I"]
        output = subprocess.run(command, pass_fds=handles, capture_output=True, check=False).stdout
    # Its exit status is 1 for a formula that propagation alone refutes, so go by the verdict.
    return None if b"s VERIFIED" in output.splitlines() else "drat-trim rejects the proof"


def _dratify(formula: bytes, proof: bytes) -> str | None:
    import cdclkit  # noqa: F401 (registers dratify's Rust engine)
    import dratify

    try:
        result = dratify.check_proof(dratify.parse_dimacs(formula.decode()), proof.decode())
    except ValueError as error:
        return f"the proof cannot be read: {error}"
    return None if result.ok else f"dratify rejects the proof: {result.reason}"
