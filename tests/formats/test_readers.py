"""Each constraint language, by the tests that it allows."""

from itertools import product

import pytest

import dtasat
from dtasat import InputError, InputWarning, TooLargeError
from dtasat.expression import rows_breaking

HEAD = "Os: mac, win, bsd\nCores: 1, 2, 4\nFast: true, false\n"
ACTS = "[System]\nName: s\n[Parameter]\nOs (enum) : mac, win, bsd\nCores(int): 1, 2, 4\nFast (boolean) : true, false\n"
WEDGE = "Model m\nParameters:\nOs : {mac, win, bsd}\nCores : {1, 2, 4}\nFast : {true, false};\nConstraints:\n"
BACH = "Os (mac win bsd)\nCores (1 2 4)\nFast(true false)\n"
XML = """<?xml version="1.0"?><System name="s"><Parameters>
<Parameter id="0" name="Os" type="1"><values><value>mac</value><value>win</value><value>bsd</value></values></Parameter>
<Parameter id="1" name="Cores" type="0"><values><value>1</value><value>2</value><value>4</value></values></Parameter>
<Parameter id="2" name="Fast" type="2"><values><value>true</value><value>false</value></values></Parameter>
</Parameters><Constraints><Constraint text="Os = &quot;mac&quot; =&gt; Cores &gt; 1 &amp;&amp; Fast">
<Parameters><Parameter name="Os"/></Parameters></Constraint></Constraints></System>"""  # fmt: skip
EVERY = list(product(("mac", "win", "bsd"), (1, 2, 4), (True, False)))


def read(tmp_path, text, name="model.txt"):
    (tmp_path / name).write_text(text)
    return dtasat.read_model(tmp_path / name)


def allowed(model):
    rows = tuple(product(*map(range, model.widths)))
    broken = list(rows_breaking([c.expression for c in model.constraints], rows))
    return [row for n, row in enumerate(rows) if not any(mask >> n & 1 for mask in broken)]


def named(model):
    tests = (model.name(enumerate(row)) for row in allowed(model))
    return {(x["Os"], int(x["Cores"]), str(x["Fast"]).lower() == "true") for x in tests}


