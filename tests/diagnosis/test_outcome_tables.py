"""What is said of a table's tests, and of the output that was copied into it."""

from itertools import product

import pytest
from support import run_json

import dtasat
from dtasat.diagnosis.messages import error_line

pytestmark = pytest.mark.filterwarnings("ignore::dtasat.InputWarning")


@pytest.mark.parametrize(
    ("error", "then"),
    [
        ("tar: x: Cannot stat", "tar: Exiting with failure status due to previous errors"),
        ("gzip: stdin: not in gzip format", "tar: Error is not recoverable: exiting now"),
        ("a.c:(.text): undefined reference to `f'", "collect2: error: ld returned 1 exit status"),
        ("error[E0308]: mismatched types", "error: aborting due to 1 previous error"),
        ("a.py:1: error: no name x", "Found 1 error in 1 file (checked 1 source file)"),
        ("AssertionError: 1 != 2", "Ran 1 test in 0.1s\n\nFAILED (failures=1)"),
    ],
)
def test_a_line_that_only_says_that_there_were_errors_is_passed_over(error, then):
    assert error_line(f"working\n{error}\n{then}\n") == error
    assert error_line(then.splitlines()[-1]) == then.splitlines()[-1]


def test_a_traceback_ends_in_its_error_whatever_that_is_called():
    output = 'error: retrying\nTraceback (most recent call last):\n  File "a"\nBurnt: crust\nbye\n'
    assert error_line(output) == "Burnt: crust"


@pytest.mark.parametrize(
    "message", [r"assert '\x1b[31mx\x1b[0m' == 'x'", "rate[30m] is not rate[0m]", "wait[30m-fast]"]
)
def test_text_that_only_looks_like_colour_stays(message):
    assert error_line(message) == message


def test_a_table_with_colour_codes_is_read_and_added_to(tmp_path):
    lines = ["Oven,Tray,Dough,Outcome,Message"]
    for row in list(product(["gas", "fan"], ["steel", "stone"], ["rye", "spelt", "wheat"]))[:-3]:
        burnt = (row[0], row[2]) == ("fan", "rye")
        said = "\x1b[31mfail\x1b[0m,\x1b[1;31mcrust burnt\x1b(B\x1b[m" if burnt else "pass,"
        lines.append(",".join([*row, said]))
    text = "\n".join(lines) + "\n"
    (path := tmp_path / "s.csv").write_text(text, newline="")
    (cause,) = dtasat.locate(path).causes
    assert (cause.failed_tests, cause.message) == (("7",), "crust burnt")
    dtasat.write_suite(dtasat.read_suite(path), tmp_path / "s.xlsx")
    assert dtasat.locate(tmp_path / "s.xlsx").causes == (cause,)
    assert run_json("next", path, "-o", path)["tests"]
    assert path.read_text().startswith(text)
    path.write_text(text.replace("[1;31m", ""))
    with pytest.raises(dtasat.InputError, match="line 8: a control character"):
        dtasat.locate(path)


def test_a_run_that_passed_is_no_stray_failure():
    rows = list(product(range(3), repeat=4))
    passed = [row != rows[0] for row in rows]
    found = dtasat.locate([*rows, rows[0], rows[0]], "3^4", outcomes=[*passed, False, True])
    assert (found.flaky, found.strays) == ((("1", "82", "83"),), ("1", "82"))
