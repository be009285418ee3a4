"""A wrong "none exists" is the worst fault, and a proof checker cannot see one that starts here."""

from collections import Counter
from hashlib import sha256
from itertools import combinations_with_replacement, product
from operator import itemgetter
from random import Random

import oracle
import pytest
from deciding import decide
from oracle import relabellings
from pysat.solvers import Glucose4

from dtasat.choices import BACKENDS, SYMMETRIES
from dtasat.encodings.cases import list_cases
from dtasat.encodings.cnf import cell_variable, encode
from dtasat.encodings.conditions import estimated_clauses
from dtasat.encodings.layout import single_layout, unordered_layout
from dtasat.encodings.question import Question
from dtasat.encodings.versions import ENCODING_1
from dtasat.methods.annealing.method import descent_round
from dtasat.problem import Problem


def satisfiable(layout, array=()):
    cells = [
        cell_variable(layout.problem, r, j, s)
        for r, row in enumerate(array)
        for j, s in enumerate(row)
    ]
    with Glucose4(bootstrap_with=encode(layout).clauses) as solver:
        return solver.solve(cells)


def threshold(problem, start=1):
    return next(rows for rows in range(start, 200) if decide(problem, rows))


TINY = [
    Problem((2, 2, 2), 1, 1),
    Problem((2, 3, 2), 1, 1),
    Problem((2, 2, 2, 2), 1, 1),
    Problem((2, 1, 3), 1, 1),
    Problem((2, 2, 2), 1, 2),
    Problem((2, 3, 2), 1, 2),
    Problem((3, 3), 2, 1),
    Problem((4, 3), 2, 1),
    Problem((4, 4), 3, 1),
    Problem((2, 2, 2, 2), 1, 3),
    Problem((2, 3), 3, 2),
    Problem((2, 2), 1, 1, separation=2),
    Problem((2, 2, 2), 1, 1, separation=2),
    Problem((2, 2), 1, 2, separation=2),
    Problem((2, 2, 2), 1, 1, fixed=((1, 1, 1), (1, 1, 1), (0, 1, 1))),
    Problem((2, 3, 2), 1, 1, fixed=((1, 2, 0), (1, 2, 1), (1, 0, 1), (1, 1, 0))),
]


@pytest.mark.slow
@pytest.mark.parametrize("problem", TINY, ids=str)
def test_every_back_end_and_symmetry_agrees_with_brute_force(problem):
    least = threshold(problem, max(1, len(problem.fixed)))
    for rows in (least - 1, least):
        expected = oracle.exists(
            problem.levels, problem.d, problem.t, rows, problem.separation, problem.fixed
        )
        for backend, symmetry in product(BACKENDS, SYMMETRIES):
            if symmetry != "none" or expected or rows < 11:  # Pigeonholes are too hard without.
                assert decide(problem, rows, backend, symmetry) == expected, (backend, symmetry)


def random_problem(seed):
    random = Random(seed)
    while True:
        d, t, separation = random.randint(1, 3), random.randint(1, 3), random.choice([1, 1, 1, 2])
        levels = tuple(
            random.choice([d + 1, d + 1, d + 2]) for _ in range(t + random.randint(1, 3))
        )
        problem = Problem(levels, d, t, separation)
        small = problem.counting_bound <= (16 if problem.k > t + 1 else 32) // d
        if small or (problem.k == t + 1 and problem.counting_bound <= 27):
            return problem


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_back_ends_agree_on_the_threshold(seed):
    problem = random_problem(seed)
    least = threshold(problem, problem.counting_bound)
    for backend, symmetry in product(BACKENDS, SYMMETRIES):
        assert symmetry == "none" or not decide(problem, least - 1, backend, symmetry)
        if symmetry != "none" or least <= 12:
            assert decide(problem, least, backend, symmetry)
    for rows in (least - 1, least, least + 1):
        assert satisfiable(single_layout(problem.core, rows, "full")) == (rows >= least)


@pytest.mark.slow
@pytest.mark.parametrize(("d", "t"), list(product((1, 2, 3), repeat=2))[:-1])
def test_back_ends_meet_the_papers_theorem_for_one_factor_more_than_the_strength(d, t):
    problem = Problem((d + 1,) * t + (d + 1 + (t < 3),), d, t)
    for backend, symmetry in product(BACKENDS, ("lex", "full")):
        assert decide(problem, problem.counting_bound, backend, symmetry)
        assert not decide(problem, problem.counting_bound - 1, backend, symmetry)


