"""Files that could be misread, and work that could be lost."""

import openpyxl
import pytest
from support import ROOT, little_room, run, run_json

import dtasat
from dtasat import InputError, InputWarning

FILES = ROOT / "tests" / "data" / "faults"
MODEL = FILES / "model.txt"
FAULT = {"Disk": "hdd", "Net": "wifi"}
pytestmark = pytest.mark.filterwarnings("ignore::dtasat.InputWarning")


def levels(name, **options):
    return {f.name: f.levels for f in dtasat.read_model(FILES / name, **options).factors}


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("expected-column-taken-as-outcomes.csv", MODEL),
        ("expected-actual-says-no-outcome.csv", MODEL),
        ("outcomes-ok-nok.csv", MODEL),
        ("one-suspect-explains-all.csv", MODEL),
        ("date-column-becomes-factor.csv", None),
    ],
)
def test_the_fault_is_located(name, model):
    assert dtasat.locate(FILES / name, model).faults == (FAULT,)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("second-run-column-ignored.csv", "'Result' or 'Result 2'.*--outcome-column"),
        ("failures-are-formulas.xlsx", r"cell \w\d.* no stored value"),
        ("damaged.xlsx", "not an xlsx workbook"),
    ],
)
def test_a_suite_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        dtasat.locate(FILES / name)


def test_each_row_has_a_merged_cells_outcome():
    diagnosis = dtasat.locate(FILES / "merged-outcomes.xlsx")
    assert (diagnosis.status, diagnosis.not_run) == ("located", ())


def test_the_user_names_the_column():
    options = "--model", MODEL, "--outcome-column", "Result 2"
    assert run_json("locate", FILES / "second-run-column-ignored.csv", *options)["faults"] == [
        FAULT
    ]


@pytest.mark.parametrize(
    ("good", "bad", "options"),
    [
        *(
            (good, bad, {})
            for good, bad in (
                "✓✗",
                ("OK", "NG"),
                ("ＯＫ", "ＮＧ"),
                ("ok", "KO"),
                ("Success", "Failure"),
            )
        ),
        ("no", "yes", {"fail_value": "yes"}),
        ("pass", "Error", {"fail_value": "error"}),
        ("grün", "rot", {"pass_value": ["grün"], "fail_value": ["rot", "gelb"]}),
    ],
)
def test_words_for_outcomes(tmp_path, good, bad, options):
    text = (FILES / "outcomes-ok-nok.csv").read_text().replace("NOK", "!").replace("OK", good)
    (path := tmp_path / "s.csv").write_text(text.replace("!", bad), "utf-8")
    assert dtasat.locate(path, MODEL, **options).faults == (FAULT,)
    if options:
        with pytest.raises(InputError, match="-value"):
            dtasat.locate(path, MODEL)


def test_two_sheets_with_outcomes(tmp_path):
    book, text = openpyxl.Workbook(), (FILES / "outcomes-ok-nok.csv").read_text()
    for sheet, run_ in ((book.active, text.replace("NOK", "OK")), (book.create_sheet("Tue"), text)):
        for line in run_.splitlines():
            sheet.append(line.split(","))
    book.save(path := tmp_path / "s.xlsx")
    with pytest.raises(InputError, match=r"'Sheet' and 'Tue'.*--sheet"):
        dtasat.locate(path, MODEL)
    assert dtasat.locate(path, MODEL, sheet="Tue").faults == (FAULT,)


def test_what_is_printed_can_be_read_back(tmp_path):
    assert dtasat.verify(FILES / "redirected-stdout.txt", MODEL).detecting
    (path := tmp_path / "out.txt").write_text(run("find", FILES / "empty-level-refused.txt").stdout)
    assert dtasat.verify(path, FILES / "empty-level-refused.txt").detecting


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("level-is-formula.xlsx", r"cell \w\d"),
        ("number-formats.xlsx", "#REF!"),
        ("wrapped-line-becomes-factor.txt", "line 2"),
    ],
)
def test_a_model_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        levels(name)


