"""Compiling costs none of the user's time, needs nowhere to write, and can be done ahead."""

import ast
import asyncio
import os
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import PATIENCE, ROOT, run, run_json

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


def test_another_worker_takes_a_share_of_the_compiling(tmp_path):
    """The first worker says that it compiles, and offers a task that leaves a file."""
    program = f"""
import time
from functools import partial
from pathlib import Path
from dtasat.kernels import watchers

file = Path({str(tmp_path / "shared")!r})
watchers[0](partial(Path.touch, file))
while not file.exists():
    time.sleep(0.01)
watchers[0](None)
"""

    async def search(pool):
        await asyncio.wait_for(pool.run(Account("compiling"), partial(exec, program, {})), PATIENCE)

    assert supervise(search, Limits(jobs=2)) == Ending.FINISHED
    assert (tmp_path / "shared").exists()


@pytest.mark.slow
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
    assert not list(tmp_path.rglob("*.entry"))


def entry_points():
    """From the source: what is decorated as one, and what is compiled on demand."""
    for path in (ROOT / "dtasat").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if "entry_point" in map(ast.unparse, getattr(node, "decorator_list", ())):
                yield f"{module}.{node.name}"
            elif isinstance(node, ast.Call) and ast.unparse(node.func) == "compiled_if":
                yield f"{module}.{node.args[1].id}"


def cached(folder):
    """A file that is compiled again is a new file, even if it has the same name."""
    return {file.name: file.stat().st_ino for file in (folder / "dtasat").glob("*.*")}


@pytest.mark.slow
def test_after_compile_nothing_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert run_json("compile", "--jobs", 2) == {"cache": str(tmp_path / "dtasat")}
    before = cached(tmp_path)
    names = [name.rsplit(".", 4)[0] for name in before if name.endswith(".entry")]
    assert sorted(names) == sorted(entry_points()), "api/compiling.py needs an example for each"

    model, large = tmp_path / "model.txt", tmp_path / "large.csv"
    factors = "".join(f"f{j}: a, b, c\n" for j in range(60))
    model.write_text(f'{factors}\nIF [f0] = "a" THEN [f1] <> "b";\n')
    rows = np.random.default_rng(0).integers(3, size=(400, 100))
    np.savetxt(large, rows, "%d", ",", header=",".join(f"f{j}" for j in range(100)), comments="")
    limits = "--work-limit", 2, "--jobs", 2
    for command in [
        ("find", "2^13 4^5", *limits),
        ("find", "2^30", *limits),
        ("find", "4^12", "-d", 0, "-t", 3, *limits),
        ("find", model, *limits),
        ("find", "3^8", "--locating", *limits),
        ("solve", "3^5", "-n", 18, "--proof", tmp_path / "proof"),
        ("check", tmp_path / "proof"),
        ("classify", "2^5", "-n", 8, "-d", 0),
        ("verify", large),
        ("compile",),
    ]:
        done = run(*command)
        assert done.returncode == 0, done.stderr
        assert cached(tmp_path) == before, command


@pytest.mark.slow
def test_a_search_gives_the_same_cold_and_warm(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = "find", "2^13 4^5", "--work-limit", 0.3, "--jobs", 1
    cold = run_json(*command)
    assert cached(tmp_path) and cold == run_json(*command)


@pytest.mark.slow
def test_compile_says_so_if_it_can_keep_nothing(tmp_path, monkeypatch):
    (file := tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(file))
    done = run("compile", "--jobs", 1)
    assert done.returncode == 2 and "NUMBA_CACHE_DIR" in done.stderr and not done.stdout


def test_compile_fills_the_cache_that_it_names():
    assert list(Path(run_json("compile")["cache"]).rglob("*anneal*"))
