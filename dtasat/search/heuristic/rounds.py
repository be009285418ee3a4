"""One round of annealing on a worker: its settings are chosen, and its array is offered."""

from collections.abc import Callable
from functools import partial

from dtasat.heuristic.annealing.rounds import (
    CONSTRAINED_REGIMES,
    PLAIN_REGIMES,
    RoundResult,
    RoundSettings,
)
from dtasat.search import sharing
from dtasat.search.run import Run
from dtasat.workers.pool import Account

RoundTask = Callable[[int, RoundSettings], RoundResult]
"""It still lacks its seed and its settings."""


class Rounds:
    """All annealing of one search goes through one of these, which learns the best regime."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self._regimes = CONSTRAINED_REGIMES if run.problem.constraints else PLAIN_REGIMES
        self._credit = sharing.RegimeCredit(len(self._regimes))

    async def one(self, account: Account, method: str, task: RoundTask) -> RoundResult:
        run = self.run
        drawn = self._credit.draw(run.random) if run.annealed_once.is_set() else 0
        settings = RoundSettings(
            regime=self._regimes[drawn],
            least_work=sharing.round_work(run),
            examples=(run.best or ()) if run.problem.is_constrained else (),
            is_first=run.problem.is_constrained and not run.annealed_once.is_set(),
        )
        seeded = partial(task, run.random.getrandbits(32), settings)
        result = await run.pool.run(account, seeded)
        self._credit.record(drawn, found=result.found is not None)
        if result.found is not None:
            run.offer(result.found, method, account)
        if run.best is not None:
            run.annealed_once.set()
        return result
