"""Plans the next round of tests, aiming at few tests and few rounds.

A round serves these purposes:

1. Run again the tests whose outcomes fit the explanation badly.
2. For each cause that is not confirmed, tell it from its rivals. Once it clearly leads, try to
   refute it, with the tests that `confirmation` still lacks.
3. For each condition that fails at a rate, sample tests to measure that rate.
4. For failures that keep to no rule so far, try some tentative causes.
5. Try the causes together, as `shielding` asks.
6. Look for the further faults that the causes may hide, which `exploring` does.
7. Repeat failures of the causes that have held so far, to show that they are no accidents.

As far as it can, a test avoids the other causes, whose failures would hide what it is meant to
show, and whatever has kept tests from running.
"""

from collections.abc import Sequence
from functools import partial
from itertools import islice

from dtasat.constraints.validity import ValidTests
from dtasat.diagnosis.batch import RoundBatch, wish_to_hold
from dtasat.diagnosis.confirmation import Confirmation
from dtasat.diagnosis.evidence import holds
from dtasat.diagnosis.explanation import REPEATS_FOR_A_RULE, Part, tentative_causes
from dtasat.diagnosis.exploring import Explorer
from dtasat.diagnosis.mimics import ATTEMPTS
from dtasat.diagnosis.rivals import RivalSplitter
from dtasat.diagnosis.scoring import Condition
from dtasat.diagnosis.shielding import Shielding
from dtasat.masks import members

# With fewer bits of doubt among its rivals than this, confirming a cause starts straight away.
_LITTLE_DOUBT = 1.7
# A cause may well be wrong, so a round gives it only so many more tests than it has failures.
_TESTS_BEYOND_DOUBLING = 2
_MOST_TESTS_FOR_RIVALS = 6
# One failure that needs a cause of this many levels is as likely to be an accident.
_UNLIKELY_LENGTH = 4
_MOST_REPEATS = 12
# Enough to give a rate, and to show a firm cause inside the condition.
_TESTS_FOR_A_RATE = 24
_TESTS_FOR_A_RATE_AT_ONCE = 8
# Failures that repeat but keep to no short rule are looked into until this many tests are theirs.
_MOST_IRREGULAR_TESTS = 120
_TENTATIVE_CAUSES_AT_ONCE = 3
_TESTS_FOR_A_TENTATIVE_CAUSE = 4
# A test can pass by accident, so two should show that a level of a cause is needed.
_WITNESSES_WANTED = 2
# Tests of causes together are wasted if the causes still change, so they wait for such a round.
_TESTS_OF_A_QUIET_ROUND = 2
# Among hundreds of flaky runs, some test fails twice by chance.
_RUNS_OF_A_LONE_FAILURE = 3
_TO_REPEAT = "to see whether an outcome repeats"
_TO_TELL_APART = "to tell rival causes apart"
_TO_CONFIRM = "to confirm a cause"


