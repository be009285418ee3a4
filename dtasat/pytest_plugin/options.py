"""The marker's arguments, with what pytest's command line adds to them."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from dtasat.api.starting import require_loop_limits
from dtasat.errors import InputError
from dtasat.formats.models.added import ConstraintsLike
from dtasat.formats.models.covering import CoverLike
from dtasat.formats.models.reading import ModelLike


@dataclass(frozen=True)
class Options:
    model: ModelLike
    constraints: ConstraintsLike = None
    d: int = 1
    t: int = 2
    seed: int = 0
    work_limit: float = 2.0
    max_tests: int | None = None
    retries: int = 0
    follow_up: bool = True
    indirect: bool | str | Sequence[str] = False
    locating: bool = False
    typed: bool | None = None
    """None gives text, as False does, but the summary says so."""
    cover: CoverLike = None
    suite: Path | None = None
    known: Path | None = None
    write_known: Path | None = None
    report: Path | None = None

    @property
    def writes_files(self) -> bool:
        return self.write_known is not None or self.report is not None


def options_of(marker: pytest.Mark, metafunc: pytest.Metafunc) -> Options:
    try:
        options = Options(*marker.args, **marker.kwargs)
    except TypeError as error:
        raise InputError(str(error).replace("Options.__init__()", "the marker")) from None
    require_loop_limits(options.max_tests, options.retries)
    if not isinstance(options.typed, bool | None):
        raise InputError(f"typed must be True or False, not {options.typed!r}")

    def path(name: str, folder: Path) -> Path | None:
        given = getattr(options, name)
        if not isinstance(given, str | os.PathLike | None):
            raise InputError(f"{name} must be the path of a file, not {given!r:.60}")
        return None if given is None else folder / given

    # What is kept with the code is beside the test. A report goes where --junit-xml's would.
    config, beside = metafunc.config, metafunc.definition.path.parent
    known, write_known = path("known", beside), path("write_known", beside)
    if config.option.dtasat_write_known:
        write_known = write_known or known
    suite, report = path("suite", beside), path("report", config.invocation_params.dir)
    if hasattr(config, "workerinput") and (write_known or (suite and config.option.dtasat_update)):
        raise InputError("several workers cannot write one file; add -n 0")
    return replace(options, suite=suite, known=known, write_known=write_known, report=report)
