"""CP-SAT, on one thread and a deterministic budget: the cubes supply the parallelism."""

from ortools.sat.python import cp_model

from dtasat.encodings.cpsat import CpSatEncoder
from dtasat.encodings.question import Cube
from dtasat.problem import Array, as_array
from dtasat.work import affordable, give_up, left_of_turn, record

_CONSTRAINTS_PER_UNIT = 50_000


def new_solver(seed: int, deterministic_time: float) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = seed % 2**30
    solver.parameters.max_deterministic_time = deterministic_time
    solver.parameters.catch_sigint_signal = False
    return solver


def solve_cube(cube: Cube, budget: float, seed: int) -> tuple[bool | None, Array | None, float]:
    """Feasible or not or undecided, the array if there is one, and the work done."""
    encoder = CpSatEncoder(cube.layout)
    model = encoder.encode()
    indicators = [holds for row in encoder.holds for cell in row for holds in cell]
    for literal in cube.literals:
        model.add(indicators[abs(literal) - 1] == int(literal > 0))
    building = len(model.proto.constraints) / _CONSTRAINTS_PER_UNIT
    budget = affordable(budget + 2 * building)
    stop = min(budget, left_of_turn())

    solver = new_solver(seed, stop)
    # The linear relaxation says nothing here, and the layout has dealt with symmetry.
    solver.parameters.linearization_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.max_presolve_iterations = 1
    status = solver.solve(model)
    record(solver.response_proto.deterministic_time)
    if status == cp_model.UNKNOWN and stop < budget:
        give_up()
    work = building + solver.response_proto.deterministic_time
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"a fault in dtasat: CP-SAT rejects the model: {model.validate()}")
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return True, as_array(map(solver.value, row) for row in encoder.cells), work
    return (False if status == cp_model.INFEASIBLE else None), None, work
