"""Times the exact search. Whole commands, unless a table says otherwise.

python scripts/benchmark_exact.py [commands] [symmetry] [minima] [scaling]
"""

import heapq
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import click
from common import markdown_header, markdown_row, read_table

import dtasat
from dtasat.certificates.leaves import certify
from dtasat.choices import SYMMETRIES
from dtasat.encodings.question import Cube, Question
from dtasat.problem import Problem
from dtasat.search.conquer import cube_budget
from dtasat.solvers.attempt import attempt
from dtasat.solvers.sat import SatSolver

REFUTATIONS = [("2^1 3^4", 22), ("2^1 3^3 4^1", 26), ("3^7", 23), ("2^12", 14)]
# With the bound of its slices, which `solve` finds in a moment.
LONG_REFUTATION = "2^13", 15, (7, 7)


def command(*arguments: object) -> tuple[float, float, str]:
    """Seconds, the largest process's megabytes, and the output."""
    started = time.perf_counter()
    program = [sys.executable, "-m", "dtasat", *map(str, arguments)]
    with subprocess.Popen(program, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024, output


def refuted(name: str, rows: int, *options: object) -> tuple[float, float]:
    seconds, megabytes, output = command("solve", name, "-n", rows, "--json", *options)
    if json.loads(output)["status"] != "none":
        raise SystemExit(f"{name} in {rows} rows was not refuted")
    return seconds, megabytes


def commands() -> None:
    print(
        markdown_header(
            ["No array of", "SAT (s)", "MB", "With checked proof (s)", "MB", "CP-SAT (s)"]
        )
    )
    paper = [(each["type"], int(each["rows"])) for each in read_table("paper/nonexistence.tsv")]
    for name, rows in paper + REFUTATIONS:
        with tempfile.TemporaryDirectory() as folder:
            runs = [
                refuted(name, rows, *options)
                for options in (("--backend", "sat"), ("--proof", folder), ("--backend", "cpsat"))
            ]
        cells = [text for seconds, size in runs for text in (f"{seconds:.2f}", f"{size:.0f}")]
        print(markdown_row(f"{name}, {rows} rows", *cells[:-1]), flush=True)
    print(f"\n--help: {median(command('--help')[0] for _ in range(5)):.2f} s")


def symmetry() -> None:
    """Search time alone, on one core, without slices."""
    print(markdown_header(["Symmetry", "Cases", "Search (s)", "Refuted"]))
    for level in SYMMETRIES:
        question = Question(Problem((3, 3, 3, 3, 2)), 21, level)
        seconds, verdicts = 0.0, []
        for number, case in enumerate(question.cases()):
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
        seconds, _, output = command("find", each["type"], *options)
        found = json.loads(output)
        cells = each["minimum"], found["rows"], found["optimal"], f"{seconds:.1f}"
        print(markdown_row(each["type"], f"{each['d']}, {each['t']}", *cells), flush=True)


def simulated(question: Question, workers: int) -> tuple[float, float, int]:
    """Seconds for these workers, seconds for the longest chain of their cubes, and how many cubes.

    Each cube is timed in turn, and sending it to a worker is taken to be free.
    """
    waiting = [(Cube(question, n, case), 0.0) for n, case in enumerate(question.cases())][::-1]
    running: list[tuple[float, int, list[tuple[Cube, float]]]] = []
    now, longest, cubes = 0.0, 0.0, 0
    while waiting or running:
        budget = cube_budget(len(waiting) + len(running), workers)
        while waiting and len(running) < workers:
            (cube, chain), started = waiting.pop(0), time.perf_counter()
            parts = attempt(cube, "sat", budget, certify=certify).children
            seconds = time.perf_counter() - started
            longest, cubes = max(longest, chain + seconds), cubes + 1
            children = [(replace(cube, literals=part), chain + seconds) for part in parts]
            heapq.heappush(running, (now + seconds, cubes, children))
        now, _, children = heapq.heappop(running)
        waiting += children
    return now, longest, cubes


def scaling() -> None:
    """With checked proofs."""
    name, rows, slices = LONG_REFUTATION
    times = []
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            seconds, _ = refuted(name, rows, "--proof", folder, "--jobs", workers)
        times.append((workers, seconds, "measured"))
    question = Question(Problem(dtasat.read_model(name).widths).core, rows, "full", slices)
    seconds, longest, cubes = simulated(question, 64)
    times.append((64, seconds, f"estimate, from the times of {cubes} cubes"))
    times.append((1_024, longest, "estimate: the longest chain of those cubes"))
    print(markdown_header(["Workers", "Seconds", "Speed-up", "How known"]))
    for workers, seconds, how in times:
        print(markdown_row(f"{workers:,}", f"{seconds:.0f}", f"{times[0][1] / seconds:.2f}", how))


PARTS: dict[str, Callable[[], None]] = {
    part.__name__: part for part in (commands, symmetry, minima, scaling)
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts: tuple[str, ...]) -> None:
    for name in parts or PARTS:
        PARTS[name]()
        print()


if __name__ == "__main__":
    main()
