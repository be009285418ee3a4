"""What is asked: a property, a type, d, t and the separation, and any constraints and given rows.

A theorem or a method states its hypotheses by the *capabilities* of a `Problem`, such as
`is_symmetric`, `has_slices` and `rows_may_be_added`. Each is worked out here and nowhere else, so a
new kind of question switches off all that it makes unsound by a change to this file.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import inf, prod
from operator import lt
from typing import NewType, assert_never

from dtasat.errors import InputError, TooLargeError, rounded
from dtasat.expression import (
    ALWAYS,
    MOST_WRITTEN_OUT,
    Expression,
    all_of,
    among,
    at_least,
    factors_of,
    has_count,
    negation,
    rewritten,
)
from dtasat.properties import DETECTING, LOCATING, Detecting, KnownProperty, Locating
from dtasat.properties.base import Pair as Pair
from dtasat.properties.base import Pairs as Pairs
from dtasat.properties.base import Parameters
from dtasat.properties.base import count_interactions as count_interactions
from dtasat.regularity import NO_REGULARITY, Permutation, Regularity, permutes_factors

Row = tuple[int, ...]
Array = tuple[Row, ...]
Verified = NewType("Verified", Array)
"""One that the verifier has passed. A search takes no other, and mypy holds the methods to that."""
Coverage = tuple[tuple[int, ...], int]
"""(factors, strength): each valid interaction of that many of these factors must occur."""

BLANK = -1
"""A cell of a given row that the search may fill."""

MAX_FACTORS = 20_000
MAX_LEVELS = 5_000
MAX_STRENGTH = 32
MAX_FAULTS = 5_000
MAX_SEPARATION = 1_000
MAX_ROWS = 250_000
MAX_EXTRA_INTERACTIONS = 300_000
MAX_CONFLICTS = 1_000_000
"""For one question about valid tests. Real models need a few dozen."""
_MOST_NAMED = 10


def require_count(name: str, value: object, most: int | None = None, least: int = 1) -> None:
    """Refuse anything but a whole number from `least` to `most`."""
    if not isinstance(value, int) or isinstance(value, bool) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if most is not None and value > most:
        raise TooLargeError(f"{name} is {rounded(value)}; the limit is {most:,}")


def as_array(rows: Iterable[Iterable[int]]) -> Array:
    return tuple(tuple(map(int, row)) for row in rows)


def type_name(levels: Iterable[int]) -> str:
    """The literature's shorthand, narrowest factors first: '2^1 3^4'."""
    return " ".join(f"{width}^{count}" for width, count in sorted(Counter(levels).items()))


def set_aside_in_words(constant: Sequence[str], varying: int, t: int) -> str:
    """Of the factors with these names, which have one level. Certificates store these words."""
    names = ", ".join(constant[:_MOST_NAMED]) + (", ..." if len(constant) > _MOST_NAMED else "")
    verbs = "has one level and is" if len(constant) == 1 else "have one level and are"
    lowered = f", so t is lowered from {t} to {varying}" if varying < t else ""
    return f"{names} {verbs} set aside{lowered}"


def one_negative_rule(negative: Pairs, in_pairs: bool = False) -> Expression:
    """A test has at most one of these ~ values."""
    levels: dict[int, list[int]] = {}
    for factor, level in negative:
        levels.setdefault(factor, []).append(level)
    has_one = [among(factor, some) for factor, some in levels.items()]
    if in_pairs or len(has_one) <= MOST_WRITTEN_OUT:
        return all_of(negation(all_of(both)) for both in combinations(has_one, 2))
    return at_least(len(has_one) - 1, map(negation, has_one))


