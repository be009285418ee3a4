"""The classes that the slice of a light pair can be in, with their automorphisms.

A *member* is held as a whole part of an array: it has all k columns, and level 0 in the column that
is sliced on. An automorphism is a permutation of the numbered pairs. Both are bytes, so that the
caller's process needs no numpy.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from dtasat.classification.canonical import pair_generators
from dtasat.crossing.plans import Plan
from dtasat.problem import Array, Problem
from dtasat.work import record

MAX_AUTOMORPHISMS = 100_000
"""Of a larger group, a subgroup is used. That only leaves some labellings to be made twice."""
# With more indexes each has fewer members that have been roots already, but all must be built.
_INDEXES = 32
WORK_OF_A_CLASS, _WORK_OF_AN_AUTOMORPHISM = 2e-4, 1e-6


@dataclass(frozen=True)
class Slices:
    """All that crossing needs to decide one size."""

    plan: Plan
    members: tuple[bytes, ...]
    """Row by row, and the smallest first. Each is a root in turn, and is left out from then on."""
    generators: tuple[tuple[bytes, ...], ...]
    """For each member."""

    def sharing_an_index(self, root: int) -> range:
        """Some neighbouring roots. Their index has the members from the first of them on."""
        count = -(-len(self.members) // _INDEXES)
        first = root - root % count
        return range(first, min(first + count, len(self.members)))


def as_slices(plan: Plan, arrays: Iterable[Array]) -> Slices:
    """`arrays` has a member of each class, the smallest first, without the factor's column."""
    members, generators, factor = [], [], plan.factor
    for array in arrays:
        whole = [(*row[:factor], 0, *row[factor:]) for row in array]
        members.append(b"".join(map(bytes, whole)))
        generators.append(_generators(plan.problem, factor, array))
    return Slices(plan, tuple(members), tuple(generators))


def group(generators: Sequence[bytes], pairs: int) -> list[bytes]:
    """All their products, or else just more than the limit. The first is the identity."""
    tables = [each.ljust(256, b"\0") for each in generators]
    found = [bytes(range(pairs))]
    seen = set(found)
    for known in found:
        for table in tables:
            if (product := known.translate(table)) not in seen:
                seen.add(product)
                found.append(product)
        if len(found) > MAX_AUTOMORPHISMS:
            break
    return found


def _generators(problem: Problem, factor: int, array: Array) -> tuple[bytes, ...]:
    """Those of the slice, and the swaps of the factor's other levels, which no row has."""
    every, own = range(problem.offsets[-1]), range(*problem.offsets[factor : factor + 2])
    others = [pair for pair in every if pair not in own]
    widths = problem.levels[:factor] + problem.levels[factor + 1 :]
    moves = [
        {others[pair]: others[image] for pair, image in enumerate(each)}
        for each in pair_generators(array, widths)
    ]
    moves += [{one: other, other: one} for one, other in pairwise(own[1:])]
    generators = [bytes(move.get(pair, pair) for pair in every) for move in moves]
    while (order := len(group(generators, len(every)))) > MAX_AUTOMORPHISMS:
        generators.pop()
    record(WORK_OF_A_CLASS + order * _WORK_OF_AN_AUTOMORPHISM)
    return tuple(each for each in generators if each != bytes(every))
