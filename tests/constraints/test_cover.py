"""--cover. The oracle sees only the covered columns of the valid tests."""

import json
from dataclasses import replace
from random import Random

import oracle
import pytest
from deciding import by_the_stand_alone_checker, decide
from mutation import decide_claim
from support import run, run_json

import dtasat
from dtasat.expression import among, any_of, negation
from dtasat.model import Constraint, Model

pytestmark = pytest.mark.filterwarnings("ignore::dtasat.InputWarning")

UVL = """features
    Shop {abstract}
        mandatory
            Payment {abstract true, note 'x'}
                or
                    Card {abstract false}
                    Invoice {about {abstract}}
        optional
            Search
                optional
                    Fuzzy
            Later {abstract}
constraints
    Invoice => Search
"""
XML = """<featureModel><struct><and abstract="true" name="Shop">
<or abstract="true" mandatory="true" name="Payment"><feature name="Card"/>
<feature abstract="false" name="Invoice"/></or>
<and name="Search"><feature name="Fuzzy"/></and><feature abstract="true" name="Later"/>
</and></struct></featureModel>
"""


class Case:
    def __init__(self, seed, sizes=(4, 5)):
        random, self.tests = Random(seed), []
        while len(self.tests) < 2:
            self.levels = [random.choice((2, 2, 3)) for _ in range(random.choice(sizes))]
            k = len(self.levels)
            forbidden = [
                [(j, random.randrange(self.levels[j])) for j in random.sample(range(k), size)]
                for size in random.choices((1, 2, 2, 2, 3), k=random.randint(0, 5))
            ]
            self.tests = oracle.valid_tests(
                self.levels,
                lambda x, bans=forbidden: not any(all(x[j] == s for j, s in ban) for ban in bans),
            )
        rules = (any_of(negation(among(j, [s])) for j, s in each) for each in forbidden)
        constraints = tuple(Constraint(each, "", "here") for each in rules)
        self.covered = sorted(random.sample(range(k), k - random.randint(1, 2)))
        self.cover = [f"F{j + 1}" for j in self.covered]
        self.model = replace(Model.of_type(self.levels), named=True, constraints=constraints)
        d, t = random.choice(((0, 1), (0, 2), (0, 2), (1, 1), (1, 2), (2, 1)))
        self.asked = {"d": d, "t": t, "separation": random.choice((1, 1, 2))}
        self.locating = bool(d) and seed % 4 == 0

    def shown(self, rows):
        return [tuple(row[j] for j in self.covered) for row in rows]

    def needs(self):
        demands = oracle.locating_demands if self.locating else oracle.demands
        widths, tests = [self.levels[j] for j in self.covered], sorted({*self.shown(self.tests)})
        found = demands(widths, self.asked["d"], self.asked["t"], tests)
        return {(some, self.asked["separation"]) for some in found}

    def holds(self, array):
        enough = (sum(row in some for row in self.shown(array)) >= n for some, n in self.needs())
        return set(array) <= set(self.tests) and all(enough)


def test_verify_and_describe():
    verdicts = []
    for seed in range(120):
        case, random = Case(seed), Random(seed)
        share = random.choice((0.3, 0.6, 1))
        array = [row for row in case.tests * 2 if random.random() < share] or case.tests[:1]
        report = dtasat.verify(
            array, case.model, cover=case.cover, locating=case.locating, missing=True, **case.asked
        )
        verdicts.append(report.locating if case.locating else report.detecting)
        assert verdicts[-1] == case.holds(array), seed
        t = case.asked["t"]
        valid, covered = (oracle.covered(t, case.shown(rows)) for rows in (case.tests, array))
        assert (report.covered, len(report.missing)) == (len(covered), len(valid - covered)), seed
        assert dtasat.describe(case.model, t=t, cover=case.cover).valid_interactions == len(valid)
    assert 15 < sum(verdicts) < 105


@pytest.mark.usefixtures("without_workers")
@pytest.mark.parametrize(
    "first", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (8, 16, 24))]
)
def test_minima_and_their_certificates(first, tmp_path):
    for seed in range(first, first + 8):
        case, folder = Case(seed, sizes=(4,)), tmp_path / str(seed)
        minimum = oracle.fewest_rows(case.needs())
        asked = {"cover": case.cover, "locating": case.locating, **case.asked}
        found = dtasat.find(case.model, proof=folder, **asked)
        assert (found.rows, found.optimal) == (minimum, True) and case.holds(found.array), seed
        checked, (status, said) = dtasat.check(folder), by_the_stand_alone_checker(folder)
        assert checked.valid and status == 0 and checked.reason in said, seed
        assert "no interaction has one of" in said and decide_claim.is_true(checked.reason)
        problem = found.suite.model.problem(**case.asked, locating=case.locating)
        if minimum > 6:
            continue
        for backend in ("sat", "cpsat"):
            assert decide(problem, minimum, backend, check=case.holds), seed
            assert minimum == 1 or not decide(problem, minimum - 1, backend), seed


