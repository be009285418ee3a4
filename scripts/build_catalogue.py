"""Builds instances/catalogue/ and docs/catalogue.md, going on from what is there.

python scripts/build_catalogue.py --minutes 60
"""

import math
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
from catalogue_data import Catalogue, Entry, all_types, load, save
from catalogue_page import rewrite_page
from common import INSTANCES, ROOT

import dtasat
from dtasat.bounds import Bounds
from dtasat.problem import Array, Problem, type_name

# Time limits of the successive passes over the types that are still open.
EFFORTS = (2.0, 8.0, 30.0, 120.0, 600.0)


def command(name: str, problem: Problem, options: str = "") -> str:
    parameters = f" -d {problem.d}" * (problem.d != 1) + f" -t {problem.t}" * (problem.t != 2)
    return f'dtasat {name} "{type_name(problem.levels)}"{parameters} {options}'.strip()


def by_theorem(problem: Problem) -> Entry:
    bound = Bounds().strongest(problem.core)
    name, proves = type_name(problem.levels), command("bound", problem)
    return Entry(name, problem.counting_bound, bound.rows, bound.basis, bound.reason, proves)


def with_array(entry: Entry, array: Array | None, method: str | None) -> Entry:
    if array is None or len(array) >= (entry.rows or math.inf):
        return entry
    rows = tuple("".join(map(str, row)) for row in array)
    return replace(entry, rows=len(rows), array=rows, method=method or "")


def with_bound(
    entry: Entry, rows: int | None, basis: str | None, reason: str, proves: str
) -> Entry:
    if rows is None or basis is None or rows <= entry.lower_bound:
        return entry
    return replace(entry, lower_bound=rows, basis=basis, reason=reason, command=proves)


def deletions(catalogue: Catalogue) -> Iterator[tuple[Problem, int, Problem]]:
    """(type, column, the type without that column), few factors first."""
    for whole in catalogue:
        for column in map(whole.levels.index, set(whole.levels)):
            part = whole.restricted(j for j in range(whole.k) if j != column)
            if part in catalogue:
                yield whole, column, part


def spread(catalogue: Catalogue, links: list[tuple[Problem, int, Problem]]) -> None:
    """Bounds pass to types with more factors, and arrays to types with fewer."""
    for whole, _, part in links:
        known = catalogue[part]
        bound = known.lower_bound, known.basis, known.reason, known.command
        catalogue[whole] = with_bound(catalogue[whole], *bound)
    for whole, column, part in reversed(links):
        known = catalogue[whole]
        if known.rows and known.rows < (catalogue[part].rows or math.inf):
            array = tuple(row[:column] + row[column + 1 :] for row in known.array)
            method = f"deleting a factor from {known.type}"
            catalogue[part] = replace(catalogue[part], rows=known.rows, array=array, method=method)


def improved(problem: Problem, entry: Entry, seconds: float) -> Entry:
    """One `find`, and then sizes from the lower bound up until one takes too long."""

    def stop_at_known_bound(progress: dtasat.Progress) -> None:
        if progress.rows == entry.lower_bound:
            raise KeyboardInterrupt

    levels, d, t = problem.levels, problem.d, problem.t
    with tempfile.TemporaryDirectory() as proof:
        found = dtasat.find(
            levels,
            d=d,
            t=t,
            proof=proof,
            time_limit=seconds,
            seed=int(seconds),
            progress=stop_at_known_bound,
        )
    if found.interrupted and found.rows != entry.lower_bound:
        raise KeyboardInterrupt
    proves = command("find", problem, f"--proof out --time-limit {max(30, 5 * seconds):.0f}")
    entry = with_array(entry, found.array, found.method)
    entry = with_bound(entry, found.lower_bound, found.basis, found.lower_bound_reason, proves)
    # Where `find` got as far as the known bound, it has had its try at that size.
    while not entry.settled and entry.lower_bound > (found.lower_bound or 0):
        rows = entry.lower_bound
        with tempfile.TemporaryDirectory() as proof:
            answer = dtasat.solve(levels, rows, d=d, t=t, proof=proof, time_limit=seconds)
        if answer.interrupted:
            raise KeyboardInterrupt
        entry = with_array(entry, answer.array, "exact search")
        if answer.status != "none":
            break
        proves = command("solve", problem, f"-n {rows} --proof out")
        entry = with_bound(entry, rows + 1, answer.basis, answer.reason, proves)
    return replace(entry, effort=seconds)


def open_types(catalogue: Catalogue, only: tuple[str, ...]) -> Iterator[tuple[Problem, float]]:
    for seconds in EFFORTS:
        for problem in catalogue:
            entry = catalogue[problem]
            if not entry.settled and entry.effort < seconds and (not only or entry.type in only):
                yield problem, seconds


@click.command()
@click.option("--minutes", default=60.0, show_default=True, help="Start no new type after this.")
@click.option("--only", multiple=True, metavar="TYPE", help="Spend the time on these types.")
@click.option("--folder", type=Path, default=INSTANCES / "catalogue")
@click.option("--page", type=Path, default=ROOT / "docs" / "catalogue.md")
def main(minutes: float, only: tuple[str, ...], folder: Path, page: Path) -> None:
    deadline = time.monotonic() + 60 * minutes
    folder.mkdir(exist_ok=True)
    stored = load(folder)
    catalogue = {problem: stored.get(problem) or by_theorem(problem) for problem in all_types()}
    links = list(deletions(catalogue))
    try:
        for problem, seconds in open_types(catalogue, only):
            if time.monotonic() > deadline:
                break
            catalogue[problem] = entry = improved(problem, catalogue[problem], seconds)
            spread(catalogue, links)
            save(catalogue, folder)
            click.echo(f"{problem}: {entry.lower_bound} to {entry.rows}")
    finally:
        rewrite_page(catalogue, page)


if __name__ == "__main__":
    main()
