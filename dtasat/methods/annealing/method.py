"""Descents: anneal until the array is detecting, drop its least useful rows, and go on.

A descent lasts many rounds. Between them its array, which is usually not detecting yet, comes back
here, so that any worker can take the next round. One descent follows the best array. Others start
from constructions for nearby types, whose structure annealing could not have found.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from math import inf

from dtasat.methods.annealing.rounds import NearbyConstruction, Regime, RoundResult, RoundSettings
from dtasat.methods.estimates import can_anneal, expected_rows
from dtasat.methods.greedy import UNSTRUCTURED
from dtasat.problem import Array, Problem
from dtasat.search import tuning
from dtasat.search.method import Method
from dtasat.search.tuning import Phase

_ROUNDS_STILL_GAINING = 3
# Setting up a round costs work and loses the weights, so rounds grow while nothing improves: to
# this part of the work since the best array. They stay short enough to pass on a new best soon.
_ROUND_PART, _LONGEST_ROUND = 1 / 8, 1.5
# The regime of a round is drawn in proportion to its credit. That tends to 1 while the regime finds
# nothing, and to 6 if every round of it finds an array. The likeliest regime starts with 2.
_CREDIT_KEPT, _CREDIT_FOR_A_ROUND, _CREDIT_FOR_AN_ARRAY, _FIRST_CREDIT = 0.9, 0.1, 0.5, 2.0
# Booked to a descent as it is picked, so that two workers do not both pick it for being new.
_WORK_RESERVED = 0.1
_ROUNDS_BEFORE_RESTART = 3
# Under constraints, dropping the wrong row can leave an array that no annealing repairs. So after
# this many rounds that come no closer, the descent returns to the best array and drops another.
_ROUNDS_BEFORE_RETURN = 2
# A descent that is this far behind the best array gets a quarter of the work.
_LAG_FOR_A_QUARTER = 0.05


class _Descents(Method):
    """Takes the rounds, and learns which regime suits the model."""

    _rounds_since_a_gain = 0

    @cached_property
    def _credit(self) -> dict[Regime, float]:
        regimes = [Regime.WEIGHTED, Regime.COOL]
        if self.run.problem.constraints:
            regimes.insert(0, Regime.DOWNHILL)
        used = [each for each in regimes if self.run.uses(each.name.lower())]
        return {each: _FIRST_CREDIT if each == used[0] else 1.0 for each in used}

    def applies(self) -> bool:
        return can_anneal(self.run.problem) and bool(self._credit)

    def _bonus(self) -> float:
        if self._rounds_since_a_gain < _ROUNDS_STILL_GAINING:
            return tuning.GAINING_BONUS
        if self.run.best_account is self.account:
            return tuning.LEADER_BONUS
        return 1.0

    def _record_round(self, gained: bool) -> None:
        self._rounds_since_a_gain = 0 if gained else self._rounds_since_a_gain + 1

    async def _round(self, start: Array | NearbyConstruction | None, method: str) -> RoundResult:
        run, credit = self.run, self._credit
        is_first = not run.phases[Phase.MAIN].is_set()
        regime = next(iter(credit))
        if not is_first:
            [regime] = run.random.choices(list(credit), list(credit.values()))
        settings = RoundSettings(
            regime,
            least_work=min(_LONGEST_ROUND, _ROUND_PART * (run.pool.work - run.work_at_best)),
            examples=(run.best or ()) if run.problem.is_constrained else (),
            is_first=is_first and run.problem.is_constrained,
        )
        sizes, seed = (run.best_rows, run.final_rows), run.random.getrandbits(32)
        task = partial(descent_round, run.problem, start, *sizes, seed, settings)
        result = await self.on_a_worker(task)
        credit[regime] = _CREDIT_KEPT * credit[regime] + _CREDIT_FOR_A_ROUND
        if result.found is not None:
            credit[regime] += _CREDIT_FOR_AN_ARRAY
            run.offer(result.found, method, self.account)
        return result


class Annealing(_Descents):
    """The descent from the best array, whichever method made it."""

    name = "annealing"
    parts = tuple(regime.name.lower() for regime in Regime)

    def phase(self) -> Phase:
        return Phase.FIRST_ROUND

    def applies(self) -> bool:
        """A start of the annealer's own would know nothing of the constraints."""
        return super().applies() and (self.run.best is not None or not self._is_constrained)

    def weight(self) -> float:
        return self._bonus() * tuning.ANNEALING

    async def search(self) -> None:
        await self.on_every_worker(self._descend)

    async def _descend(self) -> None:
        run = self.run
        current: Array | None = None  # With None, the round makes a start of its own.
        method = "annealing"
        lowest_cost, rounds_in_vain = inf, 0
        while True:
            is_stuck = self._is_constrained and rounds_in_vain >= _ROUNDS_BEFORE_RETURN
            if is_stuck or self._best_is_better_than(current):
                current, method = run.best, _annealing_after(run.method)
                lowest_cost, rounds_in_vain = inf, 0
            result = await self._round(current, method)
            current = result.current
            if result.found is not None or result.cost < lowest_cost:
                lowest_cost, rounds_in_vain = result.cost, 0
            else:
                rounds_in_vain += 1
            self._record_round(gained=result.found is not None)
            if run.best is not None:
                self.under_way.set()
            if run.settings.method == "bound" and self._rounds_since_a_gain:
                return  # It is to end soon, and the array is only a means.

    def _best_is_better_than(self, current: Array | None) -> bool:
        best = self.run.best
        if best is None:
            return False
        if current is not None:
            return len(best) <= len(current)
        # A start of the annealer's own is smaller than a greedy array.
        return self._is_constrained or len(best) < expected_rows(self.run.problem)

    @property
    def _is_constrained(self) -> bool:
        return self.run.problem.is_constrained


