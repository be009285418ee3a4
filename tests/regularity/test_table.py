"""`dtasat table`."""

import csv
import shutil

import oracle
import pytest
from deciding import by_the_stand_alone_checker
from support import INSTANCES, run, run_json, table

import dtasat
from dtasat.api import answers

pytestmark = pytest.mark.usefixtures("without_workers")


@pytest.fixture
def searches(monkeypatch):
    """The types that have had one, in order."""
    searched, search = [], answers._search

    def recording(job, *rest):
        searched.append(job.problem.levels)
        return search(job, *rest)

    monkeypatch.setattr(answers, "_search", recording)
    return searched


def claim_in(folder):
    checked = dtasat.check(folder)
    assert checked.valid and by_the_stand_alone_checker(folder)[0] == 0
    return checked.reason


def test_one_command_gives_table_2_of_the_paper():
    found = dtasat.table(INSTANCES / "paper" / "table2.tsv", work_limit=30)
    printed = [(int(x["rows"]), x["type"], int(x["largest_a"])) for x in table("paper/table2.tsv")]
    assert [(x.rows, x.family, x.largest) for x in found.maxima] == printed
    assert all(each.exact for each in found.maxima) and found.largest is None


def test_the_entries_are_those_of_separate_searches():
    found = dtasat.table("v^k", for_={"v": (2, 3), "k": range(1, 7)}, d=0, work_limit=30)
    assert [x.values for x in found.entries] == [
        {"v": v, "k": k} for v in (2, 3) for k in range(2, 7)
    ]
    for entry in found.entries:
        levels = [entry.values["v"]] * entry.values["k"]
        assert entry.optimal and entry.rows == dtasat.find(levels, d=0).rows
        assert oracle.detects(levels, 0, 2, entry.array)


def test_bounds_pass_to_more_factors_and_arrays_to_fewer():
    """The catalogue has no type of 13 factors, and none of three."""
    found = dtasat.table("2^1 3^a", for_="a=2,4,8,12", catalogue=True, work_limit=1e-6)
    three, five, nine, thirteen = found.entries
    assert (five.rows, five.basis) == (23, "proof") and three.rows <= 23
    assert (
        thirteen.lower_bound
        >= nine.lower_bound
        > dtasat.bound("2^1 3^8", without="bounds").lower_bound
    )


def test_a_type_that_its_neighbours_settle_has_no_search(searches):
    found = dtasat.table("2^1 3^a", for_="a=3..6", rows=18, work_limit=30)
    assert [each.status for each in found.entries] == ["found", "none", "none", "none"]
    assert found.largest == 3 and max(map(len, searches)) == 5


def test_the_most_factors_are_found_by_bisection(searches):
    """Kleitman and Spencer: C(9, 5)."""
    found = dtasat.table("2^a", rows=10, d=0, work_limit=30)
    assert (found.largest, found.maxima[0].exact) == (126, True) and len(searches) < 50


def test_an_exponent_that_stays_open_is_not_exact():
    found = dtasat.table("3^a", for_="a=12..13", rows=33, work_limit=0.05)
    assert not found.maxima[0].exact and "| open |" in found.text
    assert not dtasat.table("3^a", for_="a=3..4", rows=18).maxima[0].exact


def test_every_entry_has_a_certificate_that_stands_alone(tmp_path):
    found = dtasat.table("2^a 3^3", for_="a=1..4", proof=tmp_path / "all", work_limit=40)
    assert [each.rows for each in found.entries] == [18, 21, 24, 24]
    for number, entry in enumerate(found.entries):
        alone = shutil.move(entry.certificate, tmp_path / str(number))
        assert claim_in(alone).endswith(f"type {entry.type} has {entry.rows} rows")


