"""Runs `find` on other projects' constrained models, which are not part of dtasat.

python scripts/benchmark.py constrained FOLDER [NAME ...]

FOLDER holds the models and a `sizes.tsv` with the columns file, factors and published.
docs/benchmarks.md names their sources. With --pict, it holds PICT models, each with PICT's own
suite beside it as NAME.pairwise.tsv.
"""

import csv
import warnings
from pathlib import Path

import click
from common import markdown_header, markdown_row

import dtasat
from benchmarks.sizes import trace


def against_published(folder: Path, names: tuple[str, ...], seconds: float, d: int) -> None:
    headings = "Model", "Factors", "Published", "Rows", "Lower bound", "First array (s)", "Seconds"
    print(markdown_header(headings))
    with (folder / "sizes.tsv").open() as file:
        for entry in csv.DictReader(file, delimiter="\t"):
            if not names or Path(entry["file"]).stem in names:
                each = trace(
                    {"type": str(folder / entry["file"]), "d": str(d), "t": "2"}, seconds, 0
                )
                result, first = each.result, min(each.first_seen.values())
                published = entry["published"] if d == 1 else "-"
                times = f"{first:.1f}", f"{each.seconds:.0f}"
                cells = entry["factors"], published, each.rows, result.lower_bound, *times
                print(markdown_row(Path(entry["file"]).stem, *cells), flush=True)


def against_pict(folder: Path, seconds: float) -> None:
    print(markdown_header(["Model", "PICT", "Rows", "Lower bound"]))
    for path in sorted(folder.rglob("*.pairwise.tsv")):
        model = path.with_name(path.name.replace(".pairwise.tsv", ".txt"))
        theirs, ours = dtasat.verify(path, model, d=0), dtasat.find(model, d=0, time_limit=seconds)
        if not theirs.detecting:
            raise SystemExit(f"{path} does not verify: {theirs}")
        print(markdown_row(model.stem, theirs.rows, ours.rows, ours.lower_bound), flush=True)


@click.command()
@click.argument("folder", type=Path)
@click.argument("names", nargs=-1)
@click.option("--time-limit", default=30.0, show_default=True)
@click.option("-d", default=1, show_default=True)
@click.option("--pict", is_flag=True, help="Compare -d 0 with PICT's suites.")
def main(folder: Path, names: tuple[str, ...], time_limit: float, d: int, pict: bool) -> None:
    warnings.simplefilter("ignore", dtasat.InputWarning)
    dtasat.compile_kernels()
    if pict:
        against_pict(folder, time_limit)
    else:
        against_published(folder, names, time_limit, d)
