"""An index, super-simple and balanced arrays, groups and given rows, against brute force."""

import json
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import chain, combinations_with_replacement, permutations, product
from math import factorial, prod
from random import Random

import oracle
import pytest
from deciding import by_the_stand_alone_checker
from ortools.sat.python.cp_model import INFEASIBLE, CpSolver
from pysat.formula import CNF
from pysat.solvers import Glucose4
from support import INSTANCES, run, run_json

import dtasat
from dtasat.api.questions import asked_problem
from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.leaves import certify
from dtasat.certificates.manifest import Certificate, Claim, Refutation
from dtasat.encodings import question as encoded
from dtasat.encodings.layout import Ordering
from dtasat.formats.records import problem_from
from dtasat.solvers.backends import attempt

pytestmark = pytest.mark.usefixtures("without_workers")
MOST_ROWS = {(2, 2, 2): 9, (2, 3, 2): 7, (2, 1, 2, 2): 8, (3, 3): 9, (2, 2, 2, 2): 5}


class Question:
    """A random one, with a generator both as text and as a function on rows."""

    def __init__(self, seed, with_group=True, with_rows=True):
        self.random = random = Random(seed)
        self.levels = levels = random.choice(list(MOST_ROWS))
        self.d, self.t = random.choice(((0, 1), (0, 2), (0, 2), (1, 1), (1, 1), (1, 2)))
        self.options = {
            "d": self.d,
            "t": self.t,
            "separation": random.choice((1, 1, 1, 2)),
            "locating": self.d > 0 and random.random() < 0.4,
            "index": random.choice((None, None, 2, 3)),
            "super_simple": random.random() < 0.35,
            "balanced": random.random() < 0.45,
        }
        count = random.choice((0, 1, 1, 2)) if with_group else 0
        self.generators = dict(self.generator() for _ in range(count))
        count = random.choice((0, 0, 0, 1, 3)) if with_rows else 0
        blank = random.randrange(2 * len(levels))
        self.given = [
            [None if j == blank else random.randrange(v) for j, v in enumerate(levels)]
            for _ in range(count)
        ]
        self.asked = self.options | {"extend": self.given or None}

    def generator(self):
        random, levels = self.random, self.levels
        varying = [j for j, width in enumerate(levels) if width > 1]
        width = levels[random.choice(varying)]
        alike = [j for j in varying if levels[j] == width]
        cycle = random.sample(alike, random.randint(1, len(alike)))
        turned = random.sample(varying, random.randint(len(cycle) == 1, len(varying)))
        text = f"factors ({' '.join(str(j + 1) for j in cycle)})"
        text += "".join(f" levels of F{j + 1} (0..{levels[j] - 1})" for j in turned)

        def apply(row):
            moved = list(row)
            for source, target in zip(cycle, cycle[1:] + cycle[:1], strict=True):
                moved[target] = row[source]
            return tuple((s + (j in turned)) % levels[j] for j, s in enumerate(moved))

        return text, apply

    def holds(self, array):
        """In some order of the rows."""
        levels, t, asked = self.levels, self.t, self.options
        has_property = oracle.locates if asked["locating"] else oracle.detects
        return (
            (not asked["balanced"] or oracle.is_balanced(levels, array))
            and (not asked["super_simple"] or oracle.is_super_simple(levels, t, array))
            and all(oracle.is_kept_by(array, each) for each in self.generators.values())
            and oracle.has_index(levels, t, array, asked["index"] or 1)
            and has_property(levels, self.d, t, array, asked["separation"])
            and any(map(self.starts, permutations(array, len(self.given))))
        )

    def starts(self, array):
        cells = zip(chain(*self.given), chain(*array), strict=False)
        return all(given in (None, level) for given, level in cells)

    def arrays(self, rows):
        return filter(self.holds, covering_arrays(self.levels, self.t, rows))

    def exists(self, rows):
        return next(self.arrays(rows), None) is not None

    def accepts(self, array, rows):
        return len(array) == rows and self.holds(array) and self.starts(array)

    def some_size(self):
        """Where some size has an array, mostly such a one, or else one beside it."""
        sizes = range(
            max(len(self.given), MOST_ROWS[self.levels] - 5, 1), MOST_ROWS[self.levels] + 1
        )
        rows = self.random.choice([*filter(self.exists, sizes)] or sizes)
        return min(sizes[-1], max(sizes[0], rows + self.random.choice((-1, 0, 0, 0, 1))))


