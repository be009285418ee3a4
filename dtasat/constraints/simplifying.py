"""A smaller problem with the very same arrays: no dead levels, fixed factors or equivalent factors.

A factor is *fixed* if valid tests give it one level only, and two factors are *equivalent* if the
level of either determines that of the other. Half of the features of a product line are one or the
other. Factors that split a sample of valid tests alike are the candidates for equivalence, and the
solver confirms them level by level. encodings/constraints.md shows that no array is won or lost.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from operator import getitem, itemgetter
from typing import NamedTuple, assert_never

from dtasat.constraints.irredundant import reworded
from dtasat.constraints.regions import Condition, Region, renumbered
from dtasat.constraints.validity import ValidTests, valid_tests
from dtasat.expression import NEVER, Expression, among, factors_of, rewritten, tidied
from dtasat.masks import members
from dtasat.problem import BLANK, Array, Problem, Row
from dtasat.properties import Detecting, Locating
from dtasat.work import charge

# Enough to tell most common levels apart. Each rare one has a test of its own in the sample.
_LEAST_RANDOM_TESTS, _RANDOM_TESTS_FOR_A_DOUBLING = 20, 3
_WORK_OF_A_NODE = 8e-6


class Origin(NamedTuple):
    """Where a factor of the given problem gets its level from."""

    factor: int
    """Of the simplified problem. A fixed factor names the first, and has one level for all."""
    levels: Row
    """Its own level, for each of that factor's."""


@dataclass(frozen=True)
class Simplification:
    problem: Problem
    origins: tuple[Origin, ...]
    """One for each factor of the given problem."""
    kept: tuple[int, ...] = ()
    """For each factor of the simplified problem, the given one that it is."""
    given_offsets: tuple[int, ...] = ()

    def lifted(self, region: Region) -> Region:
        """The same region of the given problem."""
        lift = partial(renumbered, pairs=self._given_pairs)
        return Region(
            lift(region.inside),
            region.rows,
            tuple(self.kept[factor] for factor in region.factors),
            tuple(map(lift, region.conditions)),
            tuple(map(lift, region.pins)),
        )

    def lifted_nogoods(self, nogoods: Iterable[Condition], given: Problem) -> tuple[Condition, ...]:
        """Those of the given problem. They also say which levels are dead, or go together."""
        found = [renumbered(each, self._given_pairs) for each in nogoods]
        for j in sorted(factors_of(given.constraints)):
            (factor, levels), first = self.origins[j], given.offsets[j]
            found += [(2 * (first + s),) for s in range(given.levels[j]) if s not in levels]
            if j != self.kept[factor] and len(set(levels)) > 1:
                for at, level in enumerate(levels):
                    own = first + level
                    leader = self._given_pairs[self.problem.offsets[factor] + at]
                    found += [(2 * own, 2 * leader + 1), (2 * leader, 2 * own + 1)]
        return tuple(sorted(found, key=len))

    @cached_property
    def _given_pairs(self) -> list[int]:
        return [
            self.given_offsets[j] + level for j in self.kept for level in self.origins[j].levels
        ]

    def restored(self, array: Array) -> Array:
        """An array for the given problem."""
        factors, levels = zip(*self.origins, strict=True)
        cells = itemgetter(*factors, 0)  # With one index, it would not give a tuple.
        return tuple(tuple(map(getitem, levels, cells(row))) for row in array)

    def reduced(self, array: Array) -> Array:
        """The converse, for valid rows. A cell is blank if all that could tell its level are."""
        rows = [[BLANK if width > 1 else 0 for width in self.problem.levels] for _ in array]
        for j, (factor, levels) in enumerate(self.origins):
            if len(set(levels)) == len(levels) > 1:
                place = {level: at for at, level in enumerate(levels)}
                for row, given in zip(rows, array, strict=True):
                    if given[j] != BLANK:
                        row[factor] = place[given[j]]
        return tuple(map(tuple, rows))


