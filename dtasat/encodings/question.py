"""One size of one problem, and the pieces that deciding it falls into."""

from dataclasses import astuple, dataclass
from functools import cached_property, lru_cache
from hashlib import sha256

from dtasat.choices import Symmetry
from dtasat.encodings.cases import Case, list_cases
from dtasat.encodings.cnf import encode
from dtasat.encodings.formula import Formula
from dtasat.encodings.layout import Layout, case_layout, lex_layout, plain_layout
from dtasat.problem import Problem

Literals = tuple[int, ...]


@dataclass(frozen=True)
class Question:
    """Has this core problem an array with this many rows?"""

    problem: Problem
    rows: int
    symmetry: Symmetry = "full"
    slice_rows: tuple[int, ...] = ()
    """If given: for each of the t widest factors, a proven least number of rows for each level."""

    @cached_property
    def key(self) -> str:
        """Names the question in checkpoints and in the files of a certificate."""
        return f"n{self.rows}-{sha256(repr(astuple(self)).encode()).hexdigest()[:12]}"

    def cases(self) -> list[Case | None]:
        """The array exists exactly when it does in one of these. None is the undivided question."""
        if self.symmetry == "full":
            cases = list_cases(self.problem, self.rows, self.slice_rows)
            if cases is not None:
                return [*cases]
        return [None]

    def layout(self, case: Case | None) -> Layout:
        if case is not None:
            return case_layout(self.problem, case)
        return (plain_layout if self.symmetry == "none" else lex_layout)(self.problem, self.rows)


@dataclass(frozen=True)
class Cube:
    """The unit of exact work: a case, with some of its cell variables decided."""

    question: Question
    case_number: int
    case: Case | None
    literals: Literals = ()

    @property
    def name(self) -> str:
        path = "".join("1" if literal > 0 else "0" for literal in self.literals)
        return f"{self.question.key}-case{self.case_number}" + (f"-{path}" if path else "")

    def formula(self) -> Formula:
        return _case_formula(self.question, self.case).with_units(self.literals)


@lru_cache(maxsize=1)  # The cubes of a case come one after another.
def _case_formula(question: Question, case: Case | None) -> Formula:
    return encode(question.layout(case))
