"""Arrays with an index, or super-simple or balanced ones, from the heuristics for plain ones.

The heuristics search for a *stand-in*, and each array that they find is given further rows until
it has its index and is balanced. No row can make an array super-simple. But a (λ - 1,t)-detecting
array that meets the counting bound mostly is, with index λ, and so that is the stand-in for one.
"""

from collections import Counter
from dataclasses import replace
from functools import partial

from dtasat.methods.greedy import GreedyArray
from dtasat.problem import Array, Problem, Row, Verified
from dtasat.search.reduction import Reduction
from dtasat.verification.definition import is_answer


def reduction_for(problem: Problem, rows: int | None) -> Reduction | None:
    """None for a problem with a group, which those heuristics would not keep to."""
    if problem.regularity.group or (stand_in := stand_in_for(problem)) is None:
        return None
    return Reduction(stand_in, partial(_regularised, problem, rows))


def stand_in_for(problem: Problem) -> Problem | None:
    if not problem.regularity.super_simple or problem.t == problem.k:
        return problem.relaxed
    # A super-simple array of index d + separation is detecting, and so locating too.
    index = max(problem.regularity.index, problem.d + problem.separation)
    stand_in = Problem(problem.levels, index - 1, problem.t, fixed=problem.fixed)
    return stand_in if stand_in.blocking_factor is None else None


def _regularised(problem: Problem, rows: int | None, array: Array) -> Verified | None:
    """With just so many rows, if they are given."""
    regularity = problem.regularity
    if regularity.index > 1:
        covering = replace(problem.necessary, d=0, separation=regularity.index, fixed=array)
        array = GreedyArray(covering, seed=0).array()
    least = _rows_to_balance(problem, array) if regularity.balanced else len(array)
    size = least if rows is None else rows
    if not least <= size <= problem.most_rows:
        return None
    array += _rows_of_rarest_levels(problem, array, size - len(array))
    return Verified(array) if is_answer(problem, array, limited=False) else None


def _rows_to_balance(problem: Problem, array: Array) -> int:
    """Every level must come within one row of the commonest."""
    needed = []
    for column, width in zip(zip(*array, strict=True), problem.levels, strict=True):
        counts = Counter(column).values()
        needed.append(width * (max(counts) - 1) + list(counts).count(max(counts)))
    return max(needed)


def _rows_of_rarest_levels(problem: Problem, array: Array, count: int) -> Array:
    counts = [Counter(column) for column in zip(*array, strict=True)]
    added: list[Row] = []
    for _ in range(count):
        choices = zip(counts, problem.levels, strict=True)
        added.append(tuple(min(range(width), key=each.__getitem__) for each, width in choices))
        for each, level in zip(counts, added[-1], strict=True):
            each[level] += 1
    return tuple(added)
