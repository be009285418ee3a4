"""The route through an outside solver: splitting, iCNF, open cubes, and the certificate.

dtasat's own CaDiCaL plays that solver, and reads only the exported files.
"""

import gzip
import json
import lzma
import shutil
import subprocess

import oracle
import pytest
from deciding import by_the_stand_alone_checker
from support import PATIENCE, run, run_json

import dtasat
from dtasat import InputError, InputWarning
from dtasat.gates import Formula
from dtasat.methods.exact.outside import index as index_files
from dtasat.methods.exact.outside import proofs
from dtasat.methods.exact.outside.index import read_index
from dtasat.solvers.sat import SatSolver

pytestmark = pytest.mark.usefixtures("without_workers")
# The smallest array has 10 rows. Without cases there is enough left to split.
TYPE, ROWS = "2^5", 9
ROWS_OF_AN_ARRAY = "01000 01111 00001 00010 00100 10000 10111 11011 11101 11110"
ARRAY = [list(map(int, row)) for row in ROWS_OF_AN_ARRAY.split()]


def export(folder, rows=ROWS, **options):
    dtasat.export(TYPE, rows, folder, **{"format": "cubes", "symmetry": "lex", **options})
    return folder


def formula_in(text):
    header, *lines = (x.split() for x in text.splitlines() if x[0] != "c")
    formula = Formula(int(header[2]))
    formula.clauses = [list(map(int, line[:-1])) for line in lines]
    assert len(lines) == int(header[3])
    return formula


def proof_of(text):
    with SatSolver(formula_in(text), True, 0, True) as solver:
        assert solver.solve(100) is False
        return b"".join(solver.proof())


def prove(cubes, answers, names):
    for name in names:
        (answers / f"{name}.lrat").write_bytes(proof_of((cubes / f"{name}.cnf").read_text()))


def names_in(cubes):
    return tuple(cube.name for cube in read_index(cubes).jobs)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.name[0] != "."}


@pytest.fixture
def answers(tmp_path):
    (tmp_path / "answers").mkdir()
    return tmp_path / "answers"


@pytest.fixture
def cubes(tmp_path):
    return export(tmp_path / "cubes", cubes=4)


@pytest.fixture
def proved(cubes, answers):
    prove(cubes, answers, names_in(cubes))
    return cubes, answers


def test_as_many_cubes_as_are_asked_for_and_the_same_each_time(tmp_path, cubes):
    assert len(list(cubes.glob("*.cnf"))) == 4
    assert contents(export(tmp_path / "again", cubes=4)) == contents(cubes)


@pytest.mark.slow
def test_no_job_is_trivial(tmp_path):
    dtasat.export("2^13", 15, tmp_path, format="cubes", cubes=12)
    index = read_index(tmp_path)
    assert index.jobs and index.trivial
    for cube in [*index.jobs, *index.trivial]:
        with SatSolver(cube.formula()) as solver:
            assert solver.solve_within(1_000) is (None if cube in index.jobs else False)


def test_only_an_index_that_a_release_would_misread_has_version_3(tmp_path):
    for name, options, version in [
        ("whole", {}, 1),
        ("icnf", {"format": "icnf"}, 3),
        ("trivial", {"split": 1}, 3),
    ]:
        path = export(tmp_path / name, **options) / "cubes.json"
        record = json.loads(path.read_text())
        assert record["version"] == version
        if version == 3:
            path.write_text(json.dumps(record | {"version": 1}))
            with pytest.raises(InputError, match=name):
                dtasat.decode(path.parent, tmp_path)


