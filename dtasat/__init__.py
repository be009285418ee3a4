"""Find detecting arrays, prove that none exists, and locate faults with them.

The names in `__all__` are the public interface; the modules below are not. docs/api.md has more.

PYTEST_DONT_REWRITE: pytest would warn about a plugin's package that is already imported.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dtasat.version import VERSION

__version__ = VERSION

# Everything loads on first use, which keeps `--help`, pytest and every worker quick to start.
if TYPE_CHECKING:  # To a type checker, `x as x` says that the name is public.
    from dtasat.api.cataloguing import catalogue as catalogue
    from dtasat.api.compiling import compile_kernels as compile_kernels
    from dtasat.api.diagnosing import diagnose as diagnose
    from dtasat.api.diagnosing import locate as locate
    from dtasat.api.diagnosing import next_tests as next_tests
    from dtasat.api.exchange import check as check
    from dtasat.api.exchange import compile_lean as compile_lean
    from dtasat.api.exchange import decode as decode
    from dtasat.api.exchange import export as export
    from dtasat.api.formulas import CnfFormula as CnfFormula
    from dtasat.api.formulas import CpSatFormula as CpSatFormula
    from dtasat.api.formulas import formula as formula
    from dtasat.api.keeping import update_suite as update_suite
    from dtasat.api.searching import bound as bound
    from dtasat.api.searching import classify as classify
    from dtasat.api.searching import find as find
    from dtasat.api.searching import solve as solve
    from dtasat.api.tables.table import table as table
    from dtasat.api.verifying import describe as describe
    from dtasat.api.verifying import verify as verify
    from dtasat.errors import InputError as InputError
    from dtasat.errors import InputWarning as InputWarning
    from dtasat.errors import TooLargeError as TooLargeError
    from dtasat.errors import UndecidedError as UndecidedError
    from dtasat.formats.models.reading import read_model as read_model
    from dtasat.formats.suites.reading import read_suite as read_suite
    from dtasat.formats.suites.writing import write_suite as write_suite
    from dtasat.model import Model as Model
    from dtasat.model import Suite as Suite
    from dtasat.result import Answer as Answer
    from dtasat.result import Argument as Argument
    from dtasat.result import Bound as Bound
    from dtasat.result import Cause as Cause
    from dtasat.result import Check as Check
    from dtasat.result import Classification as Classification
    from dtasat.result import Description as Description
    from dtasat.result import Diagnosis as Diagnosis
    from dtasat.result import Failed as Failed
    from dtasat.result import Finding as Finding
    from dtasat.result import FollowUp as FollowUp
    from dtasat.result import KnownCause as KnownCause
    from dtasat.result import LeanChecker as LeanChecker
    from dtasat.result import MethodWork as MethodWork
    from dtasat.result import Minimum as Minimum
    from dtasat.result import MostFactors as MostFactors
    from dtasat.result import Progress as Progress
    from dtasat.result import Status as Status
    from dtasat.result import Table as Table
    from dtasat.result import TableEntry as TableEntry
    from dtasat.result import Update as Update
    from dtasat.result import Verification as Verification
    from dtasat.result import Witness as Witness
else:
    _NAMES_BY_MODULE = {
        "api.cataloguing": ["catalogue"],
        "api.compiling": ["compile_kernels"],
        "api.diagnosing": ["diagnose", "locate", "next_tests"],
        "api.exchange": ["check", "compile_lean", "decode", "export"],
        "api.formulas": ["CnfFormula", "CpSatFormula", "formula"],
        "api.keeping": ["update_suite"],
        "api.searching": ["bound", "classify", "find", "solve"],
        "api.tables.table": ["table"],
        "api.verifying": ["describe", "verify"],
        "errors": ["InputError", "InputWarning", "TooLargeError", "UndecidedError"],
        "formats.models.reading": ["read_model"],
        "formats.suites.reading": ["read_suite"],
        "formats.suites.writing": ["write_suite"],
        "model": ["Model", "Suite"],
        "result": [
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
            "KnownCause",
            "LeanChecker",
            "MethodWork",
            "Minimum",
            "MostFactors",
            "Progress",
            "Status",
            "Table",
            "TableEntry",
            "Update",
            "Verification",
            "Witness",
        ],
    }
    _HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
    __all__ = sorted([*_HOMES, "__version__"])

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dtasat' has no attribute {name!r}")
        return getattr(import_module(f"dtasat.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
