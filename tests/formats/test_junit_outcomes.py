"""How a report's cases came out, and what they said: passed is never assumed against the report."""

from contextlib import suppress
from itertools import product
from random import Random
from warnings import catch_warnings
from xml.sax.saxutils import quoteattr

import pytest

import dtasat
from dtasat import InputError, InputWarning

MODEL = {"Oven": ["gas", "fan"], "Tray": ["steel", "stone"], "Dough": ["rye", "spelt", "wheat"]}
ROWS = list(product(*MODEL.values()))
SUITE = [dict(zip(MODEL, row, strict=True)) for row in ROWS]
FAULT = {"Oven": "fan", "Dough": "rye"}
FAULTY = "7", "10"
pytestmark = pytest.mark.filterwarnings("error::dtasat.InputWarning")


def cases(faulty, others="/>", start='<testcase name="bake[{0}-{1}-{2}]" '):
    """Each is `start` and then one of two ends. In `start`, n is the case's position from 0."""
    return "".join(
        start.format(*row, n=n) + (faulty if FAULT.items() <= test.items() else others)
        for n, (row, test) in enumerate(zip(ROWS, SUITE, strict=True))
    )


def holding(children):
    return f">{children}</testcase>"


def suite(body, attributes=""):
    return f'<testsuite name="s" {attributes}>{body}</testsuite>'


FAILURE = holding("<failure/>")


@pytest.fixture
def locate(tmp_path):
    def read(report, encoding="utf-8", **options):
        (tmp_path / "r.xml").write_bytes(report.encode(encoding))
        return dtasat.locate(SUITE, MODEL, junit=tmp_path / "r.xml", **options)

    return read


@pytest.mark.parametrize(
    "end",
    [
        *(f'status="{word}"/>' for word in ("failed", "FAIL", "error", "broken", "timed out")),
        *('status="run" result="failed"/>', 'outcome="Failed"/>', 'success="False"/>'),
        *('failure="crust burnt"/>', 'failures="1"/>', f'status="passed"{FAILURE}'),
        *map(holding, ("<failed/>", "<flakyFailure/>", "<skipped/><failure/>", "<odd/><failure/>")),
    ],
)
def test_each_way_to_say_failed(locate, end):
    found = locate(suite(cases(end, 'status="passed"/>'), 'tests="12" failures="2"'))
    assert (found.faults, found.causes[0].failed_tests) == ((FAULT,), FAULTY)


@pytest.mark.parametrize(
    "end",
    [
        *('status="run" result="skipped"/>', 'status="notrun" result="suppressed"/>'),
        *('status="pending"/>', 'executed="False"/>', 'ignored="true"/>', holding("<skip/>")),
    ],
)
def test_each_way_to_say_not_run(locate, end):
    found = locate(suite(cases(end, 'status="run" result="completed"/>')))
    assert (found.not_run, found.guaranteed) == (FAULTY, False)


@pytest.mark.parametrize(
    "end",
    [
        'status="" errors="0" skipped="false" success="True" assertions="3"/>',
        holding("<properties/><system-out>failed</system-out><system-err/>"),
    ],
)
def test_what_is_no_outcome_leaves_a_case_passed(locate, end):
    found = locate(suite(cases(end), 'tests="12" failures="0" errors="" skipped="0"'))
    assert (found.status, found.guaranteed) == ("no-faults", True)


@pytest.mark.parametrize(
    ("end", "word"),
    [('status="meh"/>', "meh"), ('result="1"/>', "1"), (holding("<risky/>"), "risky")],
)
def test_an_unknown_word_is_refused_until_it_is_named(locate, end, word):
    report = suite(cases(end))
    with pytest.raises(InputError, match=rf"fan-steel-rye.*--fail-value '{word}'"):
        locate(report)
    assert locate(report, fail_value=word).faults == (FAULT,)
    assert locate(report, pass_value=word).status == "no-faults"


def test_the_user_may_count_cases_that_did_not_finish_as_failed(locate):
    assert locate(suite(cases('status="aborted"/>')), fail_value="aborted").faults == (FAULT,)
    skips = suite(cases(holding("<skipped/>")), 'skipped="2"')
    assert locate(skips, fail_value="skipped").faults == (FAULT,)


@pytest.mark.parametrize(
    ("report", "message"),
    [
        (suite(cases("/>"), 'failures="2"'), 'failures="2", but its cases show none that failed'),
        (suite(cases("/>"), 'tests="40" errors="1"'), "none that failed"),
        (suite(cases(FAILURE), 'failures="3"'), "show 2 that failed"),
        (suite(cases(FAILURE), 'failures="2" errors="1"'), "show 2 that failed"),
        (suite(cases("/>"), 'tests="12" skipped="2"'), "none that did not run"),
        (suite(cases("/>"), 'failures="some"'), "no count"),
        (suite(cases("/>"), 'status="skipped"'), "marked as not run"),
        (suite(cases("/>"), 'status="failed"'), "marked as failed, but no case failed"),
        (suite(cases("/>") + "<error/>"), "its own <error>, but no case failed"),
        (f'<testsuites failures="1">{suite(cases("/>"))}</testsuites>', "none that failed"),
        (suite(suite(cases("/>")) + suite("", 'errors="1"')), "no case failed"),
        (suite(cases("/>") + "<!-- fail 1 -->"), "'fail 1' in its totals"),
        (f'<testsuites tests="12" name="AllTests">{cases("/>")}</testsuites>', "only lists"),
    ],
    ids=range(13),
)
def test_a_report_that_contradicts_its_cases_is_refused(locate, report, message):
    with pytest.raises(InputError, match=message):
        locate(report)


