"""How the methods of one search share the workers. Every weight but the default of 1 is set here.

No method is best for all models, and which one is shows only as the search goes on. So all of them
run, and the work goes to those that do well. That happens at three levels:

1. Between methods. Each has an `Account` with a weight, and the pool gives it work in proportion.
   The unit is the weight of annealing down from the best array. A heuristic gains by making that
   array. Exact search gains at first, as the gap closes, and while the heuristics are stuck.
2. Between the starts or the structures of one method. The one with the least claim goes next.
3. Between the annealer's regimes, which are drawn by how often they have found an array.

How a method divides its own work, such as the effort for a slice, is in that method's file.

Work is counted in steps; a unit is about a second. The numbers were tuned on the size benchmark
(docs/benchmarks.md). They affect how soon an answer comes, and never whether it is right.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from dtasat.encodings.conditions import estimated_clauses
from dtasat.search.run import Run
from dtasat.workers.pool import Account

# Who goes first.

# Exact search settles a problem of this size in about the time that numba takes to load.
_QUICKLY_SETTLED_CLAUSES = 60_000
SECONDS_BEFORE_COMPILING = 2.5
"""After an install, exact search has this long to settle a small problem and spare the compiler."""


def is_small(run: Run) -> bool:
    """Is exact search the quickest way to a good array? Then it does not wait for annealing."""
    if estimated_clauses(run.problem, run.final_rows) <= _QUICKLY_SETTLED_CLAUSES:
        return True
    # The set cover of a locating array is seldom quick, and applies to far fewer models.
    return run.may_have_a_set_cover and not run.problem.locating


# The weights of the heuristics.

_DESCENT_WEIGHT = 1.0
# Descents from constructions weigh as much as the main one until they lag, and never below this.
_LEAST_NEARBY_WEIGHT = 0.02
# The method that made the best array is the likeliest to make the next.
_LEADER_BONUS = 2
# Descents are *gaining* for their first few rounds, and for as many after each smaller array.
_GAINING_BONUS = 6
ROUNDS_STILL_GAINING = 3


def preparing_account(run: Run) -> Account:
    """For constructions and the greedy array. The first array and the first round wait on them."""

    def weight() -> float:
        if run.annealed_once.is_set() or is_small(run):
            return _DESCENT_WEIGHT
        return _GAINING_BONUS * _DESCENT_WEIGHT

    return Account(weight)


def descent_account(run: Run, is_gaining: Callable[[], bool]) -> Account:
    return _annealing_account(run, is_gaining, lambda: _DESCENT_WEIGHT)


def nearby_account(
    run: Run, is_gaining: Callable[[], bool], fewest_rows: Callable[[], int | None]
) -> Account:
    """`fewest_rows` gives the smallest array that any of these descents has reached."""

    def usual_weight() -> float:
        return max(_LEAST_NEARBY_WEIGHT, _DESCENT_WEIGHT / _lag_penalty(run, fewest_rows()))

    return _annealing_account(run, is_gaining, usual_weight)


def _annealing_account(
    run: Run, is_gaining: Callable[[], bool], usual_weight: Callable[[], float]
) -> Account:
    def weight() -> float:
        if is_gaining():
            return _GAINING_BONUS * usual_weight()
        if run.best_account is account:
            return _LEADER_BONUS * usual_weight()
        return usual_weight()

    account = Account(weight)
    return account


@dataclass(frozen=True)
class TrialShare:
    """Of a method that tries many structures."""

    weight: float
    patience: float
    """The weight has halved after this much work without a best array of its own."""
    first_work: float
    """A structure's first trial: just long enough to tell the hopeless from the rest."""
    rank_exponent: float = 1.4
    """The r-th closest structure gets work in proportion to 1 / r to this power.

    At 1.4, among some hundreds, the closest has a third and the closest ten have three quarters.
    """

    def claim(self, work: float, rank: int) -> float:
        """Of a structure that has had this much work. The least goes next."""
        return float(work * rank**self.rank_exponent)


# Most of the best arrays of uniform types have a group, but a lucky trial may be long in coming.
_GROUPS = TrialShare(weight=4.0, patience=30.0, first_work=0.006)
# In a mixed type much stays in place, and a group seldom helps.
_GROUPS_OF_A_MIXED_TYPE = TrialShare(weight=0.3, patience=2.0, first_work=0.006)
# One more orbit comes all at once, so how close a permutation came says little.
COLUMN_ORBITS = TrialShare(weight=8.0, patience=20.0, first_work=0.04, rank_exponent=0.3)
# There are only two kinds of family, and they soon get as far as they will.
HASH_FAMILIES = TrialShare(weight=4.0, patience=0.5, first_work=0.05)
# All of these give detecting arrays, which seldom beat an annealed locating one.
_TRIALS_FOR_LOCATING = 1 / 16


def groups_share(run: Run) -> TrialShare:
    return _GROUPS if len(set(run.problem.levels)) == 1 else _GROUPS_OF_A_MIXED_TYPE


def trials_account(run: Run, share: TrialShare) -> Account:
    scale = _TRIALS_FOR_LOCATING if run.problem.locating else 1.0

    def weight() -> float:
        in_vain = account.work - run.work_when_best.get(account, 0)
        return scale * share.weight / (1 + in_vain / share.patience)

    account = Account(weight)
    return account


# An array for a simplified problem counts only once it is verified whole, so that never waits.
_RESTORING_WEIGHT = 1_000.0


def restoring_account() -> Account:
    return Account(lambda: _RESTORING_WEIGHT, outlasts_the_limit=True)


# The weight of exact search.

