"""What the name of an exported instance promises, and the compression that it may ask for.

A name that says another format is refused, since solvers go by it. A file is read by its first
bytes instead, as earlier releases wrote plain text under any name.
"""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Literal, cast

from dtasat.choices import InstanceFormat
from dtasat.errors import InputError, TooLargeError
from dtasat.formats.files import replacing, reporting

_BYTES_AT_ONCE = 1 << 20
_COMPRESSED = {".gz": b"\x1f\x8b", ".bz2": b"BZh", ".xz": b"\xfd7zXZ\0"}
_OURS = {".cnf": "dimacs", ".dimacs": "dimacs", ".pb": "cpsat", ".pbtxt": "cpsat"}
_NOT_OURS = {
    *(".opb", ".wbo", ".pbo", ".wcnf", ".icnf", ".knf", ".xcnf", ".qdimacs", ".aag", ".aig"),
    *(".smt", ".smt2", ".lp", ".mps", ".fzn", ".mzn", ".xcsp", ".textproto", ".txtpb"),
    *(".csv", ".tsv", ".xlsx", ".json", ".xml", ".yml", ".yaml", ".html"),
    *(".zip", ".7z", ".tar", ".tgz", ".zst", ".lz4", ".lzma", ".z"),
}
_ADVICE = {
    "dimacs": "end the name in .cnf, .cnf.gz, .cnf.bz2 or .cnf.xz",
    "cpsat": "end the name in .pb, or in .pbtxt for text",
    "cubes": "name a folder",
    "icnf": "name a folder, which gets a file for each case",
}


def require_fitting_name(path: Path, format: InstanceFormat) -> None:
    ending = path.suffix.lower()
    if format == "dimacs" and ending in _COMPRESSED:
        ending = Path(path.stem).suffix.lower()
    if format == "icnf" and ending == ".icnf":
        raise InputError(f"cannot write {path} as one file; {_ADVICE[format]}")
    promised = _OURS.get(ending, format)
    if promised != format or ending in _NOT_OURS or ending in _COMPRESSED:
        advice = _ADVICE[format] + ("" if promised == format else f", or give --format {promised}")
        raise InputError(f"cannot write {path}: the format {format} is not {ending}; {advice}")


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """A new file, compressed as its name says, that appears once it is whole."""
    with (
        replacing(path) as unfinished,
        unfinished.open("wb") as file,
        _through(path.suffix.lower(), file, "wb") as stream,
    ):
        yield stream


@contextmanager
def reading(path: Path) -> Iterator[IO[bytes]]:
    with reporting("read", path), path.open("rb") as file:
        start = file.peek()
        ending = next((x for x, mark in _COMPRESSED.items() if start.startswith(mark)), "")
        try:
            yield _through(ending, file, "rb")
        except (EOFError, lzma.LZMAError, zlib.error) as error:
            raise InputError(f"cannot read {path}: {error}") from None


def read_unpacked(path: Path, most: int) -> bytes:
    """A whole file, plain or compressed, that holds at most so many bytes."""
    data = bytearray()
    with reading(path) as stream:
        while piece := stream.read(_BYTES_AT_ONCE):
            data += piece
            if len(data) > most:
                raise TooLargeError(f"{path} holds more than the limit of {most // 10**6:,} MB")
    return bytes(data)


def _through(ending: str, file: IO[bytes], mode: Literal["rb", "wb"]) -> IO[bytes]:
    if ending == ".gz":  # Without a name and a time, the same instance gives the same bytes.
        return cast(IO[bytes], gzip.GzipFile("", mode, 6, file, mtime=0))
    if ending == ".bz2":
        return bz2.BZ2File(file, mode)
    if ending == ".xz":
        return lzma.LZMAFile(file, mode)
    return file
