"""An event loop that can tell when every coroutine is waiting.

A result wakes a chain of coroutines, one after another, before its method asks for the next task.
If the pool gave the free worker away meanwhile, timing would choose the method, and a search would
not repeat. So it waits until the loop is about to sleep, which the selector sees by its timeout.
"""

import asyncio
import selectors
from collections.abc import Coroutine
from typing import Any

from dtasat.workers.executor import Result


class _Selector(selectors.DefaultSelector):
    def __init__(self) -> None:
        super().__init__()
        self.waiting: list[asyncio.Event] = []

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout != 0 and self.waiting:
            self.waiting.pop().set()
            timeout = 0
        return super().select(timeout)


class EventLoop(asyncio.SelectorEventLoop):
    def __init__(self) -> None:
        self.selector = _Selector()
        super().__init__(self.selector)


def run_loop(coroutine: Coroutine[Any, Any, Result]) -> Result:
    with asyncio.Runner(loop_factory=EventLoop) as runner:
        return runner.run(coroutine)


async def all_are_waiting() -> None:
    loop, event = asyncio.get_running_loop(), asyncio.Event()
    assert isinstance(loop, EventLoop)
    loop.selector.waiting.append(event)
    await event.wait()
