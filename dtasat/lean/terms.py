"""The values that the checker reads, and their bytes. `Reading.lean` is the other side.

A number is written in groups of seven bits. A list or some bytes have their length in front, and a
tuple is its items one after another, so a constructor is a tuple that starts with its number.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from dtasat.certificates.referee import script
from dtasat.problem import BLANK, Pair, Row

Term: TypeAlias = "int | bytes | Sequence[Term]"

Relabelling = list[tuple[int, list[int]]]
"""For each factor of the image, the factor that it was, and the old name of each of its levels."""


class NoProofError(Exception):
    def __init__(self, step: str) -> None:
        super().__init__(f"the Lean checker has no proof for {step}")


class Condition(NamedTuple):
    held: list[Pair]
    avoided: list[Pair]


def encoded(term: Term) -> bytes:
    out = bytearray()

    def write(term: Term) -> None:
        if isinstance(term, int):
            while term >= 128:
                out.append(term & 127 | 128)
                term >>= 7
            out.append(term)
        elif isinstance(term, bytes):
            write(len(term))
            out.extend(term)
        else:
            if isinstance(term, list):
                write(len(term))
            for item in term:
                write(item)

    write(term)
    return bytes(out)


def pairs_of(levels: Sequence[int]) -> list[Pair]:
    """In the order in which a certificate numbers them."""
    return list(script().pairs_outside(levels, ()))


def identity(levels: Sequence[int]) -> Relabelling:
    return [(j, list(range(width))) for j, width in enumerate(levels)]


def relabelling(levels: Sequence[int], sources: Mapping[int, int]) -> Relabelling:
    """`sources` has the number of the pair that each pair was, where that is another."""
    pairs, found = pairs_of(levels), identity(levels)
    for number, (j, s) in enumerate(pairs):
        factor, found[j][1][s] = pairs[sources.get(number, number)]
        found[j] = factor, found[j][1]
    return found


def held_by(pinned: Row) -> list[Pair]:
    return [(j, s) for j, s in enumerate(pinned) if s != BLANK]


def link(case: int, listed: Sequence[Row], needed: Sequence[Row], how: Relabelling) -> Term:
    """To the case that has the `listed` rows. They are the `needed` ones, once relabelled."""
    places = defaultdict(list)
    for number, row in enumerate(needed):
        places[row].append(number)
    return case, [places[row].pop() for row in listed], how
