"""One round of a descent: repair the array, drop its least useful rows, and repair it again.

A descent that has no array yet starts from random rows or from a nearby construction. It then adds
random rows until a short run of annealing can repair it, so that it always has an array soon.
"""

from typing import assert_never

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.annealing.annealer import Annealer
from dtasat.methods.annealing.locating.annealer import LocatingAnnealer
from dtasat.methods.annealing.rounds import NearbyConstruction, Regime, RoundResult, RoundSettings
from dtasat.methods.constructions.nearby import start_from
from dtasat.methods.estimates import expected_rows, least_set_up_work
from dtasat.methods.starts import balanced
from dtasat.problem import Array, Problem, as_array
from dtasat.properties import Detecting, Locating
from dtasat.verification.definition import verified
from dtasat.work import affordable, expect, record

# The user is waiting for a first good array, so the round that makes it is this much shorter.
_FIRST_ROUND_DIVISOR = 4
# Twice as many rows are dropped at once while a repair takes less than this part of a round ...
_EASY_REPAIR = 1 / 20
# ... and as long as they are less than this part of the rows that might still go.
_LARGEST_BATCH = 1 / 50
# Before rows are added, annealing has this many times the work of making its tables.
_WORK_BEFORE_ADDING_ROWS = 10
# To bring it to the worker, into a table, and back.
_WORK_OF_A_CELL = 2e-7

AnyAnnealer = Annealer | LocatingAnnealer


def descend(
    problem: Problem,
    start: Array | NearbyConstruction | None,
    known_rows: int | None,
    final_rows: int,
    seed: int,
    settings: RoundSettings,
) -> RoundResult:
    """Only an array of fewer than `known_rows` is verified. None below `final_rows` is tried."""
    random = np.random.default_rng(seed)
    if start is None:
        rows = balanced(problem, expected_rows(problem), random)
        annealer, earlier_work = completed(problem, rows, random)
    elif isinstance(start, NearbyConstruction):
        rows = start_from(problem.sufficient, start, random)
        annealer, earlier_work = completed(problem, rows, random)
    else:
        annealer = annealer_for(problem, np.array(start), random, settings.examples)
        earlier_work = 0.0
    work = settings.work(problem, len(annealer.array), annealer.set_up_work)
    if start is None:
        work /= _FIRST_ROUND_DIVISOR
    before = annealer.work
    best = _shrink(annealer, affordable(work), final_rows, settings.regime)
    record(annealer.work - before)
    found = None
    if best is not None and (known_rows is None or len(best) < known_rows):
        found = verified(problem, as_array(best.tolist()))
    return RoundResult(
        found,
        current=as_array(annealer.array.tolist()),
        cost=annealer.cost,
        work=earlier_work + annealer.work,
        fewest_rows=None if best is None else len(best),
    )


def _shrink(annealer: AnyAnnealer, work: float, final_rows: int, regime: Regime) -> Table | None:
    """The smallest answer that the annealer reaches with this much more work."""
    best, batch = None, 1
    repair_began, until = annealer.work, annealer.work + work
    while annealer.repair(until, regime):
        best = annealer.array
        might_go = len(best) - final_rows
        was_easy = annealer.work - repair_began < _EASY_REPAIR * work
        batch = 2 * batch if was_easy and batch < _LARGEST_BATCH * might_go else max(1, batch // 2)
        batch, repair_began = min(batch, might_go), annealer.work
        if batch <= 0 or annealer.work >= until or not annealer.drop_least_useful(batch):
            break
    return best


def annealer_for(
    problem: Problem, array: Table, random: np.random.Generator, examples: Array = ()
) -> AnyAnnealer:
    expect(least_set_up_work(problem, len(array)))
    annealer: AnyAnnealer
    match problem.property:
        case Detecting():
            annealer = Annealer(problem, array, random, examples)
        case Locating():
            annealer = LocatingAnnealer(problem, array, random, examples)
        case unknown:
            assert_never(unknown)
    record(annealer.work + (array.size + len(examples) * problem.k) * _WORK_OF_A_CELL)
    return annealer


def completed(
    problem: Problem, array: Table, random: np.random.Generator
) -> tuple[AnyAnnealer, float]:
    """An annealer on an answer that grew from this one, and the work of earlier ones."""
    earlier_work = 0.0
    while True:
        annealer = annealer_for(problem, array, random)
        annealer.repair_roughly(affordable(_WORK_BEFORE_ADDING_ROWS * annealer.set_up_work))
        record(annealer.work - annealer.set_up_work)
        if not annealer.cost:
            return annealer, earlier_work
        earlier_work += annealer.work
        rows = 1 + len(array) // annealer.rows_per_added_row
        array = np.vstack([annealer.array, random.integers(problem.levels, size=(rows, problem.k))])
