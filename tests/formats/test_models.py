"""Model files, in the forms that people write them."""

import openpyxl
import pytest

import dtasat
from dtasat import InputError, InputWarning, TooLargeError

SHOP = {"Browser": ("Chrome", "Firefox", "Safari"), "Size": ("007", "4.0"), "Pay": ("N/A", "None")}
PICT = "Browser: Chrome, Firefox, Safari\nSize: 007, 4.0\nPay: N/A, None\n"
TABLE = "Browser,Size,Pay\nChrome,007,N/A\nFirefox,4.0,None\nSafari,,\n"


def read(tmp_path, content, name="model.txt", **options):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return {factor.name: factor.levels for factor in dtasat.read_model(path, **options).factors}


@pytest.mark.parametrize(
    ("text", "widths"),
    [("2^1 3^4", (2, 3, 3, 3, 3)), ("3,2, 4", (3, 2, 4)), (" 3^2,2 5 ^ 1 ", (3, 3, 2, 5))],
)
def test_a_type_keeps_its_order(text, widths):
    assert dtasat.read_model(text).widths == widths


@pytest.mark.parametrize("text", ["", "2^", "^3", "2^3^4", "2,,3", "2^0", "0^3", "-2^3", "2x3"])
def test_a_malformed_type_is_refused(text):
    with pytest.raises(InputError):
        dtasat.read_model(text)


@pytest.mark.parametrize("text", ["2^1000000", "1000000^2", "2^" + "9" * 5000])
def test_a_huge_type_is_refused(text):
    with pytest.raises(TooLargeError):
        dtasat.read_model(text)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.txt", PICT),
        ("m.txt", PICT.replace(": ", ",")),
        ("m.txt", "# a comment\n\n" + PICT.replace("\n", "  \r\n\r\n")),
        ("m.txt", PICT.replace("\n", "\r")),
        ("m.txt", PICT.replace("Chrome", "Chrome | Chromium (10)").replace("4.0", "4.0(2)")),
        ("m.txt", PICT.encode("utf-8-sig")),
        ("m.txt", PICT.encode("utf-16")),
        ("m.txt", PICT.encode("utf-16-be")),
        ("m.csv", PICT),
        ("m.csv", TABLE),
        ("m.csv", TABLE.replace(",", ";")),
        ("m.csv", "sep=;\n" + TABLE.replace(",", " ; ")),
        ("m.tsv", TABLE.replace(",", "\t")),
        ("m.txt", TABLE.replace(",", "\t").encode("utf-16")),
        (
            "m.json",
            '{"Browser":["Chrome","Firefox","Safari"],"Size":["007",4.0],"Pay":["N/A","None"]}',
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*read as utf-16-be")
def test_every_form_gives_the_same_model(tmp_path, name, content):
    assert read(tmp_path, content, name) == SHOP


def test_a_title_above_a_table_is_skipped_with_a_note(tmp_path):
    with pytest.warns(InputWarning, match="line 3 was taken for the factors' names"):
        assert read(tmp_path, "Our shop,,\n,,\n" + TABLE, "m.csv") == SHOP


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Cache", "Threads"], [True, 1], [False, 2], [None, 2.5]):
        book.active.append(row)
    book.save(tmp_path / "m.xlsx")
    factors = dtasat.read_model(tmp_path / "m.xlsx").factors
    assert [factor.levels for factor in factors] == [("TRUE", "FALSE"), ("1", "2", "2.5")]


def test_reuse_of_another_factors_levels(tmp_path):
    assert read(tmp_path, "A: x, y\nB: <a>, z\n")["B"] == ("x", "y", "z")


def test_the_two_line_form(tmp_path):
    assert list(map(len, read(tmp_path, "4\n2\t2 3\t3\n", "m.tsv").values())) == [2, 2, 3, 3]


@pytest.mark.parametrize(
    ("encoding", "name", "levels"),
    [("cp1251", "Браузер", ("да", "нет")), ("cp1252", "Größe", ("café", "thé"))],
)
def test_a_code_page_is_guessed_aloud(tmp_path, encoding, name, levels):
    content = f"{name}: {', '.join(levels)}\n".encode(encoding)
    with pytest.warns(InputWarning, match=encoding):
        assert read(tmp_path, content) == {name: levels}
    assert read(tmp_path, content, encoding=encoding) == {name: levels}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.txt", PICT + 'IF [Pay] = "None" THEN THEN;', "line 4, column 24"),
        ("m.txt", PICT + "[Pay] <> [Size];", "line 4, column 10: .* cannot be compared"),
        ("m.csv", PICT + 'if [Pay] in {"a", "b"}\nthen [Size] = ;', "line 5, column 15"),
        ("m.txt", PICT + "size: 1, 2", "line 4, column 1: the factor 'size' is there twice"),
        ("m.txt", "A: x\0, y, z", "line 1: a control character"),
        ("m.csv", TABLE + "Chrome,,\n", "line 5, column 1: 'Browser' has the level 'Chrome' twice"),
        ("m.tsv", "3\n2 2\n", "line 2: 2 level counts, but the line before says 3"),
        ("m.txt", " \n", "is empty"),
    ],
)
def test_a_refusal_names_the_place(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(tmp_path, content, name)


def test_a_dict_keeps_its_values():
    tests = dtasat.find({"cache": [True, False], "threads": [1, 2], "mode": [None, "x"]}).tests
    assert {test["cache"] for test in tests} == {True, False}
    assert {test["mode"] for test in tests} == {None, "x"}
