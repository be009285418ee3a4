"""Builds instances/catalogue/ and docs/catalogue.md, going on from what is there.

python scripts/build_catalogue.py --minutes 60
python scripts/build_catalogue.py --from-neighbours

Each open type gets a search on all cores, which starts from what the catalogue knows. That search
leaves no proofs, since it is much quicker without. What it refutes is then refuted again with one.
The second command anneals from the arrays of neighbouring types instead.
"""

import math
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import click
from catalogue.data import Catalogue, Counted, Refuted, Unproved, fewest_rows_possible, load, save
from catalogue.neighbours import NeighbourSearch
from catalogue.page import rewrite_page
from catalogue.spread import believed_bounds, offer_array, pass_on, proven_bounds, spread_bounds
from common import INSTANCES, ROOT

import dtasat
from dtasat.certificates.folder import ProofFolder
from dtasat.formats.catalogue import TableKind
from dtasat.methods.schedule import run_methods
from dtasat.problem import Problem
from dtasat.search.checkpoint import open_checkpoint
from dtasat.search.run import Run, Settings
from dtasat.solvers.pair_counting import countable_part, most_rows_refuted
from dtasat.verification.definition import verified
from dtasat.workers.pool import Pool
from dtasat.workers.supervisor import Ending, Limits, supervise

# In seconds of search, for each open type and for one that is close to being settled.
_EFFORT, _EFFORT_WHEN_CLOSE = 30.0, 180.0
_CLOSE_GAP = 2
_EFFORT_FOR_LOCATING = 60.0
# For one proof, and for one that would settle a type.
_PROOF_EFFORT, _SETTLING_PROOF_EFFORT = 10.0, 120.0