def test_open_cubes_are_named_and_each_bad_answer_has_its_reason(proved):
    cubes, answers = proved
    names = good, cut, wrong, text = names_in(cubes)
    data = (answers / f"{cut}.lrat").read_bytes()
    (answers / f"{cut}.lrat").write_bytes(data[: len(data) // 2])
    (answers / f"{cut}.out").write_text("s UNSATISFIABLE\n")
    (answers / f"{wrong}.lrat").write_text("99999 0 1 0\n")
    (answers / f"{text}.lrat").write_text("Segmentation fault\n")
    (answers / f"{text}.out").write_text("s SATISFIABLE\nv 1 2")
    answer = dtasat.decode(cubes, answers, proof=answers / "proof")
    assert (answer.status, answer.open_cubes) == ("unknown", names[1:])
    assert "1 have a checked proof, and 3 are open, of which 1 are unsat" in answer.reason
    expected = [(cut, "cut off"), (wrong, "not follow"), (text, "not an answer"), (text, "format")]
    for note, (name, why) in zip(answer.notes, expected, strict=True):
        assert note.startswith(name) and why in note and good not in note
    assert not (answers / "proof" / "certificate.json").exists()


def test_compressed_proofs(proved):
    cubes, answers = proved
    first, second, *_ = (answers / f"{name}.lrat" for name in names_in(cubes))
    packed = gzip.compress(first.read_bytes())
    first.with_suffix(".lrat.gz").write_bytes(packed[:-20])
    first.unlink()
    second.with_suffix(".lrat.xz").write_bytes(lzma.compress(second.read_bytes()))
    second.write_bytes(b"")  # An earlier attempt does not hide the proof.
    answer = dtasat.decode(cubes, answers)
    assert answer.open_cubes == (first.stem,) and ".lrat.gz" in answer.notes[0]
    first.with_suffix(".lrat.gz").write_bytes(packed)
    assert dtasat.decode(cubes, answers).status == "none"


def test_a_proof_that_is_too_large_leaves_its_cube_open(proved, monkeypatch):
    monkeypatch.setattr(proofs, "_MAX_PROOF_BYTES", 10)
    answer = dtasat.decode(*proved)
    assert len(answer.open_cubes) == 4 and "more than the limit" in answer.notes[0]


def test_a_proof_is_checked_once_while_cubes_are_open_and_again_for_none(
    cubes, answers, monkeypatch
):
    checked, trim = [], proofs.trimmed_proof
    monkeypatch.setattr(proofs, "trimmed_proof", lambda *x: checked.append(x) or trim(*x))
    first, *most, last = names_in(cubes)
    prove(cubes, answers, [first, *most])
    for _ in range(2):
        assert dtasat.decode(cubes, answers).open_cubes == (last,) and len(checked) == 3
    (answers / f"{first}.lrat").write_text("99999 0 1 0\n")
    assert dtasat.decode(cubes, answers).open_cubes == (first, last) and len(checked) == 4
    prove(cubes, answers, [first, last])
    assert dtasat.decode(cubes, answers).status == "none" and len(checked) == 8


def test_a_forged_verdict_gives_no_none(proved):
    cubes, answers = proved
    name, verdicts = names_in(cubes)[0], answers / proofs.VERDICTS
    (answers / f"{name}.lrat").write_text("99999 0 1 0\n")
    assert dtasat.decode(cubes, answers).open_cubes == (name,)
    verdicts.write_text(json.dumps(dict.fromkeys(json.loads(verdicts.read_text()))))
    assert dtasat.decode(cubes, answers).open_cubes == (name,)
    verdicts.write_text("[")
    with pytest.warns(InputWarning, match="damaged"):
        assert dtasat.decode(cubes, answers).open_cubes == (name,)


def test_a_cube_that_is_falsely_called_trivial_gives_no_none(tmp_path, answers):
    path = export(tmp_path / "cubes", ROWS + 1) / "cubes.json"
    record = json.loads(path.read_text())
    forged = {"version": 3, "cubes": [], "trivial": [{"case": 0, "cube": []}]}
    path.write_text(json.dumps(record | forged))
    answer = dtasat.decode(path.parent, answers)
    assert answer.status == "unknown" and "listed as trivial" in answer.notes[0]
    with pytest.warns(InputWarning, match="finds an array"):
        assert dtasat.decode(path.parent, answers, split=1).open_cubes == names_in(path.parent)


def test_only_the_open_cubes_are_split_again(tmp_path, cubes, answers):
    hard, *finished = names_in(cubes)
    prove(cubes, answers, finished)
    before = contents(cubes)
    parts = dtasat.decode(cubes, answers, split=1).open_cubes
    assert len(parts) > 1 and all(name.startswith(hard) for name in parts)
    assert {file.stem for file in cubes.glob("*.cnf")} == {*finished, *parts}
    assert all(contents(cubes)[f"{name}.cnf"] == before[f"{name}.cnf"] for name in finished)
    assert dtasat.decode(cubes, answers).open_cubes == parts

    # The job of the cube that was split may finish after all.
    late = answers / f"{hard}.lrat"
    late.write_bytes(proof_of(before[f"{hard}.cnf"].decode()))
    assert dtasat.decode(cubes, answers).status == "none"
    late.write_bytes(late.read_bytes()[:50])
    prove(cubes, answers, parts)
    assert dtasat.decode(cubes, answers, proof=tmp_path / "proof").status == "none"
    assert dtasat.check(tmp_path / "proof").valid


def from_icnf(cubes, name):
    if not shutil.which("awk"):
        pytest.skip("there is no awk")
    command = ["awk", "-f", cubes / "cube.awk", cubes, name]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)


@pytest.mark.parametrize("format", ["cubes", "icnf"])
def test_a_split_that_is_cut_off_leaves_the_cubes_as_they_were(
    tmp_path, answers, monkeypatch, format
):
    cubes, write = export(tmp_path / "cubes", format=format, cubes=2), index_files.write_bytes
    jobs = read_index(cubes).jobs

    def fail_at_the_index(path, data):
        if path.name == "cubes.json":
            raise InputError("the disk is full")
        write(path, data)

    monkeypatch.setattr(index_files, "write_bytes", fail_at_the_index)
    with pytest.raises(InputError, match="disk is full"):
        dtasat.decode(cubes, answers, split=1)
    assert dtasat.decode(cubes, answers).open_cubes == tuple(cube.name for cube in jobs)
    for cube in jobs:
        file = cubes / f"{cube.name}.cnf"
        text = from_icnf(cubes, cube.name).stdout if format == "icnf" else file.read_text()
        assert formula_in(text).clauses == cube.formula().clauses


@pytest.mark.parametrize("split", [0, 1])
def test_a_job_makes_its_formula_from_the_icnf_file(tmp_path, answers, split):
    cubes = export(tmp_path / "cubes", format="icnf", split=split)
    (file,) = cubes.glob("*cnf")
    names, lines = dtasat.decode(cubes, answers).open_cubes, file.read_text().splitlines()
    assert lines[3] == "p inccnf" and sum(line[0] == "a" for line in lines) == len(names)
    for name in names:
        (answers / f"{name}.lrat").write_bytes(proof_of(from_icnf(cubes, name).stdout))
    assert dtasat.decode(cubes, answers).status == "none"
    missing = from_icnf(cubes, f"{file.stem}-{'0' * 99}")
    assert (missing.returncode, missing.stdout) == (2, "") and "no cube" in missing.stderr


def test_an_answer_to_a_whole_icnf_file(tmp_path, answers):
    cubes = export(tmp_path / "cubes", format="icnf", cubes=3)
    (file,) = cubes.glob("*.icnf")
    (answers / f"{file.stem}.out").write_text("s UNSATISFIABLE\n")
    (answers / f"{file.stem}.lrat").write_text("99999 1 0 1 0\n")
    answer = dtasat.decode(cubes, answers)
    assert answer.status == "unknown" and "3 are unsatisfiable on the outside" in answer.reason
    assert "cube.awk" in answer.notes[0]
    with pytest.raises(InputError, match="give its folder"):
        dtasat.decode(file, answers / f"{file.stem}.out")

    with pytest.warns(InputWarning, match="finds an array"):
        cubes = export(tmp_path / "larger", ROWS + 1, format="icnf", cubes=3)
    (file,) = cubes.glob("*.icnf")
    with SatSolver(formula_in(from_icnf(cubes, file.stem).stdout)) as solver:
        assert solver.solve(100)
        literals = " ".join(map(str, solver.assignment()))
    (answers / f"{file.stem}.out").write_text(f"s SATISFIABLE\nv {literals} 0\n")
    assert oracle.detects((2,) * 5, 1, 2, dtasat.decode(cubes, answers).array)


@pytest.mark.parametrize(("extra", "words"), [(0, "has 10 rows"), (2, "12")])
def test_an_array_makes_it_a_certificate_of_the_minimum(tmp_path, proved, extra, words):
    answer = dtasat.decode(*proved, array=ARRAY + ARRAY[:extra], proof=tmp_path / "proof")
    assert (answer.status, answer.rows, answer.lower_bound) == ("found", 10 + extra, 10)
    assert answer.optimal == (not extra) and words in answer.reason
    verdict = dtasat.check(tmp_path / "proof")
    assert verdict.valid and verdict.reason in answer.reason
    assert by_the_stand_alone_checker(tmp_path / "proof")[0] == 0


def test_what_makes_no_certificate_of_the_minimum(tmp_path, proved):
    cubes, answers = proved
    with pytest.raises(InputError, match=r"is no \(1,2\)-detecting"):
        dtasat.decode(cubes, answers, array=ARRAY[1:] + ARRAY[1:2])
    with pytest.raises(InputError, match="has only 10 rows"):
        dtasat.decode(export(tmp_path / "larger", 10), answers, array=ARRAY)
    dtasat.decode(cubes, answers, array=ARRAY, proof=tmp_path / "proof")
    with pytest.raises(InputError, match="would weaken"):
        dtasat.decode(cubes, answers, array=ARRAY * 2, proof=tmp_path / "proof")
    next(answers.glob("*.lrat")).unlink()
    assert dtasat.decode(cubes, answers, array=ARRAY).status == "unknown"


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("x", {"cubes": 2, "split": 1}, "either"),
        ("x", {"cubes": 0}, "number of cubes"),
        ("x", {"cubes": 2, "format": "dimacs"}, "only cubes"),
        ("x.icnf", {"format": "icnf"}, "name a folder"),
    ],
)
def test_a_bad_request_writes_nothing(tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        export(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_commands_on_real_workers(tmp_path, cubes, answers):
    options = "-n", ROWS, "--symmetry", "lex", "--format", "cubes", "--cubes", 4, "--jobs", 2
    assert run_json("export", TYPE, *options, "-o", tmp_path / "two")["cubes"] == 4
    assert contents(tmp_path / "two") == contents(cubes)
    hard, *finished = names_in(cubes)
    prove(cubes, answers, finished)
    assert run("decode", cubes, answers).stdout.splitlines()[1:] == [f"Open: {hard}"]
    parts = run_json("decode", cubes, answers, "--split", 1, status=3)["open_cubes"]
    prove(cubes, answers, parts)
    (array := tmp_path / "array.csv").write_text("\n".join(",".join(map(str, x)) for x in ARRAY))
    record = run_json("decode", cubes, answers, "--array", array, "--proof", tmp_path / "proof")
    assert (record["optimal"], record["lower_bound"], record["open_cubes"]) == (True, 10, [])
