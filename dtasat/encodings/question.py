"""One size of one problem, and the pieces that deciding it falls into: cases, and their cubes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from dtasat.choices import Symmetry
from dtasat.classification.batches import as_columns
from dtasat.classification.demands import Goal, interleaved
from dtasat.classification.listing import ClassListing
from dtasat.encodings.cnf import encode
from dtasat.encodings.layout import Layout, unordered_layout
from dtasat.encodings.openings import class_layouts, slice_of
from dtasat.encodings.versions import CURRENT, Encoding, Listing, digest
from dtasat.formula import Formula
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
    sliced: tuple[int, int] | None = None
    """For cases from classes: the factor, and a proven least number of rows for each level."""
    encoding: Encoding = CURRENT

    @cached_property
    def key(self) -> str:
        """Names the question in checkpoints and in the files of a certificate."""
        text = self.encoding.question_text(
            self.problem, self.rows, self.symmetry, self.slice_rows, self.sliced
        )
        return f"n{self.rows}-{digest(text, 12)}"

    @property
    def has_cases(self) -> bool:
        """More than the one of `lex`. Constraints and given rows leave no symmetry for them."""
        has_tables = self.problem.is_symmetric and self.rows >= self.problem.counting_bound
        return self.symmetry == "full" and has_tables

    def listing(self) -> Listing:
        if self.sliced is not None:
            listings = self.slice_listings(with_maps=True)
            for each in listings:
                each.go_on_here(inf)
            return self.class_cases(listings)
        if self.symmetry == "none":
            return Listing("none", (unordered_layout(self.problem, self.rows),))
        if self.has_cases:
            return self.encoding.table_cases(self.problem, self.rows, self.slice_rows)
        return self.encoding.lex_case(self.problem, self.rows)

    def slice_listings(self, with_maps: bool) -> list[ClassListing]:
        """One for each size that the rarest level's slice can have, and none begun."""
        assert self.sliced is not None
        (factor, least), piece = self.sliced, slice_of(self.problem, self.sliced[0])
        sizes = range(least, self.rows // self.problem.levels[factor] + 1)
        return [ClassListing(Goal(piece, n, interleaved(piece)), "cases", with_maps) for n in sizes]

    def class_cases(self, listings: Sequence[ClassListing]) -> Listing:
        """From the `slice_listings`, once they are finished."""
        assert self.sliced is not None and all(each.is_finished for each in listings)
        cases = tuple(
            layout
            for listing in listings
            for member in listing.parents
            for layout in class_layouts(
                self.problem, self.rows, self.sliced[0], as_columns(member, listing.goal.rows)
            )
        )
        layers = tuple(each.layers() for each in listings if each.with_maps)
        return Listing("classes", cases, layers)


@dataclass(frozen=True)
class Cube:
    """The unit of exact work: a case, with some of its cell variables decided."""

    question: Question
    case_number: int
    layout: Layout = field(compare=False)
    literals: Literals = ()

    @property
    def name(self) -> str:
        """For its files."""
        name = f"{self.question.key}-case{self.case_number}"
        if self.literals:
            name += "-" + "".join("1" if literal > 0 else "0" for literal in self.literals)
        return name

    @property
    def key(self) -> str:
        """For a checkpoint."""
        case = self.question.encoding.case_key(self.case_number, self.layout)
        return f"{self.question.key}/{case}/{','.join(map(str, self.literals))}"

    def formula(self) -> Formula:
        return self.question.encoding.for_solver(_encoded(self.layout).with_units(self.literals))


def _encoded(layout: Layout) -> Formula:
    """The cubes of a case come one after another, so the last case's formula is kept."""
    last = _last_encoded[:]  # Another thread of a Dask worker may replace it meanwhile.
    if not last or last[0][0] != layout:
        _last_encoded[:] = last = [(layout, encode(layout))]
    return last[0][1]


_last_encoded: list[tuple[Layout, Formula]] = []
