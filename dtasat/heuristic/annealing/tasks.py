"""What a worker is asked to anneal. The kernel is imported late, so only workers load numba."""

from dtasat.heuristic.annealing.rounds import RoundResult, RoundSettings
from dtasat.heuristic.nearby import NearbyConstruction
from dtasat.problem import Array, Problem

_USUAL = RoundSettings()


def kernel_is_cached(locating: bool = False) -> bool:
    from dtasat.compiling.kernels import is_cached
    from dtasat.heuristic.annealing import kernel
    from dtasat.heuristic.locating import kernel as locating_kernel

    return is_cached(locating_kernel.anneal if locating else kernel.anneal)


def load_kernel(locating: bool = False) -> None:
    """Compile the kernel by running it on a tiny problem, unless numba's cache has it."""
    problem = Problem((2, 2), t=1, locating=locating)
    descent_round(problem, None, None, final_rows=4, seed=0)
    if locating:  # Dropping a row has a kernel of its own.
        descent_round(problem, ((0, 0), (0, 1), (1, 0), (1, 1)), None, final_rows=3, seed=0)


def descent_round(
    problem: Problem,
    start: Array | NearbyConstruction | None,
    known_rows: int | None,
    final_rows: int,
    seed: int,
    settings: RoundSettings = _USUAL,
) -> RoundResult:
    from dtasat.heuristic.annealing.descent import descend

    return descend(problem, start, known_rows, final_rows, seed, settings)
