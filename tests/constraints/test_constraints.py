"""Constrained arrays, against the definition in its original form, with masking sets."""

import warnings
from itertools import product
from random import Random

import oracle
import pytest
from deciding import decide
from support import INSTANCES, run, run_json

import dtasat
from dtasat import InputError
from dtasat.bounds import Bounds
from dtasat.choices import BACKENDS
from dtasat.methods.annealing.method import descent_round
from dtasat.methods.annealing.rounds import RoundSettings
from dtasat.methods.estimates import can_anneal
from dtasat.methods.greedy import first_array
from dtasat.solvers.cover import refute_cover, smallest_cover
from dtasat.verification import walk

pytestmark = pytest.mark.usefixtures("without_workers")

SHOP = INSTANCES / "examples" / "shop.txt"


class Case:
    """A random model. Its constraints are clauses, which the oracle reads for itself."""

    def __init__(self, seed, most_tests=18):
        random = Random(seed)
        self.d, self.t, self.separation = seed % 3, 1 + seed // 3 % 3, 1 + seed // 9 % 2
        self.tests = ()
        while not 3 < len(self.tests) <= most_tests:
            k = random.randint(max(2, self.t), 4 + (most_tests > 18))
            self.levels = levels = [random.choice((2, 2, 3)) for _ in range(k)]
            clauses = [
                [
                    (j, random.randrange(levels[j]), random.random() < 0.3)
                    for j in random.sample(range(k), random.choice((1, 2, 2, 2, min(k, 3))))
                ]
                for _ in range(random.randint(1, 3))
            ]
            self.tests = oracle.valid_tests(
                levels,
                lambda x, all_=clauses: all(
                    any((x[j] == s) == is_ for j, s, is_ in c) for c in all_
                ),
            )
        terms = ([f"[F{j}] {'=' if is_ else '<>'} {s}" for j, s, is_ in c] for c in clauses)
        with warnings.catch_warnings(action="ignore"):
            self.model = dtasat.read_model(
                {f"F{j}": range(width) for j, width in enumerate(levels)},
                constraints=[" OR ".join(each) + ";" for each in terms],
            )
        self.options = {"d": self.d, "t": self.t, "separation": self.separation}
        self.problem = self.model.problem(**self.options)

    def detects(self, array):
        return oracle.detects_under(self.levels, self.d, self.t, self.tests, array, self.separation)

    def minimum(self):
        return oracle.minimum_under(self.levels, self.d, self.t, self.tests, self.separation)


@pytest.mark.parametrize("compile_from", [0, 10**20])
def test_verdicts(monkeypatch, compile_from):
    monkeypatch.setattr(walk, "_COMPILE_FROM", compile_from)
    monkeypatch.setattr(walk, "_COMPILE_FROM_ONCE_LOADED", compile_from)
    verdicts = []
    for seed in range(180):
        case, random = Case(seed, 40), Random(seed)
        share = random.choice((0.6, 0.9, 1))
        array = [row for row in case.tests * case.separation if random.random() < share]
        array += oracle.random_array(random, case.levels, not array or seed % 5 == 0)
        verdicts.append(dtasat.verify(array, case.model, **case.options).detecting)
        assert verdicts[-1] == case.detects(array), seed
    assert 40 < sum(verdicts) < 140


