"""The pool's shares, with tasks that run on the spot."""

from types import SimpleNamespace

from dtasat.work import charge
from dtasat.workers.concurrency import race
from dtasat.workers.event_loop import run_loop
from dtasat.workers.pool import Account, Pool


def turns(accounts, work_limit, after_each=lambda order: None, steps=()):
    """The names of the accounts, for each unit of work. `steps` has the units of a long task."""
    order = []

    def task_of(name):
        for _ in range(dict(steps).get(name, 1)):
            charge(1.0)
            order.append(name)

    async def run(task):
        return task()

    async def method(pool, name):
        while True:
            await pool.run(accounts[name], lambda: task_of(name))
            after_each(order)

    async def search():
        pool = Pool(SimpleNamespace(slots=1, compiling=False, run=run))
        await race(pool.dispatch(work_limit), *(method(pool, name) for name in accounts))

    run_loop(search())
    return "".join(order)


def test_work_goes_by_weight():
    order = turns({"a": Account("any", lambda: 3.0), "b": Account("any")}, 40)
    assert (order.count("a"), order.count("b")) == (30, 10)


def test_a_weight_that_rises_counts_at_once():
    weight = [0.02]

    def raise_after_its_first_task(order):
        weight[0] = 16.0 if "b" in order else 0.02

    order = turns(
        {"a": Account("any"), "b": Account("any", lambda: weight[0])},
        40,
        raise_after_its_first_task,
    )
    assert order[order.index("b") :].count("a") <= 2


def test_a_long_task_gives_way_and_still_gets_its_share():
    finished = []
    order = turns(
        {"a": Account("any"), "b": Account("any")},
        400,
        lambda order: finished.append(order[-1]),
        steps={"a": 50},
    )
    assert order[:20].count("b") >= 10
    assert finished.count("a") >= 2 and 150 < order.count("a") < 280


def test_a_task_that_is_alone_is_not_interrupted():
    finished = []
    assert turns({"a": Account("any")}, 50, finished.append, steps={"a": 50}) == "a" * 50
    assert len(finished) == 1


def test_no_task_runs_far_past_the_limit():
    assert turns({"a": Account("any")}, 8, steps={"a": 1_000}) == "a" * 10


def test_verifying_an_array_in_hand_outlasts_the_limit():
    async def run(task):
        return task()

    async def method(pool):
        await pool.run(Account("any"), lambda: charge(1.0))
        return await pool.run(
            Account("any", outlasts_the_limit=True), lambda: charge(9.0) or "verified"
        )

    async def search():
        pool = Pool(SimpleNamespace(slots=1, compiling=False, run=run))
        return await race(method(pool), pool.dispatch(1.0))

    assert run_loop(search()) == "verified"
