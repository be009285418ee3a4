"""What is asked: a type, the parameters d, t and separation, and any rows that must stay."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from math import prod

from dtasat.errors import InputError, TooLargeError, rounded

Row = tuple[int, ...]
Array = tuple[Row, ...]
Pair = tuple[int, int]
"""(factor, level)"""
Pairs = tuple[Pair, ...]

MAX_FACTORS = 5_000
MAX_LEVELS = 5_000
MAX_STRENGTH = 32
MAX_FAULTS = 5_000
MAX_SEPARATION = 1_000
MAX_ROWS = 250_000


def require_count(name: str, value: object, most: int | None = None) -> None:
    """Refuse anything but a whole number from 1 to `most`."""
    if not isinstance(value, int) or isinstance(value, bool) or value < 1:
        raise InputError(f"{name} must be a whole number of at least 1, not {value!r}")
    if most is not None and value > most:
        raise TooLargeError(f"{name} is {rounded(value)}; the limit is {most:,}")


def as_array(rows: Iterable[Iterable[int]]) -> Array:
    return tuple(tuple(map(int, row)) for row in rows)


def type_name(levels: Iterable[int]) -> str:
    """The literature's shorthand, narrowest factors first: '2^1 3^4'."""
    return " ".join(f"{width}^{count}" for width, count in sorted(Counter(levels).items()))


def count_interactions(levels: Sequence[int], strength: int) -> int:
    """How many ways there are to give levels to `strength` of these factors."""
    counts = [1] + [0] * strength
    for width in levels:
        for size in range(strength, 0, -1):
            counts[size] += counts[size - 1] * width
    return counts[strength]


@dataclass(frozen=True)
class Problem:
    """A (d,t)-detecting array on factors with these numbers of levels, starting with `fixed`.

    Bounds, encoders and heuristics all work on the `core` of the user's problem.
    """

    levels: tuple[int, ...]
    d: int = 1
    t: int = 2
    separation: int = 1
    fixed: Array = ()

    def __post_init__(self) -> None:
        require_count("the number of factors", self.k, MAX_FACTORS)
        for width in set(self.levels):
            require_count("a factor's number of levels", width, MAX_LEVELS)
        require_count("d", self.d, MAX_FAULTS)
        require_count("t", self.t, MAX_STRENGTH)
        require_count("the separation", self.separation, MAX_SEPARATION)
        if self.t > self.k:
            raise InputError(f"t = {self.t} exceeds the number of factors, {self.k}; lower t")
        if max(self.levels) == 1:
            raise InputError("every factor has a single level, so there is nothing to vary")
        self.require_rows(self.fixed)

    def __str__(self) -> str:
        separation = f" with separation {self.separation}" if self.separation > 1 else ""
        extending = f" that extends {len(self.fixed)} given rows" if self.fixed else ""
        kind = f"({self.d},{self.t})-detecting array"
        return f"{kind} of type {type_name(self.levels)}{separation}{extending}"

    def require_rows(self, rows: Array) -> None:
        """Refuse rows that are not rows of this type."""
        for number, row in enumerate(rows, 1):
            if len(row) != self.k:
                raise InputError(f"row {number} has {len(row)} cells, not {self.k}")
            for column, (level, width) in enumerate(zip(row, self.levels, strict=True), 1):
                if not 0 <= level < width:
                    raise InputError(
                        f"row {number}, column {column}: level {level} is not in 0..{width - 1}"
                    )

    @property
    def k(self) -> int:
        return len(self.levels)

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """Pairs (factor j, level s) are numbered `offsets[j] + s`; the last entry counts them."""
        return tuple(accumulate(self.levels, initial=0))

    @cached_property
    def core_factors(self) -> tuple[int, ...]:
        """The factors that vary, widest first."""
        varying = (factor for factor, width in enumerate(self.levels) if width > 1)
        return tuple(sorted(varying, key=lambda factor: -self.levels[factor]))

    @cached_property
    def core(self) -> "Problem":
        """The same problem on `core_factors`."""
        levels = tuple(self.levels[factor] for factor in self.core_factors)
        return replace(
            self, levels=levels, t=min(self.t, len(levels)), fixed=self.to_core(self.fixed)
        )

    def to_core(self, array: Array) -> Array:
        return tuple(tuple(row[factor] for factor in self.core_factors) for row in array)

    def from_core(self, array: Array) -> Array:
        """An array for `core`, back in the user's column order with its constant columns."""
        column = {factor: position for position, factor in enumerate(self.core_factors)}
        sources = [column.get(factor) for factor in range(self.k)]
        return tuple(tuple(0 if at is None else row[at] for at in sources) for row in array)

    @property
    def blocking_factor(self) -> int | None:
        """A factor that rules out every size: d faults can take up all of its levels."""
        if self.core.t == self.core.k:
            return None
        return next((j for j, width in enumerate(self.levels) if 2 <= width <= self.d), None)

    @property
    def index(self) -> int:
        """The fewest rows that an interaction of the t widest factors can occur in.

        Outside the d commonest levels of the narrowest factor it needs `separation` rows,
        and each of those d levels is at least as common as any other. Usually d + 1.
        """
        core = self.core
        if core.t == core.k:
            return self.separation
        spare_levels = max(1, core.levels[-1] - self.d)
        return self.separation + self.d * -(-self.separation // spare_levels)

    @property
    def counting_bound(self) -> int:
        return self.index * prod(self.core.levels[: self.t])

    def restricted(self, factors: Iterable[int]) -> "Problem":
        """The problem on some of the factors, with no fixed rows: never harder to satisfy."""
        return replace(self, levels=tuple(self.levels[j] for j in sorted(factors)), fixed=())

    def slice(self, factor: int) -> "Problem":
        """What the rows with one level of `factor` must be for the other factors (t >= 2)."""
        others = self.levels[:factor] + self.levels[factor + 1 :]
        return replace(self, levels=others, t=self.t - 1, fixed=())
