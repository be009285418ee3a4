"""What a search by crossing hands to a worker, and what comes back."""

from dataclasses import dataclass
from typing import NamedTuple

from dtasat.crossing.slices import Slices
from dtasat.problem import Array, Row

WORK_OF_A_CASE = 0.05
"""At the least, for the solver."""


class Position(NamedTuple):
    """Before a child of the root."""

    entry: int
    children: int
    """Of that entry, before this one."""


class Node(NamedTuple):
    """One at which the search has no pair left to cross."""

    rows: Array
    closed: Row
    least_rows: int
    """Of each crossed pair."""


class Part(NamedTuple):
    root: int
    start: Position
    end: int | None
    """The entry that it stops before. None for a root that has not been begun."""
    least_budget: float = 0.0


@dataclass(frozen=True)
class Batch:
    slices: Slices
    parts: tuple[Part, ...]
    """Their roots share an index."""
    budget: float
    with_proof: bool


@dataclass(frozen=True)
class Done:
    """For one part of a batch. Those that the budget did not reach have none."""

    work: float
    work_of_index: float
    """It is included in the `work`."""
    entries: int
    """Of the root, in all."""
    reached: Position | None
    """None if the part is finished."""
    nodes: tuple[Node, ...]
    proof: bytes
    """Compressed."""
