"""A suite that is kept with the code, known causes, and what a CI service gets."""

import os
import re
import shlex
import sys
from itertools import combinations, product
from pathlib import Path
from random import Random
from urllib.parse import unquote
from xml.etree import ElementTree

import openpyxl
import pytest
from benchmarks.causes import holds
from support import run, run_here

import dtasat
from dtasat.constraints.counting import count_tests
from dtasat.formats.known import read_known

MODEL = "Disk: ssd, hdd, tape\nNet: lan, wifi\nMode: fast, safe\nCache: off, on\nLog: off, on\n"
PYTHON = sys.executable, "-S", "-c"
QUICK = {"work_limit": 0.1}

pytestmark = pytest.mark.filterwarnings("ignore::dtasat.InputWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, without_workers):
    monkeypatch.chdir(tmp_path)
    Path("m.txt").write_text(MODEL)


def failing_if(condition):
    program = f"import sys; disk, net, mode = sys.argv[1:]; sys.exit('no' if {condition} else 0)"
    return "--", *PYTHON, program, "{Disk}", "{Net}", "{Mode}"


def by_label(path, model=None):
    suite = dtasat.read_suite(path, model)
    return {entry.label: test for entry, test in zip(suite.entries, suite.tests, strict=True)}


def test_a_kept_suite_runs_afresh_and_is_left_as_it_is():
    suite = dtasat.update_suite("s.csv", "m.txt", **QUICK).suite
    Path("s.csv").write_text(text := Path("s.csv").read_text().replace(",\n", ",pass\n"))
    for fault, status in (("disk == 'hdd'", 1), ("False", 0), ("disk == 'hdd'", 1)):
        done, found, _ = run_here("m.txt", "--suite", "s.csv", "-o", "o.csv", *failing_if(fault))
        assert done == status and found["tests_run"] == found["tests_run_now"]
        assert dtasat.read_suite("o.csv", "m.txt").array[: len(suite.array)] == suite.array
        assert (found["tests_run"] > len(suite.array)) == bool(status)
    assert Path("s.csv").read_text() == text
    Path("mine.csv").write_text(text)
    for output, why in (("s.csv", "own input"), ("mine.csv", "holds outcomes")):
        with pytest.raises(dtasat.InputError, match=why):
            run_here("m.txt", "--suite", "s.csv", "-o", output, *failing_if("False"))


@pytest.mark.slow
def test_a_kept_suite_needs_no_compiler():
    dtasat.update_suite("s.csv", "m.txt", **QUICK)
    Path("k.txt").write_text('{ Disk = "tape" }')
    words = "m.txt", "--suite", "s.csv", "--known", "k.txt", *failing_if("disk == 'hdd'")
    done = run("run", *words, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "Disk = hdd; confirmed" in done.stdout and "numpy" in done.stderr
    assert not re.search(r"\| +(numba|dtasat.api.searching)$", done.stderr, re.M)


CHANGES = {
    "a new level": (MODEL.replace("tape", "tape, nvme"), "No test has Disk = nvme"),
    "a level less": (MODEL.replace(", tape", ""), "'tape' is not a level"),
    "a renamed level": (MODEL.replace("tape", "dvd"), "'tape' is not a level"),
    "a new factor": (MODEL + "Zip: no, yes\n", "no column has the heading 'Zip'"),
    "a factor less": (MODEL.partition("\n")[2], "no factor Disk"),
    "a constraint": (MODEL + 'IF [Disk] = "tape" THEN [Net] = "lan";', "breaks"),
}


@pytest.mark.parametrize("ending", ["csv", "json", pytest.param("xlsx", marks=pytest.mark.slow)])
@pytest.mark.parametrize("change", CHANGES)
def test_the_command_that_is_named_updates_the_file(change, ending):
    path, (text, why) = f"my tests.{ending}", CHANGES[change]
    dtasat.update_suite(path, "m.txt", **QUICK)
    before = by_label(path)
    Path("m.txt").write_text(text)
    with pytest.raises(dtasat.InputError, match=why) as refusal:
        run_here("m.txt", "--suite", path, "--", *PYTHON, "pass")
    _, command, *words = shlex.split(str(refusal.value).rpartition(": ")[2])
    _, update, _ = run_here(*words, command=command)
    after = by_label(path, "m.txt")
    assert dtasat.verify(path, "m.txt").holds
    assert dtasat.read_suite(path).model.widths == dtasat.read_model("m.txt").widths
    assert run_here("m.txt", "--suite", path, "--", *PYTHON, "pass")[0] == 0
    assert update["dropped"] == [label for label in before if label not in after]
    for label in before.keys() & after.keys():
        assert all(after[label].get(name, x) == x for name, x in before[label].items())
    if change in ("a new level", "a new factor"):
        assert not update["dropped"]
    else:
        tests = list(after.values())
        fewer = (tests[:n] + tests[n + 1 :] for n in range(len(tests)))
        assert update["dropped"] and not any(dtasat.verify(x, "m.txt").holds for x in fewer)
    assert not update["copy"]


def test_a_test_with_a_note_is_never_dropped_as_spare():
    header = "Test,Disk,Net,Mode,Cache,Log,Outcome,Notes\n"
    levels = product(*(factor.values for factor in dtasat.read_model("m.txt").factors))
    rows = [f"{n},{','.join(row)},,{'bug 7' * (n > 46)}\n" for n, row in enumerate(levels, 1)]
    Path("s.csv").write_text(header + "".join(rows))
    update = dtasat.update_suite("s.csv", "m.txt", d=0, **QUICK)
    assert len(update.dropped) > 30 and Path("s.csv").read_text().count("bug 7") == 2


@pytest.mark.slow
def test_an_update_loses_nothing_of_a_workbook():
    dtasat.update_suite("s.xlsx", "m.txt", **QUICK)
    book = openpyxl.load_workbook("s.xlsx")
    book.create_sheet("Plan")["A1"] = "mine"
    book.save("s.xlsx")
    Path("m.txt").write_text(CHANGES["a new level"][0])
    assert dtasat.update_suite("s.xlsx", "m.txt", **QUICK).copy is None
    Path("m.txt").write_text(MODEL)
    copy = dtasat.update_suite("s.xlsx", "m.txt", **QUICK).copy
    assert openpyxl.load_workbook(copy)["Plan"]["A1"].value == "mine"


def test_a_suite_that_only_covers_runs_with_a_note():
    dtasat.update_suite("s.csv", "m.txt", d=0, **QUICK)
    with pytest.warns(dtasat.InputWarning, match=r"covers, but is not \(1,2\)-detecting"):
        assert dtasat.diagnose("m.txt", lambda _: True, suite="s.csv").status == "no-faults"


def test_only_a_new_cause_fails_the_run():
    old, new = "disk != 'ssd' and net == 'wifi'", "disk == 'ssd' and mode == 'safe'"
    assert run_here("m.txt", "--write-known", "k.txt", *failing_if(old))[0] == 1
    _, line = Path("k.txt").read_text().splitlines()
    assert line == '{ Disk = ["hdd", "tape"], Net = "wifi" }  # no'
    status, found, _ = run_here("m.txt", "--known", "k.txt", *failing_if(old))
    assert (status, found["causes"]) == (0, [])
    assert [len(each["failed_tests"]) for each in found["known"]] == [1, 1], "they are avoided"

    Path("k.txt").write_text(f"# Ours.\n{line} way\n")
    both = "--known", "k.txt", "--write-known", "k.txt"
    status, found, _ = run_here("m.txt", *both, *failing_if(f"{old} or {new}"))
    assert status == 1 and len(found["causes"]) == 1
    added = '{ Disk = "ssd", Mode = "safe" }  # no'
    assert Path("k.txt").read_text().splitlines() == ["# Ours.", f"{line} way", added]

    status, found, _ = run_here("m.txt", *both, *failing_if(new))
    assert status == 0 and [each["is_fixed"] for each in found["known"]] == [True, True, False]
    assert Path("k.txt").read_text().splitlines() == ["# Ours.", added]


@pytest.mark.parametrize("seed", range(24))
def test_known_causes_hide_nothing_among_random_features(seed):
    random = Random(seed)
    levels = {name: list("abc"[: random.choice((1, 2, 3, 3))]) for name in "CDEF"}
    levels |= {"A": ["a", "b"], "B": ["a", "b", "~x"] if seed % 3 == 0 else ["a", "b"]}
    rule = 'IF [A] = "b" THEN [C] = "a";' if seed % 4 < 2 else ""
    Path("m.txt").write_text("".join(f"{n}: {', '.join(x)}\n" for n, x in levels.items()) + rule)
    names = [name for name in levels if len(levels[name]) > 1]
    every = (dict(zip(levels, row, strict=True)) for row in product(*levels.values()))
    valid = [x for x in every if x["B"] != "~x" and not (rule and x["A"] == "b" and x["C"] != "a")]
    *known, new = (
        {name: test[name] for name in random.sample(names, 2)} for test in random.sample(valid, 3)
    )
    lines = (", ".join(f'{name} = "{x}"' for name, x in each.items()) for each in known)
    Path("k.txt").write_text("".join(f"{{ {line} }}\n" for line in lines))
    options = {"d": random.randint(0, 1), **QUICK}
    if seed % 2:
        dtasat.update_suite("s.csv", "m.txt", **options)
        options["suite"] = "s.csv"

    def diagnosed(faults):
        def test(levels):
            return not any(holds(levels, each) for each in faults)

        return dtasat.diagnose("m.txt", test, known="k.txt", **options)

    free = [x for x in valid if not any(holds(x, each) for each in known)]
    quiet = diagnosed(known)
    assert quiet.status == "no-faults" and all(each.failed_tests for each in quiet.known)
    passed = [x for x in quiet.suite.tests if x in free]
    for test, two in product(free, combinations(names, 2)):
        assert any(all(x[name] == test[name] for name in two) for x in passed)
    causes = [cause.interaction for cause in diagnosed([*known, new]).causes]
    assert [any(holds(x, c) for c in causes) for x in free] == [holds(x, new) for x in free]
    assert all(each.is_fixed for each in diagnosed([]).known)


def test_any_level_survives_the_file_of_known_causes():
    odd = ["", 1, "1", True, None, 'a "b" # {c}', "é\n\x7f\u2028", "\\u0041", "😀"]
    model = dtasat.read_model({"it's = odd": odd, "B": [0, 1]})
    for level, value in enumerate(odd):

        def test(levels, value=value):
            return levels["it's = odd"] is not value or dtasat.Failed("a\x00b\u2028c")

        dtasat.diagnose(model, test, write_known="k.txt", **QUICK)
        assert list(read_known(Path("k.txt"), model).places) == [((0, level),)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\n{ Disk = "dvd" }', "k.txt, line 2: 'dvd' is no level of 'Disk'"),
        ('{ Disc = "ssd" }', "line 1: the model has no factor 'Disc'"),
        ("{ Disk = [] }", "no level of 'Disk'"),
        ("Disk = ssd", "line 1: expected a known cause"),
        ("{}", "expected a known cause"),
        ('{ Net = ["lan", "wifi"] }', "every valid test holds a known cause"),
        ("# Known causes for dtasat, version 2.", "needs a later dtasat"),
    ],
)
def test_a_wrong_file_of_known_causes_is_refused_and_kept(text, message):
    Path("k.txt").write_text(text)
    with pytest.raises(dtasat.InputError, match=message):
        dtasat.diagnose("m.txt", lambda _: False, known="k.txt", write_known="k.txt")
    assert Path("k.txt").read_text() == text


def test_an_optional_flag_is_left_out_and_the_command_is_short():
    Path("m.txt").write_text('A: -a, ""\nB: , -b\nC: "", 1, 2\nD: -d, ""\nE: x, ""\n')
    program = "import sys; assert all(sys.argv); sys.exit({'-a', '-c=2'} <= set(sys.argv))"
    words = "{A?}", "{B?}", "-c={C?}", "{D?}", "--e={E?}"
    _, found, _ = run_here("m.txt", "--", *PYTHON, program, *words)
    (finding,) = found["findings"]
    assert shlex.split(finding["command"]) == [*PYTHON, program, "-a", "-c=2"]
    with pytest.raises(dtasat.InputError, match="every word of the command is optional"):
        run_here("m.txt", "--", "{A?}")


ONCE = "import os, sys; sys.exit(not os.path.exists('x') and bool(open('x', 'w')))"


@pytest.mark.parametrize(("options", "status"), [(["--retries=1"], 1), (["--pass-on-retry"], 0)])
def test_a_failure_that_goes_away_passes_on_request(options, status):
    done, found, _ = run_here("m.txt", *options, "--junit-xml=j.xml", "--", *PYTHON, ONCE)
    assert done == status and len(found["flaky"]) == 1
    assert ElementTree.parse("j.xml").getroot().get("failures") == str(status)


def test_a_failure_that_stays_fails_in_spite_of_retries():
    status, found, _ = run_here("m.txt", "--pass-on-retry", *failing_if("disk == 'hdd'"))
    assert status == 1 and found["causes"][0]["confirmed"]


def test_the_junit_report_and_the_page_of_a_run():
    Path("out").mkdir()
    Path("k.txt").write_text('{ Disk = "tape" }')
    files = "-o", "a #1.csv", "--junit-xml", "j.xml", "--report", "out/r.html", "--known", "k.txt"
    _, found, _ = run_here("m.txt", *files, *failing_if("disk == 'tape' or net == 'wifi'"))
    (suite,) = ElementTree.parse("j.xml").getroot()
    (cause,) = found["causes"]
    assert int(suite.get("tests")) == len(suite.findall("testcase")) == found["tests_run"]
    failures = suite.findall("testcase/failure")
    assert len(failures) == cause["failed"] and "Cause: Net = wifi" in failures[0].text
    assert suite.find("testcase/skipped").get("message").startswith("known cause Disk = tape")
    again = dtasat.locate("a #1.csv", "m.txt", junit="j.xml")
    assert again.causes[0].interaction == cause["interaction"]

    page = Path("out/r.html").read_text("utf-8")
    tried = len(set(dtasat.read_suite("a #1.csv").array))
    assert f"{tried} of all 48 valid configurations" in page and "<time datetime=" in page
    links = re.findall('href="(.*?)"', page)
    assert links and all(Path("out", unquote(x)).read_text().strip() == "no" for x in links)


@pytest.mark.parametrize("seed", range(20))
def test_the_valid_tests_are_counted(seed):
    random = Random(seed)
    model = {name: list("abc"[: random.randint(1, 3)]) for name in "ABCDEF"}
    bans = [dict.fromkeys(random.sample("ABCDEF", 3), "a") for _ in range(seed % 5)]
    model["G"] = ["a", "b"]
    terms = (" AND ".join(f'[{name}] = "a"' for name in [*ban, "G"]) for ban in bans)
    problem = dtasat.read_model(model, constraints=[f"NOT ({x});" for x in terms]).problem(0, 1)
    every = (dict(zip(model, row, strict=True)) for row in product(*model.values()))
    valid = sum(not any(holds(x, ban | {"G": "a"}) for ban in bans) for x in every)
    assert count_tests(problem.levels, problem.constraints) == valid