@pytest.mark.parametrize("seed", range(54))
def test_bounds_and_minima_on_both_back_ends(seed):
    case = Case(seed, 18 if seed // 9 % 2 == 0 else 9)
    minimum, core = case.minimum(), case.problem.core
    assert Bounds().strongest(core).rows <= minimum
    cover = smallest_cover(core, 0, 10, 0)
    assert (len(cover.array), cover.refuted_rows) == (minimum, minimum - 1)
    assert case.detects(case.problem.from_core(cover.array))
    assert refute_cover(core, minimum - 1, 10).proof and not refute_cover(core, minimum, 10).proof
    for backend in BACKENDS:
        assert decide(case.problem, minimum, backend, check=case.detects)
        assert minimum > 12 or not decide(case.problem, minimum - 1, backend)


@pytest.mark.parametrize("seed", range(18))
def test_the_heuristics_keep_rows_valid(seed, monkeypatch):
    monkeypatch.setattr("dtasat.methods.annealing.rounds._LEAST_WORK", 0.01)
    case = Case(seed, 60)
    core = case.problem.core
    array, _ = first_array(core, seed)
    assert case.detects(case.problem.from_core(array))
    if can_anneal(core):
        annealed = descent_round(
            core, array * 2, None, 1, seed, RoundSettings(examples=array)
        ).found
        assert len(annealed) <= len(array) and case.detects(case.problem.from_core(annealed))


@pytest.mark.parametrize(
    ("seed", "options"), [(4, {}), (13, {}), (5, {"symmetry": "lex"}), (22, {"symmetry": "full"})]
)
def test_find_and_its_certificate(seed, options, tmp_path):
    case = Case(seed, 12)
    found = dtasat.find(case.model, proof=tmp_path, **case.options, **options)
    assert (found.rows, found.optimal) == (case.minimum(), True) and case.detects(found.array)
    assert "under its constraints" in dtasat.check(tmp_path).reason


def test_masking_gives_a_suite_where_the_theorem_gives_none():
    assert "--allow-masking" in dtasat.find("2^4", d=2).reason
    found = dtasat.find("2^4", d=2, allow_masking=True)
    every = list(product(range(2), repeat=4))
    assert found.rows == oracle.minimum_under([2] * 4, 2, 2, every) and found.optimal


def test_a_fault_is_named_with_what_it_masks():
    suite = dtasat.read_suite(INSTANCES / "examples" / "shop-suite.csv", SHOP)
    fault = {"Browser": "Safari", "Account": "Member"}
    diagnosis = dtasat.locate(suite, outcomes=[not fault.items() <= x.items() for x in suite.tests])
    assert (diagnosis.status, diagnosis.faults, diagnosis.guaranteed) == ("located", (fault,), True)
    assert diagnosis.causes[0].masked == ({"Browser": "Safari", "Payment": "Invoice"},)


def test_a_function_is_a_constraint():
    found = dtasat.find(
        {"a": [1, 2, 3], "b": [1, 2, 3], "c": ["x", "y"]}, constraints=[lambda a, b: a <= b], d=0
    )
    assert {(x["a"], x["b"]) for x in found.tests} == {
        (a, b) for b in (1, 2, 3) for a in range(1, b + 1)
    }


def test_negative_values_and_sub_models(tmp_path):
    (model := tmp_path / "m.txt").write_text(
        "A: ~-1, 0, 1\nB: ~x, y, z\nC: p, q\nD: r, s\nE: u, v\n{C, D, E} @ 3\n"
    )
    found = dtasat.find(model, d=0, work_limit=0.5)
    rows = [tuple(test.values()) for test in found.tests]
    negative = [[x for x in row if x.lstrip("~") in ("-1", "x")] for row in rows]
    assert max(map(len, negative)) == 1 and len(found.notes) == 2
    ordinary = [row for row, some in zip(rows, negative, strict=True) if not some]
    assert len({row[2:] for row in ordinary}) == 8 and len({row[:2] for row in ordinary}) == 4
    for value in {some[0] for some in negative if some}:
        assert len({x for row in rows if value in row for x in row}) == 1 + 8


def test_a_smallest_conflict_is_named_by_line(tmp_path):
    (model := tmp_path / "m.txt").write_text(
        'A: x, y\nB: x, y\nC: x, y\n[A] = "x";\n[C] = "x" OR [B] = "x";\n[A] = [B];\n[B] = "y";\n'
    )
    with pytest.raises(InputError) as error:
        dtasat.read_model(model)
    assert [f"line {n}" in str(error.value) for n in (4, 5, 6, 7)] == [True, False, True, True]


@pytest.mark.slow
def test_a_row_that_breaks_a_constraint_is_named_with_it(tmp_path):
    (suite := tmp_path / "s.csv").write_text(
        "Browser,Payment,Delivery,Account,Outcome\nSafari,Invoice,Home,Guest,P\n"
    )
    assert run_json("verify", suite, "--model", SHOP, status=1)["invalid_rows"] == [1]
    for arguments in (("locate", suite, "--model", SHOP), ("find", SHOP, "--extend", suite)):
        done = run(*arguments)
        assert (
            done.returncode == 2 and "line 2" in done.stderr and "shop.txt, line 7" in done.stderr
        )


def test_seeds_may_be_partial_or_from_an_older_model(tmp_path):
    (seeds := tmp_path / "old.tsv").write_text(
        "Browser\tPayment\tAccount\nOpera\tCard\tGuest\nSafari\tInvoice\t\n"
    )
    with pytest.warns(dtasat.InputWarning):
        found = dtasat.find(SHOP, extend=seeds, d=0, proof=tmp_path / "proof")
    first, second, *_ = found.tests
    assert (first["Payment"], first["Account"], second["Account"]) == ("Card", "Guest", "Member")
    assert dtasat.verify(found.suite, d=0).detecting and dtasat.check(tmp_path / "proof").valid


def test_stored_files_carry_the_constraints_under_a_new_version(tmp_path):
    found = dtasat.find(SHOP, checkpoint=tmp_path / "state")
    dtasat.write_suite(found.suite, tmp_path / "s.json")
    assert '"version": 2' in (tmp_path / "s.json").read_text()
    assert dtasat.verify(tmp_path / "s.json").detecting
    assert dtasat.find(SHOP, checkpoint=tmp_path / "state", work_limit=0.001).array == found.array
    with pytest.raises(InputError, match="another problem"):
        dtasat.find("3^3 2^1", checkpoint=tmp_path / "state")


def test_describe():
    described = run_json("describe", SHOP)
    assert (described["valid_interactions"], described["invalid_interactions"]) == (44, 1)
