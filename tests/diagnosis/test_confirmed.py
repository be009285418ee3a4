"""What "confirmed" and `uncleared` promise, against brute force and on real programs."""

from itertools import combinations, product
from random import Random

import pytest
from benchmarks.causes import holds, noise_is_confirmed
from benchmarks.programs import TABLES, Table

import dtasat
from dtasat.formats.reports.words import promise

pytestmark = [
    pytest.mark.usefixtures("without_workers"),
    pytest.mark.filterwarnings("ignore::dtasat.InputWarning"),
]


class Small:
    """A random model that is small enough to list, with a forbidden pair for odd seeds."""

    def __init__(self, seed, factors, widths=(2, 2, 2, 3)):
        self.random = random = Random(seed)
        self.levels = {f"F{j}": list("abc"[: random.choice(widths)]) for j in range(factors)}
        self.forbidden = [self.draw(2)] if seed % 2 else []
        every = (dict(zip(self.levels, row, strict=True)) for row in product(*self.levels.values()))
        self.valid = [x for x in every if not any(holds(x, each) for each in self.forbidden)]
        terms = (" AND ".join(f'[{n}] = "{v}"' for n, v in x.items()) for x in self.forbidden)
        self.constraints = [f"NOT ({each});" for each in terms]

    def draw(self, length, beside=()):
        names = self.random.sample([name for name in self.levels if name not in beside], length)
        return {name: self.random.choice(self.levels[name]) for name in names}

    def located_from_two_runs(self, outcome, tests):
        outcomes = list(map(outcome, tests)) * 2
        return dtasat.locate(
            tests * 2, self.levels, outcomes=outcomes, constraints=self.constraints
        )

    def followed_up(self, outcome, start):
        """The last step of `next`, from these tests, and the size of its largest round."""
        tests, largest = list(start), 0
        while True:
            outcomes = list(map(outcome, tests))
            step = dtasat.next_tests(
                tests, self.levels, outcomes=outcomes, constraints=self.constraints
            )
            if not step.tests:
                return step, largest
            tests, largest = tests + step.tests, max(largest, len(step.tests))


