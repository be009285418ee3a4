"""Times the exact search. Whole commands, unless a table says otherwise.

python scripts/benchmark.py exact [commands] [long] [covering] [crossing] [symmetry] [minima]
python scripts/benchmark.py exact [scaling] [estimates] [controls]
python scripts/benchmark.py exact long --against OTHER_CHECKOUT
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean, median

import click
from common import ROOT, markdown_header, markdown_row, read_table

from benchmarks.controls import controls
from dtasat.choices import SYMMETRIES
from dtasat.encodings.question import Cube, Question
from dtasat.problem import Problem
from dtasat.solvers.sat import SatSolver

REFUTATIONS = [("2^1 3^4", 22), ("2^1 3^3 4^1", 26), ("3^7", 23), ("2^12", 14)]
LONG_REFUTATIONS = [
    ("2^13", 15),
    *((name, 24) for name in ("2^8 3^3", "2^3 3^5", "2^1 3^7", "2^1 3^6", "3^9")),
]
# The type, the strength and the rows, from Kokkala et al. (2020) and Kampel et al. (2023).
COVERING_REFUTATIONS = [
    ("3^8", 2, 12),
    ("4^6", 2, 18),
    ("2^12", 3, 14),
    ("2^13", 3, 15),
    ("3^5", 3, 32),
    ("2^7", 4, 23),
    ("3^10", 2, 13),
]
# The type, d, t and the rows.
BY_CROSSING = [
    ("3^8", 0, 3, 38),
    ("3^7", 0, 3, 38),
    ("3^9", 1, 2, 26),
    ("3^6", 2, 2, 41),
    ("3^7", 2, 2, 41),
    ("3^7", 1, 3, 59),
]
LONGER = [
    ("3^7", 1, 3, 62),
    ("3^5", 2, 2, 38),
    ("3^10", 0, 2, 13),
    ("2^3 3^2 4^2", 1, 2, 34),
]


def command(*arguments: object, checkout: Path = ROOT) -> tuple[float, str]:
    """Its seconds and its output."""
    started = time.perf_counter()
    program = [sys.executable, "-m", "dtasat", *map(str, arguments)]
    where = os.environ | {"PYTHONPATH": str(checkout)}
    done = subprocess.run(program, capture_output=True, text=True, cwd=checkout, env=where)
    if not done.stdout:
        raise SystemExit(done.stderr)
    return time.perf_counter() - started, done.stdout


def refuted(name: str, rows: int, *options: object, checkout: Path = ROOT) -> float:
    seconds, output = command("solve", name, "-n", rows, "--json", *options, checkout=checkout)
    if json.loads(output)["status"] != "none":
        raise SystemExit(f"{name} in {rows} rows was not refuted")
    return seconds


def commands() -> None:
    print(markdown_header(["No array of", "SAT (s)", "With checked proof (s)", "CP-SAT (s)"]))
    paper = [(each["type"], int(each["rows"])) for each in read_table("paper/nonexistence.tsv")]
    for name, rows in paper + REFUTATIONS:
        with tempfile.TemporaryDirectory() as folder:
            runs = [
                refuted(name, rows, *options)
                for options in (("--backend", "sat"), ("--proof", folder), ("--backend", "cpsat"))
            ]
        print(markdown_row(f"{name}, {rows} rows", *(f"{x:.2f}" for x in runs)), flush=True)
    print(f"\n--help: {median(command('--help')[0] for _ in range(5)):.2f} s")


def long(against: Path | None = None) -> None:
    """On all cores, beside another checkout if one is given. Each time is the least of three."""
    headings = ["No array of", "Seconds", "One core", "With proof", "Other", "Speed-up"]
    print(markdown_header(headings if against else headings[:-2]))
    gains = []
    for name, rows in REFUTATIONS + LONG_REFUTATIONS:
        solve = partial(refuted, name, rows, "--backend", "sat")
        variants = [solve, partial(solve, "--jobs", 1)]
        if against:
            variants.append(partial(solve, checkout=against.resolve()))
        # In turn, since the machine's speed may drift.
        times = zip(*([each() for each in variants] for _ in range(3)), strict=True)
        ours, one_core, *other = map(min, times)
        with tempfile.TemporaryDirectory() as folder:
            cells = [ours, one_core, solve("--proof", folder)]
        if other:
            cells += [other[0], other[0] / ours]
            if (name, rows) in LONG_REFUTATIONS:
                gains.append(other[0] / ours)
        print(markdown_row(f"{name}, {rows} rows", *(f"{x:.2f}" for x in cells)), flush=True)
    if gains:
        print(f"\nGeometric mean of the long ones: {geometric_mean(gains):.2f}")


def covering() -> None:
    print(markdown_header(["No covering array of", "t", "Seconds", "One core"]))
    for name, t, rows in COVERING_REFUTATIONS:
        solve = partial(refuted, name, rows, "-d", 0, "-t", t, "--backend", "sat")
        cells = f"{solve():.1f}", f"{solve('--jobs', 1):.1f}"
        print(markdown_row(f"{name}, {rows} rows", t, *cells), flush=True)


def crossing() -> None:
    """By a plain `solve`, in which the heuristics have their share."""
    headings = ["No array of", "d, t", "Seconds", "One core", "With checked proof", "Proof (kB)"]
    print(markdown_header(headings))
    for name, d, t, rows in BY_CROSSING:
        solve = partial(refuted, name, rows, "-d", d, "-t", t)
        with tempfile.TemporaryDirectory() as folder:
            times = [f"{x:.1f}" for x in (solve(), solve("--jobs", 1), solve("--proof", folder))]
            size = sum(file.stat().st_size for file in Path(folder).iterdir()) // 1000
        print(markdown_row(f"{name}, {rows} rows", f"{d}, {t}", *times, size), flush=True)


def symmetry() -> None:
    """Search time alone, on one core, without slices."""
    print(markdown_header(["Symmetry", "Cases", "Search (s)", "Refuted"]))
    for level in SYMMETRIES:
        question = Question(Problem((3, 3, 3, 3, 2)), 21, level)
        seconds, verdicts = 0.0, []
        for number, case in enumerate(question.listing().cases):
            with SatSolver(Cube(question, number, case).formula()) as solver:
                started = time.perf_counter()
                verdicts.append(solver.solve(budget=30 if level == "none" else 600))
                seconds += time.perf_counter() - started
        refuted_all = "yes" if set(verdicts) == {False} else "no"
        print(markdown_row(f"`{level}`", len(verdicts), f"{seconds:.3f}", refuted_all), flush=True)


def minima() -> None:
    print(markdown_header(["Type", "d, t", "Known minimum", "Found", "Optimal", "Seconds"]))
    for each in read_table("known-minima.tsv"):
        options = "-d", each["d"], "-t", each["t"], "--time-limit", 120, "--json"
        seconds, output = command("find", each["type"], *options)
        found = json.loads(output)
        cells = each["minimum"], found["rows"], found["optimal"], f"{seconds:.1f}"
        print(markdown_row(each["type"], f"{each['d']}, {each['t']}", *cells), flush=True)


@cache
def on_one_core(name: str, d: int, t: int, rows: int) -> float:
    return refuted(name, rows, "-d", d, "-t", t, "--jobs", 1)


def scaling() -> None:
    headings = [
        "No array of",
        "d, t",
        "One worker",
        "All workers",
        "Speed-up",
        "With checked proof",
    ]
    print(markdown_header(headings))
    for name, d, t, rows in LONGER:
        solve, one = partial(refuted, name, rows, "-d", d, "-t", t), on_one_core(name, d, t, rows)
        with tempfile.TemporaryDirectory() as folder:
            cells = one, (every := solve()), one / every, solve("--proof", folder)
        print(
            markdown_row(f"{name}, {rows} rows", f"{d}, {t}", *(f"{x:.1f}" for x in cells)),
            flush=True,
        )


def estimates() -> None:
    print(
        markdown_header(["No array of", "d, t", "Real", "Estimate", "Its range", "It took", "From"])
    )
    for name, d, t, rows in LONGER:
        seconds, output = command(
            "solve", name, "-n", rows, "-d", d, "-t", t, "--estimate", "--json"
        )
        said, real = json.loads(output), on_one_core(name, d, t, rows)
        span = "{:.0f} to {:.0f}".format(*said["estimated_range"])
        cells = f"{real:.0f}", f"{said['estimated_seconds']:.0f}", span, f"{seconds:.0f}"
        source = said["reason"].partition("samples of ")[2] or "the whole search"
        print(markdown_row(f"{name}, {rows} rows", f"{d}, {t}", *cells, source), flush=True)


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part
    for part in (commands, long, covering, crossing, symmetry, minima, scaling, estimates, controls)
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--against", type=Path, help="A checkout of another release, for `long`.")
def main(parts: tuple[str, ...], against: Path | None) -> None:
    for name in parts or PARTS:
        if name == "long":
            long(against)
        else:
            PARTS[name]()
        print()
