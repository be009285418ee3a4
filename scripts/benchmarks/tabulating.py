"""Runs every configuration of a real program, and writes the table that `programs` replays.

python scripts/benchmark.py causes tabulate dd

A row has the levels, the outcome and the message. `none` is an option that is left out. The tables
depend on the programs' versions, so the ones in outcomes/ are kept and not made for each run.
"""

import argparse
import csv
import dataclasses
import gzip
import io
import lzma
import os
import subprocess
import tempfile
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import click
import pandas as pd

from benchmarks.programs import TABLES, UNTUNED

Test = dict[str, Any]


def dd(test: Test) -> None:
    words = [level for level in test.values() if level != "none"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "old").write_text("old\n")
        done = subprocess.run(
            ["dd", "status=none", *words],
            input="Some text\n",
            capture_output=True,
            encoding="latin-1",
            cwd=folder,
            env=os.environ | {"LC_ALL": "C"},
        )
    if done.returncode:
        raise subprocess.SubprocessError(done.stderr.splitlines()[0])


def add_argument(test: Test) -> None:
    options = given(test)
    if "type" in options:
        options["type"] = int
    argparse.ArgumentParser().add_argument(options.pop("name"), **options)


def dataclass(test: Test) -> None:
    options = dict(test)
    base, default = options.pop("base"), options.pop("default")
    bases: tuple[type, ...] = ()
    field: Any
    if base != "none":
        field = ("a", int, dataclasses.field(default=0)) if base == "defaulted" else ("a", int)
        bases = (dataclasses.make_dataclass("Base", [field], frozen=base == "frozen"),)
    field = ("b", object) if default == "none" else ("b", object, {"0": 0, "[]": []}[default])
    dataclasses.make_dataclass("Derived", [field], bases=bases, **options)


def given(test: Test) -> Test:
    return {name: level for name, level in test.items() if level != "none"}


def date_range(test: Test) -> None:
    pd.date_range(**given(test))


def drop(test: Test) -> None:
    pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6]}).drop(**given(test))


def ewm(test: Test) -> None:
    options = given(test)
    if "times" in options:
        options["times"] = pd.date_range("2020", periods=3)
    pd.DataFrame({"a": [1, 2, 3]}).ewm(**options).mean()


def lzma_open(test: Test) -> None:
    options = given(test)
    if "filters" in options:
        options["filters"] = [{"id": getattr(lzma, f"FILTER_{options['filters']}"), "preset": 0}]
    lzma.open(io.BytesIO(), **options).close()


PROGRAMS: dict[str, tuple[Callable[[Test], None], dict[str, list[Any]]]] = {
    "dd": (
        dd,
        {
            "output": ["none", "of=new", "of=old"],
            "charset": ["none", "conv=ascii", "conv=ebcdic"],
            "records": ["none", "conv=block", "conv=unblock"],
            "cbs": ["none", "cbs=8"],
            "lower": ["none", "conv=lcase"],
            "upper": ["none", "conv=ucase"],
            "create": ["none", "conv=excl", "conv=nocreat"],
            "seek": ["none", "seek=1"],
            "bs": ["none", "bs=4"],
        },
    ),
    "argparse": (
        add_argument,
        {
            "name": ["--x", "x"],
            "action": ["none", "append", "extend", "store_const", "store_true", "count"],
            "nargs": ["none", 0, 2, "?", "*"],
            "const": ["none", 1],
            "default": ["none", 1],
            "type": ["none", "int"],
            "required": ["none", True],
            "metavar": ["none", "X", ("X", "Y")],
        },
    ),
    "dataclass": (
        dataclass,
        {
            "eq": [True, False],
            "order": [False, True],
            "frozen": [False, True],
            "slots": [False, True],
            "weakref_slot": [False, True],
            "kw_only": [False, True],
            "init": [True, False],
            "base": ["none", "plain", "frozen", "defaulted"],
            "default": ["none", "0", "[]"],
        },
    ),
    "date_range": (
        date_range,
        {
            "start": ["none", "2020-01-01", "2020-01-01T00:00+01:00"],
            "end": ["none", "2020-01-09"],
            "periods": ["none", 3, 0],
            "freq": ["none", "D", "h"],
            "tz": ["none", "UTC"],
            "normalize": ["none", True],
            "inclusive": ["none", "left", "neither"],
            "unit": ["none", "s"],
            "name": ["none", "n"],
        },
    ),
    "drop": (
        drop,
        {
            "labels": ["none", "a", 0],
            "axis": ["none", 0, 1],
            "index": ["none", 0, 9],
            "columns": ["none", "a", "z"],
            "level": ["none", 0],
            "inplace": ["none", True],
            "errors": ["none", "ignore"],
        },
    ),
    "ewm": (
        ewm,
        {
            "com": ["none", 1],
            "span": ["none", 2],
            "halflife": ["none", 1, "1 days"],
            "alpha": ["none", 0.5],
            "min_periods": ["none", 2],
            "adjust": ["none", False],
            "ignore_na": ["none", True],
            "times": ["none", "days"],
            "method": ["none", "single"],
        },
    ),
    "lzma": (
        lzma_open,
        {
            "mode": ["rb", "wb", "wt", "rt"],
            "format": ["none", 1, 2, 3],
            "check": ["none", 0, 1],
            "preset": ["none", 0],
            "filters": ["none", "LZMA2", "LZMA1"],
            "encoding": ["none", "utf8"],
            "newline": ["none", ""],
        },
    ),
}


@click.command()
@click.argument("program", type=click.Choice(PROGRAMS))
def main(program: str) -> None:
    run, levels = PROGRAMS[program]
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow([*levels, "Outcome", "Message"])
    for row in product(*levels.values()):
        try:
            run(dict(zip(levels, row, strict=True)))
            table.writerow([*row, "pass", ""])
        except subprocess.SubprocessError as error:
            table.writerow([*row, "fail", error])
        except Exception as error:  # Each program has its own kinds of refusal.
            table.writerow([*row, "fail", f"{type(error).__name__}: {error}"])
    folder = TABLES if (TABLES / f"{program}.csv.gz").exists() else UNTUNED
    (folder / f"{program}.csv.gz").write_bytes(gzip.compress(text.getvalue().encode(), mtime=0))
