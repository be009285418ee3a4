"""Files from before version 4, when no constraint could count, have each count in connectives."""

from dataclasses import replace

from dtasat.errors import TooLargeError
from dtasat.expression import written_out
from dtasat.problem import Problem, one_negative_rule


def without_counts(problem: Problem) -> Problem | None:
    """As it stands in such a file. None if it would have been too large for one."""
    rule = one_negative_rule(problem.negative)
    try:
        constraints = [
            one_negative_rule(problem.negative, in_pairs=True) if x == rule else written_out(x)
            for x in problem.constraints
        ]
    except TooLargeError:
        return None
    return replace(problem, constraints=tuple(constraints))


def is_stored_as(problem: Problem, stored: Problem) -> bool:
    return stored == problem or (problem.has_counts and stored == without_counts(problem))
