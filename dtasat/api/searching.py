"""solve, find, bound and classify."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from dtasat.api import answers
from dtasat.api.inputs import SuiteLike, as_start
from dtasat.api.questions import asked_problem, notes_on, require_room
from dtasat.certificates.folder import ProofFolder
from dtasat.choices import BACKENDS, METHODS, SYMMETRIES, Backend, MethodChoice, Symmetry
from dtasat.deadline import counting_from_now
from dtasat.errors import InputError, require_choice
from dtasat.formats.catalogue import command_options, shipped_entry
from dtasat.formats.files import PathLike
from dtasat.formats.groups import GroupLike
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.methods.exact import classifying
from dtasat.methods.table import switched_off
from dtasat.model import Suite
from dtasat.problem import MAX_ROWS, Problem, require_count
from dtasat.result import Answer, Bound, Classification, Minimum, Progress
from dtasat.search.checkpoint import as_begun
from dtasat.search.run import Settings
from dtasat.solvers.backends import SOLVERS
from dtasat.workers.supervisor import Limits


@counting_from_now()
def solve(
    model: ModelLike,
    rows: int,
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
    backend: Backend | None = None,
    symmetry: Symmetry | None = None,
    proof: PathLike | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    jobs: int | None = None,
    seed: int = 0,
    checkpoint: PathLike | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    without: Iterable[str] | str = (),
    verbose: bool = False,
    estimate: bool = False,
) -> Answer:
    """Is there a (d,t)-detecting array with this many rows? Or, with `locating`, a locating one?

    d is 1 unless it is given, or an `index` asks for a covering array. `group` has generators, such
    as "levels (0 1 2)". `extend` is a suite whose tests are the first of the rows.

    Theorems, constructions, annealing and exact search all have their turn, unless `backend`,
    `symmetry` or `proof` is given: then exact search alone answers. There is no default time limit.
    `without` switches methods off by name, and `verbose` logs them to standard error.
    With `estimate`, exact search is only begun and sampled, and no folder is read or written.
    """
    require_count("the number of rows", rows, MAX_ROWS)
    by_solver = backend is not None or symmetry is not None or proof is not None
    start = as_start(read_model(model, constraints=constraints, cover=cover), extend)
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
    notes = notes_on(start, problem, index)
    settings = settings_of(backend, symmetry, proof, seed, without, verbose)
    if by_solver:
        settings = settings.for_the_solver_alone()
    folder = None if checkpoint is None else Path(checkpoint)
    limits = limits_of(time_limit, math.inf, work_limit, jobs, scheduler)
    if estimate:
        job = answers.Job(problem, start, replace(settings, proof=None), limits, None, progress)
        of_proof = ("writing and checking a proof makes it about twice as long",) if proof else ()
        return replace(answers.estimate(job, rows), notes=(*notes, *of_proof))
    job = answers.Job(as_begun(folder, problem, rows), start, settings, limits, folder, progress)
    return replace(answers.solve(job, rows), notes=notes)


@counting_from_now()
def find(
    model: ModelLike,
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
    method: MethodChoice = "auto",
    extend: SuiteLike | None = None,
    backend: Backend | None = None,
    symmetry: Symmetry | None = None,
    proof: PathLike | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    jobs: int | None = None,
    seed: int = 0,
    checkpoint: PathLike | None = None,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
    without: Iterable[str] | str = (),
    verbose: bool = False,
) -> Minimum:
    """The smallest (d,t)-detecting or `locating` array within the limits, and a proven bound.

    The time limit is 30 seconds unless given; `math.inf` runs until the array is optimal. With a
    `work_limit` instead, the same seed gives the same array on every run. `extend` is a suite
    whose tests stay, in order, at the top. Ctrl-C returns what is known, marked `interrupted`.

    If a limit ends the search before it has an array, and a greedy pass can make one in a second
    or so, that array is returned. Only `method="exact"` goes without.
    """
    require_choice("method", method, METHODS)
    start = as_start(read_model(model, constraints=constraints, cover=cover), extend)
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
    )
    folder = None if checkpoint is None else Path(checkpoint)
    settings = replace(settings_of(backend, symmetry, proof, seed, without, verbose), method=method)
    limits = limits_of(time_limit, answers.DEFAULT_SECONDS, work_limit, jobs, scheduler)
    job = answers.Job(as_begun(folder, problem, None), start, settings, limits, folder, progress)
    found = answers.find(job)
    notes = (*notes_on(start, problem, index), *_what_the_catalogue_adds(job.problem, found))
    return replace(found, notes=notes)


@counting_from_now()
def bound(
    model: ModelLike,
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
    without: Iterable[str] | str = (),
    verbose: bool = False,
) -> Bound:
    """How many rows a (d,t)-detecting or `locating` array needs, and why. Takes seconds."""
    start = Suite.empty(read_model(model, constraints=constraints, cover=cover))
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
    )
    settings = Settings(method="bound", without=switched_off(without), verbose=verbose)
    job = answers.Job(problem, start, settings)
    return replace(answers.bound(job), notes=notes_on(start, problem, index))


@counting_from_now()
def classify(
    model: ModelLike,
    rows: int,
    *,
    d: int | None = None,
    t: int = 2,
    separation: int = 1,
    locating: bool = False,
    index: int | None = None,
    super_simple: bool = False,
    balanced: bool = False,
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Classification:
    """One array from each isomorphism class with this many rows. There is no default time limit."""
    start = Suite.empty(read_model(model))
    limits = limits_of(time_limit, math.inf, None, jobs, None)
    problem = asked_problem(
        start,
        d=d,
        t=t,
        separation=separation,
        locating=locating,
        index=index,
        super_simple=super_simple,
        balanced=balanced,
    )
    found = classifying.classify(problem, rows, limits, progress)
    return replace(found, notes=notes_on(start, problem, index))


def _what_the_catalogue_adds(problem: Problem, found: Minimum) -> tuple[str, ...]:
    """As a note, if it adds anything."""
    try:
        entry = None if found.optimal else shipped_entry(problem)
    except InputError:  # The search's answer stands without it.
        return ()
    if entry is None or entry.rows is None:
        return ()
    better = []
    if found.rows is None or entry.rows < found.rows:
        better.append(f"an array of {entry.rows} rows")
    if entry.lower_bound > (found.lower_bound or 0):
        better.append(f"a lower bound of {entry.lower_bound}")
    if not better:
        return ()
    command = f"dtasat catalogue {command_options(problem.core)}"
    return (f"the catalogue has {' and '.join(better)}: {command}",)


def settings_of(
    backend: Backend | None,
    symmetry: Symmetry | None,
    proof: PathLike | None,
    seed: int,
    without: Iterable[str] | str,
    verbose: bool,
) -> Settings:
    any_method = backend is None and symmetry is None
    backend, symmetry = backend or "sat", symmetry or "full"
    require_choice("backend", backend, BACKENDS)
    require_choice("symmetry", symmetry, SYMMETRIES)
    if proof is not None and not SOLVERS[backend].writes_proofs:
        raise InputError("only the sat back end writes proofs; leave out --backend or --proof")
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"the seed must be a whole number of at least 0, not {seed!r}")
    folder = None if proof is None else ProofFolder(Path(proof))
    return Settings(
        backend,
        symmetry,
        seed,
        folder,
        lemmas=proof is None,
        any_method=any_method,
        without=switched_off(without),
        verbose=verbose,
    )


def limits_of(
    seconds: float | None,
    default_seconds: float,
    work: float | None,
    jobs: int | None,
    scheduler: str | None,
) -> Limits:
    if work is not None:
        # Neither the clock nor a second worker may have a say in a run that is to be repeatable.
        default_seconds, jobs = math.inf, 1 if jobs is None else jobs
    seconds = default_seconds if seconds is None else seconds
    return Limits(seconds, math.inf if work is None else work, jobs, scheduler)
