"""CI matrices, in and out, against a plain expansion by GitHub's documented rules."""

import json
import warnings
from itertools import product
from random import Random

import pytest
import yaml
from support import run

import dtasat
from dtasat import InputError, InputWarning, Suite
from dtasat.expression import rows_breaking
from dtasat.formats.suites.matrix import matrix_record

MATRIX = 'os: [linux, mac, windows]\npython: ["3.11", "3.12"]\nstore: [postgres, sqlite]\n'
LEVELS = [("linux", "mac", "windows"), ("3.11", "3.12"), ("postgres", "sqlite")]


def indented(text, spaces):
    return "".join(" " * spaces + line for line in text.splitlines(keepends=True))


def job(name, matrix):
    return f"  {name}:\n    runs-on: x\n    strategy:\n      matrix:\n{indented(matrix, 8)}"


def read(tmp_path, text, name="m.yml", suffix=""):
    (tmp_path / name).write_text(text)
    return dtasat.read_model(f"{tmp_path / name}{suffix}")


def valid_rows(model):
    rows = list(product(*map(range, model.widths)))
    masks = rows_breaking([each.expression for each in model.constraints], rows)
    return tuple(row for n, row in enumerate(rows) if not any(mask >> n & 1 for mask in masks))


def jobs_of(model, rows=None):
    suite = Suite.empty(model).extended_to(valid_rows(model) if rows is None else rows)
    return json.loads(json.dumps(matrix_record(suite)))["include"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.yml", MATRIX),
        ("m.txt", MATRIX),
        ("m.txt", yaml.safe_dump(yaml.safe_load(MATRIX))),
        ("m.yaml", json.dumps(yaml.safe_load(MATRIX))),
        ("m.yml", MATRIX.replace("[", "").replace("]", "").replace('"', "")),  # PICT's form
        ("m.yml", "---\nfactors:\n" + indented(MATRIX, 2)),
        ("m.yml", "strategy:\n  fail-fast: false\n  matrix:\n" + indented(MATRIX, 4)),
        ("m.json", json.dumps({"matrix": yaml.safe_load(MATRIX)})),
        ("m.yml", job("test", MATRIX)),
        (
            "m.yml",
            "on: [push]\njobs:\n  lint: {runs-on: x}\n" + job("a", MATRIX) + job("b", MATRIX),
        ),
        (
            "m.yml",
            "env: &m {os: [bsd]}\nx: &m\n  os: &o [linux, mac, windows]\n  python: [2]\njobs:\n"
            + job("a", '<<: *m\npython: ["3.11", "3.12"]\nstore: [postgres, sqlite]\nos: *o\n'),
        ),
    ],
    ids=range(11),
)
def test_every_form_gives_the_same_model(tmp_path, name, text):
    assert [factor.levels for factor in read(tmp_path, text, name).factors] == LEVELS


def test_one_job_of_several(tmp_path):
    text = "jobs:\n" + job("unit", MATRIX) + job("docs", "lang: [en, no]\n")
    with pytest.raises(InputError, match=r"unit, docs have different matrices.*m.yml#unit"):
        read(tmp_path, text)
    assert read(tmp_path, text, suffix="#docs").factors[0].levels == ("en", "no")
    with pytest.raises(InputError, match="no job 'lint' with a matrix, only unit, docs"):
        read(tmp_path, text, suffix="#lint")


