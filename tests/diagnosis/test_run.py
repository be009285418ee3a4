"""`dtasat run`, with small Python programs as the tests."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import time
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import (
    PATIENCE,
    ROOT,
    WINDOWS,
    interrupt,
    is_running,
    run,
    run_here,
    run_json,
    start,
    wait_for,
)

import dtasat
from dtasat.api import journal
from dtasat.cli import running
from dtasat.diagnosis import command

MODEL = "Disk: ssd, hdd\nNet type: lan, wifi\nMode: fast, safe\n"
PYTHON = sys.executable, "-S", "-c"
FAULTY = "import sys; sys.exit(sys.argv[1] == 'hdd/wifi')", "{Disk}/{Net type}"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, without_workers):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.txt").write_text(MODEL)


def test_the_loop_ends_with_a_confirmed_cause(tmp_path):
    found = run_json(
        "run", "m.txt", "--jobs", 2, "--report", "r.html", "--", *PYTHON, *FAULTY, status=1
    )
    (cause,) = found["causes"]
    assert (cause["interaction"], cause["confirmed"]) == ({"Disk": "hdd", "Net type": "wifi"}, True)
    assert run_json("locate", found["path"])["causes"] == found["causes"]
    assert "hdd" in (tmp_path / "r.html").read_text()
    again = run_json("run", "m.txt", "--", *PYTHON, *FAULTY, status=1)
    assert again["path"] != found["path"], "a finished run is kept, and not reported again"


def test_no_shell_sees_a_level(tmp_path):
    levels = ["$(echo x) & %PATH% *", '{B} "é" ~']
    (tmp_path / "m.json").write_text(json.dumps({"A-1": levels, "B": ["x", "y"]}))
    seen = "[sys.argv[1], os.environ['DTASAT_A_1']]"
    program = f"import os, sys; print(ascii({seen}), file=open('log', 'a'))"
    assert run("run", "m.json", "--", *PYTHON, program, "{A-1}").returncode == 0
    assert {*(tmp_path / "log").read_text().splitlines()} == {ascii([x, x]) for x in levels}


def test_a_time_out_fails_and_125_is_not_run(tmp_path, monkeypatch):
    clock, sign = SimpleNamespace(now=0), tmp_path / "hanging"

    def sleep(seconds):  # The runner's clock moves only while a test hangs.
        time.sleep(seconds)
        if sign.exists():
            sign.rmdir()
            clock.now += 4

    monkeypatch.setattr(command, "time", SimpleNamespace(sleep=sleep, monotonic=lambda: clock.now))
    program = (
        "import os, sys, time\n"
        "if sys.argv[1] == 'hddwifi': os.mkdir('hanging'); time.sleep(600)\n"
        "sys.exit(125 * (sys.argv[2] == 'ssdlansafe'))"
    )
    words = "{Disk}{Net type}", "{Disk}{Net type}{Mode}"
    status, found, _ = run_here("m.txt", "--timeout", 3, "--", *PYTHON, program, *words)
    assert status == 1 and "timed out after 3 s" in Path(found["path"]).read_text()
    assert found["causes"][0]["interaction"] == {"Disk": "hdd", "Net type": "wifi"}
    assert len(found["not_run"]) == 1


@pytest.mark.slow
@pytest.mark.parametrize("stop", [interrupt, subprocess.Popen.kill])
def test_the_same_command_goes_on(tmp_path, stop):
    (tmp_path / "t.py").write_text(
        "import os, sys, time\n"
        "print(os.getpid(), *sys.argv[1:], file=open('log', 'a'), flush=True)\n"
        "time.sleep(100 * (len(open('log').readlines()) == 4))\n"
    )
    arguments = "run", "m.txt", "--", sys.executable, "t.py", "{Disk}", "{Net type}", "{Mode}"

    def started():
        return (tmp_path / "log").read_text().splitlines() if (tmp_path / "log").exists() else []

    with start(*arguments) as process:
        wait_for(lambda: len(started()) == 4)
        stop(process)
        process.communicate(timeout=PATIENCE)
    if sys.platform != "darwin" or stop is interrupt:
        wait_for(lambda: not is_running(int(started()[3].split()[0])))
    done = run(*arguments)
    assert done.returncode == 0 and "from the 3 outcomes" in done.stderr
    assert len(started()) == 9 and len({line.split(" ", 1)[1] for line in started()}) == 8


@pytest.mark.slow
def test_a_named_file_is_not_mixed_with_another_run():
    assert (
        run("run", "m.txt", "-o", "r.xlsx", "--max-tests", 3, "--", *PYTHON, "pass").returncode == 3
    )
    other = run("run", "m.txt", "-o", "r.xlsx", "--", *PYTHON, *FAULTY)
    assert other.returncode == 2 and "another command" in other.stderr
    assert run("run", "m.txt", "-o", "r.xlsx", "--", *PYTHON, "pass").returncode == 0
    assert {entry.outcome for entry in dtasat.read_suite("r.xlsx", "m.txt").entries} == {"passed"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["no-such-program"], "cannot run no-such-program"),
        ([*PYTHON, "raise SystemExit(125)"], "none of the 8"),
    ],
)
def test_when_nothing_runs_there_is_no_verdict(command, message):
    done = run("run", "m.txt", "--", *command)
    assert done.returncode == 2 and message in done.stderr


def failing_on(*levels):
    """A command that fails when it gets all of these levels."""
    program = f"import sys; sys.exit(set({levels!r}) <= set(sys.argv))"
    return "--", *PYTHON, program, "{Disk}", "{Net type}", "{Mode}"


@pytest.mark.parametrize(
    ("ending", "changed"),
    [
        ("csv", MODEL.replace("hdd", "hdd, tape")),
        ("json", MODEL.replace("ssd", "tape, ssd")),
        ("xlsx", MODEL.replace("ssd, hdd", "hdd, tape, ssd")),
    ],
)
def test_a_resumed_run_tests_a_level_that_the_model_gained(tmp_path, ending, changed):
    arguments = "m.txt", "-o", f"r.{ending}", *failing_on("tape")
    assert run_here(*arguments)[0] == 0
    before = dtasat.read_suite(f"r.{ending}", "m.txt").tests
    (tmp_path / "m.txt").write_text(changed)
    status, found, notes = run_here(*arguments)
    assert (status, [cause["interaction"] for cause in found["causes"]]) == (1, [{"Disk": "tape"}])
    assert dtasat.read_suite(f"r.{ending}", "m.txt").tests[:8] == before and "added" in notes


@pytest.mark.parametrize(
    ("rule", "first", "second"),
    [
        ('IF [Disk] = "hdd" THEN [Mode] = "fast";', [], []),
        ("", ["-d", 0], ["-d", 1]),
        ("", ["-d", 0, "-t", 1], ["-d", 0, "-t", 3]),
    ],
)
def test_a_resumed_run_tests_what_is_asked_now(tmp_path, rule, first, second):
    (tmp_path / "m.txt").write_text(MODEL + rule)
    assert run_here("m.txt", *first, "-o", "r.csv", *failing_on("none"))[1]["tests_run"] < 8
    (tmp_path / "m.txt").write_text(MODEL)
    assert run_here("m.txt", *second, "-o", "r.csv", *failing_on("none"))[0] == 0
    suite = dtasat.read_suite("r.csv", "m.txt")
    assert sorted(suite.array) == list(product((0, 1), repeat=3))
    assert {entry.outcome for entry in suite.entries} == {"passed"}


def test_tests_that_were_added_but_not_run_leave_it_undecided(tmp_path):
    arguments = "m.txt", "-o", "r.csv", "--max-tests", 8, *failing_on("tape")
    run_here("m.txt", "-o", "r.csv", *failing_on("tape"))
    (tmp_path / "m.txt").write_text(MODEL.replace("hdd", "hdd, tape"))
    status, found, notes = run_here(*arguments)
    assert status == 3 and found["not_run"] and "let nothing run" in notes


@pytest.mark.parametrize("name", ["r.csv", "r.json"])
def test_a_run_whose_tests_no_longer_fit_the_model_is_refused(tmp_path, name):
    arguments = "m.txt", "-d", 0, "-o", name, "--", *PYTHON, "pass"
    run_here(*arguments)
    saved = (tmp_path / name).read_bytes()
    for model, message in [
        (MODEL.replace("hdd", "tape"), "'hdd' is not a level"),
        (MODEL.replace("hdd", "HDD"), "spelt otherwise"),
        (MODEL + "Cores: 1, 2\n", "no column has the heading 'Cores'"),
        (MODEL.replace("Mode", "Speed"), "no column has the heading 'Speed'"),
        (MODEL.replace("Mode: fast, safe\n", ""), "factors are Disk, Net type;"),
        (MODEL + 'IF [Disk] = "hdd" THEN [Mode] = "fast";', r"test \d breaks"),
    ]:
        (tmp_path / "m.txt").write_text(model)
        with pytest.raises(dtasat.InputError, match=f"{message}.*--overwrite"):
            run_here(*arguments)
        assert (tmp_path / name).read_bytes() == saved


def test_given_tests_must_stay_the_same_and_another_commands_outcomes_do_not_count(tmp_path):
    run_here("m.txt", "-d", 0, "-o", "old.csv", *failing_on("none"))
    arguments = "m.txt", "--extend", "old.csv", "-o", "r.csv", *failing_on("hdd")
    with pytest.warns(dtasat.InputWarning, match="4 of the given tests were run by another"):
        assert run_here("--max-tests", 2, *arguments)[1]["tests_run"] == 2
    (cause,) = run_here(*arguments)[1]["causes"]
    assert (cause["interaction"], cause["passed"]) == ({"Disk": "hdd"}, 0)
    (tmp_path / "old.csv").write_text("Disk,Net type,Mode\nhdd,wifi,safe\n")
    with pytest.raises(dtasat.InputError, match="does not start with the tests of --extend"):
        run_here(*arguments)


def test_a_file_that_the_release_left_unfinished_is_resumed(tmp_path, monkeypatch):
    """Commit bc4c711 wrote it under --max-tests 3, and chose its name."""
    (released,) = (ROOT / "tests" / "data" / "released_run").iterdir()
    shutil.copy(released, tmp_path)
    (tmp_path / "t.py").write_text("import sys; sys.exit(sys.argv[1:3] == ['hdd', 'wifi'])")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    words = "python", "-S", "t.py", "{Disk}", "{Net type}", "{Mode}"
    status, found, notes = run_here("m.txt", "--", *words)
    assert (status, found["path"]) == (1, released.name) and "from the 3 outcomes" in notes
    assert found["causes"][0]["interaction"] == {"Disk": "hdd", "Net type": "wifi"}


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_the_command_gets_odd_strings_as_they_are_and_the_run_resumes(tmp_path, ending):
    levels = ["", "\t", " x ", '""', "a\nb", "\x01", "a  b", "c\n"]
    (tmp_path / "m.json").write_text(json.dumps({"A": levels, "B": ["x", "y"]}))
    seen = "[sys.argv[1], os.environ.get('DTASAT_A', '')]"
    program = f"import os, sys; print(ascii({seen}), file=open('log', 'a'))"
    arguments = "m.json", "-t", 1, "-d", 0, "-o", f"r.{ending}", "--", *PYTHON, program, "{A}"
    assert run_here("--max-tests", 5, *arguments)[0] == 3
    assert run_here(*arguments)[0] == 0
    assert sorted((tmp_path / "log").read_text().splitlines()) == sorted(
        ascii([level, level]) for level in levels
    )


def test_values_that_a_command_cannot_take_or_tell_apart():
    with pytest.raises(dtasat.InputError, match="NUL"):
        command.Command(["x"], dtasat.read_model({"A": ["a", "\0"]}))
    with pytest.warns(dtasat.InputWarning, match='same text for A = 1 and "1"'):
        command.Command(["x"], dtasat.read_model({"A": [1, "1"]}))


@pytest.mark.skipif(WINDOWS, reason="the command is for a POSIX shell")
def test_a_findings_command_shows_its_message(tmp_path):
    levels = ["plain", "it's  a\tb\n\\é\x01"]
    (tmp_path / "m.json").write_text(json.dumps({"A": levels, "B": levels, "C": ["x", "y"]}))
    program = (
        "import os, sys\n"
        f"if sys.argv[1] == os.environ['DTASAT_B'] == {levels[1]!a}: raise KeyError('gone')"
    )
    status, found, _ = run_here("m.json", "--", *PYTHON, program, "{A}")
    (finding,) = found["findings"]
    assert (status, finding["message"]) == (1, "KeyError: 'gone'")
    shown = subprocess.run(["sh", "-c", finding["command"]], capture_output=True, text=True)
    assert shown.stderr == Path(found["logs"], f"{finding['example']}.log").read_text()
    assert shown.stderr.startswith("Traceback")
    assert run_json("locate", found["path"], "--model", "m.json")["findings"] == [finding]


def test_a_command_as_the_release_wrote_it_is_the_same_command():
    tested = command.Command(
        ["sh", "-c", "a\n  b", "{A}"], dtasat.read_model({"A": [*"xy"], "B": [*"xy"]})
    )
    assert tested.has_text((0, 1), "sh -c 'a b' x") and not tested.has_text((1, 1), "sh -c 'a b' x")


def test_logs_are_whole_up_to_their_limits_and_belong_to_this_run(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "MAX_LOG_BYTES", 50_000)
    monkeypatch.setattr(journal, "_FULL_BYTES", 120_000)
    folder, arguments = tmp_path / "r.csv.logs", ("m.txt", "-o", "r.csv", "--overwrite", "--")
    run_here(*arguments, *PYTHON, "print('first', 'x' * 10**6, 'last', end='')")
    kept = [(folder / f"{number}.log").read_bytes() for number in range(1, 9)]
    assert all(
        x.startswith(b"first x") and x.endswith(b"x last") and b"left out" in x for x in kept
    )
    assert [round(len(x), -1) for x in kept] == [50_000] * 3 + [10_000] * 5
    (folder / "mine.log").touch()
    run_here("-d", 0, *arguments, *PYTHON, "print(end='short')")
    assert sorted(file.read_text() for file in folder.iterdir()) == ["", *["short"] * 4]


def test_a_mistyped_script_is_no_cause():
    done = run("run", "m.txt", "-o", "r.csv", "--", sys.executable, "tset.py", "{Disk}")
    first, second, *_ = done.stdout.splitlines()
    assert first.startswith("Every test failed") and "can't open file" in second
    assert "Cause" not in done.stdout and done.returncode == 1
    assert [cause.confirmed for cause in dtasat.locate("r.csv", "m.txt").causes] == [False]


def test_the_progress_line_names_a_slow_test(tmp_path, monkeypatch):
    clock, shown = SimpleNamespace(now=0), []

    def sleep(seconds):
        time.sleep(seconds)
        if (tmp_path / "hanging").exists():
            clock.now += 1

    def draw(progress):
        shown.append(progress.activity)
        if "has taken" in progress.activity:
            raise KeyboardInterrupt

    monkeypatch.setattr(command, "time", SimpleNamespace(sleep=sleep, monotonic=lambda: clock.now))
    monkeypatch.setattr(running, "progress_line", lambda: contextlib.nullcontext(draw))
    program = (
        "import os, sys, time\nif 'hdd wifi safe' in sys.argv: os.mkdir('hanging'); time.sleep(600)"
    )
    with pytest.raises(dtasat.UndecidedError):
        run_here("m.txt", "--", *PYTHON, program, "{Disk} {Net type} {Mode}")
    assert re.match(r"test \d has taken 3 s \(hdd, wifi, safe\)", shown[-1])
