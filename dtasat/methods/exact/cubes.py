"""Cube and conquer: decides one question by its cases, and splits those that stay hard.

A cube is a case with some cell variables decided; at first, none. Each attempt at one has a budget
of work. It ends with an array, a refutation, or the smaller cubes that together cover it. The
question is refuted when no cube is left. Every result goes into the checkpoint, so a run that is
resumed goes through the same cubes, and only attempts those that it has not finished. Without a
folder the checkpoint is in memory, and does the same for a question that is asked again.

Cubes that are still running when an array is found are cancelled. That kills their workers, and new
ones are started. When the effort is spent, they run to their end.
"""

import asyncio
import math
from collections import deque
from dataclasses import asdict, dataclass, replace
from functools import partial

from dtasat.certificates.leaves import certify
from dtasat.certificates.manifest import Leaf, Refutation, leaf_from
from dtasat.encodings.question import Cube, Question
from dtasat.encodings.versions import Listing
from dtasat.errors import InputError
from dtasat.formats.records import array_from
from dtasat.problem import Verified
from dtasat.result import Argument, Basis
from dtasat.search.run import Run
from dtasat.solvers.backends import SOLVERS, Attempt, attempt
from dtasat.verification.definition import is_answer
from dtasat.workers.concurrency import next_done, task_list
from dtasat.workers.pool import Account

CUBE_WORK = 8.0
"""The work after which a cube is split. It bounds a proof's size, and what a crash can lose."""
# Below this part of it, building the formula would take longer than solving it.
_LEAST_PART_OF_CUBE_WORK = 1 / 16
# A smaller effort stays on one worker, so that it ends alike however many there are.
_LEAST_EFFORT_TO_SHARE = 1.0


@dataclass(frozen=True)
class Decision:
    """At most one of the two; neither if the effort ran out."""

    array: Verified | None = None
    refutation: Argument | None = None

    @property
    def is_open(self) -> bool:
        return self.array is None and self.refutation is None


def cube_budget(tasks: int, slots: int) -> float:
    """Split sooner while there are too few tasks to keep the workers busy."""
    return CUBE_WORK * min(1.0, max(_LEAST_PART_OF_CUBE_WORK, tasks / slots))


async def decide(
    run: Run,
    question: Question,
    account: Account,
    effort: float = math.inf,
    listing: Listing | None = None,
) -> Decision:
    """Give up once the attempts have taken `effort`. `listing` has the cases, if they are known."""
    activity = f"deciding {question.rows} rows"
    if question.problem != run.problem:
        activity += " for a smaller problem"
    listing = listing or await run.pool.run(account, question.listing)
    # Each cube comes with its share of the question, for the progress line. The last cases have
    # the most even counts, and go first: they are the likeliest to hold an array, and the hardest.
    numbers = range(len(listing.cases))[::-1]
    waiting = deque((Cube(question, n, listing.cases[n]), 1 / len(numbers)) for n in numbers)
    leaves: list[Leaf] = []
    share_refuted, spent = 0.0, 0.0

    async def work_on(cube: Cube, share: float) -> tuple[Cube, float, Attempt[Leaf]]:
        budget = min(CUBE_WORK, effort)
        if effort == math.inf:
            budget = cube_budget(max(len(waiting) + len(running), run.pool.tasks), run.pool.slots)
        return cube, share, _recalled(run, cube) or await _attempted(run, cube, account, budget)

    try:
        async with task_list() as running:
            while waiting or running:
                run.activities[question] = activity, share_refuted
                slots = run.pool.slots if effort >= _LEAST_EFFORT_TO_SHARE else 1
                while waiting and len(running) < slots and spent < effort:
                    running.append(asyncio.create_task(work_on(*waiting.popleft())))
                cube, share, result = await next_done(running)
                spent += result.work
                if result.array is not None:
                    return Decision(array=result.array)
                if result.refuted:
                    share_refuted += share
                    if result.evidence:
                        leaves.append(result.evidence)
                elif not result.children:  # It is open, and has no variable left to split on.
                    return Decision()
                for literals in result.children:
                    waiting.append((replace(cube, literals=literals), share / len(result.children)))
                if spent >= effort and waiting and not running:
                    return Decision()
    finally:
        run.activities.pop(question, None)
    leaves.sort(key=lambda leaf: (leaf.case, leaf.cube))
    if not listing.cases:
        by = "the classification of its slices"
    else:
        by = SOLVERS[run.settings.backend].title
    # With a folder, each task has checked the proof of its cube.
    basis: Basis = "proof" if run.settings.proof else "solver"
    return Decision(refutation=run.refuted(Refutation(question, tuple(leaves), listing), by, basis))


def has_begun(run: Run, question: Question) -> bool:
    """Does the checkpoint hold any of its cubes?"""
    return run.checkpoint.has_key_starting(f"cube/{run.settings.backend}/{question.key}/")


async def _attempted(run: Run, cube: Cube, account: Account, budget: float) -> Attempt[Leaf]:
    settings = run.settings
    task = partial(
        attempt, cube, settings.backend, budget, settings.seed, certify if settings.proof else None
    )
    result = await run.pool.run(account, task)
    # The files come first: an entry in the checkpoint says that they are whole.
    leaf = None
    if settings.proof and result.evidence:
        leaf = settings.proof.add_leaf(cube, result.evidence)
    finished = Attempt(result.work, result.array, result.refuted, leaf, result.children)
    run.checkpoint.put(_key(run, cube), asdict(finished))
    return finished


def _recalled(run: Run, cube: Cube) -> Attempt[Leaf] | None:
    """The cube's result from the checkpoint, if all that this run needs of it is still there."""
    entry, folder = run.checkpoint.get(_key(run, cube)), run.settings.proof
    if entry is None:
        return None
    array = Verified(array_from(entry["array"])) if entry["array"] else None
    if array and not is_answer(cube.question.problem, array, limited=False):
        return None
    leaf = None
    if entry["refuted"] and folder:
        if entry["evidence"] is None:
            return None
        leaf = leaf_from(entry["evidence"])
        try:
            folder.read_leaf(leaf)
        except InputError:
            return None
    return Attempt(entry["work"], array, entry["refuted"], leaf, array_from(entry["children"]))


def _key(run: Run, cube: Cube) -> str:
    return f"cube/{run.settings.backend}/{cube.key}"