@cache
def covering_arrays(levels, t, rows):
    every = combinations_with_replacement(product(*map(range, levels)), rows)
    return [array for array in every if oracle.has_index(levels, t, array, 1)]


def seeds(quick, slow):
    return [range(quick), pytest.param(range(quick, slow), marks=pytest.mark.slow)]


def require_both_checkers(folder):
    checked, (status, said) = dtasat.check(folder), by_the_stand_alone_checker(folder)
    assert checked.valid and status == 0, (checked.reason, said)
    return checked.reason


@pytest.mark.parametrize("some", seeds(25, 250))
def test_every_way_to_solve_agrees_with_brute_force(some, tmp_path):
    verdicts = Counter()
    for seed in some:
        question = Question(seed)
        rows, folder = question.some_size(), tmp_path / str(seed)
        expected = question.exists(rows)
        symmetry = question.random.choice(("full", "lex", "none"))
        for way in ({}, {"backend": "cpsat"}, {"symmetry": symmetry}, {"proof": folder}):
            asked = question.asked | way | {"group": list(question.generators)}
            answer = dtasat.solve(question.levels, rows, **asked, work_limit=30)
            assert answer.status == ("found" if expected else "none"), (seed, way)
            assert not expected or question.accepts(answer.array, rows), (seed, way)
        claim = require_both_checkers(folder)
        if question.generators or question.options["balanced"] or question.options["super_simple"]:
            assert "or fewer" not in claim
        verdicts[expected] += 1
    assert min(verdicts[True], verdicts[False]) > len(some) // 5


@pytest.mark.parametrize("some", seeds(15, 150))
def test_find_gives_the_least_size_that_has_an_array(some, tmp_path):
    for seed in some:
        question, folder = Question(seed, with_group=False), tmp_path / str(seed)
        sizes = range(max(1, len(question.given)), MOST_ROWS[question.levels] + 1)
        least = next(filter(question.exists, sizes), None)
        for way in ({}, {"proof": folder}):
            found = dtasat.find(question.levels, **question.asked, **way, work_limit=4)
            if found.status == "found":
                assert question.accepts(found.array, found.rows), seed
            if least is not None:
                assert (found.rows, found.optimal) == (least, True), seed
            assert least or found.status == "none" or found.lower_bound > sizes[-1], seed
        require_both_checkers(folder)
        if not question.given:
            bound = dtasat.bound(question.levels, **question.options).lower_bound
            assert found.rows is None or bound <= found.rows, seed


@pytest.mark.parametrize("some", seeds(20, 150))
def test_formulas_and_exported_files_agree_with_brute_force(some, tmp_path):
    for seed in some:
        question = Question(seed)
        rows, cnf, out = question.some_size(), tmp_path / "x.cnf", tmp_path / "x.out"
        expected, asked = question.exists(rows), question.asked | {"group": [*question.generators]}
        dtasat.export(question.levels, rows, cnf, **asked)
        with Glucose4(bootstrap_with=CNF(from_file=cnf).clauses) as solver:
            assert solver.solve() == expected, seed
            if expected:
                out.write_text(f"s SATISFIABLE\nv {' '.join(map(str, solver.get_model()))} 0\n")
                assert question.accepts(dtasat.decode(cnf, out).array, rows), seed
        formula = dtasat.formula(question.levels, rows, **asked, symmetry="lex", backend="cpsat")
        solver = CpSolver()
        solver.parameters.num_workers = 1
        assert (solver.solve(formula.model) != INFEASIBLE) == expected, seed
        assert not expected or question.accepts(formula.decode(solver).array, rows), seed