@dataclass(frozen=True)
class Problem(Parameters):
    """An array with a property, on factors with these numbers of levels.

    Bounds, encoders and heuristics all work on the `core` of the user's problem.
    """

    fixed: Array = ()
    """The array starts with these rows."""
    constraints: tuple[Expression, ...] = ()
    masking: bool = False
    """Ask only for what some valid test can give. Any constraint implies it."""
    negative: Pairs = ()
    """PICT's ~ values. Their interactions need only occur, and their rows count for no others."""
    coverage: tuple[Coverage, ...] = ()
    property: KnownProperty = DETECTING  # It hides the decorator, so all below are cached.
    regularity: Regularity = NO_REGULARITY

    def __post_init__(self) -> None:
        require_count("the number of factors", self.k, MAX_FACTORS)
        for width in set(self.levels):
            require_count("a factor's number of levels", width, MAX_LEVELS)
        require_count("d", self.d, MAX_FAULTS, least=self.property.least_d)
        require_count("t", self.t, MAX_STRENGTH)
        require_count("the separation", self.separation, MAX_SEPARATION)
        if self.t > self.k:
            raise InputError(f"t = {self.t} exceeds the number of factors, {self.k}; lower t")
        self._require_auxiliary()
        self._require_regularity()
        self.require_rows(self.fixed, least=BLANK)
        if not all(0 <= j < self.k and 0 <= s < self.levels[j] > 1 for j, s in self.negative):
            raise InputError("a ~ value is not a level of a factor that varies")
        if len(set(self.negative)) < len(self.negative):
            raise InputError("a ~ value is listed twice")
        for factors, strength in self.coverage:
            if not all(0 <= j < self.k for j in factors):
                raise InputError("a sub-model has a factor that the model lacks")
            if len(set(factors)) < len(factors):
                raise InputError("a sub-model has a factor twice")
            if not 0 <= strength <= len(factors):
                raise InputError(f"a sub-model of {len(factors)} factors has strength {strength}")

    def _require_auxiliary(self) -> None:
        if not self.auxiliary:
            return
        varying = {factor for factor, width in enumerate(self.levels) if width > 1}
        if list(self.auxiliary) != sorted(varying.intersection(self.auxiliary)):
            raise InputError("the auxiliary factors must vary, and be in rising order")
        if self.t > len(self.covered):
            raise InputError(
                f"t = {self.t} exceeds the number of covered factors, {len(self.covered)}; lower t"
            )
        if not self._factors_asked_for.isdisjoint(self.auxiliary):
            raise InputError("an auxiliary factor has a ~ value, or is in a sub-model")

    def _require_regularity(self) -> None:
        if self.regularity == NO_REGULARITY:
            return
        if self.is_constrained:
            raise InputError(
                "--super-simple, --balanced, --group, and --index with d above 0 are for models "
                "without constraints, masking, ~ values, sub-models or --cover"
            )
        if not all(permutes_factors(each, self.levels) for each in self.regularity.group):
            raise InputError("a generator does not take the levels of each factor to those of one")

    @cached_property
    def _factors_asked_for(self) -> set[int]:
        """By a ~ value or a sub-model."""
        in_sub_models = {factor for factors, _ in self.coverage for factor in factors}
        return in_sub_models | {factor for factor, _ in self.negative}

    def __str__(self) -> str:
        if self.constraints:
            return self.in_words("under its constraints")
        return self.in_words("up to masking" if self.masking else "")

    def in_words(self, restriction: str) -> str:
        """Certificates store these words, so they are part of the format."""
        text = f"{self.regularity.adjectives}{self.kind} array of type {type_name(self.levels)}"
        if self.separation > 1:
            text += f" with separation {self.separation}"
        if self.regularity.index > 1:
            text += f" of index {self.regularity.index}"
        if self.regularity.group:
            text += " with this group"
        if restriction:
            text += f" {restriction}"
        if self.auxiliary:
            text += f" for {len(self.covered)} of its factors"
        if self.coverage:
            text += " that covers its sub-models"
        if self.fixed:
            text += f" that extends {len(self.fixed)} given rows"
        return text

    def require_rows(self, rows: Array, least: int = 0) -> None:
        """Refuse rows that are not rows of this type."""
        for number, row in enumerate(rows, 1):
            if len(row) != self.k:
                raise InputError(f"row {number} has {len(row)} cells, not {self.k}")
            if min(row) >= least and all(map(lt, row, self.levels)):
                continue
            for column, (level, width) in enumerate(zip(row, self.levels, strict=True), 1):
                if not least <= level < width:
                    raise InputError(
                        f"row {number}, column {column}: level {level} is not in 0..{width - 1}"
                    )

    @cached_property
    def kind(self) -> str:
        if not self.d and self.property == DETECTING:
            return f"strength-{self.t} covering"
        return f"({self.d},{self.t})-{self.property.name}"

    @cached_property
    def locating(self) -> bool:
        """For callers of `Model.problem`. dtasat's own code matches on the property."""
        return self.property == LOCATING

    @cached_property
    def is_constrained(self) -> bool:
        """Then only what some valid test can give is asked for, and little symmetry is left."""
        restrictions = self.constraints, self.masking, self.negative, self.coverage, self.auxiliary
        return any(restrictions)

    @cached_property
    def has_regularity(self) -> bool:
        return self.regularity != NO_REGULARITY

    @cached_property
    def is_plain(self) -> bool:
        """Detecting, with no constraints and nothing more asked: the paper's setting."""
        return self.property == DETECTING and not self.is_constrained and not self.has_regularity

    @cached_property
    def is_characterised(self) -> bool:
        """The paper's characterisation holds: every interaction has d + separation rows, and no d
        levels of another factor take them. The lemmas and the constructions rest on it."""
        return self.is_plain and self.t < self.k

    @cached_property
    def is_symmetric(self) -> bool:
        """Any permutation of rows, levels or equally wide factors takes an array to an array."""
        return not self.is_constrained and not self.fixed and not self.regularity.group

    @cached_property
    def has_parts(self) -> bool:
        """On any t or more of its factors, an array is one for the `restricted` problem, and a size
        that is refuted for that is a bound."""
        return not self.is_constrained and not self.has_regularity

    @cached_property
    def has_slices(self) -> bool:
        """The rows with any one level of any factor are an array for its `slice`."""
        return self.property.passes_to_slices and self.has_parts and 1 < self.t < self.k

    def has_covering_slice(self, factor: int) -> bool:
        """d pairs can rule out all levels of this factor but one."""
        return self.is_characterised and self.levels[factor] == self.d + 1

    @cached_property
    def rows_may_be_added(self) -> bool:
        """Only then does "none with N rows" mean "at least N + 1", and may an array be padded."""
        return self.property.rows_may_be_added and not self.has_regularity

    @cached_property
    def most_rows(self) -> float:
        """No tuple of any t + 1 factors of a super-simple array occurs twice."""
        core = self.core
        if self.regularity.super_simple and core.t < core.k:
            return prod(core.levels[-core.t - 1 :])
        return inf

    @cached_property
    def relaxed(self) -> "Problem":
        """Without its regularity."""
        return replace(self, regularity=NO_REGULARITY) if self.has_regularity else self

    @cached_property
    def rules(self) -> tuple[Expression, ...]:
        """All that a valid test meets: the constraints, and that it has at most one ~ value.

        A `Model` lists that rule among its constraints, but a stored problem need not.
        """
        rule = one_negative_rule(self.negative)
        if rule == ALWAYS or rule in self.constraints:
            return self.constraints
        return (*self.constraints, rule)

    @cached_property
    def has_counts(self) -> bool:
        return any(map(has_count, self.constraints))

    @cached_property
    def sufficient(self) -> "Problem":
        """The detecting problem whose arrays solve this one: the same, or up to masking."""
        assert not self.has_regularity, "no detecting problem is sufficient for that"
        match self.property:
            case Detecting():
                return self
            case Locating():
                detecting = replace(self, property=DETECTING)
                is_blocked = detecting.blocking_factor is not None
                return replace(detecting, masking=self.masking or is_blocked)
            case unknown:
                assert_never(unknown)

    @cached_property
    def necessary(self) -> "Problem":
        """The detecting problem that arrays for this one solve."""
        if self.property == DETECTING:
            return self.relaxed
        return replace(self.relaxed, d=self.property.faults_detected(self.d), property=DETECTING)

    @cached_property
    def with_fewest_conditions(self) -> "Problem":
        """An equivalent one: a binary (1,t)-detecting array is covering of strength t + 1."""
        if self.is_characterised and self.d == 1 and set(self.levels) == {2}:
            return replace(self, d=0, t=self.t + 1)
        return self

    @cached_property
    def free_factors(self) -> tuple[int, ...]:
        """Those that nothing but their number of levels, or a given row, tells apart."""
        if self.regularity.group:
            return ()
        named = factors_of(self.constraints) | self._factors_asked_for
        return tuple(factor for factor in self.covered if factor not in named)

    @cached_property
    def ordinary(self) -> "Problem":
        """What the rows without a ~ value must be."""
        if not self.negative:
            return self
        banned = tuple(negation(among(factor, [level])) for factor, level in self.negative)
        return replace(self, constraints=self.constraints + banned, negative=(), fixed=())

    def is_ordinary(self, row: Row) -> bool:
        return all(row[factor] != level for factor, level in self.negative)

    def starts(self, array: Array) -> bool:
        """Does the array start with the fixed rows?"""
        return len(array) >= len(self.fixed) and all(
            given in (BLANK, level)
            for fixed, row in zip(self.fixed, array, strict=False)
            for given, level in zip(fixed, row, strict=True)
        )

    @cached_property
    def core_factors(self) -> tuple[int, ...]:
        """The covered factors that vary, widest first, and then the auxiliary ones likewise.

        If no covered factor varies, the first stands for the one interaction.
        """

        def widest_first(factors: Iterable[int]) -> list[int]:
            varying = (factor for factor in factors if self.levels[factor] > 1)
            return sorted(varying, key=lambda factor: -self.levels[factor])

        return *(widest_first(self.covered) or self.covered[:1]), *widest_first(self.auxiliary)

    @cached_property
    def core(self) -> "Problem":
        """The same problem on `core_factors`."""
        if self.core_factors == tuple(range(self.k)):
            return self
        column = {factor: position for position, factor in enumerate(self.core_factors)}
        auxiliary = tuple(sorted(column[factor] for factor in self.auxiliary))

        def moved(leaf: Expression) -> Expression:
            return among(column[leaf.factor], leaf.levels) if leaf.factor in column else ALWAYS

        groups = (([column[j] for j in some if j in column], n) for some, n in self.coverage)
        return replace(
            self,
            levels=tuple(self.levels[factor] for factor in self.core_factors),
            auxiliary=auxiliary,
            t=min(self.t, len(column) - len(auxiliary)),
            fixed=self.to_core(self.fixed),
            constraints=tuple(rewritten(each, moved) for each in self.constraints),
            negative=tuple((column[factor], level) for factor, level in self.negative),
            coverage=tuple((tuple(sorted(some)), min(n, len(some))) for some, n in groups),
            regularity=replace(self.regularity, group=self._core_group()),
        )

    def _core_group(self) -> tuple[Permutation, ...]:
        if not self.regularity.group:
            return ()
        kept = [p for j in self.core_factors for p in range(self.offsets[j], self.offsets[j + 1])]
        number = {pair: place for place, pair in enumerate(kept)}
        # Only if no factor varies can the image of the one pair be missing.
        return tuple(tuple(number.get(each[p], 0) for p in kept) for each in self.regularity.group)

    def to_core(self, array: Array) -> Array:
        return tuple(tuple(map(row.__getitem__, self.core_factors)) for row in array)

    def from_core(self, array: Array) -> Array:
        """An array for `core`, back in the user's column order with its constant columns."""
        column = {factor: position for position, factor in enumerate(self.core_factors)}
        sources = [column.get(factor) for factor in range(self.k)]
        return tuple(tuple(0 if at is None else row[at] for at in sources) for row in array)

    @cached_property
    def blocking_factor(self) -> int | None:
        """A factor that has so few levels that it rules out every size."""
        if self.core.t == self.core.k or self.is_constrained:
            return None
        return self.property.blocking_factor(self)

    @cached_property
    def index(self) -> int:
        """The fewest rows that an interaction of the t widest factors can occur in.

        Outside the d commonest levels of the narrowest factor it needs `separation` rows,
        and each of those d levels is at least as common as any other. Usually d + 1.
        """
        core = self.core.necessary
        rows = self.separation
        if core.t < core.k:
            spare_levels = max(1, core.levels[-1] - core.d)
            rows += core.d * -(-self.separation // spare_levels)
        return max(rows, self.regularity.index)

    @cached_property
    def counting_bound(self) -> int:
        """A bound, or for a constrained problem a rough size."""
        return self.index * prod(self.core.levels[: self.t])

    def restricted(self, factors: Iterable[int]) -> "Problem":
        """The problem on some of the factors, with no fixed rows: never harder to satisfy."""
        return replace(self, levels=tuple(self.levels[j] for j in sorted(factors)), fixed=())

    def slice(self, factor: int) -> "Problem":
        """What the rows with one level of `factor` must be for the other factors (t >= 2)."""
        others = self.levels[:factor] + self.levels[factor + 1 :]
        return replace(self, levels=others, t=self.t - 1, fixed=())

    def covering_slice(self, factor: int) -> "Problem":
        """What they must be as well if it `has_covering_slice`."""
        others = self.levels[:factor] + self.levels[factor + 1 :]
        return replace(self, levels=others, d=0, fixed=())


def require_few_extra_interactions(problem: Problem) -> None:
    """Those that sub-models and ~ values ask for are listed one by one, so they have a limit."""
    size = len(problem.negative) * count_interactions(problem.covered_levels, problem.t - 1)
    for factors, strength in problem.coverage:
        size += count_interactions([problem.levels[j] for j in factors], strength)
    if size > MAX_EXTRA_INTERACTIONS:
        raise TooLargeError(
            f"the sub-models and ~ values ask for about {rounded(size)} interactions, and the "
            f"limit is {MAX_EXTRA_INTERACTIONS:,}; lower their strength"
        )


def partitions(total: int, parts: int, least: int) -> Iterator[Row]:
    """The ways to share so many rows among so many levels, in rising order."""
    if parts == 1:
        if total >= least:
            yield (total,)
        return
    for first in range(least, total // parts + 1):
        yield from ((first, *rest) for rest in partitions(total - first, parts - 1, first))
