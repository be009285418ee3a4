"""A pool of conditions, in which those that exclude a given one are found all at once.

A condition is known by the pairs that it rules out under unit propagation. Two conditions are
*exclusive* if between them they rule out every level of some factor, and otherwise they *fit*. One
*implies* another if it rules out all that the other's literals do. Whatever serves it then serves
the other, so a pool keeps only the stronger one.

Both relations come from one table, which has for each pair the set of the conditions that rule it
out. Propagation is not complete, so two conditions that fit may still have no test in common.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dtasat.constraints.propagation import PartialRow, assume, charge_steps, undo
from dtasat.constraints.regions import Condition
from dtasat.kernels.bits import (
    BLOCK_WORDS,
    Block,
    contains,
    filled,
    flip,
    load,
    members,
    occupied,
    store,
)
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.tables import NONE, Table, empty_sets
from dtasat.work import charge

BLOCKS_PER_UNIT = 400_000_000
_MOST_CONDITIONS = 60_000
_MOST_BITS = 200_000_000
_SAMPLE_FOR_DEGREES = 1_000


class Pool(NamedTuple):
    """Its conditions go by number."""

    literals: Table  # [condition, position], padded with NONE
    ruled_out: Table  # condition -> set of pairs
    ruling_out: Table  # pair -> set of conditions
    everything: Table  # [0] -> the set of all conditions
    offsets: Table
    factor_of: Table


def size_of(pool: Pool) -> int:
    return len(pool.literals)


def condition_at(pool: Pool, number: int) -> Condition:
    return tuple(literal for literal in pool.literals[number].tolist() if literal != NONE)


def as_table(conditions: Sequence[Condition], length: int) -> Table:
    padded = [each + (NONE,) * (length - len(each)) for each in conditions]
    return np.array(padded, np.int32).reshape(len(padded), length)


def as_flags(sets: Table, size: int) -> Table:
    """A set, or a table of sets, with one Boolean for each possible member."""
    return np.unpackbits(sets.view(np.uint8), axis=-1, count=size, bitorder="little").view(bool)


def sizes_of(sets: Table) -> Table:
    return np.asarray(np.bitwise_count(sets.view(np.uint64)).sum(axis=-1, dtype=np.int64))


def new_pool(listed: Table, row: PartialRow, inside: Condition = (), prunes: bool = True) -> Pool:
    """Those of the listed conditions that force the literals `inside`, in order.

    If it `prunes`, it leaves out those that an earlier one implies, and stops at a limit.
    """
    room, pairs = len(listed), len(row.factor_of)
    if prunes:
        room = min(room, _MOST_CONDITIONS, _MOST_BITS // pairs)
    pool = Pool(
        literals=np.empty((room, listed.shape[1]), np.int32),
        ruled_out=empty_sets(room, pairs),
        ruling_out=empty_sets(pairs, room),
        everything=empty_sets(1, room),
        offsets=row.offsets,
        factor_of=row.factor_of,
    )
    listed = np.ascontiguousarray(listed, np.int32)
    size = _fill(pool, row, listed, np.array(inside, np.int64), prunes)
    charge_steps(row)
    ruling_out, everything = empty_sets(pairs, size), empty_sets(1, size)
    ruling_out[:] = pool.ruling_out[:, : ruling_out.shape[1]]
    everything[:] = pool.everything[:, : everything.shape[1]]
    return pool._replace(
        literals=pool.literals[:size],
        ruled_out=pool.ruled_out[:size],
        ruling_out=ruling_out,
        everything=everything,
    )


def implying(pool: Pool, conditions: Sequence[Condition]) -> Table:
    """For each of these, the set of the pool's conditions that imply it."""
    sets = empty_sets(len(conditions), size_of(pool))
    _find_implying(pool, as_table(conditions, pool.literals.shape[1]), sets)
    return sets


def fitting(pool: Pool, ruled_out: Table) -> Table:
    """For each set of pairs, the set of the conditions that fit with one that rules those out."""
    sets = empty_sets(len(ruled_out), size_of(pool))
    blocks = sum(find_fitting(pool, pairs, sets, place) for place, pairs in enumerate(ruled_out))
    charge(blocks / BLOCKS_PER_UNIT)
    return sets


