"""The encodings: all that differs between them is in one class each.

An encoding fixes the cases of a question and the clauses of each. Stored certificates and
checkpoints name theirs, so a change to cases or clauses is a new encoding, and the earlier ones
stay. New work uses `CURRENT`. A reader who has no old files can skip `_Encoding1`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

from dtasat.choices import Symmetry
from dtasat.classification.layers import Layers
from dtasat.classification.tables import list_tables
from dtasat.encodings import keys
from dtasat.encodings.cases import MAX_CASES, Case, list_cases
from dtasat.encodings.layout import Layout, case_layout, lex_layout
from dtasat.encodings.openings import with_orderings
from dtasat.formula import Formula
from dtasat.problem import Problem


@dataclass(frozen=True)
class Listing:
    """The array exists exactly when it does in one of the `cases`."""

    method: str
    """none, lex, tables or classes"""
    cases: tuple[Layout, ...]
    layers: tuple[Layers, ...] = ()
    """Why no case is missing: one for tables, and for classes one for each size of the slice."""


@dataclass(frozen=True)
class Encoding(ABC):
    number: ClassVar[int]
    proof_format: ClassVar[Literal["drat", "lrat"]]
    has_classes: ClassVar[bool]
    """May the classes of a slice be the cases, and may a covering slice give a bound?"""
    records_cases: ClassVar[bool]
    """Does a certificate hold its cases, so that the stand-alone checker can confirm them?"""

    @abstractmethod
    def lex_case(self, problem: Problem, rows: int) -> Listing:
        """The one case of `lex` symmetry breaking."""

    @abstractmethod
    def table_cases(self, problem: Problem, rows: int, slice_rows: tuple[int, ...]) -> Listing:
        """A case for each count table, or the `lex_case` if those are too many."""

    @abstractmethod
    def for_solver(self, formula: Formula) -> Formula:
        """The formula of a cube, as it is solved and stored."""

    @abstractmethod
    def question_text(
        self,
        problem: Problem,
        rows: int,
        symmetry: Symmetry,
        slice_rows: tuple[int, ...],
        sliced: tuple[int, int] | None,
    ) -> str:
        """What a question's key is the digest of; see `keys`."""

    @abstractmethod
    def case_key(self, number: int, layout: Layout) -> str:
        """Names a case among those of its question, in a checkpoint."""


class _Encoding2(Encoding):
    """Cases come from canonical forms, and each ordering is stated as a permutation."""

    number = 2
    proof_format = "lrat"
    has_classes = True
    records_cases = True

    def lex_case(self, problem: Problem, rows: int) -> Listing:
        return Listing("lex", (with_orderings(lex_layout(problem, rows)),))

    def table_cases(self, problem: Problem, rows: int, slice_rows: tuple[int, ...]) -> Listing:
        layers = list_tables(problem, rows, slice_rows)
        if layers is None:
            return self.lex_case(problem, rows)
        tables = layers.classes[-1] if layers.classes else [()]
        if len(tables) > MAX_CASES:
            return self.lex_case(problem, rows)
        # The even tables come last, where the search begins.
        ranked = sorted((tuple(zip(*table, strict=True)) for table in tables), key=_evenness)
        cases = tuple(with_orderings(case_layout(problem, case)) for case in ranked)
        return Listing("tables", cases, (layers,))

    def for_solver(self, formula: Formula) -> Formula:
        return formula.with_one_unit()

    def question_text(
        self,
        problem: Problem,
        rows: int,
        symmetry: Symmetry,
        slice_rows: tuple[int, ...],
        sliced: tuple[int, int] | None,
    ) -> str:
        # Checkpoints of 0.3.0 may hold false refutations of these, which must not be found again.
        mended = ", mended" if any(not strength for _, strength in problem.coverage) else ""
        return (
            f"Question(problem={keys.problem_text(problem)}, rows={rows}, symmetry='{symmetry}', "
            f"slice_rows={slice_rows}, sliced={sliced}, encoding=2{mended})"
        )

    def case_key(self, number: int, layout: Layout) -> str:
        # Another release of igraph may number the cases otherwise, so they go by their content.
        return keys.digest(keys.case_text(number, layout), 16)


def _evenness(case: Case) -> int:
    return -sum(a == b for one in case for other in case for a, b in zip(one, other, strict=True))


class _Encoding1(Encoding):
    """For files of version 1, and for CP-SAT. Its cases are listed anew by whoever reads them."""

    number = 1
    proof_format = "drat"
    has_classes = False
    records_cases = False

    def lex_case(self, problem: Problem, rows: int) -> Listing:
        return Listing("lex", (lex_layout(problem, rows),))

    def table_cases(self, problem: Problem, rows: int, slice_rows: tuple[int, ...]) -> Listing:
        cases = list_cases(problem, rows, slice_rows)
        if cases is None:
            return self.lex_case(problem, rows)
        layouts = tuple(case_layout(problem, case) for case in cases)
        return Listing("tables", layouts)

    def for_solver(self, formula: Formula) -> Formula:
        return formula

    def question_text(
        self,
        problem: Problem,
        rows: int,
        symmetry: Symmetry,
        slice_rows: tuple[int, ...],
        sliced: tuple[int, int] | None,
    ) -> str:
        known = problem.levels, problem.d, problem.t, problem.separation, problem.fixed
        marks = "".join(f", {mark}" for mark in problem.property.marks)
        return f"({known}, {rows}, '{symmetry}', {slice_rows}{marks})"

    def case_key(self, number: int, layout: Layout) -> str:
        return str(number)


ENCODING_1: Encoding = _Encoding1()
CURRENT: Encoding = _Encoding2()
ENCODINGS = {encoding.number: encoding for encoding in (ENCODING_1, CURRENT)}
ENCODING_OF_VERSION = {1: ENCODING_1, 2: CURRENT, 3: CURRENT, 4: CURRENT}
"""For certificates and checkpoints. Version 3 only adds locating arrays, and 4 counts."""


def is_known_version(version: object, encoding: object) -> bool:
    return any((n, each.number) == (version, encoding) for n, each in ENCODING_OF_VERSION.items())
