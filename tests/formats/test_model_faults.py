"""Models and suites that could be misread in silence: each is read rightly, noted or refused."""

import io
import json
import warnings
import zipfile
from itertools import product

import pytest
from support import ROOT

import dtasat
from dtasat import InputError, InputWarning, Suite, TooLargeError
from dtasat.expression import rows_breaking
from dtasat.formats.suites.appending import append_tests

DATA = ROOT / "tests" / "data" / "models"
pytestmark = pytest.mark.filterwarnings("error::dtasat.InputWarning")


def written(tmp_path, text, name="model.txt"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def levels(path):
    return [factor.levels for factor in dtasat.read_model(path).factors]


def valid_tests(path):
    model = dtasat.read_model(path)
    rows = list(product(*map(range, model.widths)))
    masks = rows_breaking([each.expression for each in model.constraints], rows)
    valid = (row for n, row in enumerate(rows) if not any(mask >> n & 1 for mask in masks))
    return {tuple(model.name(enumerate(row)).values()) for row in valid}


def forbidden(path):
    return set(product(*levels(path))) - valid_tests(path)


def test_a_level_keeps_its_quotes():
    found = dtasat.locate(DATA / "quoted-suite.txt", DATA / "quoted-model.txt", t=1)
    assert found.faults == ({"Path": '"plain"'},)
    with pytest.warns(InputWarning, match="quotes were taken for part"):
        assert dtasat.locate(DATA / "quoted-suite.txt", t=1).faults == found.faults


@pytest.mark.parametrize("delimiter", ["\t", ","])
@pytest.mark.parametrize(
    "values", [["a", '"a"'], ['"a', 'b"'], ['"a" b', "a b"], ['""', "x"], ["=1", "'=1"]]
)
def test_quotes_as_pict_writes_them_and_as_we_do(tmp_path, values, delimiter):
    model, rows = dtasat.read_model({"v": values, "w": ["p", "q"]}), ((0, 0), (1, 0), (0, 1))
    lines = [("v", "w"), *((values[v], "pq"[w]) for v, w in rows)]
    raw = written(tmp_path, "".join(delimiter.join(line) + "\n" for line in lines), "raw.txt")
    ours = tmp_path / ("ours.csv" if delimiter == "," else "ours.tsv")
    dtasat.write_suite(Suite.empty(model).extended_to(rows), ours)
    for path in (raw, ours):
        suite = dtasat.read_suite(path, model)
        assert suite.array == rows
        append_tests(suite, suite.extended_to((*rows, (1, 1))), path)
        assert dtasat.read_suite(path, model).array == (*rows, (1, 1))


def test_a_file_with_every_cell_in_quotes_loses_them(tmp_path):
    path = written(tmp_path, '"v","w"\n"a","p"\n"""a""","q"\n', "s.csv")
    assert dtasat.read_suite(path, {"v": ["a", '"a"'], "w": ["p", "q"]}).array == ((0, 0), (1, 1))


@pytest.mark.parametrize(
    ("name", "message"),
    [("json-key-ignored.json", "the key 'constraint'"), ("acts-ranges.txt", "line 5: 'Load'")],
)
def test_refused(name, message):
    with pytest.raises(InputError, match=message):
        dtasat.read_model(DATA / name)


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ({"a": [1, 2], "constraint": ["[a] = 1;"]}, "'constraint' holds constraints"),
        ({"a": {"x": 1, "y": 2}}, "'a' must be a list"),
        ({"factors": {"a": [1, 2]}, "negative": {"b": [0]}}, "'b'"),
        ({"factors": {"a": [1, 2], "exclude": [{"a": 1}]}}, "beside `factors`"),
    ],
)
def test_nothing_in_json_is_dropped(tmp_path, record, message):
    with pytest.raises(InputError, match=message):
        dtasat.read_model(written(tmp_path, json.dumps(record), "m.json"))


def test_exclude_in_json():
    assert dtasat.describe(DATA / "json-exclude.json").invalid_interactions == 2
    assert forbidden(DATA / "json-exclude.json") == {
        *product(["windows"], ["3.11", "3.12"], ["postgres"]),
        *product(["mac"], ["3.11"], ["postgres", "sqlite"]),
    }


def test_lists_in_yaml():
    assert dtasat.read_model(DATA / "yaml-lists.yml").widths == (3, 2, 2)


def test_text_is_ordered_by_its_capitals():
    assert {test[:2] for test in forbidden(DATA / "text-order.txt")} == {
        ("job_a", "yes"),
        ("jobz", "yes"),
    }


def test_a_trailing_comment_is_levels_with_a_note():
    with pytest.warns(InputWarning, match="line 1: # starts no comment"):
        assert len(levels(DATA / "trailing-comment.txt")[0]) == 3


def test_versions_are_numbers_with_a_note():
    with pytest.warns(InputWarning, match="line 4.*3.10 < 3.9 is true"):
        assert {test[0] for test in forbidden(DATA / "version-order.txt")} == {
            "3.8",
            "3.10",
            "3.11",
        }


@pytest.mark.parametrize(
    ("values", "term", "noted"),
    [
        ("3.1, 3.10, 4", "= 3.10", True),
        ("3.8, 3.9, 3.12", "< 3.9", True),
        ("1.9.0, 1.10.0, 2.0.0", '< "1.9.0"', True),
        ("0.25, 0.5, 0.75", "< 0.5", False),
        ("2.7, 3.9, 3.10", "< 3", False),
    ],
)
def test_only_a_surprising_order_gets_a_note(tmp_path, values, term, noted):
    path = written(tmp_path, f'V: {values}\nW: a, b\nIF [V] {term} THEN [W] = "a";')
    with warnings.catch_warnings(record=True, action="always") as notes:
        dtasat.read_model(path)
    assert ["versions" in str(each.message) for each in notes] == ([True] if noted else [])


