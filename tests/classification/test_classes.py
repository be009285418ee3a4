"""Classes of arrays, and the cases that exact search makes of them."""

import csv
from itertools import combinations_with_replacement, product
from math import factorial, inf, prod
from random import Random

import oracle
import pytest
from oracle import relabellings
from pysat.solvers import Glucose4
from support import NO_TIME, run, run_json

import dtasat
from dtasat.bounds import Bounds, slice_factors
from dtasat.classification.demands import Goal
from dtasat.classification.listing import ClassListing
from dtasat.encodings.cnf import cell_variable, encode
from dtasat.encodings.openings import slice_of
from dtasat.encodings.question import Cube, Question
from dtasat.methods.annealing.method import descent_round
from dtasat.problem import BLANK, Problem
from dtasat.solvers.backends import attempt

pytestmark = pytest.mark.usefixtures("without_workers")


def orbit(problem, array):
    return {tuple(sorted(image)) for image in relabellings(problem, array, range(problem.k))}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("levels", "d", "t", "separation", "rows"),
    [
        ((2, 2, 2), 1, 1, 1, 6),
        ((3, 2, 2), 1, 1, 1, 7),
        ((2, 2, 2, 2), 1, 1, 1, 6),
        ((2, 2, 2), 1, 2, 1, 10),
        ((2, 3, 2), 0, 2, 1, 7),
        ((3, 3), 2, 1, 1, 10),
        ((2, 2, 2), 1, 1, 2, 9),
        ((2, 2, 2, 2), 0, 2, 1, 4),
    ],
)
def test_the_orbits_of_the_classes_are_all_the_arrays(levels, d, t, separation, rows):
    """Those with a row of zeros, that is: every orbit has some, and they are far fewer."""
    tests = list(product(*map(range, levels)))
    every = ((tests[0], *rest) for rest in combinations_with_replacement(tests, rows - 1))
    arrays = {array for array in every if oracle.detects(levels, d, t, array, separation)}
    found = dtasat.classify(levels, rows, d=d, t=t, separation=separation, jobs=1)
    orbits = [{x for x in orbit(Problem(levels), each) if tests[0] in x} for each in found.arrays]
    assert set().union(*orbits) == arrays and sum(map(len, orbits)) == len(arrays)
    assert (found.status, found.classes) == ("found" if arrays else "none", len(orbits))


def test_orbit_counting_against_a_plain_count():
    """Columns of 3^3 with t = 1 in 7 rows: no level's rows may lie within another's."""
    rows, problem = 7, Problem((3, 3, 3), t=1)
    columns = {
        frozenset(sum(1 << r for r in range(rows) if column[r] == s) for s in range(3))
        for column in product(range(3), repeat=rows)
        if min(map(column.count, range(3))) >= 2
    }
    fits = {
        a: {b for b in columns if all(x & ~y and y & ~x for x in a for y in b)} for a in columns
    }
    plain = sum(len(fits[a] & fits[b]) for a in columns for b in fits[a]) * factorial(3) ** 3
    counted = 0
    for array in dtasat.classify(problem.levels, rows, t=1, jobs=1).arrays:
        repeats = prod(factorial(array.count(row)) for row in set(array))
        counted += len(orbit(problem, array)) * factorial(rows) // repeats
    assert counted == plain > 0


def test_the_command_counts_and_says_when_it_is_cut_short():
    assert run_json("classify", "2^11", "-n", 12, "-d", 0, "-t", 3)["classes"] == 1
    cut = run_json("classify", "3^9", "-n", 14, "-t", 1, "--time-limit", NO_TIME, status=3)
    assert (cut["status"], cut["classes"], cut["arrays"]) == ("unknown", None, [])


def sliced(problem, rows):
    for factor in slice_factors(problem):
        least = Bounds(lemmas=False).strongest(slice_of(problem, factor)).rows
        yield Question(problem, rows, sliced=(factor, least))


@pytest.mark.parametrize(
    ("problem", "minimum"),
    [
        (Problem((2,) * 5), 10),
        (Problem((3, 2, 2, 2, 2)), 15),
        (Problem((3, 3, 3, 2, 2)), 21),
        (Problem((3,) * 5, d=0), 11),
        (Problem((2,) * 5, t=3), 16),
        (Problem((3,) * 4, d=2), 27),
    ],
    ids=str,
)
def test_cases_from_classes_give_the_known_minimum(problem, minimum):
    for rows in (minimum - 1, minimum):
        for question in sliced(problem, rows):
            cubes = (Cube(question, *case) for case in enumerate(question.listing().cases))
            assert any(attempt(cube, "sat", 100).array for cube in cubes) == (rows == minimum)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "rows"),
    [(Problem((2,) * 4), 11), (Problem((3, 2, 2, 2)), 15), (Problem((3, 3, 2), d=0), 10)],
    ids=str,
)
def test_every_array_falls_into_a_listed_cube(problem, rows):
    for seed in range(3):
        array = descent_round(problem, None, None, rows, seed).found
        array += oracle.random_array(Random(seed), problem.levels, rows - len(array))
        images = orbit(problem, array)
        for question in sliced(problem, rows):
            assert any(holds_one(layout, images) for layout in question.listing().cases)


def holds_one(layout, images):
    """Can the solver put the rows of some image into an order that the case allows?"""
    problem, formula = layout.problem, encode(layout)
    top = sorted(row for row in layout.pinned if len(row) == problem.k and BLANK not in row)
    for image in (x for x in images if all(x.count(row) >= top.count(row) for row in top)):
        places = range(len(image))
        chosen = {both: formula.variables + 1 + n for n, both in enumerate(product(places, places))}
        with Glucose4(bootstrap_with=formula.clauses) as solver:
            for source, row in enumerate(image):
                solver.add_clause([chosen[source, place] for place in places])
                for place, (j, s) in product(places, enumerate(row)):
                    solver.add_clause([-chosen[source, place], cell_variable(problem, place, j, s)])
                for other, place in product(range(source), places):
                    solver.add_clause([-chosen[source, place], -chosen[other, place]])
            if solver.solve():
                return True
    return False


def test_the_counts_of_kokkala_and_others():
    """Strength-2 covering arrays with 12 rows and 2 to 8 ternary columns (arXiv 1901.03594)."""
    counts = []
    for k in range(2, 9):
        listing = ClassListing(Goal(Problem((3,) * k, d=0), 12, (3,) * k), "classes")
        listing.go_on_here(inf)
        counts.append(len(listing.parents))
    assert counts == [7, 134, 987, 891, 13, 1, 0]


@pytest.mark.parametrize(
    ("levels", "rows", "index", "classes"), [("3^4", 27, 3, 711), ("4^3", 32, 2, 44)]
)
def test_the_counts_of_oapackage(levels, rows, index, classes):
    assert dtasat.classify(levels, rows, index=index).classes == classes


def test_the_classes_are_written_to_a_folder_or_to_one_table(tmp_path):
    asked = "classify", "2^4", "-n", 9
    found = run_json(*asked, "-o", tmp_path / "all")
    arrays = [dtasat.read_suite(x, "2^4").array for x in sorted((tmp_path / "all").iterdir())]
    assert [list(map(list, array)) for array in arrays] == found["arrays"]
    assert "is not empty" in run(*asked, "-o", tmp_path / "all").stderr
    path = tmp_path / "all.csv"
    assert run(*asked, "-o", path).returncode == 0
    table = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["Class"] for row in table] == ["1"] * 9 + ["2"] * 9
    assert [int(row["Automorphisms"]) for row in table[::9]] == found["automorphisms"]
