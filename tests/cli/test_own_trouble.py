"""Trouble of dtasat's own is one line and never exit status 1, and the file is still written."""

import json
import os
import signal
import socket
import subprocess
import sys

import pytest
from support import COMMAND, PATIENCE, STARMAIL, WINDOWS, WINE, run

import dtasat

posix = pytest.mark.skipif(WINDOWS, reason="it needs a POSIX shell or signals")
full = pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
MODEL = "A: a, b\nB: a, b\nC: a, b\nConstant: c\n"


def redirected(redirection, *arguments):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", *COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.txt").write_text(MODEL)


def is_written(path, model):
    return dtasat.verify(dtasat.read_suite(path, model)).detecting


@pytest.mark.slow
@full
@pytest.mark.parametrize("redirection", [">/dev/full", ">&-"])
@pytest.mark.parametrize("form", [[], ["--json"], ["--matrix"]])
def test_with_no_room_for_the_answer_the_file_is_written(redirection, form):
    done = redirected(redirection, "find", "m.txt", "-o", "x.csv", *form)
    (line,) = (line for line in done.stderr.splitlines() if "note:" not in line)
    assert done.returncode == 2 and "error: cannot write to standard output" in line
    assert is_written("x.csv", "m.txt")


@pytest.mark.slow
@full
@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-", "2>&- <&-"])
def test_standard_error_matters_only_if_there_is_something_to_say(redirection):
    quiet = redirected(redirection, "find", "3^4", "-o", "x.csv")
    assert quiet.returncode == 0 and "Wrote x.csv" in quiet.stdout and is_written("x.csv", "3^4")
    noted = redirected(redirection, "find", "m.txt", "--matrix", "-o", "y.csv")
    assert noted.returncode == 2 and json.loads(noted.stdout) and is_written("y.csv", "m.txt")
    assert redirected(redirection, "find", "2^x").returncode == 2


@pytest.mark.slow
@full
@pytest.mark.parametrize("arguments", [["--help"], ["find", "-h"], ["verify", STARMAIL, "-d", "2"]])
def test_a_broken_pipe_or_a_full_disk_is_not_a_no(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe:
        broken = subprocess.run([*COMMAND, *arguments], stdout=pipe, stderr=subprocess.PIPE)
    for done in (broken, redirected(">/dev/full", *arguments)):
        errors = [line for line in done.stderr.splitlines() if "note:" not in str(line)]
        assert (done.returncode, len(errors)) == (2, 1), done.stderr


@pytest.mark.slow
@pytest.mark.skipif(WINE, reason="Dask's clock never answers under Wine")
def test_a_scheduler_that_needs_a_certificate():
    with socket.create_server(("127.0.0.1", 0)) as ours:
        address = f"tls://127.0.0.1:{ours.getsockname()[1]}"
        done = run("solve", "2^5", "-n", 9, "--backend", "sat", "--scheduler", address)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and f"cannot connect to the Dask scheduler at {address}" in line


def bound_that_does(statement, **environment):
    """`dtasat bound`, with the library's function replaced by this statement."""
    program = f"import dtasat.cli\ndef bound(*_, **__):\n {statement}\ndtasat.bound = bound\n"
    return subprocess.run(
        [sys.executable, "-c", f"{program}dtasat.cli.main()", "bound", "2^3"],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statement", "status", "message"),
    [
        ("{}['two\\nlines']", 2, "in dtasat itself, at line 3 of <string>: KeyError"),
        ("raise EOFError", 2, "in dtasat itself"),
        ("raise BrokenPipeError(32, 'Broken pipe')", 2, "Broken pipe"),
        ("raise MemoryError", 2, "out of memory"),
        ("raise KeyboardInterrupt", 3, "interrupted"),
    ],
)
def test_no_exception_gives_status_1(statement, status, message):
    done = bound_that_does(statement)
    assert done.returncode == status and message in done.stderr
    assert len(done.stderr.splitlines()) == 1, done.stderr


def test_a_developer_can_have_the_traceback():
    done = bound_that_does("1 / 0", PYTHONDEVMODE="1")
    assert done.returncode == 2 and "Traceback" in done.stderr


@posix
def test_ctrl_c_that_python_sat_catches():
    """This formula would keep it busy for years."""
    done = bound_that_does(
        "import os, subprocess; from pysat.examples.genhard import PHP;"
        "from pysat.solvers import Minisat22; solver = Minisat22(bootstrap_with=PHP(20).clauses);"
        "subprocess.Popen(['sh', '-c', 'sleep 0.2; kill -INT $PPID']); solver.solve()"
    )
    assert (done.returncode, done.stderr) == (3, "dtasat: undecided: interrupted\n")


@posix
@pytest.mark.parametrize(("inherited", "status"), [(signal.SIG_DFL, 3), (signal.SIG_IGN, 2)])
def test_a_hang_up_interrupts_except_under_nohup(inherited, status):
    usual = signal.signal(signal.SIGHUP, inherited)
    try:
        done = bound_that_does("import signal; signal.raise_signal(signal.SIGHUP); 1 / 0")
    finally:
        signal.signal(signal.SIGHUP, usual)
    assert done.returncode == status