def passes_without(faults):
    return lambda test: not any(holds(test, fault) for fault in faults)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_a_few_longer_faults_are_never_confirmed_as_a_short_one(seed):
    """The first tests are chosen so that the short cause explains them all."""
    model = Small(seed, 8)
    short = model.draw(1 + seed % 4 // 2)
    faults = [short | model.draw(1, short) for _ in range(4 - len(short))]
    passes = passes_without(faults)
    misleading = [x for x in model.valid if passes(x) != holds(x, short)]
    step, _ = model.followed_up(passes, model.random.sample(misleading, 40))
    confirmed = [cause.interaction for cause in step.diagnosis.causes if cause.confirmed]
    assert confirmed and len(confirmed) == len(step.diagnosis.causes)
    held = [x for x in model.valid if any(holds(x, cause) for cause in confirmed)]
    assert held and not any(map(passes, held))


@pytest.mark.parametrize(("length", "further"), [(1, 3), (2, 2)])
def test_no_suite_confirms_a_mimicked_cause_without_the_test_that_refutes_it(length, further):
    """Here every valid test is run but those that would tell, so only the rule can object."""
    mimicked = 0
    for seed in range(15):
        model = Small(seed, 7)
        short = model.draw(length)
        faults = [short | model.draw(model.random.randint(1, 2), short) for _ in range(further)]
        passes = passes_without(faults)
        tests = [x for x in model.valid if passes(x) != holds(x, short)]
        found = model.located_from_two_runs(passes, tests)
        for cause in (c for c in found.causes if c.interaction == short):
            assert cause.confirmed == (len(tests) == len(model.valid))
            mimicked += not cause.confirmed
    assert mimicked > 8


@pytest.mark.slow
def test_messages_expose_a_cause_that_many_faults_mimic():
    """Only one test with A = x passes. It has no defaults, and is like no other passed test."""
    model = {"A": ["w", "x"]} | {name: ["p", "q", "r"] for name in "BCDE"}

    def test(levels):
        wrong = [name for name in "BCDE" if levels[name] != "r"]
        return levels["A"] == "w" or not wrong or dtasat.Failed(f"no {wrong[0]} here")

    for seed in range(3):
        found = dtasat.diagnose(model, test, seed=seed, work_limit=0.1)
        assert [
            (f.levels, f.confirmed) for f in sorted(found.findings, key=lambda f: f.message)
        ] == [({"A": ["x"], name: ["p", "q"]}, True) for name in "BCDE"]


def test_options_that_pass_only_together_are_not_confirmed_apart():
    model = {name: ["off", "on"] for name in "ABCDEFGH"}
    found = dtasat.diagnose(
        model, lambda x: x["A"] == x["B"] == x["C"], d=0, work_limit=0.1, seed=1
    )
    assert found.causes and all(len(c.interaction) == 2 and c.confirmed for c in found.causes)


def takes_these_keys(test):
    """The rule of pandas.merge: no key, one key for both sides, or one for each."""
    left, right = test["left_on"] + test["left_index"], test["right_on"] + test["right_index"]
    return (test["on"], left, right) in ((0, 0, 0), (1, 0, 0), (0, 1, 1))


KEYS = {name: [0, 1] for name in ("on", "left_on", "right_on", "left_index", "right_index")}


@pytest.mark.parametrize("spare", [0, pytest.param(4, marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", range(3))
def test_options_that_are_valid_only_together_do_not_shield_each_other(seed, spare):
    model = KEYS | {f"spare{n}": [0, 1] for n in range(spare)}
    found = dtasat.diagnose(model, takes_these_keys, seed=seed, work_limit=0.1)
    assert all(cause.confirmed for cause in found.causes) and found.exact == (spare == 0)
    predicted = passes_without([cause.interaction for cause in found.causes])
    for row in product(*model.values()):
        test = dict(zip(model, row, strict=True))
        assert predicted(test) == takes_these_keys(test)


def could_pass(test, failed, causes, pairs):
    """Could two faults, with the listed causes that the test lacks, explain all the failures?"""
    lacked = [cause for cause in causes if not holds(test, cause)]
    left = [x.items() for x in failed if not any(holds(x, cause) for cause in lacked)]
    foreign = [pair for pair in pairs if pair not in test.items()]
    return any(all(a in x or b in x for x in left) for a, b in combinations(foreign, 2))


@pytest.mark.parametrize("seed", range(16))
def test_the_promise_holds_for_any_two_unlisted_faults(seed):
    """Two options clash unless both are given, and no test of the suite has both."""
    model = Small(seed, 6)
    setting = model.draw(seed % 3)
    options = model.draw(2, setting)
    faults = [setting | {name: level} for name, level in options.items()] + [model.draw(3)]
    passes = passes_without(faults)
    apart = [x for x in model.valid if not holds(x, setting | options)]
    pairs = [(name, level) for name, levels in model.levels.items() for level in levels]
    confirmed = 0
    for tests in (apart, model.random.sample(model.valid, len(model.valid) * 3 // 4), model.valid):
        found = model.located_from_two_runs(passes, tests)
        causes = [cause.interaction for cause in found.causes]
        failed = [x for x in tests if not passes(x)]
        for cause in (each.interaction for each in found.causes if each.confirmed):
            holding = [x for x in model.valid if holds(x, cause)]
            assert not any(could_pass(x, failed, causes, pairs) for x in holding)
            confirmed += 1
    assert bool(confirmed) == any(map(passes, model.valid)) and found.exact


def test_the_answer_says_which_promise_it_makes():
    def said(model):
        found = dtasat.diagnose(model, lambda x: x["F1"] == "0", d=0, work_limit=0.1)
        return found.exact, found.missing_faults, promise(found)

    assert said("2^4")[0] and said("2^4")[2].startswith("This is exact")
    exact, most, words = said("2^8")
    assert (exact, most) == (False, 2) and "more than two faults" in words
    assert dtasat.locate([[0] * 201, [1] * 201], outcomes=[True, False]).missing_faults == 1


def test_an_answer_is_not_exact_if_a_test_could_not_run():
    def test(levels):
        return None if set(levels.values()) == {"0"} else levels["F1"] == "0"

    assert not dtasat.diagnose("2^4", test, work_limit=0.1).exact


def test_a_failure_that_has_not_repeated_confirms_nothing():
    rows = list(product(range(2), repeat=5))
    passed = [row[:2] != (1, 1) for row in rows]
    step = dtasat.next_tests(rows, "2^5", outcomes=passed)
    assert [cause.confirmed for cause in step.diagnosis.causes] == [False] and len(step.tests) == 1
    for again in (False, True):
        (cause,) = dtasat.locate(step.suite, outcomes=[*passed, again]).causes
        assert cause.confirmed != again


def test_a_cold_start_is_no_cause():
    seen = []

    def test(levels):
        seen.append(levels)
        return levels["F1"] == "0" or seen.count(levels) > 1

    found = dtasat.diagnose("2^6", test, work_limit=0.1)
    assert found.flaky and not any(cause.confirmed for cause in found.causes)


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.1, 0.3])
def test_chance_alone_confirms_nothing(rate):
    assert not any(noise_is_confirmed(seed, rate) for seed in range(20))


@pytest.mark.parametrize("seed", range(30))
def test_uncleared_is_what_its_definition_says(seed):
    model = Small(seed, 5, widths=(2, 2, 3) if seed % 2 else (1, 2, 2, 3))
    random, t = model.random, 1 + seed % 3
    passes = passes_without([model.draw(random.randint(1, 2)) for _ in range(2)])
    tests = random.choices(model.valid, k=6)
    outcomes = list(map(passes, tests))
    found = dtasat.locate(
        tests, model.levels, outcomes=outcomes, constraints=model.constraints, t=t
    )
    varying = [name for name, levels in model.levels.items() if len(levels) > 1]
    free = filter(passes_without([cause.interaction for cause in found.causes]), model.valid)

    def within(some):
        subsets = list(combinations(varying, min(t, len(varying))))
        return {tuple((name, test[name]) for name in names) for test in some for names in subsets}

    listed = [tuple(each.items()) for each in found.uncleared]
    assert sorted(listed) == sorted(within(free) - within(filter(passes, tests)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_every_pair_fault_is_named_though_others_hide_it(seed):
    model = Small(seed, 6)
    passes = passes_without([model.draw(2) for _ in range(4)])
    found = dtasat.diagnose(
        model.levels, passes, constraints=model.constraints, d=0, work_limit=0.1
    )
    predicted = passes_without([cause.interaction for cause in found.causes])
    assert list(map(predicted, model.valid)) == list(map(passes, model.valid))
    assert not found.uncleared


def test_what_could_not_be_run_stays_uncleared():
    def test(levels):
        if levels["A"] == "x":
            return False
        return None if levels["B"] == levels["C"] == "x" else True

    found = dtasat.diagnose({name: ["x", "y"] for name in "ABCD"}, test, work_limit=0.1)
    assert found.uncleared == ({"B": "x", "C": "x"},)


def test_a_pass_that_repeats_splits_its_rate():
    def test(levels):
        return levels["A"] == "y" or all(levels[name] == "x" for name in "BCDEF")

    found = dtasat.diagnose({name: ["x", "y"] for name in "ABCDEFGH"}, test, work_limit=0.1)
    assert sorted(str(c.interaction) for c in found.causes if c.confirmed) == [
        str({"A": "x", name: "y"}) for name in "BCDEF"
    ]


@pytest.mark.slow
def test_outcomes_that_keep_to_no_rule_end_with_nothing_confirmed():
    model = {name: ["x", "y", "z"] for name in "ABCDEFGH"}
    found = dtasat.diagnose(model, lambda x: Random(str(x)).random() < 0.7, work_limit=0.1)
    assert found.irregular, "the failures are reported, though as no cause"
    assert not any(cause.confirmed for cause in found.causes) and found.tests_run < 400


@pytest.mark.parametrize("seed", range(6))
def test_next_is_frugal_with_one_pair_fault(seed):
    model = Small(seed, 8)
    options = {"constraints": model.constraints, "d": 0, "work_limit": 0.1}
    start = dtasat.find(model.levels, **options).tests
    fault = dict(model.random.sample(list(start[0].items()), 2))
    step, largest = model.followed_up(passes_without([fault]), start)
    assert [(c.interaction, c.confirmed) for c in step.diagnosis.causes] == [(fault, True)]
    assert largest <= 12 and len(step.suite.array) - len(start) <= 17


@pytest.mark.slow
@pytest.mark.parametrize(
    ("program", "messages"),
    [("sort", False), ("open", False), ("merge", False), ("zlib", True), ("partition", True)],
)
def test_real_programs(program, messages):
    table = Table(TABLES / f"{program}.csv.gz")
    score = table.score(table.diagnose(0, messages))
    assert score.confirmed == score.true and not score.falsely_confirmed
    assert (score.called_broken, score.missed) == (0, 0)


@pytest.mark.parametrize("seed", range(10))
def test_the_loop_with_random_features(seed, tmp_path):
    """Constraints, ~ values, a constant factor, skips, messages and any t, in random company."""
    random = Random(seed)
    levels = {name: list("abc"[: random.choice((1, 2, 2, 3, 3))]) for name in "ABCDE"}
    levels["A"] = ["a", "b", "~bad"] if random.random() < 0.5 else ["a", "b"]
    rule = 'IF [A] = "b" THEN [B] = "a";' if random.random() < 0.5 else ""
    lines = (f"{name}: {', '.join(each)}\n" for name, each in levels.items())
    (path := tmp_path / "m.txt").write_text("".join(lines) + rule)
    values = {factor.name: factor.values for factor in dtasat.read_model(path).factors}

    def draw():
        return {n: random.choice(values[n]) for n in random.sample("ABCDE", random.randint(1, 3))}

    faults = [draw(), draw()]
    blocked = [draw() | {"A": "a"}] if random.random() < 0.3 else []
    speaks = random.random() < 0.5

    def test(levels):
        assert not (rule and levels["A"] == "b" and levels["B"] != "a")
        if any(holds(levels, each) for each in blocked):
            return None
        met = [number for number, fault in enumerate(faults) if holds(levels, fault)]
        return not met or (dtasat.Failed("ab"[met[0]] * 3) if speaks else False)

    options = {"d": random.randint(0, 1), "t": random.randint(1, 3)}
    found = dtasat.diagnose(path, test, work_limit=0.05, **options)
    assert not any("limit" in note for note in found.notes)
    every = (dict(zip(values, row, strict=True)) for row in product(*values.values()))
    valid = [x for x in every if not (rule and x["A"] == "b" and x["B"] != "a")]
    confirmed = [cause.interaction for cause in found.causes if cause.confirmed]
    assert found.causes and bool(confirmed) == any(map(test, valid)), "unless every test fails"
    for cause in confirmed:
        its_part = [x for x in valid if ("bad" in x["A"]) == ("bad" in cause.get("A", ""))]
        outcomes = [test(x) for x in its_part if holds(x, cause)]
        assert outcomes and not any(outcomes)
    again = dtasat.locate(found.suite, allow_masking=True, report=tmp_path / "r.html", **options)
    assert (again.findings, again.uncleared) == (found.findings, found.uncleared)


def test_one_accident_is_no_cause_even_where_no_other_test_could_tell():
    runs = iter([False, True, True])
    model = {name: ["x", "y"] for name in "ABC"}
    found = dtasat.diagnose(model, lambda test: "y" in test.values() or next(runs))
    assert not found.causes and len(found.flaky) == 1
