"""Measures how long `find` takes under a work limit, on model files and on random types.

python scripts/benchmark.py limits -d 0 FILE ...
python scripts/benchmark.py limits --types 40

The figure is the seconds for each unit of the limit, less the time to read the model and to verify
the array. It should stay below 3.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, TypeVar

import click
from common import markdown_header, markdown_row

import dtasat

Result = TypeVar("Result")


@dataclass(frozen=True)
class Instance:
    model: str
    d: int
    t: int
    locating: bool

    @property
    def options(self) -> dict[str, Any]:
        return {"d": self.d, "t": self.t, "locating": self.locating}

    def __str__(self) -> str:
        kind = "locating" if self.locating else "detecting"
        return f"{Path(self.model).name}, ({self.d},{self.t})-{kind}"


def random_types(count: int) -> Iterator[Instance]:
    random = Random(0)
    for _ in range(count):
        locating, t = random.random() < 0.4, random.choice((1, 2, 2, 2, 3))
        d = random.choice((1, 1, 1, 2) if locating else (0, 1, 1, 2))
        widths = random.sample(range(max(2, d + 1), 8), random.randint(1, 3))
        most = 8 if t + d > 3 else 40
        terms = (f"{width}^{random.randint(t + 1, most)}" for width in sorted(widths))
        yield Instance(" ".join(terms), d, t, locating)


def timed(call: Callable[[], Result]) -> tuple[Result, float]:
    began = time.perf_counter()
    return call(), time.perf_counter() - began


def measure(instance: Instance, limit: float, beside_annealing: bool) -> float:
    model = dtasat.read_model(instance.model)
    find = partial(dtasat.find, model, work_limit=limit, **instance.options)
    found, searching = timed(find)
    verifying = 0.0
    if found.suite is not None:
        _, verifying = timed(partial(dtasat.verify, found.suite, **instance.options))
    annealed = find(method="anneal").rows if beside_annealing else "-"
    ratio = (searching - verifying) / limit
    cells = found.rows, annealed, f"{searching:.1f}", f"{verifying:.1f}", f"{ratio:.2f}"
    print(markdown_row(instance, *cells), flush=True)
    return ratio


@click.command()
@click.argument("files", nargs=-1)
@click.option("--types", default=0, help="So many seeded random types, locating ones among them.")
@click.option("--work-limit", default=2.0, show_default=True)
@click.option("-d", default=1, show_default=True)
@click.option("-t", default=2, show_default=True)
@click.option("--locating", is_flag=True)
@click.option("--beside-annealing", is_flag=True, help="Also run --method anneal.")
def main(
    files: tuple[str, ...],
    types: int,
    work_limit: float,
    d: int,
    t: int,
    locating: bool,
    beside_annealing: bool,
) -> None:
    warnings.simplefilter("ignore", dtasat.InputWarning)
    dtasat.compile_kernels()
    print(markdown_header(["Model", "Rows", "Annealing", "Seconds", "Verifying", "For each unit"]))
    ratios = {}
    for instance in (*(Instance(each, d, t, locating) for each in files), *random_types(types)):
        try:
            ratios[instance] = measure(instance, work_limit, beside_annealing)
        except dtasat.TooLargeError:
            print(markdown_row(instance, "refused", *"----"))
    worst = max(ratios, key=ratios.__getitem__)
    print(f"\nThe worst of {len(ratios)} is {worst}, at {ratios[worst]:.2f} s for each unit.")
