"""Child processes that Ctrl-C does not reach, and that do not outlive their parent."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

_PR_SET_PDEATHSIG = 1
_JOB_EXTENDED_LIMITS = 9
_KILL_ON_JOB_CLOSE = 0x2000
_MAY_ASSIGN_AND_TERMINATE = 0x0101


def apart() -> dict[str, Any]:
    """Arguments for Popen that give the child a group of its own, out of the terminal's reach."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def kill_tree(pid: int) -> None:
    """A child that was started `apart`, and whatever it has started."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
        return
    import psutil

    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (*root.children(recursive=True), root):
            with contextlib.suppress(psutil.Error):
                process.kill()


def adopt(pid: int) -> None:
    """The parent's part. Windows kills the processes of a job when its last handle closes."""
    if sys.platform == "win32":
        kernel = ctypes.windll.kernel32
        process = ctypes.c_void_p(kernel.OpenProcess(_MAY_ASSIGN_AND_TERMINATE, False, pid))
        kernel.AssignProcessToJobObject(_job(), process)
        kernel.CloseHandle(process)


def die_with_parent() -> None:
    """The child's part. Only Linux can do it while a solver holds Python's lock; elsewhere the
    worker goes when the solver next returns, which is within its budget of a few seconds."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    elif sys.platform != "win32":
        threading.Thread(target=_watch, args=(os.getppid(),), daemon=True).start()


@contextlib.contextmanager
def on_resuming(action: Callable[[], None]) -> Iterator[None]:
    """Within the block, this is called when the process goes on after Ctrl-Z. Main thread only."""
    if sys.platform == "win32":
        yield
        return
    usual = signal.signal(signal.SIGCONT, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(signal.SIGCONT, usual)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    kill_tree(os.getpid())


if sys.platform == "win32":

    @cache
    def _job() -> ctypes.c_void_p:
        kernel = ctypes.windll.kernel32
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION has 144 bytes, with its flags after two times.
        limits = (ctypes.c_uint32 * 36)()
        limits[4] = _KILL_ON_JOB_CLOSE
        kernel.SetInformationJobObject(job, _JOB_EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
        return job
