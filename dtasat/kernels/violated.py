"""For a local search whose conditions are numbered: the list of the violated ones, and weights."""

from typing import NamedTuple

import numpy as np

from dtasat.kernels.jit import inlined
from dtasat.kernels.random import Generator, below
from dtasat.kernels.tables import NONE, Record, Table

_RAISES_BETWEEN_DECAYS = 200


class ListCounters(Record):
    length: int
    raises: int


class Violated(NamedTuple):
    listed: Table  # in no order
    place: Table  # condition -> its place in `listed`, or a negative number
    counters: ListCounters


def none_violated(conditions: int) -> Violated:
    place = np.full(conditions, NONE, np.int32)
    return Violated(np.empty_like(place), place, ListCounters())


@inlined
def mark_violated(v: Violated, condition: int) -> None:
    v.listed[v.counters.length], v.place[condition] = condition, v.counters.length
    v.counters.length += 1


@inlined
def mark_satisfied(v: Violated, condition: int) -> None:
    v.counters.length -= 1
    last = v.listed[v.counters.length]
    v.listed[v.place[condition]], v.place[last] = last, v.place[condition]
    v.place[condition] = NONE


@inlined
def random_violated(v: Violated, random: Generator) -> int:
    return int(v.listed[below(random, v.counters.length)])


@inlined
def raise_weight(v: Violated, condition: int, weight: Table, least_weight: Table) -> None:
    """By its least weight, if it is still violated. Now and then, all weights fall by as much."""
    if v.place[condition] >= 0:
        weight[condition] += least_weight[condition]
    v.counters.raises += 1
    if v.counters.raises % _RAISES_BETWEEN_DECAYS == 0:
        for each in range(len(weight)):
            weight[each] = max(least_weight[each], weight[each] - least_weight[each])
