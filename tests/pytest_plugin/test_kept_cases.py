"""The marker with files of its own: a kept suite, known causes and a report."""

import os
import re
import shlex
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

PROJECT = """
import pytest

MODEL = {name: ["a", "b"] for name in "uvwxyz"} | {"u": %s}

@pytest.mark.parametrize("mode", ["one"])
@pytest.mark.dtasat(MODEL, suite="s.csv", d=0, report="out/r.html", %s)
def test_it(case, mode):
    assert not (%s)
"""


def write(folder, fault="False", levels=("a", "b"), more=""):
    (folder / "sub").mkdir(exist_ok=True)
    (folder / "sub" / "test_it.py").write_text(PROJECT % (list(levels), more, fault))


def run(folder, command="pytest"):
    clean = {name: x for name, x in os.environ.items() if not name.startswith("PYTEST_")}
    words = [sys.executable, "-B", "-m", *shlex.split(command), "--tb=short", "-pno:asyncio"]
    done = subprocess.run(words, cwd=folder, env=clean, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def names_after_an_update(folder):
    status, output = run(folder)
    assert status == 2
    status, output = run(folder, re.search(r"s it: (pytest .*)", output)[1])
    assert status == 0
    return re.findall(r"test_it\[.*", output)


def test_the_cases_keep_their_names(tmp_path):
    write(tmp_path, levels="abc")
    first = names_after_an_update(tmp_path)
    write(tmp_path, levels="dabc")
    second = names_after_an_update(tmp_path)
    assert first and second[: len(first)] == first != second
    write(tmp_path, levels="dbc", fault="case['v'] == 'b'")
    third = names_after_an_update(tmp_path)
    assert all(name in third for name in first if "-a-" not in name[:16])
    status, output = run(tmp_path)
    label = re.search(r"Failed: cases (\d+)", output)[1]
    assert status == 1 and f"FAILED sub/test_it.py::test_it[case{label}-" in output
    assert "v = b; confirmed" in (tmp_path / "out" / "r.html").read_text("utf-8")


@pytest.mark.parametrize("options", ["", " -n 2"])
def test_only_a_new_cause_fails_the_session(tmp_path, options):
    old, known = "case['u'] == 'b'", "known='k.txt'"
    write(tmp_path, old, more=known)
    assert run(tmp_path, "pytest --dtasat-update --dtasat-write-known")[0] == 1
    assert '{ u = "b" }  # AssertionError' in (tmp_path / "sub" / "k.txt").read_text()
    status, output = run(tmp_path, "pytest" + options)
    assert status == 0 and "xfailed" in output and "still failing: u = b." in output
    write(tmp_path, f"{old} or case['v'] == case['w'] == 'b'", more=known)
    status, output = run(tmp_path, "pytest" + options)
    assert status == 1 and re.findall("Cause: (.*);", output) == ["v = b with w = b"]
    write(tmp_path, more=known)
    status, output = run(tmp_path, "pytest" + options)
    assert status == 0 and "no longer fails: u = b" in output


def test_a_cause_that_only_follow_up_cases_met_has_a_command(tmp_path):
    """The one case with v = w = b also has u = b, which hides that fault."""
    write(tmp_path, "case['u'] == 'b' or case['v'] == case['w'] == 'b'")
    rows = ["aaaaaa", "bbbbbb", "baaaaa", "ababab", "abaaba", "aababb", "aabbaa", "aaabba"]
    (tmp_path / "sub" / "s.csv").write_text("\n".join(map(",".join, ["uvwxyz", *rows])))
    _, output = run(tmp_path)
    commands = re.findall("Command: (.*)", output)
    assert len(commands) == output.count("Cause: ") and "--dtasat-case" in "".join(commands)
    for command in commands:
        status, output = run(tmp_path, command)
        assert status == 1 and "1 failed in" in output
    status, output = run(tmp_path, "pytest --dtasat-case=u=z")
    assert status == 4 and "no valid case has u=z" in output
