"""Finds the fewest, shortest interactions that explain the failures.

An explanation is a list of conditions, and the best one takes the fewest bits (see `costs`). The
search is local. It adds the best candidate while that pays, and then tries to drop one or two
conditions and fill the gap in another way. It does so twice: once allowing misfits and rates, and
once for an exact explanation, which predicts every outcome. The exact one wins unless it is much
longer, since most programs under test are not flaky.

Messages only tip the balance between explanations of the same outcomes: a cause whose failures say
different things costs more. They never add a cause or a level that the outcomes do without.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

from dtasat.diagnosis import costs
from dtasat.diagnosis.candidates import Candidates, Kind, shortest_in
from dtasat.diagnosis.evidence import Evidence
from dtasat.problem import members

# Counted, not timed, so that the same outcomes always get the same explanation.
_MOST_SEARCHES = 60
_MOST_CAUSES = 40
_MOST_GUESSES = 12
_MOST_TO_DROP_IN_PAIRS = 4
# More stray failures than this are noise, and are not given a cause each.
_MOST_STRAYS = 3
# An exact explanation is given up at this many times the bits that it has to beat. Below that,
# improving it may still make it win.
_ROOM_TO_IMPROVE = 1.5
# More than this is a program that words one fault in many ways, which says nothing about causes.
_MOST_MESSAGES_COUNTED = 3
REPEATS_FOR_A_RULE = 3
"""So many repeated tests count against a rate. More would rule it out even for a hash function."""


@dataclass(frozen=True)
class Condition:
    interaction: int
    failed: int
    """The failed tests that it explains and no condition before it does; `passed` likewise."""
    passed: int
    has_rate: bool
    """So many of its tests pass that a rate of failure is cheaper than calling each a misfit."""

    @property
    def is_cause(self) -> bool:
        return self.failed.bit_count() > self.passed.bit_count()

    @property
    def rarer(self) -> int:
        """Its tests with the less common outcome."""
        return min(self.failed, self.passed, key=int.bit_count)


@dataclass(frozen=True)
class Explanation:
    conditions: tuple[Condition, ...]
    strays: int
    """The failed tests that hold none of them."""
    bits: float

    @property
    def interactions(self) -> list[int]:
        return [condition.interaction for condition in self.conditions]

    @property
    def causes(self) -> list[int]:
        return [each.interaction for each in self.conditions if each.is_cause]

    @property
    def firm_causes(self) -> list[int]:
        """Those that have no rate."""
        return [each.interaction for each in self.conditions if each.is_cause and not each.has_rate]

    @property
    def is_exact(self) -> bool:
        return not self.strays and not any(condition.passed for condition in self.conditions)


def explain(evidence: Evidence, hint: Sequence[int] = ()) -> Explanation:
    """The best explanation that the search finds.

    A `hint` is a list of interactions that predicts every outcome. Only a shorter explanation that
    is as exact takes its place.
    """
    fit = _Fit(evidence)
    if not evidence.failed or not evidence.passed:
        # Every test holds the empty interaction, so it explains that all have failed.
        return fit.scored([0] if evidence.failed else [])
    if hint:
        return fit.improved(fit.trimmed(fit.scored(hint), Kind.EXACT), Kind.EXACT)
    tolerant = fit.improved(fit.first_guess(), Kind.ANY)
    if tolerant.is_exact:
        return tolerant
    most = tolerant.bits + (0 if evidence.flaky else costs.FIRST_DOUBT)
    exact = fit.filled([], Kind.EXACT, most=_ROOM_TO_IMPROVE * most)
    if exact.is_exact and (exact := fit.improved(exact, Kind.EXACT)).bits <= most:
        return exact
    return fit.with_strays_named(tolerant)


def tentative_causes(evidence: Evidence, failed: int, most: int) -> list[Condition]:
    """Exact causes for some of these failures, too weak to report but worth further tests."""
    candidates = Candidates(evidence)
    found: list[Condition] = []
    while failed and len(found) < most:
        best = candidates.best(failed | evidence.passed, Kind.EXACT)
        cause = best[0] if best else shortest_in(evidence, next(members(failed)), evidence.passed)
        found.append(Condition(cause, failed & evidence.holding(cause), 0, has_rate=False))
        failed &= ~found[-1].failed
    return found


class _Fit:
    """The steps of the search, on one body of evidence."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._candidates = evidence, Candidates(evidence)

    def scored(self, interactions: Sequence[int]) -> Explanation:
        """The explanation that these interactions make, with its price.

        A test that holds several of them counts for the one that fails most reliably.
        """
        evidence = self._evidence
        held = {each: evidence.holding(each) for each in interactions}

        def order(interaction: int) -> tuple[float, int]:
            failed, passed = (held[interaction] & x for x in (evidence.failed, evidence.passed))
            return passed.bit_count() / (failed.bit_count() + 1), -failed.bit_count()

        conditions, left, bits = [], evidence.every, 0.0
        for interaction in sorted(held, key=order):
            own, left = held[interaction] & left, left & ~held[interaction]
            failed, passed = own & evidence.failed, own & evidence.passed
            by_accident, by_rate = self._misfits(passed), self._rate(interaction, failed, passed)
            conditions.append(Condition(interaction, failed, passed, by_rate < by_accident))
            bits += evidence.bits(interaction.bit_count()) + min(by_accident, by_rate)
        strays = left & evidence.failed
        bits += self._misfits(strays) + self._mixed_messages(held.values())
        return Explanation(tuple(conditions), strays, bits)

    def first_guess(self) -> Explanation:
        """The best of several starts, each from the strongest few conditions that have no rate.

        A start from nothing may take one broad condition with a rate, and so miss several narrow
        causes that are cheaper together.
        """
        firm = self.filled([], Kind.FIRM).conditions
        ranked = [c.interaction for c in sorted(firm, key=lambda c: -c.failed.bit_count())]
        guesses = (self.filled(ranked[:count], Kind.ANY) for count in range(len(ranked) + 1))
        return min(islice(guesses, _MOST_GUESSES), key=lambda guess: guess.bits)

    def filled(self, start: Sequence[int], kind: Kind, most: float = float("inf")) -> Explanation:
        """Adds the best condition while that saves bits, or if exact until no stray is left.

        It stops early once the conditions alone cost more than `most`.
        """
        best = self.scored(start)
        while best.strays and len(best.conditions) < _MOST_CAUSES:
            if best.bits - self._misfits(best.strays) > most:
                break
            options = self._options(best, kind)
            added = [self.scored([*best.interactions, each]) for each in options]
            longer = min(added, key=lambda each: each.bits, default=best)
            if kind is not Kind.EXACT and longer.bits >= best.bits:
                break
            best = longer
        return self.trimmed(best, kind)

    def improved(self, best: Explanation, kind: Kind) -> Explanation:
        """Moves to the first better neighbour, until there is none or the searches are used up."""
        last_search = self._candidates.searches + _MOST_SEARCHES
        while True:
            for other in self._neighbours(best, kind):
                if _is_better(other, best, kind):
                    best = other
                    break
                if self._candidates.searches > last_search:
                    return best
            else:
                return best

    def trimmed(self, best: Explanation, kind: Kind) -> Explanation:
        """Drops each condition, or else each level of it, that costs more bits than it saves."""

        def will_do(other: Explanation) -> bool:
            """What only the messages speak for goes too."""
            return _is_better(other, best, kind) or _have_the_same_misfits(other, best)

        for interaction in reversed(best.interactions):
            rest = [each for each in best.interactions if each != interaction]
            if will_do(without := self.scored(rest)):
                best = without
                continue
            for pair in members(interaction):
                rest = [each for each in best.interactions if each != interaction]
                shorter = interaction ^ 1 << pair
                if will_do(other := self.scored([*rest, shorter])):
                    best, interaction = other, shorter
        return best

    def with_strays_named(self, best: Explanation) -> Explanation:
        """Gives each of a few strays an exact cause, which follow-up tests can then try."""
        if best.strays.bit_count() > _MOST_STRAYS:
            return best
        while best.strays:
            best = self.scored([*best.interactions, self._options(best, Kind.EXACT)[0]])
        return best

    def _options(self, current: Explanation, kind: Kind) -> list[int]:
        """The interactions that are worth adding to the explanation."""
        evidence = self._evidence
        if kind is Kind.ANY:
            left = evidence.every & ~evidence.holding_any(current.interactions)
            return [*self._candidates.best(left, kind), 0]
        found = self._candidates.best(current.strays | evidence.passed, kind)
        return found or [shortest_in(evidence, next(members(current.strays)), evidence.passed)]

    def _neighbours(self, current: Explanation, kind: Kind) -> Iterator[Explanation]:
        interactions = current.interactions
        for condition in current.conditions:
            if condition.passed:  # A cause that always fails may lie inside it.
                among = condition.failed | self._evidence.passed
                for inner in self._candidates.best(among, Kind.FIRM):
                    yield self.trimmed(self.scored([*interactions, inner]), kind)
        for condition in current.conditions:
            yield from self._splits(current, condition, kind)
        most_dropped = 2 if len(interactions) <= _MOST_TO_DROP_IN_PAIRS else 1
        for count in range(1, most_dropped + 1):
            for dropped in combinations(interactions[::-1], count):
                yield from self._replacements(current, dropped, kind)

    def _splits(
        self, current: Explanation, condition: Condition, kind: Kind
    ) -> Iterator[Explanation]:
        """An explanation that replaces the condition with a cause for each of its messages."""
        evidence = self._evidence
        rest = [each for each in current.interactions if each != condition.interaction]
        own = condition.failed & evidence.with_message & ~evidence.holding_any(rest)
        groups = list(islice(evidence.by_message(own), _MOST_MESSAGES_COUNTED + 1))
        if not 1 < len(groups) <= _MOST_MESSAGES_COUNTED:
            return
        # Where there is a choice, each message gets a cause that the other messages' tests lack.
        options = (self._candidates.best(group | evidence.passed, Kind.EXACT) for group in groups)
        firsts = [
            min(found, key=lambda each: (evidence.holding(each) & own & ~group).bit_count())
            for group, found in zip(groups, options, strict=True)
            if found
        ]
        yield self.filled([*rest, *firsts], kind, current.bits)

    def _replacements(
        self, current: Explanation, dropped: Sequence[int], kind: Kind
    ) -> Iterator[Explanation]:
        """Explanations that account for the failures of the dropped conditions in other ways."""
        rest = self.scored([each for each in current.interactions if each not in dropped])
        if not rest.strays:
            return
        for first_kind in dict.fromkeys((kind, Kind.EXACT)):
            options = [each for each in self._options(rest, first_kind) if each not in dropped]
            for option in options[:2]:
                yield self.filled([*rest.interactions, option], kind, current.bits)

    def _rate(self, interaction: int, failed: int, passed: int) -> float:
        """The price of these outcomes, if the interaction fails at a rate of its own."""
        bits = float(self._candidates.rates.bits(failed.bit_count(), passed.bit_count()))
        if self._evidence.flaky:
            return bits
        if not interaction:
            bits += costs.WITHOUT_A_CONDITION * failed.bit_count()
        repeated = min(failed, passed, key=int.bit_count) & self._evidence.repeated
        return bits + costs.REPEATED_AT_A_RATE * min(repeated.bit_count(), REPEATS_FOR_A_RULE)

    def _mixed_messages(self, held: Collection[int]) -> float:
        """A condition's second message costs just more than a further cause of two levels would.

        Only the tests count that hold no other condition, which could have said something first.
        """
        evidence = self._evidence
        once = shared = further = 0
        for tests in held:
            once, shared = once | tests, shared | once & tests
        for tests in held:
            groups = evidence.by_message(tests & evidence.with_message & ~shared)
            further += len(list(islice(groups, 1, _MOST_MESSAGES_COUNTED)))
        return further * (evidence.bits(2) + 1)

    def _misfits(self, tests: int) -> float:
        return float(
            costs.misfits(tests.bit_count(), (tests & self._evidence.repeated).bit_count())
        )


def _is_better(new: Explanation, old: Explanation, kind: Kind) -> bool:
    return new.bits < old.bits - 1e-6 and (new.is_exact or kind is not Kind.EXACT)


def _have_the_same_misfits(one: Explanation, other: Explanation) -> bool:
    """For each condition with passed tests, all its tests count: they make up its rate."""
    first, second = (
        (each.strays, {(c.failed, c.passed) for c in each.conditions if c.passed})
        for each in (one, other)
    )
    return first == second
