"""The library works inside other programs, and leaves their settings as they are."""

import subprocess
import sys
import threading
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import PATIENCE, WINDOWS

import dtasat
from dtasat.errors import quietly, warn

FIND = "import dtasat; print(dtasat.solve('2^1 3^4', 18, backend='sat').status)"


def test_an_event_loop_without_subprocesses_will_do():
    """Jupyter chose such a loop on Windows."""
    policy = (
        "import asyncio\n"
        "class Policy(asyncio.events.BaseDefaultEventLoopPolicy):\n"
        "    _loop_factory = asyncio.selector_events.BaseSelectorEventLoop\n"
        "asyncio.set_event_loop_policy(Policy())\n"
    )
    if sys.version_info >= (3, 14):
        policy = policy.replace("BaseDefault", "_BaseDefault")
    output = subprocess.check_output([sys.executable, "-c", policy + FIND], timeout=PATIENCE)
    assert output.strip() == b"none"


@pytest.mark.skipif(WINDOWS, reason="it needs a POSIX shell")
def test_a_host_without_standard_error_will_do():
    command = ["sh", "-c", 'exec "$@" 2>&-', "sh", sys.executable, "-c", FIND]
    assert subprocess.check_output(command, timeout=PATIENCE).strip() == b"none"


def suite_in(path):
    suite = dtasat.Suite.empty(dtasat.read_model({"A": [*"xy"], "B": [*"xy"]}))
    dtasat.write_suite(suite.extended_to(((0, 1), (1, 0))), path)
    return dtasat.read_suite(path)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_threads_leave_the_warning_filters_alone(tmp_path, ending):
    def work(number):
        for _ in range(10):
            suite_in(tmp_path / f"{number}.{ending}")

    work(0)  # Libraries add filters of their own as they are imported.
    before, interval = list(warnings.filters), sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as threads:
            list(threads.map(work, range(4)))
    finally:
        sys.setswitchinterval(interval)
    assert warnings.filters == before


def test_one_threads_quiet_does_not_silence_another():
    with pytest.warns(dtasat.InputWarning) as heard, quietly():
        warn("ours")
        (thread := threading.Thread(target=warn, args=["theirs"])).start()
        thread.join()
    assert [str(each.message) for each in heard] == ["theirs"]


def test_openpyxls_warnings_reach_nobody(tmp_path):
    suite = suite_in(tmp_path / "plain.xlsx")
    extension = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as old,
        zipfile.ZipFile(tmp_path / "extended.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</worksheet>", extension))
    with warnings.catch_warnings(action="error"):
        assert dtasat.read_suite(tmp_path / "extended.xlsx") == suite
