"""Causes, follow-up tests and the whole loop, on planted faults."""

import re
from itertools import product
from random import Random

import openpyxl
import pytest
from benchmarks.causes import System, holds, trial
from support import INSTANCES, ROOT, run, run_json

import dtasat
from dtasat import InputError

pytestmark = pytest.mark.usefixtures("without_workers")

FILES = ROOT / "tests" / "data" / "faults"
SHOP = INSTANCES / "examples" / "shop.txt"
PAIRWISE = INSTANCES / "examples" / "shop-pairwise.csv"
MODEL = {name: ["x", "y", "z"] for name in "ABCDE"}
pytestmark = pytest.mark.filterwarnings("ignore::dtasat.InputWarning")


def causes(diagnosis):
    return sorted((cause.interaction for cause in diagnosis.causes), key=str)


def test_a_single_level_leads():
    done = run("locate", FILES / "single-value-fault.csv", "--model", FILES / "model.txt")
    assert done.stdout.startswith("Cause: Disk = hdd;")


def test_a_test_that_passed_and_failed_is_flaky():
    diagnosis = dtasat.locate(FILES / "same-test-passed-and-failed.csv")
    assert (diagnosis.flaky, diagnosis.causes) == ((("1", "9"),), ())


def test_follow_up_tests_see_through_two_triples_that_look_like_one_pair():
    faults = [{"A": "0", "B": "0", "D": "1"}, {"A": "0", "C": "1", "D": "0"}]
    suite = dtasat.read_suite(FILES / "two-triple-faults.csv")
    at_first = dtasat.locate(suite).causes
    assert at_first and not any(cause.confirmed for cause in at_first)
    for _ in range(8):
        passed = [not any(holds(test, fault) for fault in faults) for test in suite.tests]
        suite = (step := dtasat.next_tests(suite, outcomes=passed)).suite
    assert causes(step.diagnosis) == faults and not step.tests


def test_a_condition_that_mostly_fails_is_one_cause_with_its_rate():
    random = Random(0)
    tests = [{name: random.choice("xyz") for name in "ABCDEFGH"} for _ in range(300)]
    passed = [test["C"] != "y" or random.random() < 0.2 for test in tests]
    (cause,) = dtasat.locate(tests, outcomes=passed).causes
    assert (cause.interaction, cause.confirmed) == ({"C": "y"}, False) and 0.7 < cause.rate < 0.9


def test_located_means_that_exactly_one_choice_explains_the_outcomes():
    random, seen = Random(1), set()
    for _ in range(150):
        tests = [
            {name: random.choice("xy") for name in "ABCD"} for _ in range(random.randint(5, 9))
        ]
        passed = [random.random() < 0.75 for _ in tests]
        pairs = ({a: x, b: y} for a, b, x, y in product("ABCD", "ABCD", "xy", "xy") if a < b)
        fitting = [p for p in pairs if [not holds(test, p) for test in tests] == passed]
        diagnosis = dtasat.locate(tests, {name: ["x", "y"] for name in "ABCD"}, outcomes=passed)
        assert (diagnosis.status == "located") == (len(fitting) == 1 and not all(passed))
        seen.add(diagnosis.status)
    assert len(seen) == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [s for s in range(40) if len(System(Random(s), False).levels) <= 12][:8]
)
def test_planted_faults_are_named_and_what_is_confirmed_is_real(seed, without_workers):
    counts, _, _ = trial(seed, flipped=0)
    assert (counts["named"], counts["real"]) == (counts["shown"], counts["confirmed"])


def test_diagnose_keeps_to_its_constraints_and_its_budget(without_workers):
    seen = []

    def test(levels):
        seen.append(levels)
        return not (holds(levels, {"A": "x", "B": "y", "C": "z"}) or levels["E"] == "z")

    options = {"constraints": ['IF [A] = "y" THEN [D] <> "y";'], "work_limit": 0.1}
    found = dtasat.diagnose(MODEL, test, max_tests=45, **options)
    assert found.tests_run == len(seen) <= 45 and {"E": "z"} in causes(found)
    assert not any(holds(levels, {"A": "y", "D": "y"}) for levels in seen)