def simplify(core: Problem, rewords: bool = True) -> Simplification | None:
    """The result is a core problem too. None if there is nothing to drop.

    If it `rewords`, large constraints also lose their redundant clauses.
    """
    match core.property:
        case Locating() if core.d > 1:
            return None  # One fault that includes a fixed factor would have to count as several.
        case Detecting() | Locating():
            pass
        case unknown:
            assert_never(unknown)
    tests = valid_tests(core)
    # Sub-models and ~ values speak of particular factors, which therefore stay as they are.
    named = {j for j, _ in core.negative} | {j for some, _ in core.coverage for j in some}
    alive = [tuple(range(width)) for width in core.levels]
    for j in set(tests.bound_factors) - named:
        alive[j] = tests.row(tests.pairs_of[j] & ~tests.dead)
    if not core.fixed:  # Nothing depends on an auxiliary factor that no constraint names.
        for j in set(core.auxiliary) - set(tests.bound_factors):
            alive[j] = (0,)
    varying = [j for j in range(core.k) if len(alive[j]) > 1]
    followers = dict(_followers(tests, sorted(set(varying) & set(tests.bound_factors) - named)))
    leaders = sorted((j for j in varying if j not in followers), key=lambda j: -len(alive[j]))
    covered = [j for j in leaders if j < len(core.covered)] or [0]
    kept = covered + [j for j in leaders if j >= len(core.covered)]
    levels = tuple(len(alive[j]) for j in kept)
    if levels == core.levels:
        return _only_reworded(core) if rewords else None

    place = {j: at for at, j in enumerate(kept)}
    origins = []
    for j in range(core.k):
        if j in place:
            origins.append(Origin(place[j], alive[j]))
        elif j in followers:
            origins.append(Origin(place[followers[j].factor], followers[j].levels))
        else:
            origins.append(Origin(0, alive[j] * levels[0]))
    t = min(core.t, len(covered))
    bare = Problem(levels, core.d, t, core.separation, property=core.property)
    constraints = tuple(dict.fromkeys(_constraints(core, origins, levels)))
    problem = replace(
        bare,
        fixed=Simplification(bare, tuple(origins)).reduced(core.fixed),
        constraints=constraints,
        auxiliary=tuple(range(len(covered), len(kept))),
        masking=not constraints and bare.blocking_factor is not None,
        negative=tuple((place[j], level) for j, level in core.negative),
        coverage=tuple((tuple(sorted(place[j] for j in some)), n) for some, n in core.coverage),
    )
    if rewords:
        problem = reworded(problem)
    return Simplification(problem, tuple(origins), tuple(kept), core.offsets)


def _only_reworded(core: Problem) -> Simplification | None:
    if (problem := reworded(core)) is core:
        return None
    origins = tuple(Origin(j, tuple(range(width))) for j, width in enumerate(core.levels))
    return Simplification(problem, origins, tuple(range(core.k)), core.offsets)


def _followers(tests: ValidTests, factors: list[int]) -> Iterator[tuple[int, Origin]]:
    """Each factor that is equivalent to an earlier one, with the first of those.

    So a covered factor never follows an auxiliary one.
    """
    doublings = len(factors).bit_length()
    tests.sample(max(_LEAST_RANDOM_TESTS, _RANDOM_TESTS_FOR_A_DOUBLING * doublings))
    alike: dict[frozenset[int], list[int]] = {}
    for factor in factors:
        alike.setdefault(tests.split_by(factor), []).append(factor)
    for candidates in alike.values():
        leaders: list[int] = []
        for factor in candidates:
            for leader in leaders:
                if levels := _levels_forced(tests, leader, factor):
                    yield factor, Origin(leader, levels)
                    break
            else:
                leaders.append(factor)


def _levels_forced(tests: ValidTests, leader: int, factor: int) -> Row | None:
    """For each living level of the leader, if each forces a different level of the factor."""
    forced = []
    for pair in members(tests.pairs_of[leader] & ~tests.dead):
        beside = tests.example(1 << pair) & tests.pairs_of[factor]
        if beside in forced or tests.possible(1 << pair, beside):
            return None
        forced.append(beside)
    return tuple(tests.row(each)[0] for each in forced)


def _constraints(core: Problem, origins: list[Origin], widths: Row) -> Iterator[Expression]:
    """On the factors that are kept, without those that every test now meets."""

    @cache
    def moved(leaf: Expression) -> Expression:
        factor, levels = origins[leaf.factor]
        named = set(leaf.levels)
        return among(factor, (at for at, level in enumerate(levels) if level in named))

    for constraint in core.constraints:
        charge(constraint.size * _WORK_OF_A_NODE)
        simpler = tidied(rewritten(constraint, moved), widths)
        assert simpler != NEVER, "the model has a valid test"
        yield from simpler.parts if simpler.op == "all" else (simpler,)
