"""Find detecting arrays, prove that none exists, and locate faults with them.

The names in `__all__` are the public interface; the modules below are not. docs/api.md has more.
"""

from dtasat.api.exchange import check, decode, export
from dtasat.api.searching import bound, find, solve
from dtasat.api.suites import locate, verify
from dtasat.errors import InputError, InputWarning, TooLargeError, UndecidedError
from dtasat.formats.models import read_model
from dtasat.formats.suites import read_suite
from dtasat.formats.writing import write_suite
from dtasat.model import Model, Suite
from dtasat.result import (
    Answer,
    Argument,
    Bound,
    Check,
    Diagnosis,
    Minimum,
    Progress,
    Status,
    Verification,
    Witness,
)
from dtasat.version import VERSION as __version__

__all__ = [
    "Answer",
    "Argument",
    "Bound",
    "Check",
    "Diagnosis",
    "InputError",
    "InputWarning",
    "Minimum",
    "Model",
    "Progress",
    "Status",
    "Suite",
    "TooLargeError",
    "UndecidedError",
    "Verification",
    "Witness",
    "__version__",
    "bound",
    "check",
    "decode",
    "export",
    "find",
    "locate",
    "read_model",
    "read_suite",
    "solve",
    "verify",
    "write_suite",
]
