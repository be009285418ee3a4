"""compile_kernels: has the workers solve a tiny problem with each family of kernels.

numba compiles for the types of a call's arguments, so the examples go through the same code as a
real run does.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from dtasat.certificates.proofs.lrat import lrat_fault
from dtasat.certificates.proofs.numbers import COMPILE_FROM
from dtasat.certificates.proofs.rup import rup_fault
from dtasat.certificates.proofs.trimming import trimmed_proof
from dtasat.certificates.referee import Listing
from dtasat.certificates.replay.crossing import Crossing
from dtasat.certificates.replay.listings import completion_fault, layer_fault
from dtasat.classification import completing, growing
from dtasat.classification.batches import ClassBatch
from dtasat.classification.demands import Goal
from dtasat.crossing.batches import Batch, Part, Position
from dtasat.crossing.plans import Plan
from dtasat.crossing.sharing import work_on
from dtasat.crossing.slices import as_slices
from dtasat.errors import InputError, UndecidedError
from dtasat.kernels import cache
from dtasat.methods.annealing.method import descent_round
from dtasat.methods.column_orbits.joiner import Joiner
from dtasat.methods.hash_families.method import CoveringFamily
from dtasat.methods.orbits.method import group_structures
from dtasat.methods.regions.tasks import exclusive_round, refute_sizes
from dtasat.methods.two_stage.method import next_draft
from dtasat.problem import Problem
from dtasat.properties import LOCATING
from dtasat.verification.definition import is_answer
from dtasat.workers.concurrency import run_all
from dtasat.workers.pool import Account, Pool
from dtasat.workers.supervisor import Ending, Limits, supervise


def compile_kernels(*, jobs: int | None = None) -> Path:
    """Compile all that is not in the cache yet, so that no later call waits. Returns the folder."""

    async def search(pool: Pool) -> None:
        account = Account("compiling")
        await run_all(*(pool.run(account, partial(_compile, each)) for each in _EXAMPLES))

    if (ending := supervise(search, Limits(jobs=jobs))) != Ending.FINISHED:
        raise UndecidedError(f"not all is compiled: {ending}")
    return cache.folder()


def _compile(example: Callable[[], object]) -> None:
    example()
    if cache.failed_saves:
        reason = cache.failed_saves[0].strerror
        raise InputError(f"cannot write to {cache.folder()}: {reason}; set NUMBA_CACHE_DIR")


def _groups() -> None:
    group_structures(Problem((3,) * 5), 27)[0].attempt(1, 27, 0.001, 0)


def _locating() -> None:
    every_row = (0, 0), (0, 1), (1, 0), (1, 1)
    descent_round(Problem((2, 2), t=1, property=LOCATING), every_row, None, 2, 0)


def _column_orbits() -> None:
    joiner, random = Joiner(Problem((2,) * 3, d=0), np.arange(4)[None]), np.random.default_rng(0)
    one = np.array([[0b0011, 0b1100]])
    joiner.crowding(one)
    joiner.fitting_beside(one, one)
    joiner.completed(one, 0.001, random)


def _classes() -> None:
    goal = Goal(Problem((2, 2, 2), d=0), 4, (2, 2, 2))
    parents = [bytes([0, 0, 1, 1, 0, 1, 0, 1])]
    batch = ClassBatch("grow", goal, "existence", False, 2, 1, 0, parents, budget=1.0)
    growing.grow(batch)
    completing.complete(batch)


def _crossing() -> None:
    plan = Plan(Problem((2,) * 4, d=0, t=3), 8, factor=0, covering=False, least_rows=())
    member = (0, 0, 0), (0, 1, 1), (1, 0, 1), (1, 1, 0)
    work_on(
        Batch(as_slices(plan, [member]), (Part(0, Position(0, 0), None),), 1.0, with_proof=True)
    )


def _search_checker() -> None:
    """What it makes of these scraps does not matter."""
    problem, rows, parent = Problem((2,) * 3, d=0), 4, bytes([0, 0, 1, 1])
    listing = Listing(problem.levels, 0, 2, 1, rows, problem.levels, ())
    layer_fault(listing, 1, parent, b"", b"")
    completion_fault(listing, 1, parent)
    Crossing(problem, rows, 0, {}, [((0, 0, 0), (0, 1, 1))], [()], ()).fault({0: [b""]})


def _regions() -> None:
    problem, array = Problem((2, 2, 2), d=0, masking=True), tuple(product(range(2), repeat=3))
    exclusive_round(problem, array, (), "tabu", 1, 0.001, 0)
    exclusive_round(problem, array, (), "linear", 1, 0.001, 0)
    refute_sizes(problem, array, (), (), range(4, 5), 0.001, False, 0)


def _verifier() -> None:
    """Only a large array is worth compiling for."""
    for d in (0, 1):
        is_answer(Problem((2,) * 200, d), ((0,) * 200, (1,) * 200) * 500)


def _proofs() -> None:
    """Only a long proof is worth compiling for."""
    clauses = [[1], [-1]]
    text = trimmed_proof(b"a\x06\x00\x02\x04\x00".ljust(COMPILE_FROM, b"\0"), len(clauses))
    lrat_fault(1, clauses, text.ljust(COMPILE_FROM))
    rup_fault(1, clauses, b"0".ljust(COMPILE_FROM))


# The longest come first, so that the workers finish together.
_EXAMPLES: tuple[Callable[[], object], ...] = (
    partial(descent_round, Problem((2, 2), t=1), None, None, 4, 0),
    _crossing,
    _search_checker,
    _regions,
    _groups,
    _classes,
    _locating,
    partial(next_draft, Problem((3,) * 5), None, 100, 0),
    _proofs,
    _column_orbits,
    _verifier,
    partial(CoveringFamily(Problem((3,) * 4), 3).attempt, 1, 27, 0.001, 0),
)
