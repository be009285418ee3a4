"""The annealer against the paper's Algorithm 1, its rate of moves, and the verifier's scaling.

python scripts/benchmark.py annealer
"""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import click
import numpy as np
from common import markdown_header, markdown_row, read_table, table_2

import dtasat
from benchmarks.algorithm1 import algorithm_1
from dtasat.methods.annealing.annealer import Annealer
from dtasat.methods.annealing.descent import annealer_for
from dtasat.methods.annealing.method import descent_round
from dtasat.methods.greedy import first_array
from dtasat.methods.starts import balanced
from dtasat.problem import Array, Problem, as_array
from dtasat.verification.definition import verified

MODELS = {model["name"]: model["type"] for model in read_table("benchmark-models.tsv")}
SEEDS = range(3)


def core(name: str) -> Problem:
    return Problem(dtasat.read_model(name).widths).core


def timed(task: Callable[[], object]) -> tuple[float, object]:
    started = time.perf_counter()
    result = task()
    return time.perf_counter() - started, result


def annealed(problem: Problem, rows: int, seed: int) -> Array:
    """From the same kind of start as Algorithm 1, and with no group."""
    random = np.random.default_rng(seed)
    while True:
        annealer = annealer_for(problem, balanced(problem, rows, random), random)
        if annealer.repair(0.05):
            return verified(problem, as_array(annealer.array.tolist()))


def against_algorithm_1(most_swaps: int) -> None:
    algorithm_1(core("2^3"), 8, 0, 1)  # compiles it
    print(markdown_header(["Type", "Rows", "Algorithm 1 (s)", "Runs capped", "Annealer (s)"]))
    totals = np.zeros(3)
    for name, rows in table_2():
        theirs = [timed(partial(algorithm_1, core(name), rows, s, most_swaps)) for s in SEEDS]
        ours = [timed(partial(annealed, core(name), rows, seed)) for seed in SEEDS]
        slow, fast = (sum(seconds for seconds, _ in runs) for runs in (theirs, ours))
        capped = sum(array is None for _, array in theirs)
        totals += slow, capped, fast
        print(markdown_row(name, rows, f"{slow:.3f}", capped, f"{fast:.3f}"), flush=True)
    print(markdown_row("Total", "", f"{totals[0]:.1f}", int(totals[1]), f"{totals[2]:.3f}"))
    print(f"\nThe annealer is at least {totals[0] / totals[2]:.0f} times as fast.\n")


def shrunk(problem: Problem, rounds: int) -> tuple[Array, Array]:
    """The best array after these rounds, and the smaller one that is being repaired."""
    best: Array = ()
    current = None
    for seed in range(rounds):
        result = descent_round(problem, current, len(best) or None, problem.counting_bound, seed)
        best, current = result.found or best, result.current
    return best, current or best


def move_rates() -> None:
    print(markdown_header(["Model", "Rows", "Moves priced a second", "Moves made a second"]))
    for name in ("spin-s", "gcc", "apache", "mobile"):
        problem, random = core(MODELS[name]), np.random.default_rng(0)
        array = np.array(shrunk(problem, 4)[1][:-2])
        annealer = annealer_for(problem, array, random)
        assert isinstance(annealer, Annealer)
        seconds, _ = timed(partial(annealer.repair, 2.0))
        counts = annealer.state.counters.moves_priced, annealer.state.counters.moves_made
        rates = (f"{round(count / seconds, -3):,.0f}" for count in counts)
        print(markdown_row(name, len(array), *rates), flush=True)
    print()


def verifier() -> None:
    def measure(label: str, problem: Problem, array: Array) -> None:
        seconds, _ = timed(partial(dtasat.verify, array, problem.levels))
        tracemalloc.start()
        dtasat.verify(array, problem.levels)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(markdown_row(label, len(array), problem.k, f"{seconds:.2f}", f"{megabytes:.1f}"))

    print(markdown_header(["Array", "Rows", "Factors", "verify (s)", "Memory (MB)"]))
    for name in ("mobile", "insurance"):
        problem = core(MODELS[name])
        array = shrunk(problem, 3)[0]
        measure(name, problem, array)
        measure(f"{name}, ten times over", problem, array * 10)
    # Detecting arrays of one size, so that the verifier cannot stop early.
    wide = core("3^200")
    random_array = first_array(wide, 0)
    assert random_array is not None
    for k in (20, 200):
        narrowed = replace(wide, levels=wide.levels[:k])
        measure(f"3^{k}", narrowed, tuple(row[:k] for row in random_array[0]))


@click.command()
@click.option("--most-swaps", default=20_000_000, show_default=True, help="Caps Algorithm 1.")
def main(most_swaps: int) -> None:
    dtasat.compile_kernels()
    against_algorithm_1(most_swaps)
    move_rates()
    verifier()
