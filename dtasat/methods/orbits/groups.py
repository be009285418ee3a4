"""The groups that suit a type: one on the levels, times one on the columns.

Both come from the same two families of transitive groups, and act on as many blocks of levels, or
of equally wide columns, as fit. What is left over stays in place. A column or two may be added to
complete a block, and are deleted from the result. No numpy: the caller's process lists these.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import product
from math import comb, gcd
from typing import Literal

from dtasat.methods.primes import divisors, is_prime, is_prime_power
from dtasat.problem import Problem, count_interactions

MAX_CONDITIONS = 12_000_000
"""Each has an entry in a table, and each orbit some more: up to 250 MB in all."""
# The images of every pair, and of every set of d pairs, are tabulated for each element.
_MAX_IMAGES = 4_000_000
_MAX_ADDED_COLUMNS = 2
_MAX_FIXED_LEVELS = 2


@dataclass(frozen=True)
class Action:
    """A transitive group on `degree` points."""

    family: Literal["cyclic", "affine"]
    degree: int
    multipliers: int = 1
    """Of the affine maps x -> ax + b over GF(degree): how many values a takes."""

    @property
    def order(self) -> int:
        return self.degree * self.multipliers

    @property
    def is_cyclic(self) -> bool:
        return self.family == "cyclic" or (self.multipliers == 1 and is_prime(self.degree))

    def __str__(self) -> str:
        if self.is_cyclic:
            return f"cycles of {self.degree}"
        if self.multipliers == 1:
            return f"the maps x + b over GF({self.degree})"
        return f"the maps ax + b over GF({self.degree}), with {self.multipliers} values of a"


TRIVIAL = Action("cyclic", 1)


@dataclass(frozen=True)
class Group:
    problem: Problem
    on_levels: Action
    on_columns: Action
    carries: bool = False
    """Both are cyclic, and the levels only move when a column comes round, as on an odometer."""
    twist: int = 1
    """The order of a multiplier that is applied to the levels at each step of a column cycle."""

    @property
    def order(self) -> int:
        return self.on_levels.order * self.on_columns.order

    @cached_property
    def padded(self) -> Problem:
        """What is searched for: the problem with its added columns."""
        if not self.problem.is_plain:  # A locating array is too tight to spare a column.
            return self.problem
        levels: list[int] = []
        block = self.on_columns.degree
        for width, count in Counter(self.problem.levels).items():
            lacking = -count % block
            is_worth_it = lacking <= _MAX_ADDED_COLUMNS and 2 * lacking < min(block, count)
            if is_worth_it and count % block > 1:
                count += lacking
            levels += [width] * count
        return replace(self.problem, levels=tuple(levels)).with_fewest_conditions

    @property
    def fixed_columns(self) -> int:
        return sum(n % self.on_columns.degree for n in Counter(self.padded.levels).values())

    def __str__(self) -> str:
        parts = []
        if self.on_levels != TRIVIAL:
            parts.append(f"{self.on_levels} on the levels")
        if self.on_columns != TRIVIAL:
            parts.append(f"{self.on_columns} on the columns")
        text = f"a group of order {self.order}: {' and '.join(parts)}"
        if self.carries:
            return f"{text}, the levels moving once in each turn of the columns"
        if self.twist > 1:
            return f"{text}, each step of which multiplies the levels"
        return text


@dataclass(frozen=True)
class UsersGroup:
    """The one in a problem's regularity."""

    problem: Problem
    padded: Problem
    """What is searched for. With the group, its arrays may be arrays for the problem."""
    order: int

    def __str__(self) -> str:
        return "the given group"


AnyGroup = Group | UsersGroup


class ShortOrbits(Enum):
    """Which an array has, besides as many full orbits as fit."""

    CONSTANT_ROWS = auto()
    NONE = auto()
    ROWS_OF_FIXED_LEVELS = auto()
    RANDOM = auto()


def groups_for(problem: Problem, rows: int) -> list[Group]:
    """For arrays of at most so many rows of a symmetric core problem, the likeliest first."""
    most_fixed = max(2, problem.k // 3) if len(set(problem.levels)) > 1 else 2
    groups = [
        group
        for on_levels, on_columns in product(_level_actions(problem), _column_actions(problem))
        if 1 < on_levels.order * on_columns.order <= rows
        for group in _products(problem, on_levels, on_columns)
        if group.fixed_columns <= most_fixed and fits_in_memory(group)
    ]
    # What stays in place gains nothing from the group, and a large group is quick to search.
    groups.sort(key=lambda group: (_fixed_levels(group) + group.fixed_columns, -group.order))
    return groups


def _level_actions(problem: Problem) -> Iterator[Action]:
    yield TRIVIAL
    widths = set(problem.levels)
    most_fixed = _MAX_FIXED_LEVELS if len(widths) == 1 else 1
    for degree in range(2, max(widths) + 1):
        if all(width % degree <= most_fixed for width in widths):
            yield from _actions_of_degree(degree)


def _column_actions(problem: Problem) -> Iterator[Action]:
    yield TRIVIAL
    most = max(Counter(problem.levels).values())
    for degree in range(2, most + _MAX_ADDED_COLUMNS + 1):
        for action in _actions_of_degree(degree):
            # A multiplier fixes a column of each block, so it only pays on one large block.
            if action.multipliers == 1 or 2 * degree > most:
                yield action


def _actions_of_degree(degree: int) -> Iterator[Action]:
    if not is_prime(degree):  # Otherwise that is the affine action with one multiplier.
        yield Action("cyclic", degree)
    if is_prime_power(degree):
        yield from (Action("affine", degree, count) for count in divisors(degree - 1))


def _products(problem: Problem, on_levels: Action, on_columns: Action) -> Iterator[Group]:
    """The direct product, and for a cycle of columns the ways to entangle it with the levels."""
    yield Group(problem, on_levels, on_columns)
    if not on_columns.is_cyclic:
        return
    if on_levels.is_cyclic and gcd(on_levels.degree, on_columns.degree) > 1:
        yield Group(problem, on_levels, on_columns, carries=True)
    if on_levels.family == "affine" and on_levels.multipliers == 1:
        for twist in divisors(gcd(on_levels.degree - 1, on_columns.degree))[1:]:
            yield Group(problem, on_levels, on_columns, twist=twist)


def _fixed_levels(group: Group) -> int:
    return max(width % group.on_levels.degree for width in set(group.problem.levels))


def fits_in_memory(group: AnyGroup) -> bool:
    problem = group.padded
    if problem != problem.sufficient:  # Its annealer keeps no table of conditions.
        return group.order * problem.offsets[-1] <= _MAX_IMAGES
    hiding_sets = comb(problem.offsets[-1], problem.d)
    conditions = count_interactions(problem.levels, problem.t) * hiding_sets
    images = group.order * max(hiding_sets, problem.offsets[-1])
    return conditions <= MAX_CONDITIONS and images <= _MAX_IMAGES
