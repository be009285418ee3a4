"""The verified checker. Its theorem says that it accepts nothing false. What no theorem says is
tested here: that it accepts what is true, means what the oracle means, and prints what it checked.
"""

import json
import re
import shutil
import subprocess
from random import Random

import mutate_certificates
import oracle
import pytest
from mutation import searches
from support import DATA, INSTANCES, run, run_json

import dtasat
from dtasat.lean import checking, program, trees
from dtasat.lean.terms import NoProofError, encoded
from dtasat.lean.translation import FORMAT
from dtasat.methods.exact import cubes
from dtasat.methods.exact.by_columns import Extension
from dtasat.methods.exact.by_crossing import Crossing
from dtasat.methods.exact.by_formulas import Classes, CountTables
from dtasat.problem import Problem

pytestmark = pytest.mark.usefixtures("without_workers")
slow = pytest.mark.slow

PAPER = ["23333-not-18", "23334-not-24", "23333-minimum", "23334-minimum"]
SMALL = DATA / "certificates-v2" / "tables"


def verdict_on(folder):
    return program.verdict_on(checking.translation_of(folder))


def test_no_proof_is_left_out_and_no_function_is_replaced_by_another():
    files = [*program.SOURCE.glob("*.lean"), *program.SOURCE.glob("Detecting/*.lean")]
    escapes = r"\b(sorry|admit|axiom|native_decide|implemented_by|extern|unsafe|csimp)\b"
    for file in files:
        code = re.sub(r'/-.*?-/|--[^\n]*|"[^"\n]*"', "", file.read_text("utf-8"), flags=re.S)
        assert not re.search(escapes, code), file
        assert max(map(len, file.read_text("utf-8").splitlines())) <= 100, file
    assert len(files) > 15


def test_without_lean_nothing_changes_unless_it_is_required(tmp_path, monkeypatch):
    result = dtasat.check(SMALL, for_lean=tmp_path / "input")
    assert result.valid and "Lean" not in result.checker and not result.notes
    assert (tmp_path / "input").read_bytes().startswith(encoded(FORMAT))
    with pytest.raises(dtasat.InputError, match="not built; `dtasat compile --lean`"):
        dtasat.check(SMALL, lean=True)
    (tmp_path / "mine").write_text("mine")
    with pytest.raises(dtasat.InputError, match="holds something else"):
        dtasat.check(SMALL, for_lean=tmp_path / "mine")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(dtasat.InputError, match="`lake` is not on PATH"):
        dtasat.compile_lean()


@pytest.mark.parametrize(
    ("folder", "step"),
    [
        ("v1/lex", "a certificate of version 1"),
        ("v2/given-rows", "given rows"),
        ("v2/constraints", "constraints"),
        ("v2/exists", "setting aside a factor of one level"),
        ("v3/lex", "locating arrays"),
        ("v4/pairs", "counting pairs of rows"),
    ],
)
def test_a_step_without_a_proof_is_refused_by_name(folder, step):
    with pytest.raises(NoProofError, match=f"no proof for {step}"):
        checking.translation_of(DATA / f"certificates-{folder}")


def test_a_search_that_is_too_large_is_refused_by_name(monkeypatch):
    monkeypatch.setattr(trees, "MAX_AUTOMORPHISMS", 1)
    with pytest.raises(NoProofError, match="crossing a class of over 1 automorphisms"):
        checking.translation_of(DATA / "certificates-v4" / "crossing")
    monkeypatch.setattr("dtasat.lean.listings.MAX_GROWN", 1)
    with pytest.raises(NoProofError, match="a search by columns of this size"):
        checking.translation_of(DATA / "certificates-v4" / "columns")


@slow
@pytest.mark.parametrize("name", PAPER)
def test_the_certificates_of_the_paper(with_lean, name, tmp_path):
    folder = INSTANCES / "certificates" / name
    result = run_json("check", folder, "--lean", "--for-lean", tmp_path / "input")
    assert result["checker"] == checking.NAME and "Lean's compiler" in " ".join(result["trusted"])
    assert not any("Lemma" in each or "Python" in each for each in result["trusted"])
    said = subprocess.check_output([program.path(), tmp_path / "input"], text=True)
    assert said == f"Valid: {result['reason']}.\n"


@slow
def test_every_stored_certificate_is_accepted_or_refused_by_name(with_lean):
    results = [dtasat.check(folder) for folder in mutate_certificates.ORIGINALS]
    for result in results:
        assert result.valid and (result.checker == checking.NAME) != bool(result.notes)
    assert sum(result.checker == checking.NAME for result in results) >= 15
    assert run("check", DATA / "certificates-v4" / "pairs", "--lean").returncode == 3
    assert "Lean" not in run("check", SMALL, "--no-lean").stdout


@slow
def test_a_rejection_or_a_crash_is_no_confirmation(with_lean, monkeypatch):
    whole = checking.translation_of(SMALL)
    monkeypatch.setattr(checking, "translation_of", lambda _: whole[:-9])
    result = dtasat.check(SMALL)
    assert result.checker != checking.NAME and "cut short" in result.notes[0]
    other = encoded((FORMAT, ([2, 2], 0, 1, 1), (0, 1), [], []))  # It is true, but another claim.
    monkeypatch.setattr(checking, "translation_of", lambda _: other)
    with pytest.raises(dtasat.UndecidedError, match="the checkers disagree"):
        dtasat.check(SMALL)


