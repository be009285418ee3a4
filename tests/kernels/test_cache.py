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
from filelock import FileLock
from support import ROOT

import dtasat
from dtasat.kernels import backend, cache, jit, keys
from dtasat.kernels.references import Reference
from dtasat.methods.annealing.scan import scan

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
def stepped(number: int, times: int = 1, less: int = 0) -> int:
    return number + times * STEP - less

@helper
def high_of(pair) -> int:
    return stepped(pair.high, less=0)
""",
    "far_kernel": """
import far_constants
from dtasat.kernels.jit import entry_point
from far_constants import TABLE, Pair
from far_helpers import high_of

@entry_point
def kernel(pair) -> int:
    return high_of(pair) * far_constants.SCALE + TABLE[1]

def answer():
    return kernel(Pair(1, 5))
""",
}
ANSWER = (5 + 10) * 2 + 200


class Project:
    """Three files that are imported afresh for each run, as in a new process."""

    def __init__(self, folder):
        self.folder, self.told = folder, []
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
        self.told.clear()
        return self.load().answer(), bool(self.told)

    def files(self):
        return sorted(self.folder.rglob("far_kernel.*.entry"))


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    project = Project(tmp_path)
    monkeypatch.setattr(jit, "watchers", [project.told.append])
    assert project.run() == (ANSWER, True)
    yield project
    project.unload()


@pytest.fixture
def compiled_units(project, monkeypatch):
    names, unit_code = [], backend.unit_code

    def noting(function, *arguments):
        names.append(function.__name__)
        return unit_code(function, *arguments)

    monkeypatch.setattr(backend, "unit_code", noting)
    return names


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("+ TABLE[1]", "- TABLE[1]", 30 - 200),
        ("number + times", "number - times", -10 + 200),
        ("times: int = 1", "times: int = 2", 50 + 200),
        ("less: int = 0) -> int", "less: int = 0) -> bool", 2 + 200),
        ("pair.high, less", "pair.high, times", 10 + 200),
        ("STEP = 10", "STEP = 11", 32 + 200),
        ("SCALE = 2", "SCALE = 3", 45 + 200),
        ("[100, 200]", "[100, 300]", 30 + 300),
    ],
)
def test_a_change_in_any_file_is_compiled(project, old, new, answer):
    project.edit(old, new)
    assert project.run() == (answer, True)
    assert project.run() == (answer, False)


def test_the_order_of_an_arguments_fields_counts(project):
    def key():
        return keys.signature_key((Reference(numba.typeof(project.load().Pair(1, 5))),))

    before = key()
    project.edit("low: int\n    high: int", "high: int\n    low: int")
    assert key() != before


def test_comments_docstrings_and_other_code_do_not_count(project):
    project.edit(
        "def kernel(pair) -> int:\n", 'def kernel(pair) -> int:\n    """Words."""\n    # More.\n'
    )
    project.edit("@inlined\n", "UNUSED = 1\n\n\n@inlined\n")
    assert project.run() == (ANSWER, False)


def test_only_the_units_that_changed_are_compiled_again(project, compiled_units):
    project.edit("SCALE = 2", "SCALE = 3")
    assert project.run() == (245, True)
    assert compiled_units == ["kernel"]


def test_a_unit_that_another_process_holds_is_left_until_last_and_then_loaded(
    project, compiled_units, monkeypatch
):
    """The other process finishes at the moment when this one begins to wait."""
    project.edit("high_of(pair) * far", "(high_of(pair) + stepped(0) - 10) * far")
    project.edit("import high_of", "import high_of, stepped")
    (stepped,) = project.folder.rglob("dtasat/far_helpers.stepped.*.unit")
    (high_of,) = project.folder.rglob("dtasat/far_helpers.high_of.*.unit")
    stepped.unlink()
    held = high_of.rename(high_of.with_name("held"))
    lock = high_of.parent / "locks" / f"far_helpers.high_of.{keys.machine_key()}.unit.lock"
    lock_file, other = cache.CacheFile.lock, FileLock(lock)

    def finishing(file, wait):
        if wait and other.is_locked:
            compiled_units.append("waited")
            held.rename(high_of)
            other.release()
        return lock_file(file, wait)

    monkeypatch.setattr(cache.CacheFile, "lock", finishing)
    other.acquire()
    assert project.run() == (ANSWER, True)
    assert compiled_units == ["kernel", "stepped", "waited"]


def test_a_failed_save_leaves_no_stale_code(project, monkeypatch):
    def half_written(path, data):
        with path.open("wb") as file:
            file.write(data[: len(data) // 2])
        raise OSError("No space left on device")

    project.edit("SCALE = 2", "SCALE = 3")
    monkeypatch.setattr(cache, "failed_saves", [])
    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", half_written)
        assert project.run() == (245, True)
    assert not list(project.folder.rglob("*.tmp"))
    assert project.run() == (245, True)


def test_a_damaged_file_is_replaced(project):
    (file,) = project.files()
    file.write_bytes(file.read_bytes()[:-100])
    assert project.run() == (ANSWER, True)
    assert project.run() == (ANSWER, False)


def test_code_for_another_processor_is_not_taken(project, monkeypatch):
    codegen = type(project.load().kernel.targetctx.codegen())
    monkeypatch.setattr(codegen, "magic_tuple", lambda _: ("a system", "another processor", ""))
    assert project.run() == (ANSWER, True)


def test_old_code_does_not_pile_up(project, monkeypatch):
    monkeypatch.setattr(cache, "_OTHER_FILES_KEPT", 2)  # the unit and the entry point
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
    values = [value for module in modules for value in vars(module).values()]
    kernels = {value.kernel for value in values if isinstance(value, jit.EntryPoint)}
    kernels |= {value for value in values if isinstance(value, jit.Kernel)}
    assert len({kernel.key for kernel in kernels}) == len(kernels) > 100


@pytest.mark.slow
def test_the_key_survives_a_release_but_not_a_change_to_the_toolkit(tmp_path):
    shutil.copytree(ROOT / "dtasat", tmp_path / "dtasat", ignore=shutil.ignore_patterns("__pyc*"))
    program = (
        "from dtasat.methods.annealing.scan import scan;"
        "from dtasat.kernels import keys; print(scan.key, keys.__file__)"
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
    assert key_after("kernels/bits.py", '"""The ', '# A comment.\n    """A ') == scan.key
    assert key_after("kernels/bits.py", '.sub, "sub"', '.sub, "add"') != scan.key
