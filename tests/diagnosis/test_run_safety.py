"""`dtasat run` loses no outcome, makes up none, and leaves nothing running."""

import random
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import (
    PATIENCE,
    WINDOWS,
    is_running,
    little_room,
    run,
    run_json,
    start,
    wait_for,
)

import dtasat
from dtasat.api import journal, running
from dtasat.api.journal import SavedLog, sole_use_of
from dtasat.diagnosis import command
from dtasat.diagnosis.rounds import COMMAND, FAILED, LOG, PASSED, SKIPPED, OutcomeLog

MODEL = "Disk: ssd, hdd\nNet: lan, wifi\nMode: fast, safe\n"
PYTHON = sys.executable, "-S", "-c"
RUN = "run", "m.txt", "--work-limit", 0.1
posix = pytest.mark.skipif(WINDOWS, reason="it needs POSIX signals")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.txt").write_text(MODEL)


def outcomes_in(path):
    return [entry.outcome for entry in dtasat.read_suite(path, "m.txt").entries]


def blank_suite(rows=8):
    array = tuple((n % 2, n // 2 % 2, n // 4 % 2) for n in range(rows))
    return dtasat.Suite.empty(dtasat.read_model("m.txt")).extended_to(array)


def run_one(*words, timeout=PATIENCE):
    """The outcome and the output of one test."""
    log, kept = OutcomeLog(blank_suite(1)), {}
    tested = command.Command(words, log.suite.model)
    command.CommandRunner(tested, timeout=timeout, keep=kept.__setitem__)(log, [0])
    return log.suite.entries[0].outcome, kept[0]


def test_a_test_may_print_more_than_any_file_can_hold():
    program = "import sys; sys.stdout.write('first' + 'x' * 3_000_000 + 'last')"
    arguments = *RUN[1:], "-d", 0, "--", *PYTHON, program
    found = run_json("run", *arguments, **little_room(2_000_000))
    assert (found["status"], found["tests_run"]) == ("no-faults", 4)
    log = Path(found["logs"], "1.log").read_text()
    assert log.startswith("first") and log.endswith("last") and "of 3,000,009 bytes" in log


def test_no_room_for_a_log_is_an_error_and_no_outcome():
    program = "import sys; print('x' * 50_000 * (sys.argv[1] == 'hddwifisafe'))"
    arguments = *RUN, "-o", "r.csv", "--", *PYTHON, program, "{Disk}{Net}{Mode}"
    done = run(*arguments, **little_room(20_000))
    assert done.returncode == 2 and "cannot write r.csv.logs" in done.stderr
    assert "" in outcomes_in("r.csv") and FAILED not in outcomes_in("r.csv")
    assert run(*arguments).returncode == 0 and outcomes_in("r.csv") == [PASSED] * 8


@pytest.mark.parametrize("seed", range(20))
def test_the_ends_of_a_stream_do_not_depend_on_its_chunks(seed):
    chance, ends, whole = random.Random(seed), command.Ends(200), b""
    for _ in range(chance.randrange(8)):
        chunk = chance.randbytes(chance.choice([0, 1, 30, 100, 200, 500]))
        ends.add(chunk)
        whole += chunk
        assert len(ends._start) + len(ends._end) <= 400
    if len(whole) <= 200:
        assert bytes(ends) == whole
    else:
        first, last = bytes(ends).split(
            b"\n[dtasat left out the middle of %s bytes]\n" % f"{len(whole):,}".encode()
        )
        assert whole.startswith(first) and whole.endswith(last) and len(first) == len(last) > 70


@posix
def test_a_daemon_that_keeps_the_output_open_holds_nothing_up_and_may_still_print(monkeypatch):
    """As a build tool's server does, which later tests rely on."""
    monkeypatch.setattr(command, "_SECONDS_FOR_THE_END", 0.01)
    daemon = (
        "import os, time\nwhile not os.path.exists('go'): time.sleep(0.01)\n"
        "print('x' * 10**6, flush=True); os.mkdir('printed')"
    )
    program = "import subprocess, sys; subprocess.Popen(sys.argv[1:], start_new_session=True)"
    try:
        assert run_one(*PYTHON, program, *PYTHON, daemon)[0] == PASSED
    finally:
        Path("go").touch()
    wait_for(Path("printed").exists)


HANGING = (
    "import os, subprocess, sys, time\n"
    "if os.path.exists('pids') or sys.argv[1] != 'hddwifisafe': sys.exit()\n"
    "child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(600)'])\n"
    "with open('new', 'w') as file: print(os.getpid(), child.pid, file=file)\n"
    "os.rename('new', 'pids'); time.sleep(600)"
)
HANGS_ONCE = "--", *PYTHON, HANGING, "{Disk}{Net}{Mode}"


def hanging_processes():
    wait_for(Path("pids").exists)
    return list(map(int, Path("pids").read_text().split()))


@pytest.mark.slow
@posix
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM", "SIGKILL"])
def test_no_child_of_a_test_outlives_the_run(name):
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # These tests may be under nohup.
    with start(*RUN, "-o", "r.csv", *HANGS_ONCE) as process:
        signal.signal(signal.SIGHUP, usual)
        pids = hanging_processes()
        process.send_signal(getattr(signal, name))
        _, errors = process.communicate(timeout=PATIENCE)
    wait_for(lambda: not any(map(is_running, pids)))
    if name != "SIGKILL":
        assert process.returncode == 3 and len(errors.splitlines()) == 1
    assert run(*RUN, "-o", "r.csv", *HANGS_ONCE).returncode == 0
    assert outcomes_in("r.csv") == [PASSED] * 8
    left = {path.name for path in Path().iterdir()}
    if name == "SIGKILL":  # It may have come in the middle of an atomic write.
        left = {each for each in left if not each.startswith(".unfinished-")}
    assert left == {"m.txt", "pids", "r.csv"}


@posix
def test_a_stop_that_reaches_the_test_first_is_no_failure(monkeypatch):
    def sleep(seconds):
        if seconds == command._SECONDS_FOR_OUR_SIGNAL:
            raise KeyboardInterrupt

    monkeypatch.setattr(command, "time", SimpleNamespace(sleep=sleep, monotonic=lambda: 0))
    with pytest.raises(KeyboardInterrupt):
        run_one("sh", "-c", "kill -TERM $$")
    assert run_one("sh", "-c", "kill -USR1 $$")[0] == FAILED


@posix
def test_the_time_that_dtasat_was_suspended_is_not_the_tests(monkeypatch):
    clock = SimpleNamespace(now=0)

    def sleep(_):
        if clock.now:
            Path("go").touch()
        else:
            clock.now = 3_600
            signal.raise_signal(signal.SIGCONT)

    monkeypatch.setattr(command, "time", SimpleNamespace(sleep=sleep, monotonic=lambda: clock.now))
    assert run_one("sh", "-c", "until [ -e go ]; do sleep 0.01; done", timeout=60)[0] == PASSED


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (["-o", "r.csv"], ["-o", "r.csv"]),
        (["-o", "r.csv"], ["-o", "./r.csv", "--overwrite"]),
        ([], []),
    ],
)
def test_a_second_run_on_one_file_is_refused(first, second):
    with start(*RUN, *first, *HANGS_ONCE) as process:
        try:
            hanging_processes()
            done = run(*RUN, *second, *HANGS_ONCE)
            other = run(*RUN, "-o", "other.csv", *HANGS_ONCE)
        finally:
            process.kill()
    assert done.returncode == 2 and "another run is using" in done.stderr and not done.stdout
    assert other.returncode == 0


