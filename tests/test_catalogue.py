"""The catalogue's arrays are detecting, its bounds fit what is known, and it can be rebuilt."""

import json
import subprocess
import sys
from itertools import product
from random import Random

import oracle
import pytest
import reproduce_paper
from catalogue.data import load, save
from catalogue.spread import learn, offer_array, proven_bounds
from deciding import by_the_stand_alone_checker
from support import INSTANCES, NO_TIME, ROOT, WINE, run_json, table

import dtasat
from dtasat.bounds import Bounds
from dtasat.formats.catalogue import refuted_problem
from dtasat.problem import Problem


def entries(folder):
    for path in sorted(folder.glob("*.jsonl")):
        header, *records = map(json.loads, path.read_text().splitlines())
        yield from (header | record for record in records)


ENTRIES = [entry for entry in entries(INSTANCES / "catalogue") if "locating" not in entry]
LOCATING = [entry for entry in entries(INSTANCES / "catalogue") if "locating" in entry]


def array(entry):
    return [tuple(map(int, row)) for row in entry["array"]]


@pytest.mark.slow
def test_every_array_is_detecting():
    assert sum((entry["d"], entry["t"]) == (1, 2) for entry in ENTRIES) == 606
    for entry in ENTRIES:
        report = dtasat.verify(array(entry), entry["type"], d=entry["d"], t=entry["t"])
        assert report.detecting, entry["type"]
        assert report.lower_bound <= entry["lower_bound"] <= entry["rows"] == report.rows
        assert entry["basis"] in ("theorem", "proof")


def test_every_locating_array_by_the_definition():
    for entry in LOCATING:
        assert oracle.locates(dtasat.read_model(entry["type"]).widths, 1, 2, array(entry))
        assert entry["version"] == 4 and entry["lower_bound"] <= entry["rows"] == len(array(entry))
    published = [dtasat.catalogue(f"2^{k}", locating=True) for k in range(3, 11)]
    assert [each.rows for each in published if each.optimal] == [6, 7, 8, 9, 10, 11, 11, 11]


def test_some_arrays_by_the_definition():
    for entry in Random(0).sample([entry for entry in ENTRIES if entry["d"] == 1], 10):
        assert oracle.detects(dtasat.read_model(entry["type"]).widths, 1, entry["t"], array(entry))


def test_it_agrees_with_the_known_minima():
    ranges = {(e["type"], e["d"], e["t"]): (e["lower_bound"], e["rows"]) for e in ENTRIES}
    known = {
        (k["type"], int(k["d"]), int(k["t"])): int(k["minimum"]) for k in table("known-minima.tsv")
    }
    shared = ranges.keys() & known.keys()
    assert len(shared) > 15 and all(ranges[key] == (known[key], known[key]) for key in shared)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2^4 5^1", "2^3 3^3", "2^2 3^1 4^1", "2^5 3^4"])
def test_an_entrys_certificate_can_be_rebuilt(name, tmp_path):
    """By a lemma, by a slice, by counting, and by crossing."""
    entry = next(e for e in ENTRIES if (e["type"], e["d"], e["t"]) == (name, 1, 2))
    for _ in range(2):
        assert run_json("catalogue", name, "--proof", tmp_path)["optimal"]
        assert f"type {name} has {entry['rows']} rows" in by_the_stand_alone_checker(tmp_path)[1]
    with pytest.raises(dtasat.InputError, match="another question"):
        dtasat.catalogue("2^1 3^4", proof=tmp_path)


def test_every_bound_is_a_theorem_or_follows_from_a_checked_proof_of_known_cost():
    catalogue = load(INSTANCES / "catalogue")
    bounds = proven_bounds(catalogue)
    for problem, entry in catalogue.entries.items():
        bound = bounds.strongest(problem.core)
        assert (entry.lower_bound, entry.basis) == (bound.rows, bound.basis)
        assert (entry.basis == "proof") == bool(entry.refutation) == bool(entry.checker)
        assert entry.command.startswith("dtasat ")
        if proof := entry.refutation:
            alone = Bounds(lemmas=False)
            learn(alone, refuted_problem(proof), proof["rows"])
            assert alone.strongest(problem.core).rows == entry.lower_bound
            assert proof["seconds"] > 0 and proof["bytes"] > 0


