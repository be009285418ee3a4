"""Joining and extension, against the solver and against whole classifications."""

import math
from random import Random

import oracle
import pytest
from deciding import decide

import dtasat
from dtasat.bounds import Bounds
from dtasat.classification.demands import Goal, interleaved
from dtasat.classification.listing import ClassListing
from dtasat.methods.exact import by_columns, listings
from dtasat.problem import Problem

pytestmark = pytest.mark.usefixtures("without_workers")


def last_array(problem, some_listings):
    for listing in some_listings:
        listing.go_on_here(math.inf)
    assert listing.is_finished and listing.purpose != "classes"
    array = next(listing.arrays(), None)
    if array:
        assert oracle.detects(problem.levels, problem.d, problem.t, array, problem.separation)
    return array


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "rows", "exists"),
    [
        (Problem((2,) * 12), 14, False),
        (Problem((2,) * 5), 10, True),
        (Problem((2,) * 11), 12, True),
        (Problem((3, 2, 2, 2, 2)), 15, True),
        (Problem((3, 3, 3, 2, 2)), 20, False),
        (Problem((3, 3, 3, 2)), 18, True),
        (Problem((3, 3, 3, 3, 2)), 19, False),
        (Problem((3,) * 6), 18, True),
        (Problem((2,) * 5, t=3), 16, True),
        (Problem((2,) * 6, t=3), 20, False),
        (Problem((3,) * 4, d=2), 27, True),
        (Problem((3,) * 4, d=0, t=3), 27, True),
        (Problem((2,) * 4, separation=2), 16, True),
    ],
    ids=str,
)
def test_joining_gives_the_known_answer(problem, rows, exists):
    assert bool(last_array(problem, by_columns.joining(problem, rows, Bounds()))) == exists


@pytest.mark.parametrize(
    ("problem", "rows"),
    [(Problem((2,) * 7), 12), (Problem((3, 3, 2, 2)), 19), (Problem((3,) * 5), 18)],
    ids=str,
)
def test_the_slices_of_any_array_are_joined_however_they_are_written(problem, rows):
    random = Random(0)
    classes = ClassListing(Goal(problem, rows, interleaved(problem)), "classes")
    classes.go_on_here(math.inf)
    arrays = list(classes.arrays())
    assert arrays
    for array in random.choices(arrays, k=25):
        factor = random.choice((0, problem.k - 1))
        piece = problem.slice(factor)
        stack = []
        for level in range(problem.levels[factor]):
            own = [row[:factor] + row[factor + 1 :] for row in array if row[factor] == level]
            order = sorted(range(piece.k), key=lambda j: (-piece.levels[j], random.random()))
            names = [random.sample(range(width), width) for width in piece.levels]
            random.shuffle(own)
            stack += [(level, *(names[j][row[j]] for j in order)) for row in own]
        widths = problem.levels[factor], *piece.levels
        listing = ClassListing(by_columns._goal(problem, rows, widths, Bounds()), "stacks")
        listing.add_layer([b"".join(map(bytes, zip(*stack, strict=True)))], b"")
        assert last_array(problem, [listing]), array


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
        listing = ClassListing(
            by_columns._goal(problem, rows, problem.levels, Bounds()), "existence"
        )
        known = random.randint(1, 2)
        while not listing.is_finished:
            if listing._pass.action == "probe":
                listing._pass.action = "complete" if listing.columns >= known else "grow"
            batch = listing.next_batch(math.inf)
            listing.accept(batch, listings.work_on(batch))
        answers.append(bool(last_array(problem, [listing])))
        assert answers[-1] == decide(problem, rows), (problem, rows)
    assert 8 < sum(answers) < 35


def test_the_answers_say_which_search_it_was():
    joined = dtasat.solve("2^1 3^7", 24, backend="sat", jobs=1)
    assert (joined.status, joined.basis) == ("none", "solver") and "joining" in joined.reason
    extended = dtasat.solve("3^8", 12, d=0, backend="sat", jobs=1)
    assert (extended.status, extended.basis) == ("none", "solver")
    assert "column by column" in extended.reason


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
