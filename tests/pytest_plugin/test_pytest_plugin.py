"""pytest itself, run on sample projects."""

import dataclasses
import itertools
import os
import re
import shlex
import subprocess
import sys
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from support import ROOT

import dtasat
from dtasat.pytest_plugin import levels
from dtasat.pytest_plugin.cases import cases_for
from dtasat.pytest_plugin.extra_cases import reports_only_to

PROJECT = """
import pytest

MODEL = {"disk": ["ssd", "hdd"], "net": ["lan", "wifi"], "cores": [1, 2], "os": ["a", "b", "c"]}

@pytest.fixture(scope="module")
def server():
    yield "up"

@pytest.mark.parametrize("twice", [0, 1])
@pytest.mark.dtasat(MODEL, constraints=[lambda disk, os: (disk, os) != ("ssd", "c")], d=0)
def test_arguments(disk, net, cores, os, server, tmp_path, twice):
    assert server == "up" and not list(tmp_path.iterdir()) and (disk, os) != ("ssd", "c")
    (tmp_path / "used").touch()
    assert not (twice and disk == "hdd" and net == "wifi")

class TestFromAFile:
    @pytest.mark.dtasat("model.txt")
    def test_dict(self, case):
        assert case["Disk type"] != "hdd"

@pytest.mark.dtasat("A: x, y\\nB: x, y\\nC: x, y")
def test_inline(a, b, c):
    pass
"""


@pytest.fixture
def project(tmp_path):
    (tmp_path / "pytest.ini").write_text(
        "[pytest]\naddopts = --strict-markers --tb=no -p no:asyncio\n"
    )
    (tmp_path / "test_it.py").write_text(PROJECT)
    (tmp_path / "model.txt").write_text("Disk type: ssd, hdd\nNet: lan, wifi\nMode: a, b\n")
    return tmp_path


def run_pytest(folder, *options):
    clean = {name: x for name, x in os.environ.items() if not name.startswith("PYTEST_")}
    command = [sys.executable, "-m", "pytest", "-q", *options]
    return subprocess.run(command, cwd=folder, env=clean, capture_output=True, text=True).stdout


def causes(output):
    return sorted(re.findall(r"^(test_it\S+)\n  Cause: (.*)", output, re.M))


def summary(output):
    """For each test that was diagnosed, by its name, the lines under it."""
    found = re.findall(r"^test_\w+\.py::(\S+)\n((?:  .*\n)+)", output, re.M)
    return {name: [line.strip() for line in text.splitlines()] for name, text in found}


@pytest.mark.slow
def test_the_causes_are_the_same_with_xdist_and_without(project):
    shared = run_pytest(project, "-n", "2", "--junit-xml", "shared.xml")
    alone = run_pytest(project, "--junit-xml", "r.xml")
    assert (
        causes(shared)
        == causes(alone)
        == [
            ("test_it.py::TestFromAFile::test_dict", "Disk type = hdd; confirmed."),
            ("test_it.py::test_arguments[*-1]", "disk = hdd with net = wifi; confirmed."),
        ]
    )
    counts = [re.search(r"\d+ failed, \d+ passed", output)[0] for output in (shared, alone)]
    assert counts[0] == counts[1] and re.search(r"Rounds: [2-9]", alone)
    for name in ("shared.xml", "r.xml"):
        assert "Cause: Disk type = hdd" in (project / name).read_text()
    assert len(list((project / ".pytest_cache" / "v" / "dtasat").iterdir())) == 2


@pytest.mark.slow
def test_one_chosen_case_is_not_followed_up_and_junit_has_its_levels(project):
    output = run_pytest(project, "-k", "test_dict and hdd-lan", "--junit-xml", "r.xml")
    assert "2 failed" in output and "Cause" not in output
    assert "only 2 of the 8 cases were chosen by -k" in output
    suite = dtasat.find(project / "model.txt").suite
    assert len(dtasat.locate(suite, junit=project / "r.xml").not_run) == 6


