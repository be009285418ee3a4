"""A search by crossing under way. It hands out its work in batches, and can be left at any time.

The search below each root is divided at the root's children. A *part* is a run of those that is
still to be done. A batch goes through one part, or through several whole roots, until its budget
ends. What is left of the part in hand is halved, so that every worker soon has one. A root's proof
is those of its batches, in order.
"""

from bisect import insort
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from dtasat.crossing.batches import Batch, Done, Node, Part, Position
from dtasat.crossing.slices import Slices
from dtasat.work import affordable, record

# Each batch builds the index again, so they grow with the search. They stay a small part of it, so
# that the workers end together, and short enough to be lost in a crash.
_LEAST_BUDGET, _MOST_BUDGET, _PART_OF_THE_WORK = 0.1, 8.0, 1 / 30
_BUDGET_FOR_A_UNIT_OF_INDEX, _MOST_BUDGET_FOR_AN_INDEX = 8, 60.0


class CrossingSearch:
    def __init__(self, slices: Slices, with_proof: bool) -> None:
        self.slices, self._with_proof = slices, with_proof
        self.work = 0.0
        self.nodes: list[Node] = []
        """They are left to the solver."""
        self.share_done = 0.0
        self._waiting = [Part(root, Position(0, 0), None) for root in range(len(slices.members))]
        self._handed_out: set[Part] = set()
        self._work_of_index = 0.0
        """In the last batch."""

    @property
    def is_finished(self) -> bool:
        return not self._waiting and not self._handed_out

    def next_batch(self) -> Batch | None:
        if not self._waiting:
            return None
        first, parts = self._waiting[0], self._waiting[:1]
        if first.end is None:
            roots = self.slices.sharing_an_index(first.root)
            parts = [*takewhile(lambda x: x.end is None and x.root in roots, self._waiting)]
        del self._waiting[: len(parts)]
        self._handed_out.update(parts)
        budget = max(
            min(max(_LEAST_BUDGET, _PART_OF_THE_WORK * self.work), _MOST_BUDGET),
            min(_BUDGET_FOR_A_UNIT_OF_INDEX * self._work_of_index, _MOST_BUDGET_FOR_AN_INDEX),
            first.least_budget,
        )
        return Batch(self.slices, tuple(parts), budget, self._with_proof)

    def accept(self, batch: Batch, results: Sequence[Done]) -> None:
        self._handed_out.difference_update(batch.parts)
        self._work_of_index = sum(done.work_of_index for done in results)
        for part, done in zip(batch.parts, results, strict=False):
            self._accept(part, done, batch.budget)
        for part in batch.parts[len(results) :]:
            insort(self._waiting, part)

    def _accept(self, part: Part, done: Done, budget: float) -> None:
        root, start, end, _ = part
        end = done.entries if end is None else end
        self.work += done.work
        self.nodes += dict.fromkeys(done.nodes)
        reached = end if done.reached is None else done.reached.entry
        share_of_root = (reached - start.entry) / done.entries if done.entries else 1.0
        self.share_done += share_of_root / len(self.slices.members)
        if done.reached is None:
            return
        # A single child may have outlasted the budget.
        least_budget = 4 * budget if done.reached == start else 0.0
        middle = (reached + end + 1) // 2
        insort(self._waiting, Part(root, done.reached, middle, least_budget))
        if middle < end:
            insort(self._waiting, Part(root, Position(middle, 0), end))

    def record(self) -> dict[str, Any]:
        """As JSON values."""
        parts = sorted([*self._waiting, *self._handed_out])
        return {"work": self.work, "share": self.share_done, "nodes": self.nodes, "parts": parts}

    def resume(self, record: dict[str, Any]) -> None:
        self.work, self.share_done = record["work"], record["share"]
        self.nodes = [
            Node(tuple(map(tuple, rows)), tuple(closed), least_rows)
            for rows, closed, least_rows in record["nodes"]
        ]
        self._waiting = [
            Part(root, Position(*start), *rest) for root, start, *rest in record["parts"]
        ]


def work_on(batch: Batch) -> list[Done]:
    """The task for a worker."""
    from dtasat.crossing.roots import search

    results = search(replace(batch, budget=affordable(batch.budget)))
    record(sum(done.work for done in results))
    return results
