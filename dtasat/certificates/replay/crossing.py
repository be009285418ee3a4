"""In a worker: confirms the proofs for some roots of a refutation by crossing."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from dtasat.certificates.replay import nodes
from dtasat.certificates.replay.slices import Labeller, Totals
from dtasat.certificates.searches import content
from dtasat.encodings.layout import Layout
from dtasat.errors import TooLargeError
from dtasat.kernels.tables import NONE, Table
from dtasat.masks import members
from dtasat.problem import BLANK, Array, Problem

_MAX_PAIRS = _MAX_SLICE_ROWS = 63
_MAX_AUTOMORPHISMS = 100_000
_MOST_ENTRIES = 1 << 24
_SLICES_IN_OPEN_LISTS = 1 << 14, 1 << 19, 1 << 22, 1 << 25
_FAULTS = {
    nodes.HOLDS: None,
    nodes.MALFORMED: "a proof by crossing is malformed",
    nodes.SLICE_IS_MISSING: "a slice is missing",
    nodes.COUNT_FALLS_SHORT: "a count falls short",
}


class Crossing:
    """`classes` have all the factors, and the smallest come first."""

    def __init__(
        self,
        problem: Problem,
        rows: int,
        factor: int,
        least_rows: Mapping[tuple[int, ...], int],
        classes: Sequence[Array],
        generators: Sequence[Sequence[bytes]],
        cases: Iterable[Layout],
    ) -> None:
        self._problem, self._rows, self._factor = problem, rows, factor
        self._generators = generators
        self._cases = {_unordered(x.pinned, x.closed, x.least_rows) for x in cases}
        self._most = rows // problem.levels[factor]
        if problem.offsets[-1] > _MAX_PAIRS or self._most > _MAX_SLICE_ROWS:
            raise TooLargeError(
                f"dtasat checks crossing for at most {_MAX_PAIRS} levels in all, and slices of at "
                f"most {_MAX_SLICE_ROWS} rows"
            )
        self._factor_of = np.repeat(np.arange(problem.k), problem.levels)
        self._width_of = np.array(problem.levels)[self._factor_of]
        self._bits = 1 << np.arange(problem.offsets[-1])
        self._least = np.array([least_rows.get((v,), 0) for v in self._width_of.tolist()])
        self._pairs = [np.array(each) + problem.offsets[:-1] for each in classes]

    def fault(self, proofs: Mapping[int, Sequence[bytes]]) -> str | None:
        """For some roots, the files that make up the proof."""
        if not all(map(self._has_true_automorphisms, range(len(self._pairs)))):
            return "a permutation is not an automorphism of its class"
        for root, files in proofs.items():
            proof = np.frombuffer(bytearray(b"".join(map(content, files))), np.uint8)
            if fault := self._root_fault(root, proof):
                return fault
        return None

    def _root_fault(self, root: int, proof: Table) -> str | None:
        self._labeller.totals.root = root
        for room in _SLICES_IN_OPEN_LISTS:
            reader = self._reader(root, proof, room)
            while (outcome := nodes.read_proof(reader, self._labeller)) == nodes.NEEDS_A_CASE:
                if self._case(reader, root) not in self._cases:
                    return "a case is missing"
            if outcome != nodes.OUT_OF_ROOM:
                return _FAULTS[outcome]
        raise TooLargeError("a pair has more slices than dtasat can check")

    def _case(self, reader: nodes.Reader, root: int) -> object:
        problem, depth = self._problem, reader.place.depth + 1
        pinned = [
            tuple(pair - first for pair, first in zip(members(row), problem.offsets, strict=False))
            for row in reader.known[: reader.known_rows[depth]].tolist()
        ]
        pinned += [()] * (self._rows - len(pinned))
        crossed = [j for j, v in enumerate(problem.levels) if v == problem.levels[self._factor]]
        least_rows = dict.fromkeys(crossed, len(self._pairs[root]))
        return _unordered(pinned, sorted(reader.closed[:depth].tolist()), least_rows)

    def _has_true_automorphisms(self, number: int) -> bool:
        pairs, sliced = self._pairs[number], self._problem.offsets[self._factor]
        factors = np.split(self._bits, self._problem.offsets[1:-1])
        for each in self._generators[number]:
            if sorted(each) != list(range(len(self._bits))) or each[sliced] != sliced:
                return False
            moved = self._bits[list(each)]
            moved_factors = np.split(moved, self._problem.offsets[1:-1])
            if sorted(map(sum, moved_factors)) != sorted(map(sum, factors)):
                return False
            if sorted(moved[pairs].sum(axis=1)) != sorted(self._bits[pairs].sum(axis=1)):
                return False
        return True

    def _group(self, number: int) -> Table:
        """Any of the automorphisms will do."""
        tables = [each.ljust(256) for each in self._generators[number]]
        newest = [bytes(range(len(self._bits)))]
        found = dict.fromkeys(newest)
        while newest and len(found) <= _MAX_AUTOMORPHISMS:
            products = (each.translate(table) for each in newest for table in tables)
            newest = [each for each in dict.fromkeys(products) if each not in found]
            found |= dict.fromkeys(newest)
        return np.frombuffer(bytearray(b"".join(found)), np.uint8).reshape(len(found), -1)

    @cached_property
    def _labeller(self) -> Labeller:
        bits, count, pairs = self._bits, len(self._pairs), len(self._bits)
        sliced = self._problem.offsets[self._factor]
        same_factor = (self._factor_of[:, None] == self._factor_of) @ bits
        same_width = (self._width_of[:, None] == self._width_of) @ bits
        holds = np.zeros((count, self._most, pairs), bool)
        stabilisers: list[tuple[int, int]] = []
        first_stabiliser = [0]
        for number, own in enumerate(self._pairs):
            holds[number, np.arange(len(own))[:, None], own] = True
            group = self._group(number)
            by_fixed: dict[int, int] = {}
            fixed = (group == np.arange(pairs)) @ bits | same_factor[sliced]
            lowered = (group < np.arange(pairs)) @ bits & ~same_factor[sliced]
            for some, lower in zip(fixed.tolist(), lowered.tolist(), strict=True):
                by_fixed[some] = by_fixed.get(some, 0) | lower
            stabilisers += by_fixed.items()
            first_stabiliser.append(len(stabilisers))
        room = max(min(_MOST_ENTRIES, count * pairs**4), 2 * count)
        index = {name: np.empty(room, np.int32) for name in _ENTRY_FIELDS}
        index["member"][:count], index["following"][:count] = range(count), [*range(1, count), NONE]
        index["is_divided"][0] = False
        return Labeller(
            sliced=sliced,
            crossed=int(same_width[sliced]),
            same_factor=same_factor,
            same_width=same_width,
            sizes=np.array([len(each) for each in self._pairs]),
            rows=holds @ bits,
            holding=holds.transpose(0, 2, 1) @ (1 << np.arange(self._most)),
            first_stabiliser=np.array(first_stabiliser),
            fixed=np.array([some for some, _ in stabilisers]),
            lowered=np.array([lower for _, lower in stabilisers]),
            **index,
            profile=np.empty(room, np.int64),
            by_hash=np.full(1 << (room // 8).bit_length(), NONE, np.int32),
            totals=Totals(entries=count),
            known=np.zeros(self._rows + 1, np.int64),
            known_holding=np.zeros(pairs, np.int64),
            slot=np.zeros(pairs, np.int64),
            images=np.zeros(pairs, np.int64),
            untried=np.zeros(pairs, np.int64),
            cells=np.zeros(pairs + 1, np.int64),
            ours=np.zeros((pairs + 1, 2 * self._most + 2), np.int64),
            theirs=np.zeros((pairs + 1, 2 * self._most + 2), np.int64),
            our_colours=np.zeros(self._most, np.int64),
            their_colours=np.zeros(self._most, np.int64),
            flagged=np.zeros(self._most + 1, np.int64),
            flags=np.zeros(self._most + 1, np.int64),
            new=np.zeros(self._most, np.int64),
        )

    def _reader(self, root: int, proof: Table, room: int) -> nodes.Reader:
        problem, pairs, size = self._problem, len(self._bits), len(self._pairs[root])
        reader = nodes.Reader(
            rows=self._rows,
            d=problem.d,
            t=problem.t,
            separation=problem.separation,
            offsets=np.array(problem.offsets),
            group=self._group(root),
            proof=proof,
            place=nodes.Place(depth=1),
            known=np.zeros(self._rows, np.int64),
            known_rows=np.full(pairs + 2, size),
            closed=np.full(pairs + 2, NONE),
            least=np.zeros((pairs + 2, pairs), np.int64),
            listed=np.empty((room, self._most), np.int64),
            first_listed=np.zeros(pairs + 2, np.int64),
            slots=np.empty(2 * room, np.int64),
            factors=np.zeros(problem.t, np.int64),
            shared=np.zeros(pairs, np.int64),
        )
        reader.known[:size] = self._labeller.rows[root, :size]
        reader.closed[0] = problem.offsets[self._factor]
        # The smaller classes have been refuted.
        reader.least[1] = np.where(
            self._width_of == problem.levels[self._factor], size, self._least
        )
        return reader


_ENTRY_FIELDS = "member", "image", "shorter", "following", "wider", "is_divided", "same_hash"


def _unordered(
    pinned: Iterable[Sequence[int]], closed: Sequence[int], least_rows: Mapping[int, int]
) -> object:
    rows = sorted(() if set(row) <= {BLANK} else tuple(row) for row in pinned)
    return tuple(rows), tuple(closed), tuple(sorted(least_rows.items()))
