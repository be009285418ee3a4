"""Counts the classes of orthogonal arrays with `classify`, and with OApackage beside it.

pip install oapackage && python scripts/benchmark.py classes

Each gets one core. The seconds leave out starting and loading.
"""

import time
from importlib import import_module
from math import inf

import click
from common import markdown_header, markdown_row

import dtasat
from dtasat.classification.demands import Goal
from dtasat.classification.listing import ClassListing
from dtasat.problem import Problem

# Rows, levels, factors and strength.
ARRAYS = [
    (18, 3, 7, 2),
    (20, 2, 7, 2),
    (24, 2, 6, 2),
    (27, 3, 4, 2),
    (32, 4, 3, 2),
    (32, 2, 10, 3),
    (54, 3, 5, 3),
]


def by_dtasat(rows: int, v: int, k: int, t: int) -> tuple[int, float]:
    started = time.perf_counter()
    listing = ClassListing(Goal(Problem((v,) * k, 0, t, rows // v**t), rows, (v,) * k), "classes")
    listing.go_on_here(inf)
    return len(listing.parents), time.perf_counter() - started


def by_oapackage(rows: int, v: int, k: int, t: int) -> tuple[int, float]:
    oapackage = import_module("oapackage")
    started, kind = time.perf_counter(), oapackage.arraydata_t([v] * k, rows, t, k)
    arrays = [kind.create_root()]
    for _ in range(k - t):
        arrays = oapackage.extend_arraylist(arrays, kind)
    return len(arrays), time.perf_counter() - started


@click.command()
def main() -> None:
    dtasat.compile_kernels()
    by_dtasat(4, 2, 3, 2)  # This loads the kernels.
    print(markdown_header(["Arrays", "t", "Classes", "dtasat (s)", "OApackage (s)"]))
    for rows, v, k, t in ARRAYS:
        ours, seconds = by_dtasat(rows, v, k, t)
        theirs, their_seconds = by_oapackage(rows, v, k, t)
        if ours != theirs:
            raise SystemExit(f"OA({rows}, {v}^{k}) has {ours} classes here, and {theirs} there")
        cells = f"OA({rows}, {v}^{k})", t, f"{ours:,}", f"{seconds:.2f}", f"{their_seconds:.2f}"
        print(markdown_row(*cells), flush=True)
