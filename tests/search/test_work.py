"""Every kind of task counts its work, and stops when it has had its allowance."""

from functools import partial
from itertools import combinations
from random import Random

import pytest

import dtasat
from dtasat import work
from dtasat.api.starting import first_suite
from dtasat.constraints import validity
from dtasat.constraints.parts import plain_parts
from dtasat.constraints.simplifying import simplify
from dtasat.encodings.cover import as_cover
from dtasat.encodings.layout import lex_layout
from dtasat.encodings.question import Cube, Question
from dtasat.expression import among, any_of
from dtasat.methods.annealing.method import descent_round
from dtasat.methods.annealing.rounds import RoundSettings
from dtasat.methods.constructions.method import constructed
from dtasat.methods.greedy import first_array
from dtasat.methods.regions.tasks import exclusive_round, refute_sizes, repair_round
from dtasat.methods.two_stage.method import next_draft
from dtasat.problem import Problem
from dtasat.properties import LOCATING
from dtasat.solvers.backends import attempt
from dtasat.solvers.pair_counting import most_rows_refuted
from dtasat.work import Allowance, Finished, GivenUp, metered

pytestmark = pytest.mark.usefixtures("without_workers")


def random_clauses(factors, count):
    random = Random(0)
    return [
        [(j, random.randrange(2)) for j in random.sample(range(factors), 3)] for _ in range(count)
    ]


def constrained(factors, count, d):
    clauses = (any_of(among(j, [s]) for j, s in each) for each in random_clauses(factors, count))
    return Problem((2,) * factors, d, constraints=tuple(clauses))


def cube(problem, rows):
    return Cube(Question(problem, rows, "lex"), 0, lex_layout(problem, rows))


MODEL, LARGE_LOCATING = constrained(40, 60, d=1), Problem((3,) * 34, t=1, property=LOCATING)
PREPARING = {
    "simplifying": lambda: simplify(MODEL),
    "plain parts": lambda: plain_parts(MODEL, [None, 0, 1]),
    "set cover": lambda: as_cover(constrained(11, 12, d=1)),
    "greedy array": lambda: first_array(Problem((5,) * 30), 0),
    "two stages": lambda: next_draft(MODEL, None, 0, 0),
    "construction": lambda: constructed(Problem((6, 4, 3, 3, 3, 3)), True),
    "count tables": lambda: Question(Problem((4,) * 5), 40).listing(),
    "pair counting": lambda: most_rows_refuted(Problem((4,) * 12), 36, None, {(4,): 8, (4, 4): 2}),
    "formula": lambda: attempt(cube(Problem((3,) * 12), 30), "sat", 8),
    "constrained formula": lambda: attempt(cube(MODEL, 30), "sat", 8),
    "locating formula": lambda: attempt(cube(LARGE_LOCATING, 8), "sat", 8),
    "CP-SAT model": lambda: attempt(cube(Problem((3,) * 12), 30), "cpsat", 8),
}


@pytest.mark.parametrize("name", PREPARING)
@pytest.mark.parametrize("allowance", [Allowance(turn=0.001), Allowance(in_all=0.001)])
def test_a_task_without_a_result_so_far_is_given_up(name, allowance):
    validity._kept.cache_clear()
    outcome = metered(PREPARING[name], allowance)
    assert isinstance(outcome, GivenUp)
    assert outcome.work < 0.01 and outcome.needed > 0.001


def test_a_task_that_was_given_up_leaves_no_wrong_answer_behind():
    problem = constrained(14, 35, d=0)
    validity._kept.cache_clear()
    pairs = [1 << a | 1 << b for a, b in combinations(range(28), 2)]
    expected = [validity.valid_tests(problem).companions(each) for each in pairs]
    validity._kept.cache_clear()
    tests, interruptions = validity.valid_tests(problem), 0
    for each, companions in zip(pairs, expected, strict=True):
        turn = 1e-5
        while isinstance(x := metered(partial(tests.companions, each), Allowance(turn)), GivenUp):
            turn, interruptions = 1.5 * turn, interruptions + 1
        assert x.result == companions
    assert interruptions > 100


def test_the_solver_stops_at_the_limit_and_splits_its_cube():
    outcome = metered(partial(attempt, cube(LARGE_LOCATING, 8), "sat", 8), Allowance(in_all=0.3))
    assert isinstance(outcome, Finished) and outcome.result.children
    assert 0.25 < outcome.work < 0.5


@pytest.mark.parametrize("backend", ["sat", "cpsat"])
def test_at_the_end_of_its_turn_the_solver_leaves_its_cube_whole(backend):
    task = partial(attempt, cube(Problem((3,) * 7), 23), backend, 8)
    assert isinstance(metered(task, Allowance(turn=0.3)), GivenUp)


def test_annealing_stops_at_the_limit_and_keeps_its_array():
    problem = Problem((4,) * 12)
    start, _ = first_array(problem, 0)
    task = partial(descent_round, problem, start, None, 1, 0, RoundSettings(least_work=50))
    outcome = metered(task, Allowance(in_all=0.05))
    assert len(outcome.result.found) < len(start) and 0.05 <= outcome.work < 0.07


@pytest.mark.parametrize("name", ["tabu", "linear", "pinning", "region", "repair"])
def test_the_methods_that_start_from_an_array_stop_at_the_limit(name):
    problem = constrained(40, 60, d=0)
    array, _ = first_array(problem, 0)
    tasks = {
        "tabu": partial(exclusive_round, problem, array, (), "tabu", 2, 50, 0),
        "linear": partial(exclusive_round, problem, array, (), "linear", 2, 50, 0),
        "pinning": partial(refute_sizes, problem, array, (), (), range(99), 50, False, 0),
        "region": partial(refute_sizes, problem, array, (0,), (), range(99), 50, False, 0),
        "repair": partial(repair_round, problem, array, (), 8, 1, 50, 0),
    }
    # Glucose may run on to its next restart, and how far that is differs between its builds.
    most = 0.5 if name == "pinning" else 0.2
    assert metered(tasks[name], Allowance(in_all=0.1)).work < most


def test_outside_a_task_nothing_is_stopped():
    work.charge(1e9)
    assert work.affordable(5) == 5


def as_dimacs(path, factors, count):
    lines = (
        " ".join(str(j + 1 if s else -j - 1) for j, s in each) + " 0"
        for each in random_clauses(factors, count)
    )
    path.write_text(f"p cnf {factors} {count}\n" + "\n".join(lines) + "\n")
    return path


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
def test_exact_search_does_not_starve_annealing(tmp_path):
    model = as_dimacs(tmp_path / "model.cnf", 120, 300)
    annealed = dtasat.find(model, d=0, method="anneal", work_limit=0.8)
    assert dtasat.find(model, d=0, work_limit=0.8).rows <= 1.1 * annealed.rows


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
def test_a_first_suite_gets_more_work_if_there_is_none(tmp_path, monkeypatch):
    monkeypatch.setattr("dtasat.api.starting._WORK_IF_THERE_IS_NONE", (0.02, 1.5))
    model = dtasat.read_model(as_dimacs(tmp_path / "model.cnf", 600, 100))
    assert dtasat.find(model, d=0, work_limit=0.01).status == "unknown"
    with pytest.warns(dtasat.InputWarning, match="gave no suite, so it was 1.5"):
        suite = first_suite(model, model.problem(0, 2), None, 0, None, 0.01)
    assert dtasat.verify(suite, d=0).detecting


def test_solve_knows_what_bound_knows():
    assert dtasat.bound("4^12").lower_bound == 42
    assert dtasat.solve("4^12", 41, work_limit=4).status == "none"
