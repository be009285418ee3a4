"""The decorators that make a function a kernel, and the order in which kernels are compiled.

A kernel is a function that numba compiles. Kernels allocate nothing and do not recurse. A parameter
that is annotated `int`, `float` or `bool` has that type whatever is passed, and a named tuple is
passed by reference. The result has its annotated type. `min` and `max` take two integers.

So a call can be compiled before the kernel that it calls, and kernels are built as a C program is.
Each becomes a *unit* of LLVM code, which is cached apart. An entry point is linked from its units,
and only then optimised as a whole and made into machine code. Processes that need the same entry
point share out its units: each takes those whose lock is free, and loads the others.
"""

import contextlib
import inspect
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from importlib import import_module
from typing import Any, cast

from numba import config, typeof
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from dtasat.kernels import Function, backend, watchers
from dtasat.kernels.cache import CacheFile
from dtasat.kernels.keys import Keyed, signature_key


def entry_point(function: Function) -> Function:
    """Called from Python, with positional arguments, and perhaps from kernels too."""
    return cast(Function, EntryPoint(Kernel(function)))


def helper(function: Function) -> Function:
    """Called from kernels only."""
    return cast(Function, Kernel(function))


def inlined(function: Function) -> Function:
    """A helper whose code always takes the place of the call."""
    return cast(Function, Kernel(function, is_inlined=True))


class Kernel(Keyed):
    @cached_property
    def _numba_type_(self) -> Any:
        """What numba makes of this name in another kernel: a call to a symbol, linked later."""
        declared = inspect.signature(self.function)
        parameters = declared.parameters.values()

        def call(_: Any, *arguments: Any, **keywords: Any) -> Any:
            given = declared.bind(*arguments, **keywords).arguments
            kinds = [given.get(each.name) or typeof(each.default) for each in parameters]
            unit = Unit(self, tuple(kinds))
            return unit.signature, partial(backend.emit_call, unit)

        context = inspect.Parameter("context", inspect.Parameter.POSITIONAL_ONLY)
        call.__signature__ = inspect.Signature([context, *parameters])  # type: ignore[attr-defined]
        return backend.type_of_intrinsic(intrinsic(call))

    def __reduce__(self) -> Any:
        return _kernel_named, (self.function.__module__, self.function.__name__)


def _kernel_named(module: str, name: str) -> Kernel:
    found = getattr(import_module(module), name)
    if isinstance(found, EntryPoint):
        return found.kernel
    return found if isinstance(found, Kernel) else Kernel(found)  # as `on_demand` leaves it


class Unit:
    """A kernel for some types of arguments."""

    def __init__(self, kernel: Kernel, arguments: tuple[Any, ...]) -> None:
        self.kernel, self.signature = kernel, backend.signature_of(kernel.function, arguments)

    @cached_property
    def symbol(self) -> str:
        return f"{self.kernel.name}.{self.kernel.key}.{signature_key(self.signature.args)}"

    def code(self, wait: bool) -> Any:
        """With the units that it calls. None if another process is at it, unless this one waits."""
        file = CacheFile(self.kernel, self.signature.args, "unit")
        if found := file.load():
            return found
        with file.lock(wait) as is_ours:
            if is_ours and not (found := file.load()):
                function, is_inlined = self.kernel.function, self.kernel.is_inlined
                found = backend.unit_code(function, self.signature, self.symbol, is_inlined)
                file.save(found)
        return found


def compile_units(root: Unit) -> list[bytes]:
    """The code of this unit and of all below it, in an order that does not depend on timing."""
    done: dict[str, bytes] = {}
    pending, refusals = [root], 0
    with _compiler():
        while pending:
            unit = pending.pop(0)
            if unit.symbol in done:
                continue
            # It waits only once every unit that is left has been found to be another's.
            if found := unit.code(wait=refusals > len(pending)):
                done[unit.symbol], called = found
                pending += called
                refusals = 0
            else:
                pending.append(unit)
                refusals += 1
    return [done[symbol] for symbol in sorted(done)]


class EntryPoint(CPUDispatcher):  # type: ignore[misc]
    """numba's dispatcher looks at the types of the arguments, and calls `compile` for new ones."""

    def __init__(self, kernel: Kernel) -> None:
        def call(*arguments: Any) -> Any:
            return kernel(*arguments)  # type: ignore[operator]

        call.__qualname__ = call.__name__ = kernel.function.__name__
        call.__module__ = kernel.function.__module__
        super().__init__(call, targetoptions={"nopython": True})
        self.kernel = kernel

    @property
    def _numba_type_(self) -> Any:
        return self.kernel._numba_type_

    def compile(self, types: tuple[Any, ...]) -> Any:
        with _compiler():
            if types not in self.overloads:  # Another thread may have been first.
                file = CacheFile(self.kernel, types, "entry")
                self.add_overload(file.load(backend.restored) or self._built(types, file))
            return self.overloads[types].entry_point

    def _built(self, types: tuple[Any, ...], file: CacheFile) -> Any:
        root = Unit(self.kernel, types[0].types)
        with _watched(partial(compile_units, root)):
            units = compile_units(root)
            with file.lock(wait=True):
                if not (result := file.load(backend.restored)):
                    result = backend.linked(self.py_func, types, units)
                    file.save(backend.stored(result))
                return result


@contextlib.contextmanager
def _watched(task: Callable[[], object]) -> Iterator[None]:
    for watcher in watchers:
        watcher(task)
    try:
        yield
    finally:
        for watcher in watchers:
            watcher(None)


@contextlib.contextmanager
def _compiler() -> Iterator[None]:
    """The vector operations of `bits` have no Python form, so NUMBA_DISABLE_JIT is set aside. That
    is only for a moment, since it is meant for the user's own code in this process."""
    with global_compiler_lock:
        disabled, config.DISABLE_JIT = config.DISABLE_JIT, False
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled
