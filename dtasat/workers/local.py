"""Workers on this machine.

Not concurrent.futures: it cannot kill one running task, one dead worker breaks its whole pool,
and it imports the caller's main module again. Not asyncio's subprocesses either: the event loops
that some hosts choose, such as Jupyter's on Windows, have none. So a thread waits for each task.
"""

import asyncio
import contextlib
import os
import pickle
import sys
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any, cast

from dtasat.work import metered
from dtasat.workers import processes
from dtasat.workers.executor import Result, WorkerLostError

# -P keeps the working directory, and whatever a user has named numpy.py there, off the path.
_COMMAND = (sys.executable, "-P", "-c")
# This very copy of dtasat, though another may be installed, and nothing else from beside it.
_PROGRAM = (
    "import sys, importlib.machinery as m, importlib.util as u; "
    "s = m.PathFinder.find_spec('dtasat', [{!r}]); "
    "s.loader.exec_module(sys.modules.setdefault('dtasat', u.module_from_spec(s))); "
    "from dtasat.workers.worker import serve; serve()"
)
_IMPORT_ROOT = str(Path(__file__).resolve().parents[2])
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
# The next free workers share in compiling. More than these would hardly have loaded numba in time.
_MOST_SHARING = 3

Process = Popen[bytes]


class LocalExecutor:
    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._idle: list[Process] = []
        self._started: list[Process] = []
        self._compiling: set[Process] = set()
        self._modules_run: dict[Process, set[str]] = {}
        self._threads = ThreadPoolExecutor(slots)
        self._free_slots = asyncio.Semaphore(slots)
        self._sharing: list[asyncio.Task[None]] = []

    @property
    def compiling(self) -> bool:
        return bool(self._compiling)

    async def run(self, task: Callable[[], Result]) -> Result:
        result, failure = await self._send(pickle.dumps(task), _module_of(task))
        if isinstance(failure, OSError | MemoryError):
            raise WorkerLostError(f"a worker failed: {failure}") from failure
        if failure is not None:
            raise failure
        return cast(Result, result)

    def close(self) -> None:
        self.slots = 0  # A call to share in compiling may still be on its way.
        for task in self._sharing:
            task.cancel()
        for worker in self._started:
            _kill(worker)
        self._threads.shutdown()
        for worker in self._started:
            _release(worker)

    async def _send(self, message: bytes, module: str) -> Any:
        loop = asyncio.get_running_loop()
        async with self._free_slots:  # The pool does not know of those that share in compiling.
            worker = self._worker_for(module)
            try:
                reply = await loop.run_in_executor(self._threads, self._ask, worker, message, loop)
            except asyncio.CancelledError:
                _kill(worker)
                raise
            self._idle.append(worker)
            return reply

    def _share_compiling(self, message: bytes) -> None:
        async def take_a_share() -> None:
            # Whatever goes wrong here, the worker that needs the code will compile it itself.
            with contextlib.suppress(WorkerLostError):
                await self._send(message, "")

        for _ in range(min(self.slots - 1, _MOST_SHARING)):
            self._sharing.append(asyncio.create_task(take_a_share()))

    def _ask(self, worker: Process, message: bytes, loop: asyncio.AbstractEventLoop) -> Any:
        """Sends a task and waits for the reply. Killing the worker ends the wait."""
        assert worker.stdin is not None and worker.stdout is not None
        try:
            pickle.dump(message, worker.stdin)
            worker.stdin.flush()
            while not isinstance(reply := pickle.load(worker.stdout), tuple):
                if reply:
                    self._compiling.add(worker)
                    loop.call_soon_threadsafe(self._share_compiling, reply)
                else:
                    self._compiling.discard(worker)
        except (EOFError, OSError, pickle.UnpicklingError) as error:  # or a reply cut short
            _kill(worker)
            _release(worker)
            raise WorkerLostError("a worker process died") from error
        finally:
            self._compiling.discard(worker)
        return reply

    def _worker_for(self, module: str) -> Process:
        """If it can, one that has run a task of the same module, and so has done its imports."""
        if self._idle:
            worker = max(reversed(self._idle), key=lambda each: module in self._modules_run[each])
            self._idle.remove(worker)
        else:
            worker = self._start()
        self._modules_run.setdefault(worker, set()).add(module)
        return worker

    def _start(self) -> Process:
        # A worker must never see Ctrl-C, which would wreck CaDiCaL.
        try:
            worker = Popen(
                [*_COMMAND, _PROGRAM.format(_IMPORT_ROOT)],
                stdin=PIPE,
                stdout=PIPE,
                stderr=DEVNULL if sys.__stderr__ is None else None,
                env=os.environ | _ONE_THREAD,
                **processes.apart(),
            )
        except OSError as error:
            raise WorkerLostError(f"a worker could not start: {error}") from error
        processes.adopt(worker.pid)
        self._started.append(worker)
        return worker


@contextlib.asynccontextmanager
async def local_executor(jobs: int | None) -> AsyncIterator[LocalExecutor]:
    executor = LocalExecutor(jobs or processes.usable_cores())
    try:
        yield executor
    finally:
        executor.close()


def _module_of(task: Callable[[], object]) -> str:
    while isinstance(task, partial):
        task = task.args[0] if task.func is metered else task.func
    return task.__module__


def _kill(worker: Process) -> None:
    """The worker, and any proof checker that it has started."""
    if worker.returncode is None:
        processes.kill_tree(worker.pid)


def _release(worker: Process) -> None:
    """Waits for a killed worker. Leaving the block closes its pipes, which may be broken."""
    with contextlib.suppress(OSError), worker:
        worker.wait()
