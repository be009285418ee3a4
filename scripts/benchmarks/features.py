"""Runs `find` on large feature models, which are not part of dtasat.

python scripts/benchmark.py features FILE ...

docs/benchmarks.md names their source. A published size is shown for a file of a known name.
"""

import warnings
from pathlib import Path

import click
from common import markdown_header, markdown_row, read_table

import dtasat
from benchmarks.sizes import trace


@click.command()
@click.argument("files", nargs=-1, required=True, type=Path)
@click.option("--time-limit", default=30.0, show_default=True)
@click.option("-d", default=0, show_default=True)
def main(files: tuple[Path, ...], time_limit: float, d: int) -> None:
    warnings.simplefilter("ignore", dtasat.InputWarning)
    dtasat.compile_kernels()
    table = read_table("feature-models.tsv")
    published = {entry["model"]: entry["published"] for entry in table if int(entry["d"]) == d}
    headings = "Model", "Features", "Published", "Rows", "Lower bound", "First array (s)"
    print(markdown_header(headings))
    for path in files:
        each = trace({"type": str(path), "d": str(d), "t": "2"}, time_limit, 0)
        result, features = each.result, len(dtasat.read_model(path).factors)
        first = f"{min(each.first_seen.values()):.1f}" if each.first_seen else "-"
        cells = features, published.get(path.stem, "-"), each.rows, result.lower_bound, first
        print(markdown_row(path.stem, *cells), flush=True)
