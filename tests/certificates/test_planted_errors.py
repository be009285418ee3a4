"""A copy of dtasat with a real error proves what is false. The stand-alone checker objects."""

import json
import shutil
import subprocess
import sys

import pytest
from deciding import by_the_stand_alone_checker
from support import ROOT

import dtasat

pytestmark = pytest.mark.usefixtures("without_workers")

ERRORS = {
    "rows of different blocks are ordered": (
        "encodings/openings.py",
        "for both in layout.ordered_rows]",
        "for both in pairwise(range(layout.rows))]",
        "symmetry of its case",
    ),
    "a column's levels are taken to be more even than they need be": (
        "encodings/versions.py",
        "with_orderings(case_layout(problem, case))",
        "with_orderings(replace(case_layout(problem, case), "
        "least_rows={problem.k - 1: rows // 2 + 1}))",
        "case is missing",
    ),
    "only the least even table is tried": (
        "encodings/versions.py",
        "for case in ranked)",
        "for case in ranked[:1])",
        "case is missing",
    ),
    "an implied constraint takes in a row of another block": (
        "encodings/cnf.py",
        "at_most_one(rows[row] for row in block)",
        "at_most_one(rows[row] for row in {*block, 0})",
        "not the formula of its cube",
    ),
}


LOCATING_ERRORS = {
    "the later fault set must have a row of its own": (
        "encodings/cnf.py",
        "list(map(formula.difference, passing[first], passing[second]))",
        "[formula.conjunction((x, -y)) for x, y in zip(passing[first], passing[second])]",
        "not the formula of its cube",
    ),
    "the tuples are counted as for a detecting array": (
        "problem.py",
        "core = self.core.necessary",
        "core = self.core",
        "pinned row need not be in the array",
    ),
}


@pytest.mark.parametrize("error", ERRORS)
def test_a_false_theorem_is_rejected(tmp_path, error):
    assert_rejected(tmp_path, *ERRORS[error], "2^1 3^4", "-n", "23")


@pytest.mark.parametrize("error", LOCATING_ERRORS)
def test_a_false_theorem_on_locating_is_rejected(tmp_path, error):
    assert_rejected(tmp_path, *LOCATING_ERRORS[error], "2^3", "-n", "6", "--locating")


def assert_rejected(tmp_path, file, right, wrong, objection, *question):
    shutil.copytree(ROOT / "dtasat", tmp_path / "dtasat", ignore=shutil.ignore_patterns("*.nb?"))
    text = (source := tmp_path / "dtasat" / file).read_text("utf-8")
    assert text.count(right) == 1
    text = text.replace(right, wrong).replace("import dataclass\n", "import dataclass, replace\n")
    source.write_text(text, "utf-8")
    program = "import sys; sys.path.insert(0, '.'); from dtasat.cli import main; main()"
    arguments = "solve", *question, "--proof", "false", "--json"
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], cwd=tmp_path, capture_output=True
    )
    assert json.loads(done.stdout)["status"] == "none", "so many rows do suffice"
    status, said = by_the_stand_alone_checker(tmp_path / "false")
    assert status == 1 and objection in said
    assert not dtasat.check(tmp_path / "false").valid
