"""catalogue, and what `find` says when the catalogue knows better."""

from dtasat.bounds import why_impossible
from dtasat.errors import InputError
from dtasat.formats.catalogue import command_options, shipped_entry
from dtasat.formats.models.reading import ModelLike, read_model
from dtasat.model import Suite
from dtasat.problem import Problem
from dtasat.result import Minimum, Status
from dtasat.verification.definition import is_answer


def catalogue(model: ModelLike, *, d: int = 1, t: int = 2, locating: bool = False) -> Minimum:
    """The catalogue's lower bound and array for the model's type. The array is verified again.

    The status is unknown if the catalogue lacks the type.
    """
    read = read_model(model)
    problem, notes = read.problem(d, t, locating=locating), read.notes(t)
    if problem.is_constrained:
        raise InputError("the catalogue has no constraints, ~ values or sub-models; use `find`")
    if reason := why_impossible(problem, read):
        return Minimum(Status.NONE, None, reason, "theorem", lower_bound_reason=reason, notes=notes)
    if (entry := shipped_entry(problem)) is None:
        reason = f"the catalogue has no {problem.core}; `find` searches for one"
        return Minimum(Status.UNKNOWN, None, reason, notes=notes)
    # A type's name lists the narrowest factors first, and a core has them last.
    array = tuple(row[::-1] for row in entry.cells)
    if len(array) != entry.rows or not is_answer(problem.core, array):
        raise InputError(f"the catalogue's {problem.core} is damaged; install dtasat again")
    reason = f"the minimum lies between {entry.lower_bound} and {entry.rows} rows"
    if entry.settled:
        reason = f"the array meets the lower bound: {entry.reason}"
    notes += (f"to prove the bound again: {entry.command}",)
    if entry.unconfirmed_bound:
        notes += (f"a search that left no proof gives a bound of {entry.unconfirmed_bound}",)
    return Minimum(
        Status.FOUND,
        len(array),
        reason,
        entry.basis,
        Suite.empty(read).extended_to(problem.from_core(array)),
        lower_bound=entry.lower_bound,
        lower_bound_reason=entry.reason,
        method=entry.method,
        notes=notes,
    )


def what_the_catalogue_adds(problem: Problem, found: Minimum) -> tuple[str, ...]:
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
