"""The docs' commands and examples run, and their links lead somewhere.

In a `console` block, `$` starts a command, and the lines below it are what it prints, with
standard error first. A line `...` stands for any lines, and `[exit status N]` for any status but 0.

No clock has a say. dtasat's commands run in this process, on one worker. Those that take a work
limit get one, and conftest.py lifts the time limits of `bound` and of the Python examples. So a
page can show only searches that end by their answer.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner
from support import ROOT, WINDOWS

import dtasat
from dtasat import cli

PAGES = sorted(
    page
    for folder in (".", "docs", "encodings", "instances")
    for page in (ROOT / folder).glob("*.md")
)
TAKE_A_WORK_LIMIT = "find", "solve", "table", "run"
AMPLE_WORK = "60"

pytestmark = pytest.mark.usefixtures("without_workers")


def name(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def execute(command):
    """Its exit status, and what it prints."""
    program, *words = shlex.split(command)
    if program != "dtasat":
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        done = subprocess.run(command, shell=True, **pipes)
        return done.returncode, done.stdout
    if words[0] in TAKE_A_WORK_LIMIT and "--work-limit" not in words:
        words[1:1] = "--work-limit", AMPLE_WORK
    done = CliRunner().invoke(cli.dtasat, words, standalone_mode=False, catch_exceptions=False)
    return done.return_value, done.stderr + done.stdout


def without_seconds(output):
    """Those that start each line of the log of --verbose."""
    return re.sub(r"^ *\d+\.\d\d s ", "", output, flags=re.M)


@pytest.mark.skipif(WINDOWS, reason="the pages show a POSIX shell")
@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=name)
def test_commands_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    execute("dtasat examples .")
    steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).+\n)*)", "".join(blocks(page, "console")), re.M)
    assert steps
    for command, shown in steps:
        status, output = execute(command)
        shown, _, shown_status = shown.partition("[exit status ")
        assert status == int(shown_status.rstrip("]\n") or 0), (command, output)
        pattern = ".*".join(map(re.escape, without_seconds(shown).split("...\n")))
        assert re.fullmatch(pattern, without_seconds(output), re.S), (command, output)


@pytest.mark.skipif(WINDOWS, reason="the page shows a POSIX shell")
def test_the_tutorials_ci_job_fails_only_for_a_new_cause(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    execute("dtasat examples .")
    page = ROOT / "docs" / "tutorial.md"
    for command in re.findall(r"^\$ (.*)", blocks(page, "console")[-1], re.M):
        execute(command)
    steps = yaml.safe_load(blocks(page, "yaml")[-1])["jobs"]["configurations"]["steps"]
    install, *commands = (step["run"] for step in steps if "run" in step)
    assert install.startswith("pip install")
    assert [execute(command)[0] for command in commands] == [0, 0]
    assert {"junit.xml", "report.html"} <= {file.name for file in Path("results").iterdir()}

    program = Path("instances/examples/checkout.py")
    program.write_text(program.read_text().replace(', "Store": 0', ""))
    status, output = execute(commands[-1])
    assert status == 1 and re.findall("Cause: .*", output) == [
        "Cause: Delivery = Store; confirmed."
    ]


def test_the_array_that_opens_the_readme():
    table = re.search(r"(?:^\|.*\n)+", (ROOT / "README.md").read_text("utf-8"), re.M)[0]
    heading, _, *rows = (line.strip("| ").split(" | ") for line in table.splitlines())
    tests = [dict(zip(heading[1:-1], row[1:-1], strict=True)) for row in rows]
    diagnosis = dtasat.locate(tests, outcomes=[row[-1] == "pass" for row in rows])
    assert diagnosis.guaranteed
    assert diagnosis.suspects == ({"Browser": "Safari", "Payment": "Voucher"},)
    # The first test has level 0 of every factor.
    array = tuple(tuple(int(test[key] != tests[0][key]) for key in test) for test in tests)
    found = dtasat.find("2,2,2,2")
    assert found.optimal and found.array == array


def test_the_python_examples():
    names = {}
    exec("".join(blocks(ROOT / "docs" / "api.md", "python")), names)
    assert names["diagnosis"].guaranteed
    exec("".join(blocks(ROOT / "docs" / "researchers.md", "python")), names)
    assert dtasat.verify(names["suite"]).super_simple


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in map(anchor_of, headings), f"{target}#{anchor}"


def anchor_of(heading):
    """As GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
