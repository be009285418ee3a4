"""A compiled first look at a large array, for all last pairs of one prefix at a time.

It sorts the prefix's rows by the level of each later factor, which gives the rows of each
interaction. It passes those that are plainly safe, and leaves the verdict on all others to
`hiding`. So it knows of constraints only what unit propagation shows.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from dtasat.kernels.bits import (
    BLOCK_WORDS,
    filled,
    load,
    members,
    occupied,
    population,
    store,
    word_of,
)
from dtasat.kernels.jit import entry_point, inlined
from dtasat.problem import Array, Problem
from dtasat.verification.effort import HidingBudget
from dtasat.verification.solver import Consequences, solver_for

Table = Any
_SAMPLE = 63
"""For d > 1, the rows of an interaction that are looked at. If enough escape there, it is safe."""
# Places in `totals`: the fewest rows of an interaction that was passed, whether the array may still
# be super-simple, and the steps that are left of the budget.
_INDEX, _SUPER_SIMPLE, _STEPS_LEFT = range(3)


class Tables(NamedTuple):
    steps_per_interaction: int
    offsets: Table
    columns: Table  # [factor, row] -> level
    rows: Table  # row -> set of pairs
    rows_of: Table  # pair -> set of rows
    ignored: Table  # pair -> the pairs that cannot hide it: its factor's, and those that it forces
    excluded: Table  # pair -> the pairs that no valid test holds with it
    totals: Table
    doubtful: Table  # the result: last pairs
    unsettled: Table  # or the pairs before those
    # Scratch space:
    prefix_rows: Table  # as a set
    sorted_rows: Table
    ends: Table
    allowed: Table  # the pairs that might hide the interaction; then the same for its prefix
    hits: Table  # pair -> the sampled rows that hold it
    left: Table  # by depth: the sampled rows that still escape
    tried: Table  # by depth: the last pair tried


class Screen:
    def __init__(
        self,
        core: Problem,
        array: Array,
        implied: Sequence[Consequences],
        measuring: bool,
        budget: HidingBudget,
    ) -> None:
        """`implied` has an entry for each covered pair. The others are left out here."""
        k = len(core.covered)
        self._core, self._budget, pairs = core, budget, core.offsets[k]
        self._words = -(-pairs // (64 * BLOCK_WORDS)) * BLOCK_WORDS
        offsets = np.array(core.offsets[: k + 1], np.int64)
        levels = np.array(array, np.int64).reshape(len(array), core.k)[:, :k]
        holds = np.zeros((-(-len(array) // 64) * 64, 64 * self._words), bool)
        np.put_along_axis(holds[: len(array)], levels + offsets[:-1], True, axis=1)
        solver, depths = solver_for(core.ordinary), min(core.d, _SAMPLE) + 1
        self._factor_of = solver.factor_of
        own = (solver.pairs_of[factor] for factor in solver.factor_of[:pairs])
        self._tables = Tables(
            steps_per_interaction=budget.per_interaction,
            offsets=offsets,
            columns=np.ascontiguousarray(levels.T),
            rows=np.packbits(holds[: len(array)], axis=1, bitorder="little").view(np.int64),
            rows_of=np.packbits(holds.T.copy(), axis=1, bitorder="little").view(np.int64),
            ignored=self._sets([x | each.forced for x, each in zip(own, implied, strict=True)]),
            excluded=self._sets([each.excluded for each in implied]),
            totals=np.array([len(array), measuring, 0], np.int64),
            doubtful=np.zeros(pairs, np.int64),
            unsettled=np.zeros(pairs, np.int64),
            prefix_rows=np.zeros(len(holds) // 64, np.int64),
            sorted_rows=np.zeros(len(array), np.int64),
            ends=np.zeros(max(core.levels) + 1, np.int64),
            allowed=np.zeros((2, self._words), np.int64),
            hits=np.zeros(pairs, np.int64),
            left=np.zeros(depths, np.int64),
            tried=np.zeros(depths, np.int64),
        )

    @property
    def index(self) -> int:
        """Among the interactions that were passed."""
        return int(self._tables.totals[_INDEX])

    @property
    def super_simple(self) -> bool:
        return bool(self._tables.totals[_SUPER_SIMPLE])

    def asks_for_one_row(self, least: int) -> bool:
        """And for nothing else. Then the pairs of a prefix's rows settle all its interactions."""
        return (self._core.d, least) == (0, 1) and not self.super_simple

    def unsettled(
        self, prefix: Sequence[int], numbers: Sequence[int], factors: Sequence[int]
    ) -> Iterator[tuple[int, list[int]]]:
        """The last pairs but one, of these factors, that have no row or a `doubtful` last pair."""
        longer, rows = np.array([*prefix, 0], np.int64), np.array(numbers, np.int64)
        count = _list_unsettled(self._tables, longer, rows, factors[0], factors[-1] + 1)
        return self._with_rows(self._tables.unsettled[:count].tolist(), rows)

    def doubtful(
        self, prefix: Sequence[int], numbers: Sequence[int], first: int, least: int
    ) -> Iterator[tuple[int, list[int]]]:
        """The last pairs, from factor `first` on, with which fewer than `least` rows may escape.

        Each comes with those of the prefix's rows that hold it.
        """
        chosen = np.array(prefix, np.int64), np.array(numbers, np.int64)
        totals = self._tables.totals
        totals[_STEPS_LEFT] = self._budget.left
        if self.asks_for_one_row(least):
            count = _list_uncovered(self._tables, *chosen, first)
        else:
            count = _screen(self._tables, *chosen, first, self._core.d, least)
        self._budget.spend(self._budget.left - int(totals[_STEPS_LEFT]))
        return self._with_rows(self._tables.doubtful[:count].tolist(), chosen[1])

    def _with_rows(self, pairs: list[int], rows: Table) -> Iterator[tuple[int, list[int]]]:
        for pair in pairs:
            factor = self._factor_of[pair]
            has_it = self._tables.columns[factor].take(rows) == pair - self._core.offsets[factor]
            yield pair, rows[has_it].tolist()

    def _sets(self, masks: list[int]) -> Table:
        covered = (1 << len(masks)) - 1
        data = b"".join((mask & covered).to_bytes(8 * self._words, "little") for mask in masks)
        return np.frombuffer(bytearray(data), np.int64).reshape(len(masks), self._words)


