"""A worker process: pickled tasks come in on standard input, and results leave on a pipe.

A task is pickled twice, so that one that cannot be loaded is still read to its end. The reply is a
(result, error). A worker that starts to compile first sends a pickled task, by which others can
take a share, and then None when it has finished.
"""

import contextlib
import gc
import os
import pickle
import sys
import traceback

from dtasat import kernels
from dtasat.workers.processes import die_with_parent

# Formulas are millions of small lists, none of them in a cycle; looking takes a third of the time.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 1_000_000


def serve() -> None:
    die_with_parent()
    sys.modules["matplotlib"] = None  # type: ignore[assignment]  # igraph would load it, slowly
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    tasks, results = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a library prints must not end up among the results.

    def send(data: bytes) -> None:
        results.write(data)
        results.flush()

    kernels.watchers.append(lambda task: send(pickle.dumps(task and pickle.dumps(task))))
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            data = pickle.load(tasks)
            try:
                reply = pickle.dumps((pickle.loads(data)(), None))
            except Exception as error:
                error.add_note(f"In the worker:\n{traceback.format_exc()}")
                reply = pickle.dumps((None, error))
            send(reply)
