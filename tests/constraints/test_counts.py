"""Constraints that count, against brute force in all that reads them; and wide groups."""

import json
import shutil
from itertools import combinations, product
from random import Random

import check_certificate
import oracle
import pytest
import support
from deciding import by_the_stand_alone_checker, decide
from mutate_certificates import check_without_workers

import dtasat
from dtasat import properties
from dtasat.constraints.clauses import pair_clauses
from dtasat.constraints.validity import one_test, valid_tests
from dtasat.encodings.question import Cube
from dtasat.expression import expression_from, rows_breaking
from dtasat.formats.dimacs import read_instance
from dtasat.formats.records import problem_from, problem_record
from dtasat.legacy.counts import without_counts
from dtasat.masks import members
from dtasat.methods.annealing.method import descent_round
from dtasat.methods.annealing.rounds import RoundSettings
from dtasat.model import Constraint, Factor, Model
from dtasat.problem import Problem
from dtasat.verification.solver import solver_for

pytestmark = [
    pytest.mark.usefixtures("without_workers"),
    pytest.mark.filterwarnings("ignore::dtasat.InputWarning"),
]

RELEASED = support.ROOT / "tests" / "data" / "written-out"
"""Files of dtasat 0.3.0, which wrote a group of 31 as its pairs."""


def holds(record, test):
    operator, *rest = record
    if operator == "in":
        return test[rest[0]] in rest[1]
    if operator == "least":
        return sum(holds(part, test) for part in rest[1:]) >= rest[0]
    values = [holds(part, test) for part in rest]
    return {"not": not values[0], "any": any(values), "same": values[0] == values[-1]}[operator]


def random_count(random, levels, depth=1):
    def part(j):
        if depth and random.random() < 0.1:
            return random_count(random, levels, depth - 1)
        leaf = ["in", j, sorted(random.sample(range(levels[j]), random.randrange(1, levels[j])))]
        return ["not", leaf] if random.random() < 0.3 else leaf

    factors = random.sample(range(len(levels)), random.randint(3, len(levels)))
    if random.random() < 0.2:
        factors.append(factors[0])
    count = ["least", random.randrange(2, len(factors)), *map(part, factors)]
    return random.choice(
        [count, count, ["not", count], ["any", part(0), count], ["same", part(1), count]]
    )


def random_problem(seed, k, **options):
    """With its valid tests, of which there are several."""
    random, tests = Random(seed), ()
    while len(tests) < 2:
        levels = tuple(sorted((random.choice((2, 2, 3)) for _ in range(k)), reverse=True))
        records = [random_count(random, levels) for _ in range(random.randint(1, 2))]
        tests = [x for x in product(*map(range, levels)) if all(holds(r, x) for r in records)]
    constraints = tuple(expression_from(each, levels) for each in records)
    return Problem(levels, constraints=constraints, **options), tests


@pytest.mark.parametrize("seed", range(40))
def test_all_agree_on_the_valid_tests(seed):
    problem, tests = random_problem(seed, 5)
    record = json.loads(json.dumps(problem_record(problem)))
    assert problem.has_counts and problem_from(record) == problem
    every, search = list(product(*map(range, problem.levels))), valid_tests(problem)
    for stated in (problem, without_counts(problem)):
        broken = rows_breaking(stated.constraints, every)
        assert [x for n, x in enumerate(every) if not any(m >> n & 1 for m in broken)] == tests

    clauses, too_large = pair_clauses(problem)
    masks = {test: search.mask(enumerate(test)) for test in every}
    held = {test: set(members(mask)) for test, mask in masks.items()}
    assert not too_large
    assert tests == [x for x in every if all(len(held[x] & set(c)) >= n for c, n in clauses)]

    near = (x for x in tests if sum(a != b for a, b in zip(x, tests[0], strict=True)) <= 1)
    valid, _ = search.neighbours(masks[tests[0]], 0)
    assert set(search.pairs(valid)) == {pair for x in near for pair in enumerate(x)}

    theirs = check_certificate.read_problem(record)
    for size in (2, 5):
        for some in check_certificate.interactions(problem.levels, range(5), size):
            right = any(set(some) <= set(enumerate(test)) for test in tests)
            assert search.possible(search.mask(some)) == right
            assert solver_for(problem).possible(search.mask(some)) == right
            assert check_certificate.possible(theirs, some) == right


