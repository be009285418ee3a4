"""Anneals each open type from the smaller arrays of its neighbours in the catalogue.

A neighbour has the same d, t and number of factors, and differs by a level or two in all. Much of
an array's structure survives that change, so a lucky find under a group spreads through the table.
A neighbour is tried again whenever its own array has become smaller.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import click
import numpy as np

from catalogue.data import Catalogue
from catalogue.spread import offer_array
from dtasat.formats.catalogue import CatalogueEntry
from dtasat.methods.annealing.descent import completed, descend
from dtasat.methods.annealing.rounds import Regime, RoundSettings
from dtasat.methods.constructions.nearby import folded
from dtasat.problem import Array, Problem, as_array
from dtasat.workers.processes import usable_cores

_MOST_LEVELS_CHANGED = 2
# A good start shows within a moment. This is the work for each regime.
_WORK = 0.7
_STARTS_PER_STEP = 16


class _Start(NamedTuple):
    problem: Problem
    neighbour: Problem
    neighbour_rows: int


class NeighbourSearch:
    def __init__(self, catalogue: Catalogue, types: list[Problem], effort: float) -> None:
        self._catalogue, self._work = catalogue, effort * _WORK
        self._neighbours = {p: [q for q in catalogue.entries if _are_close(p, q)] for p in types}
        self._tried: set[_Start] = set()

    def take_a_step(self, deadline: float) -> bool:
        """False if every start has been tried, or the time is up."""
        entries, starts = self._catalogue.entries, self._untried()[:_STARTS_PER_STEP]
        self._tried.update(starts)
        # The kernel releases Python's lock, so threads fill the cores.
        with ThreadPoolExecutor(usable_cores()) as workers:
            futures = [
                workers.submit(_anneal, s, entries[s.problem], entries[s.neighbour], self._work)
                for s in starts
            ]
        for (problem, neighbour, _), future in zip(starts, futures, strict=True):
            for array in future.result():
                click.echo(f"{problem}: {len(array)} rows, from {entries[neighbour].type}")
                offer_array(self._catalogue, problem, array, f"annealing from the {neighbour}")
        return bool(starts) and time.monotonic() < deadline

    def _untried(self) -> list[_Start]:
        """The closest first."""
        entries, starts = self._catalogue.entries, []
        for problem, neighbours in self._neighbours.items():
            entry = entries[problem]
            if entry.rows is None or entry.settled:
                continue
            for neighbour in neighbours:
                rows = entries[neighbour].rows
                if rows is not None and rows < entry.rows:
                    starts.append(_Start(problem, neighbour, rows))
        untried = [start for start in starts if start not in self._tried]
        return sorted(untried, key=lambda start: _levels_changed(start.problem, start.neighbour))


def _are_close(one: Problem, other: Problem) -> bool:
    if (one.kind, one.k) != (other.kind, other.k):
        return False
    return _levels_changed(one, other) <= _MOST_LEVELS_CHANGED


def _levels_changed(one: Problem, other: Problem) -> int:
    return sum(abs(a - b) for a, b in zip(one.levels, other.levels, strict=True))


def _anneal(
    start: _Start, entry: CatalogueEntry, source: CatalogueEntry, work: float
) -> list[Array]:
    """Verified arrays with fewer rows than the entry's."""
    core, found = start.problem.core, []
    table, widths = np.array(start.neighbour.to_core(source.cells)), start.neighbour.core.levels
    regimes = Regime.WEIGHTED, Regime.COOL
    for regime in regimes:
        seed = len(regimes) * int(entry.effort) + regime
        random = np.random.default_rng(seed)
        # Which of the columns of one width changes is left to chance.
        columns = sorted(range(core.k), key=lambda j: (-widths[j], random.random()))
        annealer, _ = completed(core, folded(table, core.levels, columns, random), random)
        first, settings = as_array(annealer.array.tolist()), RoundSettings(regime, work)
        result = descend(core, first, entry.rows, entry.lower_bound, seed, settings)
        if result.found is not None:
            found.append(start.problem.from_core(result.found))
    return found
