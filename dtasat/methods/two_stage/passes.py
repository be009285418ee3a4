"""The first stage, and one pass of the second."""

from math import ceil, log

import numpy as np

from dtasat.constraints.validity import valid_tests
from dtasat.constraints.violations import violated_conditions
from dtasat.kernels.tables import NONE, Table
from dtasat.methods.constructions.compose import all_tuples
from dtasat.methods.constructions.fields import field
from dtasat.methods.constructions.projective import evaluated
from dtasat.methods.estimates import can_verify, rows_for_violations
from dtasat.methods.greedy import GREEDILY, GreedyArray
from dtasat.methods.primes import is_prime_power
from dtasat.methods.starts import balanced
from dtasat.methods.two_stage import Draft
from dtasat.methods.two_stage.packing import Packer
from dtasat.problem import Problem, as_array
from dtasat.verification.definition import verified

# Once a sample has shrunk to this part, it says too little about the conditions outside it.
_PART_OF_A_SAMPLE_LEFT = 1 / 32


def first_stage(problem: Problem, violations: float, seed: int) -> Draft:
    if not problem.is_plain:
        return Draft(GreedyArray(problem, seed).first_rows(), GREEDILY)
    rows, random = rows_for_violations(problem, violations), np.random.default_rng(seed)
    array, method = _random_rows(problem, rows, random)
    return Draft(as_array(array.tolist()), f"{method}, completed row by row")


def _random_rows(problem: Problem, rows: int, random: np.random.Generator) -> tuple[Table, str]:
    """In a layer, the rows are the points of GF(q)^t, and each column is an affine map on them.

    Independent maps show every tuple once, which random rows only do on average.
    """
    q, t = problem.levels[0], problem.t
    if problem.levels[-1] != q or not is_prime_power(q) or problem.fixed or rows < 2 * q**t:
        return balanced(problem, len(problem.fixed) + rows, random), "random rows"
    gf, points = field(q), all_tuples([q] * t)
    directions = np.array([p for p in points.tolist() if next(filter(None, p), 0) == 1])
    layers = []
    for _ in range(rows // q**t):
        maps = random.permutation(np.resize(random.permutation(directions), (problem.k, t)))
        scaled = gf.multiply[evaluated(q, points, maps), random.integers(1, q, problem.k)]
        layers.append(gf.add[scaled, random.integers(q, size=problem.k)])
    return np.vstack(layers), f"{len(layers)} layers of affine maps"


def one_pass(problem: Problem, draft: Draft, seed: int) -> Draft | None:
    if not can_verify(problem, len(draft.array)):
        return None
    if problem.negative and not valid_tests(problem.ordinary).possible(0):
        return Draft(verified(problem, draft.array), draft.method, is_verified=True)
    random, rows = np.random.default_rng(seed), list(draft.array)
    packer = Packer(problem.ordinary, draft.nogoods, random)
    counting = np.array(list(filter(problem.is_ordinary, rows)), np.int64).reshape(-1, problem.k)
    listed, violated = violated_conditions(problem, counting, packer.propagator.row, seed)
    is_sample = len(listed) < violated
    is_last = not is_sample and NONE not in listed
    leaving = int(_PART_OF_A_SAMPLE_LEFT * len(listed)) if is_sample else 0
    for row in packer.rows(random.permutation(listed), leaving):
        rows.append(tuple(row.tolist()))
        if len(rows) % 1_000 == 0 and not can_verify(problem, len(rows)):
            return None
    array = verified(problem, tuple(rows)) if is_last else tuple(rows)
    # A pass over a sample leaves about the same part of all conditions as it does of the sample.
    passes_left = ceil(log(len(listed) / violated, _PART_OF_A_SAMPLE_LEFT)) if is_sample else 1
    if NONE in listed:  # These stand for many more.
        passes_left += problem.t
    return Draft(array, draft.method, tuple(packer.nogoods), draft.passes + 1, passes_left, is_last)