@pytest.mark.parametrize("seed", range(8))
def test_the_back_ends_and_both_checkers_find_the_minimum(seed, tmp_path):
    d, t, locating = [(0, 2, False), (1, 1, False), (0, 1, False), (1, 1, True)][seed % 4]
    problem, tests = random_problem(seed, 4, d=d, t=t, property=properties.chosen(d, locating))
    needs = (oracle.locating_demands if locating else oracle.demands)(problem.levels, d, t, tests)
    least = oracle.fewest_rows({(some, 1) for some in needs})

    def is_right(array):
        return set(array) <= set(tests) and all(set(some) & set(array) for some in needs)

    for backend, rows in product(("sat", "cpsat"), (least - 1, least)):
        assert decide(problem, rows, backend, check=is_right) == (rows == least)

    factors = tuple(Factor(f"F{j}", tuple(range(v))) for j, v in enumerate(problem.levels))
    model = Model(factors, constraints=tuple(Constraint(x, "") for x in problem.constraints))
    for backend in ("sat", None):  # A formula, and a set cover.
        options = {"d": d, "t": t, "locating": locating, "backend": backend}
        dtasat.solve(model, least - 1, proof=(folder := tmp_path / str(backend)), **options)
        result = check_without_workers(folder)
        assert result.valid and "(at least " in result.reason
        assert by_the_stand_alone_checker(folder)[0] == 0
        record = json.loads((folder / "certificate.json").read_bytes())
        assert record["version"] == 4
        (folder / "certificate.json").write_text(json.dumps(record | {"version": 2 + locating}))
        assert not check_without_workers(folder).valid
        assert by_the_stand_alone_checker(folder)[0] == 1


def group(path, size, kind="alternative", others=0):
    lines = ["features", " R", f"  {kind}", *(f"   F{n}" for n in range(size))]
    if others:
        lines += ["  optional", *(f"   G{n}" for n in range(others))]
    path.write_text("\n".join(lines))
    return path


@pytest.mark.parametrize(("t", "locating", "most_rows"), [(2, False, 250), (1, True, 22)])
def test_annealing_moves_within_a_wide_group(tmp_path, t, locating, most_rows):
    """Rows with t features each can only be dropped if others take on more, up to three."""
    model = dtasat.read_model(group(tmp_path / "model.uvl", 32, "[0..3]"))
    problem = model.problem(int(locating), t, locating=locating)
    start = tuple((1, *(int(j in x) for j in range(32))) for x in combinations(range(32), t))
    settings = RoundSettings(least_work=5, examples=start)
    array = descent_round(problem, start, None, most_rows, 0, settings).found
    assert len(array) == most_rows and max(map(sum, array)) == 1 + 3


def wide_model(form, size, folder):
    names = [f"F{n}" for n in range(size)]
    if form == "~":
        (path := folder / "model.txt").write_text("".join(f"{name}: a, ~b\n" for name in names))
    elif form in ("alt", "atmost1"):
        features = "".join(f'<feature name="{name}"/>' for name in names)
        tag, rule = "alt", ""
        if form == "atmost1":
            variables = "".join(f"<var>{name}</var>" for name in names)
            tag, rule = "and", f"<rule><atmost1>{variables}</atmost1></rule>"
        (path := folder / "model.xml").write_text(
            f'<featureModel><struct><{tag} name="R">{features}</{tag}></struct>'
            f"<constraints>{rule}</constraints></featureModel>"
        )
    else:
        path = group(folder / "model.uvl", size, form)
    return path


FORMS = ["alternative", "[0..3]", "[4..4]", "alt", "atmost1", "~"]


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_twice_the_group_costs_twice_as_much(form, tmp_path):
    def sizes(size):
        problem = dtasat.read_model(wide_model(form, size, tmp_path)).problem(0, 1)
        formula, encoder = one_test(problem.levels, range(problem.k))
        for constraint in problem.constraints:
            encoder.require(constraint)
        verifier = solver_for(problem)._glucose.nof_clauses()
        stored = len(json.dumps(problem_record(problem)))
        return len(formula.clauses), verifier, stored, len(pair_clauses(problem)[0])

    for small, large in zip(sizes(100), sizes(200), strict=True):
        assert large <= 2.2 * small


@pytest.mark.parametrize("form", ["alternative", "atmost1", "~"])
def test_a_group_past_the_limit_is_refused(form, tmp_path):
    with pytest.raises(dtasat.TooLargeError, match=r"group of 2,001 .* limit of 2,000"):
        dtasat.read_model(wide_model(form, 2_001, tmp_path))


