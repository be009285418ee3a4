"""Searches for one entry of a table at a time, from what the others know.

With a checkpoint, each entry has a folder of its own there, as for `find` or `solve`. That also
stores the entry's result and the limits that it has had, so that a table goes on where it stopped.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from dtasat.api import answers
from dtasat.api.tables.certificates import Certificates, folder_name
from dtasat.bounds import why_impossible
from dtasat.encodings.versions import digest, problem_text
from dtasat.errors import TooLargeError
from dtasat.formats.catalogue import shipped_entry
from dtasat.formats.records import array_from
from dtasat.model import Model, Suite
from dtasat.problem import Array, Problem, type_name
from dtasat.result import Answer, Argument, Minimum, Progress, Status, TableEntry
from dtasat.search.checkpoint import open_checkpoint
from dtasat.search.log import Log
from dtasat.search.neighbours import Found, Neighbours, is_part_of
from dtasat.search.run import Settings
from dtasat.verification.definition import is_answer
from dtasat.workers.supervisor import Limits

_RESULT = "table entry"
_NO_SEARCH = "it has had no search"


@dataclass
class Entries:
    settings: Settings
    limits: Limits
    proofs: Path | None = None
    checkpoints: Path | None = None
    uses_catalogue: bool = False
    progress: Callable[[Progress], None] | None = None
    verbose: bool = False
    neighbours: Neighbours = field(default_factory=Neighbours)
    """By core problems."""
    interrupted: bool = False

    def __post_init__(self) -> None:
        self._certificates = None if self.proofs is None else Certificates(self.proofs)
        self._log = Log(self.verbose)
        self._ended: dict[Problem, Answer] = {}
        """Those that no size has an array for, and those that are too large to search."""
        self._refuted: dict[tuple[Problem, int], Answer] = {}
        self._work = 0.0

    def add(self, problem: Problem, rows: int | None = None) -> None:
        """With what the catalogue and the checkpoint have of it."""
        core = problem.core
        self.neighbours.add(core)
        if self.uses_catalogue and (entry := shipped_entry(core)):
            self._offer(core, tuple(row[::-1] for row in entry.cells), entry.method)
            self._learn(core, Argument(entry.lower_bound, entry.reason, entry.basis))
        stored = self._stored(problem, rows)
        if "array" in stored:
            self._offer(core, array_from(stored["array"]), stored["method"])
        if "bound" in stored:
            self._learn(core, Argument(**stored["bound"]))
        if "refuted" in stored:
            reason, basis = stored["refuted"]
            self._refuted[core, rows or 0] = Answer(Status.NONE, rows, reason, basis)

    def find(self, problem: Problem, share: float, place: str) -> None:
        """With this share of the limits, unless it is settled or has had as much."""
        limits = replace(self.limits, seconds=share * self.limits.seconds)
        limits = replace(limits, work=share * limits.work)
        entry = self.minimum(problem)
        if entry.optimal or problem in self._ended or self._has_had(problem, None, limits):
            return
        job = self._job(problem, None, limits, f"{entry.type} ({place})")
        if self._certificates:
            job = self._certificates.continuing(job)
        answer = self._attempt(lambda: answers.find(job))
        if not isinstance(answer, Minimum) or answer.status == Status.NONE:
            self._ended[problem] = answer
        elif answer.lower_bound is not None and answer.basis is not None:
            bound = Argument(answer.lower_bound, answer.lower_bound_reason, answer.basis)
            self.neighbours.learn(problem.core, bound)
            self._take_array(problem, answer, answer.method or "")
            self._store(problem, None, limits)
        if self._certificates:
            self._certificates.read(problem)
        self._say(self.minimum(problem))

    def minimum(self, problem: Problem) -> TableEntry:
        """What is known by now. With proofs, its certificate is brought up to that."""
        name, core = type_name(problem.levels), problem.core
        ended = self._ended.get(problem)
        folder = None if self._certificates is None else self._certificates.name(problem, None)
        if ended is not None and ended.status == Status.NONE:
            entry = TableEntry(name, Status.NONE, None, None, ended.reason, ended.basis)
            return replace(entry, certificate=folder)
        if problem.blocking_factor is not None:  # `find` will say so at once.
            return TableEntry(name, Status.UNKNOWN, None, None, _NO_SEARCH)
        found, bound = self.neighbours.found[core], self.neighbours.bound(core)
        if self._certificates:
            bound = self._certificates.up_to_date(problem, found)
        entry = TableEntry(name, Status.UNKNOWN, bound.rows, None, bound.reason, bound.basis)
        if found is None:
            reason = bound.reason if ended is None else f"{bound.reason}; {ended.reason}"
            return replace(entry, reason=reason, certificate=folder)
        return replace(self._with_array(entry, problem, found), certificate=folder)

    def solve(self, problem: Problem, rows: int, may_search: bool) -> TableEntry:
        self.add(problem, rows)
        entry = self._decision(problem, rows)
        is_open = entry.status == Status.UNKNOWN
        if is_open and may_search and not self._has_had(problem, rows, self.limits):
            job = self._job(problem, rows, self.limits, f"{entry.type} in {rows} rows")
            answer = self._attempt(lambda: answers.solve(job, rows))
            self._take_array(problem, answer, answer.reason.removeprefix("found by "))
            if answer.status == Status.NONE:
                self._refuted[problem.core, rows] = answer
            self._store(problem, rows, self.limits)
            entry = self._decision(problem, rows, otherwise=answer.reason)
        if self._certificates and not self.interrupted:
            job = self._job(problem, rows, self.limits, f"the proof for {entry.type}")
            entry = self._certificates.of_one_size(entry, job, rows, self._attempt)
        self._say(entry)
        return entry

    def _decision(self, problem: Problem, rows: int, otherwise: str = "") -> TableEntry:
        name, core = type_name(problem.levels), problem.core
        if reason := why_impossible(problem, Model.of_type(problem.levels)):
            return TableEntry(name, Status.NONE, None, None, reason, "theorem")
        found, bound = self.neighbours.found[core], self.neighbours.bound(core)
        entry = TableEntry(name, Status.UNKNOWN, bound.rows, None, bound.reason, bound.basis)
        fewest = 1 if core.rows_may_be_added else rows
        if found is not None and fewest <= len(found.array) <= rows:
            return self._with_array(entry, problem, found)
        if bound.rows > rows:
            return replace(entry, status=Status.NONE)
        for (part, size), answer in self._refuted.items():
            if size == rows and is_part_of(part, core):
                least = rows + 1 if core.rows_may_be_added else bound.rows
                return TableEntry(name, Status.NONE, least, None, answer.reason, answer.basis)
        return replace(entry, reason=otherwise or _NO_SEARCH)

    def _with_array(self, entry: TableEntry, problem: Problem, found: Found) -> TableEntry:
        array = problem.from_core(found.array)
        if not is_answer(problem, array, limited=False):
            raise RuntimeError(f"a fault in dtasat: {found.method} gave no {problem}")
        return replace(
            entry, status=Status.FOUND, rows=len(array), method=found.method, array=array
        )

    def _job(self, problem: Problem, rows: int | None, limits: Limits, title: str) -> answers.Job:
        def report(progress: Progress) -> None:
            if self.progress:
                self.progress(replace(progress, activity=f"{title}: {progress.activity}"))

        known = self.neighbours.known(problem.core)
        if rows is not None and not problem.rows_may_be_added:
            known = replace(known, found=None)
        start, checkpoint = Suite.empty(Model.of_type(problem.levels)), self._folder(problem, rows)
        return answers.Job(problem, start, self.settings, limits, checkpoint, report, known)

    def _attempt(self, search: Callable[[], Answer]) -> Answer:
        """One entry that is past the limits leaves the others their answers."""
        try:
            answer = search()
        except TooLargeError as error:
            return Answer(Status.UNKNOWN, None, str(error))
        self.interrupted |= answer.interrupted
        self._work += sum(each.work for each in answer.methods)
        return answer

    def _take_array(self, problem: Problem, answer: Answer, method: str) -> None:
        if answer.array is not None:
            found = Found(problem.to_core(answer.array), method.removesuffix("; verified"))
            self.neighbours.offer(problem.core, found)

    def _offer(self, core: Problem, array: Array, method: str) -> None:
        """One from a file."""
        if is_answer(core, array):
            self.neighbours.offer(core, Found(array, method))

    def _learn(self, core: Problem, bound: Argument) -> None:
        """One from a file. With proofs, only certificates count."""
        if self._certificates is None:
            self.neighbours.learn(core, bound)

    def _has_had(self, problem: Problem, rows: int | None, limits: Limits) -> bool:
        """Or is to have no more, since the table was interrupted."""
        stored = self._stored(problem, rows)
        seconds, work = stored.get("limits", (0, 0))
        is_enough = seconds >= limits.seconds and work >= limits.work
        return self.interrupted or (is_enough and (self.proofs is None or stored["proved"]))

    def _folder(self, problem: Problem, rows: int | None) -> Path | None:
        if self.checkpoints is None:
            return None
        return self.checkpoints / f"{folder_name(problem, rows)}-{digest(problem_text(problem), 8)}"

    def _stored(self, problem: Problem, rows: int | None) -> dict[str, Any]:
        folder = self._folder(problem, rows)
        if folder is None or not folder.is_dir():
            return {}
        with open_checkpoint(folder, problem, rows) as checkpoint:
            return dict(checkpoint.get(_RESULT) or {})

    def _store(self, problem: Problem, rows: int | None, limits: Limits) -> None:
        core, stored = problem.core, self._stored(problem, rows)
        if not self.interrupted:
            stored |= {"limits": (limits.seconds, limits.work), "proved": self.proofs is not None}
        if problem.blocking_factor is None:
            stored["bound"] = asdict(self.neighbours.bound(core))
        if found := self.neighbours.found[core]:
            stored |= found._asdict()
        if refuted := self._refuted.get((core, rows or 0)):
            stored["refuted"] = refuted.reason, refuted.basis
        with open_checkpoint(self._folder(problem, rows), problem, rows) as checkpoint:
            checkpoint.put(_RESULT, stored)

    def _say(self, entry: TableEntry) -> None:
        result = f"{entry.rows} rows" if entry.rows else f"{entry.status}"
        bound = f", at least {entry.lower_bound}" if entry.lower_bound else ""
        self._log.say(self._work, f"{entry.type}: {result}{bound}")
