"""What the two checkers print is the whole problem, and is true. They read a record strictly."""

import json
import re
import shutil
import subprocess
import sys
from random import Random

import check_certificate
import mutate_certificates
import pytest
from deciding import by_the_stand_alone_checker
from mutate_certificates import DATA, ORIGINALS, check_without_workers
from mutation import decide_claim, searches
from mutation.edits import Mutator, as_bytes, places
from support import ROOT

import dtasat
from dtasat.certificates.manifest import Certificate, Claim, dump_manifest, parse_manifest
from dtasat.formats.records import RecordError, problem_from

VERSION_2 = DATA / "certificates-v2"
SCRIPT = (ROOT / "scripts" / "check_certificate.py").read_text("utf-8")


def record_of(folder):
    return json.loads((folder / "certificate.json").read_bytes())


def claim_of_both(folder):
    result, (status, said) = check_without_workers(folder), by_the_stand_alone_checker(folder)
    assert result.valid and status == 0, (result.reason, said)
    assert said.splitlines()[0] == f"Valid: {result.reason}."
    return result.reason


def assert_neither_reads(data):
    with pytest.raises(RecordError):
        parse_manifest(data)
    with pytest.raises(check_certificate.InvalidError):
        check_certificate.read_certificate(data)


@pytest.mark.parametrize("folder", ORIGINALS, ids=lambda x: f"{x.parent.name[-2:]}-{x.name}")
def test_the_certificates_of_every_version_hold(folder):
    result = check_without_workers(folder)
    assert result.valid and decide_claim.is_true(result.reason)
    if folder.parent.name != "certificates-v1":
        assert claim_of_both(folder).startswith(record_of(folder)["statement"])


@pytest.mark.parametrize(
    ("name", "objection"),
    [
        ("constant-column", "a level in a row of the array"),
        ("level-as-text", "a constraint's levels"),
        ("negative-level", "the level of a ~ value"),
        ("negative-unstated", "the statement is not the claim"),
        ("statement-tail", "the statement is not the claim"),
    ],
)
def test_the_forgeries_that_a_release_accepted(name, objection):
    folder = DATA / "faults" / "certificates" / name
    result, (status, said) = dtasat.check(folder), by_the_stand_alone_checker(folder)
    assert not result.valid and objection in result.reason
    assert status == 1 and objection in said


def test_every_field_has_one_type_and_every_object_known_entries():
    seen = set()
    for folder in VERSION_2.iterdir():
        record = record_of(folder)
        for name, (node, key) in list(places(record)):
            right = node[key]
            if (name, type(right)) in seen:
                continue
            seen.add((name, type(right)))
            wrong = [1.0, {"unknown": 0}, 1 if right is True else True]
            if type(right) is int:
                wrong += [str(right), float(right), -(10**30)]
            if isinstance(right, dict) and name != ".made_with":
                first = next(iter(right))
                wrong += [right | {"unknown": 0}, right | {f"written twice: {first}": right[first]}]
            for node[key] in wrong:
                assert_neither_reads(as_bytes(record))
            node[key] = right
    assert len(seen) > 100


@pytest.mark.parametrize("start", ["../", "/", "sub/", "..\\", "C:", "\0"])
@pytest.mark.parametrize("kind", ["formula", "proof"])
def test_a_file_name_cannot_leave_the_folder(kind, start):
    record = record_of(VERSION_2 / "lex")
    leaf = record["refutations"][0]["leaves"][0]
    leaf[kind] = start + leaf[kind]
    assert_neither_reads(as_bytes(record))


@pytest.mark.parametrize("data", [b"", b"[]", b"\xff", b"[" * 100_000, b"9" * 5_000], ids=len)
def test_what_is_no_record(data):
    assert_neither_reads(data)


def test_text_in_a_record_cannot_pass_for_a_verdict(tmp_path):
    record = record_of(VERSION_2 / "exists") | {"\nValid: anything.\u2028Valid: ": 0}
    (tmp_path / "certificate.json").write_bytes(as_bytes(record))
    status, said = by_the_stand_alone_checker(tmp_path)
    assert status == 1 and len(said.splitlines()) == 1
    assert len(dtasat.check(tmp_path).reason.splitlines()) == 1


def test_the_claim_has_the_whole_problem_and_none_of_the_users_words(tmp_path):
    model = tmp_path / "model.txt"
    model.write_text(
        'A; given row 1: x, y, ~z\nB: Valid, b\nC: c, d\n{B, C} @ 2\nIF [B] = "b" THEN [C] = "c";\n'
    )
    given = [{"A; given row 1": "y", "C": "d"}, {"B": "b"}]
    dtasat.find(model, t=1, separation=2, extend=given, method="exact", proof=tmp_path / "proof")
    claim = claim_of_both(tmp_path / "proof")
    assert decide_claim.is_true(claim) and claim == record_of(tmp_path / "proof")["statement"]
    assert claim.split("; ")[1:] == [
        "the factors from F1 on have 3, 2, 2 levels, counted from 0",
        "only what some valid test can give is asked for",
        "constraint: (F3 in {0} or not (F2 in {1}))",
        "constraint: true",
        "~ value: F1 = 2",
        "sub-model: strength 2 on {F2, F3}",
        "given row: 1 * 1",
        "given row: * 1 *",
    ]


