"""Which test a JUnit case is about: on what real runners wrote, and on names made to mislead."""

from dataclasses import replace
from itertools import product
from random import Random
from xml.sax.saxutils import quoteattr

import pytest
from support import INSTANCES, ROOT

import dtasat
from dtasat import InputError, InputWarning
from dtasat.formats.suites import junit

FILES = ROOT / "tests" / "data" / "junit"
SHOP = INSTANCES / "examples" / "shop.txt"
IN_ORDER, SORTED = (dtasat.read_suite(FILES / x, SHOP) for x in ("shop-suite.csv", "sorted.csv"))
FAULT = {"Browser": "Safari", "Payment": "Voucher"}
pytestmark = pytest.mark.filterwarnings("ignore::dtasat.InputWarning")


def junit_outcomes(suite, files):
    outcomes = junit.junit_outcomes(suite, files)
    return ["failed" if isinstance(each, dtasat.Failed) else each for each in outcomes]


def expected(suite):
    return ["failed" if FAULT.items() <= test.items() else "passed" for test in suite.tests]


@pytest.fixture
def report(tmp_path):
    """Writes a report with these (name, outcome) cases."""

    def write(cases):
        inner = {"passed": "", "failed": "<failure/>", "skipped": "<skipped/>"}
        text = "".join(f"<testcase name={quoteattr(n)}>{inner[o]}</testcase>" for n, o in cases)
        (tmp_path / "r.xml").write_text(f"<testsuite>{text}</testsuite>", "utf-8")
        return tmp_path / "r.xml"

    return write


def named(form, suite=IN_ORDER):
    """In the form, n is a test's label, p its position from 1, and 0 to 3 are its levels."""
    tests = zip(suite.tests, suite.entries, expected(suite), strict=True)
    return [
        (form.format(*test.values(), n=entry.label, p=place), outcome)
        for place, (test, entry, outcome) in enumerate(tests, 1)
    ]


@pytest.mark.parametrize(
    "file",
    [
        *(f"runners/{x}" for x in ("pytest", "jest", "mocha", "mocha-xunit", "vitest", "node")),
        *("runners/gotestsum", "runners/junit5", "written/gradle", "written/jest"),
    ],
)
def test_what_runners_write_is_read_whatever_the_suites_order(file):
    for suite in (IN_ORDER, SORTED):
        assert junit_outcomes(suite, FILES / f"{file}.xml") == expected(suite)


@pytest.mark.parametrize(
    ("file", "message"),
    [("pytest", "AssertionError: assert"), ("junit5", "expected: <false>"), ("vitest", "no")],
)
def test_a_runners_message_is_the_findings(file, message):
    (finding,) = dtasat.locate(IN_ORDER, junit=FILES / "runners" / f"{file}.xml").findings
    assert finding.message.startswith(message)


@pytest.mark.parametrize("file", ["runners/gotestsum-numbers", "written/go"])
def test_numbers_that_may_count_the_rows_are_taken_only_if_that_is_the_same(file):
    assert dtasat.locate(IN_ORDER, junit=FILES / f"{file}.xml").faults == (FAULT,)
    with pytest.raises(InputError, match="may count the suite's rows"):
        junit_outcomes(SORTED, FILES / f"{file}.xml")


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("junit4", "counts from 0"),
        ("gotestsum-unnamed", "counts from 0"),
        ("pytest-unrelated-failure", "'test_2_factor_login' failed, but is no test"),
    ],
)
def test_what_runners_write_is_refused_if_it_could_mislead(file, message):
    with pytest.raises(InputError, match=message):
        junit_outcomes(IN_ORDER, FILES / "runners" / f"{file}.xml")


def test_other_tests_that_passed_are_left_out_aloud():
    with pytest.warns(InputWarning, match=r"left out.*test_retry\[0\]"):
        found = dtasat.locate(IN_ORDER, junit=FILES / "runners" / "pytest-unrelated-pass.xml")
    assert (found.status, found.guaranteed) == ("no-faults", True)


def test_a_position_counts_only_where_it_is_the_label_too(report):
    with pytest.warns(InputWarning, match="only their positions"):
        assert junit_outcomes(IN_ORDER, report(named("go(int)[{p}]"))) == expected(IN_ORDER)
    assert junit_outcomes(IN_ORDER, report(named("[{p}] {n}", SORTED))) == expected(IN_ORDER)
    for suite, cases, message in [
        (SORTED, named("go(int)[{p}]", SORTED), "not numbered in their order"),
        (IN_ORDER, named("go(int)[{p}]")[:-1], "not one for each test"),
        (IN_ORDER, named("[{p}] {0}", SORTED), "shows a level that test 1"),
    ]:
        with pytest.raises(InputError, match=message):
            junit_outcomes(suite, report(cases))


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ([*named("t[{n}]"), ("retry[1]", "passed"), ("retry[2]", "failed")], "retry.2.' failed"),
        ([*named("test_{n}_x{p}y"), ("test_2_factor", "failed")], "more than one|could be test 2"),
        (
            [*named("t {0} {1} {2} {3}"), ("t Chrome Beta Card Home Member", "failed")],
            "Beta.*no test",
        ),
        ([*named("t[{n}]"), ("t[Safari-Invoice-Home-Guest-1]", "failed")], "Guest-1.' failed"),
        ([*named("T/{n}")[:18], ("T", "failed")], "'T' failed"),
        ([(f"t[row{n}]", "failed") for n in (18, 19, 20)], "no case"),
        ([(f"t[{n}]", "passed") for n in range(2, 23)], r"no test has \(22\)"),
        ([("test_2_factor_login", "failed")], "no case"),
        (named("Chrome too: {1}, {2} or {3}, {0}"), "more than one test"),
    ],
)
def test_a_name_that_could_mislead_is_refused(report, cases, message):
    with pytest.raises(InputError, match=message):
        junit_outcomes(IN_ORDER, report(cases))


