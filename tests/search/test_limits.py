"""Time and work limits, size limits, and settings of the user's environment."""

import os

import pytest
from support import INSTANCES, NO_TIME, run_json

import dtasat
from dtasat.deadline import counting_from_now, seconds_used
from dtasat.gates import Formula
from dtasat.solvers.sat import SatSolver

SHOP = INSTANCES / "examples" / "shop.txt"


@pytest.mark.parametrize("model", ["2^3 3^7 4^5", SHOP])
@pytest.mark.parametrize("limit", ["time_limit", "work_limit"])
def test_find_has_an_array_however_short_the_limit(model, limit):
    found = dtasat.find(model, **{limit: NO_TIME})
    assert dtasat.verify(found.suite).detecting and found.lower_bound <= found.rows


def test_the_quick_array_does_not_replace_a_better_one_in_the_checkpoint(tmp_path):
    best = dtasat.find("3^4 6^1", checkpoint=tmp_path)
    assert dtasat.find("3^4 6^1", checkpoint=tmp_path, time_limit=NO_TIME).array == best.array


def test_the_time_spent_in_reading_counts(monkeypatch):
    """Reading takes an hour here, so a limit of half an hour is over before the search begins."""
    monkeypatch.setattr("dtasat.workers.supervisor.seconds_used", lambda: 3_600.0)
    assert "time limit" in dtasat.solve("2^15", 16, backend="sat", time_limit=1_800).reason


def test_the_outermost_call_starts_the_clock(monkeypatch):
    ticks = iter([10.0, 25.0])
    monkeypatch.setattr("dtasat.deadline.time", type("Clock", (), {"monotonic": ticks.__next__}))
    with counting_from_now(), counting_from_now():
        assert seconds_used() == 15
    assert seconds_used() == 0


def test_classify_refuses_what_it_could_never_hold():
    with pytest.raises(dtasat.TooLargeError, match="classes"):
        dtasat.classify("8^3", 120, t=1)


def test_a_listing_stops_at_too_many_classes(monkeypatch):
    monkeypatch.setattr("dtasat.classification.listing.MAX_CLASSES", 100)
    found = dtasat.classify("3^5", 12, d=0, jobs=1)
    assert (found.status, found.classes) == ("unknown", None) and "too many" in found.reason


def test_the_users_options_for_cadical_are_neither_used_nor_lost(monkeypatch, tmp_path):
    monkeypatch.setenv("CADICAL_BINARY", "0")
    monkeypatch.setenv("CADICAL_LRAT", "true")
    with SatSolver(Formula(1)):
        assert (os.environ["CADICAL_BINARY"], os.environ["CADICAL_LRAT"]) == ("0", "true")
    assert dtasat.solve("2^1 3^4", 18, proof=tmp_path).basis == "proof"


def test_kernels_are_compiled_although_the_user_has_disabled_numba():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    arguments = "find", "3^7", "--method", "anneal", "--work-limit", 0.1
    assert run_json(*arguments, env=environment)["method"].startswith("annealing")
