"""Minima, bounds and certificates of locating arrays, against brute force."""

import json
import sqlite3
import sys
from itertools import combinations, product
from random import Random

import numpy as np
import oracle
import pytest
from deciding import by_the_stand_alone_checker, decide
from mutate_certificates import check_without_workers
from pysat.formula import CNF
from pysat.solvers import Glucose3
from small_models import Case
from support import INSTANCES, run, run_json

import dtasat
from dtasat.bounds import Bounds
from dtasat.methods.annealing import rounds
from dtasat.methods.annealing.descent import annealer_for
from dtasat.methods.annealing.locating.annealer import LocatingAnnealer
from dtasat.methods.annealing.locating.state import COST_OF_NO_ROW
from dtasat.methods.annealing.method import descent_round
from dtasat.methods.annealing.rounds import RoundSettings
from dtasat.methods.estimates import can_anneal
from dtasat.methods.greedy import GreedyArray
from dtasat.problem import Problem
from dtasat.properties import LOCATING

pytestmark = pytest.mark.usefixtures("without_workers")

SMALL = [
    ((2, 2, 2), 1, 2, 1),
    ((2, 2, 2), 1, 2, 2),
    ((2, 2, 2, 2), 1, 2, 1),
    ((2, 2, 2), 1, 3, 2),
    ((2, 3, 2), 1, 2, 1),
    ((3, 1, 3), 1, 2, 1),
    ((3, 3, 2), 1, 1, 1),
    ((3, 3), 1, 1, 3),
    ((4, 3), 2, 1, 1),
    ((2, 3, 3), 2, 1, 1),
    ((3, 3), 2, 1, 2),
]


def fewest_rows(levels, d, t, least):
    demands = oracle.locating_demands(levels, d, t, list(product(*map(range, levels))))
    return oracle.fewest_rows({(some, least) for some in demands})


def claim_of_both(folder):
    result, (status, said) = check_without_workers(folder), by_the_stand_alone_checker(folder)
    assert result.valid and status == 0, (result.reason, said)
    assert said.splitlines()[0] == f"Valid: {result.reason}." and "Lemma 20" in said
    return result.reason


