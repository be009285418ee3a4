"""Annealing a few factors at a time, against the definition."""

from dataclasses import replace
from itertools import combinations, product
from random import Random

import oracle
import pytest

import dtasat
from dtasat.expression import among, any_of
from dtasat.methods.annealing.growing import grown
from dtasat.methods.greedy import first_array
from dtasat.problem import Problem

pytestmark = pytest.mark.usefixtures("without_workers")


def test_its_arrays_have_a_row_fewer_and_are_detecting():
    """The factors that are left out lie between constrained ones, and before an auxiliary one."""
    random, found = Random(0), 0
    for seed in range(12):
        levels, auxiliary = (3, 2, 2, 2, 2, 2, 2), random.choice(((), (6,)))
        rules = any_of([among(0, [0, 1]), among(3, [1])]), any_of([among(3, [0]), among(6, [1])])
        d, t, separation = random.choice(((0, 2, 1), (0, 2, 2), (0, 3, 1), (1, 1, 1), (1, 2, 1)))
        problem = replace(Problem(levels, d, t, separation), constraints=rules, auxiliary=auxiliary)
        best, k = first_array(problem, seed)[0], len(problem.covered)
        if (array := grown(problem, best, [2, 4, 5], 0.05, seed)) is not None:
            every = product(*map(range, levels))
            tests = [x for x in every if (x[0] < 2 or x[3] == 1) and (x[3] == 0 or x[6] == 1)]
            shown = sorted({x[:k] for x in tests}), [row[:k] for row in array]
            assert len(array) == len(best) - 1 and set(array) <= set(tests)
            assert oracle.detects_under(levels[:k], d, t, *shown, separation)
            found += 1
    assert found > 6


def test_it_shrinks_an_array_by_itself():
    rule, off = "[F1] = 0 OR [F2] = 1;", ["annealing"]
    found = dtasat.find("2^26", d=0, constraints=rule, method="anneal", work_limit=1, without=off)
    assert found.rows == 8 and "a few factors at a time" in found.method
    columns = list(zip(*found.array, strict=True))
    pairs = [len(set(zip(a, b, strict=True))) for a, b in combinations(columns, 2)]
    assert pairs == [3] + [4] * 324
