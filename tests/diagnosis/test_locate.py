"""Planted faults, and suites that grow."""

from functools import cache
from itertools import combinations, product
from random import Random

import oracle
import pytest
from support import INSTANCES, STARMAIL

import dtasat
from dtasat import InputError

pytestmark = pytest.mark.usefixtures("without_workers")

SHAPES = [
    ((2, 3, 3, 3), 1, 2, 1),
    ((3, 4, 3, 3), 2, 2, 1),
    ((2, 2, 3, 2, 2), 1, 3, 1),
    ((4, 5, 4, 4), 3, 1, 1),
    ((3, 3, 3, 3), 1, 2, 2),
    ((2, 3, 2, 2), 1, 1, 3),
]


@cache
def suite_for(levels, d, t, separation):
    return dtasat.find(levels, d=d, t=t, separation=separation, work_limit=0.5).suite


def planted(random, suite, t, faults):
    every = [
        {factor.name: level for factor, level in zip(factors, levels, strict=True)}
        for factors in combinations(suite.model.factors, t)
        for levels in product(*(factor.levels for factor in factors))
    ]
    chosen = random.sample(every, faults)
    passed = [not any(fault.items() <= test.items() for fault in chosen) for test in suite.tests]
    return chosen, passed


@pytest.mark.slow
@pytest.mark.parametrize(("levels", "d", "t", "separation"), SHAPES)
def test_up_to_d_faults_are_located_and_more_never_are(levels, d, t, separation):
    suite, random = suite_for(levels, d, t, separation), Random(0)
    for faults in list(range(d + 3)) * 15:
        chosen, passed = planted(random, suite, t, faults)
        for skipped in random.sample(range(len(passed)), random.randrange(separation)):
            passed[skipped] = None
        diagnosis = dtasat.locate(suite, outcomes=passed, d=d, t=t, separation=separation)
        if faults > d:
            assert (diagnosis.status, diagnosis.faults) == ("unexplained", ())
            assert all(fault in diagnosis.suspects for fault in chosen)
        else:
            assert diagnosis.status == ("located" if faults else "no-faults")
            assert sorted(map(str, diagnosis.faults)) == sorted(map(str, chosen))
            assert diagnosis.guaranteed


def test_a_single_level_is_pointed_out():
    suite = dtasat.read_suite(STARMAIL)
    passed = [test["Client type"] != "Basic" for test in suite.tests]
    diagnosis = dtasat.locate(suite, outcomes=passed)
    assert diagnosis.status == "unexplained"
    assert diagnosis.single_levels == ({"Client type": "Basic"},)


def test_a_failure_that_nothing_explains_is_named():
    diagnosis = dtasat.locate(STARMAIL, outcomes=[number != 7 for number in range(1, 19)])
    assert (diagnosis.status, diagnosis.unexplained_tests) == ("unexplained", ("7",))


def test_no_guarantee_with_a_test_not_run():
    diagnosis = dtasat.locate(STARMAIL, outcomes=[True] * 17 + [None])
    assert (diagnosis.guaranteed, diagnosis.not_run) == (False, ("18",))


def test_no_guarantee_from_a_suite_that_is_not_detecting():
    diagnosis = dtasat.locate(INSTANCES / "examples" / "shop-pairwise.csv")
    assert not diagnosis.guaranteed
    assert "not (1,2)-detecting" in diagnosis.reason


def test_zero_and_one_need_to_be_explained():
    digits = [str(int(entry.outcome == "F")) for entry in dtasat.read_suite(STARMAIL).entries]
    with pytest.raises(InputError, match="--pass-value"):
        dtasat.locate(STARMAIL, outcomes=digits)
    assert dtasat.locate(STARMAIL, outcomes=digits, pass_value=0) == dtasat.locate(STARMAIL)
    assert dtasat.locate(STARMAIL, outcomes=digits, pass_value=1).status == "unexplained"


def test_extending_keeps_the_tests_their_order_and_their_outcomes():
    model = INSTANCES / "examples" / "shop.txt"
    given = dtasat.read_suite(INSTANCES / "examples" / "shop-pairwise.csv", model)
    found = dtasat.find(model, extend=given)
    kept = len(given.array)
    assert found.optimal
    assert (found.array[:kept], found.suite.entries[:kept]) == (given.array, given.entries)
    # An invoice needs a member.
    valid = oracle.valid_tests(given.model.widths, lambda row: row[1] != 1 or row[3] == 1)
    assert oracle.detects_under(given.model.widths, 1, 2, valid, found.array)


@pytest.mark.parametrize("seed", range(4))
def test_an_optimal_extension_is_optimal_by_brute_force(seed):
    levels = 2, 3, 2
    fixed = oracle.random_array(Random(seed), levels, 4)
    found = dtasat.find(levels, t=1, extend=fixed)
    assert found.optimal and found.array[:4] == fixed
    assert oracle.detects(levels, 1, 1, found.array)
    assert not oracle.exists(levels, 1, 1, found.rows - 1, fixed=fixed)


def test_a_detecting_suite_needs_no_extension():
    found = dtasat.find(INSTANCES / "examples" / "starmail.txt", extend=STARMAIL)
    assert (found.rows, found.optimal) == (18, True)
