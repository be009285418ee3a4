"""Both checkers accept what `--proof` writes, and nothing that has been tampered with."""

import gzip
import hashlib
import json
import shutil
import subprocess
import sys
from random import Random

import pytest
from deciding import by_the_stand_alone_checker
from support import DATA, INSTANCES, ROOT

import dtasat
from dtasat import InputError
from dtasat.certificates import leaves
from dtasat.certificates.proofs import checkers
from dtasat.gates import Formula
from dtasat.methods.exact import by_formulas, cubes

STORED = DATA / "certificate-v1"


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    root = tmp_path_factory.mktemp("certificates")
    by_formulas_alone = {"backend": "sat", "without": ("crossing", "extension")}
    assert dtasat.solve("2^2 3^3", 20, proof=root / "none", **by_formulas_alone).basis == "proof"
    assert dtasat.find("2^2 3^3", proof=root / "minimum", **by_formulas_alone).optimal
    assert dtasat.find(INSTANCES / "examples" / "shop.txt", proof=root / "cover").optimal
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(by_formulas, "_LEAST_CLAUSES_TO_LIST_FIRST", 0)
        answer = dtasat.solve("2^1 3^4", 21, proof=root / "classes", **by_formulas_alone)
        assert answer.status == "none"
        patch.setattr(cubes, "CUBE_WORK", 0.001)
        assert dtasat.solve("2^1 3^4", 20, symmetry="lex", proof=root / "split").status == "none"
    return root


class Forgery:
    """A copy to edit. The forger also puts the hashes right."""

    def __init__(self, original, tmp_path):
        self.folder = shutil.copytree(original, tmp_path / "copy")
        self.record = json.loads((self.folder / "certificate.json").read_text())
        self.refutation = self.record["refutations"][-1]
        self.leaves = self.refutation["leaves"]

    def edit(self, kind, change):
        leaf = max(self.leaves, key=lambda leaf: (self.folder / leaf["proof"]).stat().st_size)
        path = self.folder / leaf[kind]
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        data = b"".join(change(data.splitlines(keepends=True)))
        path.write_bytes(data)
        leaf[f"{kind}_sha256"] = hashlib.sha256(data).hexdigest()

    def fault(self):
        (self.folder / "certificate.json").write_text(json.dumps(self.record))
        result = dtasat.check(self.folder)
        assert not result.valid and by_the_stand_alone_checker(self.folder)[0] == 1
        return result.reason


@pytest.fixture
def forge(originals, tmp_path, without_workers):
    return lambda name: Forgery(originals / name, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("none", "20 rows or fewer"),
        ("minimum", "has 21 rows"),
        ("split", "20 rows or fewer"),
        ("classes", "21 rows or fewer"),
        ("cover", "under its constraints has 21 rows"),
    ],
)
def test_the_originals_hold(originals, name, claim, without_workers):
    result = dtasat.check(originals / name)
    assert result.valid and claim in result.reason and "check_certificate.py" in result.trusted
    status, said = by_the_stand_alone_checker(originals / name)
    assert status == 0 and result.reason in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("23333-not-18", "no (1,2)-detecting array of type 2^1 3^4 has 18 rows or fewer"),
        ("23334-not-24", "no (1,2)-detecting array of type 2^1 3^3 4^1 has 24 rows or fewer"),
        ("23333-minimum", "the smallest (1,2)-detecting array of type 2^1 3^4 has 23 rows"),
        (
            "23334-minimum",
            "the smallest (1,2)-detecting array of type 2^1 3^3 4^1 has 27 rows",
        ),
        ("333333333-minimum", "the smallest (1,2)-detecting array of type 3^9 has 27 rows"),
        ("can-3-7-3-minimum", "the smallest strength-3 covering array of type 3^7 has 39 rows"),
        ("can-3-8-3-not-38", "no strength-3 covering array of type 3^8 has 38 rows or fewer"),
    ],
)
def test_the_stored_certificates(name, claim, without_workers):
    folder = INSTANCES / "certificates" / name
    assert (result := dtasat.check(folder)).valid and result.reason == claim
    # With -I -S, nothing but the standard library can be imported.
    command = [sys.executable, "-I", "-S", ROOT / "scripts" / "check_certificate.py", folder]
    assert claim in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_a_false_certificate_of_format_1_is_rejected():
    result = dtasat.check(STORED.with_name("faults") / "false-certificate")
    assert not result.valid and "RUP" in result.checker


