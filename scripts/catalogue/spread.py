"""Passes every bound and every array on to each type that it says something about."""

import math
from dataclasses import replace

from catalogue.data import Catalogue, fact_record
from dtasat.bounds import Bounds
from dtasat.formats.catalogue import command_options, refuted_problem
from dtasat.problem import Array, Problem
from dtasat.properties import LOCATING
from dtasat.result import Argument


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
    entry = catalogue.entries.get(problem)
    if entry is None or len(array) >= (entry.rows or math.inf):
        return
    rows = tuple("".join(map(str, row)) for row in array)
    catalogue.entries[problem] = replace(entry, rows=len(rows), array=rows, method=method)
    pass_on(catalogue, problem)


def pass_on(catalogue: Catalogue, problem: Problem) -> None:
    """To fewer factors, fewer faults, a lower strength, and the weaker property."""
    array, source = catalogue.entries[problem].cells, f"the {problem}"
    if not array:
        return
    for j in map(problem.levels.index, set(problem.levels)):
        part = problem.restricted(set(range(problem.k)) - {j})
        rows = tuple(r[:j] + r[j + 1 :] for r in array)
        offer_array(catalogue, part, rows, f"deleting a factor from {source}")
        if problem.t > 1:
            for level in range(problem.levels[j]):
                rows = tuple(r[:j] + r[j + 1 :] for r in array if r[j] == level)
                offer_array(catalogue, problem.slice(j), rows, f"a slice of {source}")
    if not problem.locating:
        weaker = [replace(problem, t=max(1, problem.t - 1))]
        if problem.d:
            weaker += replace(problem, d=problem.d - 1), replace(problem, property=LOCATING)
        for other in (*weaker, problem.with_fewest_conditions):
            offer_array(catalogue, other, array, source)