def test_values_stay_as_typed_and_keep_their_types(tmp_path):
    text = 'on: [3.10, 3.1, 18, "18", on, no, True, ~, "", 1:30, 010, 2024-01-02, {a: 1}, [x]]\n'
    model = read(tmp_path, text)
    assert model.factors[0].levels == (
        *("3.10", "3.1", "18", '"18"', "on", "no", "True", "null", '""', "1:30", "010"),
        *("2024-01-02", '{"a": 1}', '["x"]'),
    )
    with pytest.warns(InputWarning, match="in quotes.*010, 3.10"):
        jobs = jobs_of(model)
    assert json.dumps([each["on"] for each in jobs]) == (
        '["3.10", 3.1, 18, "18", "on", "no", true, null, "", "1:30", "010", "2024-01-02", '
        '{"a": 1}, ["x"]]'
    )
    (tmp_path / "out.json").write_text(json.dumps({"include": jobs}))
    assert dtasat.read_suite(tmp_path / "out.json", model).array == valid_rows(model)
    assert dtasat.read_suite(tmp_path / "out.json").model.widths == model.widths
    for ending in ("csv", "tsv", "json", "xlsx"):
        path = tmp_path / f"suite.{ending}"
        dtasat.write_suite(Suite.empty(model).extended_to(valid_rows(model)), path)
        assert dtasat.read_suite(path, model).array == valid_rows(model)


@pytest.mark.parametrize(
    ("values", "excluded", "left", "note"),
    [
        ("[{os: a, v: 1}, {os: a, v: 2}, {os: b, v: 1}]", "{os: a}", [2], None),
        ("[{c: {x: 1, y: 2}}, {c: {x: 2}}]", "{c: {x: 1}}", [1], None),
        ("[[a, b], [b, a], [a]]", "[a]", [1], None),
        ('["18", "20"]', "18", [1], None),
        ("[3.1, 3.10]", "3.10", [0], None),
        ('["3.9", "3.10"]', "3.10", [0], None),
        ("[Linux, Mac]", "linux", [1], '"linux" matches "Linux"'),
        ('["", x]', "false", [1], 'false matches ""'),
        ("[a, b]", "c", [0, 1], "excludes nothing"),
        ("[a, b]", "[a, b]", [0, 1], "excludes nothing"),
    ],
)
def test_what_exclude_matches(tmp_path, values, excluded, left, note):
    with warnings.catch_warnings(record=True, action="always") as notes:
        model = read(tmp_path, f"v: {values}\nw: [p, q]\nexclude:\n- v: {excluded}\n  w: p\n")
    assert [v for v, w in valid_rows(model) if w == 0] == left
    assert [note in str(each.message) for each in notes] == ([True] if note else [])


def expanded(variables, exclude, include):
    def has(combination, entry):
        return all(combination[key] == entry[key] for key in entry if key in variables)

    every = (dict(zip(variables, values, strict=True)) for values in product(*variables.values()))
    jobs = [each for each in every if not any(has(each, entry) for entry in exclude)]
    added = []
    for entry in include:
        matching = [each for each in jobs if has(each, entry)]
        for each in matching:
            each.update(entry)
        if not matching:
            added.append(entry)
    return jobs + added


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dtasat.InputWarning")
def test_the_jobs_are_those_that_github_runs(tmp_path):
    random, compared = Random(3), 0
    pool = {"os": ["a", "b", "c"], "node": [18, 20, 22], "fast": [True, False, "auto"]}

    def entry(choices):
        keys = random.sample(list(choices), random.randint(1, len(choices)))
        return {key: random.choice(choices[key]) for key in keys}

    def in_order(jobs):
        return sorted(json.dumps(each, sort_keys=True) for each in jobs)

    for number in range(150):
        variables = {key: values[: random.randint(2, 3)] for key, values in pool.items()}
        exclude = [entry(variables) for _ in range(random.randint(0, 2))]
        include = [entry(pool | {"flag": [1, "x"]}) for _ in range(random.randint(0, 4))]
        if not expanded(variables, exclude, []):
            continue
        dump, name = (json.dumps, "m.json") if number % 2 else (yaml.safe_dump, "m.yml")
        model = read(tmp_path, dump(variables | {"exclude": exclude, "include": include}), name)
        jobs = jobs_of(model)
        assert in_order(jobs) == in_order(expanded(variables, exclude, include))
        (tmp_path / "out.json").write_text(json.dumps({"include": jobs}))
        assert set(dtasat.read_suite(tmp_path / "out.json", model).array) == set(valid_rows(model))
        compared += 1
    assert compared > 100


