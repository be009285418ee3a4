"""The pair-counting program, which docs/bounds.md states as a theorem and proves.

Claim: if a plain problem has an array with this many rows, the system has a solution.

The *vector* of a pair of rows says in how many columns of each width they agree. The *kind* of an
interaction says how many of its factors have each width, so it has the same form. Its *block* is
the set of the rows that hold it. The unknowns count the blocks of each kind and size, and the pairs
of each vector within those. The empty interaction's block is the whole array.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement, islice, product
from math import comb, prod
from operator import ge

from dtasat.problem import Problem, partitions

Vector = tuple[int, ...]
LeastRows = Mapping[tuple[int, ...], int]
"""For the widths of an interaction's factors, widest first: the rows that it is proven to have."""

# Delsarte's inequalities of degree up to t follow from the rest, and those past t + 2 add little.
_DEGREES_PAST_T = 2
_MOST_PARTITIONS = 300
UNIT = 0
Terms = Iterable[tuple[int, int]]
"""(unknown, coefficient)"""
Name = tuple[str | int | Vector, ...]
"""Of a constraint: its item in the theorem, and what it is about. Certificates store these."""


class PairCounts:
    def __init__(self, problem: Problem, rows: int, least_rows: LeastRows) -> None:
        self.system = LinearSystem()
        self._problem, self._rows = problem, rows
        self._widths, self._counts = zip(*Counter(problem.levels).items(), strict=True)
        self._vectors = list(product(*(range(count + 1) for count in self._counts)))
        self._least = {self._kind(widths): least for widths, least in least_rows.items()}
        self._empty = self._kind(())
        self._sizes = {self._empty: range(rows, rows + 1)}
        self._blocks = {(self._empty, rows): UNIT}
        self._pairs: dict[tuple[Vector, int], dict[Vector, int]] = {}
        kinds = [kind for size in range(problem.t + 1) for kind in self._kinds(size)]
        for kind in kinds:
            self._pairs_lie_in_blocks(kind)
        for kind, place in product(kinds, range(len(self._widths))):
            if kind[place] == self._counts[place]:
                continue
            if sum(kind) < problem.t:
                self._columns_split_blocks(kind, place)
            else:
                self._columns_agree_on_few_pairs(kind, place)
        self._delsarte()

    def _pairs_lie_in_blocks(self, kind: Vector) -> None:
        system = self.system
        if kind != self._empty:
            least = self._least[kind]
            most = min(
                self._sizes[_changed(kind, place, -1)].stop - 1 - (width - 1) * least
                for place, width in enumerate(self._widths)
                if kind[place]
            )
            self._sizes[kind] = range(least, most + 1)
        # A pair lies in one block for each choice of such factors among those where it agrees.
        ways = {a: prod(map(comb, a, kind)) for a in self._vectors if all(map(ge, a, kind))}
        for size in self._sizes[kind]:
            if kind != self._empty:
                self._blocks[kind, size] = system.unknown(self._interactions(kind))
            pairs = {a: system.unknown(n * comb(self._rows, 2)) for a, n in ways.items()}
            self._pairs[kind, size] = pairs
            of_blocks = [(self._blocks[kind, size], -comb(size, 2))]
            system.zero(("1a", kind, size), of_blocks, ((x, 1) for x in pairs.values()))
        if kind != self._empty:
            for vector, n in ways.items():
                in_blocks = ((self._pairs[kind, size][vector], 1) for size in self._sizes[kind])
                in_all = [(self._pairs[self._empty, self._rows][vector], -n)]
                system.zero(("1b", kind, vector), in_all, in_blocks)

    def _columns_split_blocks(self, kind: Vector, place: int) -> None:
        """A further column splits a block into those of the longer interactions."""
        system, width, longer = self.system, self._widths[place], _changed(kind, place, 1)
        columns, least = self._counts[place] - kind[place], self._least[longer]
        most = longer[place] * self._interactions(longer)
        arising: dict[int, list[tuple[int, int]]] = {part: [] for part in self._sizes[longer]}
        for size in self._sizes[kind]:
            blocks, where = self._blocks[kind, size], (kind, size, place)
            parts = {n: system.unknown(most) for n in arising if n <= size - (width - 1) * least}
            system.zero(
                ("2a", *where), [(blocks, -columns * width)], ((x, 1) for x in parts.values())
            )
            system.zero(
                ("2b", *where), [(blocks, -columns * size)], ((x, n) for n, x in parts.items())
            )
            self._parts_form_partitions(where, parts, size, width)
            within_parts = ((x, -comb(n, 2)) for n, x in parts.items())
            system.zero(("2c", *where), self._agreements(*where), within_parts)
            tight = self._problem.d + self._problem.separation
            if self._problem.d and sum(longer) == self._problem.t and tight in parts:
                # In so small a block, two rows agree nowhere else.
                only_there = self._pairs[kind, size][longer]
                system.at_least_zero(
                    ("4", *where), [(only_there, 1), (parts[tight], -comb(tight, 2))]
                )
            for n, x in parts.items():
                arising[n].append((x, 1))
        for n, terms in arising.items():
            system.zero(("2d", kind, place, n), terms, [(self._blocks[longer, n], -longer[place])])

    def _parts_form_partitions(
        self, where: Name, parts: dict[int, int], size: int, width: int
    ) -> None:
        """This says more than their number and their total do, but the partitions may be many."""
        every = partitions(size, width, min(parts, default=size))
        listed = list(islice(every, _MOST_PARTITIONS))
        if width > 2 and parts and len(listed) < _MOST_PARTITIONS:
            most = self.system.most
            splits = {each: self.system.unknown(most[parts[each[0]]]) for each in listed}
            for n, x in parts.items():
                in_splits = ((y, each.count(n)) for each, y in splits.items())
                self.system.zero(("2e", *where, n), [(x, -1)], in_splits)

    def _columns_agree_on_few_pairs(self, kind: Vector, place: int) -> None:
        """On the block of t factors, a further column must leave rows when d levels are taken."""
        d, separation, width = self._problem.d, self._problem.separation, self._widths[place]
        columns = self._counts[place] - kind[place]
        for size in self._sizes[kind]:
            blocks, agreements = self._blocks[kind, size], self._agreements(kind, size, place)
            fewest = sum(comb((size + level) // width, 2) for level in range(width))
            self.system.at_least_zero(
                ("3a", kind, size, place), agreements, [(blocks, -columns * fewest)]
            )
            if d and size >= d + separation:  # A certificate may allow for smaller blocks.
                most = comb(size - separation - d + 1, 2) + comb(separation, 2)
                self.system.at_least_zero(
                    ("3b", kind, size, place),
                    ((x, -n) for x, n in agreements),
                    [(blocks, columns * most)],
                )

    def _delsarte(self) -> None:
        """Over all ordered pairs of rows, a product of Krawtchouk polynomials sums to >= 0."""
        pairs = self._pairs[self._empty, self._rows]
        for degree in range(self._problem.t + 1, self._problem.t + _DEGREES_PAST_T + 1):
            for kind in self._kinds(degree):
                tables = [
                    [
                        _krawtchouk(count, width, n, count - agreeing)
                        for agreeing in range(count + 1)
                    ]
                    for count, width, n in zip(self._counts, self._widths, kind, strict=True)
                ]
                values = {a: prod(map(list.__getitem__, tables, a)) for a in self._vectors}
                with_itself = UNIT, self._rows * values[self._counts]
                self.system.at_least_zero(
                    ("5", kind), [with_itself], ((x, 2 * values[a]) for a, x in pairs.items())
                )

    def _agreements(self, kind: Vector, size: int, place: int) -> list[tuple[int, int]]:
        """Of the pairs in these blocks, in further columns of one width."""
        return [(x, a[place] - kind[place]) for a, x in self._pairs[kind, size].items()]

    def _kinds(self, factors: int) -> Iterator[Vector]:
        for widths in combinations_with_replacement(self._widths, factors):
            if all(map(ge, self._counts, kind := self._kind(widths))):
                yield kind

    def _kind(self, widths: Sequence[int]) -> Vector:
        return tuple(map(widths.count, self._widths))

    def _interactions(self, kind: Vector) -> int:
        return prod(map(comb, self._counts, kind)) * prod(map(pow, self._widths, kind))


def estimated_unknowns(problem: Problem, rows: int) -> int:
    counts = Counter(problem.levels).values()
    kinds = comb(len(counts) + problem.t, problem.t) - 1
    sizes = 1 + rows - problem.counting_bound + rows // 8
    return kinds * sizes * (prod(count + 1 for count in counts) + sizes)


def _changed(kind: Vector, place: int, by: int) -> Vector:
    return (*kind[:place], kind[place] + by, *kind[place + 1 :])


def _krawtchouk(length: int, q: int, degree: int, distance: int) -> int:
    return sum(
        (-1) ** i
        * (q - 1) ** (degree - i)
        * comb(distance, i)
        * comb(length - distance, degree - i)
        for i in range(degree + 1)
    )


def is_equation(name: str) -> bool:
    return not name.endswith(">")


@dataclass
class LinearSystem:
    """Homogeneous constraints on counts, with whole coefficients.

    The unknown `UNIT` stands for the number 1, and carries every constant. So the system has no
    solution exactly when its constraints force the unit to be 0.
    """

    most: list[int] = field(default_factory=lambda: [1])
    """Each unknown lies between 0 and this."""
    constraints: dict[str, dict[int, int]] = field(default_factory=dict)
    """By name. The sum of the terms is 0, or at least 0 if the name ends in >."""

    def unknown(self, most: int) -> int:
        self.most.append(most)
        return len(self.most) - 1

    def zero(self, name: Name, *terms: Terms) -> None:
        total: dict[int, int] = {}
        for some in terms:
            for unknown, coefficient in some:
                if coefficient:
                    total[unknown] = total.get(unknown, 0) + coefficient
        if total:
            words = (",".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in name)
            self.constraints[" ".join(words)] = total

    def at_least_zero(self, name: Name, *terms: Terms) -> None:
        self.zero((*name, ">"), *terms)

    def is_refuted_by(self, multipliers: Mapping[str, int]) -> bool:
        """Farkas's lemma, in whole numbers. Multipliers that were rounded leave small errors, which
        count against the refutation with the largest values that their unknowns can have.
        """
        total = [0] * len(self.most)
        for name, multiplier in multipliers.items():
            if name not in self.constraints or (multiplier < 0 and not is_equation(name)):
                return False
            for unknown, coefficient in self.constraints[name].items():
                total[unknown] += multiplier * coefficient
        # The combination is at least 0 for any solution, and yet at most this.
        others = sum(
            max(0, each) * most for each, most in zip(total[1:], self.most[1:], strict=True)
        )
        return total[UNIT] + others < 0
