"""What an array that solves a problem shows of its constraints, and the pools that come from it.

The array serves every condition that is asked for, so its rows are *examples* that stand in for a
solver. At strength 2 or more, two covered levels that are never together in it are together in no
valid test. With a clause for each such *nogood*, propagation sees far more.
"""

from collections.abc import Sequence
from copy import copy

import numpy as np

from dtasat.constraints.propagation import PartialRow, Propagator, assume, charge_steps, undo
from dtasat.constraints.regions import Condition
from dtasat.constraints.violations import scarce_conditions
from dtasat.kernels.bits import BLOCK_WORDS, flip, load, members, store
from dtasat.kernels.jit import entry_point
from dtasat.kernels.tables import NONE, Table, empty_sets, first_members, pair_sets
from dtasat.problem import Array, Problem
from dtasat.regions.pools import BLOCKS_PER_UNIT, Pool, as_flags, as_table, new_pool, sizes_of
from dtasat.work import charge

_WORK_OF_A_CELL, _WORK_OF_A_LISTED_CONDITION, _WORK_OF_SOME_NOGOODS = 1e-7, 2e-7, 1e-4


class Examples:
    def __init__(self, problem: Problem, array: Array, seed: int) -> None:
        """For a detecting core problem. Only rows without a ~ value count. It must have one."""
        charge(len(array) * problem.k * _WORK_OF_A_CELL)
        self.problem, self.random = problem.ordinary, np.random.default_rng(seed)
        self.rows = np.array(list(filter(problem.is_ordinary, array)), np.int64)
        self._propagator = Propagator(self.problem, ())
        self.nogoods: list[Condition] = []
        if problem.t > 1:
            self._find_nogoods()
        self._strengths = np.zeros(2 * problem.offsets[-1] + 1, np.int64)
        """How much each literal forces. The last is for NONE."""
        _measure_strengths(self.row, self._strengths)

    @property
    def row(self) -> PartialRow:
        return self._propagator.row

    def for_problem(self, weaker: Problem) -> "Examples":
        """One with the same constraints, which the array solves too."""
        examples = copy(self)
        examples.problem = weaker
        return examples

    def new_seed(self) -> int:
        return int(self.random.integers(2**62))

    def lacking(self, rows: Table, among: Table, spare: int = 0) -> Table:
        """The conditions that one of the examples `among` serves, and that lack some of the `rows`.

        With `spare`, they ask for so many rows more than the separation. If they are very many,
        this is a sample.
        """
        least = self.problem.separation + spare
        listed, _ = scarce_conditions(self.problem, rows, least, among, self.row, self.new_seed())
        return listed[:, :-1]

    def pool(self, listed: Table, inside: Condition = (), first: Sequence[Condition] = ()) -> Pool:
        """The strongest of those that force the literals `inside`, by falling strength.

        The `first` ones, or stronger ones, are sure to be in it.
        """
        charge(len(listed) * _WORK_OF_A_LISTED_CONDITION)
        # By the sum of its literals' strengths, a condition mostly follows those that imply it.
        listed = listed[np.argsort(-self._strengths[listed].sum(axis=1), kind="stable")]
        pool = new_pool(np.vstack([as_table(first, listed.shape[1]), listed]), self.row, inside)
        order = np.argsort(-sizes_of(pool.ruled_out), kind="stable")
        return new_pool(pool.literals[order], self.row)

    def as_pool(self, conditions: Sequence[Condition]) -> Pool:
        """Just these, in this order."""
        length = max(map(len, conditions), default=0)
        return new_pool(as_table(conditions, length), self.row, prunes=False)

    def _find_nogoods(self) -> None:
        """Those that propagation does not show, with the help of the earlier ones."""
        problem, pairs = self.problem, self.problem.offsets[-1]
        cells, covered = self.rows + self.row.offsets[:-1], sum(problem.covered_levels)
        never_with = empty_sets(covered, pairs)
        never_with[:] = first_members(covered, pairs)
        charge(cells.size * (never_with.shape[1] // BLOCK_WORDS) / BLOCKS_PER_UNIT)
        _strike_off_companions(never_with, cells, pair_sets(cells, pairs))
        pair = _next_with_nogoods(self.row, never_with, 0)
        while pair != NONE:
            others = np.flatnonzero(as_flags(never_with[pair], pairs)).tolist()
            found: list[Condition] = [(2 * pair, 2 * other) for other in others]
            if pair in others:  # No valid test has it at all.
                found = [(2 * pair,)]
            self._propagator.forbid(found)
            self.nogoods += found
            charge(_WORK_OF_SOME_NOGOODS)
            charge_steps(self.row)
            pair = _next_with_nogoods(self.row, never_with, pair + 1)


@entry_point
def _strike_off_companions(never_with: Table, cells: Table, pairs_of: Table) -> None:
    for row in range(len(cells)):
        for factor in range(cells.shape[1]):
            pair = cells[row, factor]
            if pair >= len(never_with):
                break
            for word in range(0, never_with.shape[1], BLOCK_WORDS):
                left = load(never_with, pair, word) & ~load(pairs_of, row, word)
                store(never_with, pair, word, left)


@entry_point
def _next_with_nogoods(p: PartialRow, never_with: Table, first: int) -> int:
    """The next pair that propagation lets have some of its `never_with`. Only those are left."""
    empty = p.counters.assigned
    for pair in range(first, len(never_with)):
        if p.is_true[2 * pair + 1]:
            continue
        if not assume(p, 2 * pair):
            undo(p, empty)
            return pair
        left = 0
        for w in range(never_with.shape[1]):
            for other in members(never_with[pair, w], w):
                if p.is_true[2 * other + 1]:
                    flip(never_with[pair], other)
            left |= never_with[pair, w]
        undo(p, empty)
        if left:
            return pair
    return NONE


@entry_point
def _measure_strengths(p: PartialRow, strengths: Table) -> None:
    empty = p.counters.assigned
    for literal in range(len(strengths) - 1):
        assume(p, literal)
        strengths[literal] = p.counters.assigned - empty
        undo(p, empty)
