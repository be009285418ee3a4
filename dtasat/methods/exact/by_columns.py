"""Two ways to decide a size without a formula, by choosing whole columns among candidates.

*Extension* classifies a few columns, and completes each class. It is far quicker than the solver
where a column has few candidates: for covering arrays, and at strength 1. *Joining* classifies the
slices of all levels of one factor, and lines them up. It is quick where the rows barely suffice for
the slices, since those then have few classes. Neither leaves a proof. encodings/classes.md
specifies both.
"""

from abc import abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import ClassVar

from dtasat.bounds import Bounds, slice_factors
from dtasat.certificates.manifest import Refutation
from dtasat.classification.demands import Goal, interleaved
from dtasat.classification.listing import MAX_COMPLETED_ROWS, ClassListing
from dtasat.classification.stacks import count_candidates, count_stacks, stacks
from dtasat.encodings.openings import slice_of
from dtasat.methods.exact.cubes import Decision
from dtasat.methods.exact.listings import go_on_in_run
from dtasat.methods.exact.ways import Way
from dtasat.problem import Problem, Row
from dtasat.verification.definition import verified

# Each row to spare multiplies the classes of the largest slice by hundreds.
_MOST_SPARE_ROWS = 2
_MOST_STACKS = 200_000
_MOST_CANDIDATES = 400_000
# A search sits a turn out if the layer in hand would alone take so many of them.
_MOST_TURNS_FOR_A_LAYER = 20
# It is given up if it would not be worth a turn so many times as long.
_FARTHEST_HOPE = 256


class _ByColumns(Way):
    """Works through some listings, of which the last holds the array or shows that none exists."""

    description: ClassVar[str]
    _listings: Iterator[ClassListing] | None = None
    _listing: ClassListing | None = None

    @abstractmethod
    def listings(self, problem: Problem, rows: int) -> Iterator[ClassListing]: ...

    def applies(self) -> bool:
        settings = self.run.settings
        return not settings.proof and (settings.backend, settings.symmetry) == ("sat", "full")

    def has_hope(self, work: float) -> bool:
        return self.is_worth(min(self.size.effort, _FARTHEST_HOPE * work))

    def is_worth(self, work: float) -> bool:
        if self._listings is None:
            self._next_listing()
        if self._listing is None or self._listing.is_too_large:
            return False
        return self._listing.work_left_in_layer <= _MOST_TURNS_FOR_A_LAYER * work

    async def take_turn(self, work: float) -> Decision:
        run, question, account = self.run, self.size.question, self.size.account
        while self.is_worth(work) and (listing := self._listing):
            await go_on_in_run(run, listing, work, account, partial(self.is_worth, work))
            if not listing.is_finished:
                break
            if listing.purpose == "classes":
                self._next_listing()
            elif array := next(listing.arrays(), None):
                task = partial(verified, question.problem, array)
                return Decision(array=await run.pool.run(account, task))
            else:
                refutation = Refutation(question, ())
                return Decision(refutation=run.refuted(refutation, self.description, "solver"))
        return Decision()

    def _next_listing(self) -> None:
        if self._listings is None:
            self._listings = self.listings(self.size.question.problem, self.size.question.rows)
        self._listing = next(self._listings, None)


class Extension(_ByColumns):
    name, description = "extension", "a search column by column"

    def applies(self) -> bool:
        problem, rows = self.size.question.problem, self.size.question.rows
        has_few_candidates = problem.t == 1 or problem.with_fewest_conditions.d == 0
        return super().applies() and extension_is_sound(problem, rows) and has_few_candidates

    @property
    def leads(self) -> bool:
        return not _slices_say_much(self.size.question.problem)

    def listings(self, problem: Problem, rows: int) -> Iterator[ClassListing]:
        yield extension(problem, rows, self.run.bounds)


class Joining(_ByColumns):
    name, description = "joining", "joining its classified slices"

    def applies(self) -> bool:
        problem, rows = self.size.question.problem, self.size.question.rows
        return super().applies() and joining_is_sound(problem, rows) and _slices_say_much(problem)

    def listings(self, problem: Problem, rows: int) -> Iterator[ClassListing]:
        return joining(problem, rows, self.run.bounds)


def extension_is_sound(problem: Problem, rows: int) -> bool:
    """Its hypotheses. It chooses each candidate once, and only t + d >= 2 makes columns differ."""
    return _columns_can_be_chosen(problem, rows) and problem.t + problem.d >= 2


def joining_is_sound(problem: Problem, rows: int) -> bool:
    """Its hypotheses. A slice has strength t - 1."""
    return _columns_can_be_chosen(problem, rows) and problem.t >= 2


def _columns_can_be_chosen(problem: Problem, rows: int) -> bool:
    """The characterisation holds, and all rows, levels and equally wide columns are alike."""
    has_a_size = problem.counting_bound <= rows <= MAX_COMPLETED_ROWS
    return problem.is_characterised and problem.is_symmetric and has_a_size


def _slices_say_much(problem: Problem) -> bool:
    """Those of a pairwise covering array only say that every level occurs."""
    return problem.t > 1 and problem.t + problem.d > 2


def extension(problem: Problem, rows: int, bounds: Bounds) -> ClassListing:
    return ClassListing(_goal(problem, rows, problem.levels, bounds), "existence")


def joining(problem: Problem, rows: int, bounds: Bounds) -> Iterator[ClassListing]:
    """The slices of each size, and then their stacks; or fewer, if those would be too many."""
    options = []
    for factor in slice_factors(problem):
        piece, width = slice_of(problem, factor), problem.levels[factor]
        least = bounds.strongest(piece).rows
        spare, candidates = rows - width * least, count_candidates((width, *piece.levels))
        if 0 <= spare <= _MOST_SPARE_ROWS and candidates <= _MOST_CANDIDATES:
            options.append((spare, width, least, factor))
    if not options:
        return
    spare, width, least, factor = min(options)
    piece = slice_of(problem, factor)
    classes = {}
    for size in range(least, least + spare + 1):
        listing = ClassListing(Goal(piece, size, interleaved(piece)), "classes")
        yield listing
        if len(listing.parents) > _MOST_STACKS:
            return
        classes[size] = [tuple(zip(*array, strict=True)) for array in listing.arrays()]
    if count_stacks(classes, rows, width) <= _MOST_STACKS:
        listing = ClassListing(_goal(problem, rows, (width, *piece.levels), bounds), "stacks")
        listing.add_layer(list(stacks(classes, rows, width)), b"")
        yield listing


def _goal(problem: Problem, rows: int, widths: Row, bounds: Bounds) -> Goal:
    least = tuple((w, each.rows) for w, each in bounds.rows_of_interactions(problem).items())
    return Goal(problem.with_fewest_conditions, rows, widths, least)
