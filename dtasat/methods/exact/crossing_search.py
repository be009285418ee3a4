"""Takes a search by crossing further, on all the workers, and has the solver decide its cases.

A case goes before the next batch, since it may hold an array. What is left of the search goes into
the checkpoint from time to time, with the names of the files that hold its proof so far.
"""

import asyncio
from collections.abc import Coroutine, Sequence
from functools import partial
from typing import Any

from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.manifest import Refutation
from dtasat.certificates.searches import ByCrossing, File, Root
from dtasat.classification.listing import ClassListing
from dtasat.crossing.batches import WORK_OF_A_CASE, Batch, Node
from dtasat.crossing.sharing import CrossingSearch, work_on
from dtasat.crossing.slices import Slices
from dtasat.encodings.conditions import estimated_clauses
from dtasat.encodings.openings import crossed_layout
from dtasat.encodings.question import Cube, Question
from dtasat.encodings.versions import Listing, digest
from dtasat.errors import InputError
from dtasat.methods.exact.cubes import CUBE_WORK, WORK_OF_A_CLAUSE, Decision, OpenCubes, activity
from dtasat.methods.exact.recording import checked_refutation, store_listing
from dtasat.search.run import Run
from dtasat.workers.concurrency import next_done, task_list
from dtasat.workers.pool import Account

_WORK_BETWEEN_RECORDS = 8.0
# A shorter search is over before a second worker would have loaded the kernels.
_LEAST_WORK_TO_SHARE = 0.1


class CrossingInRun:
    def __init__(
        self, run: Run, account: Account, slices: Slices, listings: Sequence[ClassListing]
    ) -> None:
        self.slices, self._listings = slices, listings
        self._run, self._account = run, account
        plan, with_proof = slices.plan, run.settings.proof is not None
        self._question = Question(plan.problem, plan.rows)
        self._tree, self._cubes = CrossingSearch(slices, with_proof), OpenCubes(run, account)
        self._cases: list[Cube] = []
        self._proofs: dict[tuple[int, int, int], File] = {}
        """By the root, and the position at which the batch began."""
        # Another release of igraph may give other members, so the search goes by their content.
        name = plan.factor, plan.covering, plan.least_rows, slices.members, slices.generators
        self._key = f"crossing/{self._question.key}/{digest(repr((*name, with_proof)), 16)}"
        self._resume()
        self._work_at_record = self._tree.work

    @property
    def work(self) -> float:
        return self._tree.work + self._cubes.work

    @property
    def share_done(self) -> float:
        of_cases = self._cubes.share_refuted / len(self._cases) if self._cases else 1.0
        return self._tree.share_done * of_cases

    @property
    def is_stuck(self) -> bool:
        return self._cubes.is_stuck

    @property
    def work_of_a_case(self) -> float:
        """If the solver only has to read it."""
        question = self._question
        return WORK_OF_A_CASE + WORK_OF_A_CLAUSE * estimated_clauses(
            question.problem, question.rows
        )

    def case(self, node: Node, number: int) -> Cube:
        plan = self.slices.plan
        return Cube(
            self._question, number, crossed_layout(plan.problem, plan.rows, plan.factor, *node)
        )

    async def go_on(self, until_work: float) -> Decision:
        """Until the size is decided, or the search has had about this much work in all."""
        run, cubes = self._run, self._cubes
        try:
            async with task_list() as running:
                while cubes.array is None and not cubes.is_stuck:
                    run.activities[self._key] = activity(run, self._question), self.share_done
                    slots = run.pool.slots if self.work >= _LEAST_WORK_TO_SHARE else 1
                    while len(running) < slots and (task := self._next_task(until_work)):
                        running.append(asyncio.create_task(task))
                    if not running:
                        break
                    await next_done(running)
        finally:
            run.activities.pop(self._key, None)
            self._record()
        if cubes.array is not None or cubes.is_stuck or cubes.waiting or not self._tree.is_finished:
            return Decision(array=cubes.array)
        refutation = Refutation(self._question)
        if folder := run.settings.proof:
            refutation = self._with_proof(folder)
        by = "crossing its slices" if self.slices.members else "the classification of its slices"
        return await checked_refutation(run, self._account, refutation, by)

    def _next_task(self, until_work: float) -> Coroutine[Any, Any, None] | None:
        if self.work >= until_work:
            return None
        if self._cubes.waiting:
            return self._cubes.attempt(*self._cubes.waiting.popleft(), min(CUBE_WORK, until_work))
        batch = self._tree.next_batch()
        return None if batch is None else self._hand_out(batch)

    async def _hand_out(self, batch: Batch) -> None:
        results = await self._run.pool.run(self._account, partial(work_on, batch))
        # The files come first: a record in the checkpoint says that they are whole.
        for part, done in zip(batch.parts, results, strict=False):
            if done.proof and (folder := self._run.settings.proof):
                file = folder.add_file(self._question, "crossing", done.proof)
                self._proofs[part.root, *part.start] = file
        self._tree.accept(batch, results)
        self._add_new_cases()
        if self._tree.work >= self._work_at_record + _WORK_BETWEEN_RECORDS:
            self._record()

    def _add_new_cases(self) -> None:
        for node in self._tree.nodes[len(self._cases) :]:
            self._cases.append(self.case(node, len(self._cases)))
            self._cubes.waiting.append((self._cases[-1], 1.0))

    def _record(self) -> None:
        self._work_at_record = self._tree.work
        proofs = list(self._proofs.items())
        self._run.checkpoint.put(self._key, {"tree": self._tree.record(), "proofs": proofs})

    def _resume(self) -> None:
        """Unless a part of the proof has been lost."""
        record, folder = self._run.checkpoint.get(self._key), self._run.settings.proof
        if record is None:
            return
        proofs = {
            (root, entry, child): File(*file) for (root, entry, child), file in record["proofs"]
        }
        try:
            for file in proofs.values():
                assert folder is not None
                folder.read(file)
        except InputError:
            return
        self._proofs = proofs
        self._tree.resume(record["tree"])
        self._add_new_cases()

    def _with_proof(self, folder: ProofFolder) -> Refutation:
        question, plan = self._question, self.slices.plan
        files: list[list[File]] = [[] for _ in self.slices.members]
        for (root, _, _), file in sorted(self._proofs.items()):
            files[root].append(file)
        roots = tuple(map(Root, self.slices.generators, map(tuple, files)))
        listings = tuple(store_listing(folder, question, each) for each in self._listings)
        own = ByCrossing(plan.least_rows, plan.factor, plan.covering, listings, roots)
        cases = Listing(own.method, tuple(cube.layout for cube in self._cases))
        return Refutation(question, self._cubes.leaves, cases, own=own)
