"""What a property must say of itself, and what it is told of a problem."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, combinations, product
from operator import mul
from typing import ClassVar, Protocol

Pair = tuple[int, int]
"""(factor, level)"""
Pairs = tuple[Pair, ...]


def count_interactions(levels: Sequence[int], strength: int) -> int:
    """How many ways there are to give levels to `strength` of these factors."""
    return count_interactions_by_prefix(levels, strength)[-1]


def count_interactions_by_prefix(levels: Sequence[int], strength: int) -> list[int]:
    """The same among the first n factors, for each n from 0."""
    counts = [1] * (len(levels) + 1)
    for _ in range(strength):
        # The last factor of an interaction adds one of its levels to a shorter one before it.
        counts = list(accumulate(map(mul, counts, levels), initial=0))
    return counts


@dataclass(frozen=True)
class Parameters:
    """The literature's parameters of an array. A `Problem` adds constraints and given rows."""

    levels: tuple[int, ...]
    d: int = 1
    t: int = 2
    separation: int = 1
    auxiliary: tuple[int, ...] = field(default=(), kw_only=True)
    """These factors, in rising order, only constrain. They are in no interaction and hide none."""

    @property
    def k(self) -> int:
        return len(self.levels)

    @cached_property
    def covered(self) -> tuple[int, ...]:
        """The other factors."""
        auxiliary = set(self.auxiliary)
        return tuple(factor for factor in range(self.k) if factor not in auxiliary)

    @cached_property
    def covered_levels(self) -> tuple[int, ...]:
        return tuple(self.levels[factor] for factor in self.covered)

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """Pairs (factor j, level s) are numbered `offsets[j] + s`; the last entry counts them."""
        return tuple(accumulate(self.levels, initial=0))

    def interactions(self, strength: int) -> Iterator[Pairs]:
        for factors in combinations(self.covered, strength):
            yield from product(*([(j, s) for s in range(self.levels[j])] for j in factors))


class Validity(Protocol):
    """Can a valid test hold some pairs and avoid others? Sets of pairs are bit masks."""

    pairs_of: list[int]

    def mask(self, pairs: Iterable[Pair]) -> int: ...
    def pairs(self, mask: int) -> Pairs: ...
    def possible(self, holding: int, avoiding: int = 0) -> bool: ...


@dataclass(frozen=True)
class Property(ABC):
    """It does not change when rows, levels or equally wide factors are permuted."""

    name: ClassVar[str]
    marks: ClassVar[tuple[str, ...]]
    """The options that ask for it. Stored files name it by the same words."""
    first_version: ClassVar[int]
    """Of the file formats that can state it. An earlier release would misread such a file."""
    least_d: ClassVar[int]
    rows_may_be_added: ClassVar[bool]
    """Does an array keep it, whatever valid row is added?"""
    passes_to_slices: ClassVar[bool]
    """Do the rows with one level of a factor have it at strength t - 1, on the other factors?"""

    @abstractmethod
    def faults_detected(self, d: int) -> int:
        """An array with this property is detecting for so many faults, and for 0 it covers."""

    @abstractmethod
    def blocking_factor(self, p: Parameters) -> int | None:
        """One that rules out every size, with no constraints and more than t factors that vary."""

    @abstractmethod
    def harm(self, d: int, width: int) -> str:
        """What goes wrong with a blocking factor of so many levels, in words."""

    @abstractmethod
    def counting_argument(self, p: Parameters, index: int) -> tuple[int, str] | None:
        """A lower bound and its reason, for a core problem without constraints.

        Each interaction of the t widest factors is known to need `index` rows.
        """

    @abstractmethod
    def count_conditions(self, p: Parameters) -> int:
        """Roughly, and as if every test were valid."""
