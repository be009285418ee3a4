"""The groups on the rows that are tried: cyclic ones, and products of two cyclic ones.

In Z_m x Z_n, the element (a, b) has the number a * n + b. A group is given with the stabiliser of
each of its orbits. No numpy: the caller's process lists these.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import prod

from dtasat.methods.primes import divisors

Moduli = tuple[int, int]
"""The first divides the second, and is 1 for a cyclic group."""
Subgroup = tuple[int, ...]

# An orbit of fewer columns leaves the clique search nearly all the work.
_LEAST_ORDER = 3
# A column gains nothing from rows that hardly move.
_MOST_FIXED_ROWS = 3
# A product has far more subgroups than a cyclic group, and so far more ways to have short orbits.
_MOST_SHORT_ORBITS, _MOST_SHORT_ORBITS_OF_A_PRODUCT = 4, 3


@dataclass(frozen=True)
class RowGroup:
    moduli: Moduli
    stabilisers: tuple[Subgroup, ...]
    """The smallest first, and equal ones together."""

    @property
    def order(self) -> int:
        return prod(self.moduli)

    @property
    def orbit_lengths(self) -> list[int]:
        return [self.order // len(each) for each in self.stabilisers]

    @property
    def rows(self) -> int:
        return sum(self.orbit_lengths)

    def __str__(self) -> str:
        lengths = ", ".join(map(str, self.orbit_lengths))
        if self.moduli[0] == 1:
            return f"a permutation of the rows with cycles {lengths}"
        return f"Z{self.moduli[0]} x Z{self.moduli[1]} on the rows, with orbits {lengths}"


@cache
def row_groups(rows: int, most_order: int) -> list[RowGroup]:
    """One of each kind in which at least half of the rows have full orbits."""
    found = []
    for order in range(_LEAST_ORDER, min(rows, most_order) + 1):
        for first in (n for n in divisors(order) if order % (n * n) == 0):
            moduli = first, order // first
            for full in range(-(-rows // (2 * order)), rows // order + 1):
                for short in _short_orbits(moduli, rows - full * order):
                    found.append(RowGroup(moduli, ((0,),) * full + short))
    return [each for each in found if each.orbit_lengths.count(1) <= _MOST_FIXED_ROWS]


def sum_of(moduli: Moduli, one: int, other: int) -> int:
    m, n = moduli
    return (one // n + other // n) % m * n + (one + other) % n


@cache
def automorphisms_of(moduli: Moduli) -> list[list[int]]:
    """Each is given by the images of the two generators."""
    (m, n), found = moduli, []
    for x, y in product(range(m * n), repeat=2):
        if len(_multiples(moduli, x)) == m and len(_multiples(moduli, y)) == n:
            images = _sums(moduli, x, y)
            if len(set(images)) == m * n:
                found.append(images)
    return found


@cache
def _multiples(moduli: Moduli, element: int) -> list[int]:
    found = [0]
    while following := sum_of(moduli, found[-1], element):
        found.append(following)
    return found


def _sums(moduli: Moduli, x: int, y: int) -> list[int]:
    return [sum_of(moduli, a, b) for a in _multiples(moduli, x) for b in _multiples(moduli, y)]


@cache
def _subgroups(moduli: Moduli) -> list[Subgroup]:
    """Smallest first, without the trivial one."""
    cyclic = {frozenset(_multiples(moduli, x)): x for x in range(prod(moduli))}.values()
    every = {tuple(sorted(set(_sums(moduli, x, y)))) for x, y in product(cyclic, repeat=2)}
    return sorted(every, key=lambda each: (len(each), each))[1:]


def _short_orbits(moduli: Moduli, rows: int) -> list[tuple[Subgroup, ...]]:
    """The stabilisers of some that fill so many rows, up to the group's automorphisms."""
    most = _MOST_SHORT_ORBITS if moduli[0] == 1 else _MOST_SHORT_ORBITS_OF_A_PRODUCT
    found: list[tuple[Subgroup, ...]] = []
    seen: set[tuple[Subgroup, ...]] = set()
    for choice in _choices(prod(moduli), _subgroups(moduli), rows, most):
        if tuple(sorted(choice)) not in seen:
            found.append(choice)
            for images in automorphisms_of(moduli):
                seen.add(tuple(sorted(tuple(sorted(images[x] for x in each)) for each in choice)))
    return found


def _choices(
    order: int, subgroups: Sequence[Subgroup], rows: int, most: int
) -> Iterator[tuple[Subgroup, ...]]:
    if not rows:
        yield ()
    elif most:
        for n, each in enumerate(subgroups):
            if (length := order // len(each)) <= rows <= most * length:
                for rest in _choices(order, subgroups[n:], rows - length, most - 1):
                    yield (each, *rest)
