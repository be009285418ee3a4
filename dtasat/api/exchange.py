"""export, decode and check: instances for outside solvers, their answers, and certificates."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, partial
from pathlib import Path

from dtasat.api.inputs import SuiteLike, as_start, as_suite
from dtasat.api.questions import asked_problem, require_room
from dtasat.certificates.check import check_folder
from dtasat.choices import INSTANCE_FORMATS, SYMMETRIES, InstanceFormat, Symmetry
from dtasat.encodings.cnf import encode
from dtasat.encodings.conditions import require_encodable
from dtasat.encodings.layout import single_layout
from dtasat.errors import InputError, UndecidedError, require_choice
from dtasat.formats import cpsat_files, dimacs, instance_files
from dtasat.formats.files import PathLike, replacing, reporting, require_writable, write_bytes
from dtasat.formats.groups import GroupLike
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.methods.exact.outside.decoding import decode_cubes, found_outside
from dtasat.methods.exact.outside.exporting import export_cubes
from dtasat.methods.exact.outside.index import INDEX, read_index
from dtasat.methods.exact.outside.tasks import Workers
from dtasat.problem import MAX_ROWS, require_count
from dtasat.result import Answer, Check, LeanChecker, Progress, Status
from dtasat.workers.supervisor import Limits

_MOST_SPLITS, _MOST_CUBES = 3, 1_000_000


def export(
    model: ModelLike,
    rows: int,
    path: PathLike,
    *,
    d: int | None = None,
    t: int = 2,
    separation: int = 1,
    constraints: ConstraintsLike = None,
    cover: CoverLike = None,
    allow_masking: bool = False,
    locating: bool = False,
    index: int | None = None,
    super_simple: bool = False,
    balanced: bool = False,
    group: GroupLike = None,
    extend: SuiteLike | None = None,
    format: InstanceFormat = "dimacs",
    symmetry: Symmetry = "full",
    split: int = 0,
    cubes: int | None = None,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> None:
    """Write one instance that is satisfiable exactly when the array exists.

    DIMACS is compressed if the name ends in .gz, .bz2 or .xz. A CP-SAT model is a binary protocol
    buffer, or a text one if the name ends in "txt". A name that says another format, such as
    x.opb, is refused.

    "cubes" makes a folder with a DIMACS file for each cube, and "icnf" one with an iCNF file for
    each case. At least one cube is satisfiable exactly when the array exists. The hardest are
    halved until there are so many `cubes`, or 16 times as many for each `split`.
    """
    require_choice("format", format, INSTANCE_FORMATS)
    require_choice("symmetry", symmetry, SYMMETRIES)
    require_count("the number of rows", rows, MAX_ROWS)
    require_count("the number of splits", split, _MOST_SPLITS, least=0)
    if cubes is not None:
        require_count("the number of cubes", cubes, _MOST_CUBES)
    if split and cubes:
        raise InputError("give either --split or --cubes")
    is_folder = format in ("cubes", "icnf")
    if (split or cubes) and not is_folder:
        raise InputError("only cubes can be split; give --format cubes or --format icnf")
    workers = Workers(Limits(jobs=jobs), progress or (lambda _: None))
    start = as_start(read_model(model, constraints=constraints, cover=cover), extend)
    instance_files.require_fitting_name(path := Path(path), format)
    problem = asked_problem(
        start,
        d=d,
        t=t,
        separation=separation,
        allow_masking=allow_masking,
        locating=locating,
        index=index,
        super_simple=super_simple,
        balanced=balanced,
        group=group,
    )
    require_room(problem, rows)
    instance = dimacs.Instance(start.model, problem, rows)
    require_encodable(instance.problem.core, rows)
    if is_folder:
        return export_cubes(
            instance, path, symmetry, workers, is_icnf=format == "icnf", splits=split, wanted=cubes
        )
    require_writable(path)
    layout = single_layout(instance.problem.core, rows, symmetry)
    comments = dimacs.instance_comments(instance, symmetry)
    if format == "dimacs":
        formula = encode(layout)
        with instance_files.writing(path) as file:
            file.writelines(map(str.encode, dimacs.dimacs_lines(formula, comments)))
        return
    from dtasat.encodings.cpsat import CpSatEncoder

    cp_model = CpSatEncoder(layout).encode()
    cp_model.name = dimacs.instance_line(instance)
    if symmetry != "none":  # The model's name is taken, and this comes right after it.
        cp_model.proto.variables[0].name = " ".join(dimacs.NO_CLAUSES_MAY_BE_ADDED)
    with replacing(path) as unfinished:
        if not cp_model.export_to_file(str(unfinished)):
            raise OSError("CP-SAT could not write it")


def decode(
    cnf: PathLike,
    output: PathLike,
    *,
    proof: PathLike | None = None,
    locating: bool = False,
    array: SuiteLike | None = None,
    split: int = 0,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Answer:
    """The verified array in an outside solver's answer to an exported instance.

    For a CP-SAT model, the answer is a `CpSolverResponse`, in text or binary.

    For cubes, both are folders. If every cube has an LRAT proof that checks, the answer is
    "none", and `proof` gets the certificate. With an `array` of more rows it is a `Minimum`
    instead, and the certificate is one of the minimum or of a range. Otherwise the answer names
    the `open_cubes`, after dividing each into up to 16 for each `split`.

    The instance says which property it is for; with `locating`, one for a detecting array is
    refused.
    """
    require_count("the number of splits", split, _MOST_SPLITS, least=0)
    workers = Workers(Limits(jobs=jobs), progress or (lambda _: None))
    if (folder := Path(cnf)).is_dir():
        with _sole_use_of(folder) if split else nullcontext():
            index = read_index(folder)
            if locating:
                index.instance.require_locating(folder)
            suite = None if array is None else as_suite(array, index.instance.model)
            target = None if proof is None else Path(proof)
            return decode_cubes(
                folder, index, Path(output), workers, proof=target, suite=suite, splits=split
            )
    if proof is not None or array is not None:
        raise InputError("a certificate needs the answers to `export --format cubes` or `icnf`")
    if split:
        raise InputError("only the folder of `export --format cubes` or `icnf` can be split")
    reader = cpsat_files if cpsat_files.is_model(Path(cnf)) else dimacs
    instance = reader.read_instance(Path(cnf))
    if locating:
        instance.require_locating(cnf)
    rows = instance.rows
    status, assignment = reader.read_solver_output(Path(output))
    if status == Status.UNKNOWN:
        return Answer(Status.UNKNOWN, rows, "the outside solver gave up")
    if status == Status.NONE:
        reason = (
            "the outside solver says unsatisfiable, and dtasat has not checked that; "
            "check the solver's own proof, or run `solve --proof`"
        )
        return Answer(Status.UNKNOWN, rows, reason)
    return found_outside(instance, assignment, f"{output} is not an answer to {cnf}")


@contextmanager
def _sole_use_of(folder: Path) -> Iterator[None]:
    """Of two splits at once, one could delete the files that the other's index lists."""
    from filelock import FileLock

    lock = FileLock(folder / f".{INDEX}.lock")
    with reporting("lock", folder):
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def check(
    folder: PathLike,
    *,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    lean: bool | None = None,
    for_lean: PathLike | None = None,
) -> Check:
    """Checks the certificate in this folder. Raises `UndecidedError` if cut short.

    The verified checker in Lean has its say too if it is built. `lean` requires that, or leaves it
    out. `for_lean` is a file to which its input is written.
    """
    from dtasat.lean import checking, program
    from dtasat.lean.terms import NoProofError

    progress = progress or (lambda _: None)
    is_built = lean is not False and program.path().is_file()
    if lean and not is_built:
        raise InputError("the Lean checker is not built; `dtasat compile --lean` builds it")
    if for_lean is not None:
        checking.require_translation_path(Path(for_lean))
    result = check_folder(Path(folder), jobs, progress)
    translate = cache(partial(checking.translation_of, Path(folder)))
    if result.valid and for_lean is not None:
        try:
            write_bytes(Path(for_lean), translate())
        except NoProofError as error:
            raise UndecidedError(str(error)) from None
    if not (result.valid and is_built):
        return result
    progress(Progress("checking in Lean"))
    return checking.with_lean(result, translate, jobs, is_required=bool(lean))


def compile_lean() -> LeanChecker:
    """Builds the verified checker, which `check` then uses. Lean's `lake` must be on PATH."""
    from dtasat.lean import program

    axioms = program.build()
    return LeanChecker(program.path(), program.SOURCE, axioms)
