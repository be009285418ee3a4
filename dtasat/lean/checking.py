"""The verified checker's part in `dtasat check`, which follows that of the checkers in Python."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from dtasat.certificates.manifest import MANIFEST
from dtasat.certificates.referee import script
from dtasat.errors import InputError, UndecidedError
from dtasat.formats.files import read_bytes, reporting, require_writable
from dtasat.lean import program
from dtasat.lean.terms import NoProofError, encoded
from dtasat.lean.translation import FORMAT, translated
from dtasat.result import Check

NAME = "the verified checker in Lean"
TRUSTED = (
    "Claims.lean, which says what the claim means, and Main.lean, which puts it into words",
    "Lean's kernel, and its axioms propext, Classical.choice and Quot.sound",
    "Lean's compiler and runtime, and the C compiler, which made the program",
    "dtasat, only to pass on that program's words; --for-lean lets you run it yourself",
)


def require_translation_path(path: Path) -> None:
    """Refuses a path that cannot be written, or holds anything but an earlier translation."""
    require_writable(path)
    with reporting("read", path):
        if path.exists() and path.stat().st_size:
            with path.open("rb") as file:
                if file.read(len(encoded(FORMAT[0]))) != encoded(FORMAT[0]):
                    raise InputError(f"{path} holds something else; name another file")


def translation_of(folder: Path) -> bytes:
    """Raises NoProofError, or for a folder that is malformed the stand-alone checker's error."""
    try:
        certificate = script().read_certificate(read_bytes(folder / MANIFEST))
    except script().NoVerdictError:
        raise NoProofError("a certificate of version 1") from None
    return translated(certificate, lambda file: script().file_content(folder, *file))


def with_lean(
    valid: Check, translate: Callable[[], bytes], jobs: int | None, is_required: bool
) -> Check:
    """If Lean gives no verdict, that of the other checkers stands, unless Lean's is required."""
    try:
        verdict = program.verdict_on(translate(), jobs)
    except (NoProofError, UndecidedError) as error:
        if is_required:
            raise UndecidedError(str(error)) from None
        return replace(valid, notes=(str(error),))
    if verdict != (True, valid.reason):
        raise UndecidedError(
            f"the checkers disagree. Those in Python confirm that {valid.reason}, and the one in "
            f"Lean says: {verdict.words}"
        )
    return replace(valid, checker=NAME, trusted=TRUSTED)
