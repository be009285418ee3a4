"""The searches on orbits of rows, on orbits of columns, and for hash families."""

from itertools import combinations, product
from math import inf
from random import Random

import numpy as np
import oracle
import pytest

import dtasat
from dtasat.methods.column_orbits.actions import RowAction
from dtasat.methods.column_orbits.groups import row_groups
from dtasat.methods.column_orbits.joiner import Joiner, level_sets, levels_of
from dtasat.methods.column_orbits.method import column_structures
from dtasat.methods.hash_families.method import CoveringFamily, covering_families
from dtasat.methods.orbits.conditions import DUMMIES
from dtasat.methods.orbits.method import group_structures
from dtasat.methods.orbits.permutations import Permutations
from dtasat.methods.orbits.search import Quotient
from dtasat.problem import Problem

pytestmark = pytest.mark.usefixtures("without_workers")
SLOW = pytest.mark.slow

PROBLEMS = [
    Problem((3,) * 6),
    Problem((4,) * 5, d=0, t=3),
    Problem((4,) * 4, d=2),
    Problem((5,) * 6, d=3, t=1),
    Problem((2,) * 7, t=3),
    Problem((3,) * 4, separation=2),
    Problem((4, 4, 4, 3, 3, 3, 2, 2, 2)),
    Problem((6, 3, 3, 3, 3), d=0, separation=3),
]


def detects(problem, array):
    return oracle.detects(problem.levels, problem.d, problem.t, array, problem.separation)


def some_groups(problem, count):
    groups = list(dict.fromkeys(each.group for each in group_structures(problem, 200)))
    return Random(0).sample(groups, min(count, len(groups)))


def violated_conditions(problem, array):
    pairs = oracle.row_sets(problem.levels, 1, array)
    return sum(
        len(rows.difference(*hiding)) < problem.separation
        for interaction, rows in oracle.row_sets(problem.levels, problem.t, array).items()
        for hiding in combinations(
            [rows & some for ((j, _),), some in pairs.items() if j not in dict(interaction)],
            problem.d,
        )
    )


@pytest.mark.parametrize("problem", [*PROBLEMS, Problem((9,) * 9), Problem((6,) * 8)], ids=str)
def test_a_group_has_the_order_that_it_names_and_keeps_factors_together(problem):
    for group in some_groups(problem, 60):
        elements, levels = Permutations(group).elements, group.padded.levels
        assert len(elements) == group.order, group
        factors = np.repeat(np.arange(len(levels)), levels)[elements]
        firsts = np.repeat(group.padded.offsets[:-1], levels)
        assert (factors == factors[:, firsts]).all(), group


@pytest.mark.slow
@pytest.mark.parametrize("problem", PROBLEMS, ids=str)
def test_after_many_moves_the_violated_orbits_are_those_of_the_whole_array(problem):
    random, with_short_orbits = np.random.default_rng(0), 0
    for group in some_groups(problem, 5):
        permutations = Permutations(group)
        stabilisers = [np.zeros(1, int)] * 2 + permutations.stabilisers[-2:]
        with_short_orbits += len(stabilisers) > 2
        quotient = Quotient(group, [permutations.random_row(x, random) for x in stabilisers], 0)
        quotient.repair(0.001)
        state, array = quotient.state, permutations.whole_array(quotient.base_rows).tolist()
        sizes = np.bincount(state.orbit_of)[DUMMIES:]
        assert sizes[state.slack[DUMMIES:] < 0].sum() == violated_conditions(group.padded, array)
    assert with_short_orbits


@pytest.mark.slow
@pytest.mark.parametrize("problem", PROBLEMS, ids=str)
def test_arrays_found_under_groups_are_detecting_and_within_their_sizes(problem):
    most = 3 * problem.counting_bound
    structures = group_structures(problem, most)
    trials = [each.attempt(1, most, 0.002, 0) for each in Random(0).sample(structures, 16)]
    arrays = [trial.array for trial in trials if trial.array]
    assert arrays
    assert all(len(array) <= most and detects(problem, array) for array in arrays[:4])


def structure(problem, rows, name):
    return next(each for each in column_structures(problem, rows) if str(each).endswith(name))


def test_a_relabelling_takes_orbits_of_columns_to_orbits_of_the_same_kind():
    random = np.random.default_rng(0)
    groups = Random(0).sample(row_groups(14, 16), 25)
    assert {each.moduli[0] for each in groups} >= {1, 2, 3}
    for group in groups:
        action, column = RowAction(group), random.integers(2, size=14)
        elements = set(map(tuple, action.images.tolist()))
        assert len(elements) == group.order
        assert {tuple(np.take(a, b)) for a in elements for b in elements} == elements
        relabellings = action.relabellings(random)[:40, 0]
        for each in relabellings:
            assert {tuple(each[np.take(x, np.argsort(each))]) for x in elements} == elements
        assert len(set(action.kind_numbers(column[relabellings], 2))) == 1, group