@pytest.mark.usefixtures("without_workers")
@pytest.mark.parametrize("first_array", ["greedy", "two-stage"])
def test_the_heuristics_and_the_compiled_verifier(first_array, monkeypatch):
    monkeypatch.setattr("dtasat.verification.walk._worth_compiling", lambda *_: True)
    without = ["simplifying", *{"greedy", "two-stage"} - {first_array}]
    for seed in range(12):
        case = Case(seed, sizes=(5, 6))
        asked = {"cover": case.cover, "locating": case.locating, **case.asked}
        found = dtasat.find(case.model, method="anneal", without=without, work_limit=0.1, **asked)
        assert case.holds(found.array), seed


@pytest.mark.parametrize(("name", "text"), [("shop.uvl", UVL), ("shop.xml", XML)])
def test_concrete_features_and_leaves(tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    left_out = {x: dtasat.describe(path, cover=x).auxiliary for x in ("all", "concrete", "leaves")}
    assert left_out == {
        "all": [],
        "concrete": ["Shop", "Payment", "Later"],
        "leaves": ["Shop", "Payment", "Search"],
    }
    assert dtasat.read_model(path) == dtasat.read_model(path, cover="all")


@pytest.mark.parametrize(
    ("comments", "helpers"),
    [
        ("", []),
        ("c 1 A\nc 2$ _X1\nc 3 B\n", ["_X1", "F4"]),
        ("c 1 A\nc ind 2 0\nc ind 4 3 0\n", ["A"]),
        ("c p show 1 2 0\n", ["F3", "F4"]),
    ],
)
def test_the_helper_variables_of_a_dimacs_file(tmp_path, comments, helpers):
    (path := tmp_path / "m.cnf").write_text(f"{comments}p cnf 4 1\n1 2 0\n")
    assert dtasat.describe(path, cover="concrete").auxiliary == helpers
    with pytest.raises(dtasat.InputError, match="needs a feature tree"):
        dtasat.read_model(path, cover="leaves")


@pytest.mark.parametrize(
    ("cover", "message"),
    [
        (["A", "E"], "there is no factor 'E'"),
        ([], "no factor is left"),
        ([1], "expected the name"),
        ("A,B,C", "'D' has a ~ value"),
        ("A, D", "'B' is in a sub-model"),
    ],
)
def test_what_is_refused(tmp_path, cover, message):
    (path := tmp_path / "m.txt").write_text("A: 1, 2\nB: 1, 2\nC: 1, 2\nD: 1, ~2\n{A, B, C} @ 3\n")
    with pytest.raises(dtasat.InputError, match=message):
        dtasat.read_model(path, cover=cover)


@pytest.mark.slow
def test_the_commands_and_a_stored_suite(tmp_path):
    (model := tmp_path / "shop.uvl").write_text(UVL)
    suite, cover = tmp_path / "suite.json", ("--cover", "Card,Invoice", "--cover", "later")
    assert run_json("find", model, "-d", 0, *cover, "-o", suite)["rows"] == 5
    assert json.loads(suite.read_text())["version"] == 3
    assert run_json("verify", suite, "-d", 0)["detecting"]
    assert not run_json("verify", suite, "-d", 0, "--cover", "all", status=1)["detecting"]
    assert "Not covered: Shop, Payment, Search, Fuzzy." in run("describe", model, *cover).stdout
    assert "exceeds the number of covered" in run("bound", model, "--cover", "Card").stderr


@pytest.mark.usefixtures("without_workers")
def test_causes_have_only_covered_factors():
    """H is true exactly when A and B are, so it would be the shorter cause."""
    model = {name: [0, 1] for name in "HABCDE"}
    asked = {"constraints": lambda H, A, B: (A and B) == H, "work_limit": 1}
    found = dtasat.diagnose(model, lambda test: not test["H"], cover=list("ABCDE"), **asked)
    assert [(x.interaction, x.confirmed) for x in found.causes] == [({"A": 1, "B": 1}, True)]
    assert all(test["H"] == (test["A"] and test["B"]) for test in found.suite.tests)
    assert not any("H" in each for each in (*found.suspects, *found.uncleared, *found.faults))


def test_a_failure_that_only_an_auxiliary_factor_explains_is_pointed_out():
    tests = oracle.valid_tests([2] * 4, lambda _: True)
    outcomes = [not (test[0] and test[3]) for test in tests]
    found = dtasat.locate(tests, "2^4", outcomes=outcomes, cover="F1,F2,F3")
    assert not any(cause.confirmed for cause in found.causes)
    assert "differ only in factors that are not covered" in found.notes[-1]


@pytest.mark.slow
def test_a_model_of_20_000_factors_opens(tmp_path):
    """The helpers come in twos, of which one must be true. A few bind the three features."""
    clauses = "-1 4 0\n-2 -5 0\n" + "".join(f"{n} {n + 1} 0\n" for n in range(4, 20_000, 2))
    model = tmp_path / "model.cnf"
    model.write_text(f"c ind 1 2 3 0\np cnf 20000 10000\n{clauses}")
    found = dtasat.find(model, d=0, cover="concrete", work_limit=30)
    assert (found.rows, found.optimal, len(found.array[0])) == (4, True, 20_000)
