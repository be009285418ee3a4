"""Options that several commands share."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from dtasat import InputError
from dtasat.choices import BACKENDS, SYMMETRIES

Command = TypeVar("Command", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)
_FAULTS = "Faults to identify; 0 only covers."


def _combined(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _keyword_or_names(_context: object, _option: object, given: tuple[str, ...]) -> object:
    if len(given) == 1:
        return given[0]
    return given or None


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
rows = click.option("-n", "--rows", type=int, required=True, metavar="N", help="Number of rows.")
work_limit = click.option(
    "--work-limit",
    type=float,
    metavar="UNITS",
    help="Stop after about this many seconds' work, counted so that runs repeat exactly.",
)
checkpoint = click.option(
    "--checkpoint", type=PATH, metavar="DIR", help="Save progress; resume from it."
)
jobs = click.option("--jobs", type=int, metavar="N", help="Workers at once.  [default: all]")
model_of_file = click.option("--model", metavar="MODEL", help="Else: the levels that occur.")
seed = click.option("--seed", default=0, show_default=True, help="For the random choices.")
first_suite = _combined(
    click.option(
        "--time-limit", type=float, metavar="SECONDS", help="For making the suite. [default: 5]"
    ),
    click.option("--work-limit", type=float, metavar="UNITS", help="Likewise, but repeatable."),
    seed,
)
report = click.option("--report", type=PATH, metavar="FILE.html", help="Write a page to pass on.")
time_limit = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Stop then; inf for never."
)
factors_at_once = click.option(
    "-t", default=2, show_default=True, help="Factors in an interaction."
)
strength = _combined(
    click.option("-d", default=1, show_default=True, help=_FAULTS),
    factors_at_once,
)
separation = click.option(
    "--separation",
    default=1,
    show_default=True,
    help="Still identify them if one test fewer than this is not run.",
)
locating = click.option(
    "--locating",
    is_flag=True,
    help="Locating in place of detecting: fewer tests, if there are no more than d faults.",
)
masking = click.option(
    "--allow-masking",
    is_flag=True,
    help="Settle for what any suite can tell apart. Constraints imply it.",
)
parameters = _combined(strength, separation, masking, locating)
kind_of_array = _combined(
    click.option("-d", type=int, help=f"{_FAULTS}  [default: 1, or 0 with --index]"),
    factors_at_once,
    separation,
    locating,
    click.option("--index", type=int, metavar="N", help="Every interaction has at least N rows."),
    click.option("--super-simple", is_flag=True, help="No two rows agree in over t factors."),
    click.option("--balanced", is_flag=True, help="A factor's levels share the rows evenly."),
)
question = _combined(kind_of_array, masking)
extend = click.option("--extend", type=PATH, metavar="FILE", help="Keep these tests; add more.")
group = click.option(
    "--group",
    multiple=True,
    metavar="GENERATORS",
    help='The array has this symmetry, as "levels (0 1 2); factors (1..5)". Repeatable.',
)
reading = _combined(
    click.option("--encoding", metavar="NAME", help="Of files that are not Unicode, as cp1251."),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet to read."),
    click.option(
        "--cover",
        multiple=True,
        callback=_keyword_or_names,
        metavar="WHAT",
        help="all, concrete, leaves, or factors' names. The others only constrain.  [default: all]",
    ),
)
outcomes = _combined(
    click.option("--outcome-column", metavar="NAME", help="The column that holds the outcomes."),
    click.option("--message-column", metavar="NAME", help="Else: Message, Error or Log."),
    click.option("--pass-value", multiple=True, metavar="WORD", help="Means passed. Repeatable."),
    click.option("--fail-value", multiple=True, metavar="WORD", help="Means failed. Repeatable."),
)
output = _combined(
    click.option("-o", "--output", type=PATH, help="Write the array: .csv, .tsv, .json or .xlsx."),
    click.option("--overwrite", is_flag=True, help="Even if that file holds work of yours."),
)
watching = _combined(
    click.option("--verbose", is_flag=True, help="Log the methods to standard error."),
    click.option(
        "--without", multiple=True, metavar="NAME", help="Switch a method off. Repeatable."
    ),
)
proof = click.option("--proof", type=PATH, metavar="DIR", help="Write and check a certificate.")
search = _combined(
    click.option("--backend", type=click.Choice(BACKENDS), help="The solver.  [default: sat]"),
    click.option(
        "--symmetry", type=click.Choice(SYMMETRIES), help="Symmetry breaking.  [default: full]"
    ),
    proof,
    time_limit,
    work_limit,
    jobs,
    seed,
    checkpoint,
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    watching,
)


def require_not_input(path: Path, *inputs: str | Path) -> None:
    from dtasat.formats.documents.workflows import split_job

    for each in inputs:
        file, _ = split_job(Path(each))
        if os.path.lexists(file) and file.resolve() == path.resolve():
            raise InputError(f"cannot write {path}: it is this command's own input")


def require_output(path: Path | None, overwrite: bool, *inputs: str | Path) -> None:
    """Refuse a bad -o before the work, not after it."""
    from dtasat.formats.suites.writing import require_suite_path

    if path is not None:
        require_not_input(path, *inputs)
        require_suite_path(path, overwrite)
