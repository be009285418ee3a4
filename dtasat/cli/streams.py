"""Standard output and standard error, either of which may be closed, full or a broken pipe.

A failed write never stops a command, which may have a file still to write. It is noted in `losses`,
and `main` reports it at the end.
"""

import contextlib
import io
import os
import sys
from typing import TextIO

import click

losses: list[str] = []
"""Why some text could not be written."""


def prepare() -> None:
    # The next file to be opened would take a closed stream's number, and get what libraries print.
    while (number := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(number, True)
    os.close(number)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write to a pipe or a file in a code page that lacks most letters.
            legacy = sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if legacy else None, errors="backslashreplace")


def write(text: str, err: bool = False) -> None:
    stream: TextIO | None = sys.stderr if err else sys.stdout
    name = "standard error" if err else "standard output"
    if stream is None:
        if text:
            losses.append(f"cannot write to {name}: it is closed")
        return
    try:
        click.echo(text, nl=False, err=err)
    except OSError as error:
        losses.append(f"cannot write to {name}: {error.strerror or error}")
        _discard(stream)


def flush() -> None:
    """What click or a library has left in a buffer must not fail aloud as Python exits."""
    write("")
    write("", err=True)


def is_watched() -> bool:
    """Is standard error a terminal?"""
    return sys.stderr is not None and sys.stderr.isatty()


def _discard(stream: TextIO) -> None:
    """From now on the stream goes nowhere, and so does the text that it still holds."""
    with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