def macs_are_fast(os, cores, fast):
    return os != "mac" or (cores > 1 and fast)


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        (HEAD + 'IF [Os] = "mac" THEN [Cores] > 1 AND [Fast] = "true";', macs_are_fast),
        (
            HEAD + 'if [os] = "MAC"\n# why\nthen [Cores] in {2, 4} and not [Fast] = "false";',
            macs_are_fast,
        ),
        (
            HEAD + 'IF [Os] LIKE "?a*" THEN [Cores] = 1 ELSE [Cores] <> 1;',
            lambda o, c, f: (o == "mac") == (c == 1),
        ),
        (
            HEAD + 'NOT [Os] = "mac" AND [Cores] = 1 OR [Fast] = "true";',
            lambda o, c, f: (o != "mac" and c == 1) or f,
        ),
        (HEAD + '[Os] > "c" OR [Cores] >= 2.0;', lambda o, c, f: o != "bsd" or c > 1),
        (HEAD + '[Os] NOT IN {"mac"} OR [Cores] < 4;', lambda o, c, f: o != "mac" or c < 4),
        (ACTS + '[Constraint]\n-- why\nOs = "mac" => Cores > 1 && Fast = true\n', macs_are_fast),
        (
            ACTS + '[Constraint]\n(! (Os == "mac")) || Cores * 2 % 3 = 1 && !Fast\n',
            lambda o, c, f: o != "mac" or (c == 2 and not f),
        ),
        (XML, macs_are_fast),
        (WEDGE + "# Os = mac => Cores > 1 && Fast # // why", macs_are_fast),
        (WEDGE + "# Fast => Os = mac => Cores = 1 #", lambda o, c, f: (f and o != "mac") or c == 1),
        (
            WEDGE + "# Fast <=> Cores - 1 > 0 or Os != win #",
            lambda o, c, f: f == (c > 1 or o != "win"),
        ),
        (BACH + "(if (== [Os] mac) (and (> [Cores] 1) (== [Fast] true)))", macs_are_fast),
        (BACH + "(== (== [Os] mac) (=== [Cores] 1.0))", lambda o, c, f: (o == "mac") == (c == 1)),
        (
            BACH + "(ite (<> [Os] mac) (< [Cores] 4) (not (== [Fast] true)))",
            lambda o, c, f: c < 4 if o != "mac" else not f,
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*round towards zero")
def test_the_tests_that_a_constraint_allows(tmp_path, text, rule):
    assert named(read(tmp_path, text)) == {each for each in EVERY if rule(*each)}


def test_a_table_and_json_carry_constraints(tmp_path):
    rule = 'IF [Os] = "mac" THEN [Cores] > 1 AND [Fast] = "true";'
    quoted, escaped = rule.replace('"', '""'), rule.replace('"', '\\"')
    table = f'Os,Cores,Fast,Constraints\nmac,1,true,"{quoted}"\nwin,2,false,\nbsd,4,,\n'
    factors = '{"Os": ["mac", "win", "bsd"], "Cores": [1, 2, 4], "Fast": [true, false]}'
    record = f'{{"factors": {factors}, "constraints": ["{escaped}"]}}'
    for text, name in ((table, "m.csv"), (record, "m.json")):
        assert named(read(tmp_path, text, name)) == {x for x in EVERY if macs_are_fast(*x)}


def test_casa_numbers_its_values_across_factors(tmp_path):
    (tmp_path / "m.constraints").write_text("2\n2\n- 0 - 3\n2\n+ 1 + 5\n")
    model = read(tmp_path, "2\n3\n2 3 2\n", "m.citmodel")
    every = product(range(2), range(3), range(2))
    assert allowed(model) == [(a, b, c) for a, b, c in every if (a, b) != (0, 1) and (a or not c)]


@pytest.mark.parametrize(
    "names", ["c 1 Root\nc 2 Gui\nc 3 Cli\n{}", "{}c 1->Root\nc 2->Gui\nc 3->Cli\n"]
)
def test_a_feature_model(tmp_path, names):
    model = read(tmp_path, names.format("p cnf 3 3\n-2 1 0\n-3 1\n0 -2 -3 0\n"), "m.dimacs")
    assert [factor.name for factor in model.factors] == ["Root", "Gui", "Cli"]
    assert len(allowed(model)) == 4


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (HEAD + '[Nobody] = "x";', "Nobody"),
        (HEAD + '[Os] = "beos" OR [Cores] = 1;', "beos"),
        (HEAD + '[Os] <> "mac";', "mac"),
        (HEAD + "More: x, y, x", "twice"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no valid test has Cores")
def test_where_pict_only_warns(tmp_path, text, note):
    with pytest.warns(InputWarning, match=note):
        assert read(tmp_path, text).factors


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (HEAD + 'IF [Os] = "mac" [Cores] > 1;', "line 4, column 17"),
        (HEAD + '[Cores] LIKE "1*";', "line 4"),
        (HEAD + '[Os] = __import__("os");', "line 4, column 8"),
        (ACTS + "[Constraint]\nCores > > 1\n", "line 8, column 9"),
        (ACTS + "[Constraint]\nFast => Fast => Fast\n", "line 8"),
        (WEDGE + "# Os = = mac #", "line 7, column 8"),
        (BACH + "(and (== [Os] mac)", "line 4"),
        ("p cnf 2 1\n1 3 0\n", "line 2"),
    ],
)
def test_an_error_has_its_place(tmp_path, text, place):
    with pytest.raises(InputError, match=place):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "([Cores] = 2 OR ([Cores] = 4 AND " * 2_000 + "[Cores] = 1" + ")" * 4_000 + ";",
        HEAD + "NOT " * 5_000 + "[Cores] = 1;",
        WEDGE + "# " + "!" * 5_000 + "Fast #",
        BACH + "(not " * 5_000 + "(== [Os] mac)" + ")" * 5_000,
        "Model m\nParameters:\nN : [1 .. 1000000000]\nM : Boolean\n",
        "p cnf 100000000 0\n",
    ],
    ids=range(6),
)
def test_past_a_limit(tmp_path, text):
    with pytest.raises(TooLargeError):
        read(tmp_path, text)
