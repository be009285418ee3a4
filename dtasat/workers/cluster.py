"""Workers of a Dask cluster. Tasks and results travel by value, so no file system is shared."""

import asyncio
import contextlib
import logging
import pkgutil
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, cast

from dtasat.errors import InputError
from dtasat.version import VERSION
from dtasat.workers.executor import ClusterLostError, Result, WorkerLostError

CONNECT_SECONDS = 10
SECONDS_WITHOUT_WORKERS = 300
"""How long a run waits for a first worker, or for a new one after the last has gone."""


# A function of the standard library, so that a process without dtasat can run it too.
_ASK_RELEASE = partial(pkgutil.resolve_name, "dtasat.version:VERSION")
SCHEDULER_GONE = "the Dask scheduler has gone away"
NO_WORKERS = "the Dask cluster has no workers"


class ClusterExecutor:
    compiling = False  # A Dask worker says nothing until its task is done.

    def __init__(self, client: Any, most_slots: int | None) -> None:
        self._client = client
        self._most_slots = most_slots
        self._threads = 0
        self._last_seen = time.monotonic()
        self._vetted: set[str] = set()
        self._unfit: InputError | None = None

    @property
    def slots(self) -> int:
        return max(1, min(self._threads, self._most_slots or self._threads))

    async def run(self, task: Callable[[], Result]) -> Result:
        from distributed import KilledWorker

        self._require_cluster()
        # The scheduler itself hands a lost worker's task to another one, a few times.
        future = self._client.submit(partial(_run_if_release, VERSION, task), pure=False)
        waiting = asyncio.ensure_future(future.result())
        try:
            while not (await asyncio.wait([waiting], timeout=1))[0]:
                self._require_cluster()
            return cast(Result, waiting.result())
        except (
            KilledWorker,
            CancelledError,
            asyncio.CancelledError,
            OSError,
            MemoryError,
        ) as error:
            if not waiting.done():
                raise
            await self.count_workers()
            self._require_cluster()
            raise WorkerLostError(f"the cluster lost a task ({type(error).__name__})") from error
        except Exception:
            self._require_cluster()  # A client that is closing raises errors of any kind.
            raise
        finally:
            waiting.cancel()
            future.release()

    def _require_cluster(self) -> None:
        if self._unfit is not None:
            raise self._unfit
        if self._client.status != "running":
            raise ClusterLostError(SCHEDULER_GONE)
        if time.monotonic() - self._last_seen > SECONDS_WITHOUT_WORKERS:
            raise ClusterLostError(NO_WORKERS)

    async def count_workers(self) -> None:
        """And ask each new one which dtasat it has."""
        with contextlib.suppress(OSError, AttributeError, RuntimeError):  # the client is closing
            threads = await asyncio.wait_for(self._client.nthreads(), CONNECT_SECONDS)
            self._threads = sum(threads.values())
            if self._threads:
                self._last_seen = time.monotonic()
            if new := list(threads.keys() - self._vetted):
                releases = await self._client.run(_ASK_RELEASE, workers=new, on_error="return")
                for address, release in releases.items():
                    if isinstance(release, str | ImportError):
                        self._vetted.add(address)
                        self._unfit = self._unfit or _unfit(f"the Dask worker {address}", release)

    async def watch_workers(self) -> None:
        while self._client.status == "running":
            await self.count_workers()
            await asyncio.sleep(1)


@contextlib.asynccontextmanager
async def cluster_executor(address: str, jobs: int | None) -> AsyncIterator[ClusterExecutor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: run `pip install '.[cluster]'` in dtasat's checkout"
        ) from None
    # It would add its own lines, and tracebacks, to each cause that is reported here.
    for part in ("client", "batched", "core", "comm"):
        logging.getLogger(f"distributed.{part}").setLevel(logging.CRITICAL)
    client = None
    try:
        client = Client(address, asynchronous=True, set_as_default=False, timeout=CONNECT_SECONDS)
        await client
    except Exception as error:  # Dask has no one kind of error, as for a missing certificate.
        await _close(client)
        if isinstance(error, OSError | ValueError):
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        raise InputError(f"cannot connect to the Dask scheduler at {address}: {error}") from None
    executor = ClusterExecutor(client, jobs)
    watching = asyncio.create_task(executor.watch_workers())
    try:
        try:
            release = await client.run_on_scheduler(_ASK_RELEASE)
        except ImportError as error:
            release = error
        except OSError:
            raise InputError(SCHEDULER_GONE) from None
        if unfit := _unfit(f"the Dask scheduler at {address}", release):
            raise unfit
        await executor.count_workers()
        yield executor
    finally:
        watching.cancel()
        await _close(client)


async def _close(client: Any) -> None:
    if client is not None:
        with contextlib.suppress(Exception):  # The answer must not be lost to a failed goodbye.
            await client.close(timeout=1)


def _unfit(who: str, release: str | ImportError) -> InputError | None:
    if isinstance(release, ImportError):
        return InputError(f"{who} cannot import dtasat ({release}); install it there")
    if release != VERSION:
        return InputError(f"{who} has dtasat {release} and the client {VERSION}; install the same")
    return None


def _run_if_release(release: str, task: Callable[[], Result]) -> Result:
    """A worker may get a task in the second before it is asked for its release."""
    if release != VERSION:
        raise InputError(
            f"a worker has dtasat {VERSION} and the client {release}; install the same"
        )
    return task()
