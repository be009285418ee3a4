"""Any Python value can be a level, and comes back as itself."""

import itertools
from decimal import Decimal
from random import Random

import numpy as np
import pytest

import dtasat
from dtasat import InputError, Suite, TooLargeError


class Broken:
    def __str__(self):
        raise RuntimeError


AWKWARD = [
    *(None, "None", "", " ", "\t", "\n", "a", " a", "a ", "A", "a\r\nb", "a\nb", "a\tb", "a,b"),
    *(1, "1", '"1"', 1.0, "1.0", True, "True", Decimal(1), 0, False, 0.0, -0.0, "01", 10**5000),
    *(float("nan"), "nan", float("inf"), b"", b"\0", "\0", "\ud800", "\u200b", "\xa0", "\uffff"),
    *([], [1], [True], "[1]", {}, {"a": 1}, {"x", "y"}, (), np.eye(2), np.zeros(2000)),
    *('"', '""', '"a"', "'", "=1", "'=1", "-", "*", "~a", "# a", "#REF!", "\\t", "_x005F_a"),
    *("x" * 200_000, "x" * 200_001, object(), object(), lambda: 0, lambda: 1, Broken(), int),
]


def suite_of(values):
    model = dtasat.read_model({"v": values, "w": ["p", "q"]})
    return Suite.empty(model).extended_to(tuple(itertools.product(range(len(values)), range(2))))


def samples(count):
    random = Random(17)
    return [AWKWARD, *(random.sample(AWKWARD, random.randint(2, 4)) for _ in range(count))]


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([None, True, 2.5, "a b", (1, 2)], ("None", "True", "2.5", "a b", "(1, 2)")),
        (["", "\t", " a", "a"], ('""', '"\\t"', '" a"', "a")),
        ([1, "1", True, 1.0], ("1", '"1"', "True", "1.0")),
        ([1, Decimal(1)], ("1", "Decimal('1')")),
        ([object(), object()], ("<object object>", "<object object> #2")),
    ],
)
def test_how_values_are_shown(values, texts):
    assert dtasat.read_model({"v": values}).factors[0].levels == texts


def test_the_values_stay_the_objects_that_were_given():
    (factor,) = dtasat.read_model({"v": AWKWARD}).factors
    assert all(kept is given for kept, given in zip(factor.values, AWKWARD, strict=True))
    assert len(set(factor.levels)) == len(AWKWARD)
    assert list(map(factor.level_of, AWKWARD)) == list(range(len(AWKWARD)))


@pytest.mark.parametrize("values", [[1, 1], [[1], [1]], [float("nan"), float("nan")], ["", ""]])
def test_one_value_twice_is_refused(values):
    with pytest.raises(InputError, match="twice"):
        dtasat.read_model({"v": values})


def test_endless_values_are_refused():
    with pytest.raises(TooLargeError):
        dtasat.read_model({"v": itertools.count()})


@pytest.mark.slow
@pytest.mark.parametrize(("ending", "count"), [("csv", 60), ("tsv", 60), ("json", 30), ("xlsx", 3)])
def test_through_a_file(tmp_path, ending, count):
    for values in samples(count):
        suite, path = suite_of(values), tmp_path / f"suite.{ending}"
        dtasat.write_suite(suite, path, overwrite=True)
        assert dtasat.read_suite(path, suite.model).array == suite.array, suite.model.factors[0]


def test_through_dicts():
    for values in samples(30):
        suite = suite_of(values)
        assert dtasat.verify(suite.tests, {"v": values, "w": ["p", "q"]}, d=0).detecting


@pytest.mark.parametrize("with_model", [True, False])
@pytest.mark.parametrize("culprit", [1, "1", "", "\t"], ids=repr)
def test_a_fault_is_named_by_its_value(culprit, with_model):
    suite = suite_of([1, "1", "", "\t", None, [2]])
    passed = [test["v"] is not culprit for test in suite.tests]
    model = suite.model if with_model else None
    (fault,) = dtasat.locate(suite.tests, model, outcomes=passed, t=1).faults
    assert fault["v"] is culprit


def test_a_suite_that_was_read_without_its_model(tmp_path):
    suite = suite_of([1, "1", ""])
    dtasat.write_suite(suite, tmp_path / "s.csv")
    read = dtasat.read_suite(tmp_path / "s.csv")
    outcomes = [row[0] != 0 for row in suite.array]
    assert dtasat.locate(read, suite.model, outcomes=outcomes, t=1).faults == ({"v": 1},)


def test_a_missing_key_is_not_the_empty_string():
    with pytest.raises(InputError, match="row 2, column 1: the level of 'v' is missing"):
        dtasat.verify([{"v": "a", "w": 1}, {"w": 2}], {"v": ["", "a"], "w": [1, 2]})


def test_other_programs_write_values_without_our_quotes(tmp_path):
    (path := tmp_path / "s.csv").write_text("v,w\n,p\n a,q\n")
    assert dtasat.read_suite(path, {"v": ["", " a"], "w": ["p", "q"]}).array == ((0, 0), (1, 1))


def test_a_search_needs_no_value_to_be_hashed_or_pickled():
    values = [lambda: 0, [1], float("nan")]
    tests = dtasat.find({"v": values, "w": [1, True]}, d=0).tests
    assert {(id(test["v"]), type(test["w"])) for test in tests} == set(
        itertools.product(map(id, values), (int, bool))
    )
