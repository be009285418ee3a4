"""Independent tasks on the local workers, for steps that have no limit of time or work."""

from collections.abc import Callable, Coroutine, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from dtasat.errors import UndecidedError
from dtasat.result import Progress
from dtasat.workers.concurrency import run_all
from dtasat.workers.pool import Pool
from dtasat.workers.supervisor import Ending, Limits, supervise

Item = TypeVar("Item")


@dataclass(frozen=True)
class Workers:
    limits: Limits
    progress: Callable[[Progress], None]

    def run(
        self, step: Callable[[Pool], Coroutine[Any, Any, None]], state: Callable[[], Progress]
    ) -> None:
        """Raises UndecidedError if the step is cut short."""
        ending = supervise(step, self.limits, lambda _: self.progress(state()))
        if ending != Ending.FINISHED:
            raise UndecidedError(f"stopped while {state().activity}: {ending}")


async def for_each(
    pool: Pool, items: Iterable[Item], action: Callable[[Item], Coroutine[Any, Any, None]]
) -> None:
    """Takes on only as many items at once as there are workers, which bounds the memory."""
    waiting = iter(items)

    async def take_items() -> None:
        for item in waiting:
            await action(item)

    await run_all(*(take_items() for _ in range(pool.slots)))
