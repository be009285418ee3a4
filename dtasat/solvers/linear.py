"""Refutes a linear system. GLOP only proposes the multipliers, so its arithmetic is not trusted."""

from dtasat.encodings.linear import UNIT, LinearSystem
from dtasat.work import charge, record

_PRECISION = 2**200
_TERMS_PER_UNIT = 200_000
_MOST_WORK = 1.0


def refute(system: LinearSystem) -> tuple[bool, float]:
    """Whether it was shown to have no solution, and the work."""
    from ortools.linear_solver import linear_solver_pb2, pywraplp

    work = sum(map(len, system.constraints)) / _TERMS_PER_UNIT
    charge(work)
    request = linear_solver_pb2.MPModelRequest()
    request.solver_type = request.GLOP_LINEAR_PROGRAMMING
    request.solver_specific_parameters = f"max_deterministic_time: {_MOST_WORK}"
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
        record(_MOST_WORK)
        return False, work + _MOST_WORK
    multipliers = [
        int(_PRECISION * (dual if is_equation else max(0.0, dual))) // scale
        for dual, scale, is_equation in zip(
            response.dual_value, scales, system.is_equation, strict=True
        )
    ]
    return system.is_refuted_by(multipliers), work