class Builder:
    def __init__(self, catalogue: Catalogue, types: list[Problem], effort: float) -> None:
        self._catalogue, self._types, self._effort = catalogue, types, effort

    def take_a_step(self) -> bool:
        """False if nothing is left to do. Few factors go first, as their bounds hold for more."""
        waiting = [p for p in self._types if self._seconds_owed(p) > 0]
        entries = self._catalogue.entries
        if proof := self._next_proof(_PROOF_EFFORT, to_settle=False):
            self._prove(*proof)
        elif untried := [p for p in waiting if entries[p].effort < self._effort * _EFFORT]:
            problem = min(untried, key=lambda problem: (bool(entries[problem].array), problem.k))
            self._search(problem, self._effort * _EFFORT)
        elif proof := self._next_proof(_SETTLING_PROOF_EFFORT, to_settle=True):
            self._prove(*proof)
        elif waiting:
            problem = min(waiting, key=lambda problem: (self._gap(problem), problem.k))
            self._search(problem, self._seconds_owed(problem))
        else:
            return False
        return True

    def _gap(self, problem: Problem) -> float:
        entry = self._catalogue.entries[problem]
        return (entry.rows or math.inf) - fewest_rows_possible(entry)

    def _seconds_owed(self, problem: Problem) -> float:
        if not (gap := self._gap(problem)):
            return 0.0
        due = _EFFORT_WHEN_CLOSE if gap <= _CLOSE_GAP else _EFFORT
        if problem.locating:
            due = _EFFORT_FOR_LOCATING
        return self._effort * due - self._catalogue.entries[problem].effort

    def _search(self, problem: Problem, seconds: float) -> None:
        catalogue, entry = self._catalogue, self._catalogue.entries[problem]

        async def search(pool: Pool) -> None:
            run.work_on(pool)
            run.proved(run.problem, run.bounds.strongest(run.problem))
            if entry.array:
                run.offer(verified(run.problem, problem.to_core(entry.cells)), entry.method)
            await run_methods(run, run)

        with open_checkpoint(None, problem, None) as checkpoint:
            run = Run(problem.core, None, Settings(seed=int(entry.effort)), checkpoint)
            run.bounds = believed_bounds(catalogue)
            ending = supervise(search, Limits(seconds), lambda _: None)
        if ending == Ending.INTERRUPTED:
            raise KeyboardInterrupt
        catalogue.entries[problem] = replace(entry, effort=entry.effort + seconds)
        if run.best is not None:
            offer_array(catalogue, problem, problem.from_core(run.best), run.method)
        for refuted, refutation in run.refutations.items():
            before = catalogue.unproved.get(refuted, Unproved(0))
            catalogue.unproved[refuted] = replace(before, rows=refutation.question.rows)
        self._count_pairs(problem)
        click.echo(f"{problem}: {run.lower.rows} to {run.best_rows} (from {entry.rows})")

    def _count_pairs(self, problem: Problem) -> None:
        bounds = proven_bounds(self._catalogue)
        rows = bounds.strongest(problem.core).rows
        if part := countable_part(problem.core, rows):
            least = {w: each.rows for w, each in bounds.rows_of_interactions(part).items()}
            if refuted := most_rows_refuted(part, rows, None, least):
                self._catalogue.counted[part] = Counted(refuted)

    def _next_proof(self, seconds: float, to_settle: bool) -> tuple[Problem, int, float] | None:
        """The least size that lacks one, for the problem that would raise the most bounds."""
        catalogue, seconds = self._catalogue, self._effort * seconds
        proven, believed = proven_bounds(catalogue), believed_bounds(catalogue, seconds)
        catalogue.unproved = {
            p: each
            for p, each in catalogue.unproved.items()
            if each.rows >= proven.strongest(p).rows
        }
        by_name = {str(problem): problem for problem in catalogue.unproved}
        gains: Counter[Problem] = Counter()
        for problem in self._types:
            if (entry := catalogue.entries[problem]).unconfirmed_bound:
                bound = believed.strongest(problem.core)
                source = by_name.get(bound.reason.rpartition(": ")[2])
                if source and (bound.rows == entry.rows or not to_settle):
                    gains[source] += bound.rows - entry.lower_bound
        if not +gains:
            return None
        source = gains.most_common(1)[0][0]
        return source, proven.strongest(source).rows, seconds

    def _prove(self, problem: Problem, rows: int, seconds: float) -> None:
        catalogue = self._catalogue
        with tempfile.TemporaryDirectory() as folder:
            options = TableKind.of(problem).options()
            answer = dtasat.solve(problem.levels, rows, proof=folder, time_limit=seconds, **options)
            click.echo(f"A proof that no {problem} has {rows} rows: {answer.status}")
            if answer.interrupted:
                raise KeyboardInterrupt
            if answer.status == "unknown":
                catalogue.unproved[problem] = replace(catalogue.unproved[problem], effort=seconds)
                return
            verdict = dtasat.check(folder)
            if answer.status == "found" or not verdict.valid:
                raise SystemExit(f"a fault in dtasat: {problem}, {rows} rows: {verdict.reason}")
            refutations = ProofFolder(Path(folder)).read_manifest().refutations
        sizes = {each.question.problem: each.question.rows for each in refutations}
        for refuted, size in (sizes | {problem: rows}).items():  # Its slices too.
            if refuted not in catalogue.refuted or catalogue.refuted[refuted].rows < size:
                catalogue.refuted[refuted] = Refuted(size, f"{verdict.checker}")


@click.command()
@click.option("--minutes", default=60.0, show_default=True, help="Begin nothing after this long.")
@click.option("--only", multiple=True, metavar="TYPE", help="Spend the time on these types.")
@click.option("--effort", default=1.0, show_default=True, help="Multiplies every time limit.")
@click.option("--from-neighbours", is_flag=True, help="Only anneal from similar types' arrays.")
@click.option("--folder", type=Path, default=INSTANCES / "catalogue")
@click.option("--page", type=Path, default=ROOT / "docs" / "catalogue.md")
def main(
    minutes: float,
    only: tuple[str, ...],
    effort: float,
    from_neighbours: bool,
    folder: Path,
    page: Path,
) -> None:
    deadline = time.monotonic() + 60 * minutes
    folder.mkdir(exist_ok=True)
    catalogue = load(folder)
    for problem in catalogue.entries:
        pass_on(catalogue, problem)
    types = [p for p, e in catalogue.entries.items() if not only or e.type in only]
    search = NeighbourSearch if from_neighbours else Builder
    builder = search(catalogue, types, effort)
    while True:
        spread_bounds(catalogue)
        save(catalogue, folder)
        rewrite_page(catalogue.entries, page)
        if time.monotonic() > deadline or not builder.take_a_step():
            break


if __name__ == "__main__":
    main()
