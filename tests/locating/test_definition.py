"""The verdicts on locating arrays, and what `locate` makes of them, against brute force."""

import json
from itertools import combinations, product
from random import Random

import check_certificate
import oracle
import pytest
from small_models import Case
from support import run, run_json

import dtasat
from dtasat.formats.records import problem_record
from dtasat.problem import Problem
from dtasat.properties import LOCATING

pytestmark = pytest.mark.usefixtures("without_workers")

# The smallest locating array of type 2^3, which is not detecting.
SIX = [(0, 0, 0), (0, 0, 1), (0, 1, 0), (1, 0, 1), (1, 1, 0), (1, 1, 1)]


def failed_rows(faults, tests):
    return {n for n, test in enumerate(tests) if any(x.items() <= test.items() for x in faults)}


def stand_alone_verdict(problem, array):
    theirs = check_certificate.read_problem(json.loads(json.dumps(problem_record(problem.core))))
    try:
        check_certificate.require_locating_array(theirs, problem.to_core(array))
    except check_certificate.InvalidError:
        return False
    return True


def test_verdicts_and_witnesses_without_constraints():
    seen = set()
    for seed in range(400):
        random = Random(seed)
        d, least = random.choice((1, 1, 2, 3)), random.choice((1, 1, 2, 3))
        levels = [random.choice((1, 2, 3, 3, 4)) for _ in range(random.randint(2, 4 - d // 2))]
        t = 1 if d == 3 or (d, least) > (2, 1) else random.randint(1, len(levels))
        every = list(product(*map(range, levels))) * least
        array = random.sample(every, max(1, round(len(every) * random.uniform(0.3, 1))))
        report = dtasat.verify(array, levels, d=d, t=t, separation=least, locating=True)
        assert report.locating == oracle.locates(levels, d, t, array, least), seed
        assert report.detecting == oracle.detects(levels, d, t, array, least), seed
        problem = Problem(tuple(levels), d, t, least, property=LOCATING)
        assert report.locating == stand_alone_verdict(problem, array), seed
        seen.add((d > 1, least > 1, report.locating, report.detecting))
        if report.locating:
            assert report.confused is None and report.lower_bound <= len(array), seed
            continue
        first, second = report.confused
        model = dtasat.read_model(levels)
        tests = [model.name(enumerate(row)) for row in array]
        assert len(failed_rows(first, tests) ^ failed_rows(second, tests)) < least, seed
        assert first[0] not in second and max(len(first), len(second)) <= d, seed
    assert len(seen) == 12, "each of the three verdicts, in each of the four settings"


@pytest.mark.slow
def test_verdicts_with_every_feature(tmp_path):
    verdicts = []
    for seed in range(80):
        case = Case(seed, tmp_path, 30, locating=True)
        every = case.tests * case.separation
        array = case.random.sample(every, max(1, len(every) - case.random.randrange(4)))
        case.given = []
        verdicts.append(dtasat.verify(array, case.model, **case.options).locating)
        assert verdicts[-1] == case.detects(array), seed
        assert verdicts[-1] == stand_alone_verdict(case.model.problem(**case.options), array), seed
    assert 15 < sum(verdicts) < 65


def test_which_types_have_no_array():
    for levels, d, t in product(product((2, 3, 4), repeat=3), (2, 3), (1, 2, 3)):
        if d + t < 5 and sum(levels) < 10:
            exists = oracle.locates(levels, d, t, list(product(*map(range, levels))))
            assert exists == (Problem(levels, d, t, property=LOCATING).blocking_factor is None)
    assert "Lower d to 2" in dtasat.find("2^1 3^3", d=3, locating=True).reason
    assert "Lower d to 1" in dtasat.find("2^2 3^2", d=2, locating=True).reason


def test_locate_is_sure_of_every_fault_on_a_locating_suite():
    model = dtasat.read_model("2^3")
    assert not oracle.detects((2, 2, 2), 1, 2, SIX)
    for fault, rows in oracle.row_sets((2, 2, 2), 2, SIX).items():
        found = dtasat.locate(SIX, model, outcomes=[n not in rows for n in range(6)])
        assert found.guaranteed and found.faults == (model.name(fault),)
        assert "locating but not detecting" in found.notes[-1]
    for locating, lacking in ((False, "not (1,2)-detecting"), (True, "not (1,2)-locating")):
        found = dtasat.locate(SIX[1:], model, outcomes=[True] * 5, locating=locating)
        assert not found.guaranteed and lacking in found.reason


@pytest.mark.slow
def test_locate_with_two_faults_and_with_constraints(tmp_path):
    for seed in range(25):
        case = Case(seed, tmp_path, extras=False, locating=True)
        array = dtasat.find(case.model, work_limit=20, **case.options).array
        sets = oracle.failing_sets(case.levels, case.d, case.t, case.tests)
        names = [case.model.name(enumerate(test)) for test in case.tests]
        for failing in case.random.sample(list(sets.values()), 4):
            outcomes = [case.tests.index(row) not in failing for row in array]
            found = dtasat.locate(array, case.model, outcomes=outcomes, d=case.d, t=case.t)
            assert found.guaranteed and failed_rows(found.faults, names) == failing, seed


def test_what_a_locating_suite_risks_and_what_following_up_does():
    sets = oracle.row_sets((2, 2, 2), 2, SIX)
    innocent = next(
        c
        for a, b in combinations(sets, 2)
        for c in sets
        if c not in (a, b) and sets[a] | sets[b] == sets[c]
    )
    model = dtasat.read_model("2^3")
    found = dtasat.locate(SIX, model, outcomes=[n not in sets[innocent] for n in range(6)])
    assert found.faults == (model.name(innocent),) and "not detecting" in found.notes[0]
    fault = {"F2": 1, "F5": 0}
    found = dtasat.diagnose(
        {f"F{n}": [0, 1] for n in range(6)},
        lambda test: not fault.items() <= test.items(),
        locating=True,
        work_limit=0.5,
    )
    assert [(cause.interaction, cause.confirmed) for cause in found.causes] == [(fault, True)]
    assert dtasat.verify(found.suite.array[:9], "2^6", locating=True).locating


def test_the_command_line(tmp_path):
    path = tmp_path / "suite.csv"
    path.write_text("a,b,c\n" + "".join("{},{},{}\n".format(*row) for row in SIX))
    report = run_json("verify", path, "--locating")
    assert (report["locating"], report["detecting"], report["confused"]) == (True, False, None)
    assert "locating" not in run_json("verify", path, status=1)
    path.write_text("a,b,c\n0,0,0\n0,1,1\n1,0,1\n1,1,0\n")
    done = run("verify", path, "--locating")
    assert done.returncode == 1 and "No, not (1,2)-locating" in done.stdout
    assert "tell a fault in (a = 0 with b = 0) from a fault in (a = 0 with c = 0)" in done.stdout


def test_too_many_interactions_are_refused_at_once():
    with pytest.raises(dtasat.TooLargeError, match="leave out --locating"):
        dtasat.find("2^2000", locating=True)
