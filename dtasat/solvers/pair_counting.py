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
    is_equation,
)
from dtasat.problem import Problem
from dtasat.work import charge, record

# A program of this size takes about a third of a second.
_MOST_UNKNOWNS = 25_000
MOST_COUNTED_ROWS = 2_000
_MOST_WORK_FOR_A_BOUND = 2.0
_PRECISION = 2**200
_TERMS_PER_UNIT = 200_000
_MOST_WORK_FOR_A_PROGRAM = 1.0

Dual = dict[str, int]
"""A multiplier for some of the constraints, by name."""


def countable_part(problem: Problem, rows: int) -> Problem | None:
    """The problem, or if its program would be too large, that on some of its factors.

    The narrowest factors matter least, so half of them go at a time, down to the widest kind.
    """
    if not problem.is_characterised or rows > MOST_COUNTED_ROWS:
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
) -> tuple[int, Dual] | None:
    """A size from `rows` to `last` that has no array, as large as was found, and why."""
    best = None
    refuted, standing, step, work = rows - 1, None if last is None else last + 1, 1, 0.0
    while standing != refuted + 1 and work < _MOST_WORK_FOR_A_BOUND:
        size = refuted + step if standing is None else (refuted + standing) // 2
        dual, spent = refute(PairCounts(problem, size, least_rows).system)
        work += spent
        if dual is not None:
            refuted, step, best = size, 2 * step, (size, dual)
        else:
            standing = size
    return best


def refute(system: LinearSystem) -> tuple[Dual | None, float]:
    """What shows that it has no solution, confirmed exactly; and the work."""
    from ortools.linear_solver import linear_solver_pb2, pywraplp

    work = sum(map(len, system.constraints.values())) / _TERMS_PER_UNIT
    charge(work)
    request = linear_solver_pb2.MPModelRequest()
    request.solver_type = request.GLOP_LINEAR_PROGRAMMING
    request.solver_specific_parameters = f"max_deterministic_time: {_MOST_WORK_FOR_A_PROGRAM}"
    model, scales = request.model, []
    for _ in system.most:
        model.variable.add(lower_bound=0)
    model.variable[UNIT].upper_bound, model.variable[UNIT].objective_coefficient = 1, -1
    for name, terms in system.constraints.items():
        scales.append(scale := max(map(abs, terms.values())))
        row = model.constraint.add(lower_bound=0, var_index=terms)
        row.coefficient.extend([each / scale for each in terms.values()])
        if is_equation(name):
            row.upper_bound = 0
    response = linear_solver_pb2.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(request, response)
    if len(response.dual_value) != len(scales):
        record(_MOST_WORK_FOR_A_PROGRAM)
        return None, work + _MOST_WORK_FOR_A_PROGRAM
    dual = {}
    for name, value, scale in zip(system.constraints, response.dual_value, scales, strict=True):
        if multiplier := int(_PRECISION * (value if is_equation(name) else max(0, value))) // scale:
            dual[name] = multiplier
    return (dual if system.is_refuted_by(dual) else None), work
