"""Takes in what a test prints, and keeps a bounded part of it in memory.

The test writes to a pipe, which a thread empties as fast as it fills. So however much a test
prints, it fills no disk, and no write of its can fail for lack of room.
"""

import os
import threading

_CHUNK_BYTES = 1 << 16
# The pipe ends with the test, unless a daemon that it started has left its process group.
_SECONDS_FOR_THE_END = 1.0


class Ends:
    """A stream of bytes: all of it, or if it is longer than `most`, its two ends."""

    def __init__(self, most: int) -> None:
        self._most, self._size = most, 0
        self._start, self._end = bytearray(), bytearray()

    def add(self, data: bytes) -> None:
        self._size += len(data)
        self._start += data[: self._most - len(self._start)]
        self._end += data
        del self._end[: -self._most]

    def __bytes__(self) -> bytes:
        if self._size <= self._most:
            return bytes(self._start)
        gap = f"\n[dtasat left out the middle of {self._size:,} bytes]\n".encode()
        half = (self._most - len(gap)) // 2
        return bytes(self._start[:half] + gap + self._end[-half:])


class Capture:
    """Reads a pipe to its end, and then closes it."""

    def __init__(self, pipe: int, most: int) -> None:
        self._ends, self._lock = Ends(most), threading.Lock()
        self._reader = threading.Thread(target=self._read, args=(pipe,), daemon=True)
        self._reader.start()

    def output(self) -> bytes:
        """For a test that has ended. A daemon's later output is still read, so that it lives on."""
        self._reader.join(_SECONDS_FOR_THE_END)
        with self._lock:
            return bytes(self._ends)

    def _read(self, pipe: int) -> None:
        while data := os.read(pipe, _CHUNK_BYTES):
            with self._lock:
                self._ends.add(data)
        os.close(pipe)
