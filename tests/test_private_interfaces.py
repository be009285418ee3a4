"""Each use of a library's private interface. A failure here names what a new release has changed.

Those of pytest are pinned with the plugin's tests.
"""

import io

import igraph
import numba
import openpyxl
import pysolvers
from numba.core import event
from numba.core.caching import CompileResultCacheImpl
from numba.core.cpu import CPUTargetOptions
from pysat.solvers import Cadical195

from dtasat.formula import Formula
from dtasat.kernels import jit
from dtasat.methods.annealing.kernel import anneal
from dtasat.solvers.sat import SatSolver


def test_python_sat_takes_clauses_by_its_handle():
    assert hasattr(pysolvers, "cadical195_add_cl"), "solvers/sat.py adds clauses through it"
    with Cadical195() as solver:
        assert hasattr(solver, "cadical"), "solvers/sat.py needs the solver's handle"
        pysolvers.cadical195_add_cl(solver.cadical, [-1])
        assert solver.solve() and solver.get_model() == [-1]


def test_python_sat_keeps_the_proof_in_a_file():
    assert hasattr(pysolvers, "flushpr"), "solvers/sat.py flushes CaDiCaL's proof with it"
    with Cadical195(with_proof=True) as solver:
        assert hasattr(solver, "prfp") and hasattr(solver, "prfile"), "solvers/sat.py reads these"


def test_cadical_takes_the_format_of_its_proof_from_the_environment():
    formula = Formula(2)
    formula.clauses = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
    with SatSolver(formula, proof=True, lrat=True) as solver:
        assert solver.solve(1) is False
        # Binary LRAT begins with an addition and the number of the first new clause, doubled.
        assert next(solver.proof())[:2] == b"a\x0a", "CADICAL_LRAT no longer gives binary LRAT"


def test_numba_has_the_options_of_a_kernel():
    for option in (*jit._OPTIONS, "no_cpython_wrapper"):
        assert hasattr(CPUTargetOptions, option), f"kernels/jit.py passes {option}"
    assert hasattr(numba.config, "DISABLE_JIT"), "kernels/jit.py overrides it"


def test_numba_uses_our_cache():
    for method in ("reduce", "rebuild", "check_cachable", "locator"):
        assert hasattr(CompileResultCacheImpl, method), f"kernels/cache.py uses {method}"
    assert anneal._cache.holds_code(), "numba no longer saves a kernel through its `_cache`"


def test_numba_says_when_it_compiles():
    with event.install_recorder("numba:compile") as recorder:
        numba.njit(lambda: 0)()
    assert recorder.buffer, "the time limit waits for the compiler by this event"


def test_igraph_lists_the_vertices_in_canonical_order():
    """Before 1.0 it gave the inverse. With three colours in a cycle, the two differ."""
    order = igraph.GraphBase(3, []).canonical_permutation("fsm", [1, 2, 0])
    assert order == [2, 0, 1], "classification/canonical.py reads it as a list of vertices"


def test_openpyxl_names_the_file_of_a_sheet():
    openpyxl.Workbook().save(data := io.BytesIO())
    sheet = openpyxl.load_workbook(data, read_only=True).active
    assert getattr(sheet, "_worksheet_path", "").endswith(".xml"), "workbook.py reads it"
