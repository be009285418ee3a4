"""What a worker does with roots: a batch of their search, or a sample of one."""

import gzip
from dataclasses import dataclass
from random import Random

import numpy as np

from dtasat.crossing.batches import WORK_OF_A_CASE, Batch, Done, Node, Part, Position
from dtasat.crossing.index import new_index
from dtasat.crossing.labelling import new_labellings
from dtasat.crossing.room import new_room
from dtasat.crossing.slices import Slices
from dtasat.crossing.state import Tree, TreeCounters
from dtasat.crossing.tables import Work, as_sets, automorphisms, tables
from dtasat.crossing.tree import CASE, FINISHED, PAUSED, explore
from dtasat.kernels.random import Generator
from dtasat.masks import members

STEPS_PER_UNIT = 500_000_000
_ENDLESS = 1 << 62
_PROOF_BYTES_AT_ONCE = 1 << 20
_STEPS_OF_A_NODE = 50_000  # to take it out of the kernel's tables
_STEPS_OF_A_ROOT = 300_000  # to set the tables up for it
_CHILDREN_IN_A_SAMPLE = 30
_GROWTH_OF_THINNING = 30


def search(batch: Batch) -> list[Done]:
    """A child of a root that is under way when the budget ends may take as much again."""
    tree = _new_tree(batch.slices, batch.parts[0].root, batch.budget, batch.with_proof)
    results: list[Done] = []
    budget = batch.budget
    for part in batch.parts:
        results.append(done := _search_part(_at_root(tree, batch.slices, part.root), part, budget))
        budget -= done.work + WORK_OF_A_CASE * len(done.nodes)
        if done.reached is not None or budget <= 0:
            break
    return results


def _search_part(tree: Tree, part: Part, budget: float) -> Done:
    _, start, end, _ = part
    entries, count = _count_entries(tree), tree.counters
    _begin(tree, start, entries if end is None else end)
    soft_limit = tree.work.steps + int(budget * STEPS_PER_UNIT) + 1
    hard_limit, proof = 2 * soft_limit, bytearray()
    cases: list[tuple[Position, Node]] = []
    while (outcome := explore(tree, soft_limit, hard_limit)) not in (FINISHED, PAUSED):
        if outcome == CASE:
            cases.append((_child_in_hand(tree), _node(tree)))
            # The solver should have its turn, since the case may hold an array.
            soft_limit -= int(WORK_OF_A_CASE * STEPS_PER_UNIT)
        proof += tree.proof[: count.written].tobytes()
        count.written, count.written_before_child = 0, count.written_before_child - count.written
    written = len(proof)
    proof += tree.proof[: count.written].tobytes()
    reached = None
    if outcome == PAUSED:
        reached = max(start, _child_in_hand(tree))
        cases = [each for each in cases if each[0] < reached]
        del proof[written + count.written_before_child if reached > start else 0 :]
    packed = gzip.compress(proof, compresslevel=1, mtime=0) if proof else b""
    work, of_index = tree.work.steps / STEPS_PER_UNIT, tree.work.steps_of_index / STEPS_PER_UNIT
    return Done(work, of_index, entries, reached, tuple(node for _, node in cases), packed)


@dataclass(frozen=True)
class RootSample:
    work: float
    work_of_index: float
    estimates: list[tuple[float, float]]
    """From each entry that was drawn: of the root's work beside the index, and of its cases."""
    cases: list[Node]


def sample(slices: Slices, root: int, budget: float, seed: int) -> RootSample:
    """It has no estimates if the budget is too little for one entry."""
    random = Random(seed)
    tree = _at_root(_new_tree(slices, root, budget, is_sample=True), slices, root)
    tree.random.state, limit = seed, int(budget * STEPS_PER_UNIT)
    entries = max(1, _count_entries(tree))
    begun = tree.work.steps
    steps_of_root = tree.weighted_steps[0]
    estimates: list[tuple[float, float]] = []
    cases: list[Node] = []
    untried, outcome = random.sample(range(entries), entries), FINISHED
    # An entry that was too long is not left out, since that would lower the estimate.
    while (
        untried and tree.work.steps < begun + (1 if estimates and outcome != PAUSED else 4) * limit
    ):
        _begin(tree, Position(untried[-1], 0), untried[-1] + 1)
        weight_of_cases, until = 0.0, tree.work.steps + limit // 2
        while (outcome := explore(tree, until, until)) == CASE:
            is_root = tree.counters.depth == 0
            weight = 1.0 if is_root else entries
            weight_of_cases += weight * tree.weight[tree.counters.depth + 1]
            cases.append(_node(tree))
        if outcome == PAUSED:
            tree = tree._replace(thinning=_GROWTH_OF_THINNING * tree.thinning)
            continue
        estimates.append((entries * tree.weighted_steps[0], float(weight_of_cases)))
        untried.pop()
        if not untried and tree.thinning > 1:
            untried = random.sample(range(entries), entries)
    once = steps_of_root + _STEPS_OF_A_ROOT
    estimates = [(float(steps + once) / STEPS_PER_UNIT, count) for steps, count in estimates]
    of_index = tree.work.steps_of_index / STEPS_PER_UNIT
    return RootSample(tree.work.steps / STEPS_PER_UNIT, of_index, estimates, cases)


