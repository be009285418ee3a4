"""A listing under way. It hands out its work in batches, and can be left and taken up at any time.

The classes of the newest layer are the *parents*. When all of them have been grown, their children
are the next layer. If one array is all that is wanted, the parents may be *completed* instead:
searched for all remaining columns at once. A *probe* of a few parents decides between the two.
"""

from bisect import insort
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

from dtasat.classification.batches import (
    MAX_CLASSES,
    MAX_MAP_BYTES,
    Action,
    ClassBatch,
    Done,
    Purpose,
    as_columns,
)
from dtasat.classification.canonical import Layers
from dtasat.classification.demands import MAX_CLASSIFIED_ROWS, Goal, estimated_demands
from dtasat.problem import Array
from dtasat.work import affordable, record

MAX_COMPLETED_ROWS = 62
"""A set of rows is one word."""
_MAX_DEMANDS = 500_000
# A batch is worth the trip to a worker, and short enough for the workers to end a layer together.
_BATCH_WORK = 0.1
_LONGEST_BATCH_WORK = 200.0
_FIRST_BATCH_PARENTS = 2_000
_PARENTS_PROBED = 200


@dataclass
class _Pass:
    """Through the parents of one layer."""

    action: Action
    waiting: list[tuple[int, int, float]]
    """Ranges of parents, each with the budget for its first batch."""
    finished: int = 0
    work: float = 0.0
    children: set[bytes] = field(default_factory=set)
    maps: dict[int, bytes] = field(default_factory=dict)
    """By the first parent of each finished range, like `ends`."""
    ends: dict[int, int] = field(default_factory=dict)


