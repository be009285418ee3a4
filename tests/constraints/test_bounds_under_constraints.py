"""Exclusive sets, regions, pinning and exact repair, against the minimum by brute force."""

import json
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import combinations
from random import Random

import numpy as np
import oracle
import pytest
from deciding import by_the_stand_alone_checker
from refuting import as_a_task
from small_models import Case

import dtasat
from dtasat.bounds import Bounds
from dtasat.certificates.regions import regions_fault
from dtasat.certificates.searches import ByRegions
from dtasat.constraints.parts import plain_parts
from dtasat.constraints.regions import rows_in
from dtasat.expression import among, any_of, negation
from dtasat.methods.greedy import first_array
from dtasat.methods.regions.tasks import exclusive_round, refute_sizes, repair_round
from dtasat.model import Constraint, Model
from dtasat.problem import Problem
from dtasat.regions.examples import Examples
from dtasat.regions.pools import as_flags, condition_at, fitting, served_by, size_of
from dtasat.solvers.cover import smallest_cover

pytestmark = pytest.mark.usefixtures("without_workers")
ONLY_THE_NEW_METHODS = "set-cover", "exact"


def random_problem(random):
    """A core problem with a valid test, and those tests."""
    levels = sorted((random.choice((2, 2, 3)) for _ in range(random.randint(4, 5))), reverse=True)
    forbidden = [
        [(j, random.randrange(levels[j])) for j in random.sample(range(len(levels)), size)]
        for size in random.choices((1, 2, 2, 2, 3), k=random.randint(1, 4))
    ]
    rules = tuple(any_of([negation(among(j, [s])) for j, s in each]) for each in forbidden)
    tests = oracle.valid_tests(
        levels, lambda test: not any(all(test[j] == s for j, s in each) for each in forbidden)
    )
    if not tests:
        return random_problem(random)
    d, t = random.choice(((0, 2), (0, 2), (0, 3), (1, 1), (1, 2), (1, 2), (2, 1), (2, 2)))
    auxiliary = (len(levels) - 1,) if random.random() < 0.3 else ()
    problem = Problem(tuple(levels), d, t, random.choice((1, 1, 2)), auxiliary=auxiliary)
    return replace(problem, constraints=rules), tests


def minimum_of(problem, tests):
    """CP-SAT chooses among the tests, and the definition confirms its array."""
    array = smallest_cover(problem, 0, 2, 0)
    assert detects(problem, tests, array.array)
    return len(array.array), array.refuted_rows + 1 == len(array.array)


def detects(problem, tests, array):
    k = len(problem.covered)
    shown = sorted({test[:k] for test in tests}), [row[:k] for row in array]
    is_enough = oracle.detects_under(
        problem.covered_levels, problem.d, problem.t, *shown, problem.separation
    )
    return is_enough and set(array) <= set(tests)


