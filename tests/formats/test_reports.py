"""JUnit XML in, and a page out."""

import re
from html.parser import HTMLParser
from itertools import pairwise, product
from random import Random

import pytest
from support import INSTANCES

import dtasat
from dtasat import InputError, InputWarning

SUITE = dtasat.read_suite(
    INSTANCES / "examples" / "shop-suite.csv", INSTANCES / "examples" / "shop.txt"
)
FAULT = {"Browser": "Firefox", "Delivery": "Store"}


def junit(tmp_path, name, failure="<failure/>", more=""):
    cases = "".join(
        f'<testcase name="{name(n, test)}">{failure * (FAULT.items() <= test.items())}</testcase>'
        for n, test in reversed(list(enumerate(SUITE.tests, 1)))
    )
    (path := tmp_path / "r.xml").write_text(
        f"<testsuites><testsuite>{cases}{more}</testsuite></testsuites>"
    )
    return path


@pytest.mark.parametrize(
    "name",
    [
        lambda n, test: f"test_checkout[{n}]",
        lambda n, test: f"test_{n:03}",
        lambda n, test: f"test_2fa[case{n}-x]",
        lambda n, test: f"test_checkout[{'-'.join(test.values())}]",
        lambda n, test: f"[{n}] {', '.join(test.values())}",
        lambda n, test: f"checkout(String)[{n}]",
    ],
)
@pytest.mark.filterwarnings("ignore:.*only their positions")
def test_a_case_names_its_test(tmp_path, name):
    diagnosis = dtasat.locate(SUITE, junit=junit(tmp_path, name))
    assert (diagnosis.faults, diagnosis.guaranteed) == ((FAULT,), True)


def test_errors_count_as_failures_aloud(tmp_path):
    with pytest.warns(InputWarning, match="<error> count as failed"):
        assert dtasat.locate(SUITE, junit=junit(tmp_path, lambda n, _: n, "<error/>")).faults


def test_skipped_cases_were_not_run(tmp_path):
    diagnosis = dtasat.locate(SUITE, junit=junit(tmp_path, lambda n, _: n, "<skipped/>"))
    assert diagnosis.not_run and not diagnosis.guaranteed


@pytest.mark.parametrize(
    ("name", "more", "message"),
    [
        (lambda n, _: f"test[case{n - 1}]", "", "counts from 0"),
        (lambda n, _: n, '<testcase name="login"><failure/></testcase>', "'login' failed"),
        (lambda n, _: f"test_{n}_case_{22 - n}", "", "more than one test"),
        (lambda n, _: n, "<testcase>", "not JUnit XML.*line 1"),
    ],
)
def test_what_could_give_a_false_answer_is_refused(tmp_path, name, more, message):
    with pytest.raises(InputError, match=message):
        dtasat.locate(SUITE, junit=junit(tmp_path, name, more=more))


def test_a_doctype_is_refused(tmp_path):
    (path := tmp_path / "r.xml").write_text('<!DOCTYPE a [<!ENTITY b "1">]><testcase name="&b;"/>')
    with pytest.raises(InputError, match="DOCTYPE"):
        dtasat.locate(SUITE, junit=path)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= dict(attributes).keys()

    def handle_data(self, data):
        self.text += data


def test_the_page_stands_alone_and_users_text_stays_text(tmp_path):
    nasty = '"><script>x</script>', "<img src=x onerror=y>"
    tests = [
        dict(zip((nasty[1], "B", "C"), row, strict=True)) for row in product(nasty, "ab", "cd")
    ]
    dtasat.locate(tests, outcomes=[False] * 2 + [True] * 6, report=(path := tmp_path / "r.html"))
    page = Page(path.read_text("utf-8"))
    assert f"{nasty[1]} = {nasty[0]} with B = a" in page.text and page.tags.count("rect") == 12
    assert not {"script", "img", "link"} & {*page.tags} and not {"src", "href"} & page.attributes


def test_a_models_rules_and_a_files_name_stay_text(tmp_path):
    nasty = "<img src=x>{{ 6 * 7 }}"
    rows = "".join(
        f"{a},{b},{'fail' if a == nasty else 'pass'}\n" for a in (nasty, "y") for b in "cd"
    )
    (suite := tmp_path / "a&amp;b.csv").write_text(f"A,B,Outcome\n{rows}")
    rule = f'[A] = "{nasty}" OR [B] <> "e";'
    model = dtasat.read_model({"A": [nasty, "y"], "B": [*"cde"]}, constraints=rule)
    dtasat.locate(suite, model, report=(path := tmp_path / "r.html"))
    page = Page(path.read_text("utf-8"))
    assert rule in page.text and "in a&amp;b.csv" in page.text and "img" not in page.tags


def test_only_a_report_is_replaced(tmp_path):
    for _ in range(2):
        dtasat.locate(SUITE, outcomes=[True] * 21, report=(path := tmp_path / "r.html"))
    path.write_text("<html>mine")
    with pytest.raises(InputError, match="not a report"):
        dtasat.locate(SUITE, outcomes=[True] * 21, report=path)


def test_the_page_leads_with_a_summary_and_folds_a_wide_model(tmp_path):
    random, nasty = Random(0), "</pre></samp><script>x</script>"
    tests = [{f"F{j}": random.choice("123") for j in range(45)} for _ in range(120)]
    outcomes = [test["F40"] == "1" or dtasat.Failed(nasty) for test in tests]
    dtasat.locate(tests, outcomes=outcomes, report=(path := tmp_path / "r.html"))
    text = path.read_text("utf-8")
    page = Page(text)
    order = map(page.text.index, ("Summary", "F40 ≥ 2", nasty, "45 factors", "Findings"))
    assert all(a < b for a, b in pairwise(order)) and "script" not in page.tags
    assert max(row.count("<td") for row in text.split("<tr>")) <= 5
    unfolded = text[text.index("<section>") : text.index("More tests with it")]
    assert unfolded.count("<tr>") == 1 + 3 + 1
    assert int(re.search(r'<svg width="(\d+)', text)[1]) < 960