def test_the_command_gives_an_entry_in_the_users_order(tmp_path):
    model = tmp_path / "model.txt"
    model.write_text("A: a, b, c\nB: on, off\nC: only\nD: 1, 2, 3\nE: x, y, z\nF: p, q, r\n")
    entry = run_json("catalogue", model, "-o", tmp_path / "suite.csv")
    assert (entry["lower_bound"], entry["rows"], entry["basis"]) == (23, 23, "proof")
    assert oracle.detects((3, 2, 1, 3, 3, 3), 1, 2, entry["array"])
    assert dtasat.verify(tmp_path / "suite.csv", model).detecting
    assert run_json("catalogue", "3^4", "-d", 2)["rows"] == 27
    assert run_json("catalogue", "9^9", status=3)["status"] == "unknown"
    assert dtasat.catalogue("2^5", d=2).status == "none"
    with pytest.raises(dtasat.InputError, match="constraints"):
        dtasat.catalogue(INSTANCES / "examples" / "shop.txt")


@pytest.mark.parametrize(
    "damage", [('"0000", ', '"0001", '), ('"rows"', '"rose"'), (": 4,", ": 9,")]
)
def test_a_damaged_table_gives_no_array(damage, tmp_path, monkeypatch):
    (tmp_path / "catalogue").mkdir()
    text = (INSTANCES / "catalogue" / "d1-t2.jsonl").read_text()
    (tmp_path / "catalogue" / "d1-t2.jsonl").write_text(text.replace(*damage, 1))
    monkeypatch.setattr("dtasat.formats.catalogue.shipped", lambda _: tmp_path)
    with pytest.raises(dtasat.InputError, match=r"damaged|later"):
        dtasat.catalogue("2^4")


def test_find_says_when_the_catalogue_knows_better():
    hasty = dtasat.find("2^1 3^4", time_limit=NO_TIME)
    assert hasty.rows > 23 and hasty.notes == (
        'the catalogue has an array of 23 rows and a lower bound of 23: dtasat catalogue "2^1 3^4"',
    )
    assert not dtasat.find("2^1 3^4", separation=2, time_limit=NO_TIME).notes


def test_a_catalogue_of_format_1_opens_with_its_proofs_in_doubt():
    entry = load(ROOT / "tests" / "data" / "catalogue-v1").entries[Problem((2, 3, 3, 3, 3))]
    assert (entry.rows, len(entry.array), entry.unconfirmed_bound) == (23, 23, 23)


def build(folder, *options):
    command = [sys.executable, ROOT / "scripts" / "build_catalogue.py", *options]
    command += ["--folder", folder, "--page", folder / "page.md"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.slow
@pytest.mark.skipif(WINE, reason="Python's own process pool hangs under Wine")
def test_the_script_goes_on_where_it_stopped(tmp_path):
    assert "2^4 3^1: 15 to 15" in build(tmp_path, "--only", "2^4 3^1", "--effort", "100")
    assert build(tmp_path, "--only", "2^4 3^1") == ""
    assert "| 2^a 3^1 | **12** | 15 |" in (tmp_path / "page.md").read_text()


@pytest.mark.slow
def test_the_script_anneals_from_a_neighbour(tmp_path):
    problem, neighbour = Problem((2, 2, 3, 3)), Problem((2, 3, 3, 3))
    catalogue = load(tmp_path)
    every_test = tuple(product(*map(range, problem.levels)))
    offer_array(catalogue, problem, every_test, "listing every test")
    stored = load(INSTANCES / "catalogue").entries[neighbour]
    offer_array(catalogue, neighbour, stored.cells, stored.method)
    save(catalogue, tmp_path)
    build(tmp_path, "--from-neighbours", "--only", "2^2 3^2")
    entry = load(tmp_path).entries[problem]
    assert entry.rows == 18 and entry.method == f"annealing from the {neighbour}"
    assert oracle.detects(problem.levels, 1, 2, entry.cells)


@pytest.mark.slow
def test_the_paper_is_reproduced(without_workers, capsys):
    assert reproduce_paper.main() == 0 and capsys.readouterr().out.count("| yes |\n") > 60
