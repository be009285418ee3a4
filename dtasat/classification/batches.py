"""What a listing hands to a worker, and what comes back.

An array is held as bytes, column by column, so that the caller's process needs no numpy.
"""

from dataclasses import dataclass, field
from typing import Literal

from dtasat.classification.canonical import Columns
from dtasat.classification.demands import Goal

MAX_CLASSES = 2_000_000
"""In one layer."""
MAX_MAP_BYTES = 200_000_000

Purpose = Literal["existence", "classes", "cases"]
"""One array; one of each class; or bliss's member of each, which stored cases depend on."""
Action = Literal["grow", "complete", "probe"]


@dataclass(frozen=True)
class Done:
    work: float
    parents: int
    """How many of the batch's are finished."""
    classes: set[bytes]
    maps: bytes = b""
    """For each child of those, a byte for each row."""
    advice: Action = "grow"
    """From a probe."""
    automorphisms: dict[bytes, int] = field(default_factory=dict)
    """For whole arrays, if the purpose is "classes": those that have more than the identity."""


@dataclass(frozen=True)
class ClassBatch:
    action: Action
    goal: Goal
    purpose: Purpose
    with_maps: bool
    columns: int
    layer_size: int
    first: int
    """The number of the first of its parents."""
    parents: list[bytes]
    budget: float


def as_columns(cells: bytes, rows: int) -> Columns:
    return tuple(tuple(cells[start : start + rows]) for start in range(0, len(cells), rows))
