"""Many interactions that must occur, and of which no valid test holds two.

Each then needs rows of its own. Such a set is a clique in a graph that is far too large to build,
so this is a tabu search that makes up its candidates as it goes. Two interactions count as
*exclusive* if unit propagation from one rules out a pair of the other. A step builds an interaction
pair by pair, each ruled out by as many as possible of the members that the earlier pairs are not.
It joins the set if it excludes all members, and replaces the one member if it excludes all but one.
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from dtasat.constraints.interactions import rows_needed
from dtasat.constraints.validity import ValidTests, valid_tests
from dtasat.masks import members
from dtasat.problem import Problem
from dtasat.work import charge

_STEPS = 4_000
_STEPS_IN_VAIN = 1_200
_TENURE = 7
# The first pair of a candidate is the best by a score with this much noise, in members.
_NOISE = 2.5
_WORK_OF_A_PICK, _WORK_OF_A_SCORE, _MEMBERS_PER_PICK = 4e-5, 1e-8, 200


def exclusive_interactions(problem: Problem) -> tuple[int, int]:
    """The rows without a ~ value that such a set needs, and its size."""
    tests = valid_tests(problem.ordinary)
    found = _largest_set(tests, problem.t, 0)
    best = sum(rows_needed(problem, tests, each) for each in found), len(found)
    if problem.d:  # To avoid one level of a binary factor is to hold the other.
        found = _largest_set(tests, problem.t, problem.d)
        best = max(best, (problem.separation * len(found), len(found)))
    return best


def _largest_set(tests: ValidTests, t: int, binary_pairs: int) -> list[int]:
    """Of valid interactions of t factors, and so many more that have two living levels."""
    random, pairs = np.random.default_rng(0), tests.offsets[-1]
    alive = tests.companions(0)
    varying = [x for x in (own & alive for own in tests.pairs_of) if x.bit_count() > 1]
    any_pair = _as_flags(sum(varying), pairs)
    binary = _as_flags(sum(x for x in varying if x.bit_count() == 2), pairs)
    chosen: list[int] = []
    excluded = np.zeros((0, pairs), bool)  # [member, pair]
    tabu_until: dict[int, int] = {}
    best: list[int] = []
    last_gain, work_of_a_pick = 0, _WORK_OF_A_PICK + pairs * _WORK_OF_A_SCORE
    for step in range(_STEPS):
        if step > last_gain + _STEPS_IN_VAIN:
            break
        charge(work_of_a_pick * (t + binary_pairs) * (1 + len(chosen) / _MEMBERS_PER_PICK))
        candidate, left = 0, np.ones(len(chosen), bool)
        kinds = random.permutation([False] * t + [True] * binary_pairs)
        for position, must_be_binary in enumerate(kinds):
            usable = (binary if must_be_binary else any_pair) & ~_beside(tests, candidate)
            noise = 1 if position == len(kinds) - 1 else _NOISE * random.exponential()
            scores = excluded[left].sum(axis=0) + noise * random.random(pairs)
            pair = int(np.where(usable, scores, -1).argmax())
            candidate, left = candidate | int(usable[pair]) << pair, left & ~excluded[:, pair]
        if candidate.bit_count() < len(kinds) or left.sum() > 1:
            continue
        if tabu_until.get(candidate, 0) > step or not tests.possible(candidate):
            continue
        for member in np.flatnonzero(left):
            tabu_until[chosen.pop(member)] = step + _TENURE
        chosen.append(candidate)
        ruled_out = _beside(tests, candidate) & ~_as_flags(candidate, pairs)
        excluded = np.vstack([excluded[~left], ruled_out])
        if len(chosen) > len(best):
            best, last_gain = chosen.copy(), step
    # One propagation for each member spares the solver a question for most of their pairs.
    rules_out = {each: tests.implied_by(each)[1] for each in best}
    for one, other in combinations(best, 2):
        if not rules_out[one] & other and tests.possible(one | other):
            raise RuntimeError("a fault in dtasat: a valid test holds two exclusive interactions")
    return best


def _beside(tests: ValidTests, holding: int) -> NDArray[np.bool_]:
    """The pairs of its own factors, and those that it rules out."""
    own = sum(tests.pairs_of[tests.factor_of[pair]] for pair in members(holding))
    return _as_flags(own | tests.implied_by(holding)[1], tests.offsets[-1])


def _as_flags(mask: int, pairs: int) -> NDArray[np.bool_]:
    data = np.frombuffer(mask.to_bytes(pairs // 8 + 1, "little"), np.uint8)
    return np.unpackbits(data, count=pairs, bitorder="little").view(bool)
