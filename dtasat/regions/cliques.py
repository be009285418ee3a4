"""Tabu search for a large exclusive set: a clique in the graph that joins exclusive conditions.

A step adds a condition that fits with as few members as any does, and drops those members, which
may not return for a few steps. Among equals it leans to the front of the pool. For each condition,
the number of members that fit with it is kept in binary, one set of conditions for each digit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dtasat.kernels.bits import (
    BLOCK_WORDS,
    contains,
    filled,
    flip,
    load,
    members,
    occupied,
    population,
    store,
)
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.random import Generator, below, uniform
from dtasat.kernels.tables import NONE, Record, Table, empty_sets
from dtasat.regions.pools import BLOCKS_PER_UNIT, Pool, as_flags, find_fitting, size_of
from dtasat.work import affordable, record

_TENURE = 10
_STEPS_BETWEEN_KICKS, _FITS_OF_A_KICK, _ANY_FITS = 200, 3, 4
# Counting up carries past a digit 1, and counting down past a 0, so it inverts the digits.
_UP, _DOWN = 0, -1
# The sets in `_Search.sets`.
_MEMBERS, _BEST, _BARRED, _FITTING, _DROPPED, _CHOICES = range(6)


class _Counters(Record):
    size: int
    best_size: int
    steps: int
    blocks: int


class _Search(NamedTuple):
    pool: Pool
    sets: Table
    digits: Table
    tabu: Table  # the conditions that are barred
    counters: _Counters
    random: Generator


def largest_clique(
    pool: Pool, start: Sequence[int], enough: int, work: float, seed: int, patience: int
) -> list[int]:
    """The largest that this much work finds from the `start`, unless it is `enough` before that.

    After `patience` steps the search begins again from nothing.
    """
    size = size_of(pool)
    search = _Search(
        pool,
        sets=empty_sets(6, size),
        digits=empty_sets(max(2, size.bit_length()), size),
        tabu=np.full(_TENURE, NONE, np.int64),
        counters=_Counters(),
        random=Generator(state=seed),
    )
    blocks = int(affordable(work) * BLOCKS_PER_UNIT)
    _search(search, np.array(start, np.int64), enough, blocks, patience)
    record(search.counters.blocks / BLOCKS_PER_UNIT)
    return list(np.flatnonzero(as_flags(search.sets[_BEST], size)).tolist())


@entry_point
def _search(s: _Search, start: Table, enough: int, most_blocks: int, patience: int) -> None:
    """Even with no work left, it goes on while a condition can simply be added."""
    for condition in start:
        if not contains(s.sets[_MEMBERS], condition):
            _add(s, condition)
    while s.counters.best_size < enough:
        s.counters.steps += 1
        has_work_left, fits = s.counters.blocks < most_blocks, 0
        if has_work_left and s.counters.steps % patience == 0:
            for w in range(s.sets.shape[1]):
                for member in members(s.sets[_MEMBERS, w], w):
                    _drop(s, member)
        elif has_work_left and s.counters.steps % _STEPS_BETWEEN_KICKS == 0:
            fits = _FITS_OF_A_KICK
        choices = _find_choices(s, fits)
        while has_work_left and not choices and fits < _ANY_FITS:
            fits += 1
            choices = _find_choices(s, fits)
        if not choices:
            return
        chance = uniform(s.random)
        _add(s, _nth_choice(s, int(chance * chance * chance * choices)))


@helper
def _find_choices(s: _Search, most_fits: int) -> int:
    """How many conditions may be added, and fit with so many members at most."""
    for word in range(0, s.sets.shape[1], BLOCK_WORDS):
        too_many = filled(0)
        if most_fits < _ANY_FITS:
            for digit in range(2, len(s.digits)):
                too_many = too_many | load(s.digits, digit, word)
            ones, twos = load(s.digits, 0, word), load(s.digits, 1, word)
            if most_fits == 0:
                too_many = too_many | ones | twos
            elif most_fits == 1:
                too_many = too_many | twos
            elif most_fits == 2:
                too_many = too_many | (ones & twos)
        barred = too_many | load(s.sets, _BARRED, word) | load(s.sets, _MEMBERS, word)
        store(s.sets, _CHOICES, word, load(s.pool.everything, 0, word) & ~barred)
    choices = 0
    for w in range(s.sets.shape[1]):
        choices += population(s.sets[_CHOICES, w])
    s.counters.blocks += 40 + s.sets.shape[1] * 3
    return choices


@inlined
def _nth_choice(s: _Search, n: int) -> int:
    for w in range(s.sets.shape[1]):
        if n < population(s.sets[_CHOICES, w]):
            for condition in members(s.sets[_CHOICES, w], w):
                if n == 0:
                    return int(condition)
                n -= 1
        n -= population(s.sets[_CHOICES, w])
    return NONE


@helper
def _add(s: _Search, condition: int) -> None:
    _count(s, condition, _UP)
    for word in range(0, s.sets.shape[1], BLOCK_WORDS):
        store(s.sets, _DROPPED, word, load(s.sets, _FITTING, word) & load(s.sets, _MEMBERS, word))
    for w in range(s.sets.shape[1]):
        for member in members(s.sets[_DROPPED, w], w):
            _drop(s, member)
            _bar(s, member)
    flip(s.sets[_MEMBERS], condition)
    s.counters.size += 1
    if s.counters.size > s.counters.best_size:
        s.counters.best_size = s.counters.size
        for word in range(0, s.sets.shape[1], BLOCK_WORDS):
            store(s.sets, _BEST, word, load(s.sets, _MEMBERS, word))


@helper
def _drop(s: _Search, member: int) -> None:
    _count(s, member, _DOWN)
    flip(s.sets[_MEMBERS], member)
    s.counters.size -= 1


@inlined
def _bar(s: _Search, condition: int) -> None:
    """It takes the place of a random one of those that are barred."""
    place = below(s.random, len(s.tabu))
    freed = s.tabu[place]
    if freed != NONE and contains(s.sets[_BARRED], freed):
        flip(s.sets[_BARRED], freed)
    s.tabu[place] = condition
    if not contains(s.sets[_BARRED], condition):
        flip(s.sets[_BARRED], condition)


@helper
def _count(s: _Search, condition: int, direction: int) -> None:
    """Change by one the count of all that fit with it."""
    s.counters.blocks += find_fitting(s.pool, s.pool.ruled_out[condition], s.sets, _FITTING)
    for word in range(0, s.sets.shape[1], BLOCK_WORDS):
        carry, digit = load(s.sets, _FITTING, word), 0
        while occupied(carry):
            before = load(s.digits, digit, word)
            store(s.digits, digit, word, before ^ carry)
            carry, digit = carry & (before ^ filled(direction)), digit + 1
