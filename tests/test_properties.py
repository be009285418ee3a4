"""A property that some code does not know is an error there, and is never taken for another."""

import json
import pickle
from dataclasses import replace

import pytest
from click.testing import CliRunner

import dtasat
from dtasat.bounds import Bounds, bound_by_refutation
from dtasat.certificates import referee
from dtasat.certificates.audit import audit
from dtasat.certificates.manifest import Certificate, Claim
from dtasat.certificates.statement import summary_in_words
from dtasat.cli import diagnosing, exchange, running, searching, verifying
from dtasat.constraints.simplifying import simplify
from dtasat.encodings.cnf import encode
from dtasat.encodings.conditions import estimated_clauses
from dtasat.encodings.cover import as_cover
from dtasat.encodings.cpsat import CpSatEncoder
from dtasat.encodings.layout import lex_layout
from dtasat.encodings.question import Question
from dtasat.formats.records import RecordError, problem_from, problem_record
from dtasat.problem import Problem
from dtasat.properties import DETECTING, LOCATING, PROPERTIES
from dtasat.properties.base import Property
from dtasat.verification.definition import is_answer

pytestmark = pytest.mark.usefixtures("without_workers")


class MadeUp(Property):
    """It says of itself just what detecting does, so only an exhaustive match can notice it."""

    name, marks = "made-up", ("made-up",)
    first_version, least_d = 1, 0
    rows_may_be_added = passes_to_slices = True
    faults_detected = DETECTING.faults_detected
    blocking_factor = DETECTING.blocking_factor
    harm = DETECTING.harm
    counting_argument = DETECTING.counting_argument
    count_conditions = DETECTING.count_conditions


class OfOneSize(MadeUp):
    rows_may_be_added = passes_to_slices = False


FULL_FACTORIAL = tuple((a, b, c) for a in (0, 1) for b in (0, 1) for c in (0, 1))
"""It is detecting, and locating too."""
PROBLEM = Problem((2, 2, 2), property=MadeUp())
UNKNOWN = r"unreachable, but got: MadeUp\(\)"

COMMANDS = {
    command.name: command
    for module in (diagnosing, exchange, running, searching, verifying)
    for command in module.COMMANDS
}
QUESTIONS = [
    *(f"find 2^3 --method {method}" for method in ("auto", "exact", "anneal", "construct")),
    "find model.txt",
    "find 2^3 --proof out",
    "find 2^3 --extend suite.csv",
    "solve 2^3 -n 8",
    "solve 2^3 -n 3",
    "solve 2^3 -n 7 --backend sat",
    "solve 2^3 -n 7 --backend cpsat",
    "solve 2^3 -n 7 --proof out",
    "solve model.txt -n 3 --proof out",
    "bound 2^3",
    "bound model.txt",
    "verify suite.csv",
    "export 2^3 -n 8 -o out.cnf",
    "export 2^3 -n 8 -o out.pb --format cpsat",
    "export 2^3 -n 8 -o out --format cubes",
    "catalogue 2^3",
    "locate suite.csv",
    "next suite.csv",
]


@pytest.fixture
def command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"{a},{b},{c},{'F' if a and b else 'P'}\n" for a, b, c in FULL_FACTORIAL)
    (tmp_path / "suite.csv").write_text("F1,F2,F3,Outcome\n" + "".join(rows))
    (tmp_path / "model.txt").write_text("A: 0, 1\nB: 0, 1\nC: 0, 1\nIF [A] = 0 THEN [B] = 1;\n")

    def invoke(line):
        name, *arguments = line.split()
        return CliRunner().invoke(COMMANDS[name], arguments, catch_exceptions=False)

    return invoke


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_command_refuses_it(question, command_line, monkeypatch, tmp_path):
    """It takes the place of locating, so a command may still work out a detecting problem too."""
    monkeypatch.setattr("dtasat.model.chosen", lambda d, asked: MadeUp() if asked else DETECTING)
    with pytest.raises(AssertionError, match=UNKNOWN):
        command_line(question.replace(" ", " --locating ", 1))
    assert not [file for file in tmp_path.glob("out*/**/*") if file.is_file()]
    assert not [file for file in tmp_path.glob("out*") if file.is_file()]


def test_classify_refuses_it(monkeypatch):
    monkeypatch.setattr("dtasat.model.chosen", lambda d, asked: MadeUp())
    with pytest.raises(AssertionError, match=UNKNOWN):
        dtasat.classify("2^3", 8)


