"""Writes the classes that `classify` lists: as one table, or as a folder with a suite for each."""

from pathlib import Path

from dtasat.errors import InputError, TooLargeError
from dtasat.formats.files import reporting
from dtasat.formats.suites.writing import require_suite_path, write_suite
from dtasat.model import Entry, Model, Suite
from dtasat.problem import MAX_ROWS
from dtasat.result import Classification

_MAX_FILES = 100_000


def require_place_for_classes(path: Path, overwrite: bool) -> None:
    """Refuse a bad one before the work, not after it."""
    if not _is_folder(path):
        require_suite_path(path, overwrite)
        return
    with reporting("make the folder", path):
        path.mkdir(parents=True, exist_ok=True)
        if any(path.iterdir()):
            raise InputError(f"{path} is not empty; name a new folder for the classes")


def write_classes(found: Classification, model: Model, path: Path, overwrite: bool) -> None:
    if not _is_folder(path):
        write_suite(_as_one_suite(found, model, path), path, overwrite=overwrite)
        return
    if len(found.arrays) > _MAX_FILES:
        raise TooLargeError(f"a folder takes {_MAX_FILES:,} classes at most; name a .csv file")
    digits = len(str(len(found.arrays)))
    for number, array in enumerate(found.arrays, 1):
        write_suite(Suite.empty(model).extended_to(array), path / f"class-{number:0{digits}}.csv")


def _is_folder(path: Path) -> bool:
    return not path.suffix or path.is_dir()


def _as_one_suite(found: Classification, model: Model, path: Path) -> Suite:
    """Each row has its class, and that class's number of automorphisms, as notes."""
    rows = tuple(row for array in found.arrays for row in array)
    if len(rows) > MAX_ROWS and path.suffix.lower() == ".xlsx":
        raise TooLargeError(f"a workbook takes {MAX_ROWS:,} rows at most; name a .csv file")
    entries = (
        Entry(f"{number}.{row}", notes={"Class": str(number), "Automorphisms": str(order)})
        for number, order in enumerate(found.automorphisms, 1)
        for row in range(1, len(found.arrays[0]) + 1)
    )
    return Suite(model, rows, tuple(entries))
