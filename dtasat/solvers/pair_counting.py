"""The sizes that the pair-counting program rules out.

GLOP only proposes the multipliers of a refutation, so its arithmetic is not trusted.
"""

from collections import Counter
from dataclasses import replace

from dtasat.encodings.pair_counts import (
    UNIT,
    LeastRows,
    LinearSystem,
    PairCounts,
    estimated_unknowns,
)
from dtasat.problem import Problem
from dtasat.work import charge, record

# A program of this size takes about a third of a second.
_MOST_UNKNOWNS = 25_000
_MOST_ROWS = 2_000
_MOST_WORK_FOR_A_BOUND = 2.0
_PRECISION = 2**200
_TERMS_PER_UNIT = 200_000
_MOST_WORK_FOR_A_PROGRAM = 1.0


def countable_part(problem: Problem, rows: int) -> Problem | None:
    """The problem, or if its program would be too large, that on some of its factors.

    The narrowest factors matter least, so half of them go at a time, down to the widest kind.
    """
    if not problem.is_characterised or rows > _MOST_ROWS:
        return None
    part = replace(problem, fixed=())
    while part.levels[0] > 2 and estimated_unknowns(part, rows) > _MOST_UNKNOWNS:
        dropped = (Counter(part.levels)[part.levels[-1]] + 1) // 2
        if part.k - dropped <= part.t:
            return None
        part = replace(part, levels=part.levels[:-dropped])
    # For binary factors the theorems on antichains say more.
    return part if part.levels[0] > 2 else None


def most_rows_refuted(
    problem: Problem, rows: int, last: int | None, least_rows: LeastRows
) -> int | None:
    """A size from `rows` to `last` that has no array, as large as was found."""
    refuted, standing, step, work = rows - 1, None if last is None else last + 1, 1, 0.0
    while standing != refuted + 1 and work < _MOST_WORK_FOR_A_BOUND:
        size = refuted + step if standing is None else (refuted + standing) // 2
        is_refuted, spent = refute(PairCounts(problem, size, least_rows).system)
        work += spent
        if is_refuted:
            refuted, step = size, 2 * step
        else:
            standing = size
    return refuted if refuted >= rows else None


def refute(system: LinearSystem) -> tuple[bool, float]:
    """Whether it was shown to have no solution, and the work."""
    from ortools.linear_solver import linear_solver_pb2, pywraplp

    work = sum(map(len, system.constraints)) / _TERMS_PER_UNIT
    charge(work)
    request = linear_solver_pb2.MPModelRequest()
    request.solver_type = request.GLOP_LINEAR_PROGRAMMING
    request.solver_specific_parameters = f"max_deterministic_time: {_MOST_WORK_FOR_A_PROGRAM}"
    model, scales = request.model, []
    for _ in system.most:
        model.variable.add(lower_bound=0)
    model.variable[UNIT].upper_bound, model.variable[UNIT].objective_coefficient = 1, -1
    for terms, is_equation in zip(system.constraints, system.is_equation, strict=True):
        scales.append(scale := max(map(abs, terms.values())))
        row = model.constraint.add(lower_bound=0, var_index=terms)
        row.coefficient.extend([each / scale for each in terms.values()])
        if is_equation:
            row.upper_bound = 0
    response = linear_solver_pb2.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(request, response)
    if len(response.dual_value) != len(scales):
        record(_MOST_WORK_FOR_A_PROGRAM)
        return False, work + _MOST_WORK_FOR_A_PROGRAM
    multipliers = [
        int(_PRECISION * (dual if is_equation else max(0.0, dual))) // scale
        for dual, scale, is_equation in zip(
            response.dual_value, scales, system.is_equation, strict=True
        )
    ]
    return system.is_refuted_by(multipliers), work