@pytest.mark.slow
@pytest.mark.parametrize(("levels", "d", "t", "least"), SMALL)
def test_minima_by_every_encoding(levels, d, t, least, tmp_path):
    minimum, problem = (
        fewest_rows(levels, d, t, least),
        Problem(levels, d, t, least, property=LOCATING),
    )
    assert Bounds().strongest(problem.core).rows <= minimum

    def check(array):
        return oracle.locates(levels, d, t, array, least)

    for backend, symmetry in product(("sat", "cpsat"), ("full", "lex")):
        assert decide(problem, minimum, backend, symmetry, check)
        assert not decide(problem, minimum - 1, backend, symmetry, check)
    options = {"d": d, "t": t, "separation": least, "locating": True}
    found = dtasat.find(levels, proof=tmp_path, work_limit=30, **options)
    assert (found.rows, found.optimal) == (minimum, True) and check(found.array)
    assert "-locating array of type" in claim_of_both(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("first", (0, 12))
def test_minima_with_every_feature(first, tmp_path):
    for seed in range(first, first + 12):
        case = Case(seed, tmp_path, locating=True)
        minimum, options = oracle.fewest_rows(case.needs, case.given), case.options
        if seed % 3 == 0:
            options = options | {"proof": tmp_path / f"proof{seed}"}
        found = dtasat.find(case.model, extend=case.given or None, work_limit=20, **options)
        assert (found.rows, found.optimal) == (minimum, True) and case.detects(found.array), seed
        if "proof" in options:
            assert f"has {minimum} rows" in claim_of_both(options["proof"])
        if not case.given:
            assert dtasat.bound(case.model, **case.options).lower_bound <= minimum, seed


@pytest.mark.slow
def test_the_formulas_with_every_feature(tmp_path):
    for seed in range(100, 110):
        case = Case(seed, tmp_path, 6, locating=True)
        minimum = oracle.fewest_rows(case.needs, case.given)
        backend = ("sat", "cpsat")[seed % 2]
        assert decide(case.problem, minimum, backend, check=case.detects), seed
        if minimum > 1 and not case.given:
            proof = tmp_path / f"proof{seed}"
            answer = dtasat.solve(
                case.model, minimum - 1, symmetry="lex", proof=proof, **case.options
            )
            assert answer.status == "none" and claim_of_both(proof).startswith("no "), seed
            assert not decide(case.problem, minimum - 1, "cpsat"), seed


@pytest.mark.parametrize(("factors", "rows"), [(3, 6), (4, 7), (5, 8), (6, 9)])
def test_published_minima(factors, rows, tmp_path):
    dtasat.find(f"2^{factors}", locating=True, proof=tmp_path, work_limit=60)
    claim = f"the smallest (1,2)-locating array of type 2^{factors} has {rows} rows"
    assert claim_of_both(tmp_path) == claim


@pytest.mark.slow
def test_the_formula_does_not_wait_for_the_set_cover(tmp_path):
    """Branching on this model's 45 valid tests would take minutes."""
    shop = INSTANCES / "examples" / "shop.txt"
    found = dtasat.find(shop, locating=True, proof=tmp_path, work_limit=5)
    assert (found.rows, found.optimal) == (15, True) and "has 15 rows" in claim_of_both(tmp_path)


def test_a_formula_past_the_limit_is_refused_once_there_is_no_set_cover(tmp_path):
    options = {"t": 3, "locating": True, "constraints": "[F1] = 0 OR [F2] = 0;", "work_limit": 1}
    with pytest.raises(dtasat.TooLargeError, match="clauses"):
        dtasat.solve("2^10", 24, proof=tmp_path, **options)


def test_a_certificate_cannot_change_its_property(tmp_path):
    """The claims that are false: a locating array of 7 rows exists, and no detecting one does."""
    dtasat.solve("2^4", 7, proof=tmp_path / "none")
    dtasat.solve("2^4", 7, proof=tmp_path / "exists", locating=True)
    for everywhere in (False, True):
        path = tmp_path / "none" / "certificate.json"
        record = json.loads(path.read_text())
        record["version"], record["problem"]["locating"] = 3, True
        record["statement"] = record["statement"].replace("detecting", "locating")
        for each in record["refutations"] if everywhere else []:
            each["problem"]["locating"] = True
        path.write_text(json.dumps(record))
        assert not check_without_workers(path.parent).valid
        assert by_the_stand_alone_checker(path.parent)[0] == 1
    path = tmp_path / "exists" / "certificate.json"
    record = json.loads(path.read_text())
    assert (record["version"], record["encoding"]) == (3, 2)
    plain = {key: value for key, value in record["problem"].items() if key != "locating"}
    statement = record["statement"].replace("locating", "detecting")
    for changes in ({}, {"problem": plain, "statement": statement}):
        path.write_text(json.dumps(record | {"version": 2} | changes))
        assert not check_without_workers(path.parent).valid
        assert by_the_stand_alone_checker(path.parent)[0] == 1


def test_a_type_without_an_array_has_a_certificate(tmp_path):
    assert dtasat.find("2^2 3^1", d=2, locating=True, proof=tmp_path).status == "none"
    assert claim_of_both(tmp_path).endswith("exists at any size")


def test_a_checkpoint_belongs_to_one_property(tmp_path):
    dtasat.find("2^4", locating=True, checkpoint=tmp_path, work_limit=10)
    with pytest.raises(dtasat.InputError, match=r"another problem .*locating"):
        dtasat.find("2^4", checkpoint=tmp_path)
    database = sqlite3.connect(tmp_path / "checkpoint.sqlite")
    (owner,) = database.execute("SELECT value FROM entries WHERE key = 'owner'").fetchone()
    database.close()
    assert json.loads(owner)["version"] == 3


@pytest.mark.parametrize("symmetry", ("none", "lex", "full"))
def test_export_and_decode(symmetry, tmp_path):
    cnf, answer = tmp_path / "a.cnf", tmp_path / "a.out"
    for rows in (6, 7):
        dtasat.export("2^4", rows, cnf, locating=True, symmetry=symmetry)
        with Glucose3(bootstrap_with=CNF(from_file=cnf)) as solver:
            assert solver.solve() == (rows == 7)
            model = solver.get_model()
    assert '"version": 3' in cnf.read_text()
    answer.write_text(f"s SATISFIABLE\nv {' '.join(map(str, model))} 0\n")
    assert oracle.locates((2,) * 4, 1, 2, dtasat.decode(cnf, answer).array)
    assert dtasat.decode(cnf, answer, locating=True).status == "found"


@pytest.mark.parametrize("format", ("dimacs", "cubes"))
def test_decode_refuses_a_detecting_instance_for_a_locating_one(format, tmp_path):
    dtasat.export("2^4", 8, tmp_path / "instance", format=format)
    done = run("decode", tmp_path / "instance", tmp_path, "--locating")
    assert done.returncode == 2 and "exported for a (1,2)-detecting array" in done.stderr


def test_exported_cubes(tmp_path):
    dtasat.export("2^5", 8, tmp_path / "cubes", locating=True, format="cubes")
    assert json.loads((tmp_path / "cubes" / "cubes.json").read_text())["version"] == 2
    for cnf in (tmp_path / "cubes").glob("*.cnf"):
        with Glucose3(bootstrap_with=CNF(from_file=cnf)) as solver:
            if solver.solve():
                literals = " ".join(map(str, solver.get_model()))
                (tmp_path / f"{cnf.stem}.out").write_text(f"s SATISFIABLE\nv {literals} 0\n")
    assert oracle.locates((2,) * 5, 1, 2, dtasat.decode(tmp_path / "cubes", tmp_path).array)


def test_the_annealer_keeps_its_cost_right():
    for seed in range(30):
        random = Random(seed)
        levels = sorted((random.randint(2, 4) for _ in range(random.randint(4, 7))), reverse=True)
        problem = Problem(tuple(levels), 1, random.randint(1, 3), property=LOCATING)
        array = np.array(oracle.random_array(random, levels, problem.counting_bound + 1))
        annealer = annealer_for(problem, array, np.random.default_rng(seed))
        annealer.drop_least_useful(1)
        annealer.repair_roughly(0.001)
        sets = list(oracle.row_sets(levels, problem.t, annealer.array.tolist()).values())
        covered = list(filter(None, sets))
        twins = len(covered) - len(set(covered))
        assert annealer.cost == twins + COST_OF_NO_ROW * (len(sets) - len(covered)), seed


def test_the_annealer_with_every_feature(tmp_path, monkeypatch):
    monkeypatch.setattr(rounds, "_LEAST_WORK", 0.005)
    shrunk = 0
    for seed in range(60):
        case = Case(seed, tmp_path, 50, locating=True)
        if can_anneal(core := case.problem.core):
            start = GreedyArray(core.sufficient, seed).array()
            settings = RoundSettings(seed % 3, examples=start)
            result = descent_round(core, start, None, 1, seed, settings)
            assert case.detects(case.problem.from_core(result.found)), seed
            shrunk += len(result.found) < len(start)
    assert shrunk > 5


@pytest.mark.parametrize(
    ("model", "t", "most"), [("5^10", 2, 50), ("3^20", 2, 36), ("2^12", 3, 24)]
)
def test_never_more_rows_than_a_construction(model, t, most):
    found = dtasat.find(model, t=t, locating=True, work_limit=0.5)
    assert found.rows <= most and oracle.locates(found.suite.model.widths, 1, t, found.array)


@pytest.mark.parametrize("seed", range(12))
def test_with_a_separation_the_annealers_tables_are_those_of_the_definition(seed):
    random = Random(seed)
    levels, t = sorted(random.choices((2, 3, 4), k=4), reverse=True), 1 + seed % 3
    problem = Problem(tuple(levels), 1, t, random.randint(2, 5), property=LOCATING)
    start = np.array(oracle.random_array(random, levels, random.choice((9, 30, 70))))
    annealer = LocatingAnnealer(problem, start, np.random.default_rng(seed), ())
    annealer.repair_at(3.0, annealer.work + 0.0003)
    annealer.drop_least_useful(1)
    annealer.repair_at(3.0, annealer.work + 0.0003)
    sets = [frozenset(), *oracle.row_sets(levels, t, annealer.array.tolist()).values()]

    def cost(sets):
        return sum(max(0, problem.separation - len(a ^ b)) for a, b in combinations(sets, 2))

    state, row = annealer.state, int(annealer.state.rows.min())
    assert annealer.cost == cost(sets)
    toggled = cost([sets[0], sets[1] ^ {0}, *sets[2:]])
    assert state.closer[0, row] - state.close[0] == toggled - cost(sets)


@pytest.mark.parametrize("separation", [2, 3])
def test_annealing_with_a_separation_under_constraints(separation, tmp_path):
    for seed in range(6):
        case = Case(seed, tmp_path, most_tests=50, locating=True)
        case.separation = separation
        asked = case.options | {"separation": separation, "extend": case.given or None}
        assert case.detects(dtasat.find(case.model, **asked, method="anneal", work_limit=0.2).array)


@pytest.mark.parametrize(("model", "rows"), [("2^12", 12), ("2^14", 13), ("3^9", 23), ("3^10", 24)])
@pytest.mark.slow
def test_a_small_group_beats_plain_annealing(model, rows):
    answer = dtasat.solve(model, rows, locating=True, work_limit=40, without=["exact", "bounds"])
    assert "under a group" in answer.reason
    assert oracle.locates(answer.suite.model.widths, 1, 2, answer.array)


def test_detecting_arrays_are_thinned_out():
    found = dtasat.find("3^4 4^1", d=2, locating=True, method="anneal", work_limit=0.8)
    assert found.method.startswith("dropping rows")
    assert oracle.locates((3, 3, 3, 3, 4), 2, 2, found.array)


@pytest.mark.slow
def test_run(tmp_path):
    (tmp_path / "model.txt").write_text("".join(f"{name}: 0, 1\n" for name in "abcd"))
    command = "--", sys.executable, "-S", "-c", "import sys; sys.exit({a} and {c})"
    found = run_json("run", "model.txt", "--locating", *command, status=1, cwd=tmp_path)
    assert [cause["interaction"] for cause in found["causes"]] == [{"a": "1", "c": "1"}]
    (path,) = tmp_path.glob("*.csv")
    assert dtasat.verify(
        dtasat.read_suite(path, tmp_path / "model.txt").array[:7], "2^4", locating=True
    ).locating
