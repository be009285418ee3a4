"""Each way of refuting, with all others switched off, against arrays and minima from elsewhere.

In a search the quickest way answers, so a fault in a slower one would stay unseen on small inputs.
"""

from functools import cache
from itertools import combinations_with_replacement, product
from math import prod
from random import Random

import oracle
import pytest
from catalogue.data import load
from refuting import BOUNDS, SEARCHES
from small_models import Case
from support import INSTANCES

import dtasat
from dtasat.encodings.conditions import estimated_clauses
from dtasat.methods.constructions.planner import construct
from dtasat.methods.exact.sizes import Sizes
from dtasat.problem import BLANK, Problem
from dtasat.properties import LOCATING
from dtasat.search.checkpoint import open_checkpoint
from dtasat.search.run import Run, Settings
from dtasat.workers.pool import Account
from dtasat.workers.supervisor import Limits, supervise

WAYS = BOUNDS | SEARCHES
CLASSIFYING = {"classifying", "extension_by_growing"}
"""These list every array, which only pays for few rows."""
ONLY_UNDER_CONSTRAINTS = {
    "counting_under_constraints",
    "plain_parts",
    "exclusive_interactions",
    "exclusive_set_by_tabu_search",
    "exclusive_set_by_linear_program",
    "pinning",
    "regions",
    "smallest_cover",
    "branching_on_tests",
}
PLAIN_WAYS = [name for name in WAYS if name not in ONLY_UNDER_CONSTRAINTS]

pytestmark = pytest.mark.usefixtures("without_workers")


def is_within_reach(name, problem, rows):
    if name in BOUNDS:
        return name != "pair_counting" or rows <= 24
    if name in CLASSIFYING or name == "sat_none":
        return rows <= 9 and problem.k <= 8
    return rows <= 18 and estimated_clauses(problem, rows) <= 6_000


def check(name, problem, minimum):
    """Returns whether the way refuted a size below the minimum."""
    way = WAYS[name]
    if not is_within_reach(name, problem, minimum):
        return False
    assert not way(problem, minimum), (problem, minimum)
    if minimum == 1:
        return False
    below = way(problem, minimum - 1)
    assert below is not False, (problem, minimum - 1)
    if name in BOUNDS and not below:  # A theorem need not reach the minimum.
        below = way(problem, min(problem.counting_bound, minimum - 1))
    return bool(below)


def small_types(most_tests):
    for k in range(1, 5):
        for levels in combinations_with_replacement((4, 3, 2), k):
            if prod(levels) <= most_tests:
                yield levels


@cache
def minima_by_brute_force():
    """Every d, t and separation on the smallest types, with t = k, d = 0 and t = 1 among them."""
    found = {}
    for levels, d, t, separation in product(small_types(18), range(4), range(1, 4), range(1, 4)):
        if t > len(levels):
            continue
        tests = list(product(*map(range, levels)))
        problem = Problem(levels, d, t, separation)
        if problem.blocking_factor is None:
            found[problem] = oracle.minimum_under(levels, d, t, tests, separation)
        if d and separation < 3 and len(tests) <= 12 and d + t <= 3:
            problem = Problem(levels, d, t, separation, property=LOCATING)
            if problem.blocking_factor is None:
                demands = oracle.locating_demands(levels, d, t, tests)
                found[problem] = oracle.fewest_rows({(some, separation) for some in demands})
    return found


@cache
def minima_with_given_rows():
    random, found = Random(0), {}
    plain = [each for each in minima_by_brute_force() if each.is_plain and each.separation < 3]
    for problem in random.sample(plain, 40):
        levels, d, t, separation = problem.levels, problem.d, problem.t, problem.separation
        tests = list(product(*map(range, levels)))
        needs = {(some, separation) for some in oracle.demands(levels, d, t, tests)}
        given = random.choices(tests, k=random.randint(1, 4))
        factor, fixed = random.randrange(problem.k), tuple(given)
        choices = [given]
        if random.random() < 0.4:
            before, after = given[0][:factor], given[0][factor + 1 :]
            fixed = ((*before, BLANK, *after), *given[1:])
            choices = [[(*before, s, *after), *given[1:]] for s in range(levels[factor])]
        minimum = min(oracle.fewest_rows(needs, each) for each in choices)
        found[Problem(levels, d, t, separation, fixed)] = minimum
    return found


