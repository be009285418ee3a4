from collections import Counter
from itertools import combinations, product
from math import isqrt, prod
from random import Random

import numpy as np
import oracle
import pytest

import dtasat
from dtasat.methods.annealing.method import descent_round
from dtasat.methods.constructions.binary import binary_covering_array
from dtasat.methods.constructions.codes import linear_array
from dtasat.methods.constructions.fields import field
from dtasat.methods.constructions.hashing import HashFamily
from dtasat.methods.constructions.method import constructed
from dtasat.methods.constructions.nearby import nearby_constructions, start_from
from dtasat.methods.constructions.orthogonal import orthogonal_array, super_simple_array
from dtasat.methods.constructions.planner import Planner
from dtasat.methods.constructions.projective import plane_and_its_reverse
from dtasat.methods.estimates import can_verify
from dtasat.methods.primes import is_prime_power
from dtasat.methods.two_stage.method import next_draft
from dtasat.problem import MAX_ROWS, Problem
from dtasat.verification.definition import is_answer

pytestmark = pytest.mark.usefixtures("without_workers")


def counts(plan, levels, t):
    """How often the tuples of any t columns occur, those that never do included."""
    table = plan.build()
    assert table.shape == (plan.rows, len(levels))
    found = set()
    for columns in combinations(range(len(levels)), t):
        seen = Counter(map(tuple, table[:, columns].tolist()))
        found |= {seen[each] for each in product(*(range(levels[j]) for j in columns))}
    return found


def rows_built(levels, d=1, t=2, separation=1):
    """`constructed` only returns what the verifier has passed."""
    return len(
        constructed(Problem(tuple(levels), d, t, separation).core, search_for_ingredients=True)[0]
    )


@pytest.mark.parametrize("q", [2, 3, 4, 8, 9, 25, 27])
def test_fields(q):
    add, times = field(q).add, field(q).multiply
    for a, b, c in product(range(q), repeat=3):
        assert times[a, add[b, c]] == add[times[a, b], times[a, c]]
    assert all(times[a, field(q).inverse[a]] == 1 for a in range(1, q))


def test_prime_powers():
    assert list(filter(is_prime_power, range(20))) == [2, 3, 4, 5, 7, 8, 9, 11, 13, 16, 17, 19]


@pytest.mark.parametrize(
    ("t", "k", "v"),
    [(2, 4, v) for v in range(3, 63) if v != 6]
    + [(3, 5, v) for v in range(4, 25) if v % 4 != 2]
    + [(3, 6, 4), (3, 10, 8), (4, 6, 5), (2, 10, 9), (3, 4, 6), (1, 7, 6)],
)
def test_orthogonal_arrays(t, k, v):
    assert counts(orthogonal_array(t, k, v), [v] * k, t) == {1}


@pytest.mark.parametrize(("t", "k", "v"), [(2, 4, 2), (2, 4, 6), (2, 5, 3), (3, 5, 3), (3, 5, 33)])
def test_what_is_out_of_reach_says_so(t, k, v):
    assert orthogonal_array(t, k, v) is None


@pytest.mark.parametrize("q", [2, 3, 4, 5, 7, 8, 9, 11, 16])
def test_2q_factors_in_2q_squared_rows(q):
    assert counts(super_simple_array(2, 2 * q, q, 2), [q] * 2 * q, 2) == {2}
    assert rows_built([q] * 2 * q) == 2 * q * q


@pytest.mark.parametrize(
    ("strength", "k", "rows"),
    [
        (2, 10, 6),
        (2, 36, 9),
        (3, 11, 12),
        (3, 16, 17),
        (3, 20, 18),
        (3, 30, 24),
        (4, 12, 24),
        (4, 20, 40),
    ],
)
def test_binary_covering_arrays(strength, k, rows):
    plan = binary_covering_array(strength, k)
    assert plan.rows == rows
    assert 0 not in counts(plan, [2] * k, strength)


