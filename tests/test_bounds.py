from itertools import combinations_with_replacement

import pytest
from deciding import decide

import dtasat
from dtasat.bounds import Bounds
from dtasat.problem import Problem
from dtasat.result import Argument


@pytest.mark.parametrize(
    ("model", "options", "rows", "words"),
    [
        ("2^1 3^3", {}, 18, "counting bound"),
        ("3^3 4^2", {"d": 2}, 48, "counting bound"),
        ("2^4 5^1", {}, 25, "slice bound"),
        ("3^7", {}, 24, "slice bound"),
        ("2,1,3", {"d": 5}, 6, "counting bound"),
        ("2^3", {"separation": 2}, 16, "counting bound"),
        ("2^16", {"t": 1}, 8, "Kleitman"),
    ],
)
def test_bound_and_reason(model, options, rows, words):
    bound = dtasat.bound(model, **options)
    assert bound.lower_bound == rows
    assert words in bound.reason


def test_the_papers_conditions_are_listed():
    assert any("at most 10 factors" in each.reason for each in dtasat.bound("5^11").arguments)
    assert any("2^u 3^k w^1" in each.reason for each in dtasat.bound("2^2 3^2 7^1").arguments)


def test_no_array_names_the_factor_and_a_remedy():
    bound = dtasat.bound({"OS": ["a", "b", "c"], "Cache": ["on", "off"], "DB": [1, 2, 3]}, d=2)
    assert bound.lower_bound is None
    assert "Cache" in bound.reason and "Lower d to 1" in bound.reason


SMALL = [
    *(
        Problem(levels, t=1)
        for k in (3, 5, 6)
        for levels in combinations_with_replacement((4, 3, 2), k)
    ),
    *(
        Problem((w, *rest))
        for w, most in ((3, 6), (4, 5))
        for k in range(3, most + 1)
        for rest in combinations_with_replacement((3, 2), k)
    ),
    *(Problem((2,) * k, t=t) for t in (1, 2) for k in (4, 5, 11)),
    Problem((3, 3, 3), separation=3),
    Problem((4, 3, 3), d=2, t=1, separation=2),
    Problem((3, 2, 2, 2), fixed=((0, 0, 0, 0), (0, 0, 1, 1), (0, 0, 0, 1), (0, 0, 1, 0))),
]


@pytest.mark.slow
def test_the_solver_confirms_every_theorem():
    for problem in SMALL:
        assert not decide(problem, Bounds().strongest(problem).rows - 1), problem


def test_a_refutation_carries_over_to_more_factors_and_to_nothing_else():
    bounds = Bounds(lemmas=False)
    bounds.learn(Problem((3, 3, 3, 3, 2)), Argument(23, "refuted", "solver"))
    assert bounds.strongest(Problem((3, 3, 3, 3, 2, 2))).rows == 23
    assert bounds.strongest(Problem((3, 3, 3, 3, 3))).rows == 18
    assert bounds.strongest(Problem((3, 3, 3, 3, 2), t=1)).rows == 6
    bounds.learn(Problem((3, 3, 3), fixed=((0, 0, 0),) * 9), Argument(25, "refuted", "solver"))
    assert bounds.strongest(Problem((3, 3, 3))).rows == 18
