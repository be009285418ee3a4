"""Each use of a library's private interface. A failure here names what a new release has changed.

Those of pytest are pinned with the plugin's tests.
"""

import io
import os
import subprocess
import sys
from types import SimpleNamespace

import igraph
import numba
import openpyxl
import pysolvers
import pytest
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.cpu import CPUTargetOptions
from pysat.solvers import Cadical195

from dtasat.gates import Formula
from dtasat.kernels import backend
from dtasat.solvers.sat import SatSolver


def test_python_sat_takes_clauses_by_its_handle():
    assert hasattr(pysolvers, "cadical195_add_cl"), "solvers/sat.py adds clauses through it"
    with Cadical195() as solver:
        assert hasattr(solver, "cadical"), "solvers/sat.py needs the solver's handle"
        pysolvers.cadical195_add_cl(solver.cadical, [-1])
        assert solver.solve() and solver.get_model() == [-1]


def test_python_sat_keeps_the_proof_in_a_file():
    for name in ("flushpr", "cadical195_tracepr"):
        assert hasattr(pysolvers, name), f"solvers/proof_file.py calls {name}"
    with Cadical195(with_proof=True) as solver:
        assert hasattr(solver, "prfp") and hasattr(solver, "prfile"), "proof_file.py sets these"


def test_a_process_writes_more_proofs_than_windows_has_streams():
    formula = Formula(2)
    formula.clauses = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
    for _ in range(600):
        with SatSolver(formula, proof=True, lrat=True) as solver:
            assert solver.solve(1) is False and next(solver.proof())
            descriptor = solver._solver.prfile.fileno()
        with pytest.raises(OSError):
            os.fstat(descriptor)


def test_cadical_takes_the_format_of_its_proof_from_the_environment():
    formula = Formula(2)
    formula.clauses = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
    with SatSolver(formula, proof=True, lrat=True) as solver:
        assert solver.solve(1) is False
        # Binary LRAT begins with an addition and the number of the first new clause, doubled.
        assert next(solver.proof())[:2] == b"a\x0a", "CADICAL_LRAT no longer gives binary LRAT"


def test_numba_has_the_options_of_a_kernel():
    for option in (*backend.OPTIONS, "no_cpython_wrapper", "forceinline"):
        assert hasattr(CPUTargetOptions, option), f"kernels/backend.py passes {option}"
    assert hasattr(numba.config, "DISABLE_JIT"), "kernels/jit.py overrides it"


def test_numba_can_store_machine_code():
    for method in ("_reduce", "_rebuild"):
        assert hasattr(compiler.CompileResult, method), f"kernels/backend.py uses {method}"


def test_numba_optimises_in_the_steps_that_we_replace():
    for method in ("add_ir_module", "_optimize_functions", "_optimize_final_module"):
        assert hasattr(JITCodeLibrary, method), f"kernels/backend.py overrides {method}"


def test_numba_has_the_passes_that_we_leave_out():
    state = SimpleNamespace(flags=compiler.Flags(), func_ir=None)
    passes = compiler.DefaultPassBuilder.define_nopython_pipeline(state).passes
    assert {each.name() for each, _ in passes} >= backend.PASSES_LEFT_OUT


def test_igraph_lists_the_vertices_in_canonical_order():
    """Before 1.0 it gave the inverse. With three colours in a cycle, the two differ."""
    order = igraph.GraphBase(3, []).canonical_permutation("fsm", [1, 2, 0])
    assert order == [2, 0, 1], "classification/canonical.py reads it as a list of vertices"


def test_openpyxl_names_the_file_of_a_sheet():
    openpyxl.Workbook().save(data := io.BytesIO())
    sheet = openpyxl.load_workbook(data, read_only=True).active
    assert getattr(sheet, "_worksheet_path", "").endswith(".xml"), "workbook.py reads it"


def test_an_unread_proof_does_not_end_up_in_another_file(tmp_path):
    """C flushes its buffers at exit, to whichever file has the descriptor by then."""
    program = (
        "import os, sys; from dtasat.gates import Formula\n"
        "from dtasat.solvers.sat import SatSolver\n"
        "formula = Formula(2); formula.clauses = [[1, 2], [1, 2, -1], [-1], [1, 2, 1]]\n"
        "with SatSolver(formula, proof=True, lrat=True) as solver: assert solver.solve(1)\n"
        "os.open(sys.argv[1], os.O_WRONLY | os.O_CREAT)"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path / "other"], check=True)
    assert (tmp_path / "other").read_bytes() == b""