@pytest.mark.parametrize("some", seeds(20, 150))
def test_the_classes_and_their_automorphisms_account_for_every_array(some):
    for seed in some:
        question = Question(seed, with_group=False, with_rows=False)
        rows, levels = question.some_size(), question.levels
        found = dtasat.classify(levels, rows, **question.options)
        varying = [width for width in levels if width > 1]
        symmetries = prod(map(factorial, (*varying, *Counter(varying).values())))
        assert all(map(question.holds, found.arrays)), seed
        in_all = sum(symmetries // order for order in found.automorphisms)
        assert in_all == len(list(question.arrays(rows))), seed


def test_verify_agrees_with_the_definitions():
    verdicts = Counter()
    for seed in range(300):
        question = Question(seed, with_group=False, with_rows=False)
        tests = list(product(*map(range, question.levels)))
        array = tuple(question.random.sample(tests * 2, question.random.randint(4, 9)))
        if seed % 2:
            array = tuple(tests)
        report = dtasat.verify(array, question.levels, **question.options)
        assert report.holds == question.holds(array), seed
        assert report.balanced == oracle.is_balanced(question.levels, array)
        verdicts[report.holds, bool(report.irregularities)] += 1
    assert len(verdicts) == 3 and min(verdicts.values()) > 15


@pytest.mark.parametrize("k", range(3, 8))
def test_there_is_one_super_simple_orthogonal_array_of_18_rows_up_to_six_factors(k):
    assert dtasat.classify([3] * k, 18, index=2, super_simple=True).classes == (k < 7)


@pytest.mark.parametrize(
    ("levels", "d", "t"),
    [
        ("3^4", 1, 2),  # One level count.
        ("3^7", 1, 2),
        ("3^4", 2, 2),
        ("2^4", 1, 3),
        ("2^1 3^1 4^1", 1, 2),  # k = t + 1.
        ("2^1 3^3", 1, 2),  # One narrower factor.
        ("2^1 3^4", 1, 2),
        ("3^1 4^3", 2, 1),
    ],
)
def test_the_papers_equivalences_at_the_counting_bound(levels, d, t):
    rows = dtasat.read_model(levels).problem(d, t).counting_bound
    detecting = dtasat.classify(levels, rows, d=d, t=t)
    super_simple = dtasat.classify(levels, rows, t=t, index=d + 1, super_simple=True)
    assert sorted(detecting.arrays) == sorted(super_simple.arrays)
    for backend in ("sat", "cpsat"):
        answer = dtasat.solve(levels, rows, t=t, index=d + 1, super_simple=True, backend=backend)
        assert answer.status == detecting.status


def test_in_general_a_super_simple_array_is_detecting_but_not_conversely():
    detecting = dtasat.classify("2^2 3^2", 18)
    super_simple = dtasat.classify("2^2 3^2", 18, index=2, super_simple=True)
    assert detecting.classes > super_simple.classes == 0
    example = run("verify", INSTANCES / "paper" / "example-48-rows.csv", "-d", 2, "--super-simple")
    assert example.returncode == 1 and "agree in more than 2 factors" in example.stdout


def test_a_size_says_nothing_of_its_neighbours():
    """Under a swap of the levels, rows come in pairs."""
    statuses = [dtasat.solve("2^3", n, d=0, group="levels (0 1)").status for n in (5, 6, 7, 8)]
    assert statuses == ["none", "found", "none", "found"]
    statuses = [dtasat.solve("2^3", n, d=0, super_simple=True).status for n in (3, 4, 8, 9)]
    assert statuses == ["none", "found", "found", "none"]


@pytest.mark.parametrize("way", [[], ["--backend", "sat"], ["--backend", "cpsat"]])
def test_an_array_with_a_cycle_on_its_levels(way):
    answer = run_json("solve", "3^6", "-n", 18, "--group", "levels (0 1 2)", *way)
    array = list(map(tuple, answer["array"]))
    assert oracle.detects([3] * 6, 1, 2, array)
    assert oracle.is_kept_by(array, lambda row: tuple((s + 1) % 3 for s in row))


def test_a_group_is_searched_beyond_exact_search():
    group = "levels (0..3); factors (1..7)"
    answer = dtasat.solve("4^8", 168, t=3, group=group, work_limit=20)
    assert "under the given group" in answer.reason and "of order 28" in answer.notes[0]
    assert oracle.is_kept_by(answer.array, lambda row: (*row[1:7], row[0], row[7]))


def test_none_with_a_group_says_so():
    said = run("solve", "3^6", "-n", 19, "--group", "levels (0 1 2)").stdout
    assert said.startswith("None exists with this group") and "nothing of other arrays" in said


@pytest.mark.parametrize(
    ("group", "error"),
    [
        ("(1 2)", r'say what \(1 2\) moves: "factors \(1 2\)" or "levels \(1 2\)"'),
        ("factors (0 1)", "'0' is no factor"),
        ("factors (1 4)", "F1 and F4 have different numbers of levels"),
        ("factors (1 2 1)", "names something twice"),
        ("levels (0 5)", "'5' is no level of F1"),
        ("levels of F1 F4 (0 1 2)", "'2' is no level of F4"),
        ("levels (0 1", "a cycle in brackets is missing"),
        ("levels ((0 1))", "brackets do not match"),
        ("rows (1 2)", "cannot read 'rows'"),
        ("levels (0 1) (1 0)", "moves nothing"),
        ("factors (1..)", "'..' is no factor"),
        (" ; ", "there is no generator"),
    ],
)
def test_a_bad_group_is_refused(group, error):
    with pytest.raises(dtasat.InputError, match=error):
        dtasat.solve("3,3,3,2", 18, group=group)


def test_a_group_goes_by_the_models_names():
    model = {"a b": ["x", "y z"], "c": [1.5, 2.5], "d": ["y z", "x"]}
    group = 'factors ("a b", c) levels of d (x "y z"); levels (1.5 2.5)'
    array = dtasat.solve(model, 8, group=group).array
    assert oracle.is_kept_by(array, lambda row: (row[1], row[0], 1 - row[2]))
    assert oracle.is_kept_by(array, lambda row: (row[0], 1 - row[1], row[2]))


def test_regularity_is_refused_under_constraints_but_a_covering_index_is_not():
    rule = "[F1] = 0 OR [F2] = 0;"
    with pytest.raises(dtasat.InputError, match="for models without constraints"):
        dtasat.find("2^3", constraints=rule, balanced=True)
    assert dtasat.verify(dtasat.find("2^3", constraints=rule, index=2).suite, d=0).index == 2


def test_a_large_array_is_balanced_by_further_rows():
    found = dtasat.find("2^9 3^9 4^9", index=3, d=1, balanced=True, work_limit=1.5)
    levels = found.suite.model.widths
    assert oracle.is_balanced(levels, found.array) and oracle.has_index(levels, 2, found.array, 3)
    assert dtasat.verify(found.suite).detecting


def test_does_an_array_take_one_more_column(tmp_path):
    for k, status in ((5, "found"), (6, "none")):
        given = dtasat.find([3] * k)
        dtasat.write_suite(given.suite, path := tmp_path / f"{k}.csv")
        for way in ([], ["--proof", tmp_path / f"proof{k}"]):
            answer = run_json("solve", f"3^{k + 1}", "-n", 18, "--extend", path, *way)
            assert answer["status"] == status
            assert status == "none" or [tuple(x[:k]) for x in answer["array"]] == [*given.array]
        assert "extends 18 given rows" in require_both_checkers(tmp_path / f"proof{k}")
    refused = run("export", "3^7", "-n", 17, "--extend", path, "-o", tmp_path / "x.cnf")
    assert refused.returncode == 2 and "17 rows cannot hold the 18" in refused.stderr


def forged(folder, edit):
    """With its statement written anew."""
    record = json.loads((folder / "certificate.json").read_text())
    edit(record)
    problem, claim = problem_from(record["problem"]), Claim(**record["claim"])
    record["statement"] = Certificate(problem, claim, None, ()).statement
    (folder / "certificate.json").write_text(json.dumps(record))


def drop_the_last_case(record):
    refutation = record["refutations"][-1]
    last = len(refutation["cases"]) - 1
    del refutation["cases"][last]
    refutation["leaves"] = [leaf for leaf in refutation["leaves"] if leaf["case"] != last]


def first_ordering(record):
    return record["refutations"][-1]["cases"][-1]["orderings"][0]


FORGERIES = {
    "another size": lambda record: record["claim"].update(rows=13),
    "a bound": lambda record: record["claim"].update(kind="range", rows=None, lower_bound=13),
    "every size": lambda record: record["claim"].update(kind="impossible", rows=None),
    "no group": lambda record: record["problem"].pop("regularity"),
    "another group": lambda record: record["problem"]["regularity"].update(group=[[*range(10)]]),
    "a case less": drop_the_last_case,
    "levels ordered": lambda record: first_ordering(record).update(pairs=[[0, 1], [1, 0]]),
    "rows of two cycles": lambda record: first_ordering(record).update(rows=[[0, 2], [2, 0]]),
}


@pytest.mark.parametrize("forgery", FORGERIES)
def test_a_refuted_size_under_a_group_proves_nothing_else(forgery, tmp_path):
    """Each edited ordering is rejected for itself, before its formula is compared."""
    answer = dtasat.solve("2^5", 12, group="levels of F1 (0 1)", proof=tmp_path)
    assert answer.status == "none"
    require_both_checkers(tmp_path)
    forged(tmp_path, FORGERIES[forgery])
    status, said = by_the_stand_alone_checker(tmp_path)
    assert status == 1 and "formula" not in said and not dtasat.check(tmp_path).valid


def narrowed(case, random):
    """It assumes something more, which may or may not be sound."""
    problem, (a, b) = case.problem, random.sample(range(case.rows), 2)
    j = random.randrange(problem.k)
    swap = (
        (problem.offsets[j], problem.offsets[j] + 1),
        (problem.offsets[j] + 1, problem.offsets[j]),
    )
    row = tuple(map(random.randrange, problem.levels))
    return random.choice(
        [
            replace(case, orderings=(*case.orderings, Ordering(((a, b), (b, a)), ()))),
            replace(
                case, orderings=(*case.orderings, Ordering((), swap), Ordering((), swap[::-1]))
            ),
            replace(case, pinned=(*case.pinned[:a], row, *case.pinned[a + 1 :])),
            replace(
                case, least_rows={j: case.rows // problem.levels[j] + random.randrange(2) or 1}
            ),
            replace(case, cycles=(1,) * case.rows) if case.cycles else case,
        ]
    )


@pytest.mark.parametrize("some", seeds(40, 600))
def test_no_checker_accepts_cases_that_lose_every_array(some, tmp_path):
    """The cases of a size that has an array are narrowed until the solver refutes them."""
    forgeries = 0
    for seed in some:
        question = Question(seed, with_rows=False)
        rows, random = question.some_size(), question.random
        start = dtasat.Suite.empty(dtasat.read_model(question.levels))
        problem = asked_problem(start, **question.options, group=[*question.generators])
        if rows < 2 or not problem.has_regularity or not question.exists(rows):
            continue
        asked, folder = encoded.Question(problem.core, rows), ProofFolder(tmp_path / str(seed))
        folder.prepare(problem, rows)
        listing, cases, leaves = asked.listing(), [], []
        for case in listing.cases:
            for _ in range(12):
                cube = encoded.Cube(asked, len(cases), case)
                if (result := attempt(cube, "sat", 10, certify=certify)).refuted:
                    cases.append(case)
                    leaves.append(folder.add_leaf(cube, result.evidence))
                    break
                case = narrowed(case, random)
        refutation = Refutation(asked, tuple(leaves), replace(listing, cases=tuple(cases)))
        folder.write_manifest(Certificate(problem, Claim("none", rows), None, (refutation,)))
        assert by_the_stand_alone_checker(folder.path)[0] == 1, seed
        assert not dtasat.check(folder.path).valid, seed
        forgeries += len(cases) == len(listing.cases)
    assert forgeries > len(some) // 10


@pytest.mark.parametrize("rest", ["D: 0, 1, ~2", "D: 0, 1\n{A, B, C} @ 3"])
def test_an_index_is_refused_where_some_interactions_would_get_one_row(rest, tmp_path):
    path = tmp_path / "model.txt"
    path.write_text(f"A: 0, 1\nB: 0, 1\nC: 0, 1\n{rest}\n")
    with pytest.raises(dtasat.InputError, match="without ~ values or sub-models"):
        dtasat.verify([[0, 0, 0, 0]], path, index=2)
    with pytest.raises(dtasat.InputError, match="without ~ values or sub-models"):
        dtasat.find(path, index=2, separation=2)
