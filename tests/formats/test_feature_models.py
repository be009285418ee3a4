"""UVL and FeatureIDE's XML, against the products of random trees."""

import re
import warnings
from itertools import product
from random import Random

import pytest

import dtasat
from dtasat.expression import rows_breaking

OPERATORS = {
    "&": ("conj", lambda a, b: a and b),
    "|": ("disj", lambda a, b: a or b),
    "=>": ("imp", lambda a, b: not a or b),
    "<=>": ("eq", lambda a, b: a == b),
}


def random_formula(random, k, depth):
    """As UVL, as XML, and as a function of a product."""
    if not depth:
        j = random.randrange(k)
        return f'"f {j}"', f"<var>f {j}</var>", lambda x: x[j]
    uvl, xml, f = random_formula(random, k, depth - 1)
    if random.random() < 0.3:
        return f"!({uvl})", f"<not>{xml}</not>", lambda x: not f(x)
    sign = random.choice(list(OPERATORS))
    (tag, join), (uvl2, xml2, g) = OPERATORS[sign], random_formula(random, k, depth - 1)
    return f"({uvl}) {sign} ({uvl2})", f"<{tag}>{xml}{xml2}</{tag}>", lambda x: join(f(x), g(x))


class Tree:
    def __init__(self, seed, kinds):
        random = Random(seed)
        self.k = k = random.randint(2, 9)
        self.parent = [None, *(random.randrange(min(j, 3)) for j in range(1, k))]
        self.kind = random.choices(kinds, k=k)
        self.mandatory = [random.random() < 0.3 for _ in range(k)]
        self.rules = [random_formula(random, k, 2) for _ in range(random.randrange(2))]

    def children(self, j):
        return [child for child in range(self.k) if self.parent[child] == j]

    def is_product(self, x):
        for j in range(self.k):
            children = self.children(j)
            count, kind = sum(x[child] for child in children), self.kind[j]
            least, most = {"or": (1, 9), "alternative": (1, 1), "and": (0, 9)}.get(kind, kind)
            if (count and not x[j]) or (x[j] and children and not least <= count <= most):
                return False
            if x[j] and kind == "and" and any(self.mandatory[c] and not x[c] for c in children):
                return False
        return x[0] and all(f(x) for *_, f in self.rules)

    def uvl(self):
        def lines(j, indent):
            yield f"{indent}\"f {j}\" {{abstract true, tags [1, {{a '//'}}]}} // {j}"
            for child in self.children(j):
                kind = self.kind[j]
                if kind == "and":
                    yield f"{indent}\t{'mandatory' if self.mandatory[child] else 'optional'}"
                elif child == self.children(j)[0]:
                    is_range = isinstance(kind, tuple)
                    yield f"{indent}\t[{kind[0]}..{kind[1]}]" if is_range else f"{indent}\t{kind}"
                yield from lines(child, indent + "\t\t")

        rules = (f"\t{uvl}" for uvl, *_ in self.rules)
        return "\n".join(["namespace N", "", "features", *lines(0, "\t"), "constraints", *rules])

    def xml(self):
        def element(j):
            tag = self.kind[j][:3] if self.children(j) else "feature"
            mandatory = str(self.mandatory[j]).lower()
            inside = "<description>x</description>" + "".join(map(element, self.children(j)))
            return f'<{tag} name="f {j}" mandatory="{mandatory}">{inside}</{tag}>'

        rules = "".join(f"<rule>{xml}</rule>" for _, xml, _ in self.rules)
        struct = f"<struct>{element(0)}</struct>"
        return f"<featureModel>{struct}<constraints>{rules}</constraints></featureModel>"


def products(path, text):
    path.write_text(text)
    with warnings.catch_warnings(action="ignore"):
        model = dtasat.read_model(path)
    rows = list(product((0, 1), repeat=len(model.factors)))
    broken = rows_breaking([each.expression for each in model.constraints], rows)
    valid = (row for n, row in enumerate(rows) if not any(mask >> n & 1 for mask in broken))
    return {frozenset(f.name for f, on in zip(model.factors, x, strict=True) if on) for x in valid}


