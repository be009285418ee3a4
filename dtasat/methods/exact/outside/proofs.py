"""Finds the outside solver's proofs, checks them, and remembers the verdicts.

A cube is proved by its own proof, or by that of a cube that it was split from: a job may finish
after its cube has been split again.

A verdict is remembered beside the proofs, under a digest of the cube and of the file, so that
asking which cubes are open does not check the same proof twice. It never makes a leaf of a
certificate. Once every cube seems to be proved, each proof is checked afresh.
"""

import hashlib
import json
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.leaves import LeafFiles, certify, leaf_files
from dtasat.certificates.manifest import Leaf
from dtasat.certificates.proofs.checkers import LRAT
from dtasat.certificates.proofs.trimming import as_binary, trimmed_proof
from dtasat.encodings.question import Cube
from dtasat.errors import InputError, warn
from dtasat.formats import instance_files
from dtasat.formats.files import read_bytes, reporting, write_bytes
from dtasat.formats.records import RecordError, parse_record, require_field
from dtasat.methods.exact.cubes import CUBE_WORK
from dtasat.methods.exact.outside.index import Index, in_order, with_ancestors
from dtasat.methods.exact.outside.tasks import Workers
from dtasat.result import Progress
from dtasat.solvers.backends import attempt
from dtasat.version import VERSION
from dtasat.workers.executor import WorkerLostError
from dtasat.workers.pool import Account, Pool, for_each

VERDICTS = "dtasat-checked.json"
_ENDINGS = ".lrat", ".lrat.gz", ".lrat.bz2", ".lrat.xz"
_MAX_PROOF_BYTES = 2_000_000_000


class Proofs:
    """What the proofs in a folder of answers show. `check` fills in the attributes."""

    def __init__(self, index: Index, answers: Path) -> None:
        self.leaves: dict[Cube, Leaf] = {}
        """Those that have been checked by this call, and written to the certificate's folder."""
        self.unrefuted: list[Cube] = []
        """Cubes that the index calls trivial, but that are not."""
        self._index, self._answers = index, answers
        self._files: dict[Cube, list[Path]] = {}
        with reporting("read", answers):
            present = {file.name for file in answers.iterdir()}
        for cube in {each for job in index.jobs for each in with_ancestors(job)}:
            names = [cube.name + ending for ending in _ENDINGS]
            self._files[cube] = [answers / name for name in names if name in present]
        self._faults: dict[Path, str | None] = {}
        """For each file that has a verdict. None says that it is a proof."""
        self._keys: dict[Path, str] = {}
        self._remembered: dict[str, str | None] = {}
        self._account, self._progress = Account("checking"), Progress("reading the proofs")

    def check(self, workers: Workers, target: ProofFolder) -> None:
        """If every job is proved, `target` gets the leaves of a whole refutation."""
        if self._unproved_jobs() and not self._candidates():
            return
        self._remembered = _read_verdicts(self._answers / VERDICTS)
        known = dict(self._remembered)
        try:
            workers.run(partial(self._check_all, target=target), lambda: self._progress)
        finally:
            # After a whole refutation, there is nothing left to ask.
            if self._remembered != known and not self._is_complete():
                _write_verdicts(self._answers / VERDICTS, self._remembered)

    def open_cubes(self) -> list[Cube]:
        return in_order([*self._unproved_jobs(), *self.unrefuted])

    def faults_of(self, cube: Cube) -> list[str]:
        """What is wrong with each file that was meant to prove this very cube."""
        return [fault for file in self._files.get(cube, ()) if (fault := self._faults.get(file))]

    def _is_complete(self) -> bool:
        return not any(map(self._lacks_leaf, [*self._index.jobs, *self._index.trivial]))

    def _lacks_leaf(self, cube: Cube) -> bool:
        return not any(each in self.leaves for each in with_ancestors(cube))

    def _best_file(self, job: Cube) -> tuple[Cube, Path] | None:
        """Of the files not known to be faulty, the one for the largest cube that holds the job."""
        for cube in with_ancestors(job):
            for file in self._files[cube]:
                if self._faults.get(file) is None:
                    return cube, file
        return None

    def _candidates(self) -> dict[Cube, Path]:
        return dict(filter(None, map(self._best_file, self._index.jobs)))

    def _unproved_jobs(self) -> list[Cube]:
        return [job for job in self._index.jobs if self._best_file(job) is None]

    async def _check_all(self, pool: Pool, target: ProofFolder) -> None:
        files = [(cube, file) for cube, files in self._files.items() for file in files]
        await for_each(pool, files, lambda each: self._recall(pool, *each))
        # A file that turns out faulty may give way to others, so go on until none is new.
        while True:
            candidates = self._candidates()
            if self._unproved_jobs():
                folder = None
                cubes = [cube for cube, file in candidates.items() if file not in self._faults]
            else:
                folder = target
                cubes = [cube for cube in candidates if cube not in self.leaves]
            if not cubes:
                break
            await self._check_each(pool, {x: candidates[x] for x in in_order(cubes)}, folder)
        if folder is not None:
            await self._refute_trivial(pool, folder)

    async def _recall(self, pool: Pool, cube: Cube, file: Path) -> None:
        try:
            key = self._keys[file] = await pool.run(self._account, partial(_key, cube, file))
        except InputError as error:
            self._faults[file] = str(error)
            return
        if key in self._remembered:
            self._faults[file] = self._remembered[key]

    async def _check_each(
        self, pool: Pool, files: dict[Cube, Path], folder: ProofFolder | None
    ) -> None:
        async def check(cube: Cube) -> None:
            file = files[cube]
            try:
                task = partial(_checked, cube, file, folder is not None)
                fault, leaf = await pool.run(self._account, task)
                self._remembered[self._keys[file]] = fault
            except InputError as error:
                fault, leaf = str(error), None
            except (MemoryError, WorkerLostError):
                fault, leaf = f"checking {file.name} ran out of memory; try --jobs 1", None
            self._faults[file] = fault
            if folder and leaf:
                self.leaves[cube] = folder.add_leaf(cube, leaf)

        await for_each(pool, self._with_progress("checking the proofs", list(files)), check)

    async def _refute_trivial(self, pool: Pool, folder: ProofFolder) -> None:
        async def refute(cube: Cube) -> None:
            task = partial(attempt, cube, "sat", CUBE_WORK, 0, certify)
            if leaf := (await pool.run(self._account, task)).evidence:
                self.leaves[cube] = folder.add_leaf(cube, leaf)
            else:
                self.unrefuted.append(cube)

        cubes = list(filter(self._lacks_leaf, self._index.trivial))
        await for_each(pool, self._with_progress("refuting the trivial cubes", cubes), refute)

    def _with_progress(self, activity: str, cubes: list[Cube]) -> Iterable[Cube]:
        for begun, cube in enumerate(cubes):
            self._progress = Progress(activity, begun / len(cubes))
            yield cube


