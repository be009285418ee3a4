"""Which factor to slice on, and the listings that give the classes of its light slices."""

from dataclasses import dataclass
from functools import cached_property

from dtasat.bounds import Bounds, slice_factors
from dtasat.classification.demands import Goal, LeastRows, interleaved
from dtasat.classification.listing import ClassListing
from dtasat.problem import Problem

MAX_PAIRS = MAX_SLICE_ROWS = 63
"""A row is one word, and so is a set of the rows of a slice."""


@dataclass(frozen=True)
class Plan:
    """To decide one size, by crossing the pairs of all factors that are as wide as this one."""

    problem: Problem
    rows: int
    factor: int
    covering: bool
    """Are the slices listed as covering arrays, one strength higher?"""
    least_rows: LeastRows

    @cached_property
    def width(self) -> int:
        return self.problem.levels[self.factor]

    @cached_property
    def most_rows(self) -> int:
        """Of a light pair."""
        return self.rows // self.width

    @cached_property
    def sizes(self) -> range:
        """Those that a light slice can have."""
        return range(dict(self.least_rows)[self.width,], self.most_rows + 1)

    def listings(self, with_maps: bool) -> list[ClassListing]:
        """One for each size, and none begun."""
        problem, factor = self.problem, self.factor
        piece = problem.covering_slice(factor) if self.covering else problem.slice(factor)
        # An interaction of the slice is one of the array, less the pair that is sliced on.
        inside = []
        for widths, rows in self.least_rows:
            if self.width in widths:
                place = widths.index(self.width)
                inside.append((widths[:place] + widths[place + 1 :], rows))
        goals = (Goal(piece, size, interleaved(piece), tuple(inside)) for size in self.sizes)
        return [ClassListing(goal, "classes", with_maps) for goal in goals]


def crossing_is_sound(problem: Problem, rows: int) -> bool:
    """The hypotheses of encodings/crossing.md, and a row that fits the kernels."""
    if sum(problem.levels) > MAX_PAIRS:
        return False
    is_plain = problem.is_characterised and problem.is_symmetric
    return is_plain and problem.has_slices and rows >= problem.counting_bound


def plans(problem: Problem, rows: int, least_rows: LeastRows, bounds: Bounds) -> list[Plan]:
    """One for each width whose slices fit: first those with few sizes and many factors."""
    found = []
    for factor in slice_factors(problem):
        plan = Plan(problem, rows, factor, _is_covering(problem, factor, bounds), least_rows)
        if plan.most_rows <= MAX_SLICE_ROWS:
            found.append(plan)
    return sorted(found, key=lambda plan: (len(plan.sizes), -problem.levels.count(plan.width)))


def _is_covering(problem: Problem, factor: int, bounds: Bounds) -> bool:
    """For d = 1 the covering slice says all that the ordinary one does. Otherwise it says other
    things, and is the better one only if it needs more rows."""
    if not problem.has_covering_slice(factor):
        return False
    covering, ordinary = problem.covering_slice(factor), problem.slice(factor)
    return problem.d == 1 or bounds.strongest(covering).rows > bounds.strongest(ordinary).rows
