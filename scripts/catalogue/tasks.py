"""The three things that the catalogue's builder has a process do, each on one core."""

import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import dtasat
from catalogue.data import Refuted
from dtasat.api import answers
from dtasat.api.tables.entries import Entries
from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.manifest import Refutation
from dtasat.errors import TooLargeError
from dtasat.formats.catalogue import TableKind
from dtasat.model import Suite
from dtasat.problem import Array, Problem
from dtasat.search.neighbours import Known
from dtasat.search.run import Settings
from dtasat.workers.supervisor import Limits

# Hundreds of estimates only put the proofs in order, so each gets a fraction of the usual effort.
_EFFORT_OF_AN_ESTIMATE, _SECONDS_FOR_AN_ESTIMATE = 1.0, 20.0


@dataclass(frozen=True)
class Outcome:
    """About a core problem. All of it may be missing."""

    array: Array | None = None
    method: str = ""
    """That made the array."""
    proof: Refuted | None = None
    seconds: float | None = None
    """That a refutation would take."""
    refuted_too: dict[Problem, int] = field(default_factory=dict)
    """Sizes that fell on the way, and need a proof of their own."""


def estimate(problem: Problem, rows: int) -> Outcome:
    start = Suite.empty(dtasat.read_model(problem.levels))
    job = answers.Job(problem, start, limits=Limits(_SECONDS_FOR_AN_ESTIMATE))
    try:
        answer = answers.estimate(job, rows, _EFFORT_OF_AN_ESTIMATE)
    except TooLargeError:
        return Outcome()
    return Outcome(answer.array, "exact search", seconds=answer.estimated_seconds)


def prove(problem: Problem, rows: int, work: float) -> Outcome:
    """Just as a user's `solve --proof` would, so that the cost is theirs."""
    options = TableKind.of(problem).options()
    with tempfile.TemporaryDirectory() as name:
        began, folder = _seconds_of_processors(), ProofFolder(Path(name))
        try:
            answer = dtasat.solve(problem.levels, rows, proof=name, work_limit=work, **options)
        except TooLargeError:
            return Outcome()
        seconds = round(_seconds_of_processors() - began, 1)
        if answer.status != "none":
            return Outcome(answer.array, "exact search")
        verdict = dtasat.check(name, jobs=1)
        if not verdict.valid:
            raise RuntimeError(f"a fault in dtasat: {problem}, {rows} rows: {verdict.reason}")
        size = sum(file.stat().st_size for file in folder.path.iterdir())
        refutations = folder.read_manifest().refutations
    proof = Refuted(rows, f"{verdict.checker}", _method(refutations[-1]), seconds, size)
    others = {each.question.problem: each.question.rows for each in refutations}
    return Outcome(proof=proof, refuted_too=others)


def search(problem: Problem, known: Known, seconds: float, seed: int) -> Outcome:
    """As for an entry of any table. A bound that it reaches still needs its proof."""
    entries = Entries(Settings(seed=seed), Limits(seconds, jobs=1))
    entries.neighbours.add(problem)
    for other, bound in known.bounds:
        entries.neighbours.learn(other, bound)
    if known.found:
        entries.neighbours.offer(problem, known.found)
    entries.find(problem, share=1.0, place="of the catalogue")
    entry = entries.minimum(problem)
    refuted = {}
    if entry.basis == "solver" and entry.lower_bound is not None:
        refuted[problem] = entry.lower_bound - 1
    return Outcome(entry.array, entry.method or "", refuted_too=refuted)


def _method(refutation: Refutation) -> str:
    if refutation.own is not None:
        return refutation.own.method
    return "cover" if refutation.listing is None else refutation.listing.method


def _seconds_of_processors() -> float:
    """Of this process and of its workers that have ended. Other programs do not lengthen it."""
    return sum(os.times()[:4])
