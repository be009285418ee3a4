"""Find detecting arrays, prove that none exists, and locate faults with them.

The names in `__all__` are the public interface; the modules below are not. docs/api.md has more.

PYTEST_DONT_REWRITE: pytest would warn about a plugin's package that is already imported.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dtasat.version import VERSION as __version__

__all__ = [
    "Answer",
    "Argument",
    "Bound",
    "Cause",
    "Check",
    "Classification",
    "Description",
    "Diagnosis",
    "Failed",
    "Finding",
    "FollowUp",
    "InputError",
    "InputWarning",
    "MethodWork",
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
    "catalogue",
    "check",
    "classify",
    "compile_kernels",
    "decode",
    "describe",
    "diagnose",
    "export",
    "find",
    "locate",
    "next_tests",
    "read_model",
    "read_suite",
    "solve",
    "verify",
    "write_suite",
]

# Everything loads on first use, which keeps `--help`, pytest and every worker quick to start.
if TYPE_CHECKING:
    from dtasat.api.cataloguing import catalogue
    from dtasat.api.compiling import compile_kernels
    from dtasat.api.diagnosing import diagnose, locate, next_tests
    from dtasat.api.exchange import check, decode, export
    from dtasat.api.searching import bound, classify, find, solve
    from dtasat.api.verifying import describe, verify
    from dtasat.errors import InputError, InputWarning, TooLargeError, UndecidedError
    from dtasat.formats.models.reading import read_model
    from dtasat.formats.suites.reading import read_suite
    from dtasat.formats.suites.writing import write_suite
    from dtasat.model import Model, Suite
    from dtasat.result import (
        Answer,
        Argument,
        Bound,
        Cause,
        Check,
        Classification,
        Description,
        Diagnosis,
        Failed,
        Finding,
        FollowUp,
        MethodWork,
        Minimum,
        Progress,
        Status,
        Verification,
        Witness,
    )
else:
    _HOMES = {
        **dict.fromkeys((name for name in __all__ if name[0].isupper()), "result"),
        **dict.fromkeys(
            ("InputError", "InputWarning", "TooLargeError", "UndecidedError"), "errors"
        ),
        **dict.fromkeys(("Model", "Suite"), "model"),
        **dict.fromkeys(("diagnose", "locate", "next_tests"), "api.diagnosing"),
        **dict.fromkeys(("check", "decode", "export"), "api.exchange"),
        **dict.fromkeys(("bound", "classify", "find", "solve"), "api.searching"),
        **dict.fromkeys(("describe", "verify"), "api.verifying"),
        "catalogue": "api.cataloguing",
        "compile_kernels": "api.compiling",
        "read_model": "formats.models.reading",
        "read_suite": "formats.suites.reading",
        "write_suite": "formats.suites.writing",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dtasat' has no attribute {name!r}")
        return getattr(import_module(f"dtasat.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
