"""The command line: exit statuses, JSON keys, messages, and how it stops."""

import os
import signal
import subprocess

import pytest
from support import (
    COMMAND,
    INSTANCES,
    NO_TIME,
    PATIENCE,
    STARMAIL,
    WINDOWS,
    children,
    interrupt,
    is_running,
    run,
    run_json,
    start,
    wait_for,
)

MAIL = INSTANCES / "examples" / "starmail.txt"
ANSWER_KEYS = {"status", "rows", "array", "reason"}


def test_the_main_job(tmp_path):
    done = run("solve", "2^1 3^4", "-n", 18, "--proof", tmp_path)
    assert done.returncode == 0 and "None exists" in done.stdout and not done.stderr
    assert run_json("check", tmp_path)["valid"] is True
    next(tmp_path.glob("*.lrat*")).write_text("0\n")
    assert run_json("check", tmp_path, status=1)["valid"] is False
    assert "15 rows, optimal" in run("find", "2^4 3^1").stdout


def test_json_keys():
    assert run_json("solve", "2^4", "-n", 8).keys() >= ANSWER_KEYS
    assert run_json("find", "2^4").keys() >= ANSWER_KEYS | {"lower_bound", "optimal"}
    assert run_json("bound", "2^4").keys() >= {"lower_bound", "reason"}
    assert run_json("verify", STARMAIL).keys() >= {"detecting", "rows", "witness"}
    assert run_json("locate", STARMAIL).keys() >= {"status", "faults", "suspects"}


def test_no_is_1_and_undecided_is_3(tmp_path):
    assert run_json("verify", STARMAIL, "-d", 2, status=1)["witness"]["hidden_by"]
    (tmp_path / "s.csv").write_text(STARMAIL.read_text().replace(",P\n", ",F\n", 1))
    assert run_json("locate", tmp_path / "s.csv", status=1)["status"] == "unexplained"
    assert run_json("solve", "3^9", "-n", 26, "--time-limit", NO_TIME, status=3)["array"] is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["find", "2^x"], "cannot read '2^x'"),
        (["find", "missing.txt"], "no file missing.txt"),
        (["find", "2^3", "-t", 4], "t = 4 exceeds"),
        (["find", "2^3", "-d", -1], "d must be"),
        (["find", "2^3", "--no-such-option"], "--no-such-option"),
        (["find", "2^1000000"], "the limit is 20,000"),
        (["find", "2^40", "-t", 20], "too large"),
        (["find", "3^50", "-o", "/no/such/folder/suite.csv"], "cannot write"),
        (["find", "3^50", "-o", "suite.pdf"], "end the name in"),
        (["find", MAIL, "-o", MAIL], "own input"),
        (["solve", "2^3", "-n", 0], "number of rows"),
        (["solve", "3^9", "-n", 26, "--proof", MAIL], "cannot make the folder"),
        (["export", "3^200", "-n", 99, "-o", "big.cnf"], "clauses"),
        (["verify", INSTANCES], "cannot read"),
        (["decode", MAIL, MAIL], "no dtasat header"),
        (["check", INSTANCES], "no certificate.json"),
        (["classify", INSTANCES / "examples" / "shop.txt", "-n", 21], "no constraints"),
        (["export", "2^4", "-n", 8, "--split", 1, "-o", "x.cnf"], "only cubes"),
        (["locate", STARMAIL, "--report", "page.csv"], "end the name in .html"),
        (["run", MAIL, "--jobs", 0, "--", "true"], "number of jobs"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(tmp_path, arguments, message):
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert message in done.stderr
    assert not list(tmp_path.iterdir())


def test_extending_in_place_has_to_be_asked_for(tmp_path):
    suite = tmp_path / "suite.csv"
    given = "".join(STARMAIL.read_text().splitlines(keepends=True)[:13])
    suite.write_text(given)
    assert run("find", MAIL, "--extend", suite, "-o", suite).returncode == 2
    assert run("find", MAIL, "--extend", suite, "-o", suite, "--overwrite").returncode == 0
    assert suite.read_text().startswith(given) and len(suite.read_text().splitlines()) == 19


def test_levels_stay_text_on_the_terminal(tmp_path):
    (tmp_path / "m.json").write_text('{"A": ["[red]", "\\u001b[2J"], "B": ["=1+1", "007"]}')
    output = run("find", tmp_path / "m.json").stdout
    assert all(text in output for text in ("[red]", "=1+1", "007", "\\x1b[2J"))
    assert "\x1b" not in output


@pytest.mark.slow
@pytest.mark.parametrize("stop", [interrupt, subprocess.Popen.terminate, subprocess.Popen.kill])
def test_no_worker_outlives_a_signal(stop):
    options = "--backend", "sat", "--jobs", 2
    with start("solve", "3^9", "-n", 26, *options) as process:
        workers = wait_for(lambda: len(found := children(process.pid)) == 2 and found)
        stop(process)
        output, errors = process.communicate(timeout=PATIENCE)
    wait_for(lambda: not any(map(is_running, workers)))
    if stop is interrupt or (stop is subprocess.Popen.terminate and not WINDOWS):
        assert (process.returncode, errors) == (3, "") and "interrupted" in output


def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_array():
    ours, theirs = pytest.importorskip("pty", reason="Windows has no pseudo-terminals").openpty()
    command = [*COMMAND, "find", "3^12", "--time-limit", "inf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, text=True) as process:
        os.close(theirs)
        while b"best" not in os.read(ours, 4096):
            pass
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=PATIENCE)[0]
    os.close(ours)
    assert process.returncode == 0 and "not proved minimal" in output


@pytest.mark.parametrize(
    "arguments", [["--help"], ["verify", STARMAIL], ["locate", STARMAIL], ["bound", "2^4"]]
)
def test_light_commands_load_no_heavy_library(arguments):
    command = [*COMMAND, *arguments]
    timed = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}  # Workers inherit it, and report too.
    imports = subprocess.run(command, env=timed, capture_output=True, text=True, check=True).stderr
    assert "dtasat.cli" in imports
    heavy = {"numba", "ortools", "distributed", "matplotlib.cbook", "numpy"}
    assert not [name for name in heavy - {"numpy" * ("locate" in arguments)} if name in imports]


def test_the_examples_are_copied_out_and_replace_nothing(tmp_path):
    assert run_json("examples", tmp_path)["files"] > 20
    assert run("examples", tmp_path).returncode == 0
    (shop := tmp_path / "instances" / "examples" / "shop.txt").write_text("mine")
    assert run("examples", tmp_path).returncode == 2 and shop.read_text() == "mine"
    assert (tmp_path / "scripts" / "check_certificate.py").exists()


@pytest.mark.slow
def test_other_scripts_in_paths_and_on_the_console(tmp_path):
    (folder := tmp_path / "Тесты 测试").mkdir()
    (model := folder / "модель.txt").write_text("Сеть: да, нет\n磁盘: 快, 慢\nC: é, ü\n", "utf-8")
    done = run("find", model, "--proof", folder / "证明", "--checkpoint", folder / "état")
    assert done.returncode == 0 and all(word in done.stdout for word in ("Сеть", "磁盘", "é"))
    assert run_json("check", folder / "证明")["valid"]
