"""Models with dead levels and with fixed and equivalent factors, against brute force."""

import warnings
from functools import partial
from itertools import product

import numpy as np
import oracle
import pytest
from check_certificate import any_rules_for, check
from small_models import Case

import dtasat
from dtasat.constraints import violations
from dtasat.constraints.growing import GrowingTest
from dtasat.constraints.simplifying import Simplification, simplify
from dtasat.constraints.validity import ValidTests
from dtasat.methods.annealing import descent
from dtasat.methods.annealing.annealer import ALWAYS_MOVE
from dtasat.methods.annealing.method import descent_round
from dtasat.methods.annealing.rounds import Regime, RoundSettings
from dtasat.methods.estimates import can_anneal
from dtasat.methods.two_stage.method import next_draft
from dtasat.problem import BLANK

pytestmark = pytest.mark.usefixtures("without_workers")


def in_two_stages(problem):
    draft = next_draft(problem, None, 0, seed=0)
    while not draft.is_verified:
        draft = next_draft(problem, draft, 0, seed=draft.passes)
    return draft


@pytest.mark.slow
def test_the_valid_tests_stay_and_nothing_redundant_does(tmp_path):
    for seed in range(150):
        case = Case(seed, tmp_path, 50, extras=False)
        simplification = simplify(case.problem.core)
        smaller = simplification.problem
        tests = ValidTests(smaller.levels, smaller.constraints).every_test(100)
        restored = simplification.restored(tests)
        assert sorted(case.problem.from_core(restored)) == case.tests, seed
        assert simplification.reduced(restored) == tuple(tests)
        columns = list(zip(*tests, strict=True))
        assert [len(set(column)) for column in columns] == list(smaller.levels)
        splits = {tuple(map(column.index, column)) for column in columns}
        assert len(splits) == smaller.k and (smaller.levels[-1] > 1 or len(tests) == 1), seed
        assert smaller.core == smaller


@pytest.mark.slow
@pytest.mark.parametrize("first", (0, 12))
def test_minima_bounds_and_sizes(first, tmp_path):
    for seed in range(first, first + 12):
        case = Case(seed, tmp_path)
        minimum = oracle.fewest_rows(case.needs, case.given)
        found = dtasat.find(case.model, extend=case.given or None, work_limit=20, **case.options)
        assert (found.rows, found.optimal) == (minimum, True) and case.detects(found.array), seed
        if not case.given:
            assert dtasat.bound(case.model, **case.options).lower_bound <= minimum, seed
            assert case.detects(dtasat.solve(case.model, minimum, **case.options).array), seed
            if minimum > 1:
                assert dtasat.solve(case.model, minimum - 1, **case.options).status == "none", seed


@pytest.mark.parametrize("seed", range(50, 54))
def test_a_certificate_is_about_the_problem_as_given(seed, tmp_path, capsys):
    case, proof = Case(seed, tmp_path), tmp_path / "proof"
    found = dtasat.find(case.model, extend=case.given or None, proof=proof, **case.options)
    assert (found.rows, found.optimal) == (oracle.fewest_rows(case.needs, case.given), True)
    assert check(proof, False, any_rules_for) == 0
    assert f"have {', '.join(map(str, case.levels))} levels" in capsys.readouterr().out


def test_a_checkpoint_holds_the_whole_array(tmp_path):
    case = Case(3, tmp_path, 50, extras=False)
    options = {"checkpoint": tmp_path / "state", **case.options}
    found = dtasat.find(case.model, work_limit=5, **options)
    assert dtasat.find(case.model, work_limit=0.001, **options).array == found.array


def test_a_blank_cell_takes_the_level_of_its_twin():
    model, rule = {"a": [0, 1], "b": [0, 1], "c": [0, 1]}, "[a] <> [b];"
    core = dtasat.read_model(model, constraints=rule).problem(0, 2, fixed=((BLANK, 1, BLANK),))
    assert simplify(core).problem.fixed == ((0, BLANK),)


def always(answer, problem, rewords):
    return answer


