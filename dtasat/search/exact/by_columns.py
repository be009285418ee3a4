"""Two ways to decide a size without a formula, by choosing whole columns among candidates.

*Extension* classifies a few columns, and completes each class. It is far quicker than the solver
where a column has few candidates: for covering arrays, and at strength 1. *Joining* classifies the
slices of all levels of one factor, and lines them up. It is quick where the rows barely suffice for
the slices, since those then have few classes. Neither leaves a proof. encodings/classes.md
specifies both.
"""

from collections.abc import Iterator
from enum import Enum, auto
from functools import partial

from dtasat.bounds import Bounds, slice_factors
from dtasat.certificates.manifest import Refutation
from dtasat.classification.demands import Goal, interleaved
from dtasat.classification.listing import MAX_COMPLETED_ROWS, ClassListing
from dtasat.classification.stacks import count_candidates, count_stacks, stacks
from dtasat.encodings.openings import slice_of
from dtasat.encodings.question import Question
from dtasat.heuristic.trial import with_fewest_conditions
from dtasat.problem import Problem, Row
from dtasat.search.exact.cubes import Decision
from dtasat.search.exact.listings import go_on_in_run
from dtasat.search.run import Run
from dtasat.verification.definition import verified
from dtasat.workers.pool import Account

# Each row to spare multiplies the classes of the largest slice by hundreds.
_MOST_SPARE_ROWS = 2
_MOST_STACKS = 200_000
_MOST_CANDIDATES = 400_000
# A search sits a turn out if the layer in hand would alone take so many of them.
_MOST_TURNS_FOR_A_LAYER = 20


class Place(Enum):
    """Of a search within a turn, beside the solver's two kinds of cases."""

    FIRST = auto()
    AFTER_TABLES = auto()
    AFTER_CLASSES = auto()


class ByColumns:
    """Works through some listings, of which the last holds the array or shows that none exists."""

    def __init__(
        self, question: Question, name: str, listings: Iterator[ClassListing], place: Place
    ) -> None:
        self._question, self._name, self._listings = question, name, listings
        self._listing = next(listings, None)
        self.place = place

    def is_worth(self, work: float) -> bool:
        """A turn of so much work."""
        listing = self._listing
        if listing is None or listing.is_too_large:
            return False
        return listing.work_left_in_layer <= _MOST_TURNS_FOR_A_LAYER * work

    async def go_on(self, run: Run, account: Account, work: float) -> Decision:
        while (listing := self._listing) and self.is_worth(work):
            await go_on_in_run(run, listing, work, account, lambda: self.is_worth(work))
            if not listing.is_finished:
                break
            if listing.purpose == "classes":
                self._listing = next(self._listings, None)
            elif array := next(listing.arrays(), None):
                task = partial(verified, self._question.problem, array)
                return Decision(array=await run.pool.run(account, task))
            else:
                return Decision(refutation=run.refuted(Refutation(self._question, ()), self._name))
        return Decision()


def extension_is_sound(problem: Problem, rows: int) -> bool:
    """Its hypotheses. It chooses each candidate once, and only t + d >= 2 makes columns differ."""
    return _columns_can_be_chosen(problem, rows) and problem.t + problem.d >= 2


def joining_is_sound(problem: Problem, rows: int) -> bool:
    """Its hypotheses. A slice has strength t - 1."""
    return _columns_can_be_chosen(problem, rows) and problem.t >= 2


def _columns_can_be_chosen(problem: Problem, rows: int) -> bool:
    """The characterisation holds, and all rows, levels and equally wide columns are alike."""
    is_symmetric = problem.is_plain and not problem.fixed
    has_a_size = problem.counting_bound <= rows <= MAX_COMPLETED_ROWS
    return is_symmetric and problem.t < problem.k and has_a_size


def searches_by_columns(run: Run, question: Question) -> list[ByColumns]:
    """Those that are sound here, and may be quicker than the solver."""
    problem, rows, settings = question.problem, question.rows, run.settings
    if settings.proof is not None or settings.backend != "sat" or question.symmetry != "full":
        return []
    found = []
    if joining_is_sound(problem, rows) and _slices_say_much(problem):
        listings = joining(problem, rows, run.bounds)
        name = "joining its classified slices"
        found.append(ByColumns(question, name, listings, Place.AFTER_TABLES))
    if extension_is_sound(problem, rows) and _has_few_candidates(problem):
        listings = iter([extension(problem, rows, run.bounds)])
        place = Place.AFTER_CLASSES if _slices_say_much(problem) else Place.FIRST
        found.append(ByColumns(question, "a search column by column", listings, place))
    return found


def _has_few_candidates(problem: Problem) -> bool:
    return problem.t == 1 or with_fewest_conditions(problem).d == 0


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
    return Goal(with_fewest_conditions(problem), rows, widths, least)
