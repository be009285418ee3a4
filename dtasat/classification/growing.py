"""What a worker does to grow some classes by a column.

It takes them in order, finishes as many as the budget allows, and says how many. A class that is
under way when the budget ends may take as much again.
"""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from math import factorial, inf, prod

import numpy as np

from dtasat.classification import normal_forms
from dtasat.classification.batches import MAX_CLASSES, MAX_MAP_BYTES, ClassBatch, Done, as_columns
from dtasat.classification.canonical import (
    Permutation,
    automorphisms,
    canonical,
    count_automorphisms,
)
from dtasat.classification.columns import ColumnCounters, ColumnSearch
from dtasat.classification.demands import Goal, Terms, demands, limits
from dtasat.classification.locating import locates
from dtasat.kernels.bits import BLOCK_WORDS
from dtasat.kernels.tables import Table

STEPS_PER_UNIT = 500_000_000
WORK_OF_A_DEMAND = 3e-6
_WORK_OF_A_CANONICAL_FORM, _WORK_OF_A_ROW_SET = 1e-4, 1e-7
_BYTES_OF_FORMS = 1_000_000
_MOST_PARENTS_WITH_AUTOMORPHISMS, _MOST_AUTOMORPHISMS = 100, 60


def grow(batch: ClassBatch) -> Done:
    goal, known = batch.goal, batch.columns
    search = column_search(goal, known, goal.widths[known], breaks_row_symmetry=True)
    growth = _new_growth(batch)
    soft_limit = int(batch.budget * STEPS_PER_UNIT) + 1
    forms: set[bytes] = set()
    children: list[bytes] = []
    maps = bytearray()
    count = len(growth.forms)
    while count == len(growth.forms) and len(forms) <= MAX_CLASSES and len(maps) <= MAX_MAP_BYTES:
        count = normal_forms.grow(growth, search, soft_limit, 2 * soft_limit)
        new = growth.forms[:count].view(f"V{growth.forms.shape[1]}").ravel().tolist()
        forms.update(new)
        if batch.with_maps:
            children += new
            maps += growth.maps[:count].tobytes()
    finished = int(growth.counters.begun - (search.counters.row >= 0))
    mapped = growth.counters.children_of_finished if search.counters.row >= 0 else len(children)
    work = search.counters.work / STEPS_PER_UNIT + len(search.terms) * WORK_OF_A_DEMAND
    if goal.faults_located:
        verdicts = {form: locates(goal, as_columns(form[:-1], goal.rows)) for form in forms}
        forms = {form for form, (is_locating, _) in verdicts.items() if is_locating}
        work += sum(sets + goal.rows * known for _, sets in verdicts.values()) * _WORK_OF_A_ROW_SET
    classes, orders = {form[:-1] for form in forms}, {}
    if known + 1 == len(goal.widths) and batch.purpose != "existence":
        # Without a choice, the normal form is canonical too, though not the same as bliss's.
        unsettled = [form for form in forms if form[-1] or batch.purpose == "cases"]
        settled = {
            form: canonical(as_columns(form[:-1], goal.rows), goal.widths) for form in unsettled
        }
        by_bliss = {b"".join(map(bytes, columns)) for columns, _ in settled.values()}
        classes -= {form[:-1] for form in settled}
        if batch.purpose == "classes":
            orders = _group_orders(goal, classes, by_bliss)
        classes |= by_bliss
        for start, child in zip(range(0, len(maps), goal.rows), children, strict=True):
            if child in settled:
                maps[start : start + goal.rows] = [maps[start + row] for row in settled[child][1]]
        work += len(settled) * _WORK_OF_A_CANONICAL_FORM
    mapped_rows = bytes(maps[: mapped * goal.rows])
    return Done(float(work), finished, classes, mapped_rows, automorphisms=orders)


def _group_orders(goal: Goal, without_choice: set[bytes], others: set[bytes]) -> dict[bytes, int]:
    """If refining told all different rows apart, none can move, and so only equal columns can."""
    counts = {x: count_automorphisms(as_columns(x, goal.rows), goal.widths) for x in others}
    for each in without_choice:
        columns = as_columns(each, goal.rows)
        if len(set(columns)) < len(columns):
            counts[each] = prod(map(factorial, Counter(columns).values()))
    return counts


def work_of_layer(batch: ClassBatch, done: Done) -> float:
    """At the pace of this batch, whose parents are a random sample."""
    return done.work * batch.layer_size / done.parents if done.parents else inf


def children_in_layer(batch: ClassBatch, grown: Done) -> float:
    """A class is the child of about as many parents as it has columns, but seldom in a sample."""
    scale = batch.layer_size / max(1, grown.parents)
    return len(grown.classes) * scale / min(batch.columns + 1, scale)


