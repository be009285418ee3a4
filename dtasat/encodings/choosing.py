"""Whether the classes of some slice make better cases than the count tables, and of which."""

from collections.abc import Iterator, Sequence

from dtasat.classification.listing import ClassListing
from dtasat.encodings.openings import count_layouts
from dtasat.encodings.question import Question
from dtasat.problem import Problem

# A case in which a third of the rows are given takes about this much work ...
_WORK_OF_A_CASE = 0.2
# ... and in general in proportion to this power of the part that is left.
_POWER_OF_ROWS_LEFT = 3
# Another listing gets this part of the work that it might save.
_PART_FOR_A_RIVAL = 0.15
_MOST_CASES_PER_UNIT = 250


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
