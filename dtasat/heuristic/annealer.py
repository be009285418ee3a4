"""One array under annealing: the kernel, from Python."""

from math import ceil
from typing import NamedTuple

import numpy as np

from dtasat.heuristic.kernel import anneal
from dtasat.heuristic.state import COST, LOWEST_COST, WORK, State
from dtasat.heuristic.table import Table

_TICKS_PER_UNIT = 25_000_000


class Policy(NamedTuple):
    """How a step is chosen: among how many violated conditions, and how warily."""

    sample: int
    tenure: int
    temperature: float


import os

POLICIES = [
    Policy(*x) for x in eval(os.environ.get("POL", "[(1,2,1e9),(1,2,1e9),(2,4,1e9),(3,5,.7)]"))
]
_SPELL = float(os.environ.get("SPELL", 0.05))


class Annealer:
    def __init__(self, state: State) -> None:
        self.state = state
        state.counters[WORK] += state.loss.size // 8  # for making the tables
        self.run(POLICIES[0], 0)
        self.set_up_work = self.work

    @property
    def cost(self) -> int:
        """How many conditions are violated; 0 for a detecting array."""
        return int(self.state.counters[COST])

    @property
    def work(self) -> float:
        return int(self.state.counters[WORK]) / _TICKS_PER_UNIT

    @property
    def array(self) -> Table:
        return np.subtract(self.state.cells, self.state.offsets[:-1])

    @property
    def usefulness(self) -> Table:
        """For each row, how many conditions cannot spare it."""
        return np.asarray(self.state.loss.sum(axis=1) // (self.state.t + self.state.d))

    def mend(self, until_work: float, random: np.random.Generator) -> int:
        """Anneal in spells of changing policy, and return the lowest cost met."""
        lowest, turn = self.cost, 0
        while self.cost and self.work < until_work:
            spell = min(until_work - self.work, _SPELL + self.set_up_work)
            lowest = min(lowest, self.run(POLICIES[turn], spell))
            turn = int(random.integers(len(POLICIES)))
        return lowest

    def run(self, policy: Policy, work: float) -> int:
        """Anneal for this much more work, and return the lowest cost met."""
        counters = self.state.counters
        counters[LOWEST_COST] = self.cost
        anneal(self.state, *policy, int(counters[WORK]) + ceil(work * _TICKS_PER_UNIT))
        return int(counters[LOWEST_COST])
