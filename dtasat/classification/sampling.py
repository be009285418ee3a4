"""Estimates the work that a listing has left, by taking a sample through its layers."""

from dataclasses import replace
from math import inf
from random import Random

from dtasat.classification.batches import MAX_CLASSES, ClassBatch
from dtasat.work import record

_PARENTS_IN_A_SAMPLE = 1_000


def sample_listing(batch: ClassBatch, seed: int) -> float:
    """The task for a worker. The batch has some of a layer's parents, drawn at random.

    It is infinite if the layers would be too large, or if no parent ends within the budget.
    """
    from dtasat.classification.completing import complete
    from dtasat.classification.growing import children_in_layer, grow, work_of_layer

    random, columns = Random(seed), len(batch.goal.widths)
    batch = replace(batch, budget=batch.budget / min(4, columns - batch.columns))
    growing, least = 0.0, inf
    while batch.parents and batch.columns < columns:
        if batch.purpose == "existence" and batch.columns:
            record((completed := complete(batch)).work)
            least = min(least, growing + work_of_layer(batch, completed))
        record((grown := grow(batch)).work)
        growing += work_of_layer(batch, grown)
        size = children_in_layer(batch, grown)
        if growing >= least or size > MAX_CLASSES:
            return least
        parents = random.sample(
            sorted(grown.classes), min(len(grown.classes), _PARENTS_IN_A_SAMPLE)
        )
        layer_size = max(len(parents), round(size))
        batch = replace(batch, columns=batch.columns + 1, parents=parents, layer_size=layer_size)
    return min(least, growing)
