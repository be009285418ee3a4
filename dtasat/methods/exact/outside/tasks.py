"""Independent tasks on the local workers, for steps that have no limit of time or work."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any

from dtasat.errors import UndecidedError
from dtasat.result import Progress
from dtasat.workers.pool import Pool
from dtasat.workers.supervisor import Ending, Limits, supervise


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
