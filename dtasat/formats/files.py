"""Reading and writing whole files. A file that we write is either complete or not there."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dtasat.errors import InputError, TooLargeError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 200_000_000
UNFINISHED = ".unfinished-"
"""How the name of a file starts while it is being written."""


@contextmanager
def reporting(action: str, path: PathLike) -> Iterator[None]:
    """Turn the system's refusal into a message that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {action} {path}: {error.strerror or error}") from error


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    with reporting("read", path), path.open("rb") as file:
        # A pipe reports no size.
        size = os.fstat(file.fileno()).st_size
        data = b"" if size > most else file.read(-1 if size else most + 1)
    if size > most or len(data) > most:
        raise TooLargeError(f"{path} is larger than the limit of {most // 10**6:,} MB")
    return data


def require_writable(path: Path) -> None:
    """Fail now, rather than after the search."""
    with reporting("write", path):
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder; name a file")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"cannot write {path}: it is read-only, or not a regular file")
        probe = _beside(path.resolve())
        probe.touch()
        probe.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A new file, with the same ending, that takes the place of `path` if the block succeeds."""
    target = path.resolve()
    unfinished = _beside(target)
    with reporting("write", path):
        try:
            yield unfinished
            with unfinished.open("r+b") as file:  # Windows only flushes a file open for writing.
                os.fsync(file.fileno())
            if target.exists():
                unfinished.chmod(target.stat().st_mode)
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as unfinished:
        unfinished.write_bytes(data)


def _beside(path: Path) -> Path:
    return path.with_name(f"{UNFINISHED}{secrets.token_hex(6)}{path.suffix}")