def parent_table(batch: ClassBatch) -> Table:
    """[parent, column, row]"""
    cells = np.frombuffer(bytearray(b"".join(batch.parents)), np.uint8)
    return cells.reshape(
        len(batch.parents), len(batch.parents[0]) // batch.goal.rows, batch.goal.rows
    )


def term_table(goal: Goal, terms: Sequence[Terms], always: int) -> Table:
    length = goal.problem.t + goal.problem.d
    padded = [each + (always,) * (length - len(each)) for each in terms]
    return np.array(padded, np.int64).reshape(len(terms), length)


def column_search(goal: Goal, known: int, width: int, breaks_row_symmetry: bool) -> ColumnSearch:
    """With scratch space of its own, since a cluster's worker may have threads."""
    terms, needed, unwanted = _demand_tables(goal, known, width)
    inside = np.zeros((goal.rows, unwanted.shape[1]), np.int64)
    spare = np.full((goal.rows + 1, unwanted.shape[1]), -1, np.int64)
    return ColumnSearch(
        rows=goal.rows,
        width=width,
        breaks_row_symmetry=breaks_row_symmetry,
        offsets=np.array(goal.offsets),
        terms=terms,
        needed=needed,
        unwanted=unwanted,
        rows_of=np.zeros((2 * goal.offsets[known] + 1, 2), np.int64),
        inside=inside,
        inside_bytes=inside.view(np.uint8),
        spare=spare,
        spare_bytes=spare.view(np.uint8),
        twin=np.zeros(goal.rows, np.int64),
        seen=np.zeros(goal.rows, np.int64),
        column=np.zeros(goal.rows, np.int64),
        counters=ColumnCounters(row=-1),
    )


@lru_cache(maxsize=8)
def _demand_tables(goal: Goal, known: int, width: int) -> tuple[Table, Table, Table]:
    every = [(*key, n) for j in range(-1, known) for key, n in demands(goal, j, width).items()]
    for terms, level, most in limits(goal, known, width):
        every.append((terms, tuple(other for other in range(width) if other != level), -most))
    unwanted = np.zeros((width, len(every) + -len(every) % (8 * BLOCK_WORDS)), np.uint8)
    for level in range(width):
        unwanted[level, : len(every)] = [level not in levels for _, levels, _ in every]
    table = term_table(goal, [terms for terms, _, _ in every], 2 * goal.offsets[known])
    return table, np.array([needed for _, _, needed in every]), unwanted.view(np.int64)


def _some_automorphisms(batch: ClassBatch, parent: bytes) -> list[Permutation]:
    """On the rows. A proof needs a map for every child, and in a large layer few have any."""
    is_worth_it = batch.columns > 0 and batch.layer_size <= _MOST_PARENTS_WITH_AUTOMORPHISMS
    if batch.purpose != "classes" or batch.with_maps or not is_worth_it:
        return []
    array = tuple(zip(*as_columns(parent, batch.goal.rows), strict=True))
    found = automorphisms(array, batch.goal.widths[: batch.columns], _MOST_AUTOMORPHISMS)
    return [on_rows for on_rows, _ in found]


def _new_growth(batch: ClassBatch) -> normal_forms.Growth:
    rows, columns = batch.goal.rows, batch.columns + 1
    children = 1 + _BYTES_OF_FORMS // (rows * columns)
    of_parents = [_some_automorphisms(batch, parent) for parent in batch.parents]
    return normal_forms.Growth(
        widths=np.array(batch.goal.widths[:columns]),
        parents=parent_table(batch),
        automorphisms=np.array([*chain(*of_parents)], np.int64).reshape(-1, rows),
        first_automorphism=np.cumsum([0, *map(len, of_parents)]),
        forms=np.empty((children, columns * rows + 1), np.uint8),
        maps=np.empty((children, rows), np.uint8),
        counters=normal_forms.GrowthCounters(),
        cells=np.zeros((columns, rows), np.uint8),
        renamed=np.zeros((columns, rows), np.uint8),
        parent_agreement=np.zeros((rows, rows), np.int64),
        agreement=np.zeros((rows, rows), np.int64),
        first_alike=np.zeros(rows, np.int64),
        colour=np.zeros(rows, np.int64),
        new_colour=np.zeros(rows, np.int64),
        of_level=np.zeros(max(batch.goal.widths), np.int64),
        order=np.zeros(rows, np.int64),
        final_order=np.zeros(rows, np.int64),
        column_order=np.zeros(columns, np.int64),
    )
