"""`solve --estimate`. The clock is taken out of it, so that its seconds are units of work."""

import math

import pytest
from support import run_json

import dtasat
from dtasat.api import answers
from dtasat.classification.demands import Goal
from dtasat.classification.listing import ClassListing
from dtasat.classification.sampling import sample_listing
from dtasat.problem import Problem
from dtasat.search.run import Run


@pytest.fixture
def by_work(monkeypatch, without_workers):
    seconds = property(lambda run: run.pool.work, lambda run, value: None)
    monkeypatch.setattr(Run, "seconds", seconds, raising=False)


def estimate_with(effort, monkeypatch, *question, **options):
    monkeypatch.setattr(answers.estimate, "__defaults__", (effort,))
    return dtasat.solve(*question, estimate=True, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rows", "options", "effort", "source"),
    [
        ("4^9", 36, {}, 0.4, "crossing"),
        ("3^2 4^6", 9, {"t": 1}, 0.05, "column by column"),
        ("2^1 3^4", 21, {"symmetry": "lex"}, 0.5, "cubes"),
    ],
)
def test_the_range_holds_the_real_work(name, rows, options, effort, source, by_work, monkeypatch):
    said = estimate_with(effort, monkeypatch, name, rows, backend="sat", **options)
    real = sum(each.work for each in dtasat.solve(name, rows, backend="sat", **options).methods)
    least, most = said.estimated_range
    assert said.status == "unknown" and source in said.reason
    assert least <= min(real, said.estimated_seconds) and max(real, said.estimated_seconds) <= most


def test_a_sample_of_a_listing_is_near_its_work():
    listing = ClassListing(Goal(Problem((3,) * 5, d=0), 12, (3,) * 5), "classes")
    expected = sample_listing(listing.sample(0.2, 0), 0)
    listing.go_on_here(math.inf)
    assert listing.work / 4 < expected < 4 * listing.work


def test_a_quick_question_gets_its_answer_and_no_folder_is_touched(tmp_path, by_work):
    folders = {"proof": tmp_path / "proof", "checkpoint": tmp_path / "state"}
    answer = dtasat.solve("2^1 3^4", 19, estimate=True, **folders)
    assert (answer.status, answer.basis) == ("none", "solver") and "proof" in answer.notes[0]
    assert answer.estimated_range == (answer.estimated_seconds,) * 2 and not any(tmp_path.iterdir())
    assert dtasat.solve("2^1 3^3", 18, estimate=True).status == "found"
    assert dtasat.solve("2^1 3^4", 19).estimated_seconds is None


def test_a_limit_leaves_no_estimate(by_work):
    answer = dtasat.solve("4^9", 39, estimate=True, work_limit=0.01)
    assert (answer.status, answer.estimated_seconds) == ("unknown", None)


def test_the_command():
    said = run_json("solve", "2^1 3^3", "-n", 17, "--estimate")
    assert (said["basis"], said["estimated_seconds"], said["estimated_range"]) == (
        "theorem",
        0,
        [0, 0],
    )