@inlined
def _one_pair_may_hide(s: Tables, start: int, end: int, least: int) -> bool:
    """A pair that misses fewer than `least` rows misses none in one of `least` groups."""
    for word in range(0, s.rows.shape[1], BLOCK_WORDS):
        suspects = filled(0)
        for group in range(least):
            common, at = load(s.allowed, 0, word), start + group
            while at < end and occupied(common):
                common, at = common & load(s.rows, s.sorted_rows[at], word), at + least
            suspects = suspects | common
        if not occupied(suspects):
            continue
        for place in range(BLOCK_WORDS):
            bits = word_of(suspects, place)
            while bits:
                bit, escaping = bits & -bits, 0
                bits ^= bit
                for at in range(start, end):
                    escaping += s.rows[s.sorted_rows[at], word + place] & bit == 0
                if escaping < least:
                    return True
    return False


@inlined
def _d_pairs_may_hide(s: Tables, start: int, end: int, d: int, least: int) -> bool:
    """The branching of `hiding`, on a sample of the rows that fits into one word."""
    size, pairs = min(end - start, _SAMPLE), len(s.hits)
    if size < least or d >= _SAMPLE:
        return True
    for pair in range(pairs):
        s.hits[pair] = 0
    for n in range(size):
        for factor in range(len(s.columns)):
            pair = s.offsets[factor] + s.columns[factor, s.sorted_rows[start + n]]
            s.hits[pair] |= (s.allowed[0, pair >> 6] >> (pair & 63) & 1) << n
    depth, s.left[0], s.tried[0] = 0, (1 << size) - 1, -1
    while depth >= 0:
        surplus, pair = population(s.left[depth]) - least + 1, s.tried[depth] + 1
        if surplus <= 0 or s.totals[_STEPS_LEFT] < 0:
            return True
        # Some pair must do its share of the work that is left.
        while pair < pairs and population(s.hits[pair] & s.left[depth]) * (d - depth) < surplus:
            pair += 1
        s.totals[_STEPS_LEFT] -= pair - s.tried[depth]
        if pair == pairs:
            depth -= 1
        else:
            s.tried[depth], s.tried[depth + 1] = pair, -1
            s.left[depth + 1] = s.left[depth] & ~s.hits[pair]
            depth += 1
    return False


@inlined
def _rows_share_a_pair(s: Tables, start: int, end: int) -> bool:
    for w in range(s.rows.shape[1]):
        seen = 0
        for at in range(start, end):
            if seen & s.rows[s.sorted_rows[at], w]:
                return True
            seen |= s.rows[s.sorted_rows[at], w] & s.allowed[0, w]
    return False


@inlined
def _sort_by_level(s: Tables, numbers: Table, factor: int) -> None:
    """A counting sort into `sorted_rows`, after which each level's rows end at its `ends`."""
    width = s.offsets[factor + 1] - s.offsets[factor]
    for level in range(width + 1):
        s.ends[level] = 0
    for row in numbers:
        s.ends[s.columns[factor, row] + 1] += 1
    for level in range(width):
        s.ends[level + 1] += s.ends[level]
    for row in numbers:
        s.sorted_rows[s.ends[s.columns[factor, row]]] = row
        s.ends[s.columns[factor, row]] += 1