def _count_entries(tree: Tree) -> int:
    """The root's own steps do not depend on what is found below it."""
    _begin(tree, Position(_ENDLESS, 0), _ENDLESS)
    while explore(tree, _ENDLESS, _ENDLESS) != FINISHED:
        pass
    return tree.counters.entries


def _begin(tree: Tree, start: Position, end: int) -> None:
    count = tree.counters
    count.first, count.skipped, count.end = *start, end
    count.has_begun = count.depth = count.entries = count.children = count.has_gone_down = 0
    count.written = count.written_before_child = count.last_overfilled = 0
    tree.seen[:] = tree.weighted_steps[:] = 0


def _child_in_hand(tree: Tree) -> Position:
    return Position(tree.counters.entries - 1, tree.counters.children - 1)


def _node(tree: Tree) -> Node:
    """The one that the search has just left."""
    tree.work.steps += _STEPS_OF_A_NODE
    depth, columns = tree.counters.depth + 1, tree.columns
    level_of = (np.arange(len(columns.column_of)) - columns.offsets[columns.column_of]).tolist()
    rows = tree.rows[: tree.known[depth]].tolist()
    return Node(
        tuple(tuple(level_of[pair] for pair in members(row)) for row in rows),
        tuple(sorted(tree.closed[:depth].tolist())),
        int(tree.known[1]),
    )


def _new_tree(
    slices: Slices, root: int, budget: float, with_proof: bool = False, is_sample: bool = False
) -> Tree:
    """For the roots that share this one's index, once `_at_root` has chosen among them.

    It has scratch space of its own, since a cluster's worker may have threads.
    """
    problem, (columns, classes, interactions) = slices.plan.problem, tables(slices)
    pairs, first_member = problem.offsets[-1], slices.sharing_an_index(root).start
    depths, unset = pairs + 2, np.zeros(0, np.int64)
    return Tree(
        root=root,
        columns=columns,
        classes=classes,
        interactions=interactions,
        fits=new_index(classes, first_member, int(budget * STEPS_PER_UNIT)),
        labellings=new_labellings(pairs, slices.plan.most_rows),
        room=new_room(problem, slices.plan.rows, interactions),
        most_rows=slices.plan.most_rows,
        least_rows=unset,
        rows=np.zeros(slices.plan.rows, np.int64),
        known=np.zeros(depths, np.int64),
        closed=np.zeros(depths, np.int64),
        closed_set=np.zeros(depths, np.int64),
        heavy=np.zeros(depths, np.int64),
        next_entry=np.zeros(depths, np.int64),
        bucket=np.zeros((depths, pairs), np.int64),
        least=np.zeros((depths, pairs), np.int64),
        ways=np.zeros((depths, pairs)),
        pattern=np.zeros(problem.k, np.int64),
        automorphisms=unset,
        orbit=unset,
        fixing=unset,
        sample_size=_CHILDREN_IN_A_SAMPLE if is_sample else 0,
        seen=np.zeros(depths, np.int64),
        weight=np.ones(depths),
        thinned=np.ones(depths),
        thinning=1.0,
        weighted_steps=np.zeros(1),
        random=Generator(),
        proof=np.empty(_PROOF_BYTES_AT_ONCE if with_proof else 0, np.uint8),
        counters=TreeCounters(),
        work=Work(),
    )


def _at_root(tree: Tree, slices: Slices, root: int) -> Tree:
    """With the same index and scratch space, and a new count of its work."""
    plan, size, group = slices.plan, tree.classes.sizes[root], automorphisms(slices, root)
    levels, pairs = plan.problem.levels, plan.problem.offsets[-1]
    least = {widths[0]: rows for widths, rows in plan.least_rows if len(widths) == 1}
    least[plan.width] = size  # The smaller classes have been roots.
    in_orbit = np.zeros((pairs, pairs), bool)
    in_orbit[np.arange(pairs), group] = True
    tree.rows[:size], tree.known[1] = tree.classes.rows[root, :size], size
    tree.closed[0] = plan.problem.offsets[plan.factor]
    return tree._replace(
        root=root,
        least_rows=np.repeat([least.get(width, 0) for width in levels], levels),
        automorphisms=group,
        orbit=as_sets(in_orbit),
        fixing=np.zeros(len(group), np.int64),
        work=Work(steps=_STEPS_OF_A_ROOT),
    )
