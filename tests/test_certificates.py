"""`check` accepts what `--proof` writes, and nothing that has been tampered with."""

import gzip
import hashlib
import json
import shutil
from pathlib import Path

import pytest

import dtasat
from dtasat import InputError
from dtasat.search import conquer

STORED = Path(__file__).parent / "data" / "certificate-v1"


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    root = tmp_path_factory.mktemp("certificates")
    assert dtasat.solve("2^1 3^4", 22, proof=root / "none").basis == "proof"
    assert dtasat.find("2^1 3^4", proof=root / "minimum").optimal
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(conquer, "CUBE_WORK", 0.005)
        assert dtasat.solve("2^1 3^4", 19, symmetry="lex", proof=root / "split").status == "none"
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
        assert not result.valid
        return result.reason


@pytest.fixture
def forge(originals, tmp_path):
    return lambda name: Forgery(originals / name, tmp_path)


@pytest.mark.parametrize(
    ("name", "claim"),
    [("none", "22 rows or fewer"), ("minimum", "has 23 rows"), ("split", "19 rows or fewer")],
)
def test_the_originals_hold(originals, name, claim):
    result = dtasat.check(originals / name)
    assert result.valid and claim in result.reason and result.proofs > 1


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
def test_certificates_at_the_edges(tmp_path, options):
    assert dtasat.solve(proof=tmp_path, **options).status != "unknown"
    assert dtasat.check(tmp_path).valid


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
        ("none", "claim", {"rows": 23}),
        ("none", "claim", {"rows": 21}),
        ("none", "claim", {"kind": "impossible"}),
        ("none", "claim", {"kind": "exists"}),
        ("none", "claim", {"rows": "22"}),
        ("none", "problem", {"levels": [3, 3, 3, 3, 3]}),
        ("none", "problem", {"t": 1}),
        ("minimum", "claim", {"rows": 24, "lower_bound": 24}),
        ("minimum", "claim", {"rows": 22, "lower_bound": 22}),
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
    assert "stored formula" in forgery.fault()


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
