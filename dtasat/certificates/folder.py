"""The folder of a certificate. The manifest comes last, so a cut-off run claims nothing."""

from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from dtasat.certificates.audit import audit
from dtasat.certificates.leaves import LeafFiles, is_compressed, proof_format
from dtasat.certificates.manifest import (
    LEAF_FILE,
    MANIFEST,
    Certificate,
    Leaf,
    UnknownVersionError,
    dump_manifest,
    parse_manifest,
)
from dtasat.certificates.searches import SEARCH_FILE, File
from dtasat.encodings.question import Cube, Question
from dtasat.errors import InputError
from dtasat.formats.files import UNFINISHED, read_bytes, reporting, require_writable, write_bytes
from dtasat.legacy.counts import is_stored_as
from dtasat.problem import Problem

_MAX_FILE_BYTES = 1_000_000_000
_LONGEST_NAME = 255


class ChangedFileError(InputError):
    """A formula or a proof is not there, or is not the one that was recorded."""


class ProofFolder:
    """Holds the manifest, a formula and a proof for each refuted cube, and searches' files."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def prepare(self, problem: Problem, asked_rows: int | None) -> None:
        """Make the folder. It may only replace a certificate that answers the same question."""
        with reporting("make the folder", self.path):
            self.path.mkdir(parents=True, exist_ok=True)
        require_writable(self.path / MANIFEST)
        if (self.path / MANIFEST).exists():
            try:
                old = self.read_manifest()
                is_same = old.claim.asked_rows == asked_rows and is_stored_as(problem, old.problem)
            except (ValueError, UnknownVersionError):
                is_same = False
            if not is_same:
                raise InputError(
                    f"{self.path} holds the certificate for another question; "
                    "name a new folder, or delete this one"
                )

    def add_leaf(self, cube: Cube, files: LeafFiles) -> Leaf:
        formula, formula_digest = self._write(f"{cube.name}.cnf", files.formula)
        proof, proof_digest = self._write(f"{cube.name}.{proof_format(cube).ending}", files.proof)
        digests, checker = (formula_digest, proof_digest), " and ".join(files.checkers)
        return Leaf(cube.case_number, cube.literals, formula, proof, *digests, checker)

    def read_leaf(self, leaf: Leaf) -> LeafFiles:
        """Raises ChangedFileError for a file that is missing or has changed."""
        formula, proof = (
            File(leaf.formula, leaf.formula_sha256),
            File(leaf.proof, leaf.proof_sha256),
        )
        return LeafFiles(self.read(formula), self.read(proof))

    def add_file(self, question: Question, ending: str, data: bytes) -> File:
        """A listing, or a part of a proof by crossing."""
        return self._write(f"{question.key}.{ending}", data)

    def read(self, file: File) -> bytes:
        """Raises ChangedFileError if it is missing or has changed."""
        data = read_bytes(self._existing(file), _MAX_FILE_BYTES)
        if sha256(data).hexdigest() != file.sha256:
            raise ChangedFileError(
                f"{file.name} was cut or edited: its SHA-256 is not the recorded one"
            )
        return data

    def copy_from(self, other: "ProofFolder", files: Iterable[File]) -> None:
        for file in files:
            write_bytes(self.path / file.name, other.read(file))

    def size(self, file: File) -> int:
        return self._existing(file).stat().st_size

    def manifest_bytes(self) -> bytes:
        return read_bytes(self.path / MANIFEST, _MAX_FILE_BYTES)

    def read_manifest(self) -> Certificate:
        return parse_manifest(self.manifest_bytes())

    def intact_certificate(self) -> Certificate | None:
        """The stored certificate, if it passes the audit and its files are unchanged."""
        try:
            certificate = self.read_manifest()
            audit(certificate)
            for file in certificate.files:
                self.read(file)
        except ValueError:
            return None
        return certificate

    def write_manifest(self, certificate: Certificate) -> None:
        write_bytes(self.path / MANIFEST, dump_manifest(certificate))

    def remove_unused(self, certificate: Certificate) -> None:
        """Delete the files of ours that no refutation in the certificate needs."""
        used = {file.name for file in certificate.files}
        for file in self.path.iterdir():
            is_proof = LEAF_FILE.fullmatch(file.name) or SEARCH_FILE.fullmatch(file.name)
            if (is_proof or file.name.startswith(UNFINISHED)) and file.name not in used:
                with reporting("delete", file):
                    file.unlink()

    def _write(self, name: str, data: bytes) -> File:
        # Named by its content too, so that it never replaces a file of an earlier certificate.
        digest, (stem, ending) = sha256(data).hexdigest(), name.split(".")
        name = f"{stem}.{digest[:8]}.{ending}"
        if is_compressed(data):
            name += ".gz"
        write_bytes(self.path / name, data)
        return File(name, digest)

    def _existing(self, file: File) -> Path:
        if len(file.name) > _LONGEST_NAME or not (self.path / file.name).is_file():
            raise ChangedFileError(f"{file.name} is missing")
        return self.path / file.name
