"""A made-up product line of some hundred features, from the model to a fault's name."""

import math
from random import Random

import numpy as np
import pytest

import dtasat
from dtasat.methods import estimates

pytestmark = pytest.mark.usefixtures("without_workers")

PACKAGES = 40


@pytest.fixture
def model(tmp_path, monkeypatch):
    """Each package has a twin, two options and a choice of three. Some options need a package."""
    monkeypatch.setattr(estimates, "_COMPLETION_STEPS", 1_000)
    lines, random = ["features", " Root", "  optional"], Random(0)
    for n in range(PACKAGES):
        lines += [f"   P{n}", "    mandatory", f"     Core{n}", "    optional"]
        lines += [f"     A{n}", f"     B{n}", "    alternative", *(f"     {x}{n}" for x in "XYZ")]
    lines += ["constraints", *(f" A{n} => P{random.randrange(n)}" for n in range(1, PACKAGES))]
    (path := tmp_path / "line.uvl").write_text("\n".join(lines))
    with pytest.warns(dtasat.InputWarning, match="Root = false"):
        return dtasat.read_model(path)


def test_a_pairwise_suite_holds_every_valid_pair(model):
    found = dtasat.find(model, d=0, method="anneal", work_limit=0.7)
    holds = np.hstack([np.array(found.array), 1 - np.array(found.array)])
    pairs = np.triu(holds.T @ holds > 0, 1).sum()
    assert pairs == dtasat.describe(model).valid_interactions
    assert found.method == "annealing" and 16 <= found.rows <= 42


def test_a_long_wait_is_announced(model, monkeypatch):
    monkeypatch.setattr(estimates, "_CONDITIONS_LISTED_A_SECOND", 1e5)
    with pytest.warns(dtasat.InputWarning, match=r"roughly \d+ minutes.*-d 0"):
        assert dtasat.find(model, work_limit=0.3, time_limit=math.inf).rows is None


@pytest.mark.slow
def test_diagnose_covers_first_and_names_the_fault(model, monkeypatch):
    monkeypatch.setattr(estimates, "_CONDITIONS_LISTED_A_SECOND", 1e5)
    fault = {"B7": "true", "Y30": "false"}
    with pytest.warns(dtasat.InputWarning, match="the first suite only covers"):
        found = dtasat.diagnose(model, lambda x: not fault.items() <= x.items(), work_limit=0.3)
    assert [(cause.interaction, cause.confirmed) for cause in found.causes] == [(fault, True)]
    assert found.tests_run < 150 and not found.uncleared