@pytest.mark.slow
def test_an_orbit_of_columns_fits_exactly_if_the_whole_is_covering():
    problem, random = Problem((2,) * 20), np.random.default_rng(0)
    joiner = Joiner(
        problem, RowAction(structure(problem, 17, "cycles 4, 4, 4, 2, 2, 1").group).images
    )
    orbits = level_sets(random.integers(2, size=(1_500, 17)), 2)

    def covers(some):
        array = levels_of(joiner.whole_orbits(some), 17).T.tolist()
        columns = len(array[0])  # A short orbit may have no three.
        return columns < 3 or oracle.detects((2,) * columns, 0, 3, array)

    is_covering = joiner.crowding(orbits) < inf
    assert list(is_covering[:200]) == [covers(each[None]) for each in orbits[:200]]
    first, others = orbits[is_covering][:1], orbits[is_covering][1:]
    expected = [each.tolist() for each in others if covers(np.vstack([first, each]))]
    assert joiner.fitting_beside(first, others).tolist() == expected != []


@pytest.mark.slow
def test_a_joiner_is_never_given_more_columns_than_its_tables_hold():
    """The orbit that completes a clique may bring far more columns than were lacking."""
    problem, random = Problem((2,) * 9, d=0), np.random.default_rng(0)
    images = RowAction(structure(problem, 8, "cycles 8").group).images
    joiner = Joiner(problem, images)
    orbit = level_sets(np.array([[0, 0, 0, 1, 1, 1, 0, 1]]), 2)
    columns = joiner.completed(orbit, 0.1, random)
    assert len(columns) > problem.k + 1
    assert oracle.detects((2,) * len(columns), 0, 2, levels_of(columns, 8).T.tolist())
    with pytest.raises(ValueError, match="more columns than the tables hold"):
        Joiner(problem, images[:1]).count_columns(columns)


@pytest.mark.parametrize(
    ("problem", "rows", "name", "work"),
    [
        (Problem((2,) * 28), 20, "cycles 6, 6, 3, 3, 1, 1", 0.3),
        (Problem((2,) * 32, d=0, t=3), 21, "cycles 9, 9, 3", 0.3),
        (Problem((3,) * 20, d=0), 15, "cycles 5, 5, 5", 0.3),
        pytest.param(Problem((2,) * 42), 24, "Z8 on the rows, with orbits 16, 8", 1, marks=SLOW),
        pytest.param(Problem((3,) * 52, d=0), 18, "with orbits 9, 9", 1, marks=SLOW),
    ],
    ids=str,
)
def test_orbits_of_columns_reach_the_published_sizes(problem, rows, name, work):
    named = [each for each in column_structures(problem, rows) if str(each).endswith(name)]
    trials = (each.attempt(1, 99, work, seed) for seed in range(5) for each in named)
    array = next(trial.array for trial in trials if trial.array)
    assert len(array) == rows
    strength, v = problem.t + problem.d, problem.levels[0]
    for columns in combinations(zip(*array, strict=True), strength):
        assert set(zip(*columns, strict=True)) == set(product(range(v), repeat=strength))


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        Problem((3,) * 10, d=0, t=3),
        Problem((4, 4, 4, 3, 3, 2, 2), d=0, t=3),
        Problem((3,) * 7, d=0, t=4),
        Problem((4,) * 9),
        Problem((3,) * 6, t=3),
        Problem((4,) * 6, separation=2),
    ],
    ids=str,
)
def test_hash_families_give_detecting_arrays(problem):
    families = covering_families(problem, 10_000)
    assert len(families) == 2
    for family in families:
        array = family.attempt(1, family.rows(5), 0.01, seed=0).array
        assert len(array) <= family.rows(4)
        assert detects(problem, array)


def test_a_structure_that_cannot_exist_gives_no_array():
    """Five points of the plane of order 3 always have three on a line."""
    assert CoveringFamily(Problem((3,) * 5, d=0, t=3), 3).attempt(1, 27, 0.01, 0).array is None
    cycles = structure(Problem((2,) * 12), 14, "cycles 6, 6, 2")
    assert cycles.attempt(1, 14, 0.02, 0).array is None
    structures = group_structures(Problem((3,) * 7), 23)
    assert not any(each.attempt(1, 23, 0.001, 0).array for each in structures[:40])


@pytest.mark.slow
def test_find_names_the_group_and_claims_nothing_from_its_failures():
    result = dtasat.find("5^20", method="anneal", work_limit=1.5, jobs=1)
    assert result.rows <= 105
    assert "a search under a group of order" in result.method
    assert not result.optimal and result.basis == "theorem"
