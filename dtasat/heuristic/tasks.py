"""What a worker is asked to make, annealing aside. numpy and numba are imported late."""

from collections import Counter
from itertools import product
from random import Random

from dtasat.heuristic.annealing.tasks import descent_round
from dtasat.heuristic.completion import Completion
from dtasat.heuristic.estimates import can_anneal, can_verify, rows_for_violations
from dtasat.heuristic.nearby import NearbyConstruction
from dtasat.problem import BLANK, Array, Problem, as_array
from dtasat.verification.definition import verified

Made = tuple[Array, str] | None
"""A verified array, and how it was made."""

GREEDILY = "one test at a time"
_AS_GIVEN = "the given rows"
UNSTRUCTURED = (GREEDILY, _AS_GIVEN)
"""The methods whose arrays are mere starts."""

# Annealing ends near the size at which a random array violates this many conditions a factor.
_VIOLATIONS_REPAIRED = 300
# Annealing a large array takes long, so hashing is worth it even for this many times the rows.
_WORTH_A_TRY = 1.6
_INGREDIENT_ROUNDS = 2


def first_array(problem: Problem, seed: int) -> Made:
    """A verified array, made at once and with little regard to size."""
    if problem.t == problem.k and problem.is_plain and all(BLANK not in x for x in problem.fixed):
        present = Counter(problem.fixed)
        every = product(*map(range, problem.levels))
        missing = (row for row in every for _ in range(problem.separation - present[row]))
        return verified(problem, (*problem.fixed, *missing)), "the full factorial"
    array = verified(problem, Completion(problem, seed).array())
    return array, _AS_GIVEN if len(array) == len(problem.fixed) else GREEDILY


def by_hashing(problem: Problem, known: int | None, seed: int) -> Made:
    """From the likeliest hash family, if it promises to come near what annealing would give."""
    import numpy as np

    from dtasat.heuristic.constructions.hashing import hash_families
    from dtasat.heuristic.constructions.planner import Planner

    def likely_rows(part: Problem) -> int:
        plan = Planner(None).detecting(part)
        annealed = rows_for_violations(part, _VIOLATIONS_REPAIRED * part.k)
        return min(max(annealed, 3 * part.counting_bound // 2), plan.rows - 1 if plan else 2**62)

    sizes = {each: each.layers * likely_rows(each.ingredient) for each in hash_families(problem)}
    family = min(sizes, key=sizes.__getitem__, default=None)
    rival = rows_for_violations(problem, _VIOLATIONS_REPAIRED * problem.k) * _WORTH_A_TRY
    if (
        family is None
        or sizes[family] > min(rival, known or rival)
        or not can_verify(problem, sizes[family])
    ):
        return None
    part = family.ingredient
    small = _small_array(part, Random(seed))
    if small is None:
        return None
    array = verified(problem, as_array(family.compose(np.array(small)).tolist()))
    return array, f"{family.layers} layers of an array on {part.k} factors, by a hash family"


def _small_array(problem: Problem, random: Random) -> Array | None:
    """By a construction, and unless that meets the bound, by a short descent."""
    from dtasat.heuristic.constructions.planner import construct

    made = construct(problem, None)
    best, current = made[0] if made else None, None
    if can_anneal(problem) and (best is None or len(best) > problem.counting_bound):
        for _ in range(_INGREDIENT_ROUNDS):
            known_rows = None if best is None else len(best)
            result = descent_round(problem, current, known_rows, 1, random.getrandbits(32))
            best, current = result.found or best, result.current
    return best


def list_nearby_constructions(problem: Problem, rows: int) -> list[NearbyConstruction]:
    from dtasat.heuristic.constructions.nearby import nearby_constructions

    return nearby_constructions(problem, rows)
