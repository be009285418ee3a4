"""One size of one problem, and the pieces that deciding it falls into: cases, and their cubes.

The cases are count tables or the classes of a slice. `SliceChoice` finds the slice to take.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from dtasat.choices import Symmetry
from dtasat.classification.batches import as_columns
from dtasat.classification.demands import Goal, interleaved
from dtasat.classification.listing import ClassListing
from dtasat.encodings.cnf import encode
from dtasat.encodings.cycles import cycle_cases
from dtasat.encodings.layout import Layout, unordered_layout
from dtasat.encodings.openings import class_layouts, count_layouts, slice_of
from dtasat.encodings.versions import CURRENT, Encoding, Listing, digest
from dtasat.gates import Formula
from dtasat.problem import Problem

Literals = tuple[int, ...]
# A case in which a third of the rows are given takes about this much work ...
_WORK_OF_A_CASE = 0.2
# ... and in general in proportion to this power of the part that is left.
_POWER_OF_ROWS_LEFT = 3
# Another listing gets this part of the work that it might save.
_PART_FOR_A_RIVAL = 0.15
_MOST_CASES_PER_UNIT = 250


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

    @property
    def has_cycle_cases(self) -> bool:
        """Given rows would have to find their places in the cycles."""
        problem = self.problem
        return self.symmetry == "full" and bool(problem.regularity.group) and not problem.fixed

    def listing(self) -> Listing:
        if self.sliced is not None:
            listings = self.slice_listings(with_maps=True)
            for each in listings:
                each.go_on_here(inf)
            return self.class_cases(listings)
        if self.symmetry == "none":
            return Listing("none", (unordered_layout(self.problem, self.rows),))
        if self.has_cycle_cases and (cases := cycle_cases(self.problem, self.rows)) is not None:
            return Listing("cycles", cases)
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


class SliceChoice:
    """Looks for the slicing whose cases are the least work. Each turn goes on from the last."""

    def __init__(self, questions: Sequence[Question], with_maps: bool) -> None:
        self.listings = {each: each.slice_listings(with_maps) for each in questions}
        self.best: Question | None = None

    def turn(self, budget: float) -> Iterator[tuple[ClassListing, float]]:
        """The caller takes each listing up to so much work before it asks for the next."""
        least = _MOST_CASES_PER_UNIT * budget * _WORK_OF_A_CASE
        for question, listings in self.listings.items():
            allowed = budget if self.best is None else _PART_FOR_A_RIVAL * least
            work = 0.0
            for listing in listings:
                yield listing, allowed
                if not listing.is_finished:
                    break
                allowed -= listing.work
                work += _work_of_cases(question, listing)
                if work >= least:
                    break
            else:
                self.best, least = question, work
                if not work:
                    return


def _work_of_cases(question: Question, listing: ClassListing) -> float:
    assert question.sliced is not None
    width, size = question.problem.levels[question.sliced[0]], listing.goal.rows
    each = _WORK_OF_A_CASE * (1.5 * (1 - size / question.rows)) ** _POWER_OF_ROWS_LEFT
    return float(each * len(listing.parents) * count_layouts(question.rows, width, size))


def has_class_cases(problem: Problem, rows: int) -> bool:
    """The hypotheses of encodings/classes.md."""
    is_sliceable = problem.is_characterised and problem.is_symmetric and problem.has_slices
    return is_sliceable and rows >= problem.counting_bound


def slicings(question: Question, least_rows: Sequence[tuple[int, int]]) -> list[Question]:
    """`least_rows` has a factor of each width, and a proven size of its slices."""
    if question.symmetry != "full" or not question.encoding.has_classes:
        return []
    return [Question(question.problem, question.rows, sliced=each) for each in least_rows]