def test_a_part_of_the_suite_and_shares_of_it(report):
    with pytest.warns(InputWarning, match="taken for the tests' own"):
        outcomes = junit_outcomes(IN_ORDER, report(named("t[{n}]")[17:]))
    assert outcomes == [None] * 17 + expected(IN_ORDER)[17:]
    for form in ("test_{0}[{n}]", "test_{0}[{1}-{2}-{3}]", "test_home_page[{3}-{2}-{1}-{0}]"):
        assert junit_outcomes(IN_ORDER, report(named(form))) == expected(IN_ORDER)


def test_the_steps_of_a_go_subtest_are_not_other_tests(report):
    cases = [*named("T/{n}"), ("T/19/pay", "failed"), ("T/1/pay", "passed"), ("T", "failed")]
    assert junit_outcomes(IN_ORDER, report(cases)) == expected(IN_ORDER)


def test_labels_that_are_words(report):
    entries = (replace(entry, label=f"TC-{entry.label}") for entry in SORTED.entries)
    suite = replace(SORTED, entries=tuple(entries))
    assert junit_outcomes(suite, report(named("t[{n}]", suite)[::-1])) == expected(suite)


def test_a_repeated_test_is_told_apart_by_its_number(report):
    suite = IN_ORDER.extended_to((*IN_ORDER.array, IN_ORDER.array[0]))
    cases = [*named("{n}: {0} {1} {2} {3}"), ("22: Chrome Card Home Member", "failed")]
    assert junit_outcomes(suite, report(cases)) == [*expected(IN_ORDER), "failed"]


def test_a_case_that_says_it_was_not_run_has_not_passed(tmp_path):
    (path := tmp_path / "r.xml").write_text('<testcase name="t[1]" status="notrun"/>')
    assert junit_outcomes(IN_ORDER, path)[0] == "skipped"


def test_shared_levels_in_another_order_are_refused(report):
    rows = [row for row in product(("on", "off"), repeat=3) if row != ("on", "on", "off")]
    suite = dtasat.find(
        dict.fromkeys("ABC", ("on", "off")),
        d=0,
        extend=[dict(zip("ABC", row, strict=True)) for row in rows],
    ).suite
    with pytest.raises(InputError, match="model's order"):
        junit_outcomes(suite, report((f"t[{c}-{b}-{a}]", "passed") for a, b, c in rows))


LEVELS = [
    ["on", "off"],
    ["0", "1", "2"],
    ["-1", "1", "10"],
    ["3.1", "3.10", "3"],
    ["C", "C++", "C#"],
    ["Edge", "Edge Beta", "Beta"],
    ["a-b", "a", "b"],
    ["é", "É", "日本"],
    ["x/y", "(z)", "[w]"],
]
FORMS = [
    lambda n, p, test: f"test_it[{'-'.join(test.values()).encode('unicode_escape').decode()}]",
    lambda n, p, test: f"[{p}] {', '.join(test.values())}",
    lambda n, p, test: f"[{p}] {n}, {', '.join(test.values())}",
    lambda n, p, test: f"[{p}] " + ", ".join(f"{f}={x}" for f, x in reversed(test.items())),
    lambda n, p, test: f"works on case {p}: {', '.join(test.values())}",
    lambda n, p, test: "TestIt/" + ",".join(test.values()).replace(" ", "_"),
]


def test_random_names_give_the_right_outcomes_or_none(report):
    random, refused = Random(0), 0
    for trial in range(300):
        model = dtasat.read_model({f: random.choice(LEVELS) for f in ("one", "Two b", "third")})
        rows = list(product(*map(range, model.widths)))
        suite = dtasat.Suite.empty(model).extended_to(tuple(random.sample(rows, 7)))
        outcomes = random.choices(["passed", "failed", "skipped"], k=7)
        form, tests = FORMS[trial % len(FORMS)], suite.tests
        order = enumerate(random.sample(range(7), 7), 1)
        cases = [(form(n + 1, place, tests[n]), outcomes[n]) for place, n in order]
        try:
            assert junit_outcomes(suite, report(cases)) == outcomes, cases
        except InputError:
            refused += 1
    assert refused <= 6
