"""`dtasat check`: a certificate must pass dtasat's own audit and the stand-alone checker.

The manifest is read once, and audited. What is left falls into independent steps, which run in
workers: the stand-alone checker's reasoning, the formula and proof of each cube, and the parts of
each search by columns or by crossing.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path

from dtasat.certificates import referee
from dtasat.certificates.audit import InvalidError, audit
from dtasat.certificates.folder import ChangedFileError, ProofFolder
from dtasat.certificates.leaves import LeafFiles, check_leaf
from dtasat.certificates.manifest import MANIFEST, Certificate, UnknownVersionError, parse_manifest
from dtasat.certificates.proofs.checkers import ProofCheck
from dtasat.certificates.replay import steps as replay
from dtasat.encodings.question import Cube, Question
from dtasat.errors import InputError, TooLargeError, UndecidedError
from dtasat.formats.records import RecordError
from dtasat.legacy import version_1
from dtasat.result import Check, Progress
from dtasat.workers.pool import Account, Pool, for_each
from dtasat.workers.supervisor import Ending, Limits, supervise

Step = Callable[[], ProofCheck]


@dataclass
class _Tally:
    """How many cubes and searches there are, how many cubes have been checked, and by what."""

    proofs: int = 0
    searches: int = 0
    checked: int = 0
    checkers: list[str] = field(default_factory=list)

    def add(self, result: ProofCheck) -> None:
        self.checkers += [name for name in result.checkers if name not in self.checkers]
        if result.fault:
            raise InvalidError(result.fault)
        if result.checkers and referee.SEARCH_CHECKER not in result.checkers:
            self.checked += 1


def check_folder(
    path: Path, jobs: int | None, progress: Callable[[Progress], None], manifest: bytes = b""
) -> Check:
    """`manifest`, if given, stands in for the folder's own, which need not be written yet."""
    if not manifest and not (path / MANIFEST).is_file():
        raise InputError(f"{path} holds no {MANIFEST}; name a folder that --proof has finished")
    folder, tally = ProofFolder(path), _Tally()
    try:
        certificate = parse_manifest(manifest or folder.manifest_bytes())
        _run_in_workers(_steps(certificate, folder, tally), tally, Limits(jobs=jobs), progress)
    except UnknownVersionError as error:
        raise InputError(f"{path / MANIFEST}: {error}") from None
    except (TooLargeError, MemoryError, RecursionError) as error:
        raise UndecidedError(str(error) or "the memory ran out") from None
    except RecordError as error:
        return Check(False, f"{MANIFEST}: {error}")
    except (InvalidError, ChangedFileError) as error:
        return Check(False, str(error), checker=" and ".join(tally.checkers) or None)
    trusted: tuple[str, ...] = version_1.TRUSTED
    reasoner = "dtasat's audit"
    if certificate.encoding.records_cases:
        trusted, reasoner = referee.trusted(certificate, tally.checkers), referee.NAME
    checker = " and ".join(tally.checkers) or reasoner
    return Check(True, certificate.statement, tally.checked + tally.searches, checker, trusted)


def _steps(certificate: Certificate, folder: ProofFolder, tally: _Tally) -> Iterator[Step]:
    """Audits at once. A cube's files are read only when its turn comes."""
    try:
        cubes = audit(certificate)
    except InvalidError as error:
        raise InvalidError(f"{MANIFEST}: {error}") from None
    tally.proofs = len(cubes)
    of_cubes = (partial(_check_cube, cube, folder.read_leaf(leaf)) for cube, leaf in cubes)
    if not certificate.encoding.records_cases:
        return of_cubes
    tally.searches = sum(bool(each.own and each.own.files) for each in certificate.refutations)
    of_searches = (
        partial(_check_search, each.question, step)
        for each in certificate.refutations
        for step in replay.steps(each, folder)
    )
    return chain([partial(_check_reasoning, certificate)], of_searches, of_cubes)


def _check_search(question: Question, step: replay.Step) -> ProofCheck:
    fault, where = step(), f"a {question.problem} with {question.rows} rows"
    return ProofCheck((referee.SEARCH_CHECKER,), None if fault is None else f"{where}: {fault}")


def _check_reasoning(certificate: Certificate) -> ProofCheck:
    fault = referee.reasoning_fault(certificate)
    return ProofCheck((), None if fault is None else f"{MANIFEST}: {fault}")


def _check_cube(cube: Cube, files: LeafFiles) -> ProofCheck:
    result = check_leaf(cube, files)
    fault = result.fault
    if fault is None and cube.question.encoding.records_cases:
        fault = referee.formula_fault(cube)
    return ProofCheck(result.checkers, None if fault is None else f"{cube.name}: {fault}")


def _run_in_workers(
    steps: Iterator[Step], tally: _Tally, limits: Limits, progress: Callable[[Progress], None]
) -> None:
    async def take_all_steps(pool: Pool) -> None:
        account = Account("checking")

        async def take_step(step: Step) -> None:
            tally.add(await pool.run(account, step))

        await for_each(pool, steps, take_step)

    def tick(_compiling: bool) -> None:
        total = tally.proofs + tally.searches
        progress(Progress(f"checking {total} proofs", tally.checked / max(1, total)))

    ending = supervise(take_all_steps, limits, tick)
    if ending != Ending.FINISHED:
        raise UndecidedError(
            f"only {tally.checked} of {tally.proofs + tally.searches} proofs were checked: {ending}"
        )