def test_the_verifier_catches_a_wrong_simplification(monkeypatch):
    """The planted fault takes b for a twin of a, where it only follows from a."""
    model = {name: [0, 1] for name in "abcd"}
    wrong = simplify(dtasat.read_model(model, constraints="[a] = [b];").problem(0, 2))
    assert isinstance(wrong, Simplification)
    monkeypatch.setattr("dtasat.search.reduction.simplify", partial(always, wrong))
    with pytest.raises(RuntimeError, match="a fault in dtasat"):
        dtasat.find(model, constraints="IF [a] = 1 THEN [b] = 1;", d=0)


@pytest.mark.slow
@pytest.mark.parametrize("listed_cells", [60, 100_000])
def test_two_stages_under_constraints(listed_cells, tmp_path, monkeypatch):
    monkeypatch.setattr(violations, "_MOST_LISTED_CELLS", listed_cells)
    for seed in range(60):
        case = Case(seed, tmp_path, 50)
        assert case.detects(case.problem.from_core(in_two_stages(case.problem.core).array)), seed


def test_two_stages_ask_the_solver_what_propagation_cannot_see():
    """With the switch on, four factors of three levels must all differ."""
    differ = [f"IF [on] = 1 THEN [{a}] <> [{b}];" for a in "abcd" for b in "abcd" if a < b]
    model = dtasat.read_model({name: range(3) for name in "abcd"} | {"on": [0, 1], "x": [0, 1]})
    with warnings.catch_warnings(action="ignore"):
        problem = dtasat.read_model(model, constraints=differ).problem(1, 2)
    draft = in_two_stages(problem)
    tests = [x for x in product(*map(range, problem.levels)) if not x[4]]
    assert draft.nogoods and oracle.detects_under(problem.levels, 1, 2, tests, draft.array)


@pytest.mark.slow
@pytest.mark.parametrize("regime", Regime)
def test_annealing_a_window_of_the_rows(regime, tmp_path, monkeypatch):
    monkeypatch.setattr("dtasat.methods.annealing.rounds._LEAST_WORK", 0.005)
    monkeypatch.setattr("dtasat.methods.annealing.annealer.most_rows_priced", lambda _: 64)
    shrunk = 0
    for seed in range(25):
        case = Case(seed, tmp_path, 50)
        core = case.problem.core
        if can_anneal(core):
            array = in_two_stages(core).array
            start = array + (array * 100)[:100]
            found = descent_round(core, start, None, 1, seed, RoundSettings(regime, 0, array)).found
            assert case.detects(case.problem.from_core(found)), seed
            assert len(found) >= len(start) - 64
            shrunk += len(found) < len(start)
    assert shrunk > 15


def test_the_prices_of_a_window_are_those_of_the_whole(monkeypatch):
    rule = "IF [F1] = 0 THEN [F2] = [F3];"
    problem = dtasat.read_model("6^5", constraints=rule).problem(1, 2)
    examples, random = in_two_stages(problem).array, np.random.default_rng(0)
    with monkeypatch.context() as patch:
        patch.setattr("dtasat.methods.annealing.annealer.most_rows_priced", lambda _: 64)
        part = descent.annealer_for(problem, np.array(examples[:80]), random, examples)
    part.run(ALWAYS_MOVE, 0.002)
    whole = descent.annealer_for(problem, part.array, random, examples)
    assert part.cost == whole.cost > 0 and (part.array != examples[:80]).any()
    assert np.array_equal(part.state.loss, whole.state.loss[part._window])
    assert np.array_equal(part.state.gain, whole.state.gain[part._window])


def test_a_growing_test_and_the_groups_know_the_valid_tests(tmp_path):
    for seed in range(60):
        case = Case(seed, tmp_path, 50, extras=False)
        tests = ValidTests(case.problem.levels, case.problem.constraints)
        valid = [tests.mask(enumerate(test)) for test in case.tests]
        growing = GrowingTest(tests, 0, 0)
        for pair in case.random.sample(range(tests.offsets[-1]), tests.offsets[-1]):
            if not growing.holding & tests.pairs_of[tests.factor_of[pair]]:
                wanted = growing.holding | 1 << pair
                beside = [test for test in valid if test & wanted == wanted]
                assert growing.take(pair) == bool(beside), seed
                assert tests.companions(wanted) == np.bitwise_or.reduce([0, *beside]), seed
        assert growing.holding in valid
