"""What the searches for structured arrays have in common.

Each of them has many *structures* that an array might have, such as a group, and most lead nowhere.
A *trial* searches under one structure for some amount of work, at one size below the best array,
and says how close it came. Each structure gets a moment. Meanwhile half of the work goes to those
that have come closest, in trials that double in length. A trial keeps nothing from the one before,
so any worker can take it.
"""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Protocol

from dtasat.methods.estimates import can_anneal, expected_rows
from dtasat.problem import Problem, Verified
from dtasat.search import tuning
from dtasat.search.method import Method
from dtasat.work import affordable, record

# Short trials go to a worker in batches, which are worth the trip.
_BATCH_WORK = 0.1
_MOST_IN_A_BATCH = 12
# A longer trial would be slow to hear of a smaller array.
_LONGEST_TRIAL = 1.0
# One bad trial says little, so the distance rises by only this part of the difference.
_RISE_OF_DISTANCE = 0.5


@dataclass(frozen=True)
class Trial:
    work: float
    distance: float = inf
    """From the next smaller array: comparable within one search, and inf if none can fit."""
    array: Verified | None = None


class Structure(Protocol):
    """It is hashable and picklable, and `str` gives the method in plain words."""

    def attempt(self, least_rows: int, most_rows: int, work: float, seed: int) -> Trial:
        """Look for an array within these sizes. This runs in a worker."""


@dataclass
class _Candidate:
    structure: Structure
    next_work: float
    work: float = 0.0
    """What it has had, or has been promised."""
    distance: float | None = None

    def record(self, trial: Trial, promised: float) -> None:
        self.work += max(0.0, trial.work - promised)
        # A trial should not be mostly setting up.
        self.next_work = max(self.next_work, trial.work - promised)
        if trial.array is not None:
            self.distance = 0.0
        elif self.distance is None or trial.distance <= self.distance:
            self.distance = trial.distance
        else:
            self.distance += _RISE_OF_DISTANCE * (trial.distance - self.distance)


class Trials(Method):
    """A subclass lists its structures, and names its share of the work."""

    @abstractmethod
    def structures(self, problem: Problem, most_rows: int) -> Iterable[Structure]:
        """For the `searched` problem, the likeliest first."""

    @abstractmethod
    def share(self) -> tuning.TrialShare: ...

    @property
    def searched(self) -> Problem:
        """What the structures give arrays for."""
        return self.run.problem.sufficient

    def applies(self) -> bool:
        """Constraints and given rows would break the structure."""
        problem = self.run.problem
        return problem.sufficient.is_characterised and problem.is_symmetric and self.is_in_reach()

    def is_in_reach(self) -> bool:
        return can_anneal(self.run.problem)

    def weight(self) -> float:
        run, share = self.run, self.share()
        in_vain = self.account.work - run.work_when_best.get(self.account, 0)
        weight = share.weight / (1 + in_vain / share.patience)
        if run.problem != self.searched:
            return tuning.TRIALS_FOR_A_WEAKER_PROPERTY * weight
        return weight

    async def search(self) -> None:
        self.under_way.set()
        self._candidates: dict[Structure, _Candidate] = {}
        self._most_rows = 0
        self._first_trials_lead = 0.0
        """How much more work first trials have had than later ones."""
        self._first_trial_work = self.share().first_work
        """What the last ones cost, with their setting up."""
        await self.on_every_worker(self._loop)

    async def _loop(self) -> None:
        while True:
            self._update_candidates()
            if batch := self._next_batch():
                await self._attempt(batch)
            else:  # A smaller array may bring other structures within reach.
                await self.run.next_improvement()

    def _update_candidates(self) -> None:
        run, known = self.run, self._candidates
        if run.best is not None:
            rows = run.next_rows
        elif run.rows is not None:
            rows = run.rows
        else:
            rows = expected_rows(run.problem)
        if rows != self._most_rows:
            is_first, self._most_rows = not self._most_rows, rows
            # If the structures give detecting arrays, a locating one may be below all of those.
            problem, first_work = self.searched, self.share().first_work
            has_room = rows >= run.bounds.strongest(problem).rows
            structures = self.structures(problem, rows) if has_room else ()
            self._candidates = {x: known.get(x) or _Candidate(x, first_work) for x in structures}
            if len(self._candidates) != len(known) or is_first:
                run.say(f"{self.name} has {len(self._candidates)} structures to try")

    def _next_batch(self) -> list[_Candidate]:
        candidates = self._candidates.values()
        new = [each for each in candidates if not each.work]
        hopeful = [each for each in candidates if each.distance not in (None, inf)]
        if new and (self._first_trials_lead <= 0 or not hopeful):
            count = round(_BATCH_WORK / self._first_trial_work)
            return new[: max(1, min(count, _MOST_IN_A_BATCH))]
        hopeful.sort(key=lambda each: each.distance or 0)
        exponent = self.share().rank_exponent
        weighted_work = [each.work * rank**exponent for rank, each in enumerate(hopeful, 1)]
        batch: list[_Candidate] = []
        for place in sorted(range(len(hopeful)), key=weighted_work.__getitem__):
            batch.append(hopeful[place])
            if sum(each.next_work for each in batch) >= _BATCH_WORK:
                break
        return batch

    async def _attempt(self, batch: list[_Candidate]) -> None:
        run, are_new = self.run, not batch[0].work
        requests = [(each.structure, each.next_work, run.random.getrandbits(32)) for each in batch]
        for each in batch:  # Now, so that another worker is not given the same.
            each.work += each.next_work
            each.next_work = min(2 * each.next_work, _LONGEST_TRIAL)
        task = partial(_attempt_all, requests, run.final_rows, self._most_rows)
        trials = await self.on_a_worker(task)
        for each, (_, promised, _), trial in zip(batch, requests, trials, strict=True):
            each.record(trial, promised)
            if trial.array is not None:
                run.offer(trial.array, str(each.structure), self.account)
        work = sum(trial.work for trial in trials)
        self._first_trials_lead += work if are_new else -work
        if are_new:
            self._first_trial_work = max(self.share().first_work, *(each.work for each in trials))


def _attempt_all(
    requests: list[tuple[Structure, float, int]], least_rows: int, most_rows: int
) -> list[Trial]:
    """The task for a worker. A request is a structure, its work and its seed."""
    trials = []
    for structure, work, seed in requests:
        trials.append(trial := structure.attempt(least_rows, most_rows, affordable(work), seed))
        record(trial.work)
        if trial.array is not None and len(trial.array) > least_rows:
            most_rows = len(trial.array) - 1
    return trials