@pytest.mark.parametrize("options", [{}, {"index": 2, "super_simple": True}])
def test_every_entry_for_one_size_has_a_certificate(options, tmp_path):
    found = dtasat.table("3^a", for_="a=5..8", rows=18, proof=tmp_path, work_limit=40, **options)
    assert (found.largest, found.maxima[0].basis) == (6, "proof")
    for entry in found.entries:
        claim = claim_in(tmp_path / f"{entry.type}-in-18")
        assert entry.type in claim and claim.startswith("no ") == (entry.status == "none")


def test_types_without_any_array(tmp_path):
    found = dtasat.table("3^a", for_="a=6..7", super_simple=True, proof=tmp_path, work_limit=40)
    assert [each.rows for each in found.entries] == [18, None] and "| none |" in found.text
    assert "at any size" in claim_in(tmp_path / "3^7")
    (blocked,) = dtasat.table("2^1 3^3", d=2, proof=tmp_path / "d2").entries
    assert blocked.status == "none" and "at any size" in claim_in(tmp_path / "d2" / "2^1_3^3")


@pytest.mark.parametrize("rows", [None, 18])
def test_a_table_resumes(rows, tmp_path, searches, monkeypatch):
    options = {"for_": "a=2..4", "rows": rows, "checkpoint": tmp_path, "work_limit": 40}
    supervise = answers.supervise

    def interrupt_the_second(*arguments):
        return answers.Ending.INTERRUPTED if len(searches) == 2 else supervise(*arguments)

    monkeypatch.setattr(answers, "supervise", interrupt_the_second)
    first = dtasat.table("2^1 3^a", **options)
    assert first.interrupted and [x.status for x in first.entries] == ["found", *["unknown"] * 2]
    second = dtasat.table("2^1 3^a", **options)
    assert [len(each) for each in searches] == [3, 4, 4, 5] and not second.interrupted
    assert dtasat.table("2^1 3^a", **options) == second and len(searches) == 4


def test_an_open_entry_is_searched_again_only_with_a_higher_limit(tmp_path, searches):
    for limit, count in ((0.3, 2), (0.3, 2), (0.5, 3)):
        dtasat.table("3^14", checkpoint=tmp_path, work_limit=limit)
        assert len(searches) == count


def test_the_command_and_its_formats(tmp_path):
    asked = "table", "2^a 3^2", "--for", "a=1..2"
    entries = run_json(*asked)["entries"]
    assert [(x["type"], x["lower_bound"], x["rows"]) for x in entries] == [
        ("2^1 3^2", 18, 18),
        ("2^2 3^2", 18, 18),
    ]
    assert run(*asked, "-o", path := tmp_path / "t.csv").returncode == 0
    assert [x["Rows"] for x in csv.DictReader(path.read_text().splitlines())] == ["18", "18"]
    assert "there already" in run(*asked, "-o", path).stderr
    assert "$2^{10}$ & 6 & 6" in dtasat.table("2^10", d=0, format="latex").text
    assert run_json("table", "2^a", "-n", 8)["largest"] == 4


@pytest.mark.parametrize(
    ("family", "options", "error"),
    [
        ("2^a", {}, "give a values"),
        ("2^a", {"for_": "b=1..3"}, "in no family"),
        ("2^a", {"for_": "a=5..3"}, "at least one"),
        ("2^a", {"for_": "a=1-3"}, "write it like a=1..7"),
        ("2^a", {"for_": "a=1..99999"}, "more than 2,000"),
        ("2^a", {"for_": "a=1"}, "as many as t = 2"),
        ("2^a+1", {}, r"cannot read '2\^a\+1'"),
        ("v^3", {"rows": 18}, "one exponent"),
        ("2^a 3^b", {"rows": 18}, "one exponent"),
        (INSTANCES / "paper" / "table2.tsv", {"rows": 18}, "leave out -n"),
        (INSTANCES / "paper" / "table1-starmail.csv", {}, "no column `type`"),
    ],
)
def test_bad_input(family, options, error):
    with pytest.raises(dtasat.InputError, match=error):
        dtasat.table(family, **options)
