"""verify and describe."""

from collections.abc import Callable, Iterable, Iterator
from typing import assert_never

from dtasat.api.inputs import SuiteLike, as_suite
from dtasat.api.questions import asked_problem, notes_on
from dtasat.bounds import Bounds
from dtasat.constraints.interactions import count_valid
from dtasat.constraints.validity import valid_tests
from dtasat.errors import TooLargeError, rounded
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.consistency import dead_levels, invalid_rows
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.model import Interaction, Model, Suite
from dtasat.problem import Array, Pairs, Problem, count_interactions, type_name
from dtasat.properties import Detecting, Locating
from dtasat.result import Description, Progress, Verification, Witness
from dtasat.verification.coverage import count_covered, missing_interactions
from dtasat.verification.definition import Inspection, inspect
from dtasat.verification.effort import require_verifiable
from dtasat.verification.locating import confusion
from dtasat.verification.regularity import rows_too_alike, uneven_factor

MAX_MISSING = 1_000_000


def verify(
    suite: SuiteLike,
    model: ModelLike | None = None,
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
    sheet: str | None = None,
    missing: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Verification:
    """Is this suite (d,t)-detecting? It is a path, rows of level indices, or dicts of levels.

    With `missing`, the result lists the valid interactions that the suite does not cover. With
    `locating`, it also says whether the suite has that weaker property. `holds` is the verdict on
    all that was asked, an `index`, `super_simple` and `balanced` included.
    """
    suite = as_suite(suite, model, constraints, cover, sheet)
    asked = asked_problem(
        Suite.empty(suite.model),
        d=d,
        t=t,
        separation=separation,
        allow_masking=allow_masking,
        locating=locating,
        index=index,
        super_simple=super_simple,
        balanced=balanced,
    )
    problem = suite.model.problem(asked.d, t, asked.separation, allow_masking)
    rows = len(suite.array)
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
            confused = _confused(asked.relaxed, suite.model, array)
            holds = confused is None and not invalid
        case unknown:
            assert_never(unknown)
    irregularities = tuple(_irregularities(asked, suite.model, array, found))
    holds = holds and not irregularities
    bounds, lower_bound = Bounds(), None
    if asked.blocking_factor is None and not bounds.rules_out_every_size(asked.core):
        lower_bound = bounds.strongest(asked.core).rows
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
        balanced=uneven_factor(problem.core, problem.to_core(array)) is None,
        irregularities=irregularities,
        holds=holds,
        notes=notes_on(suite, asked, index),
    )


def _irregularities(
    problem: Problem, model: Model, array: Array, found: Inspection
) -> Iterator[str]:
    asked, core, array = problem.regularity, problem.core, problem.to_core(array)
    if found.index < asked.index:
        yield f"its index is {found.index}, and not {asked.index}"
    if asked.super_simple and (rows := rows_too_alike(core, array)):
        yield f"rows {rows[0] + 1} and {rows[1] + 1} agree in more than {core.t} factors"
    if asked.balanced and (uneven := uneven_factor(core, array)):
        factor, fewest, most = uneven
        name = model.factors[problem.core_factors[factor]].name
        yield f"the levels of {name} have from {fewest} to {most} rows"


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