@pytest.mark.parametrize(
    ("attributes", "more", "note"),
    [
        ('tests="36" failures="4"', "", "more than once"),  # Catch2
        ('failures="2" errors="2"', "", "more than once"),  # older Mochas
        ('tests="14" skipped="2"', "", "only the cases were read"),  # mocha-junit-reporter
        ("", "<error/>", "no case's failure"),
    ],
)
def test_other_ways_to_count_get_a_note(locate, attributes, more, note):
    with pytest.warns(InputWarning, match=note):
        assert locate(suite(cases(FAILURE) + more, attributes)).faults == (FAULT,)


def test_lower_counts_hide_nothing(locate):
    """After a rerun, Surefire counts only the tests of that. Mocha can skip -1 tests."""
    report = suite(cases(FAILURE), 'tests="2" failures="0" skipped="-1"')
    assert locate(report).faults == (FAULT,)


def test_no_random_report_that_speaks_of_a_failure_has_no_faults(locate):
    random, seen = Random(0), set()
    for _ in range(200):
        counts = [random.choice([0, 0, 0, 1, 2, 5]) for _ in range(3)]
        end = random.choice(["/>", "/>", 'status="failed"/>', holding("<crashed/>")])
        inner = f'failures="{counts[0]}" errors="{counts[1]}" tests="{random.randint(10, 14)}"'
        report = f'<testsuites failures="{counts[2]}">{suite(cases(end), inner)}</testsuites>'
        status = "refused"
        with suppress(InputError), catch_warnings(action="ignore"):
            status = locate(report).status
        assert (status == "no-faults") == (end == "/>" and not any(counts)), report
        seen.add(status)
    assert seen == {"no-faults", "located", "refused"}


@pytest.mark.parametrize(
    "printed",
    ['("{0}", "{1}", "{2}")', '(0x55a0c1 pointing to "{0}", "{1}", "{2}")', "{2} {0} {1}"],
)
def test_googletests_levels_are_in_value_param(locate, printed):
    start = f'<testcase name="Bakes/{{n}}" classname="All/P" value_param={quoteattr(printed)} '
    assert locate(suite(cases(FAILURE, start=start))).faults == (FAULT,)


NUNIT = '<test-case name="Bakes(&quot;{0}&quot;,&quot;{1}&quot;,&quot;{2}&quot;)" '


def test_nunit(locate):
    failure = "<failure><message>crust burnt</message></failure>"
    body = cases(f'result="Failed">{failure}</test-case>', 'result="Passed"/>', NUNIT)
    found = locate(
        '<test-run total="12" failed="2"><test-suite result="Failed">'
        f"<failure><message>A child failed</message></failure>{body}</test-suite></test-run>"
    )
    assert (found.faults, found.causes[0].message) == ((FAULT,), "crust burnt")
    for end in ('runstate="Runnable"/>', 'result="Inconclusive" success="False"/>'):
        body = cases(end, 'result="Success" success="True"/>', NUNIT)
        assert locate(f"<test-results>{body}</test-results>").not_run == FAULTY


@pytest.mark.parametrize(
    ("report", "message"),
    [
        ('<TestRun xmlns="http://microsoft.com/schemas/VisualStudio/TeamTest/2010"/>', "'s TRX"),
        ("<assemblies><assembly/></assemblies>", "xUnit.net's XML.*--logger junit"),
        ("<project/>", "<project> holds no <testcase>"),
    ],
)
def test_other_xml_is_refused_by_name(locate, report, message):
    with pytest.raises(InputError, match=message):
        locate(report)


ESCAPES = "\x1b", "&#x1B;", "&#27;", "#x1B", "&amp;#27;", "\ufffd", "\\x1B", ""
TRACEBACK = "Traceback (most recent call last):&#10;  File 'o.py', line 4&#10;oven.Burnt: crust"


@pytest.mark.parametrize(
    ("children", "message"),
    [
        *((f'<failure message="{x}[31mcrust burnt{x}[39m"/>', "crust burnt") for x in ESCAPES),
        (f'<failure message="{TRACEBACK}"/>', "oven.Burnt: crust"),
        (f"<failure>{TRACEBACK}</failure>", "oven.Burnt: crust"),
        ('<failure message="k.cc:4&#10;Value of: ok&#10;  Actual: 0"/>', "Value of: ok Actual: 0"),
        ('<failure message=""/><system-out>error: burnt\nbye</system-out>', "error: burnt"),
        ('<failure message="too hot&#10;Error: 3"/>', "too hot"),
    ],
)
def test_the_message_names_the_error(locate, children, message):
    assert locate(suite(cases(holding(children)))).causes[0].message == message


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_report_that_a_shell_has_made_utf_16(locate, encoding, mark):
    body = suite(cases(holding('<failure message="brûlé"/>')))
    found = locate(f'{mark}<?xml version="1.0" encoding="UTF-8"?>{body}', encoding)
    assert found.causes[0].message == "brûlé"
