"""The temporary file that CaDiCaL writes its proof to.

python-sat opens a C stream for each proof, and never closes it. Windows has only 512 streams, and
at exit C would write the rest of a buffer to whichever file has the descriptor by then. So the
stream is opened here as `with_proof=True` would, but it owns the descriptor, and we close it.
"""

import ctypes
import os
import sys
import tempfile

import pysolvers
from pysat.solvers import Cadical195

_pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_C_LIBRARY = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


def open_for(solver: Cadical195) -> None:
    """Call this before the solver gets a clause."""
    with tempfile.TemporaryFile() as temporary:
        descriptor = os.dup(temporary.fileno())
    file = os.fdopen(descriptor, "w+b", closefd=False)
    solver.prfp = pysolvers.cadical195_tracepr(solver.cadical, file)
    solver.prfile = file


def content_of(solver: Cadical195) -> bytes:
    pysolvers.flushpr(solver.prfp)
    solver.prfile.seek(0)
    return bytes(solver.prfile.read())


def close_for(solver: Cadical195) -> None:
    """Call this once the solver is deleted."""
    _C_LIBRARY.fclose(ctypes.c_void_p(_pointer_in(solver.prfp, None)))