def test_numbers_are_as_the_sheet_shows_them(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Python", "Zip", "Share"], [3.1, 2134, 0.5], [3.11, 10001, 1]):
        book.active.append(row)
    for column, shown in zip("ABC", ("0.00", "00000", "0%"), strict=True):
        for row in "23":
            book.active[column + row].number_format = shown
    book.save(tmp_path / "m.xlsx")
    assert [*levels(tmp_path / "m.xlsx").values()] == [
        ("3.10", "3.11"),
        ("02134", "10001"),
        ("50%", "100%"),
    ]


def test_picts_rarer_forms():
    assert list(levels("result-parameter-varied.txt")) == ["Disk", "Net"]
    assert "Disk" in levels("per-parameter-order-in-name.txt")
    assert levels("empty-level-refused.txt")["Coupon"] == ("", "SAVE")
    assert list(levels("acts-model-unnamed-format.txt")) == ["Disk", "Net", "Tls"]


@pytest.mark.parametrize(
    "name",
    ["quoted-comma-split.txt", "number-in-brackets-dropped.txt", "fullwidth-comma-one-level.txt"],
)
def test_a_reading_that_was_hardly_meant_gets_a_note(name):
    with pytest.warns(InputWarning, match="line 1"):
        levels(name)


def test_a_tables_shape_is_said_and_its_totals_are_no_level(tmp_path):
    assert "ssd (lan, fast)" in run("bound", FILES / "factor-per-row-transposed.csv").stderr
    (path := tmp_path / "m.csv").write_text(
        "Disk,Net,Mode\nssd,lan,a\nhdd,wifi,b\n,,c\nTotal: 2,2,3\n"
    )
    assert dtasat.read_model(path).widths == (2, 2, 3)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [("gbk", ("有线", "无线")), ("shift_jis", ("はやい", "おそい")), ("cp949", ("유선", "무선"))],
)
def test_east_asian_code_pages_are_never_garbled(tmp_path, encoding, words):
    (path := tmp_path / "m.txt").write_bytes(f"Net: {', '.join(words)}\nB: x, y\n".encode(encoding))
    assert levels(path, encoding=encoding)["Net"] == words
    with pytest.warns(InputWarning, match=f"'Net: {', '.join(words)}'.*--encoding"):
        assert levels(path)["Net"] == words


def test_a_partial_seed_row_is_filled():
    first = dtasat.find(MODEL, extend=FILES / "partial-seed-row.tsv").tests[0]
    assert (first["Disk"], first["Mode"]) == ("ssd", "fast")


def test_a_second_sheet_is_the_users_work(tmp_path):
    suite, path = dtasat.find(MODEL).suite, tmp_path / "s.xlsx"
    for _ in range(2):
        dtasat.write_suite(suite, path)
    book = openpyxl.load_workbook(path)
    book.create_sheet("Mine")["A1"] = "keep"
    book.save(path)
    with pytest.raises(InputError, match="--overwrite"):
        dtasat.write_suite(suite, path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["s.xlsx", "s.json"])
def test_the_array_is_printed_when_the_disk_is_full(tmp_path, name):
    done = run("find", MODEL, "-o", tmp_path / name, **little_room(300))
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert done.stdout.count("hdd") == 4 and not list(tmp_path.iterdir())


def test_a_weaker_result_does_not_replace_a_certificate(tmp_path, without_workers):
    assert dtasat.find("2^2 3^3", proof=tmp_path).optimal
    with pytest.warns(InputWarning, match="stronger result"):
        assert not dtasat.find("2^2 3^3", proof=tmp_path, work_limit=0.001).optimal
    assert "has 21 rows" in dtasat.check(tmp_path).reason


def test_a_factor_that_is_set_aside_is_named(tmp_path):
    assert "t is lowered from 3 to 2" in dtasat.find("2,1,3", t=3, proof=tmp_path).notes[0]
    assert "set aside" in dtasat.check(tmp_path).reason


def test_a_markdown_fence_is_no_level(tmp_path):
    (tmp_path / "m.csv").write_text("```csv\nA,B\nx,1\ny,2\n```\n")
    assert dtasat.describe(tmp_path / "m.csv").factors == {"A": ["x", "y"], "B": ["1", "2"]}
