"""What a worker does to find all the remaining columns of some classes.

The budget of a batch counts as it does in `growing`. The `classes` of a result hold a whole array,
if one was found.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from math import ceil, inf
from random import Random

import numpy as np

from dtasat.classification import cliques
from dtasat.classification.batches import MAX_CLASSES, ClassBatch, Done
from dtasat.classification.columns import ColumnCounters
from dtasat.classification.demands import Goal, Levels, Terms, demands
from dtasat.classification.growing import (
    STEPS_PER_UNIT,
    WORK_OF_A_DEMAND,
    children_in_layer,
    column_search,
    grow,
    parent_table,
    term_table,
    work_of_layer,
)

_WORK_OF_A_CALL = 2e-5
# Each step of a probe takes this part of the work of growing the layer, within these limits.
_PART_FOR_A_PROBE = 0.05
_LEAST_PROBE_WORK, _MOST_PROBE_WORK = 0.02, 2.0
_CHILDREN_PROBED = 1_000
# With the stack, 200 MB. Only what is used takes memory.
_CANDIDATE_WORDS = 16_000_000
_STACK_PLACES = 16_000_000


def complete(batch: ClassBatch) -> Done:
    """The columns to come are sorted widest first, and those of one width are of one kind."""
    goal, known = batch.goal, batch.columns
    widths = list(dict.fromkeys(goal.widths[known:]))
    completion = _completion(goal, [widths.index(width) for width in goal.widths[known:]])
    searches = [column_search(goal, known, width, breaks_row_symmetry=False) for width in widths]
    completion.counters.work = int(len(completion.terms) * WORK_OF_A_DEMAND * STEPS_PER_UNIT)
    soft_limit = int(batch.budget * STEPS_PER_UNIT) + completion.counters.work
    finished, outcome = 0, cliques.EXHAUSTED
    for parent in parent_table(batch):
        outcome = cliques.UNFINISHED
        if all(
            cliques.list_candidates(completion, search, parent, kind, 2 * soft_limit)
            for kind, search in enumerate(searches)
        ):
            outcome = cliques.join_candidates(completion, 2 * soft_limit)
        completion.counters.work += int(_WORK_OF_A_CALL * STEPS_PER_UNIT)
        finished += outcome == cliques.EXHAUSTED
        if outcome != cliques.EXHAUSTED or completion.counters.work >= soft_limit:
            break
    found = set()
    if outcome == cliques.FOUND:
        holds = completion.rows_of[:-1:2, None] >> np.arange(batch.goal.rows) & 1
        columns = np.split(holds, batch.goal.offsets[1:-1])
        found.add(b"".join(bytes(each.argmax(axis=0).tolist()) for each in columns))
    return Done(completion.counters.work / STEPS_PER_UNIT, finished, found)


def probe(batch: ClassBatch) -> Done:
    """Is it quicker to complete this layer, or to grow it and complete the next?

    The parents are a random sample. If the budget is too small to tell, it advises another probe.
    """
    grown = grow(replace(batch, budget=_LEAST_PROBE_WORK))
    growing = work_of_layer(batch, grown)
    if growing <= _LEAST_PROBE_WORK:
        return Done(grown.work, 0, set())
    budget = min(max(_LEAST_PROBE_WORK, _PART_FOR_A_PROBE * growing), _MOST_PROBE_WORK)
    if budget > batch.budget / 2:
        return Done(grown.work, 0, set(), advice="probe")
    now = complete(replace(batch, budget=budget))
    work, completing = grown.work + now.work, work_of_layer(batch, now)
    children = children_in_layer(batch, grown)
    is_last = batch.columns + 1 == len(batch.goal.widths)
    if now.classes or completing <= growing < inf or children > MAX_CLASSES or is_last:
        return Done(work, 0, now.classes, advice="complete")
    if not grown.classes:
        return Done(work, 0, set())
    sample = Random(0).sample(sorted(grown.classes), min(len(grown.classes), _CHILDREN_PROBED))
    next_layer = replace(
        batch, columns=batch.columns + 1, layer_size=ceil(children), parents=sample
    )
    later = complete(replace(next_layer, budget=budget))
    is_quicker = completing < growing + work_of_layer(next_layer, later)
    return Done(work + later.work, 0, later.classes, advice="complete" if is_quicker else "grow")


def _completion(goal: Goal, kind_at: Sequence[int]) -> cliques.Completion:
    """For the last columns of the goal, which are of these kinds."""
    known, kinds = len(goal.widths) - len(kind_at), range(max(kind_at) + 1)
    widths = [goal.widths[known + kind_at.index(kind)] for kind in kinds]
    numbers = {width: _numbered_level_sets(width, goal.problem.d) for width in widths}
    level_sets = np.zeros((len(widths), max(map(len, numbers.values())), max(widths)), bool)
    for kind in kinds:
        for levels, number in numbers[widths[kind]].items():
            level_sets[kind, number, list(levels)] = True
    wanted = [[kind_at[depth:].count(kind) for kind in kinds] for depth in range(len(kind_at) + 1)]
    listed: list[tuple[Terms, int, int]] = []
    demand_range = np.zeros((len(kind_at), len(kinds), 2), np.int64)
    for depth in range(len(kind_at)):
        for width in dict.fromkeys(goal.widths[known + depth + 1 :]):
            own = _worth_testing(goal, known + depth, width)
            demand_range[depth, widths.index(width)] = len(listed), len(listed) + len(own)
            listed += ((terms, numbers[width][levels], needed) for terms, levels, needed in own)
    rows_of = np.full(2 * goal.offsets[-1] + 1, -1, np.int64)
    return cliques.Completion(
        known=known,
        everywhere=(1 << goal.rows) - 1,
        offsets=np.array(goal.offsets),
        kind_at=np.array(kind_at),
        wanted=np.array(wanted),
        level_sets=level_sets,
        demand_range=demand_range,
        terms=term_table(goal, [terms for terms, _, _ in listed], len(rows_of) - 1),
        level_set=np.array([number for _, number, _ in listed], np.uint32),
        needed=np.array([needed for _, _, needed in listed], np.int64),
        rows_of=rows_of,
        demand_rows=np.zeros(len(listed), np.int64),
        candidates=np.empty(
            (_CANDIDATE_WORDS // level_sets.shape[1], level_sets.shape[1]), np.int64
        ),
        first_candidate=np.zeros(len(widths) + 1, np.int64),
        stack=np.empty(_STACK_PLACES, np.uint32),
        first_listed=np.zeros((len(kind_at) + 1, len(widths) + 1), np.int64),
        at=np.zeros(len(kind_at), np.int64),
        counters=ColumnCounters(),
    )


@lru_cache(maxsize=256)
def _worth_testing(goal: Goal, newest: int, width: int) -> list[tuple[Terms, Levels, int]]:
    """Of the demands on a whole candidate, and first those that are the likeliest to fail."""
    found = sorted(
        demands(goal, newest, width).items(), key=lambda x: (-len(x[0][0]), len(x[0][1]))
    )
    return [
        (terms, levels, needed)
        for (terms, levels), needed in found
        if len(levels) == 1 or len(terms) >= goal.problem.t
    ]


def _numbered_level_sets(width: int, d: int) -> dict[Levels, int]:
    """Those that the characterisation asks for."""
    sizes = dict.fromkeys([1, *range(max(0, width - d), width)])
    every = (levels for size in sizes for levels in combinations(range(width), size))
    return {levels: number for number, levels in enumerate(every)}