def serves(problem, test, condition):
    held = {offset + level for offset, level in zip(problem.offsets, test, strict=False)}
    return all((literal // 2 in held) != literal % 2 for literal in condition)


def test_a_pool_has_the_scarce_conditions_and_knows_which_exclude_each_other():
    random, exclusive = Random(0), 0
    for seed in range(25):
        problem, tests = random_problem(random)
        array = first_array(problem, seed)[0]
        examples = Examples(problem, array, seed)
        assert not any(serves(problem, x, each) for x in tests for each in examples.nogoods)
        fewer = examples.rows[: len(array) // 2]
        pool = examples.pool(examples.lacking(fewer, examples.rows))
        conditions = [condition_at(pool, number) for number in range(size_of(pool))]
        assert bool(conditions) != detects(problem, tests, array[: len(fewer)])
        serving = [{x for x in tests if serves(problem, x, each)} for each in conditions]
        served = as_flags(served_by(pool, np.array(tests)), len(conditions))
        assert served.T.tolist() == [[test in some for test in tests] for some in serving]
        fits = as_flags(fitting(pool, pool.ruled_out), len(conditions))
        for a, b in combinations(range(len(conditions)), 2):
            assert fits[a, b] == fits[b, a] and (fits[a, b] or not serving[a] & serving[b])
            exclusive += not fits[a, b]
    assert exclusive > 1_000


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3, 4))]
)
def test_no_bound_exceeds_the_minimum(seed):
    random, gains = Random(seed), Counter()
    for _ in range(12):
        problem, tests = random_problem(random)
        minimum, is_proven = minimum_of(problem, tests)
        array, counted = first_array(problem, seed)[0], Bounds().strongest(problem).rows
        found = {}
        for search in ("interactions", "linear", "tabu"):
            work = 0.025 if search == "linear" else 0.002
            each = as_a_task(exclusive_round, problem, array, (), search, 2, work, seed)
            found[search], bound = each.exclusive, ByRegions(each.nogoods, each.exclusive)
            assert not regions_fault(problem, rows_in(each.exclusive) - 1, bound, Bounds())
        refute = partial(as_a_task, refute_sizes, problem, array)
        # The whole set is mostly as large as the minimum, and would leave nothing to refute.
        whole = refute((), found["tabu"][: -1 - seed % 2], range(99), 0.1, True, seed)
        found["pinning"] = [whole.refuted] if whole.refuted else []
        if whole.array:
            assert detects(problem, tests, whole.array)
            assert len(whole.array) == minimum or not is_proven
        regions = [
            refute((2 * p,), (), range(99), 0.05, False, seed) for p in range(problem.levels[0])
        ]
        found["regions"] = [
            x for each in regions for x in ([each.refuted] if each.refuted else each.exclusive)
        ]
        bounds = {name: rows_in(some) for name, some in found.items()}
        for sliced in (None, 0) if problem.t > 1 else (None,):
            parts = plain_parts(problem, [sliced])
            bounds[sliced] = sum(Bounds().strongest(part.problem).rows for part in parts)
        assert max(bounds.values()) <= minimum, (bounds, problem)
        gains.update(name for name, rows in bounds.items() if rows > counted)
    assert all(gains[name] for name in ("linear", "tabu", "pinning", "regions")), gains


@pytest.mark.parametrize("search", ["interactions", "linear", "tabu"])
def test_an_array_with_rows_to_spare_everywhere_gives_no_exclusive_set(search):
    problem, tests = random_problem(Random(1))
    found = as_a_task(exclusive_round, problem, tuple(tests) * 9, (), search, 0, 0.002, 0)
    assert not found.exclusive


def test_exact_repair_keeps_an_array_detecting_and_its_given_rows():
    random, gains = Random(5), 0
    for seed in range(15):
        problem, tests = random_problem(random)
        problem = replace(problem, fixed=tuple(random.choices(tests, k=seed % 3)))
        array = first_array(problem, seed)[0]
        smaller, _ = as_a_task(repair_round, problem, array, (), 4, 1, 0.02, seed)
        if smaller is not None:
            assert detects(problem, tests, smaller) and problem.starts(smaller)
            gains += len(smaller) < len(array)
    assert gains > 7


def model_of(problem, random):
    """In another order, and with a factor that simplifying drops."""
    widths, k = [*problem.levels, problem.levels[0]], problem.k
    twin = [any_of([negation(among(0, [s])), among(k, [s])]) for s in range(widths[0])]
    rules = [*problem.constraints, *twin[: random.choice((0, len(twin)))]]
    rules += [among(k, [0])] if len(rules) == len(problem.constraints) else []
    constraints = tuple(Constraint(each, "", "here") for each in rules)
    return replace(Model.of_type(widths), constraints=constraints, auxiliary=problem.auxiliary)


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_both_checkers_confirm_the_bounds(seed, tmp_path):
    random, kinds = Random(seed), Counter()
    for number in range(4 if seed == 0 else 10):
        problem, tests = random_problem(random)
        asked = {"d": problem.d, "t": problem.t, "separation": problem.separation}
        folder, (minimum, _) = tmp_path / str(number), minimum_of(problem, tests)
        found = dtasat.find(
            model_of(problem, random),
            **asked,
            proof=folder,
            work_limit=3,
            without=ONLY_THE_NEW_METHODS,
        )
        assert found.lower_bound <= minimum and found.basis != "solver"
        checked, (status, said) = dtasat.check(folder), by_the_stand_alone_checker(folder)
        assert checked.valid and status == 0, (checked.reason, said)
        record = json.loads((folder / "certificate.json").read_bytes())
        for refutation in record["refutations"]:
            kinds.update(tuple(region)[2:] for region in refutation.get("regions", ()))
    assert kinds[()] or kinds["pins", "conditions"]


