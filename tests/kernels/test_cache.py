"""Cached machine code is used exactly when it was compiled from the code that is there now."""

import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.extending import is_jitted
from support import ROOT

import dtasat
from dtasat.kernels import cache, keys
from dtasat.kernels.jit import is_cached
from dtasat.kernels.references import Reference
from dtasat.methods.annealing.kernel import anneal

SOURCES = {
    "far_constants": """
from typing import NamedTuple
import numpy as np

STEP = 10
SCALE = 2
TABLE = np.array([100, 200])

class Pair(NamedTuple):
    low: int
    high: int
""",
    "far_helpers": """
from dtasat.kernels.jit import helper, inlined
from far_constants import STEP

@inlined
def stepped(number, times=1, less=0):
    return number + times * STEP - less

@helper
def high_of(pair):
    return stepped(pair.high, less=0)
""",
    "far_kernel": """
import far_constants
from dtasat.kernels.jit import entry_point
from dtasat.kernels.references import reference
from far_constants import TABLE, Pair
from far_helpers import high_of

@entry_point
def kernel(pair):
    return high_of(reference(pair)) * far_constants.SCALE + TABLE[1]

def answer():
    return kernel(Pair(1, 5))
""",
}
ANSWER = (5 + 10) * 2 + 200


class Project:
    """Three files that are imported afresh for each run, as in a new process."""

    def __init__(self, folder):
        self.folder = folder
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source)

    def edit(self, old, new):
        (path,) = (path for path in self.folder.glob("*.py") if old in path.read_text())
        path.write_text(path.read_text().replace(old, new))

    def load(self):
        self.unload()
        return importlib.import_module("far_kernel")

    def unload(self):
        for name in SOURCES:
            sys.modules.pop(name, None)

    def run(self):
        """The answer, and whether it had to be compiled."""
        module = self.load()
        return module.answer(), bool(module.kernel.stats.cache_misses)

    def files(self):
        return sorted(self.folder.rglob("far_kernel.*.nbc"))


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    project = Project(tmp_path)
    assert project.run() == (ANSWER, True)
    yield project
    project.unload()


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("+ TABLE[1]", "- TABLE[1]", 30 - 200),
        ("number + times", "number - times", -10 + 200),
        ("times=1", "times=2", 50 + 200),
        ("pair.high, less", "pair.high, times", 10 + 200),
        ("STEP = 10", "STEP = 11", 32 + 200),
        ("SCALE = 2", "SCALE = 3", 45 + 200),
        ("[100, 200]", "[100, 300]", 30 + 300),
    ],
)
def test_a_change_in_any_file_is_compiled(project, old, new, answer):
    project.edit(old, new)
    assert not is_cached(project.load().kernel)
    assert project.run() == (answer, True)
    assert project.run() == (answer, False)


def test_the_order_of_an_arguments_fields_counts(project):
    def key():
        return keys.signature_key((Reference(numba.typeof(project.load().Pair(1, 5))),))

    before = key()
    project.edit("low: int\n    high: int", "high: int\n    low: int")
    assert key() != before


def test_comments_docstrings_and_other_code_do_not_count(project):
    project.edit("def kernel(pair):\n", 'def kernel(pair):\n    """Words."""\n    # More.\n')
    project.edit("@inlined\n", "UNUSED = 1\n\n\n@inlined\n")
    assert is_cached(project.load().kernel)
    assert project.run() == (ANSWER, False)


def test_a_failed_save_leaves_no_stale_code(project, monkeypatch):
    def half_written(path, data):
        with path.open("wb") as file:
            file.write(data[: len(data) // 2])
        raise OSError("No space left on device")

    project.edit("SCALE = 2", "SCALE = 3")
    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", half_written)
        assert project.run() == (245, True)
    assert not is_cached(project.load().kernel) and not list(project.folder.rglob("*.tmp"))
    assert project.run() == (245, True)


def test_a_damaged_file_is_replaced(project):
    (file,) = project.files()
    file.write_bytes(file.read_bytes()[:-100])
    assert project.run() == (ANSWER, True)
    assert project.run() == (ANSWER, False)


def test_code_for_another_processor_is_not_taken(project, monkeypatch):
    codegen = type(project.load().kernel.targetctx.codegen())
    monkeypatch.setattr(codegen, "magic_tuple", lambda _: ("a system", "another processor", ""))
    assert not is_cached(project.load().kernel)
    assert project.run() == (ANSWER, True)


def test_old_code_does_not_pile_up(project, monkeypatch):
    monkeypatch.setattr(cache, "_OTHER_FILES_KEPT", 1)
    for scale in (2, 3, 4):
        project.edit(f"SCALE = {scale}", f"SCALE = {scale + 1}")
        project.run()
    assert len(project.files()) == 2 and project.run() == (275, False)


@pytest.mark.parametrize("use", ["answer()", "Plain", "foreign()", "len((far_constants,))"])
def test_what_the_key_cannot_follow_is_refused(project, use):
    foreign = "import numba.extending\n@numba.extending.intrinsic\ndef foreign(context): ..."
    project.edit("def answer", f"{foreign}\nclass Plain: ...\ndef answer")
    project.edit("TABLE[1]", use)
    with pytest.raises(TypeError, match=r"would not see|must name"):
        project.run()


def test_every_kernel_of_the_package_has_a_key_of_its_own():
    names = (each.name for each in pkgutil.walk_packages(dtasat.__path__, "dtasat."))
    modules = [importlib.import_module(name) for name in names if "__main__" not in name]
    kernels = {value for module in modules for value in vars(module).values() if is_jitted(value)}
    assert len(set(map(keys.code_key, kernels))) == len(kernels) > 100


def test_the_key_survives_a_release_but_not_a_change_to_the_toolkit(tmp_path):
    shutil.copytree(ROOT / "dtasat", tmp_path / "dtasat", ignore=shutil.ignore_patterns("__pyc*"))
    program = (
        "from dtasat.methods.annealing.kernel import anneal;"
        "from dtasat.kernels import keys; print(keys.code_key(anneal), keys.__file__)"
    )

    def key_after(file, old, new):
        path = tmp_path / "dtasat" / file
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        command = [sys.executable, "-B", "-c", program]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        key, file = subprocess.check_output(command, cwd=tmp_path, env=environment).split(None, 1)
        assert tmp_path.name.encode() in file
        return key.decode()

    (tmp_path / "dtasat/version.py").write_text('VERSION = "99.0"\n')
    assert key_after("kernels/bits.py", '"""The ', '# A comment.\n    """A ') == keys.code_key(
        anneal
    )
    assert key_after("kernels/bits.py", '.sub, "sub"', '.sub, "add"') != keys.code_key(anneal)
