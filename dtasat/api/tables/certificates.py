"""A certificate for each entry of a table, in a folder that is named after its type.

A refutation for some of the factors holds for all of them. So an entry's certificate takes a copy
of the strongest that its neighbours have, and a search goes on from there. Each certificate stands
alone, and none is replaced by a weaker one.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from dtasat.api import answers
from dtasat.bounds import Bounds
from dtasat.certificates.audit import audit
from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.manifest import Certificate, Claim
from dtasat.problem import Problem, type_name
from dtasat.result import Answer, Argument, Status, TableEntry
from dtasat.search.neighbours import Found, Known, is_part_of

_Question = tuple[Problem, int | None]
"""With the rows, if it is about one size."""


def folder_name(problem: Problem, rows: int | None) -> str:
    name = type_name(problem.levels).replace(" ", "_")
    return name if rows is None else f"{name}-in-{rows}"


class Certificates:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._stored: dict[_Question, Certificate | None] = {}

    def name(self, problem: Problem, rows: int | None) -> str:
        return str(self._folder(problem, rows).path)

    def read(self, problem: Problem, rows: int | None = None) -> Certificate | None:
        folder = self._folder(problem, rows)
        folder.prepare(problem, rows)
        self._stored[problem, rows] = folder.intact_certificate()
        return self._stored[problem, rows]

    def up_to_date(self, problem: Problem, found: Found | None) -> Argument:
        """Writes the best array with the best proofs, and returns the bound that those give."""
        own = self._stored.get((problem, None)) or self.read(problem)
        sources = [own or Certificate(problem, Claim("range"), None, ())]
        sources += self._of_parts(problem, None)
        source = max(sources, key=lambda each: _proven(each, problem).rows)
        bound, array = _proven(source, problem), own and own.array
        if found and (not array or len(found.array) < len(array)):
            array = problem.from_core(found.array)
        rows = len(array) if array else None
        claim = Claim("minimum" if rows == bound.rows else "range", rows, bound.rows)
        if own is None or (own.claim.kind != "impossible" and own.claim != claim):
            self._write(Certificate(problem, claim, array or None, source.refutations), source)
        return bound

    def continuing(self, job: answers.Job) -> answers.Job:
        """The same search with proofs, from the entry's certificate."""
        own = self._stored[job.problem, None] if job.problem.blocking_factor is None else None
        settings = replace(job.settings, proof=self._folder(job.problem, None), lemmas=False)
        known = Known(job.known.found, refutations=own.refutations if own else ())
        return replace(job, settings=settings, known=known)

    def of_one_size(
        self,
        entry: TableEntry,
        job: answers.Job,
        rows: int,
        attempt: Callable[[Callable[[], Answer]], Answer],
    ) -> TableEntry:
        """A "none" whose proof runs out of time keeps its weaker basis, and has no certificate."""
        problem, folder = job.problem, self._folder(job.problem, rows)
        if entry.status == Status.UNKNOWN:
            return entry
        if self.read(problem, rows) is None:
            refuted = [x for x in self._of_parts(problem, rows) if x.claim.kind == "none"]
            if entry.array is not None:
                array = entry.array + entry.array[-1:] * (rows - len(entry.array))
                self._write(Certificate(problem, Claim("exists", rows), array, ()), None)
            elif refuted:
                self._write(replace(refuted[0], problem=problem), refuted[0])
            else:
                exact = job.settings.for_the_solver_alone()
                job = replace(job, settings=replace(exact, proof=folder), known=Known())
                attempt(lambda: answers.solve(job, rows))
        if (certificate := self.read(problem, rows)) is None:
            return entry
        if (certificate.claim.kind == "exists") != (entry.status == Status.FOUND):
            raise RuntimeError(f"a fault in dtasat: {certificate.summary}, yet {entry.reason}")
        entry = replace(entry, certificate=str(folder.path))
        if entry.status == Status.NONE:
            return replace(entry, reason=f"{certificate.summary} (a checked proof)", basis="proof")
        return entry

    def _of_parts(self, problem: Problem, rows: int | None) -> list[Certificate]:
        """With regularity, a certificate may only hold refutations of its own problem."""
        return [
            certificate
            for (part, size), certificate in self._stored.items()
            if certificate
            and size == rows
            and part.has_parts
            and is_part_of(part.core, problem.core)
        ]

    def _write(self, certificate: Certificate, source: Certificate | None) -> None:
        """With the files of the `source`."""
        rows = certificate.claim.asked_rows
        folder = self._folder(certificate.problem, rows)
        if source is not None and source.problem != certificate.problem:
            folder.copy_from(self._folder(source.problem, rows), source.files)
        audit(certificate)
        folder.write_manifest(certificate)
        self._stored[certificate.problem, rows] = certificate

    def _folder(self, problem: Problem, rows: int | None) -> ProofFolder:
        return ProofFolder(self._path / folder_name(problem, rows))


def _proven(certificate: Certificate, problem: Problem) -> Argument:
    """The bound that its refutations give for this problem."""
    bounds = Bounds(lemmas=False)
    for question in (each.question for each in certificate.refutations):
        reason = f"no {question.problem} has {question.rows} rows (a checked proof)"
        bounds.learn_refutation(question.problem, question.rows, reason, "proof")
    return bounds.strongest(problem.core)
