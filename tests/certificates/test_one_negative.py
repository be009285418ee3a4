"""A test has at most one ~ value, whether or not a reader has put that among the constraints."""

import json
from itertools import product

import pytest
from deciding import by_the_stand_alone_checker
from mutate_certificates import DATA, check_without_workers
from mutation import decide_claim

import dtasat
from dtasat.certificates.manifest import Certificate, Claim, dump_manifest
from dtasat.model import Factor, Model
from dtasat.problem import Problem
from dtasat.verification.definition import is_answer

pytestmark = pytest.mark.usefixtures("without_workers")

BARE = Problem((3, 2), d=0, negative=((0, 2), (1, 1)))
FIVE_ROWS = ((0, 0), (1, 0), (2, 0), (0, 1), (1, 1))
FACTORS = {"A": ["0", "1", "~2"], "B": ["0", "1", "~2"]}


def json_model(tmp_path, **record):
    (path := tmp_path / "model.json").write_text(json.dumps({"factors": FACTORS} | record))
    return path


def test_a_proof_that_needs_a_row_with_both_is_refused():
    folder = DATA / "faults" / "certificates" / "two-negatives"
    result, (status, said) = check_without_workers(folder), by_the_stand_alone_checker(folder)
    assert not result.valid and "proof by branching does not hold" in result.reason
    assert status == 1 and "does not follow from the problem" in said


@pytest.mark.parametrize(("array", "right"), [(FIVE_ROWS, True), ((*FIVE_ROWS, (2, 1)), False)])
def test_an_array_may_lack_a_row_with_both_and_may_not_have_one(tmp_path, array, right):
    assert is_answer(BARE, array) == right
    certificate = Certificate(BARE, Claim("exists", len(array)), array, ())
    (tmp_path / "certificate.json").write_bytes(dump_manifest(certificate))
    assert check_without_workers(tmp_path).valid == right
    assert by_the_stand_alone_checker(tmp_path)[0] == (0 if right else 1)


def test_a_json_model_has_the_rule(tmp_path):
    model = json_model(tmp_path, negative={"A": [2], "B": [2]})
    found = dtasat.find(model, d=0, proof=tmp_path / "proof")
    assert found.optimal and sorted(found.suite.array) == list(product(range(3), repeat=2))[:8]
    result = check_without_workers(tmp_path / "proof")
    assert result.valid and decide_claim.is_true(result.reason)


def test_so_has_a_model_that_no_reader_made():
    model = Model(tuple(Factor(name, (0, 1, 2), negative=(2,)) for name in "AB"))
    assert dtasat.find(model, d=0).rows == 8
    every_test = [{"A": a, "B": b} for a, b in product(range(3), repeat=2)]
    with pytest.raises(dtasat.InputError, match=r"test 9 breaks .* at most one ~ value"):
        dtasat.find(model, d=0, extend=every_test)


@pytest.mark.parametrize("d", [0, 1, 3])
def test_negative_values_on_one_factor_mean_what_they_do_in_pict(tmp_path, d):
    (pict := tmp_path / "model.txt").write_text("A: 0, 1, ~2\nB: 0, 1, 2\n{A, B} @ 2\n")
    same = json_model(tmp_path, negative={"A": [2]}, coverage=[[[0, 1], 2]])
    assert [dtasat.find(each, d=d, t=1).rows for each in (pict, same)] == [9, 9]


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ({"negative": {"A": [0, 1, 2]}}, "'A' has only ~ values"),
        ({"negative": {"A": [2, 2]}}, "for 'A' has an item twice"),
        ({"negative": {"A": [3]}}, "for 'A' is not a whole number from 0 to 2"),
        ({"negative": {"C": [0]}}, "'C', which is not a factor"),
        ({"coverage": [[[0, 0], 2]]}, "a sub-model has an item twice"),
        ({"coverage": [[[0, 2], 2]]}, "a sub-model is not a whole number from 0 to 1"),
        ({"coverage": [[[0, 1], 3]]}, "strength is not a whole number from 0 to 2"),
    ],
)
def test_json_is_held_to_what_the_other_readers_ensure(tmp_path, record, message):
    with pytest.raises(dtasat.InputError, match=f"model.json: .*{message}"):
        dtasat.read_model(json_model(tmp_path, **record))