def test_one_factor_more_than_the_strength_is_always_optimum():
    random = Random(0)
    for _ in range(40):
        t, separation = random.randint(1, 3), random.choice([1, 1, 2, 3])
        levels = [random.randint(2, 5) for _ in range(t + 1)]
        d = random.randint(1, min(levels) - 1)
        rows = rows_built(levels, d, t, separation)
        assert rows == Problem(tuple(levels), d, t, separation).counting_bound
        assert separation > 1 or rows == (d + 1) * prod(sorted(levels)[1:])


@pytest.mark.parametrize(
    ("levels", "t", "rows"),
    [((2, 5, 3, 4), 3, 60), ((3, 3, 7, 3), 2, 21), ((6, 2, 4, 4, 3), 2, 24)],
)
def test_mixed_covering_arrays(levels, t, rows):
    plan = Planner({}).covering(levels, t)
    assert plan.rows == rows
    assert 0 not in counts(plan, levels, t)


@pytest.mark.parametrize("m", [2, 3])
def test_first_family(m):
    assert rows_built([2**m] + [3**m] * 3, d=2**m - 1) == 18**m


@pytest.mark.parametrize(
    ("v", "index"), [(4, 2), (4, 4), (5, 3), (12, 2), (12, 5), (15, 2), (20, 2), (21, 2)]
)
def test_second_family(v, index):
    assert rows_built([2 * v] + [3 * v] * 3, d=2 * index - 1) == 18 * index * v * v


@pytest.mark.parametrize("v", [1, 2, 3, 4, 6, 10, 14, 18, 22])
def test_third_family(v):
    assert rows_built([2 * v] + [3 * v] * 3) == 18 * v * v


