"""Plans tests away from the known causes, which should pass unless there is a further fault.

A test that fails for one cause hides whatever else is wrong with it. So every interaction of
strength t that only failed tests hold is tested again. Longer ones are too many for that, and are
tried only where something points to them: a message that no cause accounts for, or a cause nearby.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, islice
from math import prod
from operator import or_

from dtasat.diagnosis.batch import RoundBatch, first_fit, wish_to_hold
from dtasat.diagnosis.evidence import holds, uncleared
from dtasat.diagnosis.explanation import Part
from dtasat.diagnosis.mimics import ATTEMPTS
from dtasat.masks import members

# Each of these tests may show a new fault, which the next ones should then avoid.
_TESTS_AT_ONCE = 6
_MOST_INTERACTIONS_AT_ONCE = 2_000
# Each combination of one cause's factors takes a test of its own.
_MOST_SIBLINGS = 12
# A program may word one fault in many ways.
_MOST_MESSAGES, _TESTS_FOR_A_MESSAGE = 4, 2
_TO_CLEAR = "to try what failed tests have hidden"


class Explorer:
    def __init__(self, part: Part, blocked: Sequence[int], batch: RoundBatch, t: int) -> None:
        """The `blocked` interactions keep a test from running."""
        self._evidence, self._explanation, self._base = part.evidence, part.explanation, part.base
        self._batch, self._t = batch, t
        self._avoided = [*part.explanation.causes, *blocked]
        self._space = part.evidence.avoiding(self._avoided)

    def test_hidden(self) -> None:
        evidence = self._evidence
        every = uncleared(evidence, self._avoided, self._base, self._t)
        hidden = (each for each in every if evidence.holding(each) & evidence.failed)
        some = list(islice(hidden, _MOST_INTERACTIONS_AT_ONCE + 1))
        planned_before = len(self._batch.planned)
        if len(some) > _MOST_INTERACTIONS_AT_ONCE and not self._batch.skipped:
            self._repeat_without_causes()
        if len(self._batch.planned) == planned_before:
            self._clear(chain(some, hidden), _TO_CLEAR)

    def _repeat_without_causes(self) -> None:
        """A failed test of a large model hides thousands of interactions. The nearest test to it
        that has no cause holds nearly all of them."""
        evidence, batch = self._evidence, self._batch
        for number in members(evidence.failed):
            failed = evidence.masks[number]
            hidden = uncleared(evidence, self._avoided, self._base, self._t, among=failed)
            if kept := next(hidden, None):
                order = [*members(failed), *range(self._space.offsets[-1])]
                if batch.is_new(test := first_fit(self._space, kept, order)):
                    batch.add(test, _TO_CLEAR)

    def test_relatives(self) -> None:
        """Faults come in families, so longer interactions are tried near the causes."""
        evidence, base, strength = self._evidence, self._base, self._t + 1
        relatives = (
            each
            for pairs in self._neighbourhoods()
            for each in uncleared(evidence, self._avoided, base, strength, among=pairs)
        )
        self._clear(relatives, "to look for related causes")

    def test_other_messages(self) -> None:
        """Takes the causes out of tests that said something else than any cause usually does."""
        evidence, space, batch = self._evidence, self._space, self._batch
        if not space.possible(0):
            return
        for group in islice(self._unusual_messages(), _MOST_MESSAGES):
            shared = list(members(evidence.common(group)))
            for number in islice(members(group), _TESTS_FOR_A_MESSAGE):
                own = members(evidence.masks[number])
                order = [*shared, *own, *members(evidence.defaults), *range(space.offsets[-1])]
                if batch.is_new(test := first_fit(space, 0, order)):
                    batch.add(test, "to look for the cause of another message")

    def _neighbourhoods(self) -> Iterator[int]:
        """The levels of all causes; then for each long one, its factors' levels but defaults."""
        space, causes = self._space, self._explanation.firm_causes
        yield reduce(or_, causes, 0)
        for cause in (each for each in causes if each.bit_count() > self._t):
            chosen = cause | ~self._evidence.defaults
            levels = [space.pairs_of[factor] & chosen for factor, _ in space.pairs(cause)]
            if prod(each.bit_count() for each in levels) <= _MOST_SIBLINGS:
                yield sum(levels)

    def _unusual_messages(self) -> Iterator[int]:
        evidence, causes = self._evidence, self._explanation.causes
        usual = 0
        for cause in causes:
            others = evidence.holding_any(each for each in causes if each != cause)
            alone = evidence.holding(cause) & ~others & evidence.with_message
            usual |= max(evidence.by_message(alone), key=int.bit_count, default=0)
        explained = evidence.holding_any(causes) & evidence.with_message
        return (group for group in evidence.by_message(explained) if not group & usual)

    def _clear(self, interactions: Iterable[int], purpose: str) -> None:
        """Adds a few tests that together hold as many of the interactions as they can."""
        batch, space = self._batch, self._space
        planned = list(filter(space.possible, batch.planned))

        def is_open(interaction: int) -> bool:
            attempts = sum(holds(test, interaction) for test in batch.skipped)
            return attempts < ATTEMPTS and not any(holds(x, interaction) for x in planned)

        some = islice(filter(is_open, interactions), _MOST_INTERACTIONS_AT_ONCE)
        wishes = [wish_to_hold(space, each) for each in some]
        batch.random.shuffle(wishes)
        most = len(batch.planned) + max(_TESTS_AT_ONCE, self._evidence.passed.bit_count())
        while wishes and len(batch.planned) < most:
            test = batch.wished_test(space, 0, wishes)
            batch.add(test, purpose)
            wishes = [wish for wish in wishes if test & wish] if test else wishes[1:]
