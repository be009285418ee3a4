"""The encodings: all that differs between them is in one class each.

An encoding fixes the cases of a question and the clauses of each. Stored certificates and
checkpoints name theirs, so a change to cases or clauses is a new encoding, and the earlier ones
stay. New work uses `CURRENT`, except that CP-SAT takes its count tables from encoding 1, and that
`export` writes a single file in it.

Released files also hold digests of the texts that name a question, a case and the file of a `run`.
That is why those are spelt out, here and in the `repr` of an expression, and must stay as they are
to the character. A new field belongs in a text only where it differs from its default.
"""

from dataclasses import dataclass
from hashlib import sha256
from typing import ClassVar, Literal

from dtasat.choices import Symmetry
from dtasat.classification.canonical import Layers
from dtasat.classification.tables import list_tables
from dtasat.encodings.cases import MAX_CASES, Case, list_cases
from dtasat.encodings.layout import Layout, case_layout, lex_layout
from dtasat.encodings.openings import with_orderings
from dtasat.gates import Formula
from dtasat.problem import Problem, Row


@dataclass(frozen=True)
class Listing:
    """The array exists exactly when it does in one of the `cases`."""

    method: str
    """none, lex, tables, classes, cycles, crossing or regions"""
    cases: tuple[Layout, ...]
    layers: tuple[Layers, ...] = ()
    """Why no case is missing: one for tables, and for classes one for each size of the slice."""


@dataclass(frozen=True)
class Encoding:
    """The current one: cases come from canonical forms, and each ordering is a permutation."""

    number: ClassVar[int] = 2
    proof_format: ClassVar[Literal["drat", "lrat"]] = "lrat"
    has_classes: ClassVar[bool] = True
    """May the classes of a slice be the cases, and may a covering slice give a bound?"""
    records_cases: ClassVar[bool] = True
    """Does a certificate hold its cases, so that the stand-alone checker can confirm them?"""

    def lex_case(self, problem: Problem, rows: int) -> Listing:
        """The one case of `lex` symmetry breaking."""
        return Listing("lex", (with_orderings(lex_layout(problem, rows)),))

    def table_cases(self, problem: Problem, rows: int, slice_rows: Row) -> Listing:
        """A case for each count table, or the `lex_case` if those are too many."""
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
        """The formula of a cube, as it is solved and stored."""
        return formula.with_one_unit()

    def question_text(
        self, problem: Problem, rows: int, symmetry: Symmetry, slice_rows: Row, sliced: Row | None
    ) -> str:
        # Checkpoints of 0.3.0 may hold false refutations of these, which must not be found again.
        mended = ", mended" if any(not strength for _, strength in problem.coverage) else ""
        return (
            f"Question(problem={problem_text(problem)}, rows={rows}, symmetry='{symmetry}', "
            f"slice_rows={slice_rows}, sliced={sliced}, encoding=2{mended})"
        )

    def case_key(self, number: int, layout: Layout) -> str:
        """Names a case among those of its question, in a checkpoint."""
        # Another release of igraph may number the cases otherwise, so they go by their content.
        orderings = [f"Ordering(rows={x.rows}, pairs={x.pairs})" for x in layout.orderings]
        listed = f"{orderings[0]}," if len(orderings) == 1 else ", ".join(orderings)
        closed = f", {layout.closed}, {layout.least_rows}" if layout.closed else ""
        return digest(f"({number}, {layout.pinned}, ({listed}){closed})", 16)


def _evenness(case: Case) -> int:
    return -sum(a == b for one in case for other in case for a, b in zip(one, other, strict=True))


class _Encoding1(Encoding):
    """For files of version 1, and for CP-SAT's tables. Whoever reads them lists the cases anew."""

    number = 1
    proof_format = "drat"
    has_classes = False
    records_cases = False

    def lex_case(self, problem: Problem, rows: int) -> Listing:
        return Listing("lex", (lex_layout(problem, rows),))

    def table_cases(self, problem: Problem, rows: int, slice_rows: Row) -> Listing:
        cases = list_cases(problem, rows, slice_rows)
        if cases is None:
            return self.lex_case(problem, rows)
        return Listing("tables", tuple(case_layout(problem, case) for case in cases))

    def for_solver(self, formula: Formula) -> Formula:
        return formula

    def question_text(
        self, problem: Problem, rows: int, symmetry: Symmetry, slice_rows: Row, sliced: Row | None
    ) -> str:
        known = problem.levels, problem.d, problem.t, problem.separation, problem.fixed
        marks = "".join(f", {mark}" for mark in problem.property.marks)
        return f"({known}, {rows}, '{symmetry}', {slice_rows}{marks}{_regularity_text(problem)})"

    def case_key(self, number: int, layout: Layout) -> str:
        return str(number)


ENCODING_1, CURRENT = _Encoding1(), Encoding()
ENCODINGS = {encoding.number: encoding for encoding in (ENCODING_1, CURRENT)}
ENCODING_OF_VERSION = {1: ENCODING_1, 2: CURRENT, 3: CURRENT, 4: CURRENT}
"""For certificates and checkpoints. Version 3 only adds locating arrays, and 4 counts,
auxiliary factors, regularity and further methods."""


def is_known_version(version: object, encoding: object) -> bool:
    return any((n, each.number) == (version, encoding) for n, each in ENCODING_OF_VERSION.items())


def digest(text: str, digits: int) -> str:
    return sha256(text.encode()).hexdigest()[:digits]


def fields_text(p: Problem) -> str:
    """All of a problem but its property and its regularity."""
    auxiliary = f", auxiliary={p.auxiliary}" if p.auxiliary else ""
    return (
        f"levels={p.levels}, d={p.d}, t={p.t}, separation={p.separation}, fixed={p.fixed}, "
        f"constraints={p.constraints}, masking={p.masking}, "
        f"negative={p.negative}, coverage={p.coverage}{auxiliary}"
    )


def problem_text(problem: Problem) -> str:
    marks = "".join(f", {mark}=True" for mark in problem.property.marks)
    return f"Problem({fields_text(problem)}{marks}{_regularity_text(problem)})"


def _regularity_text(problem: Problem) -> str:
    if not problem.has_regularity:
        return ""
    asked = problem.regularity
    return f", regularity={asked.index, asked.super_simple, asked.balanced, asked.group}"
