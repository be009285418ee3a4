"""The two-stage method, pass by pass. Between two passes, its array comes back here as a draft.

It makes the first array of a constrained problem that is too large for `greedy`. For a plain
problem that is too large for the annealer's tables, it takes the place of annealing.
"""

from functools import partial

from dtasat.methods.estimates import can_anneal, can_start_at_random, completes_quickly
from dtasat.methods.greedy import Greedy
from dtasat.methods.two_stage import Draft
from dtasat.problem import Problem, Verified
from dtasat.search.method import Method
from dtasat.search.tuning import Phase

# How many conditions each try leaves to the second stage: few for a quick first array, and then as
# many as pays.
_LEFT_TO_SECOND_STAGE = (300, 10_000, 60_000)


class TwoStage(Method):
    name = "two-stage"

    def phase(self) -> Phase:
        return Phase.FIRST_ROUND if self._problem.is_plain else Phase.FIRST_ARRAY

    def applies(self) -> bool:
        if self._problem.is_plain:
            return can_start_at_random(self._problem) and not can_anneal(self.run.problem)
        is_left_to_greedy = completes_quickly(self._problem) and self.run.uses(Greedy.name)
        return not self.run.has_a_start and not is_left_to_greedy

    def weight(self) -> float:
        return self.run.weight_for_a_first_array()

    async def search(self) -> None:
        for left in _LEFT_TO_SECOND_STAGE if self._problem.is_plain else (0,):
            await self._make_array(left)
            self.under_way.set()

    async def _make_array(self, left_to_second_stage: int) -> None:
        """Unless it grows too large."""
        run, draft = self.run, None
        run.activities[self] = "adding rows", None
        while True:
            seed = run.random.getrandbits(32)
            task = partial(next_draft, self._problem, draft, left_to_second_stage, seed)
            draft = await self.on_a_worker(task)
            if draft is None or draft.is_verified:
                break
            run.activities[self] = f"adding rows to {len(draft.array):,}", draft.share_done
        del run.activities[self]
        if draft is not None:
            run.offer(Verified(draft.array), draft.method)

    @property
    def _problem(self) -> Problem:
        return self.run.problem.sufficient


def next_draft(problem: Problem, draft: Draft | None, violations: float, seed: int) -> Draft | None:
    """The task. It gives None if the array has grown too large to verify.

    The first stage of a plain problem leaves about so many `violations` to the second.
    """
    from dtasat.methods.two_stage.passes import first_stage, one_pass

    return one_pass(problem, draft or first_stage(problem, violations, seed), seed)