def test_no_entry_of_include_is_lost_with_the_tests_that_are_left_out(tmp_path):
    model = read(tmp_path, MATRIX + "include:\n- {os: mac, store: sqlite, coverage: true}\n")
    with pytest.warns(InputWarning, match="line 5.*a job is added"):
        _, added = jobs_of(model, ((0, 0, 0),))
    assert added.items() >= {"os": "mac", "store": "sqlite", "coverage": True}.items()


def test_exclude_in_a_python_dict():
    model = dtasat.read_model({"a": [1, 2], "b": [None, len], "exclude": [{"a": 2, "b": len}]})
    assert valid_rows(model) == ((0, 0), (0, 1), (1, 0))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX + "exclude:\n- arch: arm\n", "line 5: `exclude` names 'arch'"),
        (MATRIX + "exclude:\n  os: mac\n", "line 4: `exclude` must be a list"),
        (MATRIX + "excludes:\n- os: mac\n", "line 4: the key 'excludes'"),
        (MATRIX + "rules: ['[os] <> \"mac\"']\n", "line 4: 'rules' holds constraints"),
        (MATRIX + "os: [a]\n", "line 4: the key 'os' is there twice"),
        (MATRIX + "x: [true, True]\n", "line 4: 'x' has the level true twice"),
        (MATRIX + "x: {a: 1}\n", "line 4: the levels of 'x' must be a list"),
        (MATRIX + "x: [a, b\n", "line 5, column 1: this is not valid YAML"),
        (MATRIX + "x: !!python/name:len ''\n", "line 4: the tag !!python/name:len"),
        (MATRIX + "x: &x [*x]\n", "an anchor holds itself"),
        (MATRIX + "x: ${{ fromJSON(inputs.x) }}\n", "line 4: 'x' is the expression"),
        (MATRIX + "include: ${{ inputs.x }}\n", "line 4: `include` is the expression"),
        (MATRIX + "exclude:\n- os: ${{ inputs.x }}\n", "line 5: the 'os' of `exclude` is the exp"),
        ("strategy:\n  matrix: ${{ inputs.x }}\n", "line 2: `matrix` is the expression"),
        ("matrix:\n  a: [1, 2]\nexclude:\n- a: 1\n", "line 3: 'exclude' has no meaning outside"),
        ("include:\n- {a: 1, b: 2}\n", "line 1: this matrix only lists its jobs under `include`"),
        ("jobs:\n  lint:\n    runs-on: x\n", "no job has a `strategy`"),
        ("matrix:\n- {A: x, B: y}\n- {A: z}\n", "line 3: this block of a GitLab matrix has no B"),
        ("matrix:\n- A: x\n  B: [{c: d}]\n", "line 3: in a GitLab matrix, 'B' must have a plain"),
        ("a:\n\t- x\nb: [y]\n", "line 2, column 1: .* a tab cannot indent"),
    ],
    ids=range(20),
)
def test_a_refusal_names_the_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_an_expression_is_refused_only_where_a_match_depends_on_it(tmp_path):
    matrix = "os: [linux, mac]\ngo: [stable, old]\n"
    entry = "- os: {}\n  go: ${{{{ inputs.pinned }}}}\n".format
    with pytest.warns(InputWarning, match="kept as text"):
        model = read(tmp_path, matrix + "include:\n" + entry("freebsd"))
    assert jobs_of(model)[4:] == [{"os": "freebsd", "go": "${{ inputs.pinned }}"}]
    with pytest.warns(InputWarning, match="kept as text"):
        model = read(tmp_path, matrix + "exclude: [{os: mac}]\ninclude:\n" + entry("mac"))
    assert jobs_of(model)[2:] == [{"os": "mac", "go": "${{ inputs.pinned }}"}]
    with pytest.warns(InputWarning, match="'os' is never freebsd"):
        assert len(jobs_of(read(tmp_path, matrix + "exclude:\n" + entry("freebsd")))) == 4
    for rule in ("include", "exclude"):
        with pytest.raises(InputError, match=f"line 4: the 'go' of `{rule}` is the expression"):
            read(tmp_path, f"{matrix}{rule}:\n{entry('mac')}")


