from itertools import combinations

import numpy as np
import oracle
import pytest
from benchmarks.algorithm1 import algorithm_1

from dtasat.methods.annealing import state as state_module
from dtasat.methods.annealing.annealer import ALWAYS_MOVE
from dtasat.methods.annealing.descent import annealer_for, completed
from dtasat.methods.annealing.method import descent_round
from dtasat.methods.starts import balanced
from dtasat.problem import Problem, as_array

PROBLEMS = [
    Problem((4, 3, 3, 2, 2, 2)),
    Problem((3,) * 5, d=2),
    Problem((5, 4, 4, 4), d=3, t=1),
    Problem((3, 2, 2, 2, 2), t=3),
    Problem((3, 3, 2, 2), separation=2),
    Problem((4, 3, 3, 3), d=2, t=1, separation=3),
    Problem((9, 8, 3, 2, 2), fixed=((0, 0, 0, 0, 0), (8, 7, 2, 1, 1))),
    Problem((5,) * 100 + (2,) * 20, t=1),
]


def detects(problem, array):
    return oracle.detects(problem.levels, problem.d, problem.t, array, problem.separation)


@pytest.mark.parametrize("problem", PROBLEMS, ids=str)
def test_the_incremental_tables_match_a_recount(problem):
    random, rows = np.random.default_rng(0), problem.counting_bound - 1 + problem.k // 20
    annealer = annealer_for(problem, balanced(problem, rows, random), random)
    annealer.run(ALWAYS_MOVE, 0.05)
    fresh = annealer_for(problem, annealer.array, random)
    assert annealer.state.counters.moves_made > 20
    assert annealer.cost == fresh.cost > 0
    assert np.array_equal(annealer.state.loss, fresh.state.loss)
    assert np.array_equal(annealer.state.gain, fresh.state.gain)


def test_the_cost_counts_the_violated_conditions():
    problem, random = Problem((4, 3, 3, 3), d=2), np.random.default_rng(0)
    array = balanced(problem, 30, random)
    pairs = [(j, s) for j, width in enumerate(problem.levels) for s in range(width)]
    violated = sum(
        all(any(array[row, j] == s for j, s in hiding) for row in rows)
        for interaction, rows in oracle.row_sets(problem.levels, 2, array).items()
        for hiding in combinations([p for p in pairs if p[0] not in dict(interaction)], 2)
    )
    assert annealer_for(problem, array, random).cost == violated


@pytest.mark.parametrize("problem", PROBLEMS, ids=str)
def test_descent_gives_detecting_arrays(problem):
    found = descent_round(problem, None, None, problem.counting_bound, seed=1).found
    assert found[: len(problem.fixed)] == problem.fixed
    assert detects(problem, found)


def test_the_greedy_start_adds_rows_and_outlasts_a_full_list(monkeypatch):
    monkeypatch.setattr(state_module, "_MAX_VIOLATED", 8)
    problem, random = Problem((4, 3, 3, 3, 3), d=2), np.random.default_rng(0)
    annealer, _ = completed(problem, balanced(problem, 5, random), random)
    assert detects(problem, annealer.array.tolist())


def test_emptying_a_full_list_is_not_success(monkeypatch):
    monkeypatch.setattr(state_module, "_MAX_VIOLATED", 2)
    monkeypatch.setattr("dtasat.methods.annealing.rounds._LEAST_WORK", 0.02)
    problem = Problem((3,) * 6)
    too_few = problem.counting_bound - 1
    start = as_array(balanced(problem, too_few, np.random.default_rng(0)).tolist())
    plain = descent_round(problem, start, None, too_few, seed=0)
    assert plain.found is None and plain.cost > 0


@pytest.mark.slow
def test_algorithm_1():
    problem = Problem((3, 2, 2, 2))
    assert detects(problem, algorithm_1(problem, 12, seed=0, most_swaps=10**7))
    assert algorithm_1(problem, 11, seed=0, most_swaps=10**4) is None
