"""Crossing slices alone: against known answers, the solver, stored arrays and both checkers."""

import json
import math
from dataclasses import replace
from random import Random
from types import SimpleNamespace

import oracle
import pytest
from benchmarks.controls import crossed, own_slices
from catalogue.data import load
from deciding import by_the_stand_alone_checker, decide
from mutation.searches import lose_the_cases, only
from refuting import crossing_plans, listed_slices
from support import INSTANCES

import dtasat
from dtasat.crossing import index, sharing
from dtasat.crossing.plans import crossing_is_sound, plans
from dtasat.crossing.sampling import _ends_of_runs, sample_search
from dtasat.crossing.sharing import CrossingSearch
from dtasat.methods.exact import by_crossing
from dtasat.methods.exact.by_crossing import Crossing
from dtasat.problem import Problem

pytestmark = pytest.mark.usefixtures("without_workers")


def solved(problem, rows, **options):
    question = {"d": problem.d, "t": problem.t, "separation": problem.separation}
    with only(Crossing, problem):
        answer = dtasat.solve(problem.levels, rows, backend="sat", **question, **options)
    if answer.array:
        assert oracle.detects(
            problem.levels, problem.d, problem.t, answer.array, problem.separation
        )
    return answer


def slices_for(problem, rows):
    return listed_slices(crossing_plans(problem, rows)[0], math.inf)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "rows", "status"),
    [
        (Problem((2,) * 12), 14, "none"),
        (Problem((2,) * 11), 12, "found"),
        (Problem((3, 2, 2, 2, 2)), 15, "found"),
        (Problem((3, 3, 3, 2, 2)), 20, "none"),
        (Problem((3, 3, 3, 3, 2)), 19, "none"),
        (Problem((3,) * 6), 18, "found"),
        (Problem((2,) * 6, t=3), 20, "none"),
        (Problem((3,) * 4, d=2), 27, "found"),
        (Problem((3,) * 5, d=0, t=3), 32, "none"),
        (Problem((3,) * 6, d=0, t=3), 33, "found"),
        (Problem((2,) * 4, separation=2), 16, "found"),
        (Problem((2,) * 7, d=0, t=6), 64, "found"),
        (Problem((4,) * 6, d=0, t=3), 64, "found"),
    ],
    ids=str,
)
def test_the_known_answers(problem, rows, status):
    assert solved(problem, rows).status == status