WITH_A_SERVER = """
import pytest

@pytest.fixture(scope="session")
def server():
    print("up", file=open("events", "a"))
    yield
    print("down", file=open("events", "a"))
    raise OSError("it would not stop")

@pytest.mark.dtasat({name: ["x", "y"] for name in "abcde"}, d=0)
def test_served(server, case):
    if case["a"] == case["b"] == "y":
        raise KeyError(f"port {id(case)}")

def test_last():
    pass
"""


def test_follow_up_cases_share_the_session_and_reach_the_summary_and_junit(project):
    (project / "test_it.py").write_text(WITH_A_SERVER)
    output = run_pytest(project, "--junit-xml", "r.xml")
    assert (project / "events").read_text().split() == ["up", "down"]
    assert "ERROR test_it.py::test_last - OSError" in output and "1 error" in output
    cause, message, command, failed, *rest = lines = summary(output)["test_served"]
    assert cause == "Cause: a = y with b = y; confirmed." and "Message: KeyError: 'port" in message
    shown = dict(re.findall(r"Follow-up case (\d+): (.*)", "\n".join(rest)))
    assert shown and all(levels.startswith("a = y, b = y, c = ") for levels in shown.values())
    assert {x for x in re.findall(r"\d+", failed.split(" and ")[0]) if int(x) > 6} == shown.keys()
    (stored,) = ElementTree.parse(project / "r.xml").iterfind("testsuite/properties/property")
    assert stored.get("name") == "dtasat test_it.py::test_served"
    assert [line.strip() for line in stored.get("value").splitlines()] == lines
    assert "1 failed" in run_pytest(project, *shlex.split(command)[2:])


@pytest.mark.slow
@pytest.mark.parametrize("more", [[], ["-n", "2"]])
def test_a_partial_run_says_why_it_names_no_cause(project, more):
    (stopped,) = summary(run_pytest(project, "-x", "test_it.py::TestFromAFile", *more)).values()
    assert stopped == ["No cause is named: -x stopped pytest early. Run the whole test to get one."]
    if not more:
        assert "of the 8 cases were chosen by --lf" in run_pytest(project, "--lf")


@pytest.mark.slow
def test_a_wrong_marker_is_an_error_without_a_traceback(project):
    (project / "test_it.py").write_text(PROJECT.replace("(a, b, c)", "(a, b)"))
    output = run_pytest(project, "--tb=short")
    assert "no argument for C" in output and "cases.py" not in output


def test_a_project_without_the_marker_loads_next_to_nothing(project):
    (project / "test_it.py").write_text(
        "import sys\n\ndef test_it():\n"
        "    assert sum(name.startswith('dtasat') for name in sys.modules) == 4\n"
    )
    assert run_pytest(project).splitlines()[1].startswith("1 passed in")


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


WITH_A_FLAG = """
import pytest

def check(cache, store, size):
    if not cache:
        assert store != "ram"

@pytest.mark.dtasat("flags.yml")
def test_text(cache, store, size):
    assert cache in ("true", "false") and size in ("1", "2")
    check(cache, store, size)

@pytest.mark.dtasat("flags.yml", d=0)
def test_text_again(case):
    check(**case)

@pytest.mark.dtasat("cache: true, false\\nstore: disk, ram", typed=False)
def test_text_on_purpose(cache, store):
    assert cache in ("true", "false")

@pytest.mark.dtasat("flags.yml", typed=True)
def test_typed(cache, store, size):
    assert type(cache) is bool and type(size) is int
    check(cache, store, size)

RULES = [lambda cache, store: cache or store == "disk", '[cache] = "false" OR [size] = 2']

@pytest.mark.dtasat("flags.yml", typed=True, constraints=RULES, d=0)
def test_constrained(case):
    assert not case["cache"] or case["size"] == 2
    check(**case)
"""


@pytest.mark.slow
@pytest.mark.parametrize("more", [[], ["-n", "2"]])
def test_a_files_levels_are_text_unless_they_are_asked_for_typed(project, more):
    flags = "size: [1, 2]\ncache: [true, false]\nstore: [disk, ram]\n"
    write(project, {"test_it.py": WITH_A_FLAG, "flags.yml": flags})
    output = run_pytest(project, *more)
    assert causes(output) == [
        ("test_it.py::test_typed", "cache = false with store = ram; confirmed.")
    ]
    assert set(re.findall(r"^FAILED test_it.py::(\w+)", output, re.M)) == {"test_typed"}
    (note,) = re.findall("dtasat: note: (.*)", output)
    assert note.startswith("flags.yml: levels are passed as text, even cache = false; typed=True")


