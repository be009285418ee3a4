"""Passes every bound and every array on to each type that it says something about."""

import math
from dataclasses import replace

from catalogue.data import Catalogue, fact_record
from dtasat.bounds import Bounds
from dtasat.formats.catalogue import command_options, refuted_problem
from dtasat.problem import Array, Problem
from dtasat.result import Argument
from dtasat.search.neighbours import Found


def proven_bounds(catalogue: Catalogue) -> Bounds:
    """By theorems, checked proofs, deleted factors and slices."""
    bounds = Bounds()
    for problem, each in catalogue.refuted.items():
        learn(bounds, problem, each.rows)
    return bounds


def learn(bounds: Bounds, problem: Problem, refuted_rows: int) -> None:
    bounds.learn(problem, Argument(refuted_rows + 1, _reason(problem, refuted_rows), "proof"))


def proof_behind(catalogue: Catalogue, bound: Argument) -> Problem | None:
    """Which of the `refuted` the bound rests on. A reason ends with that of its premise."""
    facts = catalogue.refuted.items() if bound.basis == "proof" else ()
    return next((p for p, each in facts if bound.reason.endswith(_reason(p, each.rows))), None)


def _reason(problem: Problem, rows: int) -> str:
    return f"no {problem} has {rows} rows (a checked proof)"


def spread_bounds(catalogue: Catalogue) -> None:
    bounds = proven_bounds(catalogue)
    for problem, entry in catalogue.entries.items():
        best = bounds.strongest(problem.core)
        if best.rows > (entry.rows or math.inf):
            raise SystemExit(
                f"a fault in dtasat: a {problem} has {entry.rows} rows, yet {best.reason}"
            )
        command, checker, refutation = f"dtasat bound {command_options(problem)}", None, None
        if refuted := proof_behind(catalogue, best):
            command = f"dtasat catalogue {command_options(problem)} --proof out"
            refutation = fact_record(refuted, catalogue.refuted[refuted])
            checker = refutation.pop("checker")
        catalogue.entries[problem] = replace(
            entry,
            lower_bound=best.rows,
            basis=best.basis,
            reason=best.reason,
            command=command,
            checker=checker,
            unconfirmed_bound=None,
            refutation=refutation,
        )


def forget_unused_proofs(catalogue: Catalogue) -> None:
    """Those that no entry rests on, once the bounds are spread."""
    used = {refuted_problem(x.refutation) for x in catalogue.entries.values() if x.refutation}
    catalogue.refuted = {p: each for p, each in catalogue.refuted.items() if p in used}


def offer_array(catalogue: Catalogue, problem: Problem, array: Array, method: str) -> None:
    """To the entry, and as in any table, to those that it gives an array for."""
    catalogue.neighbours.offer(problem.core, Found(problem.to_core(array), method))
    for listed, entry in catalogue.entries.items():
        found = catalogue.neighbours.found[listed.core]
        if found is not None and len(found.array) < (entry.rows or math.inf):
            rows = tuple("".join(map(str, row[::-1])) for row in found.array)
            better = replace(entry, rows=len(rows), array=rows, method=found.method)
            catalogue.entries[listed] = better


def spread_arrays(catalogue: Catalogue) -> None:
    for problem, entry in list(catalogue.entries.items()):
        if entry.array:
            offer_array(catalogue, problem, entry.cells, entry.method)
