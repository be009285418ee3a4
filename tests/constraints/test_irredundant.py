"""Large constraints are reworded as few clauses, which have the same valid tests."""

from itertools import combinations, product
from random import Random

import pytest
from small_models import Case

import dtasat
from dtasat.constraints import irredundant
from dtasat.expression import among, any_of, rows_breaking
from dtasat.problem import Problem
from dtasat.search.checkpoint import open_checkpoint

pytestmark = pytest.mark.usefixtures("without_workers")


@pytest.fixture(autouse=True)
def small_constraints_are_reworded_too(monkeypatch):
    monkeypatch.setattr(irredundant, "_LEAST_SIZE", 0)


def valid_tests_of(problem):
    every = list(product(*map(range, problem.levels)))
    broken = rows_breaking(problem.constraints, every)
    return [test for n, test in enumerate(every) if not any(rows >> n & 1 for rows in broken)]


def test_the_valid_tests_stay():
    random, shortened = Random(0), 0
    for _ in range(150):
        levels = tuple(random.choice((2, 2, 3)) for _ in range(5))
        clauses = [
            any_of(among(j, [random.randrange(levels[j])]) for j in random.sample(range(5), size))
            for size in random.choices((2, 3, 4, 4), k=random.randint(1, 12))
        ]
        problem = Problem(levels, constraints=tuple(clauses))
        if tests := valid_tests_of(problem):
            reworded = irredundant.reworded(problem)
            assert valid_tests_of(reworded) == tests
            shortened += reworded is not problem
    assert shortened > 40


def test_a_chain_of_implications_loses_its_consequences():
    """A clause of three follows from the two-literal clauses between its first two factors."""
    chain = [any_of([among(j, [0]), among(j + 1, [1])]) for j in range(5)]
    implied = [
        any_of([among(a, [0]), among(b, [1]), among(6, [0])]) for a, b in combinations(range(6), 2)
    ]
    problem = Problem((2,) * 7, constraints=(*implied, *chain))
    assert set(irredundant.reworded(problem).constraints) == set(chain)


@pytest.mark.slow
def test_arrays_and_bounds_hold_for_the_model_as_given(tmp_path):
    for seed in range(25):
        case = Case(seed, tmp_path, 50, extras=False)
        found = dtasat.find(case.model, work_limit=0.3, **case.options)
        plain = dtasat.find(case.model, work_limit=0.3, without="simplifying", **case.options)
        assert case.detects(found.array) and found.lower_bound <= plain.rows, seed


def test_a_checkpoint_keeps_the_wording_that_it_began_with(tmp_path, monkeypatch):
    """The keys of its cubes depend on it. Earlier releases stored True, and reworded nothing."""
    model = dtasat.read_model("2^4", constraints=["[F1] = [F2];", "[F3] = 0 OR [F4] = 0;"])
    with open_checkpoint(tmp_path, model.problem(0, 2), None) as checkpoint:
        checkpoint.put("simplified", True)
    monkeypatch.setattr("dtasat.constraints.simplifying.reworded", None)
    assert dtasat.find(model, d=0, checkpoint=tmp_path, work_limit=1).optimal
    with pytest.raises(TypeError, match="not callable"):
        dtasat.find(model, d=0, checkpoint=tmp_path / "new", work_limit=1)
