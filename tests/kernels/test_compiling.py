"""Compiling costs none of the user's time, and needs nowhere to write."""

import os
import shutil
import subprocess
import sys
import time
from functools import partial
from types import SimpleNamespace

from support import ROOT

from dtasat.workers import supervisor
from dtasat.workers.pool import Account, Pool
from dtasat.workers.supervisor import Ending, Limits, supervise


def test_the_clock_stands_still_for_the_compiler(monkeypatch):
    """The supervisor's clock is ours. An hour goes by while compiling, and then another."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(supervisor, "time", clock)
    ticks_while_compiling = []

    def tick(compiling):
        if compiling:
            ticks_while_compiling.append(clock.now)
            clock.now = 3_600.0
        elif ticks_while_compiling:
            clock.now = 7_200.0

    async def search(pool):
        await pool.run(Account("waiting"), partial(time.sleep, 600))

    monkeypatch.setattr(Pool, "compiling", property(lambda _: len(ticks_while_compiling) < 2))
    assert supervise(search, Limits(seconds=60), tick) == Ending.TIME_LIMIT
    assert clock.now == 7_200


def test_with_nowhere_to_keep_the_cache(tmp_path):
    shutil.copytree(ROOT / "dtasat", tmp_path / "dtasat", ignore=shutil.ignore_patterns("__pyc*"))
    for folder in (tmp_path / "dtasat").rglob("__init__.py"):
        (file := folder.with_name("__pycache__")).touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(file / "below"))
    program = (
        "from dtasat.certificates.proofs import lrat; lrat.COMPILE_FROM = 0;"
        "print(lrat.__file__, lrat.lrat_fault(1, [[1], [-1]], b'3 0 1 2 0\\n'))"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=os.environ | homes, capture_output=True
    )
    assert done.stdout.split()[-1] == b"None" and tmp_path.name.encode() in done.stdout
    assert not list(tmp_path.rglob("*.nbc"))
