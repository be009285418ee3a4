"""What a run knows of the regions of a constrained problem: the best bound in each.

A region here is all valid tests, or those with one level of a factor. The regions of one factor
share no test, so their bounds add up.
"""

import asyncio
from collections import defaultdict
from dataclasses import dataclass
from typing import TypeVar

from dtasat.bounds import strongest_first, weakest_basis
from dtasat.certificates.manifest import Leaf
from dtasat.constraints.regions import Condition, Region, Regions, rows_in
from dtasat.problem import Problem
from dtasat.result import Argument

Key = TypeVar("Key")


@dataclass(frozen=True)
class RegionBound:
    regions: Regions
    """What a certificate needs of it."""
    argument: Argument

    @property
    def rows(self) -> int:
        return self.argument.rows


def exclusive_bound(exclusive: Regions) -> RegionBound:
    avoids = any(literal % 2 for region in exclusive for literal in region.inside)
    what = "serves two of some {} conditions" if avoids else "holds two of some {} interactions"
    rows = rows_in(exclusive)
    reason = f"no valid test {what.format(len(exclusive))}, which need {rows} rows"
    return RegionBound(exclusive, Argument(rows, reason))


def refuted_bound(region: Region) -> RegionBound:
    reason = (
        f"Glucose shows that {region.rows - 1} rows, of which {len(region.pins)} serve an "
        f"exclusive set, cannot also serve {len(region.conditions):,} other conditions "
        "(the solver's word)"
    )
    return RegionBound((region,), Argument(region.rows, reason, "solver"))


def plain_bound(
    inside: Condition, factors: tuple[int, ...], part: Problem, inner: Argument
) -> RegionBound:
    reason = (
        f"on some factors that the constraints leave free, the rows form a {part}, which takes "
        f"{inner.rows} rows: {inner.reason}"
    )
    return RegionBound(
        (Region(inside, inner.rows, factors),), Argument(inner.rows, reason, inner.basis)
    )


class KnownRegions:
    def __init__(self) -> None:
        self.whole: dict[str, RegionBound] = {}
        """For all valid tests, by the name of the method."""
        self.by_level: defaultdict[int, dict[Condition, RegionBound]] = defaultdict(dict)
        """For each factor, by the one literal that the region has."""
        self.exclusive: Regions = ()
        self.nogoods: tuple[Condition, ...] = ()
        """Some conditions that no valid test serves. They help a checker's propagation."""
        self.proofs: dict[Region, Leaf | None] = {}
        """For the refuted regions of the problem as given. None if it was not to be had."""
        self.proving = asyncio.Lock()

    def learn_whole(self, name: str, bound: RegionBound) -> None:
        _keep_stronger(self.whole, name, bound)

    def learn_level(self, factor: int, inside: Condition, bound: RegionBound) -> None:
        _keep_stronger(self.by_level[factor], inside, bound)

    def rows_by_level(self, factor: int) -> int:
        return sum(each.rows for each in self.by_level[factor].values())

    def bounds(self) -> list[RegionBound]:
        """Each method's for the whole, and the best sum over the levels of a factor."""
        found = list(self.whole.values())
        factor = max(self.by_level, key=self.rows_by_level, default=None)
        if factor is not None and self.by_level[factor]:
            found.append(_sum_of([bound for _, bound in sorted(self.by_level[factor].items())]))
        return found


def _keep_stronger(known: dict[Key, RegionBound], key: Key, new: RegionBound) -> None:
    if not new.rows:
        return
    if key not in known or strongest_first(new.argument) < strongest_first(known[key].argument):
        known[key] = new


def _sum_of(bounds: list[RegionBound]) -> RegionBound:
    arguments = [each.argument for each in bounds]
    basis, rows = weakest_basis(arguments), sum(each.rows for each in bounds)
    example = max((each for each in arguments if each.basis == basis), key=lambda each: each.rows)
    reason = (
        f"the tests with {len(bounds)} levels of one factor are regions that take {rows} rows in "
        f"all; in one of them, {example.reason}"
    )
    regions = tuple(region for each in bounds for region in each.regions)
    return RegionBound(regions, Argument(rows, reason, basis))
