"""How kernels are compiled.

A kernel is a function that numba compiles. Kernels allocate nothing, so they are compiled without
reference counts, which makes calls with many arrays cheap. They use the vector operations of
`bits`, which have no Python form, so they are compiled even under NUMBA_DISABLE_JIT.
"""

import contextlib
from collections.abc import Iterator
from typing import Any, cast

from numba import config, njit
from numba.core import event

from dtasat.kernels import Function, watchers
from dtasat.kernels.cache import KernelCache

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry_point(function: Function) -> Function:
    """Called from Python."""
    return _cached(function, nogil=True)


def helper(function: Function) -> Function:
    """Called from kernels only. Cached apart, so that even a run that is cut short gets further."""
    return _cached(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Pasted into its caller: numba optimises a helper again for every function above it."""
    with _jit_enabled():
        return cast(Function, njit(inline="always")(function))


def is_cached(kernel: Any) -> bool:
    return bool(kernel.signatures) or kernel._cache.holds_code()


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """Only for a moment, since the setting is meant for the user's own code in this process."""
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, False
    try:
        yield
    finally:
        config.DISABLE_JIT = disabled


class _Cache(KernelCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        with _jit_enabled():  # Loading may import parts of numba, which compile their own helpers.
            return super().load_overload(signature, context)


class _WhileCompiling(event.Listener):  # type: ignore[misc]
    """Tells the watchers, and lets numba compile its own helpers. Compilations nest."""

    def __init__(self) -> None:
        self._depth = 0
        self._outermost = contextlib.ExitStack()

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._outermost.enter_context(_jit_enabled())
            for watcher in watchers:
                watcher(True)

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._outermost.close()
            for watcher in watchers:
                watcher(False)


event.register("numba:compile", _WhileCompiling())


def _cached(function: Function, **options: bool) -> Function:
    with _jit_enabled():
        kernel = njit(**_OPTIONS, **options)(function)
    kernel._cache = _Cache(kernel)
    return cast(Function, kernel)
