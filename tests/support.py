"""Running the command line, and reading the project's tables."""

import contextlib
import csv
import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

from dtasat import cli
from dtasat.workers.processes import apart

WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.cdll.ntdll, "wine_get_version")
ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
INSTANCES = ROOT / "instances"
STARMAIL = INSTANCES / "paper" / "table1-starmail.csv"
NO_TIME = 1e-9
"""A time limit that is over on any machine."""
PATIENCE = 600
"""The seconds after which a test that waits is taken to hang. No outcome may depend on it."""
COMMAND = [sys.executable, "-m", "dtasat"]


def run(*arguments, **options):
    """A `find` that names no limit gets none, so that a busy machine cannot change its answer."""
    words = list(map(str, arguments))
    if words[0] == "find" and not {"--time-limit", "--work-limit"} & set(words):
        words += "--time-limit", "inf"
    pipes = {"capture_output": True, "encoding": "utf-8"}
    return subprocess.run([*COMMAND, *words], **pipes, timeout=PATIENCE, **options)


def run_json(command, *arguments, status=0, **options):
    done = run(command, "--json", *arguments, **options)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def run_here(*arguments, command="run"):
    """With --json and in this process, which is quicker: the exit status, answer and notes."""
    words = [command, "--json", "--work-limit", "0.1", *map(str, arguments)]
    done = CliRunner().invoke(cli.dtasat, words, standalone_mode=False, catch_exceptions=False)
    return done.return_value, json.loads(done.stdout), done.stderr


def start(*arguments, program=COMMAND, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen([*program, *map(str, arguments)], **pipes, **apart(), **options)


def table(name):
    with (INSTANCES / name).open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def wait_for(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def children(pid):
    return [child.pid for child in psutil.Process(pid).children()]


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def kill(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        psutil.Process(pid).kill()


def interrupt(process):
    """Ctrl-C, or on Windows the nearest thing that can be sent to one process group."""
    if WINE:
        process.kill()
        pytest.skip("Wine cannot send Ctrl-Break")
    process.send_signal(signal.CTRL_BREAK_EVENT if WINDOWS else signal.SIGINT)


def little_room(size):
    """Options for `run`: as if the disk were full once a file has this size."""
    resource = pytest.importorskip("resource", reason="Windows has no limit on a file's size")
    return {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        # Python would leave truncated bytecode for the later tests.
        "env": os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    }
