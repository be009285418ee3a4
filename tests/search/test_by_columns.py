"""Extension, against the solver and against both checkers."""

import math
from dataclasses import replace
from random import Random

import oracle
import pytest
from deciding import by_the_stand_alone_checker, decide
from mutation.searches import only

import dtasat
from dtasat.bounds import Bounds
from dtasat.classification.demands import Goal
from dtasat.classification.listing import ClassListing
from dtasat.methods.exact import by_columns, listings, premises
from dtasat.problem import Problem

pytestmark = pytest.mark.usefixtures("without_workers")


def its_array(problem, listing):
    array = next(listing.arrays(), None)
    if array:
        assert oracle.detects(problem.levels, problem.d, problem.t, array, problem.separation)
    return array


@pytest.mark.slow
def test_completing_any_layer_agrees_with_the_solver():
    random, answers = Random(0), []
    for _ in range(40):
        d, t = random.choice(((1, 1), (1, 1), (2, 1), (0, 2)))
        widths = [
            random.choice((2, 3, 3) if d < 2 else (3, 3, 4)) for _ in range(random.randint(5, 7))
        ]
        problem = Problem(tuple(widths), d, t, random.choice((1, 1, 1, 2)) if d == 1 else 1).core
        rows = problem.counting_bound + random.randrange(2)
        listing = by_columns.extension(problem, rows, premises.least_rows(problem, Bounds()), False)
        known = random.randint(1, 2)
        while not listing.is_finished:
            if listing._pass.action == "probe":
                listing._pass.action = "complete" if listing.columns >= known else "grow"
            batch = listing.next_batch(math.inf)
            listing.accept(batch, listings.work_on(batch))
        answers.append(bool(its_array(problem, listing)))
        assert answers[-1] == decide(problem, rows), (problem, rows)
    assert 8 < sum(answers) < 35


def test_the_answer_says_which_search_it_was():
    extended = dtasat.solve("3^8", 12, d=0, backend="sat", jobs=1)
    assert (extended.status, extended.basis) == ("none", "solver")
    assert "column by column" in extended.reason


@pytest.mark.parametrize(
    ("problem", "rows"),
    [
        (Problem((3,) * 5, d=0), 10),
        (Problem((2,) * 11, d=0), 6),
        (Problem((3, 3, 2, 2, 2), t=1), 7),
        (Problem((2,) * 5), 8),
        (Problem((3,) * 5, d=2, t=1), 10),
    ],
    ids=str,
)
def test_both_checkers_accept_its_proof(problem, rows, tmp_path):
    with only(by_columns.Extension, problem):
        options = {"d": problem.d, "t": problem.t, "without": "pair-counting"}
        answer = dtasat.solve(problem.levels, rows, proof=tmp_path, **options)
    assert answer.basis == "proof" and answer.reason.startswith("a search column by column")
    assert dtasat.check(tmp_path).valid and by_the_stand_alone_checker(tmp_path)[0] == 0


def test_a_listing_that_was_left_while_completing_keeps_its_layers():
    problem = Problem((3,) * 8, d=0)
    listing = by_columns.extension(problem, 12, (), with_maps=True)
    while not listing.is_finished:
        if listing._pass.action == "probe":
            listing._pass.action = "complete" if listing.columns == 4 else "grow"
        batch = replace(listing.next_batch(math.inf), budget=0.002)
        listing.accept(batch, listings.work_on(batch))
        if listing.record()["completed"]:
            break
    resumed = by_columns.extension(problem, 12, (), with_maps=True)
    resumed.resume(listing.record())
    assert (
        resumed.next_batch(math.inf).first == listing.record()["completed"] < len(listing.parents)
    )
    listing.go_on_here(math.inf)
    resumed = by_columns.extension(problem, 12, (), with_maps=True)
    resumed.resume(listing.record())
    assert resumed.is_finished and not resumed.parents
    assert resumed.recorded == listing.recorded and len(listing.recorded) == 4


@pytest.mark.parametrize("purpose", ["classes", "existence"])
@pytest.mark.parametrize("with_maps", [False, True])
def test_a_listing_goes_on_from_its_record(purpose, with_maps):
    goal = Goal(Problem((3,) * 7, d=0), 12, (3,) * 7)
    listing = ClassListing(goal, purpose, with_maps)
    for _ in range(4):
        batch = listing.next_batch(math.inf)
        listing.accept(batch, listings.work_on(batch))
    resumed = ClassListing(goal, purpose, with_maps)
    resumed.resume(listing.record())
    assert 0 < resumed.columns == listing.columns < 7
    resumed.go_on_here(math.inf)
    (array,) = resumed.arrays()
    assert oracle.detects(goal.widths, 0, 2, array)
