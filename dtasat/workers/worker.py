"""A worker process: pickled tasks come in on standard input, and results leave on a pipe."""

import contextlib
import gc
import os
import pickle
import struct
import sys
import traceback
from typing import IO

from dtasat import kernels
from dtasat.workers.processes import die_with_parent

_LENGTH = struct.Struct("<Q")
# Formulas are millions of small lists, none of them in a cycle; looking takes a third of the time.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 1_000_000


def framed(message: object) -> bytes:
    """A task or a (result, error). A worker that starts to compile also sends a framed task, by
    which others can take a share, and then None when it has finished."""
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return _LENGTH.pack(len(data)) + data


def next_message(pipe: IO[bytes]) -> bytes:
    """Still pickled. Raises EOFError once the other side has gone."""
    (length,) = _LENGTH.unpack(_exactly(pipe, _LENGTH.size))
    return _exactly(pipe, length)


def _exactly(pipe: IO[bytes], size: int) -> bytes:
    data = pipe.read(size)
    if len(data) < size:
        raise EOFError
    return data


def serve() -> None:
    die_with_parent()
    sys.modules["matplotlib"] = None  # type: ignore[assignment]  # igraph would load it, slowly
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    tasks, results = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not end up among the results.

    def send(data: bytes) -> None:
        results.write(data)
        results.flush()

    kernels.watchers.append(lambda task: send(framed(task and framed(task))))
    with contextlib.suppress(EOFError, OSError):
        while True:
            data = next_message(tasks)
            try:
                reply = framed((pickle.loads(data)(), None))
            except Exception as error:
                error.add_note(f"In the worker:\n{traceback.format_exc()}")
                reply = framed((None, error))
            send(reply)
