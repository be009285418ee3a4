"""A bound under constraints: disjoint *regions* of the valid tests, and the rows that each needs.

docs/bounds.md has the argument. `dtasat.regions` finds such bounds, and `certificates.regions`
confirms them. All tests here are those without a ~ value.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

Condition = tuple[int, ...]
"""Literals: 2p says that a test holds pair p, and 2p + 1 that it avoids it."""


@dataclass(frozen=True)
class Region:
    """Unless it has `factors` or `conditions`, the definition itself asks for its rows."""

    inside: Condition
    """What its tests have in common."""
    rows: int
    factors: tuple[int, ...] = ()
    """On these, its rows form an array without constraints."""
    conditions: tuple[Condition, ...] = ()
    """Only its tests serve these, and one row fewer cannot serve them all ..."""
    pins: tuple[Condition, ...] = ()
    """... while the first rows serve one each of these."""


Regions = tuple[Region, ...]


def rows_in(regions: Iterable[Region]) -> int:
    return sum(region.rows for region in regions)


def as_pins(exclusive: Regions) -> tuple[Condition, ...]:
    """One for each row that an exclusive set needs."""
    return tuple(region.inside for region in exclusive for _ in range(region.rows))


def renumbered(condition: Condition, pairs: Sequence[int]) -> Condition:
    """With `pairs[p]` in place of each pair p."""
    return tuple(2 * pairs[literal // 2] + literal % 2 for literal in condition)
