"""Where messages come from, which are alike, and the findings that carry them."""

import re
from itertools import product
from random import Random

import pytest
from benchmarks.programs import TABLES, Table
from support import INSTANCES, run, run_json

import dtasat
from dtasat import Failed, InputError, InputWarning
from dtasat.diagnosis.findings import families
from dtasat.diagnosis.messages import error_line, group_numbers
from dtasat.formats.reports.words import families_of, levels_text

pytestmark = pytest.mark.usefixtures("without_workers")


@pytest.mark.parametrize(
    ("output", "line"),
    [
        ("", ""),
        ("one\ntwo\n\n", "two"),
        ("ls: invalid option -- 'y'\nTry 'ls --help' for more.\n", "ls: invalid option -- 'y'"),
        ("sort: -:2: disorder: a\nb\nc\n", "sort: -:2: disorder: a"),
        ("usage: x [-h]\nx: error: too few\n", "x: error: too few"),
        ("xz: Too high\nxz: Try `xz --help' for more.\n", "xz: Too high"),
        ('Traceback:\n  File "x"\n    raise KeyError(a)\nKeyError: 3\nbye\n', "KeyError: 3"),
        ("Traceback:\n    assert x\nAssertionError\n", "AssertionError"),
        ("a.c:1: error: no ;\n  1 | int\ncompilation terminated.\n", "a.c:1: error: no ;"),
        ("java.lang.IllegalStateException: shut\n\tat A.b(A.java:3)\n", "java.lang.Il.*: shut"),
        ("error[E0308]: types\n --> a.rs\nnote: the error: x\n", r"error\[E0308\]: types"),
        ("\x1b[31mFAILED\x1b[0m login\ndone\n", "FAILED login"),
        ("bell\x07 and \udcff", r"bell\\x07 and \\udcff"),
        ("=== RUN   T\n    a_test.go:2: no\n--- FAIL: T (0s)\nFAIL\tshop\n", "a_test.go:2: no"),
        ("ld: cannot find -lz\nmake: *** [all] Error 1\n", "ld: cannot find -lz"),
        ("x" * 10**6, "x{500}"),
    ],
    ids=range(16),
)
def test_the_line_that_tells_what_went_wrong(output, line):
    assert re.fullmatch(line, error_line(output))


@pytest.mark.parametrize(
    ("one", "other", "alike"),
    [
        ("took 1.5 s at 0x7f3a00", "took -20 s at 0xdeadbeef", True),
        ("cannot open /tmp/a1/x.txt", r"cannot open C:\Temp\y", True),
        ("in src/a.py", "in lib/deep/b.py", True),
        ("job 3f2a9c1e-0b1d-4e5f", "job 77aa12bc-ffff-0000", True),
        ("got 'red'", "got 'blue'", True),
        ("options '-dn' clash", "options '-gi' clash", True),
        ("red is not a colour", "red is not a colour", True),
        ("got 'green'", "got 'black'", False),
        ("no text I/O", "no text R/W", False),
        ("exit status 1", "exit status 139", False),
        ("KeyError: x", "ValueError: x", False),
    ],
)
def test_messages_are_alike_but_for_numbers_paths_and_own_levels(one, other, alike):
    levels = [["red", "a", "-d", "-n"], ["blue", "b", "-g", "-i"], []]
    assert group_numbers([one, other, ""], levels) == [0, 0 if alike else 1, None]


SHEET = """Test,A,B,C,D,Outcome,{}
1,x,x,x,x,fail,disk full after 3 s
2,x,x,y,y,fail,{}
3,x,y,x,y,pass,
4,y,x,y,x,pass,
5,y,y,y,y,pass,
6,y,y,x,x,pass,
"""


def sheet(tmp_path, heading, second):
    (path := tmp_path / "s.csv").write_text(SHEET.format(heading, second))
    return path


@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
@pytest.mark.parametrize("heading", ["Message", "error", "Log"])
def test_different_messages_speak_for_different_causes(tmp_path, heading):
    (cause,) = dtasat.locate(sheet(tmp_path, heading, "disk full after 12 s")).causes
    assert (cause.interaction, cause.message) == ({"A": "x", "B": "x"}, "disk full after 3 s")
    causes = dtasat.locate(sheet(tmp_path, heading, "no such user")).causes
    assert {(c.failed_tests, c.message) for c in causes} == {
        (("1",), "disk full after 3 s"),
        (("2",), "no such user"),
    }


def test_a_named_column_is_no_factor_even_if_every_test_has_a_text(tmp_path):
    path = sheet(tmp_path, "Said", "disk full after 4 s")
    path.write_text(path.read_text().replace("pass,", "pass,fine"))
    (cause,) = run_json("locate", path, "--message-column", "said")["causes"]
    assert (cause["interaction"], cause["message"]) == ({"A": "x", "B": "x"}, "disk full after 3 s")
    added = run_json("next", path, "--message-column", "Said", "-o", path)
    assert (
        added["findings"]
        and dtasat.read_suite(path, message_column="Said").tests[6:] == (added["tests"])
    )
    done = run("locate", path, "--message-column", "Told")
    assert done.returncode == 2 and "no column of messages has the heading 'Told'" in done.stderr
    with pytest.raises(InputError, match="no column of messages"):
        dtasat.locate(dtasat.read_suite(path, message_column="Said"), message_column="Told")


