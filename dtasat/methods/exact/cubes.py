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
from dtasat.result import Argument
from dtasat.search.run import Run
from dtasat.solvers.backends import SOLVERS, Attempt, attempt
from dtasat.verification.definition import is_answer
from dtasat.workers.concurrency import next_done, task_list
from dtasat.workers.pool import Account

CUBE_WORK = 8.0
"""The work after which a cube is split. It bounds a proof's size, and what a crash can lose."""
WORK_OF_A_CLAUSE = 2e-6
"""To make it, and to hand it to the solver."""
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


class OpenCubes:
    """Those of one question, and what the attempts at them have shown so far."""

    def __init__(self, run: Run, account: Account) -> None:
        self._run, self._account = run, account
        self.waiting: deque[tuple[Cube, float]] = deque()
        """Each comes with its share of the question."""
        self.share_refuted = self.work = 0.0
        self.array: Verified | None = None
        self.is_stuck = False
        """A cube is open, and has no variable left to split on."""
        self._leaves: list[Leaf] = []

    @property
    def leaves(self) -> tuple[Leaf, ...]:
        return tuple(sorted(self._leaves, key=lambda leaf: (leaf.case, leaf.cube)))

    async def attempt(self, cube: Cube, share: float, budget: float) -> None:
        """The caller has taken it from those that are waiting."""
        run = self._run
        result = _recalled(run, cube) or await _attempted(run, cube, self._account, budget)
        self.work += result.work
        if result.array is not None:
            self.array = result.array
        elif result.refuted:
            self.share_refuted += share
            if result.evidence:
                self._leaves.append(result.evidence)
        elif not result.children:
            self.is_stuck = True
        for literals in result.children:
            self.waiting.append((replace(cube, literals=literals), share / len(result.children)))


async def decide(
    run: Run,
    question: Question,
    account: Account,
    effort: float = math.inf,
    listing: Listing | None = None,
) -> Decision:
    """Give up once the attempts have taken `effort`. `listing` has the cases, if they are known."""
    listing = listing or await run.pool.run(account, question.listing)
    cubes = OpenCubes(run, account)
    # The last cases have the most even counts. They are the likeliest to hold an array, and the
    # hardest, so they go first.
    for number in reversed(range(len(listing.cases))):
        cubes.waiting.append(
            (Cube(question, number, listing.cases[number]), 1 / len(listing.cases))
        )

    async def attempt_one(cube: Cube, share: float) -> None:
        budget = min(CUBE_WORK, effort)
        if effort == math.inf:
            tasks = max(len(cubes.waiting) + len(running), run.pool.tasks)
            budget = cube_budget(tasks, run.pool.slots)
        await cubes.attempt(cube, share, budget)

    try:
        async with task_list() as running:
            while cubes.waiting or running:
                run.activities[question] = activity(run, question), cubes.share_refuted
                slots = run.pool.slots if effort >= _LEAST_EFFORT_TO_SHARE else 1
                while cubes.waiting and len(running) < slots and cubes.work < effort:
                    running.append(asyncio.create_task(attempt_one(*cubes.waiting.popleft())))
                if not running:
                    return Decision()
                await next_done(running)
                if cubes.array is not None or cubes.is_stuck:
                    return Decision(array=cubes.array)
    finally:
        run.activities.pop(question, None)
    if not listing.cases and listing.method == "cycles":
        by = "adding up the lengths of orbits"
    elif not listing.cases:
        by = "the classification of its slices"
    else:
        by = SOLVERS[run.settings.backend].title
    # With a folder, each task has checked the proof of its cube.
    refutation = Refutation(question, cubes.leaves, listing)
    return Decision(refutation=run.refuted(refutation, by, run.settings.basis))


def activity(run: Run, question: Question) -> str:
    """For the progress line."""
    what = f"deciding {question.rows} rows"
    return what if question.problem == run.problem else f"{what} for a smaller problem"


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
