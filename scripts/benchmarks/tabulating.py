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
import os
import subprocess
import tempfile
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import click

from benchmarks.programs import TABLES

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
    options = {name: level for name, level in test.items() if level != "none"}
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
        except (TypeError, ValueError) as error:
            table.writerow([*row, "fail", f"{type(error).__name__}: {error}"])
    (TABLES / f"{program}.csv.gz").write_bytes(gzip.compress(text.getvalue().encode(), mtime=0))
