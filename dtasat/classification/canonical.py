"""Canonical forms and automorphisms, from bliss by way of igraph.

An array becomes a graph with a vertex for each row, pair and column. A row is joined to its pairs,
and a pair to its column.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from math import factorial, prod
from typing import Any

from dtasat.problem import Array, Row

Columns = tuple[Row, ...]
"""An array, column by column."""
Permutation = tuple[int, ...]


def canonical(columns: Columns, widths: Sequence[int]) -> tuple[Columns, Permutation]:
    """The one array that stands for its class, and the order of these rows that gives it."""
    graph, colours = _graph(columns, widths)
    # igraph 1.0 gives the vertices in canonical order.
    vertices, rows = graph.canonical_permutation("fsm", colours), len(columns[0])
    order = tuple(vertex for vertex in vertices if vertex < rows)
    return normal_form(columns, widths, order), order


def normal_form(columns: Columns, widths: Sequence[int], order: Sequence[int]) -> Columns:
    """With the rows in this order, levels numbered as they appear, and equal widths sorted."""
    renumbered = []
    for column in columns:
        names: dict[int, int] = {}
        renumbered.append(tuple([names.setdefault(column[row], len(names)) for row in order]))
    places = sorted(range(len(widths)), key=widths.__getitem__)
    ranked = sorted(zip(widths, renumbered, strict=True))
    return tuple(column for _, (_, column) in sorted(zip(places, ranked, strict=True)))


def automorphisms(
    array: Array, widths: Sequence[int], most: int
) -> list[tuple[Permutation, Permutation]]:
    """Up to `most` that move some pair, generators first: each on the rows, and on the pairs."""
    graph, colours = _graph(tuple(zip(*array, strict=True)), widths)
    rows, pairs = len(array), sum(widths)
    generators = list(map(tuple, graph.automorphism_group("fsm", colours)))
    found = {tuple(range(rows, rows + pairs)): tuple(range(len(colours)))}
    queue = list(found.values())
    for known in queue:
        for generator in generators:
            product = tuple(generator[vertex] for vertex in known)
            if (
                len(found) <= most
                and found.setdefault(product[rows : rows + pairs], product) is product
            ):
                queue.append(product)
    return [(each[:rows], tuple(v - rows for v in each[rows : rows + pairs])) for each in queue[1:]]


def pair_generators(array: Array, widths: Sequence[int]) -> list[Permutation]:
    """Of the automorphisms, as they act on the pairs."""
    graph, colours = _graph(tuple(zip(*array, strict=True)), widths)
    pairs = range(len(array), len(array) + sum(widths))
    generators = graph.automorphism_group("fsm", colours)
    return [tuple(each[vertex] - len(array) for vertex in pairs) for each in generators]


def count_automorphisms(columns: Columns, widths: Sequence[int]) -> int:
    """Of the pairs: two that differ only in how they match equal rows count as one."""
    graph, colours = _graph(columns, widths)
    repeats = Counter(zip(*columns, strict=True)).values()
    return int(graph.count_automorphisms("fsm", colours)) // prod(map(factorial, repeats))


def _graph(columns: Columns, widths: Sequence[int]) -> tuple[Any, list[int]]:
    from igraph import GraphBase

    rows = len(columns[0])
    *firsts, end = accumulate(widths, initial=rows)
    edges = [
        (row, first + level)
        for first, column in zip(firsts, columns, strict=True)
        for row, level in enumerate(column)
    ]
    for j, first in enumerate(firsts):
        edges += [(first + level, end + j) for level in range(widths[j])]
    colours = [0] * rows + [1] * (end - rows) + [2] * len(widths)
    return GraphBase(end + len(widths), edges), colours


@dataclass
class Layers:
    """The classes at each stage, and for each array that was tried, how it maps into the next.

    A listing records these, so that a checker can confirm that no class is missing.
    """

    classes: list[list[Columns]] = field(default_factory=list)
    maps: list[list[Permutation]] = field(default_factory=list)
