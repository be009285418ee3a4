"""What a design theorist may ask of an array besides its property. See encodings/regularity.md.

Adding a row can destroy these. So a problem that has any is decided one size at a time, and the
bounds for the problem without them, the *relaxed* one, are all that carries over.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import lcm

Permutation = tuple[int, ...]
"""Of the numbered pairs (factor, level). Those of one factor go to those of one factor."""


@dataclass(frozen=True)
class Regularity:
    index: int = 1
    """Every interaction has at least so many rows."""
    super_simple: bool = False
    """No two rows agree in more than t factors."""
    balanced: bool = False
    """The numbers of rows with any two levels of a factor differ by at most 1."""
    group: tuple[Permutation, ...] = ()
    """Generators, each of which maps the rows onto themselves. A repeated row counts each time."""

    @property
    def adjectives(self) -> str:
        """Each is followed by a space. Certificates store these words."""
        asked = {"super-simple ": self.super_simple, "balanced ": self.balanced}
        return "".join(word for word in asked if asked[word])


NO_REGULARITY = Regularity()


def faults_meant(d: int | None, index: int | None, locating: bool) -> int:
    """Where d is not given. An index alone asks for a covering array."""
    if d is not None:
        return d
    return 1 if index is None or locating else 0


def permutes_factors(permutation: Permutation, levels: Sequence[int]) -> bool:
    factor_of = [factor for factor, width in enumerate(levels) for _ in range(width)]
    if sorted(permutation) != list(range(len(factor_of))):
        return False
    moves = {(factor_of[pair], factor_of[image]) for pair, image in enumerate(permutation)}
    return len(moves) == len(levels)


def cycles_of(permutation: Permutation) -> Iterator[list[int]]:
    seen: set[int] = set()
    for first in range(len(permutation)):
        if first not in seen:
            cycle = [first]
            while permutation[cycle[-1]] != first:
                cycle.append(permutation[cycle[-1]])
            seen.update(cycle)
            yield cycle


def order_of(permutation: Permutation) -> int:
    return lcm(*map(len, cycles_of(permutation)))


def elements_of(generators: Sequence[Permutation], most: int) -> list[Permutation] | None:
    """Of their group, the identity first. None if there are more than `most`."""
    elements = [tuple(range(len(generators[0])))]
    seen = set(elements)
    for element in elements:  # It grows meanwhile.
        for generator in generators:
            product = tuple(map(generator.__getitem__, element))
            if product not in seen:
                seen.add(product)
                elements.append(product)
        if len(elements) > most:
            return None
    return elements