@pytest.mark.parametrize(
    ("problem", "rows"),
    [
        (Problem((3,) * 5, d=0, t=3), 31),
        (Problem((3, 3, 3, 3, 2)), 19),
        pytest.param(Problem((2,) * 7, d=0, t=4, separation=2), 32, marks=pytest.mark.slow),
        pytest.param(Problem((3,) * 5, d=2), 33, marks=pytest.mark.slow),
        pytest.param(Problem((2,) * 8, d=0, t=6), 84, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_both_checkers_accept_its_proof(problem, rows, tmp_path):
    assert solved(problem, rows, proof=tmp_path).basis == "proof"
    manifest = json.loads((tmp_path / "certificate.json").read_bytes())
    assert (manifest["version"], manifest["refutations"][-1]["method"]) == (4, "crossing")
    assert dtasat.check(tmp_path).valid and by_the_stand_alone_checker(tmp_path)[0] == 0


@pytest.mark.slow
def test_random_types_against_the_solver_and_both_checkers(tmp_path):
    random, statuses = Random(0), []
    while len(statuses) < 40:
        d, t, separation = random.choice([(1, 2, 1)] * 4 + [(0, 3, 1), (0, 3, 2), (1, 2, 2)])
        widths = random.choices(
            (2, 3), (2, 1) if separation == 1 else (1, 0), k=random.randint(4, 6)
        )
        problem = Problem(tuple(widths), d, t, separation).core
        rows, folder = problem.counting_bound + random.randrange(4), tmp_path / str(len(statuses))
        if (
            rows > 21
            or (answer := solved(problem, rows, proof=folder, work_limit=2)).status == "unknown"
        ):
            continue
        statuses.append(answer.status)
        assert (answer.status == "found") == decide(problem, rows), (problem, rows)
        assert dtasat.check(folder).valid and by_the_stand_alone_checker(folder)[0] == 0
    assert 8 < statuses.count("none") < 32


@pytest.mark.slow
def test_a_stored_array_is_found_again_from_its_own_scrambled_slices():
    random, entries = Random(0), load(INSTANCES / "catalogue").entries
    small = [
        p
        for p, x in entries.items()
        if x.array and x.rows <= 40 and crossing_is_sound(p.core, x.rows)
    ]
    outcomes = []
    for problem in random.sample(small, 30):
        slices = own_slices(problem.core, problem.to_core(entries[problem].cells), random)
        outcomes.append(crossed(slices, work=0.3, work_of_a_case=0.3))
        assert outcomes[-1] is not True, problem
    assert outcomes.count(False) > 8


def whole_search(slices, budget):
    """Its number of batches, its nodes and its work."""
    search, batches = CrossingSearch(slices, with_proof=False), 0
    while batch := search.next_batch():
        batch = replace(batch, budget=max(budget(), batch.parts[0].least_budget))
        search.accept(batch, sharing.work_on(batch))
        batches += 1
    assert search.is_finished and search.share_done == pytest.approx(1)
    return batches, search.nodes, search.work


@pytest.mark.slow
def test_the_cases_are_the_same_wherever_the_batches_end():
    slices, random = slices_for(Problem((3,) * 5, d=0, t=3), 33), Random(0)
    batches, nodes, work = whole_search(slices, lambda: 1e6)
    more_batches, same_nodes, _ = whole_search(slices, lambda: random.random() * work / 400)
    assert more_batches > 3 * batches and set(nodes) == set(same_nodes) != set()


@pytest.mark.slow
def test_a_search_whose_index_is_full_has_a_proof_too(tmp_path, monkeypatch):
    monkeypatch.setattr(index, "_MOST_ENTRIES", 1)
    assert solved(Problem((3,) * 5, d=0, t=3), 31, proof=tmp_path).status == "none"
    assert dtasat.check(tmp_path).valid


@pytest.mark.slow
def test_roots_that_share_an_index(tmp_path, monkeypatch):
    monkeypatch.setattr("dtasat.crossing.slices._INDEXES", 2)
    assert solved(Problem((3,) * 5, d=0, t=3), 32, proof=tmp_path).status == "none"
    assert dtasat.check(tmp_path).valid
    assert solved(Problem((3,) * 5, d=0, t=3), 33).status == "found"


def test_cases_that_the_solver_refutes(tmp_path, monkeypatch):
    """The one factor of two levels crosses nothing."""
    problem = Problem((3, 3, 3, 3, 2))
    monkeypatch.setattr(by_crossing, "plans", lambda *question: plans(*question)[-1:])
    assert solved(problem, 20, proof=tmp_path).status == "none"
    assert json.loads((tmp_path / "certificate.json").read_bytes())["refutations"][-1]["leaves"]
    assert dtasat.check(tmp_path).valid and by_the_stand_alone_checker(tmp_path)[0] == 0


def test_a_sample_is_near_the_work_of_the_search():
    slices = slices_for(Problem((3,) * 7, d=0, t=3), 38)
    _, _, work = whole_search(slices, lambda: 1e6)
    for seed in range(3):
        assert work / 3 < sample_search(slices, work / 2, seed).work < 3 * work


def test_with_many_classes_a_sample_takes_fewer_roots():
    """Each root needs room for an index of all classes. Without it, no estimate came at all."""
    few, many = (SimpleNamespace(members=[()] * count) for count in (100, 30_000))
    assert len(_ends_of_runs(many, 4)) <= 4 < 50 < len(_ends_of_runs(few, 4))


@pytest.mark.slow
def test_a_search_goes_on_from_its_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(sharing, "_LEAST_BUDGET", 0.002)
    problem, batches = Problem((3,) * 7, d=0, t=3), []
    options = {"proof": tmp_path / "proof", "checkpoint": tmp_path / "state"}
    accept = CrossingSearch.accept

    def accept_a_few(search, batch, results):
        accept(search, batch, results)
        if results[0].reached != batch.parts[0].start:
            batches.append(batch.parts[0][:2])
            if len(batches) in (8, 16):
                raise KeyboardInterrupt

    monkeypatch.setattr(CrossingSearch, "accept", accept_a_few)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            solved(problem, 38, **options)
    assert (
        solved(problem, 38, **options).status == "none" and dtasat.check(tmp_path / "proof").valid
    )
    assert len(set(batches)) == len(batches) > 16

    next((tmp_path / "proof").glob("*.crossing.gz")).unlink()
    assert (
        solved(problem, 38, **options).status == "none" and dtasat.check(tmp_path / "proof").valid
    )


def test_a_proof_that_does_not_check_is_no_answer(tmp_path):
    with lose_the_cases(None), pytest.raises(RuntimeError, match="a case is missing"):
        solved(Problem((2,) * 5), 10, proof=tmp_path)
    assert not (tmp_path / "certificate.json").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "d", "t", "rows"),
    [("3^8", 0, 3, 38), ("3^7", 0, 3, 38), ("3^9", 1, 2, 26), ("3^7", 2, 2, 41), ("3^7", 1, 3, 59)],
)
def test_it_takes_its_turn_in_a_plain_solve(name, d, t, rows):
    answer = dtasat.solve(name, rows, d=d, t=t, work_limit=8)
    assert answer.status == "none" and answer.reason.startswith("crossing")


@pytest.mark.slow
def test_it_takes_its_turn_in_find():
    found = dtasat.find("2^5 3^4", work_limit=30)
    assert (found.rows, found.optimal) == (27, True) and "crossing" in found.lower_bound_reason


@pytest.mark.slow
def test_it_does_not_hold_up_an_array_at_the_counting_bound():
    """One of its plans has over 30,000 classes."""
    assert dtasat.find("3^3 4^2", d=2, method="exact", work_limit=4).optimal