@posix
def test_a_link_to_the_file_shares_its_lock():
    Path("link.csv").symlink_to("r.csv")
    with (
        sole_use_of(Path("r.csv")),
        pytest.raises(dtasat.InputError, match="another run"),
        sole_use_of(Path("link.csv")),
    ):
        pass


def resumed(path):
    model = dtasat.read_model("m.txt")
    return running.resumed_log(Path(path), model, None, command.Command(["x"], model))


def killed_after_three_outcomes(path):
    log = SavedLog(blank_suite(), Path(path))
    log.start()
    log.record(5, PASSED, {LOG: "exit status 0"})
    log.save()
    log.record(2, FAILED, {LOG: 'exit status 1: =1+1, "é"'})
    log.record(0, SKIPPED, {LOG: "exit status 125"})
    return log


@pytest.mark.parametrize("path", ["r.csv", "r.tsv", "r.json", "r.xlsx"])
def test_a_kill_loses_no_outcome(path):
    log = killed_after_three_outcomes(path)
    assert outcomes_in(path).count("") == 7
    expected = [(entry.outcome, entry.notes.get(LOG, "")) for entry in log.suite.entries]
    for suite in (resumed(path).suite, dtasat.read_suite(path, "m.txt"), resumed(path).suite):
        assert [(entry.outcome, entry.notes[LOG]) for entry in suite.entries] == expected
    assert not Path(f"{path}.journal").exists()


