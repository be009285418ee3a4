"""Keeps each kernel's machine code on disk, in a file whose name says what it was compiled from.

numba's own cache watches only the kernel's file, and has an index that points at numbered files. It
writes the index first, so after a failed save the index points at older code. Here there is no
index, and a file is either whole or not there. Trouble with the disk only costs a compilation.
"""

import contextlib
import pickle
import secrets
from functools import cached_property
from pathlib import Path
from typing import Any

from numba import config
from numba.core import serialize, sigutils
from numba.core.caching import CompileResultCacheImpl, NullCache

from dtasat.kernels.keys import code_key, machine_key, signature_key

_OTHER_FILES_KEPT = 8
"""Of one kernel, with other code. Another release or branch may be using the same folder."""


class KernelCache(NullCache):  # type: ignore[misc]
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def holds_code(self) -> bool:
        """Has this very code been compiled for this machine, for any types of arguments?"""
        with contextlib.suppress(OSError, RuntimeError):
            return any(self._folder.glob(f"{self._name}.{self._code}.*.nbc"))
        return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own would first import all of its library, which takes longer than the rest of a
        # worker's start. Only compiling needs that, and does it by itself.
        name = self._file_name(signature)
        try:
            return self._format.rebuild(context, pickle.loads((self._folder / name).read_bytes()))
        except Exception:  # It is not there, or is damaged, which can surface as any error.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError, RuntimeError):
            if self._format.check_cachable(compiled):
                data = serialize.dumps(self._format.reduce(compiled))
                self._write(self._folder / self._file_name(signature), data)
                self._remove_old_files()

    def _write(self, path: Path, data: bytes) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_name(f"{self._name}.{secrets.token_hex(8)}.tmp")
        try:
            unfinished.write_bytes(data)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)

    def _remove_old_files(self) -> None:
        others = [f for f in self._folder.glob(f"{self._name}.*") if self._code not in f.name]
        others.sort(key=lambda file: file.stat().st_mtime_ns)
        for file in others[:-_OTHER_FILES_KEPT]:
            file.unlink()

    def _file_name(self, signature: Any) -> str:
        argument_types, _ = sigutils.normalize_signature(signature)
        return f"{self._name}.{self._code}.{signature_key(tuple(argument_types))}.nbc"

    @cached_property
    def _name(self) -> str:
        function = self._kernel.py_func
        machine = machine_key(self._kernel.targetctx.codegen())
        return f"{function.__module__}.{function.__name__}.{machine}"

    @cached_property
    def _code(self) -> str:
        """Not worked out before the first call, when all that the kernel names is defined."""
        return code_key(self._kernel)

    @cached_property
    def _format(self) -> Any:
        """Raises RuntimeError if there is nowhere to write."""
        return CompileResultCacheImpl(self._kernel.py_func)

    @cached_property
    def _folder(self) -> Path:
        usual = Path(self._format.locator.get_cache_path())
        if config.CACHE_DIR and usual.parent == Path(config.CACHE_DIR):
            # numba would give each place of installation a folder of its own.
            return usual.with_name("dtasat")
        return usual
