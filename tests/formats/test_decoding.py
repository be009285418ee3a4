"""Which encoding a file is read in, what is said about it, and that new rows keep to it."""

import warnings
from pathlib import Path

import pytest

import dtasat
from dtasat import InputError, InputWarning
from dtasat.formats.grids.decoding import decode_text
from dtasat.formats.suites.appending import append_tests

PATH = Path("m.txt")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize(
    "text",
    [
        "é",
        "2^3",
        "A: да, no\n",
        "GIF89a: é, b\n",  # the signature of an image
        "+/v8: a, ~{b~}\n",  # those of UTF-7 and HZ
        "# coding: cp1251\nA: é, b\n",
        "A,Message\nx,\x1b[31mred\x1b(B\n",
        "A: a, b\n" * 40_000 + "B: é, b\n",  # past what chardet reads by default
    ],
    ids=range(8),
)
def test_utf_8_and_a_mark_are_never_a_guess(text, encoding):
    with warnings.catch_warnings(action="error"):
        assert decode_text(text.encode(encoding), PATH) == text


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-16-be"])
def test_a_guess_is_named_with_a_sample(encoding):
    text = "Disk: ssd, hdd\nGröße: klein, groß\n"
    with pytest.warns(InputWarning, match=f"read as {encoding}, which gives 'Größe: klein, groß'"):
        assert decode_text(text.encode(encoding), PATH) == text


def test_a_stated_encoding_yields_only_to_a_mark():
    with warnings.catch_warnings(action="error"):
        assert decode_text("é".encode(), PATH, "cp1252") == "Ã©"
        assert decode_text("é".encode("utf-8-sig"), PATH, "cp1252") == "é"


def test_an_image_is_refused():
    with pytest.raises(InputError, match="line 1: this is not utf-8"):
        decode_text(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", PATH)


@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
@pytest.mark.parametrize(
    ("encoding", "mark", "old", "new"),
    [
        ("utf-8", "", "small", "大"),
        ("utf-8", "\ufeff", "small", "大"),
        ("utf-16-le", "\ufeff", "小", "大"),
        ("utf-16-be", "\ufeff", "小", "大"),
        ("utf-16-be", "", "small", "大"),
        ("cp1252", "", "20°C", "30°C"),
        ("cp1250", "", "Bieżący", "Cały"),
        ("cp866", "", "да", "нет"),
        ("cp932", "", "はやい", "おそい"),
    ],
)
def test_a_suite_is_read_by_its_model_and_added_to_in_kind(tmp_path, encoding, mark, old, new):
    text = f"{mark}Test,A,B\n1,{old},x\n2,{old},y\n"
    (path := tmp_path / "s.csv").write_bytes(text.encode(encoding))
    suite = dtasat.read_suite(path, {"A": [old, new], "B": ["x", "y"]})
    append_tests(suite, suite.extended_to((*suite.array, (1, 0))), path)
    assert path.read_bytes() == f"{text}3,{new},x\n".encode(encoding)
