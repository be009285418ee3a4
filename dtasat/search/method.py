"""What every method of a search has: a name, a phase, a weight, a test and a coroutine.

A method lives in the caller's process. It hands its searching to the workers as tasks, on its own
account, and reports what comes back to the `Run`.

So that a search under a work limit repeats exactly, a method reads no clock, draws its seeds from
`run.random`, waits only for the pool and the run, and has its tasks count their work.
"""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine
from typing import TYPE_CHECKING, Any, ClassVar

from dtasat.problem import Verified
from dtasat.search.tuning import Phase
from dtasat.workers.concurrency import next_done, task_list
from dtasat.workers.executor import Result
from dtasat.workers.pool import Account

if TYPE_CHECKING:  # A worker imports a method's file for its tasks, and has no use for a run.
    from dtasat.search.run import Run

Made = tuple[Verified, str] | None
"""A verified array, and how it was made."""

_SECONDS_BETWEEN_COUNTING_WORKERS = 1


class Method(ABC):
    name: ClassVar[str]
    """For the log, `methods` in JSON, and `--without`."""
    parts: ClassVar[tuple[str, ...]] = ()
    """The names of its parts that `--without` can switch off."""
    proves: ClassVar[bool] = False
    """May it raise the bound? If not, it is a *heuristic*, and its failure shows nothing."""
    lifts_its_proofs: ClassVar[bool] = False
    """For a certificate, can it search the simplified problem and prove of the given one?"""

    def __init__(self, run: "Run") -> None:
        self.run = run
        self.account = Account(self.name, self.weight)
        self.under_way = asyncio.Event()
        """Later phases wait for this. It is set when the method ends, or when `make` has given an
        array. A method that goes on without either must set it itself."""
        self._work_at_gain = 0.0

    @property
    def work_in_vain(self) -> float:
        """Its work since it last called `note_gain`."""
        return self.account.work - self._work_at_gain

    def note_gain(self) -> None:
        self._work_at_gain = self.account.work

    def phase(self) -> Phase:
        return Phase.MAIN

    def follows(self) -> tuple[str, ...]:
        """The names of any methods that must be under way first, whatever their phase."""
        return ()

    @abstractmethod
    def applies(self) -> bool:
        """Asked when its turn to begin has come."""

    def weight(self) -> float:
        """Its share of the work to come. `tuning` has those of the others."""
        return 1.0

    @abstractmethod
    async def search(self) -> None:
        """Until it has nothing left to try. It is cancelled when the run ends."""

    async def on_a_worker(self, task: Callable[[], Result], activity: str | None = None) -> Result:
        """The task must be picklable. The `activity` is shown in the progress line."""
        if activity is not None:
            self.run.activities[task] = activity, None
        try:
            return await self.run.pool.run(self.account, task)
        finally:
            self.run.activities.pop(task, None)

    async def make(self, task: Callable[[], Made], activity: str | None = None) -> None:
        """Run a task that may give an array, and offer that to the run."""
        if made := await self.on_a_worker(task, activity):
            self.run.offer(*made)
            self.under_way.set()

    async def on_every_worker(self, loop: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Run a copy of the loop for each worker, so that the method can have all the work.

        Workers may join a cluster later, and get their copies then.
        """
        async with task_list([loop()]) as copies:
            while True:
                while len(copies) < self.run.pool.slots:
                    copies.append(asyncio.create_task(loop()))
                ended, _ = await asyncio.wait(
                    copies,
                    timeout=_SECONDS_BETWEEN_COUNTING_WORKERS,
                    return_when=asyncio.FIRST_COMPLETED,
                )
                if ended:
                    break
            while copies:
                await next_done(copies)
