"""Ends a parent's process groups if the parent is killed before it can.

This file is also the program of a small process of its own, which reads the groups' numbers from a
pipe. The pipe closes however the parent ends. Asking the system instead, as a worker does, would
spare the children's children, works only on Linux, and needs a slow fork for each child. On Windows
`processes.adopt` does the job.
"""

import contextlib
import os
import signal
import sys
from subprocess import DEVNULL, PIPE, Popen


class Watchdog:
    def __init__(self) -> None:
        self._process = None
        if sys.platform != "win32":
            self._process = Popen(
                [sys.executable, "-I", "-S", __file__],
                bufsize=0,
                stdin=PIPE,
                stdout=DEVNULL,
                stderr=DEVNULL,
                start_new_session=True,
            )

    def watch(self, group: int) -> None:
        self._tell(f"watch {group}\n")

    def forget(self, group: int) -> None:
        """For a group that has gone, since another may get its number."""
        self._tell(f"forget {group}\n")

    def close(self) -> None:
        """Ends the groups that are still watched."""
        if self._process is not None:
            self._process.communicate()

    def _tell(self, line: str) -> None:
        if self._process is not None and self._process.stdin is not None:
            with contextlib.suppress(BrokenPipeError):  # Someone has killed the watchdog.
                self._process.stdin.write(line.encode())


if __name__ == "__main__" and sys.platform != "win32":
    watched = set()
    for order, group in map(str.split, sys.stdin):
        if order == "watch":
            watched.add(int(group))
        else:
            watched.discard(int(group))
    for number in watched:
        with contextlib.suppress(OSError):
            os.killpg(number, signal.SIGKILL)
