"""Suites on disk: what we write reads back, and so does what people make of it."""

import csv
import io
import json
import unicodedata
from random import Random

import openpyxl
import pytest
from support import INSTANCES, STARMAIL

import dtasat
from dtasat import InputError, InputWarning

MODEL = INSTANCES / "examples" / "starmail.txt"
TEXT = STARMAIL.read_text()
ROWS = list(csv.reader(io.StringIO(TEXT)))
FAULT = {"Function scope": "Current", "Client type": "MSNET"}
AWKWARD = {
    "Numbers": ["007", "4.0", "-1", "1,5"],
    "Words": ["N/A", "None", "TRUE"],
    "=Formulas": ["=1+1", "[red]", "@home", "'=x"],
    "Größe; или": ['a "b"', "да;нет"],
}


def joined(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def saved(tmp_path, content, name="suite.csv"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.fixture(scope="module")
def awkward_suite():
    return dtasat.find(AWKWARD, t=1).suite


VARIANTS = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16 with tabs": joined(ROWS, "\t").encode("utf-16"),
    "UTF-16 without a mark": TEXT.encode("utf-16-le"),
    "semicolons": joined(ROWS, ";"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "blank rows": TEXT.replace("\n", "\n,,,,,\n\n"),
    "title": "Mail tests, March\n\n" + TEXT,
    "padded title": "Mail tests,,,,,\n" + TEXT,
    "spaces": joined(ROWS, " , "),
    "no-break space": TEXT.replace("Share mode", "Share\xa0mode", 3),
    "rows reordered": joined([ROWS[0], *Random(1).sample(ROWS[1:], 18)]),
    "columns reordered": joined(row[::-1] for row in ROWS),
    "notes": joined([*row, {"Test": "Notes", "2": "flaky?"}.get(row[0], "")] for row in ROWS),
    "trailing delimiter": TEXT.replace("\n", ",\n"),
    "one cell in other case": TEXT.replace("Current", "CURRENT", 1),
    "other outcome words": TEXT.replace(",P\n", ",Ok\n").replace(",F\n", ",FAILED\n"),
    "true and false": TEXT.replace(",P\n", ",TRUE\n").replace(",F\n", ",false\n"),
}


@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
@pytest.mark.parametrize("model", [None, MODEL], ids=["alone", "with model"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_file_as_people_save_it(tmp_path, variant, model):
    path = saved(tmp_path, VARIANTS[variant])
    diagnosis = dtasat.locate(path, model)
    assert (diagnosis.faults, diagnosis.guaranteed) == ((FAULT,), True)
    assert sorted(diagnosis.evidence[0]) == ["1", "16", "2"]
    assert dtasat.verify(path, model).meets_bound


def test_the_model_settles_letter_case_and_code_page(tmp_path):
    model = saved(tmp_path, MODEL.read_text().replace("Current", "Bieżący"), "model.txt")
    suite = saved(tmp_path, TEXT.replace("Current", "Bieżący").upper().encode("cp1250"))
    with pytest.warns(InputWarning, match="read as cp1250"):
        assert dtasat.locate(suite, model).faults == (FAULT | {"Function scope": "Bieżący"},)


def test_two_unicode_spellings_are_one_level(tmp_path):
    text = TEXT.replace("Basic", unicodedata.normalize("NFD", "Básic"), 3).replace("Basic", "Básic")
    assert dtasat.verify(saved(tmp_path, text)).meets_bound


def test_a_level_that_occurs_once_is_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match="line 2, column 2: 'Curent' occurs only once"):
        dtasat.read_suite(saved(tmp_path, TEXT.replace("Current", "Curent", 1)))


@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "xlsx"])
def test_what_we_write_reads_back(tmp_path, awkward_suite, ending):
    path = tmp_path / f"suite.{ending}"
    dtasat.write_suite(awkward_suite, path)
    assert dtasat.read_suite(path).tests == awkward_suite.tests
    assert dtasat.read_suite(path, AWKWARD).array == awkward_suite.array
    dtasat.write_suite(dtasat.read_suite(STARMAIL), path)
    assert dtasat.locate(path).faults == (FAULT,)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "tsv", "json", "xlsx"])
def test_an_array_for_a_type_reads_back(tmp_path, ending):
    found = dtasat.find("2,3,1,2")
    dtasat.write_suite(found.suite, tmp_path / f"array.{ending}")
    assert dtasat.read_suite(tmp_path / f"array.{ending}").array == found.array


