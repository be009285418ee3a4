"""What a worker does to find all the remaining columns of some classes or stacks.

The budget of a batch counts as it does in `growing`. The `classes` of a result hold a whole array,
if one was found.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from itertools import combinations, pairwise, permutations
from math import inf
from random import Random
from typing import NamedTuple, cast

import numpy as np

from dtasat.classification import cliques
from dtasat.classification.batches import MAX_CLASSES, ClassBatch, Done, as_columns
from dtasat.classification.canonical import row_generators
from dtasat.classification.columns import ColumnCounters
from dtasat.classification.demands import Goal, Levels, Terms, demands
from dtasat.classification.growing import (
    STEPS_PER_UNIT,
    WORK_OF_A_DEMAND,
    column_search,
    grow,
    parent_table,
    term_table,
)
from dtasat.kernels.tables import Table
from dtasat.problem import Row

_WORK_OF_A_CALL = 2e-5
_WORK_OF_A_COLUMN = 3e-5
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

    def list_candidates(parent: Table, until_work: int) -> bool:
        return all(
            cliques.list_candidates(completion, search, parent, kind, until_work)
            for kind, search in enumerate(searches)
        )

    return _choose_columns(batch, completion, list_candidates)


def join(batch: ClassBatch) -> Done:
    """Each column of a stack is a kind of its own, since its top slice stays as it is."""
    slices, *others = widths = batch.goal.widths
    completion = _completion(batch.goal, range(len(widths)))
    bits = 1 << np.arange(batch.goal.rows)

    def list_candidates(stack: Table, _until_work: int) -> bool:
        holding = (stack[:, None, :] == np.arange(max(widths))[:, None]) @ bits  # [column, level]
        ends = np.cumsum(np.bincount(stack[0])).tolist()
        lower = [
            (_options(stack[1:, start:end].tobytes(), tuple(others)), start)
            for start, end in pairwise(ends)
        ]
        below = {v: _unions([x.by_width[v] << start for x, start in lower]) for v in set(others)}
        first = _unions([x.for_the_first << start for x, start in lower])
        by_column = [holding[:1, :slices], first, *(below[width] for width in others[1:])]
        count = 0
        for j, (width, candidates) in enumerate(zip(widths, by_column, strict=True)):
            with_top = candidates | holding[j, :width] & holding[0, 0]
            # The levels' rows are disjoint, so their sum is their union.
            sets = with_top @ completion.level_sets[j, :, :width].T
            completion.candidates[count : count + len(sets)] = sets
            completion.first_candidate[j + 1] = count = count + len(sets)
            completion.counters.work += int(_WORK_OF_A_COLUMN * STEPS_PER_UNIT) + 4 * sets.size
        return True

    return _choose_columns(batch, completion, list_candidates)


class _Options(NamedTuple):
    """What a column can have in the rows of one slice: [option, level] -> set of rows."""

    by_width: dict[int, Table]
    for_the_first: Table
    """One from each orbit of the slice's automorphisms, which move no other slice."""


@lru_cache(maxsize=4_096)
def _options(cells: bytes, widths: Row) -> _Options:
    columns = as_columns(cells, len(cells) // len(widths))
    options: dict[int, set[Row]] = {width: set() for width in widths}
    for column, width in zip(columns, widths, strict=True):
        for names in permutations(range(width)):
            options[width].add(tuple(names[level] for level in column))
    generators = row_generators(columns, widths)
    firsts, seen = [], set()
    for option in sorted(options[widths[0]]):
        if option not in seen:
            firsts.append(option)
        orbit = [option]
        for each in orbit:
            if each not in seen:
                seen.add(each)
                orbit += (tuple(each[row] for row in on_rows) for on_rows in generators)

    def as_sets(some: list[Row], width: int) -> Table:
        holds = np.array(some)[:, None, :] == np.arange(width)[:, None]
        return cast(Table, holds @ (1 << np.arange(len(some[0]))))

    by_width = {width: as_sets(sorted(some), width) for width, some in options.items()}
    return _Options(by_width, as_sets(firsts, widths[0]))


def _unions(choices: list[Table]) -> Table:
    """Of one option from each."""
    return reduce(lambda a, b: (a[:, None] | b).reshape(-1, a.shape[1]), choices)


def _choose_columns(
    batch: ClassBatch, completion: cliques.Completion, list_candidates: Callable[[Table, int], bool]
) -> Done:
    completion.counters.work = int(len(completion.terms) * WORK_OF_A_DEMAND * STEPS_PER_UNIT)
    soft_limit = int(batch.budget * STEPS_PER_UNIT) + completion.counters.work
    finished, outcome = 0, cliques.EXHAUSTED
    for parent in parent_table(batch):
        outcome = cliques.UNFINISHED
        if list_candidates(parent, 2 * soft_limit):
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

    def for_the_layer(done: Done, size: float) -> float:
        return done.work * size / done.parents if done.parents else inf

    grown = grow(replace(batch, budget=_LEAST_PROBE_WORK))
    growing = for_the_layer(grown, batch.layer_size)
    if growing <= _LEAST_PROBE_WORK:
        return Done(grown.work, 0, set())
    budget = min(max(_LEAST_PROBE_WORK, _PART_FOR_A_PROBE * growing), _MOST_PROBE_WORK)
    if budget > batch.budget / 2:
        return Done(grown.work, 0, set(), advice="probe")
    now = complete(replace(batch, budget=budget))
    work, completing = grown.work + now.work, for_the_layer(now, batch.layer_size)
    # A class is the child of about as many parents as it has columns, though seldom in a sample.
    parents_of_a_class = min(batch.columns + 1, batch.layer_size / max(1, grown.parents))
    children = len(grown.classes) * batch.layer_size / max(1, grown.parents) / parents_of_a_class
    is_last = batch.columns + 1 == len(batch.goal.widths)
    if now.classes or completing <= growing < inf or children > MAX_CLASSES or is_last:
        return Done(work, 0, now.classes, advice="complete")
    if not grown.classes:
        return Done(work, 0, set())
    sample = Random(0).sample(sorted(grown.classes), min(len(grown.classes), _CHILDREN_PROBED))
    later = complete(replace(batch, columns=batch.columns + 1, parents=sample, budget=budget))
    is_quicker = completing < growing + for_the_layer(later, children)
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
            demand_range[depth, np.equal(widths, width)] = len(listed), len(listed) + len(own)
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
    if not newest:  # No search for columns has tested those that involve no other column.
        found = [*demands(goal, -1, width).items(), *found]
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
