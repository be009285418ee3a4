"""What extension and crossing take from the bounds for slices: the rows that each block needs."""

from dtasat.bounds import Bounds
from dtasat.classification.demands import LeastRows
from dtasat.encodings.question import Question
from dtasat.methods.exact.by_formulas import as_before
from dtasat.methods.exact.ways import Size
from dtasat.problem import Problem


def slices_say_much(problem: Problem) -> bool:
    """Those of a pairwise covering array only say that every level occurs."""
    return problem.t > 1 and problem.t + problem.d > 2


def least_rows(problem: Problem, bounds: Bounds) -> LeastRows:
    return tuple((widths, x.rows) for widths, x in bounds.rows_of_interactions(problem).items())


def proven_least_rows(size: Size) -> LeastRows:
    """Those with which the checkpoint began this size, if there are any."""
    run, problem, rows = size.run, size.question.problem, size.question.rows
    kinds, proven = zip(*least_rows(problem, run.bounds), strict=True)
    earlier = as_before(run, f"least/{Question(problem, rows).key}", list(proven))
    return tuple(zip(kinds, earlier, strict=True))