@cache
def degenerate_minima():
    """For t = 1 and d = 0, row r may have the level r mod v, however many columns repeat."""
    found = {}
    for levels, separation in product(
        [(2,) * 5, (2,) * 40, (3,) * 6, (3, *(2,) * 9), (4, *(3,) * 12), (5, 4, 4, 2, 2, 2, 2)],
        (1, 2),
    ):
        rows = separation * levels[0]
        array = [tuple(row % width for width in levels) for row in range(rows)]
        assert oracle.detects(levels, 0, 1, array, separation)
        found[Problem(levels, 0, 1, separation)] = rows
    return found


@cache
def stored_entries():
    entries = load(INSTANCES / "catalogue").entries
    return {problem.core: entry for problem, entry in entries.items() if entry.rows}


@cache
def constructed_sizes():
    types = [(2,) * k for k in (3, 4, 5, 10, 11, 15, 35)]
    types += [(q,) * k for q in (3, 4, 5) for k in (3, q + 1, 2 * q)]
    types += [(4, 3, 2, 2), (5, 3, 3, 3), (6, 3, 3, 3, 3)]
    found = {}
    for levels, d, t in product(types, range(3), range(1, 4)):
        problem = Problem(levels, d, t)
        is_small = t < problem.k and problem.k**t <= 1_500 and problem.counting_bound <= 100
        if is_small and problem.blocking_factor is None and (made := construct(problem, None)):
            found[problem] = len(made[0])
    return found


@pytest.mark.parametrize("name", PLAIN_WAYS)
def test_the_degenerate_case(name):
    for problem, minimum in degenerate_minima().items():
        check(name, problem, minimum)


@pytest.mark.slow
@pytest.mark.parametrize("name", PLAIN_WAYS)
def test_against_brute_force_and_the_catalogue(name):
    """The catalogue's minima have proofs. Unlike the smallest types, many need a search."""
    minima = minima_by_brute_force() | minima_with_given_rows()
    minima |= {problem: x.rows for problem, x in stored_entries().items() if x.settled}
    refutations = sum(check(name, problem, minimum) for problem, minimum in minima.items())
    assert refutations > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", PLAIN_WAYS)
def test_no_constructed_array_is_refuted_nor_one_of_an_open_entry(name):
    sizes = constructed_sizes() | {p: x.rows for p, x in stored_entries().items() if not x.settled}
    for problem, rows in sizes.items():
        if is_within_reach(name, problem, rows):
            assert not WAYS[name](problem, rows), (problem, rows)


@pytest.mark.slow
@pytest.mark.parametrize("locating", [False, True])
def test_under_constraints(locating, tmp_path):
    refutations = dict.fromkeys(ONLY_UNDER_CONSTRAINTS, 0)
    for seed in range(25):
        case = Case(seed, tmp_path, locating=locating)
        minimum = max(1, oracle.fewest_rows(case.needs, case.given))
        for name in WAYS:
            if check(name, case.problem.core, minimum) and name in refutations:
                refutations[name] += 1
    assert all(refutations.values()), refutations


def test_a_factor_that_is_too_narrow_rules_out_every_size_and_nothing_else_does():
    """Adding rows does no harm, so an array exists exactly if the full factorial is one."""
    for levels, d, t in product(small_types(18), range(1, 4), range(1, 3)):
        if t <= len(levels):
            tests = list(product(*map(range, levels)))
            exists = Problem(levels, d, t).blocking_factor is None
            assert exists == oracle.detects(levels, d, t, tests), (levels, d, t)
            exists = Problem(levels, d, t, property=LOCATING).blocking_factor is None
            assert exists == oracle.locates(levels, d, t, tests), (levels, d, t)


def test_columns_may_repeat_at_strength_1():
    answer = dtasat.solve("10^1 9^60", 10, d=0, t=1, backend="sat", jobs=1)
    assert answer.status == "found"


@pytest.mark.slow
def test_repeated_columns_in_a_slice_raise_no_bound():
    """An array of 213 rows is known, and 220 was once claimed."""
    problem = Problem((20, 10, *(9,) * 60), d=0)

    async def search(pool):
        run.pool = pool
        await Sizes(run, Account("exact")).raise_bound()

    with open_checkpoint(None, problem, None) as checkpoint:
        run = Run(problem, None, Settings(), checkpoint)
        supervise(search, Limits(work=2))
    assert 200 <= run.lower.rows <= 213
