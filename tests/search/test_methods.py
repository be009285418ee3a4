"""The table of methods: watching them, switching them off, and adding one."""

import re
from functools import partial
from random import Random

import oracle
import pytest
from small_models import Case
from support import ROOT, run, run_json, table

import dtasat
from dtasat.api import answers
from dtasat.methods import table as methods
from dtasat.problem import as_array
from dtasat.search.method import Method
from dtasat.verification.definition import verified
from dtasat.work import charge

pytestmark = pytest.mark.usefixtures("without_workers")


def names_in(answer):
    return {each.name for each in answer.methods}


def test_every_method_is_in_the_manual_and_has_a_use():
    page = (ROOT / "docs" / "methods.md").read_text("utf-8")
    listed = "".join(re.findall(r"^\| (?:\d|Before all) .*", page, re.M))
    assert set(methods.NAMES) <= set(re.findall(r"`([a-z-]+)`", listed))
    assert [each["method"] for each in table("method-uses.tsv")] == list(methods.NAMES)


@pytest.mark.slow
def test_the_commands_log_and_list_their_methods():
    for command in ("find", "2^5"), ("solve", "2^1 3^4", "-n", 20), ("bound", "3^7"):
        quiet, logged = run(*command), run(*command, "--verbose")
        assert logged.stdout == quiet.stdout and not quiet.stderr
        listed = run_json(*command)["methods"]
        assert listed and all(each["work"] > 0 for each in listed)
        assert f"{listed[0]['name']} begins" in logged.stderr


def test_an_unknown_name_is_refused():
    done = run("find", "2^5", "--without", "anealing")
    assert done.returncode == 2 and "'anealing'" in done.stderr and "annealing" in done.stderr


@pytest.mark.slow
def test_a_method_that_is_off_gets_no_work():
    find = partial(dtasat.find, "3^12", work_limit=1.5)
    used = names_in(find())
    assert {"annealing", "groups", "bounds"} <= used
    for name in "annealing", "groups", "bounds":
        assert name not in names_in(find(without=[name]))


def test_with_no_method_the_answer_is_unknown():
    assert dtasat.find("2^5", without=methods.NAMES).status == "unknown"
    assert dtasat.solve("2^1 3^4", 20, without=methods.NAMES).status == "unknown"
    assert dtasat.solve("2^5", 10, without=methods.NAMES).status == "unknown"


@pytest.mark.parametrize("extras", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_no_choice_of_methods_changes_the_truth(seed, extras, tmp_path):
    """The extras are ~ values, sub-models and given rows."""
    case = Case(seed, tmp_path, extras=extras, locating=seed % 4 == 0)
    without = Random(seed).sample(methods.NAMES, 8)
    given = dtasat.Suite.empty(case.model).extended_to(tuple(case.given)) if case.given else None
    found = dtasat.find(case.model, **case.options, extend=given, without=without, work_limit=0.5)
    minimum = oracle.fewest_rows(case.needs, case.given)
    assert found.lower_bound <= minimum <= (found.rows or minimum)
    assert found.suite is None or case.detects(found.suite.array)
    assert not names_in(found) & set(without)


@pytest.mark.parametrize("name", methods.NAMES)
def test_a_type_without_each_method(name):
    found = dtasat.find("2^4 3^1", without=name, work_limit=1)
    assert found.lower_bound <= 15 <= found.rows
    assert oracle.detects((2, 2, 2, 2, 3), 1, 2, found.suite.array)


@pytest.mark.slow
def test_thinning_follows_the_best_detecting_array():
    """Locating arrays for two faults have no annealer of their own."""
    find = partial(dtasat.find, "3^12", locating=True, d=2, work_limit=1.5, jobs=1)
    assert find().rows < find(without="thinning").rows - 2


def shuffled(problem, seed):
    charge(0.01)
    array = as_array(oracle.random_array(Random(seed), problem.levels, 60))
    if not oracle.detects(problem.levels, problem.d, problem.t, array):
        return None
    return verified(problem, array), "shuffling"


class Shuffling(Method):
    """The example of docs/internals.md."""

    name = "example"

    def applies(self):
        return self.run.problem.is_symmetric

    async def search(self):
        while True:
            seed = self.run.random.getrandbits(32)
            await self.make(partial(shuffled, self.run.problem, seed))


def test_a_new_method_is_one_class_and_one_line(monkeypatch):
    others = methods.NAMES
    monkeypatch.setitem(methods.TABLE, Shuffling, {"auto"})
    monkeypatch.setattr(answers, "NAMES", (*others, Shuffling.name))  # Derived on import.
    found = dtasat.find("2^5", without=others, work_limit=0.1)
    assert (found.rows, found.method, names_in(found)) == (60, "shuffling", {"example"})