@pytest.mark.slow
def test_problems_that_print_one_claim_are_one_problem():
    def meaning(problem):
        """A plain problem's factors may be in any order, and a constraint's wording is free."""
        if problem.is_plain and not problem.fixed:
            return sorted(problem.levels), problem.d, problem.t, problem.separation
        rest = problem.separation, problem.fixed, problem.negative, problem.coverage
        valid = check_certificate.valid_tests(check_certificate.read_problem(record["problem"]))
        return problem.levels, problem.d, problem.t, problem.is_plain, valid, *rest

    mutator, meanings = Mutator(Random(0), []), {}
    for number in range(1_500):
        problem = {"levels": [2, 3, 2], "d": 1, "t": 2, "separation": 1, "fixed": []}
        record = {"problem": problem, "refutations": []}
        for _ in range(1 + number % 3):
            mutator.change_problem(record)
        try:
            certificate = Certificate(problem_from(problem), Claim("none", 5), None, ())
        except RecordError:
            continue
        ours = meaning(certificate.problem)
        assert meanings.setdefault(certificate.statement, ours) == ours
        theirs = check_certificate.read_certificate(dump_manifest(certificate, with_credits=False))
        words = check_certificate.summary(theirs, check_certificate.qualifiers(theirs.problem))
        assert words + check_certificate.conditions(theirs.problem) == certificate.statement
    assert len(meanings) > 500


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
@pytest.mark.parametrize(
    ("text", "separation", "minimum"),
    [
        ('A: a0, ~a1\nB: b0, b1\n[A] <> "a0";\n', 1, 2),
        ("Cloud: east\nLogin: token\nStore: disk\n", 1, 1),
        ("Cloud: east\nLogin: token\nStore: disk\n", 2, 2),
    ],
    ids=["every test has a ~ value", "one test", "one test, twice"],
)
def test_the_smallest_problems(tmp_path, text, separation, minimum):
    (model := tmp_path / "model.txt").write_text(text)
    for rows in range(max(1, minimum - 1), minimum + 1):
        answer = dtasat.solve(model, rows, separation=separation, proof=tmp_path / str(rows))
        assert answer.status == ("found" if rows == minimum else "none")
        assert decide_claim.is_true(claim_of_both(tmp_path / str(rows)))
    problem = dtasat.read_model(model).problem(1, 2, separation)
    for least in (minimum, minimum + 1):
        bare = Certificate(problem, Claim("range", None, least), None, ())
        (tmp_path / "certificate.json").write_bytes(dump_manifest(bare))
        valid = check_without_workers(tmp_path).valid
        assert valid == (by_the_stand_alone_checker(tmp_path)[0] == 0)
        assert least == minimum or not valid


@pytest.mark.parametrize(
    ("claim", "truth"),
    [
        ("no (1,2)-detecting array of type 2^4 has 8 rows or fewer", False),
        ("the smallest (1,2)-detecting array of type 2^4 has 8 rows", True),
        ("the smallest (1,2)-detecting array of type 2^4 has 9 rows", False),
        ("a strength-2 covering array of type 2^5 with 5 rows exists", False),
        ("no (2,1)-detecting array of type 2^1 3^1 exists at any size", True),
        ("no (2,1)-detecting array of type 3^2 exists at any size", False),
    ],
)
def test_brute_force_knows_true_from_false(claim, truth):
    assert decide_claim.is_true(claim) == truth


@pytest.mark.slow
def test_no_mutant_gets_a_false_claim_printed():
    report = mutate_certificates.run(400, seed=1)
    assert not report.failures and len(report.claims) > 30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("original", "lost"),
    [("counting", "plain_needs"), ("negative", "require_general_array"), ("lex", "require_lrat")],
)
def test_the_mutants_expose_a_checker_that_has_lost_a_step(monkeypatch, original, lost):
    def agree(*_):
        return True

    monkeypatch.setattr(check_certificate, lost, agree)
    for name in ("PLAIN_RULES", "GENERAL_RULES"):
        rules = getattr(check_certificate, name)
        steps = [agree if getattr(step, "__name__", "") == lost else step for step in rules]
        monkeypatch.setattr(check_certificate, name, check_certificate.Rules(*steps))
    monkeypatch.delitem(mutate_certificates.CHECKERS, "dtasat check")
    assert mutate_certificates.run(100, 0, [VERSION_2 / original]).counts["false claims"]


