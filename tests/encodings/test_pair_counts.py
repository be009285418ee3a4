"""The pair-counting program has a solution wherever an array exists, and its dual is checked."""

import json
from itertools import product
from random import Random

import check_certificate as stand_alone
import pytest
from catalogue.data import load
from deciding import by_the_stand_alone_checker, decide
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


@pytest.mark.parametrize(("d", "separation"), [(1, 3), (4, 1)])
def test_blocks_that_are_too_small_for_the_problem_get_no_upper_limit(d, separation):
    """A certificate may state any bounds for them that are true, however weak."""
    problem = Problem((6, 6, 6), d, 1, separation)
    weak = PairCounts(problem, 60, {(6,): 2})
    assert not refute(weak.system)[0]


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
    assert most_rows_refuted(problem, rows, None, least_rows(problem))[0] == bound - 1


def test_no_multipliers_refute_a_system_that_has_a_solution():
    random, refuted = Random(0), 0
    for _ in range(300):
        system = LinearSystem()
        unknowns = [UNIT, system.unknown(3), system.unknown(3)]
        for number in range(random.randint(1, 3)):
            add = random.choice((system.zero, system.at_least_zero))
            add((number,), ((x, random.randint(-3, 3)) for x in unknowns))

        def holds(values, system=system):
            kinds = (
                (sum(values[x] * n for x, n in terms.items()), not name.endswith(">"))
                for name, terms in system.constraints.items()
            )
            return all(total == 0 or (total > 0 and not equal) for total, equal in kinds)

        has_solution = any(holds((1, a, b)) for a, b in product(range(4), repeat=2))
        for _ in range(30):
            if system.is_refuted_by({name: random.randint(-3, 3) for name in system.constraints}):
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


def stand_alone_accepts(problem, rows, least, multipliers):
    theirs = stand_alone.Problem(problem.levels, problem.d, problem.t, problem.separation)
    own = stand_alone.PairCounts(tuple(least.items()), multipliers)
    try:
        stand_alone.require_dual(stand_alone.Refutation(theirs, rows, "pairs", own=own), None)
    except stand_alone.InvalidError:
        return False
    return True


@pytest.mark.parametrize(
    ("problem", "rows", "enough"),
    [
        (Problem((3, 3, 2, 2), t=1), 6, 7),
        (Problem((3,) * 7), 18, 24),
        (Problem((3, 2, 2, 2, 2)), 12, 15),
        (Problem((3,) * 6, d=2), 32, 45),
        (Problem((3,) * 7, d=0, t=3), 33, 39),
    ],
    ids=str,
)
def test_both_checkers_take_a_dual_and_no_edit_of_it_refutes_an_array(
    problem, rows, enough, monkeypatch
):
    monkeypatch.setattr(stand_alone, "require_least_rows", lambda *_: None)
    least, random = least_rows(problem), Random(0)
    dual, _ = refute(PairCounts(problem, rows, least).system)
    assert stand_alone_accepts(problem, rows, least, dual)
    feasible = PairCounts(problem, enough, least).system
    names = list(feasible.constraints)
    for _ in range(8):
        edited = {name: each for name, each in dual.items() if name in names}
        edited |= {name: random.randint(-3, 3) << 200 for name in random.sample(names, 3)}
        assert not feasible.is_refuted_by(edited)
        assert not stand_alone_accepts(problem, enough, least, edited)


@pytest.mark.slow
def test_a_certificate_by_pairs_of_rows(tmp_path):
    answer = dtasat.solve("4^20", 51, proof=tmp_path)
    assert answer.basis == "proof" and "counting pairs of rows" in answer.reason
    assert dtasat.check(tmp_path).valid and by_the_stand_alone_checker(tmp_path)[0] == 0
    record = json.loads((manifest := tmp_path / "certificate.json").read_bytes())
    record["refutations"][-1]["least_rows"][0][1] += 1
    manifest.write_text(json.dumps(record))
    assert "nothing proves" in dtasat.check(tmp_path).reason
    assert "not proven" in by_the_stand_alone_checker(tmp_path)[1]
