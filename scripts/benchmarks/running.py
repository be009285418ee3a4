"""The time that `dtasat run` adds to each test, in each format and for suites of three sizes.

python scripts/benchmark.py running

All of the command's time counts: its start, making the suite, and the diagnosis. From that goes the
time that the same tests take when they are started one after another with nothing else to do.

Last comes what the pytest marker adds to a kept suite with one fault, with an empty cache.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click
from common import markdown_header, markdown_row

import dtasat

WIDTHS = 12, 24, 48
"""Two factors of this width and one of two levels need 288, 1,152 and 4,608 tests."""
CASES = ("csv", "true"), ("csv", "echo"), ("json", "true"), ("xlsx", "true")
"""The file's ending, and the test. `echo` prints a line, so each test gets a log too."""


def milliseconds_added(width: int, ending: str, test: str) -> float:
    levels, tests = [f"v{level}" for level in range(width)], 2 * width**2
    with tempfile.TemporaryDirectory(dir=".") as folder:  # /tmp may be in memory.
        model = Path(folder, "model.json")
        model.write_text(json.dumps({"A": levels, "B": levels, "C": levels[:2]}))
        output = Path(folder, f"tests.{ending}")
        command = [sys.executable, "-m", "dtasat", "run", str(model), "-o", str(output), "--json"]
        started = time.perf_counter()
        answer = subprocess.check_output([*command, "--", test])
        with_dtasat = time.perf_counter() - started
    assert json.loads(answer)["tests_run_now"] == tests
    started = time.perf_counter()
    for _ in range(tests):
        subprocess.run([test], stdout=subprocess.DEVNULL, check=True)
    alone = time.perf_counter() - started
    return 1_000 * (with_dtasat - alone) / tests


def seconds_under_pytest() -> tuple[float, float]:
    """With the marker, and with the same cases under `parametrize`."""
    model = {f"f{number}": ["a", "b", "c"] for number in range(8)}
    with tempfile.TemporaryDirectory() as folder:
        tests = dtasat.update_suite(Path(folder, "suite.csv"), model).suite.tests
        times = []
        for mark in (f"dtasat({model}, suite='suite.csv')", f"parametrize('case', {tests})"):
            test = "def test_it(case):\n    assert (case['f1'], case['f4']) != ('b', 'c')\n"
            Path(folder, "test_it.py").write_text(f"import pytest\n@pytest.mark.{mark}\n{test}")
            command = [sys.executable, "-B", "-m", "pytest", "-p", "no:cacheprovider"]
            environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
            started = time.perf_counter()
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
            times.append(time.perf_counter() - started)
            assert done.returncode == 1
    return times[0], times[1]


@click.command(help=__doc__)
def main() -> None:
    print("Milliseconds added to each test:\n")
    print(markdown_header(["File", "Test", *(f"{2 * width**2:,} tests" for width in WIDTHS)]))
    for ending, test in CASES:
        added = (f"{milliseconds_added(width, ending, test):.1f}" for width in WIDTHS)
        print(markdown_row(ending, f"`{test}`", *added), flush=True)
    marked, plain = seconds_under_pytest()
    print(f"\npytest takes {marked:.2f} s with the marker, and {plain:.2f} s with parametrize.")