class ClassListing:
    def __init__(self, goal: Goal, purpose: Purpose, with_maps: bool = False) -> None:
        self.goal, self.purpose, self.with_maps = goal, purpose, with_maps
        self.parents = [b""]
        self.columns = 0
        self.work = 0.0
        self.is_too_large = goal.rows > MAX_CLASSIFIED_ROWS
        self.recorded: list[tuple[list[bytes], bytes]] = []
        """With maps: the classes and the maps of each layer that was grown."""
        self.automorphisms: dict[bytes, int] = {}
        """As in `Done`."""
        self._pass = _Pass("grow", [(0, 1, _BATCH_WORK)])

    @property
    def is_finished(self) -> bool:
        return self.columns == len(self.goal.widths)

    @property
    def activity(self) -> tuple[str, float]:
        """For the progress line."""
        done, classes = self._pass, len(self.parents)
        what = f"adding column {self.columns + 1} to {classes:,} classes"
        if done.action == "complete":
            what = f"completing {classes:,} classes of {self.columns} columns"
        return what, done.finished / max(1, classes)

    @property
    def work_left_in_layer(self) -> float:
        """At the pace so far."""
        done = self._pass
        if done.finished:
            return done.work * (len(self.parents) / done.finished - 1)
        if done.action == "probe" or not done.waiting:
            return 0.0
        # A batch's budget is raised when a single parent has outlasted it.
        return (done.waiting[0][2] - _BATCH_WORK) / 2 * len(self.parents)

    def can_end_layer_in(self, work: float) -> bool:
        return not self.is_too_large and self.work_left_in_layer <= work

    def next_batch(self, until_work: float) -> ClassBatch | None:
        """None if nothing can be handed out for now, or within this much work in all."""
        done = self._pass
        if self.is_finished or self.is_too_large or not done.waiting:
            return None
        first, end, budget = done.waiting[0]
        if self.work + budget - _BATCH_WORK >= until_work:
            return None
        del done.waiting[0]
        if done.action == "probe":
            parents = Random(0).sample(self.parents, min(end, _PARENTS_PROBED))
        else:
            count = _FIRST_BATCH_PARENTS
            if done.work:
                # It should be able to finish an average parent, and have a few more than it will.
                budget = max(budget, 2 * done.work / done.finished)
                count = 1 + int(1.2 * budget * done.finished / done.work)
            if first + count < end:
                done.waiting.insert(0, (first + count, end, _BATCH_WORK))
            parents = self.parents[first : min(end, first + count)]
        listing = self.goal, self.purpose, self.with_maps, self.columns, len(self.parents)
        return ClassBatch(done.action, *listing, first, parents, budget)

    def sample(self, budget: float, seed: int) -> ClassBatch:
        """Some parents of the layer in hand, for an estimate. It is not to be accepted."""
        parents = Random(seed).sample(self.parents, min(len(self.parents), _FIRST_BATCH_PARENTS))
        listing = self.goal, self.purpose, False, self.columns, len(self.parents)
        return ClassBatch("probe", *listing, 0, parents, budget)

    def accept(self, batch: ClassBatch, result: Done) -> None:
        done = self._pass
        self.work += result.work
        if self.is_finished:
            return
        if batch.action != "grow" and result.classes:
            self.columns, self.parents = len(self.goal.widths), sorted(result.classes)
            return
        if batch.action == "probe":
            budget = 4 * batch.budget if result.advice == "probe" else _BATCH_WORK
            self._pass = _Pass(result.advice, [(0, len(self.parents), budget)])
            return
        if result.parents:
            done.finished += result.parents
            done.work += result.work
            done.maps[batch.first] = result.maps
            done.ends[batch.first] = batch.first + result.parents
        else:
            self.is_too_large |= batch.budget > _LONGEST_BATCH_WORK
            batch = replace(batch, budget=4 * batch.budget)
        if result.parents < len(batch.parents):
            end = batch.first + len(batch.parents)
            insort(done.waiting, (batch.first + result.parents, end, batch.budget))
        done.children |= result.classes
        self.automorphisms |= result.automorphisms
        self.is_too_large |= len(done.children) > MAX_CLASSES
        self.is_too_large |= self.with_maps and sum(map(len, done.maps.values())) > MAX_MAP_BYTES
        if done.finished == len(self.parents) and done.action == "complete":
            self.columns, self.parents = len(self.goal.widths), []
        elif done.finished == len(self.parents) and not self.is_too_large:
            self.add_layer(sorted(done.children), b"".join(done.maps[n] for n in sorted(done.maps)))

    def add_layer(self, classes: list[bytes], maps: bytes) -> None:
        if self.with_maps:
            self.recorded.append((classes, maps))
        self.parents, self.columns = classes, self.columns + 1
        action: Action = "grow"
        if self.purpose == "existence" and self.goal.rows <= MAX_COMPLETED_ROWS:
            action = "probe"
        self._pass = _Pass(action, [(0, len(classes), _BATCH_WORK)])
        if not classes:
            self.recorded += [([], b"")] * (len(self.goal.widths) - self.columns)
            self.columns = len(self.goal.widths)
        elif not self.is_finished:
            self.is_too_large |= estimated_demands(self.goal, self.columns) > _MAX_DEMANDS

    def go_on_here(self, until_work: float) -> None:
        """In this process."""
        while batch := self.next_batch(until_work):
            self.accept(batch, work_on(batch))

    @property
    def size(self) -> int:
        """The bytes of its `record`, roughly."""
        layers = self.recorded or [(self.parents, b"")]
        return 2 * sum(sum(map(len, classes)) + len(maps) for classes, maps in layers)

    def record(self) -> dict[str, Any]:
        """As JSON values: with maps every layer that was grown, otherwise the parents left."""
        completed = 0
        while self._pass.action == "complete" and completed in self._pass.ends:
            completed = self._pass.ends[completed]
        if self.with_maps:
            layers, progress = (
                self.recorded,
                {"columns": len(self.recorded), "completed": completed},
            )
        else:
            left = self.parents if self.is_finished else self.parents[completed:]
            layers, progress = [(left, b"")], {"columns": self.columns}
        texts = [([each.hex() for each in classes], maps.hex()) for classes, maps in layers]
        return {**progress, "work": self.work, "layers": texts}

    def resume(self, record: dict[str, Any]) -> None:
        self.columns, self.work = record["columns"] - len(record["layers"]), record["work"]
        for classes, maps in record["layers"]:
            if not self.is_finished:
                self.add_layer(list(map(bytes.fromhex, classes)), bytes.fromhex(maps))
        if completed := record.get("completed"):
            waiting = [(completed, len(self.parents), _BATCH_WORK)]
            self._pass = _Pass("complete", waiting, completed, ends={0: completed})
            if completed == len(self.parents):
                self.columns, self.parents = len(self.goal.widths), []

    def layers(self) -> Layers:
        """For a certificate. The listing must have kept its maps."""
        rows = self.goal.rows
        return Layers(
            [[as_columns(each, rows) for each in classes] for classes, _ in self.recorded],
            [list(as_columns(maps, rows)) for _, maps in self.recorded],
        )

    def arrays(self) -> Iterator[Array]:
        """Of a finished listing, with the columns in the problem's order."""
        widths = self.goal.widths
        order = sorted(range(len(widths)), key=lambda j: -widths[j])
        for each in self.parents:
            columns = as_columns(each, self.goal.rows)
            yield tuple(sorted(zip(*(columns[j] for j in order), strict=True)))


def work_on(batch: ClassBatch) -> Done:
    """The task for a worker."""
    from dtasat.classification.completing import complete, probe
    from dtasat.classification.growing import grow

    action = {"grow": grow, "complete": complete, "probe": probe}[batch.action]
    done = action(replace(batch, budget=affordable(batch.budget)))
    record(done.work)
    return done
