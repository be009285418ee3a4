"""Passes every bound and every array on to each type that it says something about."""

import math
from dataclasses import replace

from catalogue.data import Catalogue
from dtasat.bounds import Bounds
from dtasat.formats.catalogue import command_options
from dtasat.methods.exact.counting import pair_counting_argument
from dtasat.problem import Array, Problem
from dtasat.properties import LOCATING
from dtasat.result import Argument


def certifiable_bounds(catalogue: Catalogue) -> Bounds:
    """By theorems, checked proofs, deleted factors and slices."""
    bounds = Bounds()
    for problem, each in catalogue.refuted.items():
        bounds.learn(problem, Argument(each.rows + 1, _reason(problem, each.rows), "proof"))
    return bounds


def proven_bounds(catalogue: Catalogue) -> Bounds:
    """By counting pairs of rows as well."""
    bounds = certifiable_bounds(catalogue)
    premises = {problem: bounds.rows_of_interactions(problem) for problem in catalogue.counted}
    for problem, each in catalogue.counted.items():
        bounds.learn(problem, pair_counting_argument(problem, each.rows, premises[problem]))
    return bounds


def believed_bounds(catalogue: Catalogue, most_effort: float = math.inf) -> Bounds:
    """By the searches that left no proof as well. The reason ends in the problem of that search.

    Those for which a proof was sought with the `most_effort` are left out.
    """
    bounds = proven_bounds(catalogue)
    for problem, each in catalogue.unproved.items():
        if each.effort < most_effort:
            bounds.learn(problem, Argument(each.rows + 1, str(problem), "solver"))
    return bounds


def proof_behind(catalogue: Catalogue, bound: Argument) -> Problem | None:
    """Which of the `refuted` the bound rests on. A reason ends with that of its premise."""
    facts = catalogue.refuted.items() if bound.basis == "proof" else ()
    return next((p for p, each in facts if bound.reason.endswith(_reason(p, each.rows))), None)


def _reason(problem: Problem, rows: int) -> str:
    return f"no {problem} has {rows} rows (a checked proof)"


def spread_bounds(catalogue: Catalogue) -> None:
    certifiable, proven = certifiable_bounds(catalogue), proven_bounds(catalogue)
    believed = believed_bounds(catalogue)
    for problem, entry in catalogue.entries.items():
        best, highest = proven.strongest(problem.core), believed.strongest(problem.core)
        if highest.rows > (entry.rows or math.inf):
            raise SystemExit(
                f"a fault in dtasat: a {problem} has {entry.rows} rows, yet {highest.reason}"
            )
        proof, options = proof_behind(catalogue, best), command_options(problem)
        command = f"dtasat bound {options}"
        if proof and certifiable.strongest(problem.core).rows == best.rows:
            command = f"python scripts/certify.py {options} --out out"
        elif proof:
            command = f"dtasat solve {options} -n {best.rows - 1}"
        catalogue.entries[problem] = replace(
            entry,
            lower_bound=best.rows,
            basis=best.basis,
            reason=best.reason,
            command=command,
            checker=catalogue.refuted[proof].checker if proof else None,
            unconfirmed_bound=highest.rows if highest.rows > best.rows else None,
        )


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
        for change in ({"d": problem.d - 1}, {"t": max(1, problem.t - 1)}, {"property": LOCATING}):
            offer_array(catalogue, replace(problem, **change), array, source)
