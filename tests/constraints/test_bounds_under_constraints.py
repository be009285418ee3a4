"""Plain parts and exclusive interactions, against the minimum by brute force."""

from random import Random

import oracle
import pytest

import dtasat
from dtasat.bounds import Bounds
from dtasat.constraints.exclusive import exclusive_interactions
from dtasat.constraints.parts import unconstrained_parts
from dtasat.expression import among, any_of, negation
from dtasat.problem import Problem
from dtasat.solvers.cover import smallest_cover

pytestmark = pytest.mark.usefixtures("without_workers")


def random_problem(random):
    levels = sorted((random.choice((2, 2, 3)) for _ in range(random.randint(4, 5))), reverse=True)
    forbidden = [
        [(j, random.randrange(levels[j])) for j in random.sample(range(len(levels)), size)]
        for size in random.choices((1, 2, 2, 2, 3), k=random.randint(1, 4))
    ]
    rules = tuple(any_of([negation(among(j, [s])) for j, s in each]) for each in forbidden)
    tests = oracle.valid_tests(
        levels, lambda test: not any(all(test[j] == s for j, s in each) for each in forbidden)
    )
    d, t = random.choice(((0, 2), (1, 1), (1, 2), (1, 2), (2, 1), (2, 2)))
    return Problem(tuple(levels), d, t, random.choice((1, 1, 2)), constraints=rules), tests


@pytest.mark.slow
def test_no_bound_exceeds_an_array(monkeypatch):
    monkeypatch.setattr("dtasat.constraints.exclusive._STEPS", 150)
    random, gains = Random(0), {"parts": 0, "exclusive": 0}
    for _ in range(80):
        problem, tests = random_problem(random)
        if not tests:
            continue
        array = smallest_cover(problem, 0, 0.2, 0).array
        plain = problem.levels, problem.d, problem.t
        assert oracle.detects_under(*plain, tests, array, problem.separation)
        bounds = Bounds()
        counted = bounds.strongest(problem).rows
        bounds.learn_parts(problem, unconstrained_parts(problem))
        found = bounds.strongest(problem).rows, exclusive_interactions(problem)[0]
        for name, rows in zip(gains, found, strict=True):
            assert rows <= len(array), (name, problem)
            gains[name] += rows > counted
    assert min(gains.values()) >= 5, gains


def test_bound_uses_both():
    model = {name: [0, 1] for name in "ABCDEFGHIJKLMNOPQ"}
    one_rule = dtasat.bound(model, d=0, constraints=["[A] = 0 OR [B] = 0;"])
    assert one_rule.lower_bound == 8 and "leave free" in one_rule.reason
    at_most_one = [f"[{a}] = 0 OR [{b}] = 0;" for a in model for b in model if a < b]
    exclusive = dtasat.bound(model, d=0, constraints=at_most_one)
    assert exclusive.lower_bound == 17 and "no valid test holds two" in exclusive.reason