@slow
def test_the_input_that_is_written_is_not_translated_again(with_lean, tmp_path, monkeypatch):
    translations = [checking.translation_of(SMALL)]
    monkeypatch.setattr(checking, "translation_of", lambda _: translations.pop())
    assert dtasat.check(SMALL, lean=True, for_lean=tmp_path / "input").checker == checking.NAME


@slow
def test_the_definition_is_that_of_the_oracle(with_lean):
    random, seen = Random(0), set()
    for _ in range(300):
        levels = sorted(random.choices((2, 2, 3), k=random.randint(1, 4)))
        d, t, least = (
            random.randint(0, 2),
            random.randint(1, min(2, len(levels))),
            random.randint(1, 2),
        )
        array = oracle.random_array(random, levels, random.randint(1, 45))
        claim = (levels, d, t, least), (2, len(array)), list(map(list, array))
        is_detecting = oracle.detects(levels, d, t, array, least)
        assert program.verdict_on(encoded((FORMAT, claim, []))).valid == is_detecting
        seen.add((d, t, least, is_detecting))
    assert len(seen) == 24


def refuted_by(way, random, folder):
    """The methods in a certificate for one row too few, on a random problem."""
    d, t = random.choice([(0, 2), (0, 3), (1, 1), (1, 2), (1, 2), (2, 1)])
    widths = (3, 3, 4) if d == 2 else (2,) if t == 3 else (2, 2, 3)
    levels = sorted(random.choices(widths, k=random.randint(t + 2, t + 4)), reverse=True)
    options = {"d": d, "t": t, "separation": random.choice((1, 1, 1, 2)), "work_limit": 1}
    problem = Problem(tuple(levels), d, t, options["separation"])
    rows = dtasat.find(levels, **options).lower_bound - 1
    symmetry = random.choice(("none", "lex")) if way is None else "full"
    with searches.only(way or CountTables, problem):
        answer = dtasat.solve(levels, rows, proof=folder, symmetry=symmetry, **options)
    if answer.status != "none":
        return set()
    assert dtasat.check(folder, lean=True).checker == checking.NAME
    refutations = json.loads((folder / "certificate.json").read_bytes())["refutations"]
    return {each["method"] for each in refutations}


@slow
@pytest.mark.parametrize(
    ("way", "method"),
    [
        (None, "lex"),
        (CountTables, "tables"),
        (Classes, "classes"),
        (Crossing, "crossing"),
        (Extension, "columns"),
    ],
)
def test_random_refutations_are_accepted(with_lean, way, method, tmp_path, monkeypatch):
    monkeypatch.setattr(cubes, "CUBE_WORK", 0.01)
    random = Random(0)
    methods = [refuted_by(way, random, tmp_path / str(number)) for number in range(20)]
    assert sum(method in each for each in methods) >= 2


@slow
@pytest.mark.parametrize("name", ["tables", "classes", "lex", "slices", "two-faults", "crossing"])
def test_no_change_of_its_input_gets_a_false_claim_accepted(with_lean, name):
    """The claim is made false, and then any other bytes are changed."""
    (folder,) = (x for x in DATA.glob(f"certificates-v[24]/{name}"))
    record = json.loads((folder / "certificate.json").read_bytes())
    p, whole = record["problem"], checking.translation_of(folder)
    start = encoded((FORMAT, (sorted(p["levels"]), p["d"], p["t"], p["separation"])))
    rows = dtasat.find(p["levels"], d=p["d"], t=p["t"], separation=p["separation"]).rows
    rest = whole[len(start) + (3 if whole[len(start)] == 3 else 2) :]
    random, false = Random(name), start + encoded((0, rows))
    assert program.verdict_on(start + encoded((0, rows - 1)) + rest).valid
    for _ in range(60):
        changed = bytearray(rest)
        places = [n for n, byte in enumerate(rest) if byte == rows - 1]
        for place in random.sample(places, random.randint(0, min(2, len(places)))):
            changed[place] = rows
        changed[random.randrange(len(rest))] = random.randrange(4)
        try:
            assert not program.verdict_on(false + changed).valid
        except dtasat.UndecidedError as error:
            assert "the file" in str(error)


@slow
def test_mutants_inventions_and_faulty_searches(with_lean, monkeypatch):
    only_lean = {"the Lean checker": mutate_certificates.printed_by_lean}
    monkeypatch.setattr(mutate_certificates, "CHECKERS", only_lean)
    reports = (
        mutate_certificates.run(200, seed=2),
        mutate_certificates.run_inventions(100, seed=2),
        mutate_certificates.run_faulty_searches(22, seed=2),
    )
    assert not any(report.failures for report in reports)
    assert reports[0].claims and reports[1].claims and reports[2].counts["false certificates"]


@slow
@pytest.mark.parametrize("axiom", ["axiom ours : False", "theorem ours : False := sorry"])
def test_the_check_of_the_axioms_can_fail(with_lean, axiom, tmp_path):
    if not shutil.which("lean"):
        pytest.skip("Lean is not on PATH")
    text = (program.SOURCE / "Axioms.lean").read_text("utf-8")
    text = re.sub(
        r"(import (Detecting|Main).*\n)+", f"{axiom}\ntheorem claim : 0 = 1 := ours.elim\n", text
    )
    (file := tmp_path / "Axioms.lean").write_text(re.sub(r"(?s)\[``check.*?\]", "[``claim]", text))
    done = subprocess.run(["lean", file], capture_output=True, encoding="utf-8")
    assert done.returncode == 1 and "uses an axiom that is not standard" in done.stdout
