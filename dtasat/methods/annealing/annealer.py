"""One array under annealing: the kernel, as Python sees it, and the policies that steer it.

There is no cooling schedule. A *policy* is one setting of the kernel's parameters, and a *regime*
is a few policies, one of which is drawn for each short phase: those that accept any move stir the
array up, and those with a low temperature settle it. The search learns which regime suits a model.
"""

from math import ceil

import numpy as np

from dtasat.kernels.tables import Table
from dtasat.methods.annealing.kernel import Policy, anneal, drop_row
from dtasat.methods.annealing.rounds import Regime
from dtasat.methods.annealing.state import FOR_GOOD, new_state
from dtasat.methods.estimates import most_rows_priced
from dtasat.problem import Array, Problem

TICKS_PER_UNIT = 17_000_000
"""The kernel counts its work in ticks. A unit of work is about a second of them.

A tick is one block of a scan. Whatever else adds to `WORK` estimates its own time on that scale.
"""
_PHASE_WORK = 0.01


ALWAYS_MOVE = Policy(tenure=2)
_COOL = 0.7
_POLICIES = {
    # Weights do most for mixed types, whose few hard conditions must win against many easy ones.
    Regime.WEIGHTED: (
        Policy(tenure=1, memory=300),
        Policy(tenure=2, memory=300),
        Policy(temperature=_COOL, memory=300),
    ),
    # In uniform types all conditions are alike, and it pays to stay cool.
    Regime.COOL: (
        Policy(temperature=_COOL, memory=60),
        Policy(temperature=_COOL, memory=20),
        Policy(temperature=_COOL),
        Policy(temperature=0.5),
    ),
    # Among many constraints a move changes dozens of cells, and going uphill undoes too much.
    Regime.DOWNHILL: (Policy(temperature=0.0, memory=FOR_GOOD, distant_rows=64),),
}


class Annealer:
    rows_per_added_row = 16

    def __init__(
        self, problem: Problem, array: Table, random: np.random.Generator, examples: Array
    ) -> None:
        window, room = np.arange(len(array)), most_rows_priced(problem)
        if len(array) > room and not problem.is_plain:
            window = np.sort(random.choice(window, min(len(array), max(1, room // 64) * 64), False))
        self.state = state = new_state(
            problem, array, window, int(random.integers(2**62)), examples
        )
        self._array, self._window, self._random = array.copy(), window, random
        self._kept = np.ones(len(array), bool)
        # A row with a pinned cell is needed for something that the kernel does not count.
        has_no_pin = state.movable.sum(axis=1) == state.movable.any(axis=0).sum()
        self._droppable = state.active & has_no_pin & (window >= len(problem.fixed))
        state.counters.work += state.loss.size // 8  # for making the tables
        self.run(ALWAYS_MOVE, 0)  # This only fills them.
        self.set_up_work = self.work

    @property
    def cost(self) -> int:
        """How many conditions are violated; 0 for a detecting array."""
        return self.state.counters.cost

    @property
    def work(self) -> float:
        return self.state.counters.work / TICKS_PER_UNIT

    @property
    def array(self) -> Table:
        self._array[self._window] = self.state.cells - self.state.offsets[:-1]
        return np.asarray(self._array[self._kept])

    def drop_least_useful(self, rows: int) -> bool:
        """Drop the rows that the fewest conditions depend on. False if no row may go."""
        if not self._droppable.any():
            return False
        usefulness = self.state.loss.sum(axis=1)
        self.state.counters.work += self.state.loss.size // 128
        candidates = np.flatnonzero(self._droppable)
        for row in candidates[np.argsort(usefulness[candidates], kind="stable")[:rows]].tolist():
            self._kept[self._window[row]] = self._droppable[row] = self.state.active[row] = False
            drop_row(self.state, row)
        return True

    def repair(self, until_work: float, regime: Regime = Regime.WEIGHTED) -> bool:
        """Anneal until the array is detecting. False if the work ran out first."""
        return self.repair_by(_POLICIES[regime], until_work)

    def repair_by(self, policies: tuple[Policy, ...], until_work: float) -> bool:
        policy = policies[0]
        while self.cost and self.work < until_work:
            # A larger array needs longer to respond to a policy.
            self.run(policy, min(until_work - self.work, _PHASE_WORK + self.set_up_work))
            policy = policies[self._random.integers(len(policies))]
        return not self.cost

    def run(self, policy: Policy, work: float) -> None:
        """Anneal for this much more work."""
        anneal(self.state, policy, self.state.counters.work + ceil(work * TICKS_PER_UNIT))

    def repair_roughly(self, work: float) -> None:
        """For an array that is still far from detecting."""
        self.run(ALWAYS_MOVE, work)
