"""Runs `find --locating` on the types of instances/locating-models.tsv, or on model files.

python scripts/benchmark.py locating [FILE ...]
"""

import warnings
from pathlib import Path

import click
from common import markdown_header, markdown_row, read_table

import dtasat
from benchmarks.sizes import trace


@click.command()
@click.argument("files", nargs=-1, type=Path)
@click.option("--time-limit", default=10.0, show_default=True)
def main(files: tuple[Path, ...], time_limit: float) -> None:
    warnings.simplefilter("ignore", dtasat.InputWarning)
    dtasat.compile_kernels()
    models = {path.stem: str(path) for path in files}
    models = models or {each["type"]: each["type"] for each in read_table("locating-models.tsv")}
    print(markdown_header(["Model", "Rows", "Lower bound", "Best array (s)"]))
    for name, model in models.items():
        each = trace({"type": model, "d": "1", "t": "2"}, time_limit, 0, locating=True)
        seconds = f"{max(each.first_seen.values()):.1f}"
        print(markdown_row(name, each.rows, each.result.lower_bound, seconds), flush=True)