def test_diagnose_and_run_refuse_it_before_any_test_is_run(command_line, monkeypatch):
    monkeypatch.setattr("dtasat.model.chosen", lambda d, asked: MadeUp())
    with pytest.raises(TypeError, match="made-up"):  # It asks `find` for it by name.
        dtasat.diagnose("2^3", lambda levels: pytest.fail("a test is run"), work_limit=1)
    with pytest.raises(TypeError, match="made-up"):
        command_line("run --locating 2^3 -o out.csv -- true")


PARTS = {
    "sufficient": lambda: PROBLEM.sufficient,
    "bounds": lambda: Bounds().strongest(PROBLEM),
    "verifier": lambda: is_answer(PROBLEM, FULL_FACTORIAL),
    "estimate": lambda: estimated_clauses(PROBLEM, 8),
    "cnf": lambda: encode(lex_layout(PROBLEM, 8)),
    "cpsat": lambda: CpSatEncoder(lex_layout(PROBLEM, 8)).encode(),
    "set cover": lambda: as_cover(replace(PROBLEM, masking=True)),
    "simplifying": lambda: simplify(PROBLEM),
    "audit of rows": lambda: audit(Certificate(PROBLEM, Claim("exists", 8), FULL_FACTORIAL, ())),
    "audit of a bound": lambda: audit(Certificate(PROBLEM, Claim("range", None, 8), None, ())),
    "trust": lambda: referee.trusted(Certificate(PROBLEM, Claim("none", 7), None, ()), []),
}


@pytest.mark.parametrize("part", PARTS)
def test_each_part_refuses_it_alone(part):
    """In a command the first refusal hides the others."""
    with pytest.raises(AssertionError, match=UNKNOWN):
        PARTS[part]()


def test_what_rests_on_detecting_does_not_apply_to_it():
    assert replace(PROBLEM, d=0).kind != replace(PROBLEM.necessary, d=0).kind
    assert not PROBLEM.is_plain and not PROBLEM.is_characterised
    assert not PROBLEM.has_covering_slice(0) and PROBLEM.with_fewest_conditions == PROBLEM


def test_no_file_takes_it_for_detecting(tmp_path):
    detecting = replace(PROBLEM, property=DETECTING)
    assert Question(PROBLEM, 7).key != Question(detecting, 7).key
    with pytest.raises(RecordError, match="unknown entry 'made-up'"):
        problem_from(problem_record(PROBLEM))

    dtasat.solve("2^3", 7, proof=tmp_path / "proof")
    manifest = tmp_path / "proof" / "certificate.json"
    record = json.loads(manifest.read_text())
    manifest.write_text(json.dumps(record | {"problem": problem_record(PROBLEM)}))
    verdict = dtasat.check(tmp_path / "proof")
    assert not verdict.valid and "unknown entry 'made-up'" in verdict.reason

    dtasat.export("2^3", 8, cnf := tmp_path / "instance.cnf")
    cnf.write_text(cnf.read_text().replace('"fixed": []', '"fixed": [], "made-up": true'))
    with pytest.raises(dtasat.InputError, match="unknown entry 'made-up'"):
        dtasat.decode(cnf, tmp_path / "answer")


def test_a_refutation_is_a_bound_only_if_rows_may_be_added():
    assert bound_by_refutation(PROBLEM, 7, "refuted", "proof").rows == 8
    assert summary_in_words(PROBLEM, "none", 7, None).endswith("has 7 rows or fewer")
    of_one_size = replace(PROBLEM, property=OfOneSize())
    with pytest.raises(RuntimeError, match="says nothing of others"):
        bound_by_refutation(of_one_size, 7, "refuted", "proof")
    assert summary_in_words(of_one_size, "none", 7, None).endswith("has 7 rows")
    assert PROBLEM.has_slices and not of_one_size.has_slices


def test_the_keyword_locating_chooses_the_property():
    model = dtasat.read_model("2^3")
    assert model.problem(1, 2, locating=True) == Problem((2, 2, 2), property=LOCATING)
    assert model.problem(1, 2, locating=True).locating and not model.problem(1, 2).locating


@pytest.mark.parametrize("property", PROPERTIES)
def test_a_problem_survives_pickling_and_storing(property):
    problem = Problem((2, 3, 2), property=property)
    assert problem.core.sufficient.necessary.property == DETECTING  # These are pickled with it.
    assert {pickle.loads(pickle.dumps(problem)), problem_from(problem_record(problem))} == {problem}