MOST_CLAUSES_BESIDE_HEURISTICS = 1_000_000
"""A larger formula would not leave the heuristics their share of time and memory."""
# Past half of that there is little hope of a refutation, and exact search has its least weight.
_MOST_HOPEFUL_CLAUSES = MOST_CLAUSES_BESIDE_HEURISTICS // 2
_LEAST_EXACT_WEIGHT = 0.02
# Each row of the gap between array and bound is a refutation several times as hard as the last, and
# only closing the gap pays in full: a gap of 3 weighs as much as annealing, and one of 8 a tenth.
_WEIGHT_AT_GAP_1 = 16.0
_GAP_EXPONENT = 2.5
# The first refutations are cheap and raise the bound the most, whatever the gap. This weight has
# fallen to a quarter after one unit of work.
_OPENING_WEIGHT = 6.0
# For `solve` one refutation answers, and a wide gap only makes that the likelier answer.
_LEAST_WEIGHT_FOR_ONE_SIZE = 8.0
# Slices stay small however large the problem, and each row that they gain is several for it.
_LEAST_SLICES_WEIGHT = 0.3
# The few seconds of `bound` take one worker at a time, and with this weight they never wait.
_BOUNDING_WEIGHT = 50.0
# There they would stop the heuristics, so they take turns with a descent that is gaining.
_BOUNDING_WEIGHT_ON_ONE_WORKER = 4.0


def exact_account(run: Run) -> Account:
    """More at first, when the gap is small, and the longer the heuristics have been stuck."""

    def weight() -> float:
        if run.best is None:
            return _DESCENT_WEIGHT
        hope = 0.0
        clauses = estimated_clauses(run.problem, run.final_rows)
        if clauses <= _MOST_HOPEFUL_CLAUSES or run.may_have_a_set_cover:
            hope = max(_weight_for_gap(run), _OPENING_WEIGHT / (1 + account.work) ** 2)
            if run.rows is not None:
                hope = max(hope, _LEAST_WEIGHT_FOR_ONE_SIZE)
        # 1 once as much work has gone by since the best array as it took to find it.
        stagnation = (run.pool.work - run.work_at_best) / (run.work_at_best + 1)
        return (_LEAST_EXACT_WEIGHT + hope) * (1 + stagnation)

    account = Account(weight)
    return account


def bounding_account(run: Run) -> Account:
    """For the steps of `bound`."""

    def weight() -> float:
        if run.pool.slots > 1:
            return _BOUNDING_WEIGHT
        if run.rows is not None and run.annealed_once.is_set():  # A bound may be the answer.
            return _BOUNDING_WEIGHT
        return _BOUNDING_WEIGHT_ON_ONE_WORKER

    return Account(weight)


def slices_weight(run: Run) -> float:
    """For the slices that `bound` has no time for."""
    return max(_LEAST_SLICES_WEIGHT, _weight_for_gap(run))


def _weight_for_gap(run: Run) -> float:
    gap = max(1, len(run.best) - run.final_rows) if run.best else math.inf
    return float(_WEIGHT_AT_GAP_1 / gap**_GAP_EXPONENT)


# The starts of one method.

WORK_RESERVED = 0.1
"""Booked to a start as it is picked, so that two workers do not both pick it for being new."""
ROUNDS_BEFORE_RESTART = 3
"""A start that has brought nothing for so many rounds begins again from other random choices."""
# A descent that is this far behind the best array gets a quarter of the work.
_LAG_FOR_A_QUARTER = 0.05
LONGEST_TRIAL = 1.0
"""A longer one would be slow to hear of a smaller array."""
# One bad trial says little, so the distance rises by only this part of the difference.
_RISE_OF_DISTANCE = 0.5


def descent_claim(run: Run, work: float, fewest_rows: int | None) -> float:
    """Of a descent that has had this much work and reached this size. The least goes next."""
    return work * _lag_penalty(run, fewest_rows)


def updated_distance(before: float | None, now: float) -> float:
    if before is None or now <= before:
        return now
    return (1 - _RISE_OF_DISTANCE) * before + _RISE_OF_DISTANCE * now


def _lag_penalty(run: Run, rows: int | None) -> float:
    """A descent gets this many times less work: 1 until it has an array behind the best."""
    if rows is None or run.best is None:
        return 1.0
    lag = max(0.0, rows / len(run.best) - 1)
    return (1 + lag / _LAG_FOR_A_QUARTER) ** 2


# The rounds of annealing.

# Setting up a round costs work and loses the weights, so rounds grow while nothing improves: to
# this part of the work since the best array. They stay short enough to pass on a new best soon.
_ROUND_PART = 1 / 8
_LONGEST_ROUND = 1.5
# A regime's credit tends to 1 while it finds nothing, and to 6 if every round of it finds an array.
_CREDIT_KEPT = 0.9
_CREDIT_FOR_A_ROUND = 0.1
_CREDIT_FOR_AN_ARRAY = 0.5
# The first regime does best on most mixed types, so it starts with twice the credit.
_FIRST_REGIME_CREDIT = 2.0


def round_work(run: Run) -> float:
    return min(_LONGEST_ROUND, _ROUND_PART * (run.pool.work - run.work_at_best))


class RegimeCredit:
    """The regime of a round is drawn in proportion to its credit."""

    def __init__(self, regimes: int) -> None:
        self._credit = [_FIRST_REGIME_CREDIT] + [1.0] * (regimes - 1)

    def draw(self, random: Random) -> int:
        return random.choices(range(len(self._credit)), self._credit)[0]

    def record(self, regime: int, found: bool) -> None:
        self._credit[regime] = _CREDIT_KEPT * self._credit[regime] + _CREDIT_FOR_A_ROUND
        if found:
            self._credit[regime] += _CREDIT_FOR_AN_ARRAY