@pytest.mark.filterwarnings("ignore:.*no valid test has")
@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "m.yml",
            'a: [1, "2", 0.5, ~, on, {b: [false]}]',
            [1, "2", 0.5, None, "on", {"b": [False]}],
        ),
        ("m.json", '{"a": ["true", "false"]}', ["true", "false"]),
        ("m.uvl", "features\n\tLamp\n", [False, True]),
        ("m.ctw", "Model m Parameters: a: [-1 .. 1]", [-1, 0, 1]),
        ("m.txt", "a: TRUE, False", [True, False]),
        ("m.txt", "a: 1, many", ["1", "many"]),
        ("m.txt", "a: 3.9, 3.10", ["3.9", "3.10"]),
    ],
)
def test_the_types_of_a_files_levels(tmp_path, name, text, expected):
    write(tmp_path, {name: text})
    model = dtasat.read_model(tmp_path / name)
    (factor,) = levels.with_types(model).factors
    assert repr(list(factor.values)) == repr(expected) and factor.levels == model.factors[0].levels
    all_text = all(isinstance(value, str) for value in expected)
    assert (levels.level_passed_as_text(model) is None) == all_text


def test_types_lose_no_spelling_and_leave_a_dict_alone(tmp_path):
    write(tmp_path, {"m.yml": "python: [3.9, 3.10]"})
    with pytest.warns(dtasat.InputWarning, match="python = 3.10 stays text"):
        model = levels.with_types(dtasat.read_model(tmp_path / "m.yml"))
    assert [(type(x), x) for x in model.factors[0].values] == [(float, 3.9), (str, "3.10")]
    model = dtasat.read_model({"a": ["true", "false"], "b": [False, len]})
    assert levels.with_types(model) == model and levels.level_passed_as_text(model) is None


WITH_IDS = """
import pytest

MODEL = {
    "exclude": [{"fmt": 2, "uid": 0}],
    "fmt": [pytest.param(0, id="ustar"), pytest.param(1, id="gnu"), 2],
    "name": [pytest.param("a", id="short"), pytest.param("n" * 120, id="long")],
    "uid": [0, 1000],
}

@pytest.mark.dtasat(MODEL, constraints="[fmt] <> 1 OR [uid] = 0", d=0)
def test_header(fmt, name, uid):
    assert fmt or len(name) < 100
"""


@pytest.mark.slow
def test_a_cause_names_its_levels_by_their_ids(project):
    write(project, {"test_it.py": WITH_IDS})
    output = run_pytest(project, "--junit-xml", "r.xml")
    assert summary(output)["test_header"][0] == "Cause: fmt = ustar with name = long; confirmed."
    assert re.search(r"FAILED test_it.py::test_header\[case\d+-ustar-long-\d+\]", output)
    # `locate --junit` compares these with a suite, which knows no ids.
    stored = ElementTree.parse(project / "r.xml").iterfind(".//testcase//property[@name='fmt']")
    assert {each.get("value") for each in stored} == {"0", "1", "2"}


