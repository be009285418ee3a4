import contextlib
import gc
import math
import os
import pickle
import signal
from dataclasses import replace

import pytest

from dtasat.api import answers
from dtasat.lean import program
from dtasat.workers import supervisor


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """A shell's background job ignores Ctrl-C, and so would the commands that it starts."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def processes_start_quickly():
    """The tests start some thousand. None should compile the source again, or spin up BLAS."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture(scope="session", autouse=True)
def garbage_is_seldom_collected():
    """As in a worker, whose tasks most tests run here. Each pass would go through all of numba."""
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture(scope="session", autouse=True)
def built_lean_cache(tmp_path_factory):
    """Whether the Lean checker is built must change no test but those that ask for it."""
    built = program.path()
    os.environ["DTASAT_LEAN_CACHE"] = str(tmp_path_factory.mktemp("no-lean"))
    return built.parents[1] if built.is_file() else None


@pytest.fixture
def with_lean(built_lean_cache, monkeypatch):
    if built_lean_cache is None:
        pytest.skip("`dtasat compile --lean` builds the checker for this test")
    monkeypatch.setenv("DTASAT_LEAN_CACHE", str(built_lean_cache))


@pytest.fixture(autouse=True)
def no_default_time_limits(monkeypatch):
    """A search in a test ends by its answer or its work limit, however busy the machine is."""
    monkeypatch.setattr(answers, "DEFAULT_SECONDS", math.inf)
    monkeypatch.setattr(answers, "_BOUND_LIMITS", replace(answers._BOUND_LIMITS, seconds=math.inf))


class InThisProcess:
    """One worker. Tasks and results are pickled, as they are for a real one."""

    slots, compiling = 1, False

    async def run(self, task):
        result = pickle.loads(pickle.dumps(task))()
        return pickle.loads(pickle.dumps(result))


@pytest.fixture
def without_workers(monkeypatch):
    """For the many small searches that would spend most of their time starting workers."""
    executor = contextlib.nullcontext(InThisProcess())
    monkeypatch.setattr(supervisor, "local_executor", lambda _: executor)