@pytest.mark.parametrize(
    ("said", "checked_by"), [(b"s VERIFIED UNSAT\n", 2), (b"out of memory", 1)]
)
def test_an_outside_checker_that_crashes_has_not_rejected(monkeypatch, said, checked_by):
    monkeypatch.setattr(checkers.shutil, "which", str)
    monkeypatch.setattr(
        checkers.subprocess, "run", lambda *_, **__: subprocess.CompletedProcess((), 0, said, b"")
    )
    formula = Formula(0)
    formula.variables, formula.clauses = 1, [[1], [-1]]
    verdict = leaves._check_proof(checkers.LRAT, formula, b"", b"3 0 1 2 0\n")
    assert (verdict.fault, len(verdict.checkers)) == (None, checked_by)


def test_a_certificate_of_format_1_still_holds():
    result = dtasat.check(STORED)
    assert result.valid and result.reason.endswith("type 2^5 has 9 rows or fewer")


@pytest.mark.parametrize(
    "options",
    [
        {"model": "2^4", "rows": 8},
        {"model": "2^4", "rows": 7},
        {"model": "2,1,2,2", "rows": 1},
        {"model": "2^3", "rows": 12, "d": 2},
        {"model": "3^4", "rows": 9, "t": 1, "d": 2, "separation": 2},
    ],
)
def test_certificates_at_the_edges(tmp_path, options, without_workers):
    assert dtasat.solve(proof=tmp_path, **options).status != "unknown"
    assert dtasat.check(tmp_path).valid and by_the_stand_alone_checker(tmp_path)[0] == 0


def test_an_extension_is_certified_with_its_fixed_rows(tmp_path):
    found = dtasat.find("2^4", extend=[(0, 0, 0, 0), (0, 0, 0, 1)], proof=tmp_path)
    result = dtasat.check(tmp_path)
    assert found.optimal and found.rows > 8
    assert result.valid and "extends 2 given rows" in result.reason


