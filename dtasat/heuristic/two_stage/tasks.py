"""What a worker is asked to do. numba is imported only once it runs."""

from dtasat.heuristic.two_stage.drafts import Draft
from dtasat.problem import Problem


def next_draft(problem: Problem, draft: Draft | None, violations: float, seed: int) -> Draft | None:
    """None if the array has grown too large to verify.

    The first stage of a plain problem leaves about so many `violations` to the second.
    """
    from dtasat.heuristic.two_stage.passes import first_stage, one_pass

    return one_pass(problem, draft or first_stage(problem, violations, seed), seed)