def served_by(pool: Pool, rows: Table) -> Table:
    """Row -> the set of the conditions that it serves."""
    served = empty_sets(len(rows), size_of(pool))
    charge(rows.size * (1 + served.shape[1] // BLOCK_WORDS) / BLOCKS_PER_UNIT)
    _find_served(pool, np.ascontiguousarray(rows + pool.offsets[:-1], np.int64), served)
    return served


def counts_in(sets: Table, size: int) -> Table:
    """For each possible member, how many of the sets have it."""
    counts = np.zeros(size, np.int64)
    charge(_count_members(sets, counts) / BLOCKS_PER_UNIT)
    return counts


def by_degree(pool: Pool, row: PartialRow, random: np.random.Generator) -> Pool:
    """Those first that fit with the fewest others, as far as a sample tells."""
    sample = random.permutation(size_of(pool))[:_SAMPLE_FOR_DEGREES]
    degrees = counts_in(fitting(pool, pool.ruled_out[sample]), size_of(pool))
    return new_pool(pool.literals[np.argsort(degrees, kind="stable")], row, prunes=False)


@entry_point
def _fill(pool: Pool, p: PartialRow, listed: Table, inside: Table, prunes: bool) -> int:
    """Returns how many conditions it has taken."""
    size, empty = 0, p.counters.assigned
    for number in range(len(listed)):
        if size == len(pool.literals):
            break
        p.counters.steps += 2 + size // 256
        if prunes and _is_implied(pool, size, listed, number):
            continue
        if _assume_all(p, listed, number) and _are_true(p, inside):
            for position in range(listed.shape[1]):
                pool.literals[size, position] = listed[number, position]
            _record_ruled_out(pool, p, size)
            size += 1
        undo(p, empty)
    return size


@inlined
def _is_implied(pool: Pool, size: int, listed: Table, number: int) -> bool:
    word = 0
    while 64 * word < size and not occupied(_implying_block(pool, listed, number, word)):
        word += BLOCK_WORDS
    return 64 * word < size


@entry_point
def _find_implying(pool: Pool, listed: Table, sets: Table) -> None:
    for number in range(len(listed)):
        for word in range(0, sets.shape[1], BLOCK_WORDS):
            store(sets, number, word, _implying_block(pool, listed, number, word))


@inlined
def _implying_block(pool: Pool, listed: Table, number: int, word: int) -> Block:
    conditions = load(pool.everything, 0, word)
    for position in range(listed.shape[1]):
        literal = listed[number, position]
        if literal == NONE:
            break
        pair, factor = literal >> 1, pool.factor_of[literal >> 1]
        if literal & 1:
            conditions = conditions & load(pool.ruling_out, pair, word)
        else:
            for other in range(pool.offsets[factor], pool.offsets[factor + 1]):
                if other != pair:
                    conditions = conditions & load(pool.ruling_out, other, word)
    return conditions


@inlined
def _assume_all(p: PartialRow, listed: Table, number: int) -> bool:
    for position in range(listed.shape[1]):
        literal = listed[number, position]
        if literal != NONE and not assume(p, literal):
            return False
    return True


@inlined
def _are_true(p: PartialRow, literals: Table) -> bool:
    are_true = True
    for literal in literals:
        are_true &= p.is_true[literal]
    return are_true


@inlined
def _record_ruled_out(pool: Pool, p: PartialRow, condition: int) -> None:
    flip(pool.everything[0], condition)
    p.counters.steps += p.counters.assigned
    for at in range(p.counters.assigned):
        literal = p.trail[at]
        if literal & 1 and literal >> 1 < len(pool.factor_of):
            flip(pool.ruled_out[condition], literal >> 1)
            flip(pool.ruling_out[literal >> 1], condition)


@entry_point
def find_fitting(pool: Pool, ruled_out: Table, sets: Table, place: int) -> int:
    """Make `sets[place]` the conditions that fit with one that rules out these pairs.

    Returns the number of blocks that this went through.
    """
    words, factor, factors = sets.shape[1], NONE, 1
    for word in range(0, words, BLOCK_WORDS):
        store(sets, place, word, load(pool.everything, 0, word))
    for w in range(len(ruled_out)):
        for pair in members(ruled_out[w], w):
            if pool.factor_of[pair] != factor:
                factor, factors = pool.factor_of[pair], factors + 1
                _drop_those_without_a_level(pool, ruled_out, factor, sets, place)
    return int(factors * (2 + words // BLOCK_WORDS))


@helper
def _drop_those_without_a_level(
    pool: Pool, ruled_out: Table, factor: int, sets: Table, place: int
) -> None:
    """The conditions that rule out all the levels of the factor that are left."""
    first, end = pool.offsets[factor], pool.offsets[factor + 1]
    while first < end and contains(ruled_out, first):
        first += 1
    while end > first and contains(ruled_out, end - 1):
        end -= 1
    if end == first + 1:  # The usual case.
        for word in range(0, sets.shape[1], BLOCK_WORDS):
            store(sets, place, word, load(sets, place, word) & ~load(pool.ruling_out, first, word))
        return
    for word in range(0, sets.shape[1], BLOCK_WORDS):
        exclusive = filled(-1)
        for pair in range(first, end):
            if not contains(ruled_out, pair):
                exclusive = exclusive & load(pool.ruling_out, pair, word)
        store(sets, place, word, load(sets, place, word) & ~exclusive)


@entry_point
def _find_served(pool: Pool, cells: Table, served: Table) -> None:
    for row in range(len(cells)):
        for word in range(0, served.shape[1], BLOCK_WORDS):
            conditions = load(pool.everything, 0, word)
            for factor in range(cells.shape[1]):
                conditions = conditions & ~load(pool.ruling_out, cells[row, factor], word)
            store(served, row, word, conditions)


@entry_point
def _count_members(sets: Table, counts: Table) -> int:
    """Returns the steps that it took."""
    steps = sets.size
    for place in range(len(sets)):
        for w in range(sets.shape[1]):
            for member in members(sets[place, w], w):
                counts[member] += 1
                steps += 1
    return steps // 2
