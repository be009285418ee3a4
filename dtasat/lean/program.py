"""Builds the verified checker, finds it again, and runs it.

The program is kept in the cache under a digest of its source, so that of another release is never
taken for it.
"""

import os
import shutil
import subprocess
import tempfile
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from dtasat.errors import InputError, UndecidedError
from dtasat.formats.files import replacing, reporting
from dtasat.shipped import shipped

SOURCE = shipped("encodings") / "lean"
_NAME = "check.exe" if os.name == "nt" else "check"


class Verdict(NamedTuple):
    valid: bool
    words: str
    """The claim, or why it is not accepted."""


def path() -> Path:
    """Where the program is, once it is built."""
    digest = sha256()
    for file in sorted([*SOURCE.glob("*.lean"), *SOURCE.glob("Detecting/*.lean")]):
        digest.update(sha256(file.read_bytes()).digest())
    folder = os.environ.get("DTASAT_LEAN_CACHE")
    if not folder:
        from dtasat.kernels import cache

        folder = str(cache.folder())
    return Path(folder, f"lean-{digest.hexdigest()[:16]}", _NAME)


def build() -> tuple[str, ...]:
    """Gives the lines that say which axioms the theorems use. Any but the standard ones fail it."""
    lake = shutil.which("lake")
    if lake is None:
        raise InputError(
            "Lean's `lake` is not on PATH; install Lean 4.33, such as conda-forge's package lean4"
        )
    with tempfile.TemporaryDirectory(prefix="dtasat-") as scratch:
        copy = shutil.copytree(
            SOURCE, Path(scratch, "lean"), ignore=shutil.ignore_patterns(".lake")
        )
        _run_lake([lake, "build"], copy)
        axioms = _run_lake([lake, "env", "lean", "Axioms.lean"], copy)
        program = path()
        with reporting("write", program):
            program.parent.mkdir(parents=True, exist_ok=True)
        with replacing(program) as unfinished:
            shutil.copy(copy / ".lake" / "build" / "bin" / _NAME, unfinished)
    return tuple(axioms.splitlines())


def _run_lake(command: list[str], folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        lines = (done.stdout + done.stderr).splitlines()
        said = next((line for line in lines if "error" in line), f"exit status {done.returncode}")
        raise InputError(f"the checker, which is for Lean 4.33, could not be built: {said:.300}")
    return done.stdout


def verdict_on(translation: bytes, jobs: int | None = None) -> Verdict:
    """Raises UndecidedError if the program gives none."""
    threads = {} if jobs is None else {"LEAN_NUM_THREADS": str(jobs)}
    with tempfile.TemporaryDirectory(prefix="dtasat-") as scratch:
        file = Path(scratch, "certificate")
        with reporting("write", file):
            file.write_bytes(translation)
        done = subprocess.run(
            [path(), file],
            capture_output=True,
            encoding="utf-8",
            env=os.environ | threads,
            check=False,
        )
    headline, _, words = done.stdout.strip().removesuffix(".").partition(": ")
    if (done.returncode, headline) not in ((0, "Valid"), (1, "Not valid")):
        said = words or done.stderr.strip() or f"exit status {done.returncode}"
        raise UndecidedError(f"the Lean checker gave no verdict: {said:.300}")
    return Verdict(headline == "Valid", words)
