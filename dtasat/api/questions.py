"""From the options that several calls share to the problem that they ask about."""

from dataclasses import replace

from dtasat.errors import InputError
from dtasat.formats.groups import GroupLike, read_group
from dtasat.model import Suite
from dtasat.problem import MAX_SEPARATION, Problem, require_count
from dtasat.regularity import Regularity, elements_of, faults_meant

# A larger group is searched under all the same, but its order is not worked out.
_MOST_IMAGES_LISTED = 2_000_000


def asked_problem(
    start: Suite,
    *,
    d: int | None,
    t: int,
    separation: int,
    allow_masking: bool = False,
    locating: bool,
    index: int | None,
    super_simple: bool,
    balanced: bool,
    group: GroupLike = None,
) -> Problem:
    """Its arrays begin with the rows of `start`."""
    d, least_rows = faults_meant(d, index, locating), 1 if index is None else index
    require_count("the index", least_rows, MAX_SEPARATION)
    problem = start.model.problem(d, t, separation, allow_masking, start.array, locating)
    if least_rows > 1 and (problem.negative or problem.coverage):
        raise InputError(
            "--index is for models without ~ values or sub-models, whose interactions get one row "
            "each; --separation asks for more rows for all other interactions"
        )
    if not d:  # For a covering array the two are one, and every method knows the separation.
        problem = replace(problem, separation=max(separation, least_rows))
    implied = problem.separation
    if not problem.is_constrained and problem.core.t < problem.core.k:
        implied += problem.necessary.d
    regularity = Regularity(
        least_rows if least_rows > implied else 1,
        bool(super_simple),
        bool(balanced),
        read_group(group, start.model),
    )
    return replace(problem, regularity=regularity)


def require_room(problem: Problem, rows: int) -> None:
    if rows < len(problem.fixed):
        raise InputError(
            f"{rows} rows cannot hold the {len(problem.fixed)} that are to be extended; "
            "-n counts those too"
        )


def notes_on(start: Suite, problem: Problem, index: int | None) -> tuple[str, ...]:
    """What an answer must say about how the question was taken."""
    notes = start.model.notes(problem.t)
    if not problem.d and index == problem.separation > 1:
        notes += (f"a covering array of index {index} is one with separation {index}",)
    if generators := problem.regularity.group:
        elements = elements_of(generators, _MOST_IMAGES_LISTED // problem.offsets[-1])
        order = "" if elements is None else f", of order {len(elements):,},"
        notes += (f"this is about the given group{order} and says nothing of other arrays",)
    return notes
