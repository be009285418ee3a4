"""The pair-counting program has a solution wherever an array exists, and its dual is checked."""

from itertools import product
from random import Random

import pytest
from catalogue.data import load
from deciding import decide
from support import INSTANCES

import dtasat
from dtasat.bounds import Bounds
from dtasat.encodings.pair_counts import UNIT, LinearSystem, PairCounts, estimated_unknowns
from dtasat.problem import Problem
from dtasat.solvers.pair_counting import most_rows_refuted, refute

pytestmark = pytest.mark.usefixtures("without_workers")


def least_rows(problem):
    return {widths: x.rows for widths, x in Bounds().rows_of_interactions(problem).items()}


def is_refuted(problem, rows):
    return refute(PairCounts(problem, rows, least_rows(problem)).system)[0]


def test_no_stored_array_is_refuted():
    entries = load(INSTANCES / "catalogue").entries
    stored = [(p.core, e.rows) for p, e in entries.items() if e.rows and p.t < p.k]
    assert all(Bounds().strongest(problem).rows <= rows for problem, rows in stored)
    for problem, rows in stored:
        if problem.is_plain and estimated_unknowns(problem, rows) < 700:
            assert not is_refuted(problem, rows), problem


@pytest.mark.slow
def test_the_solver_confirms_it_for_any_parameters():
    random, refuted = Random(1), 0
    for _ in range(150):
        d, t = random.choice(((0, 2), (1, 1), (2, 1), (1, 2)))
        widths = (random.choice((3, 3, 4) if d == 2 else (2, 3, 3)) for _ in range(8 - t - d))
        problem = Problem(tuple(widths), d, t, random.choice((1, 1, 2)) if t == 1 else 1).core
        if is_refuted(problem, problem.counting_bound):
            refuted += 1
            assert not decide(problem, problem.counting_bound), problem
    assert refuted > 30


@pytest.mark.parametrize("q", [3, 4, 5])
def test_it_has_the_papers_condition_for_one_level_count(q):
    assert is_refuted(Problem((q,) * (2 * q + 1)), 2 * q * q)
    assert not is_refuted(Problem((q,) * 2 * q), 2 * q * q)


@pytest.mark.parametrize(("levels", "bound"), [((3,) * 16, 30), ((4,) * 20, 52), ((5,) * 20, 76)])
def test_bounds_past_a_dozen_factors(levels, bound):
    problem = Problem(levels)
    rows = Bounds().strongest(problem).rows
    assert most_rows_refuted(problem, rows, None, least_rows(problem)) == bound - 1


def test_no_multipliers_refute_a_system_that_has_a_solution():
    random, refuted = Random(0), 0
    for _ in range(300):
        system = LinearSystem()
        unknowns = [UNIT, system.unknown(3), system.unknown(3)]
        for _ in range(random.randint(1, 3)):
            add = random.choice((system.zero, system.at_least_zero))
            add((x, random.randint(-3, 3)) for x in unknowns)

        def holds(values, system=system):
            sums = (sum(values[x] * n for x, n in each.items()) for each in system.constraints)
            kinds = zip(sums, system.is_equation, strict=True)
            return all(total == 0 or (total > 0 and not equal) for total, equal in kinds)

        has_solution = any(holds((1, a, b)) for a, b in product(range(4), repeat=2))
        for _ in range(30):
            if system.is_refuted_by([random.randint(-3, 3) for _ in system.constraints]):
                refuted += 1
                assert not has_solution
    assert refuted > 100


@pytest.mark.slow
def test_find_reports_what_bound_does():
    for model in ("2^4 3^7", "3^16"):
        bound = dtasat.bound(model).lower_bound

        def stop_there(progress, bound=bound):
            if progress.lower_bound >= bound:
                raise KeyboardInterrupt

        assert dtasat.find(model, work_limit=6, progress=stop_there).lower_bound >= bound >= 27
