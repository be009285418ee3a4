import math
from itertools import product
from random import Random

import oracle
import pytest
from small_models import Case
from support import INSTANCES, STARMAIL, run_json

import dtasat
from dtasat.problem import Problem
from dtasat.verification import definition, walk
from dtasat.verification.bulk import are_detecting


def random_case(seed):
    random = Random(seed)
    d, t = random.randint(1, 3), random.randint(1, 3)
    levels = [random.choice([1, 2, d + 1, d + 1, d + 2]) for _ in range(t + random.randint(0, 1))]
    levels.append(d + 1)
    random.shuffle(levels)
    # Most of a factorial, some of it twice: detecting about as often as not.
    rows = list(product(*map(range, levels)))[: 256 if t < 3 else 130]
    share = random.choice([0.5, 0.8, 0.95, 1])
    array = [row for row in rows * random.randint(1, 2) if random.random() < share]
    return levels, d, t, array or rows


@pytest.fixture(params=["interpreted", "compiled"])
def engine(request, monkeypatch):
    for name in ("_COMPILE_FROM", "_COMPILE_FROM_ONCE_LOADED"):
        monkeypatch.setattr(walk, name, 0 if request.param == "compiled" else math.inf)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("levels", "d", "rows"), [((3,) * 40, 1, 150), ((4,) * 12, 3, 900), ((2,) * 140, 1, 130)]
)
def test_the_compiled_screen_hides_no_fault_in_a_wide_array(monkeypatch, levels, d, rows):
    for seed in range(3):
        array, reports = oracle.random_array(Random(seed), levels, rows * (1 + seed) // 2), []
        for start in (0, math.inf):
            monkeypatch.setattr(walk, "_COMPILE_FROM", start)
            monkeypatch.setattr(walk, "_COMPILE_FROM_ONCE_LOADED", start)
            report = definition.inspect(Problem(levels, d), array)
            reports.append((report.index, report.separation, report.super_simple))
        assert reports[0] == reports[1]


def test_agrees_with_the_definition(engine):
    verdicts = []
    for seed in range(250):
        levels, d, t, array = random_case(seed)
        report = dtasat.verify(array, levels, d=d, t=t)
        sets = oracle.row_sets(levels, t, array)
        assert report.separation == oracle.separation(levels, d, t, array), seed
        assert report.detecting == (report.separation > 0)
        assert report.index == min(map(len, sets.values()))
        verdicts.append(report.detecting)
    assert 50 < sum(verdicts) < 200


def test_covering_under_constraints_agrees_with_the_definition(engine, tmp_path):
    verdicts = []
    for seed in range(40):
        case, t = Case(seed, tmp_path, most_tests=50, extras=False), 2 + seed % 3
        needs = oracle.demands(case.levels, 0, t, case.tests)
        for dropped in range(3):
            array = tuple(case.random.sample(case.tests, max(1, len(case.tests) - dropped)))
            verdicts.append(all(not some.isdisjoint(array) for some in needs))
            assert definition.is_answer(case.model.problem(0, t), array) == verdicts[-1], seed
            report = dtasat.verify(array, case.model, d=0, t=t)
            assert report.detecting == verdicts[-1] == (report.index > 0), seed
    assert 20 < sum(verdicts) < 100


def test_a_witness_is_one():
    seen = 0
    for seed in range(250):
        levels, d, t, array = random_case(seed)
        witness = dtasat.verify(array, levels, d=d, t=t, separation=2).witness
        if witness is None:
            continue
        sets = oracle.row_sets(levels, t, array)
        own, *hiders = (
            tuple((int(name[1:]) - 1, int(level)) for name, level in each.items())
            for each in (witness.interaction, *witness.hidden_by)
        )
        assert own not in hiders and len(hiders) <= d
        assert sets[own] == {row - 1 for row in witness.rows}
        assert len(sets[own].difference(*map(sets.get, hiders))) == len(witness.escaping_rows) < 2
        seen += 1
    assert seen > 100


def test_super_simple_means_no_extension_occurs_twice(engine):
    verdicts = set()
    for seed in range(60):
        random = Random(seed)
        levels = [random.randint(2, 4) for _ in range(4)]
        array = oracle.random_array(random, levels, random.randint(2, 8))
        expected = max(map(len, oracle.row_sets(levels, 3, array).values())) <= 1
        assert dtasat.verify(array, levels).super_simple == expected
        verdicts.add(expected)
    assert verdicts == {True, False}


def test_the_papers_arrays():
    starmail = dtasat.verify(STARMAIL)
    assert (starmail.detecting, starmail.meets_bound, starmail.type) == (True, True, "2^1 3^3")
    example = dtasat.verify(INSTANCES / "paper" / "example-48-rows.csv", d=2)
    assert (example.detecting, example.super_simple, example.index) == (True, False, 3)


def test_a_level_that_never_occurs_counts_only_with_a_model():
    array = list(product(range(2), repeat=3))
    assert dtasat.verify(array).detecting
    assert dtasat.verify(array).levels_from == "file"
    assert dtasat.verify(array, "2,2,3").witness.rows == ()


def test_a_level_outside_the_model_is_refused():
    with pytest.raises(dtasat.InputError, match="row 2, column 3: '2' is not a level"):
        dtasat.verify([[0, 0, 0], [1, 1, 2]], "2^3")


def test_coverage_is_counted_and_the_rest_listed(tmp_path):
    (suite := tmp_path / "s.csv").write_text("A,B,C\n0,0,0\n0,1,1\n1,0,1\n")
    report = run_json("verify", suite, "-d", 0, "--missing", status=1)
    assert (report["covered"], report["valid_interactions"]) == (9, 12)
    assert report["missing"] == [{"A": "1", "B": "1"}, {"A": "1", "C": "0"}, {"B": "1", "C": "0"}]
    assert "missing" not in run_json("verify", suite, "-d", 0, status=1)
    with pytest.raises(dtasat.TooLargeError, match="limit for listing"):
        dtasat.verify([[0] * 40], "9^40", t=3, missing=True)


@pytest.mark.slow
def test_a_search_for_many_faults_is_refused_by_its_pace(engine, monkeypatch):
    monkeypatch.setattr("dtasat.verification.effort._STEPS_BEFORE_JUDGING", 1_000_000)
    with pytest.raises(dtasat.TooLargeError, match="Lower d"):
        dtasat.verify(oracle.random_array(Random(0), [7] * 20, 12_000), "7^20", d=6)


@pytest.mark.parametrize("seed", range(12))
def test_checking_in_bulk_agrees_with_the_definition(seed):
    random = Random(seed)
    d, t, least = seed % 3, 1 + seed % 2, 1 + (seed % 5 == 0)
    levels = (3, *[max(2, d + 1)] * random.randint(t - 1, 2))
    problem, verdicts = Problem(levels, d, t, least), set()
    for rows in (problem.counting_bound, 2 * problem.counting_bound, 5 * problem.counting_bound):
        arrays = [oracle.random_array(random, levels, rows) for _ in range(20)]
        expected = [oracle.detects(levels, d, t, array, least) for array in arrays]
        assert are_detecting(problem, arrays) == expected
        verdicts.update(expected)
    assert verdicts == {False, True}
