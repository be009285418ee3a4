"""verify and describe."""

from collections.abc import Callable, Iterable
from typing import assert_never

from dtasat.api.inputs import SuiteLike, as_suite
from dtasat.bounds import Bounds
from dtasat.constraints.interactions import count_valid
from dtasat.constraints.validity import valid_tests
from dtasat.errors import TooLargeError, rounded
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.consistency import dead_levels, invalid_rows
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.model import Interaction, Model
from dtasat.problem import Array, Pairs, Problem, count_interactions, type_name
from dtasat.properties import Detecting, Locating
from dtasat.result import Description, Progress, Verification, Witness
from dtasat.verification.coverage import count_covered, missing_interactions
from dtasat.verification.definition import Inspection, inspect
from dtasat.verification.effort import require_verifiable
from dtasat.verification.locating import confusion

MAX_MISSING = 1_000_000


def verify(
    suite: SuiteLike,
    model: ModelLike | None = None,
    *,
    d: int = 1,
    t: int = 2,
    separation: int = 1,
    constraints: ConstraintsLike = None,
    cover: CoverLike = None,
    allow_masking: bool = False,
    locating: bool = False,
    sheet: str | None = None,
    missing: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Verification:
    """Is this suite (d,t)-detecting? It is a path, rows of level indices, or dicts of levels.

    With `missing`, the result lists the valid interactions that the suite does not cover. With
    `locating`, it also says whether the suite has that weaker property.
    """
    suite = as_suite(suite, model, constraints, cover, sheet)
    problem, rows = suite.model.problem(d, t, separation, allow_masking), len(suite.array)
    asked = suite.model.problem(d, t, separation, allow_masking, locating=locating)
    require_verifiable(asked, rows)
    invalid = dict(invalid_rows(suite))
    valid = [number for number in range(rows) if number not in invalid]

    def report(share: float) -> None:
        if progress:
            progress(Progress("verifying", share))

    array = tuple(suite.array[number] for number in valid)
    found = inspect(problem, array, report)
    covered, valid_interactions = _count_coverage(problem, array, found)
    listed = None
    if missing:
        listed = tuple(map(suite.model.name, _missing(problem, array, covered, valid_interactions)))
    witness = None
    if hidden := found.hidden:
        witness = Witness(
            suite.model.name(hidden.interaction),
            tuple(map(suite.model.name, hidden.hidden_by)),
            tuple(valid[row] + 1 for row in hidden.rows),
            tuple(valid[row] + 1 for row in hidden.escaping_rows),
        )
    holds = detecting = witness is None and not invalid
    confused = None
    match asked.property:
        case Detecting() if not locating:
            pass
        case Detecting() | Locating():  # For d = 0 the two are one, but the witnesses differ.
            confused = _confused(asked, suite.model, array)
            holds = confused is None and not invalid
        case unknown:
            assert_never(unknown)
    lower_bound = Bounds().strongest(asked.core).rows if asked.blocking_factor is None else None
    return Verification(
        detecting=detecting,
        rows=rows,
        witness=witness,
        type=type_name(problem.levels),
        levels_from="file" if suite.levels_inferred else "model",
        index=found.index,
        separation=found.separation,
        super_simple=found.super_simple,
        lower_bound=lower_bound,
        meets_bound=holds and rows == lower_bound,
        invalid_rows=tuple(number + 1 for number in invalid),
        broken_constraints=tuple(invalid.values()),
        covered=covered,
        valid_interactions=valid_interactions,
        missing=listed,
        locating=holds if locating else None,
        confused=confused,
        notes=suite.model.notes(t),
    )


def _confused(
    problem: Problem, model: Model, array: Array
) -> tuple[tuple[Interaction, ...], ...] | None:
    found = confusion(problem.core, problem.to_core(array), limited=True)
    if found is None:
        return None
    column = problem.core_factors
    return tuple(
        tuple(model.name(sorted((column[j], s) for j, s in each)) for each in faults)
        for faults in found
    )


def _count_coverage(problem: Problem, array: Array, found: Inspection) -> tuple[int, int | None]:
    """The interactions that are covered, and those that are valid."""
    if found.hidden is None and not problem.constraints:
        every = count_interactions(problem.covered_levels, problem.t)
        return every, every
    covered = count_covered(problem, array)
    if found.hidden is None:
        return covered, covered
    try:
        return covered, count_valid(problem)
    except TooLargeError:  # The verdict stands without this figure.
        return covered, None


def _missing(problem: Problem, array: Array, covered: int, valid: int | None) -> Iterable[Pairs]:
    if covered == valid:
        return ()
    if valid is None or valid - covered > MAX_MISSING:
        how_many = "too many to count" if valid is None else rounded(valid - covered)
        raise TooLargeError(
            f"the missing interactions are {how_many}, and the limit for listing them is "
            f"{MAX_MISSING:,}; lower t, or leave out --missing"
        )
    return missing_interactions(problem, array)


def describe(
    model: ModelLike, *, t: int = 2, constraints: ConstraintsLike = None, cover: CoverLike = None
) -> Description:
    """What was read, and how many interactions of t factors a valid test can hold."""
    read = read_model(model, constraints=constraints, cover=cover)
    problem = read.problem(0, t)
    valid = count_valid(problem)
    return Description(
        factors={factor.name: list(factor.values) for factor in read.factors},
        constraints=sum(bool(constraint.place) for constraint in read.constraints),
        dead_levels=dead_levels(read, valid_tests(problem)),
        valid_interactions=valid,
        invalid_interactions=count_interactions(problem.covered_levels, t) - valid,
        auxiliary=[read.factors[factor].name for factor in read.auxiliary],
        notes=read.notes(t),
    )