def _key(cube: Cube, file: Path) -> str:
    with reporting("read", file), file.open("rb") as stream:
        content = hashlib.file_digest(stream, "sha256").hexdigest()
    return hashlib.sha256(f"{VERSION} {cube.key} {file.name} {content}".encode()).hexdigest()


def _checked(cube: Cube, file: Path, with_files: bool) -> tuple[str | None, LeafFiles | None]:
    """What is wrong with the proof, or else the files for a certificate if they are wanted."""
    data, formula = instance_files.read_unpacked(file, _MAX_PROOF_BYTES), cube.formula()
    try:
        proof = trimmed_proof(as_binary(data), len(formula.clauses))
    except (ValueError, OverflowError):
        return f"{file.name} is not in the LRAT format", None
    if not proof:
        return (
            f"{file.name} does not reach the empty clause: it is cut off, or is not LRAT for this "
            "cube (CaDiCaL needs --lrat, and before 1.9.0 --no-binary too)"
        ), None
    if LRAT.fault(formula.variables, formula.clauses, proof):
        return (
            f"{file.name} has a step that does not follow: it is for another formula, or has RAT "
            "steps (give Kissat --factor=false)"
        ), None
    return None, leaf_files(cube, formula, proof) if with_files else None


def _read_verdicts(path: Path) -> dict[str, str | None]:
    if not path.exists():
        return {}
    try:
        record = parse_record(read_bytes(path))
        require_field(type(record) is dict, "it is not an object")
        for fault in record.values():
            require_field(fault is None or (type(fault) is str and fault != ""), "it is no verdict")
    except RecordError:
        warn(f"{path} is damaged, so the proofs are checked again")
        return {}
    return dict(record)


def _write_verdicts(path: Path, verdicts: dict[str, str | None]) -> None:
    try:
        write_bytes(path, json.dumps(verdicts).encode() + b"\n")
    except InputError as error:  # The answers may be read-only.
        warn(f"{error}; the proofs will be checked again next time")