@inlined
def _count_by_level(s: Tables, factor: int) -> None:
    """The same `ends` without the sorting, 64 rows at a time."""
    end = 0
    for pair in range(s.offsets[factor], s.offsets[factor + 1]):
        for w in range(len(s.prefix_rows)):
            end += population(s.prefix_rows[w] & s.rows_of[pair, w])
        s.ends[pair - s.offsets[factor]] = end


@inlined
def _is_excluded(s: Tables, prefix: Table, pair: int) -> bool:
    excluded = s.excluded[pair, pair >> 6]
    for other in prefix:
        excluded |= s.excluded[other, pair >> 6]
        # Propagation may see it from one side only.
        if s.excluded[pair, other >> 6] >> (other & 63) & 1:
            return True
    return bool(excluded >> (pair & 63) & 1)


@entry_point
def _list_unsettled(s: Tables, longer: Table, numbers: Table, first: int, end: int) -> int:
    """Fill `unsettled`, and return how many pairs it has. `longer` is the prefix and one place."""
    found = 0
    for factor in range(first, end):
        _sort_by_level(s, numbers, factor)
        for pair in range(s.offsets[factor], s.offsets[factor + 1]):
            if _is_excluded(s, longer[:-1], pair):
                continue
            level, longer[-1] = pair - s.offsets[factor], pair
            rows = s.sorted_rows[s.ends[level - 1] if level else 0 : s.ends[level]]
            if not len(rows) or _uncovered(s, longer, rows, factor + 1):
                s.unsettled[found] = pair
                found += 1
    return found


@entry_point
def _list_uncovered(s: Tables, prefix: Table, numbers: Table, first: int) -> int:
    """Like `_screen`, where one row is all that an interaction needs."""
    return _uncovered(s, prefix, numbers, first)


@inlined
def _uncovered(s: Tables, prefix: Table, numbers: Table, first: int) -> int:
    found, start, end = 0, s.offsets[first], s.offsets[-1]
    for word in range(start // (64 * BLOCK_WORDS) * BLOCK_WORDS, s.rows.shape[1], BLOCK_WORDS):
        settled = filled(0)
        for other in prefix:
            settled = settled | load(s.excluded, other, word)
        for row in numbers:
            settled = settled | load(s.rows, row, word)
        for place in range(BLOCK_WORDS):
            for pair in members(~word_of(settled, place), word + place):
                if start <= pair < end and not _is_excluded(s, prefix, pair):
                    s.doubtful[found] = pair
                    found += 1
    return found


@entry_point
def _screen(s: Tables, prefix: Table, numbers: Table, first: int, d: int, least: int) -> int:
    """Fill `doubtful`, and return how many pairs it has."""
    found, words = 0, s.rows.shape[1]
    for w in range(words):
        s.allowed[1, w] = -1
        for other in prefix:
            s.allowed[1, w] &= ~s.ignored[other, w]
    for w in range(len(s.prefix_rows)):
        s.prefix_rows[w] = 0
    for row in numbers:
        s.prefix_rows[row >> 6] |= 1 << (row & 63)
    for factor in range(first, len(s.columns)):
        width = s.offsets[factor + 1] - s.offsets[factor]
        if d or s.totals[_SUPER_SIMPLE] or width * len(s.prefix_rows) > len(numbers):
            _sort_by_level(s, numbers, factor)
        else:
            _count_by_level(s, factor)
        for level in range(width):
            pair, end = s.offsets[factor] + level, s.ends[level]
            start = s.ends[level - 1] if level else 0
            if _is_excluded(s, prefix, pair):
                continue
            if d or s.totals[_SUPER_SIMPLE]:
                for word in range(0, words, BLOCK_WORDS):
                    ignored = load(s.ignored, pair, word)
                    store(s.allowed, 0, word, load(s.allowed, 1, word) & ~ignored)
            if s.totals[_SUPER_SIMPLE] and _rows_share_a_pair(s, start, end):
                s.totals[_SUPER_SIMPLE] = 0
            doubtful = end - start < max(1, least)
            if not doubtful and least and d == 1:
                doubtful = _one_pair_may_hide(s, start, end, least)
            elif not doubtful and least and d:
                doubtful = _d_pairs_may_hide(s, start, end, d, least)
            if doubtful:
                s.doubtful[found] = pair
                found += 1
            else:
                s.totals[_INDEX] = min(s.totals[_INDEX], end - start)
                s.totals[_STEPS_LEFT] += s.steps_per_interaction
    return found
