"""One round of a descent: repair the array, drop its least useful rows, and repair it again.

A descent that has no array yet starts from random rows or from a nearby construction. It then adds
rows for whatever a short run of annealing cannot repair, so that it always has an array soon.
"""

import numpy as np

from dtasat.heuristic.annealing.annealer import ALWAYS_MOVE, Annealer
from dtasat.heuristic.annealing.rounds import RoundResult, RoundSettings
from dtasat.heuristic.annealing.state import new_state
from dtasat.heuristic.constructions.nearby import start_from
from dtasat.heuristic.estimates import expected_rows, most_rows_priced
from dtasat.heuristic.nearby import NearbyConstruction
from dtasat.heuristic.starts import balanced
from dtasat.heuristic.table import Table
from dtasat.problem import Array, Problem, as_array
from dtasat.verification.definition import verified

# The user is waiting for a first good array, so the round that makes it is this much shorter.
_FIRST_ROUND_DIVISOR = 4
# Twice as many rows are dropped at once while a repair takes less than this part of a round ...
_EASY_REPAIR = 1 / 20
# ... and as long as they are less than this part of the rows that might still go.
_LARGEST_BATCH = 1 / 50
# Before rows are added, annealing has this many times the work of making its tables.
_WORK_BEFORE_ADDING_ROWS = 10
_ROWS_PER_ADDED_ROW = 16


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
        annealer, earlier_work = completed(problem, start_from(problem, start, random), random)
    else:
        annealer = annealer_for(problem, np.array(start), random, settings.examples)
        earlier_work = 0.0
    work = settings.work(problem, len(annealer.array), annealer.set_up_work)
    if start is None:
        work /= _FIRST_ROUND_DIVISOR
    best = _shrink(annealer, work, final_rows, random, settings.regime)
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


def _shrink(
    annealer: Annealer, work: float, final_rows: int, random: np.random.Generator, regime: int
) -> Table | None:
    """The smallest detecting array that the annealer reaches with this much more work."""
    best, batch = None, 1
    repair_began, until = annealer.work, annealer.work + work
    while not annealer.cost or annealer.repair(until, random, regime) == 0:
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
) -> Annealer:
    window, room = np.arange(len(array)), most_rows_priced(problem)
    if len(array) > room and not problem.is_plain:
        window = np.sort(random.choice(window, min(len(array), max(1, room // 64) * 64), False))
    state = new_state(problem, array, window, int(random.integers(2**62)), examples)
    return Annealer(state, array, window, len(problem.fixed))


def completed(
    problem: Problem, array: Table, random: np.random.Generator
) -> tuple[Annealer, float]:
    """An annealer on a detecting array that grew from this one, and the work of earlier ones."""
    earlier_work = 0.0
    while True:
        annealer = annealer_for(problem, array, random)
        annealer.run(ALWAYS_MOVE, _WORK_BEFORE_ADDING_ROWS * annealer.work)
        if not annealer.cost:
            return annealer, earlier_work
        earlier_work += annealer.work
        array = np.vstack([annealer.array, _rows_for_violated(annealer, random)])


def _rows_for_violated(annealer: Annealer, random: np.random.Generator) -> Table:
    """A few new rows. Each violated condition goes into the first that has room for it."""
    state = annealer.state
    # [row, pair]: may the new row still hold the pair?
    possible = np.ones((1 + len(state.cells) // _ROWS_PER_ADDED_ROW, state.pairs), bool)
    used = 1
    for terms in state.violated[: annealer.cost]:
        narrowed = possible[: used + 1].copy()
        for term in terms:
            factor = state.factor_of[term]
            if term >= state.pairs:
                narrowed[:, term - state.pairs] = False
            else:
                narrowed[:, state.offsets[factor] : term] = False
                narrowed[:, term + 1 : state.offsets[factor + 1]] = False
        has_a_level = np.logical_or.reduceat(narrowed, state.offsets[:-1], axis=1)
        fits = has_a_level.all(axis=1)
        if fits.any():
            row = int(fits.argmax())
            possible[row], used = narrowed[row], max(used, row + 1)
    # Each cell takes one of its possible levels at random.
    scores = np.where(possible[:used], 1 + random.random((used, state.pairs)), 0)
    by_factor = np.split(scores, state.offsets[1:-1], axis=1)
    return np.column_stack([levels.argmax(axis=1) for levels in by_factor])