BLOCK = '- DB: [pg, lite]\n  IMAGE: [alpine, debian]\n  TLS: ["on", "off"]\n'


@pytest.mark.parametrize(
    "text",
    [
        "matrix:\n" + BLOCK,
        "script: make\nparallel:\n  matrix:\n" + indented(BLOCK, 2),
        "stages: [test]\nlint: {parallel: 3}\ntest:\n parallel:\n  matrix:\n" + indented(BLOCK, 2),
    ],
    ids=["matrix", "job", "pipeline"],
)
def test_a_gitlab_matrix(tmp_path, text):
    model = read(tmp_path, text)
    assert not model.constraints and {f.name: f.levels for f in model.factors} == {
        "DB": ("pg", "lite"),
        "IMAGE": ("alpine", "debian"),
        "TLS": ("on", "off"),
    }


def test_the_jobs_are_those_that_gitlab_runs(tmp_path):
    random = Random(5)
    pool = {"OS": ["a", "A", "c"], "NODE": [18, 20, 22], "FAST": [True, False, "auto"]}
    for _ in range(40):
        blocks = [
            {
                key: random.sample(pool[key], random.randint(1, 3))
                for key in random.sample([*pool], 3)
            }
            for _ in range(random.randint(1, 4))
        ]
        wanted = {job for block in blocks for job in product(*(block[key] for key in pool))}
        written = [{k: v if len(v) > 1 else v[0] for k, v in block.items()} for block in blocks]
        jobs = {"a": {"parallel": {"matrix": [{"X": 1}]}}, "b": {"parallel": {"matrix": written}}}
        model = read(tmp_path, yaml.safe_dump(jobs, sort_keys=False), suffix="#b")
        assert {tuple(job[key] for key in pool) for job in jobs_of(model)} == wanted


def test_a_factor_may_be_called_matrix(tmp_path):
    assert read(tmp_path, "matrix: [{n: 2}, {n: 3}]\nsolver: [lu, qr, cg]\n").widths == (2, 3)


@pytest.mark.slow
def test_find_prints_only_a_matrix_that_verify_reads(tmp_path):
    model = tmp_path / "ci.yml"
    rest = "node: [18, 20]\nlint: [true, false]\nexclude:\n- {node: 18, lint: true}\n"
    model.write_text("jobs:\n" + job("test", rest))
    done = run("find", f"{model}#test", "-d", 0, "--matrix")
    assert done.returncode == 0
    assert sorted(map(json.dumps, json.loads(done.stdout).pop("include"))) == [
        '{"node": 18, "lint": false}',
        '{"node": 20, "lint": false}',
        '{"node": 20, "lint": true}',
    ]
    assert "3 jobs, which saves none: the full matrix has 3." in done.stderr
    (tmp_path / "out.json").write_text(done.stdout)
    assert dtasat.verify(tmp_path / "out.json", model, d=0).detecting


def test_no_array_is_no_matrix():
    done = run("find", "2^3", "-d", 2, "--matrix")
    assert (done.returncode, done.stdout) == (1, "")


def test_the_jobs_that_are_saved_count_those_of_include(tmp_path):
    rest = "a: [1, 2]\nb: [1, 2]\nc: [1, 2]\ninclude:\n- {a: 3, b: 1, c: 1}\n- {a: 4}\n"
    (model := tmp_path / "ci.yml").write_text("jobs:\n" + job("test", rest))
    done = run("find", model, "-d", 0, "--matrix")
    assert len(json.loads(done.stdout)["include"]) == 6
    assert "6 jobs in place of 10, which saves 4." in done.stderr
