"""What goes into a round of annealing, and what comes out.

A round is 0.3 to 1.5 units of work, and more for a large array. It begins from an array and ends
with one, and the tables are made anew each time, so any worker can take the next round.
"""

from dataclasses import dataclass
from enum import IntEnum

from dtasat.problem import Array, Problem, Verified
from dtasat.verification.effort import verification_work

_LEAST_WORK = 0.3
# A round is at least this many times as long as making its tables and verifying its array.
_TIMES_THE_OVERHEAD, _TIMES_THE_OVERHEAD_AT_FIRST = 4, 0.5


class Regime(IntEnum):
    """A way of steering the steps. `annealer` has the parameters of each."""

    WEIGHTED = 0
    COOL = 1
    DOWNHILL = 2


@dataclass(frozen=True)
class NearbyConstruction:
    """A construction for a nearby type, as a start."""

    levels: tuple[int, ...]
    """The type that has the construction."""
    sources: tuple[int, ...]
    """For each of our columns, the one of that type that it starts as, or -1 for random levels."""
    rows: int
    description: str


@dataclass(frozen=True)
class RoundSettings:
    regime: Regime = Regime.WEIGHTED
    least_work: float = 0.0
    examples: Array = ()
    """Any array that solves the problem, unless that is plain. `state` says why."""
    is_first: bool = False
    """It starts from a greedy array and gains easily. The user should see that soon."""

    def work(self, problem: Problem, rows: int, set_up_work: float) -> float:
        """How long the round is to be."""
        overhead = set_up_work + verification_work(problem, rows)
        times = _TIMES_THE_OVERHEAD_AT_FIRST if self.is_first else _TIMES_THE_OVERHEAD
        return max(self.least_work, _LEAST_WORK, times * overhead)


@dataclass(frozen=True)
class RoundResult:
    found: Verified | None
    """Smaller than any known."""
    current: Array
    """Where the next round may go on."""
    cost: int
    """How close the round came: violated conditions."""
    work: float
    fewest_rows: int | None = None
    """Of the detecting arrays that it reached, whether or not a smaller one is known."""
