"""The proofs of searches and of pair counting, inside certificates of other kinds."""

import json

import pytest
from deciding import by_the_stand_alone_checker

import dtasat

pytestmark = [pytest.mark.usefixtures("without_workers"), pytest.mark.slow]


def methods_of_a_valid(folder):
    assert dtasat.check(folder).valid and by_the_stand_alone_checker(folder)[0] == 0
    return {
        x["method"] for x in json.loads((folder / "certificate.json").read_bytes())["refutations"]
    }


@pytest.mark.parametrize(
    ("model", "options", "method"),
    [
        ("3^8", {"extend": [[0] * 8, [1] * 8]}, "pairs"),
        ("3^7", {"d": 2, "locating": True, "method": "auto"}, "pairs"),
        ("3,1,3,3,3,3,3,3,3,1", {"d": 0, "t": 3, "without": "exact-from-above"}, "crossing"),
        ("3^8", {"d": 0, "without": "pair-counting"}, "columns"),
    ],
)
def test_in_a_range(model, options, method, tmp_path):
    dtasat.find(model, proof=tmp_path, work_limit=2, **({"method": "exact"} | options))
    assert method in methods_of_a_valid(tmp_path)


def test_a_size_that_only_some_of_the_factors_rule_out(tmp_path):
    """The program for all of them would be too large, and so would the formula."""
    model = "2^9 3^9 4^20"
    assert dtasat.solve(model, 50, proof=tmp_path).status == "none"
    assert "pairs" in methods_of_a_valid(tmp_path)
    assert model in dtasat.check(tmp_path).reason