@pytest.mark.slow
@pytest.mark.parametrize("more", [[], ["-n", "2"]])
def test_a_conftest_of_other_tests_changes_nothing(project, more):
    test = (
        "import pytest\n"
        "@pytest.mark.dtasat(dict.fromkeys('xyzw', [0, 1]))\n"
        "def test_b(x, y, z, w): assert not (x and y)\n"
    )
    write(project, {"a/conftest.py": "", "a/test_a.py": "def test_a(): pass", "b/test_b.py": test})
    output = run_pytest(project, "a", "b", "--junit-xml", "r.xml", *more)
    assert "Cause: x = 1 with y = 1; confirmed." in output and "Follow-up case 9" in output
    assert "2 failed, 7 passed" in output
    assert (project / "r.xml").read_text().count("<testcase ") == 9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "is_shown"),
    [([], True), (["-n", "2"], True), (["-W", "ignore::dtasat.InputWarning"], False)],
)
def test_a_note_on_the_model_is_no_error(project, more, is_shown):
    test = (
        "import pytest\n"
        "@pytest.mark.dtasat('lamp.uvl', d=0, typed=True)\n"
        "def test_lamp(case): assert not (case['Dimmer'] and case['Timer'])\n"
    )
    lamp = "features\n Lamp\n  optional\n   Dimmer\n   Timer\n   Remote\n"
    write(project, {"test_it.py": test, "lamp.uvl": lamp})
    output = run_pytest(project, "-o", "filterwarnings=error", *more)
    assert "Cause: Dimmer = true with Timer = true" in output and "1 failed, 3 passed" in output
    assert ("no valid test has Lamp = false" in output) == is_shown


@pytest.mark.slow
def test_a_job_of_a_workflow_is_found_from_the_tests_folder(project):
    jobs = "jobs:\n unit: {strategy: {matrix: {db: [pg, lite], tz: [utc, cet]}}}\n"
    jobs += " docs: {strategy: {matrix: {tool: [html, pdf]}}}\n"
    test = "import pytest\n@pytest.mark.dtasat('ci.yml#unit', d=0)\ndef test_db(db, tz): pass\n"
    write(project, {"tests/ci.yml": jobs, "tests/test_job.py": test})
    assert "4 passed" in run_pytest(project, "tests")


SAMPLES = ROOT / "tests" / "data" / "pytest_project"
PLANTED = "Cause: disk = hdd with net = wifi; confirmed."


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """One run of the sample project: its folder, and what pytest printed."""
    folder = tmp_path_factory.mktemp("samples")
    for file in SAMPLES.glob("*.txt"):
        (folder / file.stem).write_text(file.read_text())
    return folder, run_pytest(folder, "--junit-xml", "r.xml", "-rA")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "test_async",
        "TestAsync::test_method",
        "TestFresh::test_instance",
        "test_indirect",
        "test_all_indirect",
        "test_other_parameters[*-b]",
        "test_marked_by_the_conftest",
        "test_in_another_module",
    ],
)
def test_follow_up_cases_run_as_the_collected_ones_do(samples, name):
    first, *rest = summary(samples[1])[name]
    assert first == PLANTED and not any(line.startswith("Cause") for line in rest)
    assert not rest[-1].endswith("Rounds: 1."), "no follow-up case was run"


@pytest.mark.slow
def test_follow_up_cases_run_in_asyncios_auto_mode(samples):
    output = run_pytest(samples[0], "--asyncio-mode=auto", "-k", "test_auto")
    assert summary(output)["test_auto"][0] == PLANTED


@pytest.mark.slow
def test_no_marker_of_one_case_reaches_another(samples):
    lines = summary(samples[1])
    assert lines["test_applied_marker"][0] == "Cause: a = z with b = 2 with c = True; confirmed."
    # Each case checks its own marks, so a wrong one would be a further cause.
    assert [line for line in lines["test_params"] if line.startswith("Cause")] == [PLANTED]
    assert re.search(r"PASSED test_it.py::test_params\[case\d+-ssd-\w+-double-", samples[1])


def test_the_test_gets_the_true_values(samples):
    assert (
        summary(samples[1])["test_odd_values"][0] == 'Cause: one = "1" with text = ""; confirmed.'
    )


@pytest.mark.parametrize("name", ["test_works_once", "test_breaks_during_the_follow_up"])
def test_nothing_is_claimed_if_the_control_fails(samples, name):
    first, _, said = summary(samples[1])[name]
    assert first.startswith("No cause is named") and "control" in first and "worn out" in said


def test_nothing_is_claimed_without_a_control(samples):
    line, message = summary(samples[1])["test_always_fails"]
    assert "no case passed" in line and message.startswith("Message: ")