def _annealing_after(method: str) -> str:
    """An array keeps the credit for the structure that it was shrunk from."""
    if method.startswith("annealing"):
        return method
    return "annealing" if method in UNSTRUCTURED else f"annealing from {method}"


@dataclass
class _Descent:
    start: NearbyConstruction
    current: Array | None = None
    fewest_rows: float = inf
    """Of the detecting arrays that it has reached."""
    work: float = 0.0
    rounds_in_vain: int = 0


class NearbyAnnealing(_Descents):
    """Descents from constructions for nearby types, until the best array is as small."""

    name = "nearby-annealing"
    _descents: tuple[_Descent, ...] = ()

    def applies(self) -> bool:
        return super().applies() and self.run.problem.is_symmetric

    def weight(self) -> float:
        usual = tuning.ANNEALING / self._lag_penalty(self._fewest_rows())
        return self._bonus() * max(tuning.LEAST_NEARBY_ANNEALING, usual)

    async def search(self) -> None:
        run = self.run
        task = partial(_nearby_constructions, run.problem.sufficient, run.best_rows or 0)
        self._descents = tuple(map(_Descent, await self.on_a_worker(task)))
        await self.on_every_worker(self._descend)

    async def _descend(self) -> None:
        while usable := [each for each in self._descents if each.start.rows <= self.run.next_rows]:
            descent = min(usable, key=lambda each: each.work * self._lag_penalty(each.fewest_rows))
            descent.work += _WORK_RESERVED
            start: Array | NearbyConstruction = descent.start
            if descent.current and descent.rounds_in_vain < _ROUNDS_BEFORE_RESTART:
                start = descent.current
            result = await self._round(start, f"annealing from {descent.start.description}")
            reached = result.fewest_rows or inf
            self._record_round(gained=reached < self._fewest_rows())
            descent.current, descent.work = result.current, descent.work + result.work
            descent.rounds_in_vain = descent.rounds_in_vain + 1 if reached == inf else 0
            descent.fewest_rows = min(descent.fewest_rows, reached)

    def _fewest_rows(self) -> float:
        return min((each.fewest_rows for each in self._descents), default=inf)

    def _lag_penalty(self, rows: float) -> float:
        """A descent gets this many times less work: 1 until it has an array behind the best."""
        if rows == inf or self.run.best is None:
            return 1.0
        lag = max(0.0, rows / len(self.run.best) - 1)
        return (1 + lag / _LAG_FOR_A_QUARTER) ** 2


# The tasks.


def descent_round(
    problem: Problem,
    start: Array | NearbyConstruction | None,
    known_rows: int | None,
    final_rows: int,
    seed: int,
    settings: RoundSettings | None = None,
) -> RoundResult:
    from dtasat.methods.annealing.descent import descend

    return descend(problem, start, known_rows, final_rows, seed, settings or RoundSettings())


def _nearby_constructions(problem: Problem, rows: int) -> list[NearbyConstruction]:
    from dtasat.methods.constructions.nearby import nearby_constructions

    return nearby_constructions(problem, rows)
