"""The phases of a search, and the weights of all methods side by side.

No method is best for all models, and which one is shows only as the search goes on. So all that
apply run, and the pool gives each work in proportion to its weight. The unit is the weight of
annealing down from the best array. A heuristic gains by making that array. Exact search gains at
first, as the gap closes, and while the heuristics are stuck. How a method divides its own work is
in that method's file.

The numbers were tuned on the size benchmark (docs/benchmarks.md). They affect how soon an answer
comes, and never whether it is right.
"""

from dataclasses import dataclass
from enum import IntEnum, auto


class Phase(IntEnum):
    """A good array comes first. A phase begins once the heuristics before it are under way."""

    CONSTRUCTION = auto()
    FIRST_ARRAY = auto()
    FIRST_ROUND = auto()
    MAIN = auto()


SMALL_CLAUSES = 60_000
"""Exact search settles such a formula within a second or so, and does not wait for annealing."""

# Heuristics.

FIRST_ARRAY = 6.0
"""Constructions and the greedy pass, while all others wait for them."""
ANNEALING = 1.0
GAINING_BONUS = 6.0
"""For a descent's first few rounds, and for as many after each smaller array."""
LEADER_BONUS = 2.0
"""The descent that made the best array is the likeliest to make the next."""
LEAST_NEARBY_ANNEALING = 0.02
"""Descents from constructions weigh as much as the main one until they lag."""
THINNING = 6.0
"""It is soon done with each array, and nothing else makes a locating one of it."""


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


# Most of the best arrays of uniform types have a group, but a lucky trial may be long in coming.
GROUPS = TrialShare(weight=4.0, patience=30.0, first_work=0.006)
GROUPS_OF_A_LOCATING_ARRAY = TrialShare(weight=4.0, patience=30.0, first_work=0.003)
# In a mixed type much stays in place, and a group seldom helps.
GROUPS_OF_A_MIXED_TYPE = TrialShare(weight=0.3, patience=2.0, first_work=0.006)
# One more orbit comes all at once, so how close a group came says less.
COLUMN_ORBITS = TrialShare(weight=8.0, patience=20.0, first_work=0.04, rank_exponent=0.9)
# There are only two kinds of family, and they soon get as far as they will.
HASH_FAMILIES = TrialShare(weight=4.0, patience=0.5, first_work=0.05)
TRIALS_FOR_A_WEAKER_PROPERTY = 1 / 16
"""Those that give detecting arrays, which seldom beat an annealed locating one."""

# Proving, beside the heuristics.

MOST_CLAUSES = 1_000_000
"""A larger formula would not leave the heuristics their share of time and memory."""
MOST_HOPEFUL_CLAUSES = MOST_CLAUSES // 2
"""Past this only crossing has much hope. Where it has none, exact search has its least weight."""
LEAST_EXACT = 0.02
EXACT_AT_GAP_1, GAP_EXPONENT = 16.0, 2.5
"""Each row of the gap between array and bound is a refutation several times as hard as the last,
and only closing the gap pays in full. A gap of 3 weighs as much as annealing, and 8 a tenth."""
EXACT_AT_FIRST = 6.0
"""The first refutations are cheap and raise the bound the most. It is a quarter after one unit."""
EXACT_FOR_ONE_SIZE = 8.0
"""For `solve` one refutation answers, and a wide gap only makes that the likelier answer."""
BOUNDS = 50.0
"""The few seconds of `bound` take one worker at a time, and with this weight they never wait."""
BOUNDS_ON_ONE_WORKER = 4.0
"""There they would stop the heuristics, so they take turns with a descent that is gaining."""
LEAST_SLICES = 0.3
"""Slices stay small however large the problem, and each row that they gain is several for it."""


# Under constraints.


@dataclass(frozen=True)
class Fading:
    weight: float
    patience: float
    """The weight is a quarter after this much work without a gain."""
    least: float

    def after(self, work_in_vain: float) -> float:
        return max(self.least, self.weight / (1 + work_in_vain / self.patience) ** 2)


# In the long run, annealing keeps over half of the work.
EXCLUSIVE_SETS = Fading(weight=4.0, patience=1.0, least=0.1)
PINNING = Fading(weight=4.0, patience=2.0, least=0.6)
REGIONS = Fading(weight=2.0, patience=3.0, least=0.15)
GROWING = Fading(weight=1.0, patience=3.0, least=0.2)
REPAIR = Fading(weight=1.0, patience=2.0, least=0.4)
EXACT_UNDER_CONSTRAINTS = Fading(weight=16.0, patience=0.3, least=0.05)
"""A limit on the weight above. Where a whole formula is not soon refuted, pinning does better."""

RESTORING = 1_000.0
"""An array for a simplified problem counts only once it is verified whole, so that never waits."""