def test_a_retry_unmasks_a_flaky_test_and_a_skip_is_no_failure():
    calls = iter(range(1_000))
    found = dtasat.diagnose(
        MODEL, lambda x: None if x["A"] == "z" else next(calls) != 3, retries=1, work_limit=0.1
    )
    assert len(found.flaky) == 1 and not found.causes and found.not_run


def test_a_test_must_return_a_verdict():
    with pytest.raises(InputError, match="not True, False or None"):
        dtasat.diagnose("2^3", lambda levels: "fail")


def test_an_exception_of_the_test_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        dtasat.diagnose("2^3", lambda levels: 1 / 0)


def test_the_test_gets_the_true_values_and_the_cause_names_them(tmp_path):
    model = {"A": [1, "1", True], "B": ["", "\t", None], "C": [[], object(), float("nan")]}
    seen = set()

    def test(levels):
        seen.update((name, id(value)) for name, value in levels.items())
        return not (levels["A"] is True and levels["B"] is None)

    found = dtasat.diagnose(model, test, work_limit=0.1)
    assert seen == {(name, id(value)) for name, values in model.items() for value in values}
    (cause,) = found.causes
    assert cause.confirmed and repr(cause.interaction) == "{'A': True, 'B': None}"
    dtasat.locate(found.suite, report=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert set(re.findall('class="hit">(.*?)<', page)) == {"True", "None"}, "1 == True"


def annotated(delimiter):
    header, *rows = PAIRWISE.read_text().splitlines()
    lines = ["Week 12", f"{header},Notes", *(f"{row},café {n}" for n, row in enumerate(rows))]
    return [line.replace(",", delimiter) for line in lines]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("delimiter", "newline", "encoding"),
    [(",", "\n", "utf-8"), (";", "\r\n", "cp1252"), ("\t", "\r\n", "utf-16")],
)
def test_next_only_adds_to_a_table(tmp_path, delimiter, newline, encoding):
    (path := tmp_path / "s.csv").write_bytes(
        given := newline.join(annotated(delimiter)).encode(encoding)
    )
    added = run_json("next", path, "--model", SHOP, "-o", path)["tests"]
    assert path.read_bytes().startswith(given) and 0 < len(added) < 8
    assert dtasat.read_suite(path, SHOP).tests[9:] == added
    assert run_json("next", path, "--model", SHOP, "-o", path)["tests"] == []


@pytest.mark.slow
def test_next_keeps_a_workbooks_other_sheets_and_formats(tmp_path):
    book = openpyxl.Workbook()
    for line in annotated(","):
        book.active.append(line.split(","))
    book.active["B12"].font = book.active["B40"].font = openpyxl.styles.Font(bold=True)
    book.create_sheet("Plan")["A1"] = "mine"
    book.save(path := tmp_path / "s.xlsx")
    added = run_json("next", path, "--model", SHOP, "-o", path)["tests"]
    book = openpyxl.load_workbook(path)
    assert book["Plan"]["A1"].value == "mine" and book.active["B12"].font.bold
    assert dtasat.read_suite(path, SHOP).tests[9:] == added != []


def test_next_adds_to_json_and_guards_another_file(tmp_path):
    dtasat.write_suite(dtasat.read_suite(PAIRWISE, SHOP), path := tmp_path / "s.json")
    path.write_text(path.read_text().replace("{", '{"mine": [1.10, "]"],', 1))
    added = run_json("next", path, "-o", path)["tests"]
    assert dtasat.read_suite(path).tests[9:] == added and "1.10" in path.read_text()
    done = run("next", PAIRWISE, "-o", path)
    assert done.returncode == 2 and "--overwrite" in done.stderr and "Safari" in done.stdout
