"""Keeps compiled code on disk, in files whose names say what it was compiled from.

numba's own cache watches only the kernel's file, and has an index that points at numbered files. It
writes the index first, so after a failed save the index points at older code. Here there is no
index, and a file is either whole or not there. Trouble with the disk only costs a compilation.
"""

import contextlib
import os
import pickle
import secrets
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba import config
from numba.core import serialize
from numba.misc.appdirs import user_cache_dir

from dtasat.kernels.keys import Keyed, machine_key, signature_key

_OTHER_FILES_KEPT = 8
"""Of one kernel, with other code. Another release or branch may be using the same folder."""
_LONGEST_WAIT = 120
"""In seconds. A process that holds a lock for longer has probably been suspended."""

failed_saves: list[OSError] = []


def folder() -> Path:
    """All installations share it, unless the user has no home to write to."""
    if config.CACHE_DIR:
        return Path(config.CACHE_DIR, "dtasat")
    usual = Path(user_cache_dir("dtasat", appauthor=False))
    with contextlib.suppress(OSError):
        usual.mkdir(parents=True, exist_ok=True)
    return usual if os.access(usual, os.W_OK) else Path(__file__).with_name("__pycache__")


class CacheFile:
    def __init__(self, kernel: Keyed, arguments: tuple[Any, ...], suffix: str) -> None:
        self._stem, self._key = f"{kernel.name}.{machine_key()}", kernel.key
        self._path = folder() / f"{self._stem}.{self._key}.{signature_key(arguments)}.{suffix}"

    def load(self, restore: Callable[[Any], Any] = lambda value: value) -> Any:
        """None if it is not there, or is damaged, which can surface as any error."""
        try:
            return restore(pickle.loads(self._path.read_bytes()))
        except Exception:
            return None

    def save(self, value: object) -> None:
        unfinished = self._path.with_name(f"{self._stem}.{secrets.token_hex(8)}.tmp")
        try:
            unfinished.write_bytes(serialize.dumps(value))
            unfinished.replace(self._path)
        except OSError as error:
            failed_saves.append(error)
        with contextlib.suppress(OSError):
            unfinished.unlink(missing_ok=True)
            self._remove_old_files()

    @contextlib.contextmanager
    def lock(self, wait: bool) -> Iterator[bool]:
        """Says whether to go ahead. The system frees the lock of a process that is killed."""
        from filelock import FileLock, Timeout

        path = self._path.parent / "locks" / f"{self._stem}{self._path.suffix}.lock"
        with contextlib.ExitStack() as held:
            is_ours = True
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                held.enter_context(FileLock(path, timeout=_LONGEST_WAIT if wait else 0))
            except Timeout:
                is_ours = wait
            except (OSError, NotImplementedError):
                pass  # Where there can be no lock, the worst is to compile twice.
            yield is_ours

    def _remove_old_files(self) -> None:
        others = [f for f in self._path.parent.glob(f"{self._stem}.*") if self._key not in f.name]
        others.sort(key=lambda file: file.stat().st_mtime_ns)
        for file in others[:-_OTHER_FILES_KEPT]:
            file.unlink()
