"""Sets `find -d 0` beside the best published results on two collections of real models.

python scripts/benchmark.py product-lines FOLDER [NAME ...]
python scripts/benchmark.py strength-3 FOLDER [NAME ...]

The models are not part of dtasat. docs/benchmarks.md names their sources.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path

import click
from common import markdown_header, markdown_row, read_table

import dtasat
from benchmarks.sizes import Trace, trace

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


def _runs(
    table: str, folder: Path, names: tuple[str, ...], t: int, time_limit: float
) -> Iterator[tuple[str, dict[str, str], Trace]]:
    """A model that dtasat refuses is named, and left out."""
    warnings.simplefilter("ignore", dtasat.InputWarning)
    dtasat.compile_kernels()
    for entry in read_table(table):
        path = folder / entry["file"]
        if names and path.stem not in names:
            continue
        try:
            each = trace(entry | {"type": str(path), "d": "0", "t": str(t)}, time_limit, 0)
        except dtasat.TooLargeError as error:
            click.echo(f"{path.stem}: {error}", err=True)
            continue
        if (each.result.lower_bound or 0) > int(entry["rows"]):
            click.echo(f"{path.stem}: the bound is above the published size", err=True)
        yield path.stem, entry, each


@click.command()
@click.argument("folder", type=_FOLDER)
@click.argument("names", nargs=-1)
@click.option("--time-limit", default=60.0, show_default=True)
def product_lines(folder: Path, names: tuple[str, ...], time_limit: float) -> None:
    """Pairwise, beside Sammy."""
    headings = "Sammy's rows", "Its bound", "Its seconds", "Rows", "Lower bound", "Seconds"
    print(markdown_header(["Model", *headings]))
    for name, entry, each in _runs("product-lines.tsv", folder, names, 2, time_limit):
        rows = f"**{entry['rows']}**" if entry["rows"] == entry["bound"] else entry["rows"]
        ours = each.rows, each.result.lower_bound, f"{each.seconds:.0f}"
        print(markdown_row(name, rows, entry["bound"], entry["seconds"], *ours), flush=True)


@click.command()
@click.argument("folder", type=_FOLDER)
@click.argument("names", nargs=-1)
@click.option("--time-limit", default=60.0, show_default=True)
def strength_3(folder: Path, names: tuple[str, ...], time_limit: float) -> None:
    """Beside the best of ten tools."""
    print(markdown_header(["Model", "Published", "Its seconds", "Rows", "Lower bound", "Seconds"]))
    theirs = ours = 0
    for name, entry, each in _runs("strength-3.tsv", folder, names, 3, time_limit):
        cells = each.rows, each.result.lower_bound, f"{each.seconds:.0f}"
        print(markdown_row(name, entry["rows"], entry["seconds"], *cells), flush=True)
        assert each.result.rows is not None, f"{name} has no array"
        theirs, ours = theirs + int(entry["rows"]), ours + each.result.rows
    print(markdown_row("In all", f"{theirs:,}", "", f"{ours:,}", "", ""))
