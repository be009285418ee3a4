"""What a worker does for these methods. Each task makes its tables anew from the best array."""

from dataclasses import dataclass, replace
from typing import Literal

from dtasat.constraints.regions import Condition, Region, Regions
from dtasat.problem import Array, Problem, Verified, as_array
from dtasat.verification.definition import is_answer, verified
from dtasat.work import has_work_left, spent

Search = Literal["tabu", "linear", "interactions"]

# A task works at least this many times as long as it took to make its tables.
_TIMES_THE_SET_UP = 2


@dataclass(frozen=True)
class Found:
    exclusive: Regions
    nogoods: tuple[Condition, ...]
    refuted: Region | None = None
    is_served: bool = False
    """The next size has rows for all its conditions, so no more can be shown this way."""
    array: Verified | None = None


def exclusive_round(
    problem: Problem,
    array: Array,
    known: Regions,
    search: Search,
    spare: int,
    work: float,
    seed: int,
) -> Found:
    from dtasat.regions import exclusive
    from dtasat.regions.examples import Examples

    searches = {
        "tabu": exclusive.by_tabu_search,
        "linear": exclusive.by_linear_program,
        "interactions": exclusive.of_interactions,
    }
    examples = Examples(problem, array, seed)
    found = searches[search](examples, known, spare, max(work, _TIMES_THE_SET_UP * spent()))
    return Found(found, tuple(examples.nogoods))


def rank_factors(problem: Problem, array: Array, seed: int) -> list[tuple[int, int]]:
    from dtasat.regions.examples import Examples
    from dtasat.regions.refuting import ranked_factors

    return ranked_factors(Examples(problem, array, seed))


def refute_sizes(
    problem: Problem,
    array: Array,
    inside: Condition,
    exclusive: Regions,
    sizes: range,
    work: float,
    wants_core: bool,
    seed: int,
) -> Found:
    """For a `problem` that is locating, the bound is that of the detecting one that it implies."""
    from dtasat.regions.examples import Examples
    from dtasat.regions.refuting import raise_bound

    examples = Examples(problem.necessary, array, seed)
    work = max(work, _TIMES_THE_SET_UP * spent())
    progress = raise_bound(examples, inside, exclusive, sizes, work, wants_core)
    found = Found(progress.exclusive, tuple(examples.nogoods), progress.refuted)
    if progress.rows is None:
        return found
    # Given rows, sub-models and ~ values ask for more than the solver was told.
    rows = as_array(progress.rows.tolist())
    is_an_array = not inside and is_answer(problem, rows, limited=False)
    return replace(found, is_served=True, array=Verified(rows) if is_an_array else None)


def repair_round(
    problem: Problem,
    array: Array,
    exclusive: Regions,
    taken: int,
    enough: int,
    work: float,
    seed: int,
) -> tuple[Verified | None, int]:
    """A smaller array, if it finds one, and how many rows the next round should take out."""
    import numpy as np

    from dtasat.constraints.restrictions import pinned_cells
    from dtasat.regions.examples import Examples
    from dtasat.regions.repairing import Repairer

    examples = Examples(problem, array, seed)
    stays = np.array(pinned_cells(problem, np.array(array)).any(axis=1))
    stays[: len(problem.fixed)] = True
    is_ordinary = np.array(list(map(problem.is_ordinary, array)))
    staying = [row for row, flag in zip(array, stays | ~is_ordinary, strict=True) if flag]
    is_movable = ~stays[is_ordinary]
    repairer = Repairer(examples, exclusive, is_movable, taken)
    work = max(work, _TIMES_THE_SET_UP * spent())
    until, rows = spent() + work, len(array)
    while spent() < until and has_work_left() and rows > enough and repairer.taken:
        repairer.step(work / 2)
        rows = len(staying) + len(repairer.movable_rows)
    if rows == len(array):
        return None, repairer.taken
    return verified(problem, (*staying, *as_array(repairer.movable_rows.tolist()))), repairer.taken
