"""One array under annealing, with the same methods as `Annealer`, and its compiled loop."""

from math import ceil, log

import numpy as np

from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.random import uniform
from dtasat.kernels.tables import NONE, Table
from dtasat.methods.annealing.locating.changes import (
    cost_of_toggling,
    insert,
    may_cost_at_most,
    set_cell,
    toggle,
)
from dtasat.methods.annealing.locating.moves import plan_move
from dtasat.methods.annealing.locating.state import LocatingState, Symmetry, new_state
from dtasat.methods.annealing.rounds import Regime
from dtasat.problem import Array, Problem

TICKS_PER_UNIT = 120_000_000
"""A tick is about one look-up in the hash table. A unit of work is about a second of them."""
# A look-up is slower in a table that outgrows the processor's caches: by one tick for each so many
# interactions, up to a limit.
_INTERACTIONS_PER_EXTRA_TICK, _MOST_SLOWDOWN = 300_000, 5

_TEMPERATURES = 0.26, 0.32, 0.29
"""For each regime."""
# For the choice of a row to drop. Each costs a look-up for every set of t factors.
_ROWS_COMPARED, _MOST_LOOK_UPS_TO_COMPARE = 24, 500_000
_TICKS_TO_SET_UP_A_ROW = 2_000


class LocatingAnnealer:
    rows_per_added_row = 8

    def __init__(
        self,
        problem: Problem,
        array: Table,
        random: np.random.Generator,
        examples: Array,
        symmetry: Symmetry | None = None,
    ) -> None:
        self._random = random
        seed = int(random.integers(2**62))
        self.state = state = new_state(problem, array, seed, examples, symmetry)
        self._kept = np.ones(len(array), bool)
        # A row with a pinned cell is needed for something that the kernel does not count.
        self._droppable = np.zeros(len(array), bool)
        self._droppable[state.rows] = True
        self._droppable &= state.movable.sum(axis=1) == state.movable.any(axis=0).sum()
        self._droppable[: len(problem.fixed)] = False
        _fill_table(state)
        rows, interactions = len(array) + len(examples), len(state.signature)
        slowdown = min(1 + interactions // _INTERACTIONS_PER_EXTRA_TICK, _MOST_SLOWDOWN)
        self._ticks_per_unit = TICKS_PER_UNIT // slowdown
        set_up_ticks = rows * (_TICKS_TO_SET_UP_A_ROW + 4 * len(state.factors))
        set_up_ticks += interactions * (40 if examples else 8)
        state.counters.work += set_up_ticks // slowdown  # Setting up goes through it in order.
        self.set_up_work = self.work

    @property
    def cost(self) -> int:
        """0 for a locating array."""
        return self.state.counters.cost

    @property
    def lowest_cost(self) -> int:
        """In the last `repair`."""
        return self.state.counters.lowest_cost

    @property
    def work(self) -> float:
        return self.state.counters.work / self._ticks_per_unit

    @property
    def array(self) -> Table:
        return np.asarray(self.state.cells[self._kept])

    def drop_least_useful(self, rows: int) -> bool:
        """Each is the least useful of a few: the more go at once, the fewer. False if none may."""
        rows = min(rows, int(self._droppable.sum()), self.state.counters.rows - 1)
        compared = min(_ROWS_COMPARED, _MOST_LOOK_UPS_TO_COMPARE // len(self.state.factors))
        for _ in range(rows):
            droppable = self._random.permutation(np.flatnonzero(self._droppable))
            candidates = droppable[: 1 + compared // rows**2]
            row = _drop_least_useful(self.state, candidates.astype(np.int64))
            self._kept[row] = self._droppable[row] = False
            self.state.counters.work += 5 * _TICKS_TO_SET_UP_A_ROW
        return rows > 0

    def repair(self, until_work: float, regime: Regime = Regime.WEIGHTED) -> bool:
        """Anneal until the array is locating. False if the work ran out first."""
        return self.repair_at(_TEMPERATURES[regime], until_work)

    def repair_at(self, temperature: float, until_work: float) -> bool:
        _anneal(self.state, temperature, ceil(until_work * self._ticks_per_unit))
        return not self.cost

    def repair_roughly(self, work: float) -> None:
        self.repair(self.work + work)


@entry_point
def _fill_table(s: LocatingState) -> None:
    for interaction in range(len(s.signature)):
        insert(s, interaction)


@entry_point
def _anneal(s: LocatingState, temperature: float, until_work: int) -> None:
    """Until nothing is bad, or the work is done."""
    order, s.counters.lowest_cost = len(s.symmetry.elements), s.counters.cost
    while s.counters.cost and s.counters.work < until_work:
        row = plan_move(s)
        if row == NONE:
            continue
        # Metropolis's rule, with the random number drawn first. Under a group, each image of a row
        # costs about as much as the row itself.
        most = -temperature * log(uniform(s.random))
        is_simple = s.plan.counters.changes == 1 and s.factor_of[_new_pair(s, 0)] < len(s.around)
        if is_simple and not may_cost_at_most(s, row, _new_pair(s, 0), int(most)):
            continue
        before, changes = s.counters.cost, _make_move(s, row)
        if s.counters.cost > before + most * order:  # Take it back.
            for change in range(changes - 1, -1, -1):
                set_cell(s, s.undoing[change, 0], s.undoing[change, 1])
        s.counters.lowest_cost = min(s.counters.lowest_cost, s.counters.cost)


@helper
def _make_move(s: LocatingState, row: int) -> int:
    """In the row and in its images. Returns how many changes it has put into `undoing`."""
    changes = 0
    for change in range(s.plan.counters.changes):
        if not s.symmetry.allowed[row, _new_pair(s, change)]:
            break
        for element in range(len(s.symmetry.elements)):
            image = s.symmetry.row_images[element, row]
            pair = s.symmetry.elements[element, _new_pair(s, change)]
            s.undoing[changes, 0] = image
            s.undoing[changes, 1] = s.offsets[s.factor_of[pair]] + s.cells[image, s.factor_of[pair]]
            changes += 1
            set_cell(s, image, pair)
    return changes


@entry_point
def _drop_least_useful(s: LocatingState, candidates: Table) -> int:
    """Of these rows, the one whose loss seems to cost the least. Returns it."""
    best, best_cost = NONE, 2**62
    for row in candidates:
        cost = 0
        for factors in range(len(s.factors)):
            cost += cost_of_toggling(s, _held(s, row, factors), row)
        if cost < best_cost:
            best, best_cost = row, cost
    for factors in range(len(s.factors)):
        toggle(s, _held(s, best, factors), best)
    s.counters.work += 2 * len(candidates) * len(s.factors)
    s.counters.rows -= 1
    for at in range(s.counters.rows):
        if s.rows[at] == best:
            s.rows[at] = s.rows[s.counters.rows]
    return best


@inlined
def _new_pair(s: LocatingState, change: int) -> int:
    return int(s.plan.new_pair[s.factor_of[s.plan.lost_pairs[change]]])


@inlined
def _held(s: LocatingState, row: int, factors: int) -> int:
    """The interaction that the row has on this set of factors."""
    number = s.first[factors]
    for at in range(s.factors.shape[1]):
        number += s.cells[row, s.factors[factors, at]] * s.strides[factors, at]
    return int(number)
