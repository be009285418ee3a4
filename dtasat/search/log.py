"""What `--verbose` prints: a line for each method that starts or ends, and each array and bound."""

import contextlib
import sys
from contextvars import copy_context

from dtasat.deadline import seconds_used
from dtasat.formats.text import printable


class Log:
    def __init__(self, is_verbose: bool) -> None:
        self._is_verbose = is_verbose
        # The clock of the call is a context variable, which the search's thread does not have.
        self._clock = copy_context()

    def say(self, work: float, event: str) -> None:
        if self._is_verbose and sys.stderr is not None:
            seconds = self._clock.copy().run(seconds_used)
            with contextlib.suppress(OSError):  # A full or closed log must not end the search.
                print(f"{seconds:7.2f} s {work:7.2f} work  {printable(event)}", file=sys.stderr)