def test_no_level_becomes_a_formula(tmp_path, awkward_suite):
    dtasat.write_suite(awkward_suite, tmp_path / "s.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "s.xlsx").active
    assert {cell.data_type for row in sheet.rows for cell in row if cell.value} == {"s"}
    dtasat.write_suite(awkward_suite, tmp_path / "s.csv")
    rows = csv.reader(io.StringIO((tmp_path / "s.csv").read_text("utf-8-sig")))
    cells = [cell for row in rows for cell in row]
    assert any(cell.startswith("'=") for cell in cells)
    assert not any(cell.startswith(("=", "@")) for cell in cells)


def test_a_suite_matches_its_model_after_a_spreadsheet(tmp_path):
    model = {"Code": ["007", "4.0", "1,5"], "Flag": ["true", "None"]}
    path = saved(tmp_path, "Code;Flag\n7;TRUE\n4;None\n1.5;TRUE\n")
    assert dtasat.read_suite(path, model).array == ((0, 0), (1, 1), (2, 0))


def test_levels_that_a_spreadsheet_has_merged_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"shows '4' but never '4\.0'"):
        dtasat.read_suite(saved(tmp_path, "A,B\n4,x\n4,y\n"), {"A": ["4", "4.0"], "B": ["x", "y"]})


@pytest.mark.parametrize(
    "content",
    [
        "0,1\n1,0\n2,1\n",
        "a,b\n0,1\n1,0\n2,1\n",
        "1 2\n2 1\n3 2\n",
        "OS\tDisk\nA\ty\nB\tx\nC\ty\n".replace("x", "0").replace("y", "1"),
        "v2.0\n3 2\n3\t2\n0\n0\n0\n0 1\n1\t0\n2 1\n\nMade on a Monday, 1 2\n",
        json.dumps({"array": [[0, 1], [1, 0], [2, 1]]}),
    ],
)
def test_other_tools_arrays(tmp_path, content):
    assert dtasat.read_suite(saved(tmp_path, content, "a.txt")).array == ((0, 1), (1, 0), (2, 1))


@pytest.mark.parametrize(
    ("content", "model", "message"),
    [
        ("", None, "is empty"),
        ("0,1,0\n1,0\n1,1,1\n", None, "line 2, column 3"),
        ("0,1\n1,0,1\n1,1\n", None, "line 2, column 3"),
        ("0,1,1\n1,x,0\n", None, "line 2, column 2: 'x' is not a level index"),
        ("0,1\n1,2\n", "2^2", "line 2, column 2: '2' is not a level"),
        ("0,1\n1,0\n", "2^3", "2 columns of levels, but the model has 3"),
        ("v2.0\n3 2\n2 2\n0\n0\n0\n0 1\n", None, "ends before row 2 of the 3"),
        (TEXT.replace("Basic", "Basik", 1), MODEL, r"line \d+, column 4: 'Basik' is not a level"),
        (TEXT.replace("Basic", "BASIC", 3), None, "column 4: .* but for letter case"),
        (TEXT.replace("Server type", "Server"), MODEL, "no column has the heading 'Server type'"),
        (TEXT.replace("Server type", "Client type"), None, "line 1, column 4: .* twice"),
        (TEXT.replace("Marked", '"Marked', 1), None, "line 4: a quotation mark is never closed"),
        (TEXT.replace("Marked", "Mar\0ked", 1), None, "line 4: a control character"),
        (TEXT.replace(",F\n", ",maybe\n", 1), None, "line 2, column 6: unknown outcome 'maybe'"),
    ],
)
def test_a_refusal_names_the_place(tmp_path, content, model, message):
    with pytest.raises(InputError, match=f"suite.csv.*{message}"):
        dtasat.locate(saved(tmp_path, content), model)


def test_outcomes_are_not_overwritten_unasked(tmp_path, awkward_suite):
    path = saved(tmp_path, TEXT)
    with pytest.raises(InputError, match="holds outcomes"):
        dtasat.write_suite(awkward_suite, path)
    assert path.read_text() == TEXT
    dtasat.write_suite(awkward_suite, path, overwrite=True)
    assert dtasat.read_suite(path).tests == awkward_suite.tests
    assert list(tmp_path.iterdir()) == [path]