@pytest.mark.slow
def test_no_faulty_search_gets_its_claim_printed():
    report = mutate_certificates.run_faulty_searches(88, seed=0)
    assert not report.failures
    for way, faults in searches.FAULTS.items():
        assert all(report.counts[f"{way.name}, {fault.__name__}"] for fault in faults)


@pytest.mark.slow
def test_no_invention_gets_a_false_claim_printed():
    report = mutate_certificates.run_inventions(200, seed=1)
    assert not report.failures and len(report.claims) > 40


LOST_HYPOTHESES = {
    "one ~ value": ("array", "s in p.negative) <= 1,", "s in p.negative) <= 9,"),
    "t < k in Lemma 4": ("impossible", "p.t < p.k and p.levels[-1] <= p.d", "p.levels[-1] <= p.d"),
    "d = 1 in Lemma 10": ("lex", "if p.d == p.delta == 1 and", "if p.d <= p.delta == 1 and"),
    "d > 0 in Lemma 11": ("tables", "if p.d == 0 or any(", "if any("),
    "disjoint regions": ("regions", "require(not self.is_served(both),", "require(True,"),
    "true nogoods": ("regions", "require(not self.is_served(nogood),", "require(True,"),
    "short conditions": ("regions", "is_covered and is_short and", "is_covered and"),
    "covered conditions": ("regions", "is_covered and is_short and", "is_short and"),
    "valid conditions": ("regions", "is_short and self.is_served(c),", "is_short,"),
    "conditions inside": ("regions", "require(not leaves,", "require(True,"),
}


@pytest.mark.slow
@pytest.mark.parametrize("lost", LOST_HYPOTHESES)
def test_the_inventions_expose_a_checker_that_has_lost_a_hypothesis(monkeypatch, lost):
    method, right, wrong = LOST_HYPOTHESES[lost]
    assert SCRIPT.count(right) == 1
    faulty = {"__name__": "faulty"}
    exec(SCRIPT.replace(right, wrong), faulty)
    for name in faulty.keys() - {"__name__", "__doc__"}:
        monkeypatch.setattr(check_certificate, name, faulty[name])
    monkeypatch.delitem(mutate_certificates.CHECKERS, "dtasat check")
    monkeypatch.setattr(mutate_certificates.Report, "judge_dtasat_alone", lambda *_: None)
    reports = (mutate_certificates.run_inventions(10, seed, [method]) for seed in range(40))
    assert any(each.counts["false claims"] + each.counts["wrong arrays"] for each in reports)


@pytest.mark.parametrize(
    ("name", "status"),
    [("slices", 0), ("classes", 0), ("covering", 0), ("two-faults", 0), ("constraints", 2)],
)
def test_the_first_part_alone_decides_a_plain_problem(tmp_path, name, status):
    first_part, _ = SCRIPT.split("\n# END OF PART I\n")
    (script := tmp_path / "first_part.py").write_text(first_part, "utf-8")
    done = subprocess.run(
        [sys.executable, "-I", "-S", script, VERSION_2 / name], capture_output=True
    )
    assert done.returncode == status
    assert done.stdout.startswith(b"No verdict" if status else b"Valid: ")


def test_the_whole_file_goes_on_to_its_second_part(tmp_path):
    command = [sys.executable, "-I", "-S", ROOT / "scripts" / "check_certificate.py"]
    folder = shutil.copytree(VERSION_2 / "constraints", tmp_path / "copy")
    assert b"; constraint: " in subprocess.check_output([*command, folder])
    next(folder.glob("*.lrat")).unlink()
    assert subprocess.run([*command, folder], capture_output=True).returncode == 1


def test_the_first_part_packs_no_bits():
    assert not re.search(r"<<|>>|bit_count|bit_length", SCRIPT.split("\n# END OF PART I\n")[0])


def test_the_functions_that_are_said_to_enforce_hypotheses_exist():
    page = (ROOT / "docs" / "lemmas.md").read_text("utf-8")
    cells = re.findall(r"^\| \d.*\| (.*) \|$", page, re.M)
    names = re.findall(r"`(\w+)`", " ".join(cells))
    assert len(names) > 20 and all(f"\ndef {name}(" in SCRIPT for name in names)


def test_the_lemmas_that_are_cited_are_listed_and_proved():
    cited = {
        int(n)
        for some in re.findall(r"Lemmas? ([\d and]+)", SCRIPT)
        for n in some.split("and")
        if n.strip().isdigit()
    }
    later = check_certificate.later_lemmas(list(check_certificate.LATER_METHODS))
    lemmas = *check_certificate.REGULAR_LEMMAS, *later
    listed = sorted(int(lemma.split()[1].rstrip(":")) for lemma in lemmas)
    page = (ROOT / "docs" / "lemmas.md").read_text("utf-8")
    proved = re.findall(r"^### Lemma (\d+)\b(?:(?!^#).)*\*Proof\.\*", page, re.M | re.S)
    assert sorted(cited) == listed == list(map(int, proved))
