"""An exported file is what its name says, and `decode` reads it."""

import bz2
import gzip
import lzma

import oracle
import pytest
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model
from pysat.formula import CNF
from pysat.solvers import Cadical195
from support import run

import dtasat
from dtasat import InputError

MODEL = {"Oven": ["gas", "fan"], "Dough": ["rye", "épeautre", 'a "b"'], "Tray": ["tin", "stone"]}


@pytest.fixture
def solved(tmp_path):
    """The plain instance, and a solver's answer to it."""
    dtasat.export(MODEL, 12, plain := tmp_path / "plain")
    with Cadical195(bootstrap_with=CNF(from_string=plain.read_text("utf-8"))) as solver:
        assert solver.solve()
        (answer := tmp_path / "answer").write_text(f"SAT\n{' '.join(map(str, solver.get_model()))}")
    return plain, answer


@pytest.mark.parametrize(("ending", "module"), [("gz", gzip), ("bz2", bz2), ("XZ", lzma)])
def test_a_compressed_instance(tmp_path, solved, ending, module):
    plain, answer = solved
    path, again = tmp_path / f"x.cnf.{ending}", tmp_path / f"y.{ending}"
    for each in (path, again):
        dtasat.export(MODEL, 12, each)
    assert module.decompress(path.read_bytes()) == plain.read_bytes()
    assert path.read_bytes() == again.read_bytes()
    assert oracle.detects((2, 3, 2), 1, 2, dtasat.decode(path, answer).array)
    for damaged in (path.read_bytes()[:40], path.read_bytes()[:12] + b"\xff" * 99):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=r"x\.cnf"):
            dtasat.decode(path, answer)


def test_plain_text_under_a_compressed_name_still_decodes(tmp_path, solved):
    plain, answer = solved
    assert dtasat.decode(plain.rename(tmp_path / "x.cnf.gz"), answer).status == "found"


@pytest.mark.parametrize(
    ("name", "format", "advice"),
    [
        *((x, "dimacs", "in .cnf") for x in ("x.opb", "x.OPB.gz", "x.cnf.zst", "x.gz.gz", "x.csv")),
        ("x.pbtxt", "dimacs", "--format cpsat"),
        ("x.cnf", "cpsat", "--format dimacs"),
        *((x, "cpsat", "in .pbtxt") for x in ("x.pb.gz", "x.textproto", "x.mps")),
        *((x, "cubes", "a folder") for x in ("x.icnf", "x.tar.gz", "x.cnf")),
    ],
)
def test_a_name_that_says_another_format_is_refused(tmp_path, name, format, advice):
    with pytest.raises(InputError, match=advice):
        dtasat.export("2^3", 8, tmp_path / name, format=format)
    assert not list(tmp_path.iterdir())


def test_the_refusal_is_one_line(tmp_path):
    done = run("export", "2^3", "-n", 8, "-o", tmp_path / "x.opb")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "is not .opb" in done.stderr


def cp_sats_response(tmp_path, rows):
    dtasat.export(MODEL, rows, tmp_path / "m.pbtxt", format="cpsat")
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    assert model.proto.parse_text_format((tmp_path / "m.pbtxt").read_text("utf-8"))
    solver.parameters.num_workers = 1
    solver.solve(model)
    return solver.response_proto


def test_a_cp_sat_response_is_decoded(tmp_path):
    response = cp_sats_response(tmp_path, 12)
    dtasat.export(MODEL, 12, tmp_path / "m.pb", format="cpsat")
    binary = cp_model_pb2.CpSolverResponse(status="OPTIMAL", solution=list(response.solution))
    for data in (str(response).encode(), binary.SerializeToString()):
        (tmp_path / "r").write_bytes(data)
        for name in ("m.pb", "m.pbtxt"):
            answer = dtasat.decode(tmp_path / name, tmp_path / "r")
            assert oracle.detects((2, 3, 2), 1, 2, answer.array)
            assert {test["Dough"] for test in answer.suite.tests} == set(MODEL["Dough"])


def test_no_other_response_of_cp_sat_is_taken_on_trust(tmp_path):
    (output := tmp_path / "r").write_text(str(cp_sats_response(tmp_path, 11)))
    answer = dtasat.decode(tmp_path / "m.pbtxt", output)
    assert answer.status == "unknown" and "has not checked" in answer.reason
    for text, message in [
        ("status: OPTIMAL solution: [1, 1]", "not an answer"),
        ("s SATISFIABLE\nv 1 0", "is no CpSolverResponse"),
        ("\x08\x04\x12\x7f", "is no CpSolverResponse"),
    ]:
        output.write_text(text)
        with pytest.raises(InputError, match=message):
            dtasat.decode(tmp_path / "m.pbtxt", output)
