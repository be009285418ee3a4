"""Descents: anneal until the array is detecting, drop its least useful rows, and go on.

A descent lasts many rounds. Between them its array, which is usually not detecting yet, comes back
here, so that any worker can take the next round. One descent follows the best array. Others start
from constructions for nearby types, whose structure annealing could not have found.
"""

from dataclasses import dataclass
from functools import partial
from math import inf

from dtasat.heuristic.annealing.tasks import descent_round
from dtasat.heuristic.estimates import expected_rows
from dtasat.heuristic.nearby import NearbyConstruction
from dtasat.heuristic.tasks import UNSTRUCTURED, list_nearby_constructions
from dtasat.problem import Array
from dtasat.search import sharing
from dtasat.search.heuristic.rounds import Rounds


class _Streak:
    def __init__(self) -> None:
        self._rounds_since_a_gain = 0

    def record(self, gained: bool) -> None:
        self._rounds_since_a_gain = 0 if gained else self._rounds_since_a_gain + 1

    def is_gaining(self) -> bool:
        return self._rounds_since_a_gain < sharing.ROUNDS_STILL_GAINING


class DescentFromBest:
    def __init__(self, rounds: Rounds) -> None:
        self._rounds, self._run = rounds, rounds.run
        self._streak = _Streak()
        self._account = sharing.descent_account(rounds.run, self._streak.is_gaining)

    async def loop(self) -> None:
        run = self._run
        current: Array | None = None  # With None, the round makes a start of its own.
        method = "annealing"
        while True:
            if self._best_is_better_than(current):
                current, method = run.best, _annealing_after(run.method)
            task = partial(descent_round, run.problem, current, run.best_rows, run.final_rows)
            result = await self._rounds.one(self._account, method, task)
            current = result.current
            self._streak.record(gained=result.found is not None)

    def _best_is_better_than(self, current: Array | None) -> bool:
        run = self._run
        if run.best is None:
            return False
        if current is not None:
            return len(run.best) <= len(current)
        # A start of the annealer's own is smaller than a greedy array, but it knows no constraints.
        return run.problem.is_constrained or len(run.best) < expected_rows(run.problem)


def _annealing_after(method: str) -> str:
    """An array keeps the credit for the structure that it was shrunk from."""
    if method.startswith("annealing"):
        return method
    return "annealing" if method in UNSTRUCTURED else f"annealing from {method}"


@dataclass
class _Descent:
    start: NearbyConstruction
    current: Array | None = None
    fewest_rows: int | None = None
    """Of the detecting arrays that it has reached."""
    work: float = 0.0
    rounds_in_vain: int = 0


class NearbyDescents:
    def __init__(self, rounds: Rounds) -> None:
        self._rounds, self._run = rounds, rounds.run
        self._streak = _Streak()
        self._account = sharing.nearby_account(
            rounds.run, self._streak.is_gaining, self._fewest_rows
        )
        self._descents: list[_Descent] | None = None

    async def loop(self) -> None:
        """Until the best array is no larger than any of the constructions."""
        run = self._run
        await run.annealed_once.wait()
        descents = await self._listed()
        while usable := [each for each in descents if each.start.rows <= run.next_rows]:
            await self._advance(
                min(usable, key=lambda x: sharing.descent_claim(run, x.work, x.fewest_rows))
            )

    async def _listed(self) -> list[_Descent]:
        run = self._run
        if self._descents is None:
            task = partial(list_nearby_constructions, run.problem.sufficient, run.best_rows or 0)
            constructions = await run.pool.run(self._account, task)
            # Another copy of the loop may have listed them meanwhile.
            self._descents = self._descents or list(map(_Descent, constructions))
        return self._descents

    async def _advance(self, descent: _Descent) -> None:
        run = self._run
        descent.work += sharing.WORK_RESERVED
        start: Array | NearbyConstruction = descent.start
        if descent.current and descent.rounds_in_vain < sharing.ROUNDS_BEFORE_RESTART:
            start = descent.current
        task = partial(descent_round, run.problem, start, run.best_rows, run.final_rows)
        method = f"annealing from {descent.start.description}"
        result = await self._rounds.one(self._account, method, task)
        descent.current = result.current
        descent.work += result.work
        self._streak.record(gained=(result.fewest_rows or inf) < (self._fewest_rows() or inf))
        if result.fewest_rows is None:
            descent.rounds_in_vain += 1
        else:
            descent.rounds_in_vain = 0
            descent.fewest_rows = min(result.fewest_rows, descent.fewest_rows or result.fewest_rows)

    def _fewest_rows(self) -> int | None:
        reached = (each.fewest_rows for each in self._descents or () if each.fewest_rows)
        return min(reached, default=None)