def test_the_families_are_planned_for_every_admissible_order_and_index():
    """Index 1 is the third family, which has every order. No plan may rest on a search."""
    for v in range(1, isqrt(MAX_ROWS // 18) + 1):
        largest_index = 1
        if v >= 4 and v % 4 != 2:
            largest_index = min(v, MAX_ROWS // (18 * v * v))
        for index in range(1, largest_index + 1):
            problem = Problem((3 * v, 2 * v, 3 * v, 3 * v), d=2 * index - 1)
            plan = Planner(None).detecting(problem)
            assert plan.rows == 18 * index * v * v, (v, index)
            assert can_verify(problem, plan.rows), (v, index)


def test_columns_keep_the_users_order():
    found = dtasat.find("15,15,10,1,15", method="construct")
    assert (found.rows, found.optimal) == (450, True)
    assert [len(set(column)) for column in zip(*found.array, strict=True)] == [15, 15, 10, 1, 15]


@pytest.mark.slow
def test_whatever_is_planned_is_detecting():
    random, built = Random(1), 0
    for _ in range(30):
        levels = [random.choice([2, 4, 4, 6]) for _ in range(random.randint(4, 5))]
        problem = Problem(tuple(levels), t=random.randint(1, 2)).core
        if result := constructed(problem, search_for_ingredients=True):
            assert oracle.detects(problem.levels, 1, problem.t, result[0])
            built += 1
    assert built > 15


def test_no_construction_is_unknown_and_not_none():
    assert dtasat.find("2^9 3^9 5^9", method="construct").status == "unknown"


@pytest.mark.slow
@pytest.mark.parametrize("q", [3, 4, 5, 7, 8, 9, 11, 13, 16])
def test_one_narrow_factor_beside_q_of_q_levels(q):
    for narrow in range(2, q):
        assert rows_built([narrow] + [q] * q) == 2 * q * q
    if 3 < q < 9:
        assert rows_built([3] + [q] * q, d=2) == 3 * q * q
    if 3 < q < 8:
        assert rows_built([2] + [q] * q, t=3) == 2 * q**3


@pytest.mark.parametrize(
    ("levels", "d", "t", "q", "degree"),
    [
        ((3,) * 9, 1, 2, 3, 1),
        ((3,) * 16 + (2,) * 9, 1, 2, 4, 1),
        ((2,) * 25, 1, 2, 5, 1),
        ((2,) * 120, 1, 2, 7, 2),
        ((3,) * 25, 2, 2, 5, 1),
        ((2,) * 49, 1, 3, 7, 1),
        ((3,) * 27, 0, 2, 3, 2),
        ((3,) * 64, 2, 1, 4, 2),
        ((2,) * 64, 0, 3, 4, 2),
        ((3,) * 25, 1, 3, 5, 1),
    ],
)
def test_layers_by_a_hash_family(levels, d, t, q, degree):
    family = HashFamily(Problem(levels, d, t), q, degree)
    part = family.ingredient
    small = descent_round(part, None, None, 3 * part.counting_bound, seed=0).found
    assert is_answer(family.problem, tuple(map(tuple, family.compose(np.array(small)).tolist())))


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        Problem((4,) * 6),
        Problem((3,) * 5, d=2),
        Problem((3,) * 4 + (2,), t=3),
        Problem((5, 4, 3, 3, 2), separation=2),
        Problem((3,) * 8, d=0),
        Problem((3,) * 5, fixed=((0,) * 5, (1,) * 5)),
    ],
    ids=str,
)
def test_two_stages_by_the_definition(problem):
    draft = next_draft(problem, None, 50, seed=0)
    while not draft.is_verified:
        draft = next_draft(problem, draft, 50, seed=draft.passes)
    array = draft.array
    assert array[: len(problem.fixed)] == problem.fixed
    assert oracle.detects(problem.levels, problem.d, problem.t, array, problem.separation)


@pytest.mark.parametrize(
    ("levels", "rows"), [((6,) * 10, 98), ((7,) * 15, 98), ((4,) * 8 + (2,), 32)]
)
def test_a_nearby_construction_is_a_start_of_the_right_type(levels, rows):
    problem = Problem(levels)
    nearest = nearby_constructions(problem, 500)[0]
    start = start_from(problem, nearest, np.random.default_rng(0))
    assert len(start) == rows and tuple(start.max(axis=0) + 1) == levels


@pytest.mark.parametrize(("v", "d", "t"), list(product((2, 3, 4), (0, 1, 2), (1, 2, 3, 4))))
def test_a_hash_family_has_a_layer_for_every_clash(v, d, t):
    def clashes(held, avoided):
        return sum(a != b for a, b in combinations(held, 2)) + sum(map(held.count, avoided))

    every = product(product(range(v), repeat=t), product(range(v), repeat=d))
    most = max(clashes(*each) for each in every)
    assert HashFamily(Problem((v,) * 50, d, t), 11, degree=2).layers == 2 * most + 1


@pytest.mark.parametrize("q", [2, 3, 4])
def test_the_plane_and_its_reverse(q):
    k = q * q + q + 1
    table = plane_and_its_reverse(k, q).build()
    assert table.shape == (2 * q**3 - 1, k)
    assert all(len(np.unique(table[:, some], axis=0)) == q**3 for some in combinations(range(k), 3))


@pytest.mark.parametrize(
    ("t", "k", "q", "index"),
    [
        (2, 13, 3, 3),
        (2, 21, 4, 4),
        (2, 15, 2, 4),
        (3, 10, 3, 3),
        (3, 17, 4, 4),
        (3, 16, 2, 4),
        (4, 11, 3, 3),
        (5, 12, 3, 3),
    ],
)
def test_orthogonal_arrays_from_linear_codes(t, k, q, index):
    assert set(counts(linear_array(t, k, q, index), [q] * k, t)) == {index}
    assert linear_array(t, k + 1, q, index) is None
    found = dtasat.find([q] * k, t=t, index=index, method="construct")
    assert (found.rows, found.optimal) == (index * q**t, True)


def test_a_linear_array_detects_at_one_strength_less():
    found = dtasat.find("3^10", separation=6, method="construct")
    assert found.rows == 81 and oracle.detects([3] * 10, 1, 2, found.array, 6)