@pytest.mark.parametrize(
    "change",
    [
        lambda lines: lines[:-1],
        lambda lines: lines[: len(lines) // 4] + lines[-1:],
        lambda lines: [b"1000 0\n", b"-1000 0\n", b"0\n"],
        lambda lines: [b"0\n"],
        lambda lines: [b"nonsense\n", b"0\n"],
        lambda lines: [],
    ],
    ids=["no last line", "cut", "invented", "bare", "garbled", "empty"],
)
def test_an_edited_proof(forge, change):
    forgery = forge("none")
    forgery.edit("proof", change)
    assert "proof" in forgery.fault()


def test_a_formula_made_easy(forge):
    forgery = forge("none")
    forgery.edit("formula", lambda lines: [*lines[:-2], b"1 0\n", b"-1 0\n"])
    assert "stored formula" in forgery.fault()


def test_a_file_that_is_changed_or_gone(forge):
    forgery = forge("none")
    proof = forgery.folder / forgery.leaves[0]["proof"]
    proof.write_bytes(proof.read_bytes()[1:])
    assert "cut or edited" in forgery.fault()
    proof.unlink()
    assert proof.name in forgery.fault()


def test_a_missing_case(forge):
    forgery = forge("none")
    forgery.leaves.pop()
    assert "is missing" in forgery.fault()


def test_a_missing_cube(forge):
    forgery = forge("split")
    assert forgery.leaves.pop(1)["cube"]
    assert "leave a gap" in forgery.fault()


def test_a_slice_bound_that_nothing_proves(forge):
    forgery = forge("none")
    forgery.refutation["slice_rows"] = [9, 9]
    assert "nothing proves" in forgery.fault()


@pytest.mark.parametrize(
    ("name", "part", "change"),
    [
        ("none", "claim", {"rows": 21}),
        ("none", "claim", {"rows": 19}),
        ("none", "claim", {"kind": "impossible"}),
        ("none", "claim", {"kind": "exists"}),
        ("none", "claim", {"rows": "20"}),
        ("none", "problem", {"levels": [3, 3, 3, 3, 3]}),
        ("none", "problem", {"t": 1}),
        ("minimum", "claim", {"rows": 22, "lower_bound": 22}),
        ("minimum", "claim", {"rows": 20, "lower_bound": 20}),
        ("cover", "problem", {"constraints": []}),
        ("minimum", "problem", {"separation": 2}),
    ],
)
def test_a_changed_claim(forge, name, part, change):
    forgery = forge(name)
    forgery.record[part] |= change
    assert "certificate.json" in forgery.fault()


def test_a_claim_changed_along_with_its_refutation(forge):
    forgery = forge("split")
    forgery.record["claim"]["rows"] = forgery.refutation["rows"] = 23
    forgery.record["statement"] = forgery.record["statement"].replace("20", "23")
    forgery.refutation["cases"][0]["pinned"] += [[]] * 3
    assert "stored formula" in forgery.fault()


def drop_last_case(refutation):
    refutation["cases"].pop()
    kept = (leaf for leaf in refutation["leaves"] if leaf["case"] < len(refutation["cases"]))
    refutation["leaves"] = list(kept)


def drop_a_class(refutation, random):
    layers = [layer for listing in refutation["listings"] for layer in listing if layer["classes"]]
    classes = random.choice(layers)["classes"]
    classes.pop(random.randrange(len(classes)))


def spoil_an_ordering(refutation, random):
    ordering = random.choice(random.choice(refutation["cases"])["orderings"])
    ordering["rows"] = [[0, refutation["rows"] - 1], [refutation["rows"] - 1, 0]]


def raise_a_bound(refutation, random):
    random.choice(refutation["cases"])["least_rows"] = [[1, 8]]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", ["none", "classes"])
@pytest.mark.parametrize("change", [drop_a_class, spoil_an_ordering, raise_a_bound])
def test_changed_symmetry_breaking(forge, name, change, seed):
    forgery = forge(name)
    change(forgery.refutation, Random(seed))
    assert forgery.fault()


def test_a_changed_map_between_classes(forge):
    forgery = forge("classes")
    maps = forgery.refutation["listings"][-1][-1]["maps"]
    maps[:] = [bytes(range(len(each) // 2))[::-1].hex() for each in maps]
    assert "class is missing" in forgery.fault()


@pytest.mark.parametrize("name", ["none", "classes"])
def test_a_case_dropped_with_its_proofs(forge, name):
    forgery = forge(name)
    drop_last_case(forgery.refutation)
    assert "case is missing" in forgery.fault()


def test_a_changed_proof_by_branching(forge):
    forgery = forge("cover")
    forgery.refutation["demands"][0][1] += 1
    assert "branching" in forgery.fault()


def test_a_changed_array(forge):
    forgery = forge("minimum")
    forgery.record["array"][0] = forgery.record["array"][1]
    assert "stored array" in forgery.fault()


def test_a_minimum_without_its_refutation(forge):
    forgery = forge("minimum")
    forgery.record["refutations"].pop()
    assert "claimed lower bound" in forgery.fault()


def test_a_later_encoding_is_not_called_invalid(forge):
    forgery = forge("none")
    forgery.record["encoding"] += 1
    with pytest.raises(InputError, match="upgrade"):
        forgery.fault()


def test_another_questions_certificate_is_not_overwritten(originals):
    with pytest.raises(InputError, match="another question"):
        dtasat.solve("2^5", 8, proof=originals / "none")


def test_a_checkpoint_of_version_1_gets_a_certificate_of_that_version(tmp_path):
    shutil.copytree(DATA / "checkpoint-v1", tmp_path / "state")
    folder = tmp_path / "proof"
    answer = dtasat.solve("2^5", 9, backend="sat", checkpoint=tmp_path / "state", proof=folder)
    assert answer.basis == "proof" and list(folder.glob("*.drat"))
    assert json.loads((folder / "certificate.json").read_text())["version"] == 1
    assert dtasat.check(folder).valid