def test_a_journal_that_is_cut_anywhere_gives_its_whole_lines():
    killed_after_three_outcomes("r.csv")
    file, whole = Path("r.csv").read_bytes(), Path("r.csv.journal").read_bytes()
    for size in range(len(whole) + 1):
        Path("r.csv").write_bytes(file)
        Path("r.csv.journal").write_bytes(whole[:size])
        log = resumed("r.csv")
        assert log.tests_run == 1 + whole[:size].count(b"}]")
        log.record(7, PASSED)
        assert resumed("r.csv").tests_run == log.tests_run


def test_a_journal_is_void_for_another_file_and_for_a_fresh_run():
    killed_after_three_outcomes("r.csv")
    dtasat.write_suite(blank_suite(), "r.csv", overwrite=True)
    log = resumed("r.csv")
    assert log.tests_run == 0
    log.record(1, PASSED)
    SavedLog(blank_suite(), Path("r.csv")).start()
    assert resumed("r.csv").tests_run == 0


def test_another_commands_journal_is_refused_and_kept():
    killed_after_three_outcomes("r.csv").record(1, PASSED, {COMMAND: "y"})
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(dtasat.InputError, match="another command, y"):
        resumed("r.csv")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("rows", [100, 1_000])
@pytest.mark.parametrize("seconds", [0.001, 60])
def test_writing_takes_a_small_share_of_the_time(monkeypatch, rows, seconds):
    """By a clock of ours, on which writing a row takes a millisecond."""
    clock, writes = SimpleNamespace(now=0.0, monotonic=lambda: clock.now), []

    def write_suite(suite, path, overwrite):
        path.touch()
        writes.append(len(suite.array) / 1_000)
        clock.now += writes[-1]

    monkeypatch.setattr(journal, "time", clock)
    monkeypatch.setattr(journal, "write_suite", write_suite)
    log = SavedLog(blank_suite(rows), Path("r.csv"))
    log.start()
    for number in range(rows):
        clock.now += seconds
        log.record(number, PASSED)
        log.save_if_due()
    log.save()
    assert len(writes) == (2 if seconds < 1 else 1 + rows), "a slow test's outcome goes in at once"


@pytest.mark.slow
def test_old_outcomes_are_not_reported_as_run():
    counting = "--", *PYTHON, "print(file=open('count', 'a'))"
    first = run_json(*RUN, "-o", "old.csv", *counting)
    assert (first["tests_run"], first["tests_run_now"]) == (8, 8)
    for arguments in (["--extend", "old.csv"], ["-o", "old.csv"]):
        done = run(*RUN, *arguments, "--report", "r.html", *counting)
        assert done.stdout.splitlines()[:3] == [
            "No test was run now: all of the outcomes are old.",
            "None of the old outcomes is a failure.",
            "Tests run: 0. Old outcomes: 8. Rounds: 1.",
        ]
        assert "No test was run now" in Path("r.html").read_text()
    again = run_json(*RUN, "--extend", "old.csv", *counting)
    assert (again["tests_run"], again["tests_run_now"]) == (8, 0)
    assert len(Path("count").read_text()) == 8


@pytest.mark.slow
def test_a_run_that_goes_on_counts_its_own_tests():
    arguments = "-o", "r.csv", "--", *PYTHON, "pass"
    run(*RUN, "-d", 0, *arguments)
    lines = run(*RUN, *arguments).stdout.splitlines()
    assert lines[0].startswith("Only 4 of the 8 outcomes came from this run")
    assert "Tests run: 4. Old outcomes: 4." in lines[2]


@pytest.mark.slow
def test_the_causes_are_printed_though_the_report_cannot_be_written():
    Path("pages").mkdir()
    program = "import shutil, sys; shutil.rmtree('pages', True); sys.exit(sys.argv[1] == 'hdd')"
    done = run(*RUN, "--report", "pages/r.html", "--", *PYTHON, program, "{Disk}")
    assert done.returncode == 2 and "Cause: Disk = hdd" in done.stdout
