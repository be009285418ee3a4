"""YAML's syntax, how a file's form is told, and short files that stand for huge models."""

from pathlib import Path
from random import Random

import pytest
import yaml

import dtasat
from dtasat import InputError, TooLargeError
from dtasat.formats.documents.yaml_text import Loader, parse_yaml


def levels(tmp_path, text, name="m.yml"):
    (tmp_path / name).write_text(text, newline="")
    return {factor.name: factor.values for factor in dtasat.read_model(tmp_path / name).factors}


@pytest.mark.parametrize("name", ["m.yml", "m.txt"])
@pytest.mark.parametrize(
    "text",
    [
        "os: [linux, mac]\t# runners\nnode: [20, 22]\n",
        "os:\t[linux,\tmac]\t\r\nnode: [20\t, 22]\t",
        "os:\t# runners\n-\tlinux\t# first\n\t\n- mac\n\t# versions\nnode:\t&n\t[20, 22]\n",
        "os:\n  - linux\t\n  - >-\t# folded\n    mac\nnode: [\n\t20,\n\t22\n]\n",
    ],
    ids=range(4),
)
def test_a_tab_separates_as_a_space_does(tmp_path, text, name):
    assert levels(tmp_path, text, name) == {"os": ("linux", "mac"), "node": ("20", "22")}


def test_values_keep_the_characters_that_the_scanner_is_not_shown():
    text = "a: [x\ty, 'x\ty', \"x\\\ty\", http://h/?q=1, ::1, ', :x']\nb: |\n  \t# x\n  y?\tz\t\n"
    assert parse_yaml(text, Path("m.yml")) == {
        "a": ["x\ty", "x\ty", "x\ty", "http://h/?q=1", "::1", ", :x"],
        "b": "\t# x\ny?\tz\t\n",
    }


def test_what_pyyaml_reads_keeps_its_meaning():
    def events(text, loader):
        return [(repr(event), event.start_mark.index) for event in yaml.parse(text, loader)]

    random, compared = Random(0), 0
    pieces = [*"ab  \t\n:?,[]{}\"'\\#|>", "\n  ", "\r\n", ": ", "- ", "? ", "&x ", "*x "]
    frames = ["%s", "k: %s", "k: [%s]", "k: {%s}", "k: |\n %s", 'k: "%s"']
    for _ in range(6000):
        text = random.choice(frames) % "".join(random.choices(pieces, k=random.randint(1, 7)))
        try:
            expected = events(text, yaml.SafeLoader)
        except yaml.YAMLError:
            continue
        assert events(text, Loader) == expected, text
        compared += 1
    assert compared > 2000


@pytest.mark.parametrize("name", ["ci.yml", "ci"])
@pytest.mark.parametrize(
    "quoted",
    [
        "p cnf 2 1\n1 -2 0",
        "features\n  Lamp",
        "[Parameter]\na (int): 1, 2",
        "Model m\nParameters:\na: Boolean",
        "<?xml version='1.0'?><System/>",
    ],
    ids=["dimacs", "uvl", "acts", "ctwedge", "xml"],
)
def test_a_workflow_may_quote_a_model_of_another_form(tmp_path, quoted, name):
    script = "".join(f"      {line}\n" for line in quoted.splitlines())
    text = f"smoke:\n  strategy:\n    matrix: {{cc: [gcc, clang]}}\n  steps:\n  - run: |\n{script}"
    assert levels(tmp_path, text, name) == {"cc": ("gcc", "clang")}


def test_a_heading_with_units_is_not_cit_bach(tmp_path):
    table = levels(tmp_path, "Width (cm)\tMass (kg)\n1\t3\n2\t4\n", "m.tsv")
    assert table == {"Width (cm)": ("1", "2"), "Mass (kg)": ("3", "4")}
    for rest in ("", "\nC (x y)\n", "\n{A B}\n"):
        assert levels(tmp_path, "A (1 2)\tB (3 4)" + rest, "m.txt")["B"] == ("3", "4")


def uses(anchor, count):
    return f"[{', '.join([f'*{anchor}'] * count)}]"


LONG = "x" * 2000
DOUBLING = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} {uses(f'a{n}', 2)}\n" for n in range(60))
SQUARED = f"b: [1, &b {uses('s', 300)}]\nc: [1, {uses('b', 300)}]\n"
WIDE = "A: " + ", ".join(map(str, range(5_000))) + "\n"
RANGES = "Model m Parameters:\n" + "".join(f"p{n}: [1 .. 5000]\n" for n in range(201))
TOO_LARGE = {
    "values.yml": (DOUBLING, "1,000,000 values"),
    "text.yml": (f"s: [&s {LONG}]\n{SQUARED}", "10,000,000 characters"),
    "key.yml": (f"s: [&s {{? {LONG} : 1}}]\n{SQUARED}", "10,000,000 characters"),
    "merged.yml": (f"s: [&s {{k: {LONG}}}]\nb: [{{<<: {uses('s', 6000)}}}]", "10,000,000 char"),
    "deep.json": ('{"a": [1, ' + "[" * 600 + "]" * 600 + "]}", "limit of 250 levels"),
    "reused.txt": (WIDE + "".join(f"B{n}: <A>\n" for n in range(300)), "line 201.* 1,005,000"),
    "repeated.txt": (WIDE + "B: " + ", ".join(["<A>"] * 9), "levels of 'B' is 10,000"),
    "ranges.ctw": (RANGES, "levels is 1,005,000; the limit is 1,000,000"),
    "wide.citmodel": ("2\n5000\n" + "5000 " * 5000, "levels is 25,000,000; the limit"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_short_file_cannot_fill_the_memory(tmp_path, name):
    text, limit = TOO_LARGE[name]
    (tmp_path / "wide.constraints").write_text("1\n2\n- 0 - 5000\n")
    with pytest.raises(TooLargeError, match=limit):
        levels(tmp_path, text, name)


def test_xml_cannot_repeat_an_attribute_by_default(tmp_path):
    with pytest.raises(InputError, match="line 2: default attributes"):
        levels(tmp_path, '<!DOCTYPE System [\n<!ATTLIST value a CDATA "x">]><System/>', "m.xml")


def test_the_deepest_level_that_is_allowed_is_read(tmp_path):
    level = '{"k": ' * 247 + "1" + "}" * 247
    text = f'{{"a": [1, {level}], "b": [1, 2], "exclude": [{{"a": {level}, "b": 1}}]}}'
    (tmp_path / "m.json").write_text(text)
    assert len(dtasat.read_model(tmp_path / "m.json").constraints) == 1