def test_extra_cases_are_in_no_count_and_no_report(samples):
    folder, output = samples
    collected = int(re.search(r"There are (\d+) cases", output)[1])
    counts = re.findall(r"(\d+) (?:passed|failed|skipped|xfailed|error)", output.splitlines()[-1])
    assert sum(map(int, counts)) == (folder / "r.xml").read_text().count("<testcase ") == collected


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ({"a": [pytest.param(1, 2), 3]}, {}, "has 2 values"),
        ({"a": pytest.param(1)}, {}, "must be a list"),
        (dtasat.read_model({"a": [pytest.param(1), 3]}), {}, "given to the marker itself"),
        ({"a": [1, 2]}, {"indirect": ["b"]}, "indirect names 'b'"),
        ({"a": [1, 2]}, {"indirect": 1}, "True, False or a list"),
        ({"a": [1, 2]}, {"typed": "no"}, "typed must be True or False"),
        ({"a": itertools.count()}, {}, "more levels than the limit"),
        ("a: 1, 2\n[a] = 1;\n[a] = 2;", {}, "the marker's model: no test is valid"),
    ],
)
def test_a_wrong_argument_of_the_marker_is_refused(request, model, options, message):
    metafunc = SimpleNamespace(definition=request.node, fixturenames=["a"], config=request.config)
    with pytest.raises(dtasat.InputError, match=message):
        cases_for(metafunc, pytest.mark.dtasat(model, **options).mark)


class TestPytestsPrivateInterface:
    """If one of these fails after an upgrade, dtasat/pytest_plugin/extra_cases.py must follow."""

    @pytest.mark.parametrize("x", [pytest.param(1, id="one", marks=pytest.mark.filterwarnings)])
    @pytest.mark.parametrize("y", [2])
    def test_a_callspec_can_be_copied_with_other_values_and_ids(self, request, x, y):
        old = request.node.callspec
        assert dataclasses.is_dataclass(old), "callspec is no dataclass, so `replace` fails"
        fields = {field.name for field in dataclasses.fields(old)}
        assert {"params", "indices", "marks", "_idlist"} <= fields, "callspec has other fields"
        assert old.params == {"x": x, "y": y}, "direct parameters have left callspec.params"
        assert list(old._idlist) == ["2", "one"], "_idlist is not one id for each parametrization"
        assert dataclasses.replace(old, _idlist=["a", "b"]).id == "a-b", "id ignores _idlist"
        assert any(mark is old.marks[0] for mark in request.node.own_markers), (
            "an item has copies of its callspec's marks, so they cannot be removed by identity"
        )

    @pytest.mark.parametrize("x", [1])
    def test_an_item_can_be_made_from_anothers_callspec_and_fixtures(self, request, x):
        old = request.node
        assert hasattr(old, "_fixtureinfo"), "an item no longer has _fixtureinfo"
        new = type(old).from_parent(
            old.parent,
            name=old.name,
            callspec=old.callspec,
            fixtureinfo=old._fixtureinfo,
            originalname=old.originalname,
        )
        assert new.fixturenames == old.fixturenames, "fixtureinfo does not give the fixtures"
        assert new.instance is not self, "a new item shares its class's instance"

    def test_a_hook_can_be_muted_on_config_hook(self, request):
        with reports_only_to(None, request.config):
            listening = request.node.ihook.pytest_runtest_logreport.get_hookimpls()
        assert not listening, "items no longer take their hooks from config.hook"
        assert request.node.ihook.pytest_runtest_logreport.get_hookimpls()

    def test_the_type_of_a_param_is_its_own(self):
        param = pytest.param(1, id="one")
        assert not isinstance((1, (), None), type(param)), "any tuple would be taken for a param"
        assert (param.values, tuple(param.marks), param.id) == ((1,), (), "one")


@pytest.mark.slow
def test_a_locating_suite_has_fewer_cases(tmp_path):
    (tmp_path / "test_it.py").write_text(
        "import pytest\n"
        "@pytest.mark.dtasat(dict.fromkeys('abcde', [0, 1]), locating=True)\n"
        "def test_it(case): pass\n"
    )
    command = [sys.executable, "-m", "pytest", "-q"]
    assert b"8 passed" in subprocess.run(command, cwd=tmp_path, capture_output=True).stdout
