"""What the library raises, and how it warns."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal

_quiet = ContextVar("quiet", default=False)


class InputError(ValueError):
    """The request or a file is wrong. The message names the place and the remedy."""


class TooLargeError(InputError):
    """The job is past one of the size limits in docs/limits.md."""


class UndecidedError(RuntimeError):
    """A question with only two answers was cut short before it had either."""


class ProofError(RuntimeError):
    """A solver's proof did not check. Never leaves the library: the answer becomes unknown."""


class InputWarning(UserWarning):
    """A file was read on an assumption that its author should know of."""


def warn(message: str) -> None:
    if not _quiet.get():
        warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def quietly() -> Iterator[None]:
    """`warn` says nothing in this block, in this thread.

    `warnings.catch_warnings` swaps the filters of the whole process, and two threads that use it
    can leave the wrong ones behind.
    """
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def require_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")


def rounded(count: int) -> str:
    """A count for a message: exact while a person can still read it."""
    return f"{count:,}" if count < 10**12 else f"{Decimal(count):.1e}"


def duration(seconds: float) -> str:
    """In the largest unit of which it is two or more."""
    units = {"years": 31_557_600, "days": 86_400, "hours": 3_600, "minutes": 60}
    for name, length in units.items():
        if seconds >= 2 * length:
            return f"{rounded(round(seconds / length))} {name}"
    return "1 second" if seconds < 1.5 else f"{seconds:.0f} seconds"
