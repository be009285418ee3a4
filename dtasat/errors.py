"""The errors that a caller can mend."""

from decimal import Decimal


class InputError(ValueError):
    """The request or a file is wrong. The message names the place and the remedy."""


class TooLargeError(InputError):
    """The job is past one of the size limits in docs/limits.md."""


class InputWarning(UserWarning):
    """A file was read on an assumption that its author should know of."""


def rounded(count: int) -> str:
    """A count for a message: exact while a person can still read it."""
    return f"{count:,}" if count < 10**12 else f"{Decimal(count):.1e}"
