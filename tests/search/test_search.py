"""solve, find and bound, from the outside."""

import asyncio
import math
from random import Random

import oracle
import pytest
from support import NO_TIME, table

import dtasat
from dtasat import InputError, TooLargeError

SLOW = {"2^12", "3^7"}
MINIMA = [
    (each["type"], int(each["d"]), int(each["t"]), int(each["minimum"]))
    for each in table("known-minima.tsv")
    if each["type"] not in SLOW
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "model", "d", "t", "minimum"),
    [*(("exact", *each) for each in MINIMA), *(("auto", *each) for each in MINIMA[1::2])],
)
def test_known_minima(model, d, t, minimum, method, without_workers):
    found = dtasat.find(model, d=d, t=t, method=method)
    assert (found.rows, found.lower_bound, found.optimal) == (minimum, minimum, True)
    assert oracle.detects(dtasat.read_model(model).widths, d, t, found.array)


@pytest.mark.parametrize("backend", ["sat", "cpsat"])
@pytest.mark.parametrize("claim", table("paper/nonexistence.tsv"), ids=lambda claim: claim["type"])
def test_a_named_back_end_really_answers(claim, backend):
    answer = dtasat.solve(claim["type"], int(claim["rows"]), backend=backend)
    assert (answer.status, answer.basis) == ("none", "solver")


def test_otherwise_a_theorem_may():
    answer = dtasat.solve("3^7", 18)
    assert (answer.status, answer.basis) == ("none", "theorem")


@pytest.mark.parametrize("seed", range(6))
def test_the_back_ends_agree_on_the_minimum(seed, without_workers):
    random = Random(seed)
    levels = [random.choice((2, 2, 3)) for _ in range(random.randint(3, 5))]
    options = {"t": random.randint(1, 2), "separation": 1 + (len(levels) == 3)}
    found = dtasat.find(levels, **options)
    assert found.optimal
    answers = [dtasat.solve(levels, found.rows - n, backend="cpsat", **options) for n in (0, 1)]
    assert [answer.status for answer in answers] == ["found", "none"]


def test_columns_keep_the_users_order():
    levels = 2, 1, 4, 3, 2
    found = dtasat.find(levels)
    assert tuple(len(set(column)) for column in zip(*found.array, strict=True)) == levels
    assert oracle.detects(levels, 1, 2, found.array)


def test_solve_gives_exactly_the_rows_asked_for():
    assert len(dtasat.solve("2^3", 20).array) == 20


@pytest.mark.slow
def test_solve_reaches_past_exact_search():
    answer = dtasat.solve("2^60 3^20", 120)
    assert answer.status == "found" and dtasat.verify(answer.suite).detecting


def test_a_construction_that_meets_the_bound_is_optimal():
    found = dtasat.find("10^1 15^3")
    assert (found.rows, found.optimal, found.basis) == (450, True, "theorem")


def test_t_equal_to_k_is_the_full_factorial():
    assert dtasat.find("2,3,2", d=5, t=3).rows == 12


def test_a_factor_that_rules_out_every_size_is_named():
    model = {"Browser": list("abc"), "Cache": ["on", "off"], "Region": list("xyz")}
    found, bound = dtasat.find(model, d=2), dtasat.bound(model, d=2)
    assert (found.status, bound.lower_bound) == ("none", None)
    assert "Cache" in found.reason and "Lower d to 1" in found.reason


def test_bound_uses_the_slices():
    bound = dtasat.bound("2^4 5^1")
    assert bound.lower_bound == 25 and "slice" in bound.reason
    assert 20 in [argument.rows for argument in bound.arguments]


@pytest.mark.parametrize("backend", ["sat", "cpsat"])
def test_running_out_of_time_is_unknown(backend):
    answer = dtasat.solve("3^9", 27, backend=backend, time_limit=NO_TIME)
    assert (answer.status, answer.array, answer.basis) == ("unknown", None, None)
    with pytest.raises(TypeError):
        bool(answer.status)


@pytest.mark.parametrize("method", ["anneal", "construct"])
def test_a_heuristic_that_fails_proves_nothing(method, without_workers):
    found = dtasat.find("2^1 3^4", method=method, work_limit=0.5)
    assert not found.optimal and found.status != "none"
    assert found.lower_bound <= 23


@pytest.mark.slow
def test_a_work_limit_and_a_seed_repeat_the_array(request):
    first = dtasat.find("2^9 3^3", work_limit=0.4, seed=1)
    request.getfixturevalue("without_workers")  # Another process, with another history.
    again, other = (dtasat.find("2^9 3^3", work_limit=0.4, seed=seed) for seed in (1, 2))
    assert first.array == again.array != other.array


def test_the_caller_may_be_inside_an_event_loop():
    async def in_a_notebook():
        return dtasat.find("2^4")

    assert asyncio.run(in_a_notebook()).rows == 8


def test_the_progress_callback_can_stop_the_search():
    def stop_at_first_array(progress):
        if progress.rows:
            raise KeyboardInterrupt

    found = dtasat.find("3^12", time_limit=math.inf, progress=stop_at_first_array)
    assert found.interrupted and found.status == "found" and not found.optimal


@pytest.mark.parametrize(
    "options",
    [
        {"d": -1},
        {"t": 6},
        {"t": 1.5},
        {"separation": 0},
        {"method": "guess"},
        {"backend": "kissat"},
        {"backend": "cpsat", "proof": "out"},
        {"time_limit": 0},
        {"time_limit": math.nan},
        {"jobs": 0},
        {"seed": -1},
    ],
)
def test_bad_arguments(options):
    with pytest.raises(InputError):
        dtasat.find("2^5", **options)


def test_size_limits():
    with pytest.raises(TooLargeError, match=r"clauses.*Use `find`"):
        dtasat.solve("3^100", 100, backend="sat")
    with pytest.raises(TooLargeError, match="at least 2,097,152 rows"):
        dtasat.find("2^40", t=20)