def test_so_is_a_count_whose_counter_is_too_large(tmp_path):
    with pytest.raises(dtasat.TooLargeError, match=r"line 3: .* 1,000,000 terms"):
        dtasat.read_model(group(tmp_path / "model.uvl", 2_000, "[1000..*]"))


def test_one_feature_rules_out_the_others_without_search(tmp_path):
    problem = dtasat.read_model(group(tmp_path / "model.uvl", 40)).problem(0, 2)
    search = valid_tests(problem)
    for chosen in range(1, 41):
        pair = search.mask([(chosen, 1)])
        others = search.mask((j, 1) for j in range(1, 41) if j != chosen)
        assert not others & ~search.implied_by(pair)[1]
        assert not others & ~solver_for(problem).consequences(pair).excluded


def test_files_about_a_wide_group_have_versions_of_their_own(tmp_path):
    model = group(tmp_path / "model.uvl", 31, others=1)
    suite = dtasat.find(model, d=0, work_limit=0.2).suite
    chosen = {(row.index(1, 1), row[-1]) for row in suite.array}
    assert all(sum(row[1:-1]) == 1 for row in suite.array) and len(chosen) == 62
    dtasat.write_suite(suite, tmp_path / "suite.json")
    assert json.loads((tmp_path / "suite.json").read_bytes())["version"] == 3
    assert dtasat.read_suite(tmp_path / "suite.json").model == suite.model

    dtasat.export(model, 2, tmp_path / "two.cnf", d=0, t=1)
    assert '{"version": 4' in (tmp_path / "two.cnf").read_text()
    assert read_instance(tmp_path / "two.cnf").problem == suite.model.problem(0, 1)
    dtasat.export(model, 2, tmp_path / "cubes", d=0, t=1, format="cubes")
    assert json.loads((tmp_path / "cubes" / "cubes.json").read_bytes())["version"] == 3
    assert dtasat.decode(tmp_path / "cubes", tmp_path).status == "unknown"


@pytest.mark.slow
def test_released_files_with_a_group_in_pairs_still_open(tmp_path):
    problem = dtasat.read_model(RELEASED / "group.uvl").problem(0, 1)
    suite = dtasat.read_suite(RELEASED / "suite.json")
    assert suite.model.problem(0, 1) == without_counts(problem) != problem
    assert dtasat.verify(suite, d=0, t=1).detecting
    assert read_instance(RELEASED / "one.cnf").problem == without_counts(problem)
    assert dtasat.decode(RELEASED / "cubes", tmp_path).status == "unknown"
    folder = shutil.copytree(RELEASED / "proof", tmp_path / "proof")
    assert check_without_workers(folder).valid
    assert dtasat.find(RELEASED / "group.uvl", d=0, t=1, proof=folder).rows == 31


@pytest.mark.parametrize(
    ("model", "rows", "name"),
    [("group.uvl", 4, "checkpoint"), ("negative.txt", 2, "checkpoint-negative")],
)
def test_a_released_checkpoint_keeps_its_cubes(model, rows, name, tmp_path, monkeypatch):
    monkeypatch.setattr(Cube, "formula", lambda _: pytest.fail("a finished cube is solved again"))
    options = {"d": 0, "backend": "sat", "checkpoint": tmp_path / name}
    shutil.copytree(RELEASED / name, tmp_path / name)
    assert dtasat.solve(RELEASED / model, rows, t=1, **options).status == "none"
    with pytest.raises(dtasat.InputError, match="belongs to another problem"):
        dtasat.solve(RELEASED / model, rows, t=2, **options)


@pytest.mark.skipif(not shutil.which("true"), reason="the file is named after a run of `true`")
def test_a_released_run_goes_on(tmp_path):
    (released,) = RELEASED.glob("dtasat-run-*.csv")
    *lines, last = released.read_text().splitlines()
    (tmp_path / released.name).write_text(
        "\n".join([*lines, last.partition("passed")[0] + ",,", ""])
    )
    options = "-d", "0", "-t", "1", "--work-limit", "1"
    support.run("run", RELEASED / "group.uvl", *options, "--", "true", cwd=tmp_path)
    assert [file.name for file in tmp_path.glob("*.csv")] == [released.name]
    assert (tmp_path / released.name).read_text().count("pass") == 31