@pytest.mark.slow
@pytest.mark.parametrize("written_out", [0, 30], ids=["as counts", "written out"])
@pytest.mark.parametrize("form", ["uvl", "xml"])
def test_the_valid_tests_are_the_products(form, written_out, tmp_path, monkeypatch):
    monkeypatch.setattr("dtasat.expression.MOST_WRITTEN_OUT", written_out)
    kinds = ["and", "and", "or", "alternative"]
    if form == "uvl":
        kinds += [(0, 2), (2, 3), (2, 2), (3, 9)]
    void = 0
    for seed in range(150):
        tree = Tree(seed, kinds)
        every = filter(tree.is_product, product((False, True), repeat=tree.k))
        expected = {frozenset(f"f {j}" for j in range(tree.k) if x[j]) for x in every}
        if expected:
            assert products(tmp_path / "model", getattr(tree, form)()) == expected, seed
        else:
            void += 1
            with pytest.raises(dtasat.InputError, match="no test is valid"):
                products(tmp_path / "model", getattr(tree, form)())
    assert 0 < void < 75


TREE = "features\n  R\n    optional\n      A\n      B\n      C\n"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("A | B & !C", "A | (B & (!C))"),
        ("A => B | C <=> A", "(A => (B | C)) <=> A"),
        ("A => B => C", "(A => B) => C"),
        ("(A |\n B) /* & C */", "A | B"),
    ],
)
def test_uvl_binds_as_its_grammar_does(written, meant, tmp_path):
    one, other = (products(tmp_path / "m", f"{TREE}constraints\n  {x}") for x in (written, meant))
    assert one == other and len(one) < 8


def test_uvl_constraints_among_attributes_and_names_that_differ_in_case(tmp_path):
    text = "features\r\n Boolean R {constraints [a => A, !(a & A)]}\r\n  or\r\n   A\r\n   a\r\n"
    assert products(tmp_path / "m", text) == {frozenset({"R", "A"})}
    with pytest.warns(dtasat.InputWarning) as notes:
        dtasat.read_model(tmp_path / "m")
    assert "so this is a (3)" in str(notes[0].message)


def in_xml(struct, rule=""):
    rules = f"<constraints>{rule}</constraints>"
    return f"<?xml version='1.0'?>\n<featureModel><struct>{struct}</struct>\n{rules}</featureModel>"


def test_featureide_chains_may_be_long(tmp_path):
    struct = '<and name="R"><feature name="A"/><feature name="B"/></and>'
    chain = "<disj><var>A</var>" * 500 + "<var>B</var>" + "</disj>" * 500
    rules = f"<rule>{chain}</rule><rule><atmost1><var>A</var><var>B</var></atmost1></rule>"
    assert products(tmp_path / "m", in_xml(struct, rules)) == {frozenset("RA"), frozenset("RB")}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{TREE}      Integer D", "line 7: a feature that is a number"),
        (f"{TREE}      D cardinality [1..3]", "line 7: a feature cardinality"),
        (f"{TREE}constraints\n  sum(price) < 5", "line 8: a comparison"),
        (f"imports\n  other as o\n{TREE}", "line 1: imports are not read"),
        (f"{TREE}constraints\n  A => D", "line 8, column 8: there is no feature 'D'"),
        (f"{TREE}constraints\n  A => (B", "line 8: a bracket is never closed"),
        (f"{TREE}constraints\n  A\n    => B", "line 9: this line is indented too far"),
        (f"{TREE}     D", "line 7: this indent matches none"),
        (f"{TREE}        D", "line 7: expected `mandatory`"),
        (f"{TREE}    or", "line 7: no feature is indented"),
        (f"{TREE}      A", "line 7: the factor 'A' is there twice"),
        (f"{TREE}  S", "line 1: a model must have exactly one root"),
        (f"{TREE}A => B", "line 7: expected `features` or `constraints`"),
        (in_xml(""), "one root feature, not 0"),
        (in_xml('<and name="R"><xor name="A"/></and>'), "line 2: <xor> is not a feature"),
        ("\n\n" + in_xml('<and name="R"><xor name="A"/></and>'), "line 4: <xor> is not a feature"),
        ("\n\n" + in_xml('<and name="R">'), "line 4, column 39: mismatched tag"),
        (in_xml('<feature name="R"/>', "<rule><var>A</var></rule>"), "line 3: there is no feature"),
        (in_xml('<feature name="R"/>', "<rule><less/></rule>"), "line 3: <less> is not read"),
        (in_xml('<feature name="R"/>', "<rule><imp><var>R</var></imp></rule>"), "have 1 parts"),
        ("<feature_model><feature_tree/></feature_model>", "neither ACTS's nor FeatureIDE's"),
    ],
)
def test_what_cannot_be_read_is_named(text, message, tmp_path):
    with pytest.raises(dtasat.InputError, match=re.escape(message)):
        products(tmp_path / "m", text)