@pytest.mark.parametrize("seed", range(12))
def test_the_clauses_state_the_definition(seed):
    problem, random = random_problem(seed).core, Random(seed)
    good = descent_round(problem, None, None, problem.counting_bound + 8, seed).found
    for array in (good, good[1:], (*good[2:], *oracle.random_array(random, problem.levels, 2))):
        expected = oracle.detects(problem.levels, problem.d, problem.t, array, problem.separation)
        assert satisfiable(unordered_layout(problem, len(array)), array) == expected


def in_layout(layout, rows):
    """The rows sorted into the layout's blocks, or None if they do not fit them."""
    t = layout.problem.t
    rest = sorted(rows, key=itemgetter(*layout.significance))
    placed = []
    for pinned in layout.pinned:
        row = next((row for row in rest if not pinned or row[:t] == pinned), None)
        if row is None:
            return None
        rest.remove(row)
        placed.append(row)
    return placed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "rows"),
    [
        (Problem((2, 2, 2, 2, 2)), 12),
        (Problem((3, 2, 2, 2)), 15),
        (Problem((3, 3, 3, 2)), 21),
        (Problem((3, 3, 2, 2), t=1), 8),
        (Problem((3, 3, 3), d=2, t=1), 12),
        (Problem((2, 2, 2, 2), separation=2), 17),
    ],
    ids=str,
)
def test_no_array_is_lost_to_symmetry_breaking(problem, rows):
    """Every array, not just some array, has an image that the clauses accept."""
    for seed in range(2):
        array = descent_round(problem, None, None, rows, seed).found
        array += oracle.random_array(Random(seed), problem.levels, rows - len(array))
        assert len(array) == rows
        images = list(relabellings(problem, array, range(problem.k)))
        for symmetry in ("lex", "full"):
            question = Question(problem, rows, symmetry)
            layouts = question.listing().cases
            assert any(accepts_one(layout, images) for layout in layouts), (seed, symmetry)
        assert accepts_one(single_layout(problem, rows, "full"), images)


def accepts_one(layout, images):
    placed = {tuple(each) for image in images if (each := in_layout(layout, image))}
    with Glucose4(bootstrap_with=encode(layout).clauses) as solver:
        return any(
            solver.solve(
                [
                    cell_variable(layout.problem, r, j, s)
                    for r, row in enumerate(array)
                    for j, s in enumerate(row)
                ]
            )
            for array in placed
        )


@pytest.mark.parametrize(
    ("levels", "t", "surplus"),
    [
        ((3, 3, 2), 2, 4),
        ((4, 3, 2), 2, 3),
        ((2, 2, 2, 2), 3, 4),
        ((3, 2, 2, 2), 3, 3),
        ((4, 2), 1, 5),
    ],
)
def test_there_is_one_case_for_each_class_of_count_tables(levels, t, surplus):
    problem = Problem(levels, t=t)

    def normal_form(case):
        return min(tuple(sorted(image)) for image in relabellings(problem, case, range(t)))

    tuples = product(*map(range, levels[:t]))
    classes = set(map(normal_form, combinations_with_replacement(tuples, surplus)))
    rows = problem.counting_bound + surplus
    assert Counter(map(normal_form, list_cases(problem, rows))) == Counter(classes)

    least = [problem.counting_bound // width + (width <= surplus) for width in levels[:t]]
    balanced = {
        case
        for case in classes
        if all(
            width > surplus or len({row[j] for row in case}) == width
            for j, width in enumerate(levels[:t])
        )
    }
    assert set(map(normal_form, list_cases(problem, rows, least))) == balanced


@pytest.mark.parametrize("seed", range(10))
def test_the_size_estimate_is_of_the_right_order(seed):
    problem = random_problem(seed).core
    rows = problem.counting_bound + 2
    clauses = len(encode(unordered_layout(problem, rows)).clauses)
    assert clauses / 2 < estimated_clauses(problem, rows) < 8 * clauses


def test_encoding_1_has_not_changed():
    """Stored certificates depend on every clause. A change needs a new encoding."""
    digest = sha256()
    problems = [*TINY, Problem((4, 3, 3, 2, 2)), Problem((3, 3, 3, 3), 2), Problem((2,) * 5, 1, 3)]
    for problem, symmetry, spare in product(problems, SYMMETRIES, (0, 3)):
        core = problem.core
        rows = max(core.counting_bound, len(core.fixed)) + spare
        slices = (
            tuple(rows // width for width in core.levels[: core.t]) if 1 < core.t < core.k else ()
        )
        layouts = Question(core, rows, symmetry, slices, encoding=ENCODING_1).listing().cases
        cases = list_cases(core, rows, slices) if symmetry == "full" else None
        for case, layout in zip([None] if cases is None else cases, layouts, strict=True):
            digest.update(repr((case, encode(layout).clauses)).encode())
    assert digest.hexdigest()[:16] == "cc744570b8bf4c8f"