def test_a_choice_between_two_columns_is_stated():
    model = {"A": ["x", "y"], "B": ["x", "y"]}
    tests = [{"A": a, "B": b, "Log": "see 7", "Error": "boom"} for a, b in product("xy", "xy")]
    outcomes = [False, True, True, True]
    with pytest.warns(InputWarning, match="from 'Error' rather than 'Log'"):
        assert dtasat.locate(tests, model, outcomes=outcomes).causes[0].message == "boom"
    chosen = dtasat.locate(tests, model, outcomes=outcomes, message_column="Log")
    assert chosen.causes[0].message == "see 7"


@pytest.mark.parametrize(
    "failure",
    [
        '<failure message="no voucher&#10;assert 0">a trace</failure>',
        '<failure message="Failed">=== RUN\nno voucher</failure>',
        "<error>no voucher\n\tat Shop.pay</error>",
    ],
)
@pytest.mark.filterwarnings("ignore:.*count as failed")
def test_junit_gives_messages(tmp_path, failure):
    examples = INSTANCES / "examples"
    suite = dtasat.read_suite(examples / "shop-suite.csv", examples / "shop.txt")
    cases = (
        f'<testcase name="t[{n}]">{failure if test["Payment"] == "Voucher" else ""}</testcase>'
        for n, test in enumerate(suite.tests, 1)
    )
    (path := tmp_path / "r.xml").write_text(f"<testsuite>{''.join(cases)}</testsuite>")
    assert [finding.message for finding in dtasat.locate(suite, junit=path).findings] == [
        "no voucher"
    ]


@pytest.mark.parametrize(
    "message",
    [
        lambda levels, random: "".join(random.choices("ghijklm", k=9)),
        lambda levels, random: {"x": "one way", "y": "another", "z": "a third"}[levels["C"]],
        lambda levels, random: random.choice(["", "sometimes", "\0\ud800"]),
    ],
)
def test_messages_are_no_proof_of_several_faults(message, tmp_path):
    random = Random(0)

    def test(levels):
        return Failed(message(levels, random)) if levels["A"] == levels["B"] == "y" else True

    found = dtasat.diagnose({name: ["x", "y", "z"] for name in "ABCDEF"}, test, work_limit=0.1)
    assert [(c.interaction, c.confirmed) for c in found.causes] == [({"A": "y", "B": "y"}, True)]
    assert found.tests_run < 70
    dtasat.write_suite(found.suite, path := tmp_path / "s.xlsx")
    assert dtasat.locate(path, found.suite.model).findings == found.findings


@pytest.mark.parametrize(
    ("levels", "chosen", "text"),
    [
        ("1 2 10 11", "10 11", "n ≥ 10"),
        ("9 15 -15 31", "9 -15", "n ≤ 9"),
        ("1 2 3 4 5", "2 3 4", "2 ≤ n ≤ 4"),
        ("0.5 1 1.5 2", "1.5 2", "n ≥ 1.5"),
        ("3.8 3.9 3.10 3.11", "3.10 3.11", "n is 3.10 or 3.11"),
        ("1 2 3 4", "1 3", "n is 1 or 3"),
        ("1 01 2 3", "2 3", "n is 2 or 3"),
        ("1 2 3 max", "2 3", "n is 2 or 3"),
        ("a b c", "a c", "n is anything but b"),
        ("a b c d e f g", "a b c d e", "n is anything but f or g"),
        ("a b c", "b", "n = b"),
    ],
)
def test_levels_in_words(levels, chosen, text):
    (factor,) = dtasat.read_model({"n": levels.split()}).factors
    assert levels_text(factor, [levels.split().index(x) for x in chosen.split()]) == text


def test_findings_stand_for_exactly_their_causes():
    random, merged = Random(0), 0
    for _ in range(200):
        drawn = (random.sample(range(3), random.randint(1, 3)) for _ in range(12))
        causes = list({frozenset((j, random.randrange(3)) for j in each) for each in drawn})
        kinds = [random.random() < 0.2 for _ in causes]
        findings = [finding for family in families(causes, kinds) for finding in family]
        assert sorted(n for each in findings for n in each.causes) == list(range(len(causes)))
        for each in findings:
            choices = product(*([(j, level) for level in some] for j, some in each.levels))
            assert set(map(frozenset, choices)) == {causes[n] for n in each.causes}
            assert len({kinds[n] for n in each.causes}) == 1
        merged += len(causes) - len(findings)
    assert merged > 200


@pytest.mark.parametrize("messages", [False, True])
def test_the_findings_for_sort(messages):
    found = Table(TABLES / "sort.csv.gz").diagnose(1, messages)
    assert {family.text for family in families_of(found, found.suite.model)} == {
        "mode is -n, -g, -h or -M, with any of -d, -i, -R",
        "chk = -c with out = -o/dev/null",
    }
    assert {"mode": ["-n", "-g", "-h", "-M"], "i": ["-i"]} in [f.levels for f in found.findings]


def test_locate_does_not_name_causes_and_then_call_them_unexplained(tmp_path):
    path = sheet(tmp_path, "Message", "no such user")
    path.write_text(path.read_text().replace("5,y,y,y,y,pass", "5,y,y,y,y,fail"))
    done = run("locate", path)
    assert done.stdout.startswith("Cause: ") and "\n  Message: " in done.stdout
    assert "Unexplained" not in done.stdout and done.returncode == 1