@pytest.mark.slow
@pytest.mark.parametrize("locating", [False, True])
def test_certificates_of_regions_hold_with_given_rows_sub_models_and_negative_values(
    locating, tmp_path
):
    met = Counter()
    for seed in range(60):
        case, folder = Case(seed, tmp_path, 25, locating=locating), tmp_path / f"proof-{seed}"
        found = dtasat.find(
            case.model,
            **case.options,
            extend=case.given or None,
            proof=folder,
            work_limit=1,
            without=ONLY_THE_NEW_METHODS,
        )
        assert found.lower_bound <= oracle.fewest_rows(case.needs, case.given), seed
        checked, (status, said) = dtasat.check(folder), by_the_stand_alone_checker(folder)
        assert checked.valid and status == 0, (seed, checked.reason, said)
        if '"regions"' in (folder / "certificate.json").read_text():
            met.update(given=bool(case.given), negative=bool(case.negative))
    assert met["given"] and met["negative"], met


def test_bound_uses_plain_parts_and_exclusive_sets():
    model = {name: [0, 1] for name in "ABCDEFGHIJKLMNOPQ"}
    one_rule = dtasat.bound(model, d=0, constraints=["[A] = 0 OR [B] = 0;"])
    assert one_rule.lower_bound == 8 and "leave free" in one_rule.reason
    at_most_one = [f"[{a}] = 0 OR [{b}] = 0;" for a in model for b in model if a < b]
    exclusive = dtasat.bound(model, d=0, constraints=at_most_one)
    assert exclusive.lower_bound == 17 and "no valid test holds two" in exclusive.reason


@pytest.mark.slow
def test_bound_has_the_work_to_refute_a_slice_of_a_large_plain_part():
    """The solver takes over half a unit for that slice. Theorems alone give 66."""
    rule = "[F1] = 0 OR [F2] = 0;"
    assert dtasat.bound("2^155 3^8 4^4 5^1 6^1", constraints=rule).lower_bound == 72


def test_a_plain_part_has_a_certificate_by_the_theorem_on_binary_factors(tmp_path):
    """Kleitman and Spencer: 8 rows hold 35 factors of two levels, and no more."""
    model = {f"F{n}": [0, 1] for n in range(37)}
    asked = {"d": 0, "constraints": "[F0] = 0 OR [F1] = 0", "proof": tmp_path}
    assert dtasat.find(model, **asked, work_limit=30, without=["exact", "pinning"]).rows == 9
    status, said = by_the_stand_alone_checker(tmp_path)
    assert status == 0 and "has 9 rows;" in said and "Lemma 31" in said
    assert dtasat.check(tmp_path).valid


def test_solve_proves_a_size_whose_formula_is_too_large(tmp_path):
    """Each feature of one group of alternatives needs a test with each of the other."""
    groups = [[f"{letter}{n}" for n in range(12)] for letter in "AB"]
    model = {name: [0, 1] for name in (*groups[0], *groups[1], *(f"C{n}" for n in range(100)))}
    rules = [f"[{a}] = 0 OR [{b}] = 0" for group in groups for a, b in combinations(group, 2)]
    answer = dtasat.solve(model, 143, d=0, constraints=rules, proof=tmp_path)
    assert (answer.status, answer.basis) == ("none", "proof")
    status, said = by_the_stand_alone_checker(tmp_path)
    assert status == 0 and "has 143 rows or fewer" in said and dtasat.check(tmp_path).valid