@pytest.mark.parametrize("model", [DATA / "star-model.txt", "3 2 2", None])
def test_a_star_is_any_value(model):
    with pytest.warns(InputWarning, match=r"\* means any value"):
        report = dtasat.verify(DATA / "star-suite.csv", model, d=0)
    assert (report.detecting, report.type) == (True, "2^2 3^1")


def test_a_star_covers_no_gap_and_breaks_no_constraint(tmp_path):
    path, model = (
        written(tmp_path, "a,b\nx,q\ny,p\ny,q\nx,*\n", "s.csv"),
        {"a": ["x", "y"], "b": ["p", "q"]},
    )
    with pytest.warns(InputWarning):
        assert not dtasat.verify(path, model, d=0).detecting
    path.write_text("a,b\nx,*\ny,p\ny,q\n")
    with pytest.warns(InputWarning):
        assert dtasat.verify(path, model, d=0, constraints='[a] = "y" OR [b] = "q"').detecting


def test_a_star_has_no_outcome_but_may_be_a_level(tmp_path):
    path = written(tmp_path, "op,b,Outcome\n+,p,pass\n+,q,pass\n*,p,fail\n*,q,fail\n", "s.csv")
    with pytest.warns(InputWarning), pytest.raises(InputError, match="test 3 has an outcome"):
        dtasat.locate(path, {"op": ["+", "-"], "b": ["p", "q"]})
    assert dtasat.locate(path, {"op": ["+", "*"], "b": ["p", "q"]}, t=1).faults == ({"op": "*"},)
    with pytest.warns(InputWarning, match="taken for a level"):
        assert dtasat.locate(path, t=1).faults == ({"op": "*"},)


def test_empty_and_null_levels(tmp_path):
    assert levels(DATA / "empty-level.json")[0] == ('""', "Bo")
    record = {"a": ["", None, "null", 1, "1"], "b": [1, 2], "constraints": '[a] <> "" OR [b] = 1'}
    path = written(tmp_path, json.dumps(record), "m.json")
    assert levels(path)[0] == ('""', "null", '"null"', "1", '"1"')
    assert {a for a, b in valid_tests(path) if b == "2"} == {None, "null", 1, "1"}


def test_both_forms_in_one_file():
    with pytest.warns(InputWarning, match="no colon"):
        assert levels(DATA / "mixed-forms.txt") == [
            ("gas", "electric"),
            ("on", "off"),
            ("top", "low"),
        ]


def test_numbers_as_c_reads_them(tmp_path):
    assert {test[:2] for test in forbidden(DATA / "hex-numbers.txt")} == {
        ("0x10", "i2c"),
        ("0x20", "i2c"),
    }
    for term in ("> 0xA", '= "inf"', "NOT IN {8}"):
        path = written(tmp_path, f'N: 0x08, inf\nB: a, b\nIF [N] {term} THEN [B] = "a";')
        assert forbidden(path) == {("inf", "b")}


def test_a_sum():
    assert valid_tests(DATA / "arithmetic.txt") == {
        test for test in product(("0", "50", "100"), repeat=3) if sum(map(int, test)) == 100
    }


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("2 * [A] + [B] > 3", lambda a, b: 2 * a + b > 3),
        ("([A] + 1) * [B] = 4 OR NOT ([A]-1 < -[B])", lambda a, b: (a + 1) * b == 4 or a - 1 >= -b),
        ("[A] - [B] - 1 IN {-1, 0}", lambda a, b: a - b - 1 in (-1, 0)),
        ("IF [A] / 2 = 0 THEN [B] % 2 = 1", lambda a, b: abs(a) > 1 or b % 2 == 1),
        ("[A] +\n[B] = 3", lambda a, b: a + b == 3),
        ("1 < [A]", lambda a, b: a > 1),
    ],
)
def test_arithmetic(tmp_path, text, rule):
    path = written(tmp_path, f"A: -1, 0, 1, 3\nB: 0, 1, 2\n{text};")
    every = product((-1, 0, 1, 3), range(3))
    with warnings.catch_warnings(action="ignore"):  # about levels that no valid test has
        assert valid_tests(path) == {(str(a), str(b)) for a, b in every if rule(a, b)}


WIDE = ", ".join(map(str, range(5_000)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        f"A: {WIDE}\nB: <A>\n[A] < [B];",
        f"A: {WIDE}\nB: <A>\n[A] + [B] > 9;",
        f"[Parameter]\nA (int): {WIDE}\nB (int): {WIDE}\n[Constraint]\nA != B",
        "Model m Parameters: A: [1 .. 5000] B: [1 .. 5000] Constraints: # A < B #",
        f"A ({WIDE})\nB ({WIDE})\n(< [A] [B])".replace(",", ""),
    ],
    ids=range(5),
)
def test_a_comparison_of_two_wide_factors_is_refused(tmp_path, text):
    with pytest.raises(TooLargeError, match=r"line \d.*1,000,000 pairs"):
        dtasat.read_model(written(tmp_path, text))


def test_a_huge_workbook_is_refused_before_it_is_opened(tmp_path):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for sheet in (1, 2):  # Nothing else is there, so openpyxl would find it damaged.
            archive.writestr(f"xl/worksheets/sheet{sheet}.xml", b"<c />" * 2_500_050)
    (tmp_path / "m.xlsx").write_bytes(buffer.getvalue())
    with pytest.raises(TooLargeError, match="5,000,000 cells"):
        dtasat.read_model(tmp_path / "m.xlsx")