class FollowUpPlanner:
    def __init__(self, part: Part, blocked: Sequence[int], batch: RoundBatch) -> None:
        """The `blocked` interactions keep a test from running."""
        self._part, self._evidence, self._explanation = part, part.evidence, part.explanation
        self._blocked, self._batch = blocked, batch

    def plan(self, t: int) -> None:
        """Adds to the batch."""
        evidence, explanation, batch = self._evidence, self._explanation, self._batch
        self._repeat_doubtful()
        confirmations = []
        for condition in explanation.conditions:
            if condition.has_rate:
                self._measure_rate(condition)
            elif condition.is_cause:
                confirmations.append(Confirmation(evidence, explanation, condition, batch.skipped))
                self._test_cause(confirmations[-1])
        if batch.waiting:
            return
        sound = [each for each in confirmations if each.holds_alone]
        if len(batch.planned) <= _TESTS_OF_A_QUIET_ROUND:
            self._test_together([each.interaction for each in sound])
        if not batch.purposes[_TO_REPEAT]:  # The repeats may turn a rate into causes.
            self._look_into_irregular()
        explorer = Explorer(self._part, self._blocked, batch, t)
        # The tests that tell rivals apart clear much too, and may change the causes to be avoided.
        if not batch.purposes[_TO_TELL_APART]:
            explorer.test_hidden()
        if not batch.planned:
            explorer.test_other_messages()
            explorer.test_relatives()
        for confirmation in sound:
            self._repeat_failures(confirmation)

    def _repeat_doubtful(self) -> None:
        """Repeats misfits, ties, and the failures on which an unlikely cause rests alone."""
        evidence, doubtful = self._evidence, self._explanation.strays
        for condition in self._explanation.conditions:
            if not condition.has_rate:
                doubtful |= condition.passed
                unlikely = evidence.flaky or condition.interaction.bit_count() >= _UNLIKELY_LENGTH
                if unlikely and condition.failed.bit_count() == 1:
                    doubtful |= condition.failed
            elif evidence.flaky and not condition.interaction:
                doubtful |= condition.failed  # These failures are put down to chance alone.
            else:  # If its rarer outcome repeats, there is a rule behind it.
                lacking = REPEATS_FOR_A_RULE - (condition.rarer & evidence.repeated).bit_count()
                once = members(condition.rarer & ~evidence.repeated)
                doubtful |= sum(1 << number for number in islice(once, max(0, lacking)))
        tied = evidence.every & ~evidence.failed & ~evidence.passed
        for number in islice(members(doubtful & ~evidence.repeated | tied), _MOST_REPEATS):
            self._repeat(number)

    def _repeat(self, number: int) -> None:
        test, batch = self._evidence.masks[number], self._batch
        if test not in batch.planned and batch.skipped[test] < ATTEMPTS:
            batch.add(test, _TO_REPEAT)

    def _test_cause(self, confirmation: Confirmation) -> None:
        """Tells the cause from its rivals, and confirms it if little doubt is left."""
        evidence, batch, own = self._evidence, self._batch, confirmation.own
        if confirmation.holds_alone:
            return
        if evidence.flaky and own.bit_count() == 1:
            only = next(members(own))
            if evidence.runs[only] < _RUNS_OF_A_LONE_FAILURE:
                self._repeat(only)
                return
        planned_before = len(batch.planned)
        runnable = evidence.avoiding([*confirmation.others, *self._blocked])
        splitter = RivalSplitter(evidence, confirmation.rivals)
        if splitter.doubt < _LITTLE_DOUBT:
            self._confirm(confirmation, runnable)
        for test in batch.planned:
            splitter.add(test)
        for test in splitter.tests(partial(batch.test_near, runnable), batch.random):
            batch.add(test, _TO_TELL_APART)
        if len(batch.planned) == planned_before and not batch.waiting:
            self._confirm(confirmation, runnable)

    def _test_together(self, causes: Sequence[int]) -> None:
        shielding = Shielding(self._evidence, self._explanation.causes, [*self._batch.skipped])
        for cause in causes:
            for test in filter(self._batch.is_new, shielding.untried(cause)):
                self._batch.add(test, "to try causes together")

    def _repeat_failures(self, confirmation: Confirmation) -> None:
        """Those that must repeat, and if its failed runs are still too few, the least run."""
        others = (n for n in members(confirmation.own) if n not in confirmation.unrepeated)
        least_run = sorted(others, key=self._evidence.runs.__getitem__)
        more = max(0, confirmation.runs_lacking - len(confirmation.unrepeated))
        for number in (*confirmation.unrepeated, *least_run[:more]):
            self._repeat(number)

    def _confirm(self, confirmation: Confirmation, runnable: ValidTests) -> None:
        cause, batch = confirmation.interaction, self._batch
        most = confirmation.own.bit_count() + _TESTS_BEYOND_DOUBLING
        while len(list(filter(confirmation.alone.possible, batch.holding(cause)))) < most:
            test = self._test_that_should_fail(confirmation, runnable)
            if not test:
                break
            batch.add(test, _TO_CONFIRM)
        self._add_tests_that_should_pass(confirmation)

    def _test_that_should_fail(
        self, confirmation: Confirmation, runnable: ValidTests
    ) -> int | None:
        """The next test with the cause: the one with the best chance of refuting it."""
        cause, batch = confirmation.interaction, self._batch
        if test := next(filter(batch.is_new, confirmation.likeliest_untried), None):
            return test
        wishes = confirmation.mimics.sample(batch.planned, batch.random)
        if self._blocked and (some := [x for x in wishes if runnable.possible(cause, x)]):
            return batch.wished_test(runnable, cause, some)
        if wishes and (test := batch.wished_test(confirmation.alone, cause, wishes)):
            return test
        if confirmation.failures_lacking > len(batch.holding(cause)):
            test = batch.random_test(runnable, cause)
            return test or batch.random_test(confirmation.untried, cause)
        return None

    def _add_tests_that_should_pass(self, confirmation: Confirmation) -> None:
        """Tests with no cause: with all but one level of this one, or with one of its rivals."""
        cause, batch = confirmation.interaction, self._batch
        away = self._evidence.avoiding([*confirmation.others, cause, *self._blocked])
        witnesses = confirmation.witnesses.items()
        wanted = [cause ^ 1 << pair for pair, x in witnesses if x.bit_count() < _WITNESSES_WANTED]
        if not confirmation.mimics.exist():
            wanted += confirmation.open_rivals[:_MOST_TESTS_FOR_RIVALS]
        for each in wanted:
            if not any(map(away.possible, batch.holding(each))):
                batch.add(batch.random_test(away, each), _TO_CONFIRM)

    def _measure_rate(self, condition: Condition) -> None:
        """Adds random tests that hold the condition, and none that comes before it."""
        interaction, explanation, batch = condition.interaction, self._explanation, self._batch
        seen = (condition.failed | condition.passed).bit_count() + len(batch.holding(interaction))
        seen += sum(holds(test, interaction) for test in batch.skipped)
        earlier = explanation.interactions[: explanation.conditions.index(condition)]
        space = self._evidence.avoiding([*earlier, *self._blocked])
        for _ in range(min(_TESTS_FOR_A_RATE - seen, _TESTS_FOR_A_RATE_AT_ONCE)):
            batch.add(batch.random_test(space, interaction), "to measure a rate of failure")

    def _look_into_irregular(self) -> None:
        """Varies the other levels around a few tentative causes of the unexplained failures."""
        evidence, explanation, batch = self._evidence, self._explanation, self._batch
        failed = tests = explanation.strays
        for condition in (each for each in explanation.conditions if each.has_rate):
            failed |= condition.failed
            tests |= condition.failed | condition.passed
        if evidence.flaky:
            failed &= evidence.steady
        if not failed or tests.bit_count() + len(batch.skipped) >= _MOST_IRREGULAR_TESTS:
            return
        space = evidence.avoiding([*explanation.firm_causes, *self._blocked])
        for tentative in tentative_causes(evidence, failed, _TENTATIVE_CAUSES_AT_ONCE):
            cause = tentative.interaction
            unlike = space.companions(cause) & ~evidence.common(tentative.failed)
            for _ in range(_TESTS_FOR_A_TENTATIVE_CAUSE):
                if wishes := [wish_to_hold(space, 1 << pair) for pair in members(unlike)]:
                    test = batch.wished_test(space, cause, wishes)
                else:
                    test = batch.random_test(space, cause)
                batch.add(test, "to look for a rule in irregular failures")
                unlike &= ~(test or 0)
