"""Estimates a search by crossing, from samples of the trees below some of its roots.

Smaller roots leave more rows to spare, and later ones have fewer classes left to label. So the
roots are divided into runs, and one is drawn from each. Below it, entries are drawn at random and
most children are left out, as in Knuth's estimator.
"""

from dataclasses import dataclass
from itertools import pairwise
from random import Random
from statistics import fmean

from dtasat.crossing.batches import Node
from dtasat.crossing.slices import Slices
from dtasat.work import record

_LEAST_WORK_FOR_A_ROOT = 0.01
# With less for each class, a sample has no room for the index, and is far slower than the search.
_LEAST_WORK_FOR_A_CLASS = 5e-5


@dataclass(frozen=True)
class Sample:
    work: float
    """Of the whole search, without the solver."""
    cases: float
    """How many it leaves to the solver."""
    some_cases: tuple[Node, ...]


def sample_search(slices: Slices, budget: float, seed: int) -> Sample | None:
    """The task for a worker. None if the budget is too little to tell."""
    from dtasat.crossing.roots import sample

    random, ends = Random(seed), _ends_of_runs(slices, budget)
    runs, work, cases = len(ends) - 1, 0.0, 0.0
    nodes: list[Node] = []
    for first, end in pairwise(ends):
        root = random.randrange(first, end)
        drawn = sample(slices, root, budget / runs, random.getrandbits(60))
        record(drawn.work)
        if not drawn.estimates:
            return None
        work += (end - first) * fmean(each for each, _ in drawn.estimates)
        work += (end - first) * drawn.work_of_index / len(slices.sharing_an_index(root))
        cases += (end - first) * fmean(each for _, each in drawn.estimates)
        nodes += drawn.cases
    return Sample(work, cases, tuple(random.sample(nodes, min(len(nodes), 100))))


def _ends_of_runs(slices: Slices, budget: float) -> list[int]:
    """No run has roots of two sizes."""
    sizes = list(map(len, slices.members))
    least = max(_LEAST_WORK_FOR_A_ROOT, len(sizes) * _LEAST_WORK_FOR_A_CLASS)
    runs = 1 + int((budget / least) ** 0.75)
    return sorted(
        {*map(sizes.index, set(sizes)), *(len(sizes) * n // runs for n in range(runs + 1))}
    )
