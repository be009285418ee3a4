"""Trials of many structures, such as groups, at one size below the best array.

Each structure gets a moment. Meanwhile half of the work goes to those that have come closest, in
trials that double in length. A trial keeps nothing from the one before, so any worker can take it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from math import inf

from dtasat.heuristic.estimates import expected_rows
from dtasat.heuristic.trial import Structure, attempt_all
from dtasat.problem import Problem
from dtasat.search import sharing
from dtasat.search.run import Run

Listing = Callable[[Problem, int], Iterable[Structure]]
"""The structures for arrays of at most so many rows, the likeliest first."""

# Short trials go to a worker in batches, which are worth the trip.
_BATCH_WORK = 0.1
_MOST_IN_A_BATCH = 12


@dataclass
class _Candidate:
    structure: Structure
    next_work: float
    work: float = 0.0
    """What it has had, or has been promised."""
    distance: float | None = None


class Trials:
    def __init__(self, run: Run, listing: Listing, share: sharing.TrialShare) -> None:
        self._run, self._listing, self._share = run, listing, share
        self._account = sharing.trials_account(run, share)
        self._candidates: dict[Structure, _Candidate] = {}
        self._most_rows = 0
        self._first_trials_lead = 0.0
        """How much more work first trials have had than later ones."""
        self._first_trial_work = share.first_work
        """What the last ones cost, with their setting up."""

    async def loop(self) -> None:
        """A smaller array may bring other structures within reach."""
        await self._run.annealed_once.wait()
        while True:
            await self.while_there_is_hope()
            await self._run.next_improvement()

    async def while_there_is_hope(self) -> None:
        self._update_listing()
        while batch := self._next_batch():
            await self._attempt(batch)
            self._update_listing()

    def _update_listing(self) -> None:
        run, known = self._run, self._candidates
        rows = run.next_rows if run.best else run.rows or expected_rows(run.problem)
        if rows != self._most_rows:
            self._most_rows = rows
            # The structures give detecting arrays, and a locating one may be below all of those.
            problem, first_work = run.problem.sufficient, self._share.first_work
            has_room = rows >= run.bounds.strongest(problem).rows
            structures = self._listing(problem, rows) if has_room else ()
            self._candidates = {x: known.get(x) or _Candidate(x, first_work) for x in structures}

    def _next_batch(self) -> list[_Candidate]:
        candidates = self._candidates.values()
        new = [each for each in candidates if not each.work]
        hopeful = [each for each in candidates if each.distance not in (None, inf)]
        if new and (self._first_trials_lead <= 0 or not hopeful):
            count = round(_BATCH_WORK / self._first_trial_work)
            return new[: max(1, min(count, _MOST_IN_A_BATCH))]
        hopeful.sort(key=lambda each: each.distance or 0)
        claims = [self._share.claim(each.work, rank) for rank, each in enumerate(hopeful, 1)]
        batch: list[_Candidate] = []
        for place in sorted(range(len(hopeful)), key=claims.__getitem__):
            batch.append(hopeful[place])
            if sum(each.next_work for each in batch) >= _BATCH_WORK:
                break
        return batch

    async def _attempt(self, batch: list[_Candidate]) -> None:
        run, are_new = self._run, not batch[0].work
        requests = [(each.structure, each.next_work, run.random.getrandbits(32)) for each in batch]
        for each in batch:  # Now, so that another worker is not given the same.
            each.work += each.next_work
            each.next_work = min(2 * each.next_work, sharing.LONGEST_TRIAL)
        task = partial(attempt_all, requests, run.final_rows, self._most_rows)
        trials = await run.pool.run(self._account, task)
        for each, (_, promised, _), trial in zip(batch, requests, trials, strict=True):
            each.work += max(0.0, trial.work - promised)
            # A trial should not be mostly setting up.
            each.next_work = max(each.next_work, trial.work - promised)
            each.distance = sharing.updated_distance(each.distance, trial.distance)
            if trial.array is not None:
                each.distance = 0.0
                run.offer(trial.array, str(each.structure), self._account)
        work = sum(trial.work for trial in trials)
        self._first_trials_lead += work if are_new else -work
        if are_new:
            self._first_trial_work = max(self._share.first_work, *(each.work for each in trials))
