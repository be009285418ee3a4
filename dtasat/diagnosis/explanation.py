"""Finds the fewest, shortest interactions that explain the failures.

An explanation is a list of conditions, and the best one takes the fewest bits (see `scoring`). The
search is local. It adds the best candidate while that pays, and then tries to drop one or two
conditions and fill the gap in another way. It does so twice: once allowing misfits and rates, and
once for an exact explanation, which predicts every outcome. The exact one wins unless it is much
longer, since most programs under test are not flaky.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, islice

from dtasat.diagnosis.candidates import Candidates, Tolerance, shortest_in
from dtasat.diagnosis.evidence import Evidence
from dtasat.diagnosis.scoring import (
    FIRST_DOUBT_BITS,
    MOST_MESSAGES,
    REPEATED_DOUBT_BITS,
    Condition,
    Explanation,
    Scorer,
)
from dtasat.masks import members

# Counted, not timed, so that the same outcomes always get the same explanation.
_MOST_SEARCHES = 60
_MOST_CAUSES = 100
_MOST_GUESSES = 12
_MOST_TO_DROP_IN_PAIRS = 4
# More stray failures than this are noise, and are not given a cause each.
_MOST_STRAYS = 3
# An exact explanation is given up at this many times the bits that it has to beat. Below that,
# improving it may still make it win.
_ROOM_TO_IMPROVE = 1.5
# Enough for some fifteen causes. Outcomes as random as a hash function's soon need more.
_MOST_BITS_TO_SPLIT = 150
# Programs with many faults fail 75% of the time or more; JHipster's erratic part fails 40% to 60%.
_FAILURES_TO_A_PASS = 2
REPEATS_FOR_A_RULE = 3
"""If so many irregular tests do the same again, there is taken to be a rule behind them."""


@dataclass(frozen=True)
class Part:
    """Tests that are diagnosed apart (see `evidence.parts`), and their explanation."""

    base: int
    """The ~ value that they all have, or 0."""
    evidence: Evidence
    explanation: Explanation


def explain(evidence: Evidence, hint: Sequence[int] = ()) -> Explanation:
    """The best explanation that the search finds.

    A `hint` is a list of interactions that predicts every outcome. Only a shorter explanation that
    is as exact takes its place.
    """
    scorer = Scorer(evidence)
    fit = _Fit(evidence, scorer)
    if not evidence.failed or not evidence.passed:
        # Every test holds the empty interaction, so it explains that all have failed.
        return scorer.scored([0] if evidence.failed else [])
    if hint:
        return fit.improved(fit.trimmed(scorer.scored(hint), Tolerance.EXACT), Tolerance.EXACT)
    tolerant = fit.tolerant_from(fit.filled([], Tolerance.FIRM))
    if tolerant.is_exact:
        return tolerant
    doubt = 0 if evidence.flaky else FIRST_DOUBT_BITS
    limit = _ROOM_TO_IMPROVE * (tolerant.bits + doubt)
    if _irregular_tests_repeat(evidence, tolerant):
        limit += _MOST_BITS_TO_SPLIT
    exact = fit.filled([], Tolerance.EXACT, most=limit)
    if exact.is_exact:
        exact = fit.improved(exact, Tolerance.EXACT)
        tolerant = min(tolerant, fit.tolerant_from(exact), key=lambda each: each.bits)
        if _irregular_tests_repeat(evidence, tolerant):
            doubt += REPEATED_DOUBT_BITS + _bits_to_split(evidence, tolerant, exact)
        if exact.bits <= tolerant.bits + doubt:
            return exact
    return fit.with_strays_named(tolerant)


def _irregular_tests_repeat(evidence: Evidence, explanation: Explanation) -> bool:
    steady = (explanation.irregular & evidence.steady).bit_count()
    enough = min(REPEATS_FOR_A_RULE, explanation.irregular.bit_count())
    return steady >= enough and steady > evidence.flaky.bit_count()


def _bits_to_split(evidence: Evidence, tolerant: Explanation, exact: Explanation) -> float:
    """The price of the exact causes that replace a condition which mostly fails.

    It is waived. A few tests that pass again and again show that such a condition is several longer
    ones, but could never pay for them. At a lower rate the true causes pay for themselves, and
    any others would be fitted to chance.
    """
    failed = sum(
        each.failed
        for each in tolerant.conditions
        if 0 < _FAILURES_TO_A_PASS * each.passed.bit_count() <= each.failed.bit_count()
    )
    inside = (each for each in exact.conditions if each.failed & failed)
    bits = sum(evidence.bits(each.interaction.bit_count()) for each in inside)
    return min(bits, _MOST_BITS_TO_SPLIT)


def tentative_causes(evidence: Evidence, failed: int, most: int) -> list[Condition]:
    """Exact causes for some of these failures, too weak to report but worth further tests."""
    candidates = Candidates(evidence)
    found: list[Condition] = []
    while failed and len(found) < most:
        best = candidates.best(failed | evidence.passed, Tolerance.EXACT)
        cause = best[0] if best else shortest_in(evidence, next(members(failed)), evidence.passed)
        found.append(Condition(cause, failed & evidence.holding(cause), 0, has_rate=False))
        failed &= ~found[-1].failed
    return found


class _Fit:
    """The steps of the search, on one body of evidence."""

    def __init__(self, evidence: Evidence, scorer: Scorer) -> None:
        self._evidence, self._scorer, self._candidates = evidence, scorer, Candidates(evidence)

    def tolerant_from(self, firm: Explanation) -> Explanation:
        """Improves on the best of several starts, each from the strongest few of these conditions.

        A start from nothing may take one broad condition with a rate, and so miss several narrow
        causes that are cheaper together.
        """
        strongest_first = sorted(firm.conditions, key=lambda each: -each.failed.bit_count())
        ranked = [each.interaction for each in strongest_first]
        guesses = (self.filled(ranked[:count], Tolerance.ANY) for count in range(len(ranked) + 1))
        best = min(islice(guesses, _MOST_GUESSES), key=lambda guess: guess.bits)
        return self.improved(best, Tolerance.ANY)

    def filled(
        self, start: Sequence[int], tolerance: Tolerance, most: float = float("inf")
    ) -> Explanation:
        """Adds the best condition while that saves bits, or if exact until no stray is left.

        It stops early once the conditions alone cost more than `most`.
        """
        best = self._scorer.scored(start)
        while best.strays and len(best.conditions) < _MOST_CAUSES:
            if best.bits - self._scorer.misfits(best.strays) > most:
                break
            options = self._options(best, tolerance)
            added = [self._scorer.scored([*best.interactions, each]) for each in options]
            longer = min(added, key=lambda each: each.bits, default=best)
            if tolerance is not Tolerance.EXACT and longer.bits >= best.bits:
                break
            best = longer
        return self.trimmed(best, tolerance)

    def improved(self, best: Explanation, tolerance: Tolerance) -> Explanation:
        """Moves to the first better neighbour, until there is none or the searches are used up."""
        last_search = self._candidates.searches + _MOST_SEARCHES
        while True:
            for other in self._neighbours(best, tolerance):
                if _is_better(other, best, tolerance):
                    best = other
                    break
                if self._candidates.searches > last_search:
                    return best
            else:
                return best

    def trimmed(self, best: Explanation, tolerance: Tolerance) -> Explanation:
        """Drops each condition, or else each level of it, that costs more bits than it saves."""

        def will_do(other: Explanation) -> bool:
            """What only the messages speak for goes too."""
            return _is_better(other, best, tolerance) or _have_the_same_misfits(other, best)

        for interaction in reversed(best.interactions):
            rest = [each for each in best.interactions if each != interaction]
            if will_do(without := self._scorer.scored(rest)):
                best = without
                continue
            for pair in members(interaction):
                shorter = interaction ^ 1 << pair
                if (
                    tolerance is Tolerance.EXACT
                    and self._evidence.holding(shorter) & self._evidence.passed
                ):
                    continue
                rest = [each for each in best.interactions if each != interaction]
                if will_do(other := self._scorer.scored([*rest, shorter])):
                    best, interaction = other, shorter
        return best

    def with_strays_named(self, best: Explanation) -> Explanation:
        """Gives each of a few strays an exact cause, which follow-up tests can then try."""
        if best.strays.bit_count() > _MOST_STRAYS or best.strays & self._evidence.flaky:
            return best
        while best.strays:
            best = self._scorer.scored(
                [*best.interactions, self._options(best, Tolerance.EXACT)[0]]
            )
        return best

    def _options(self, current: Explanation, tolerance: Tolerance) -> list[int]:
        """The interactions that are worth adding to the explanation."""
        evidence = self._evidence
        if tolerance is Tolerance.ANY:
            left = evidence.every & ~evidence.holding_any(current.interactions)
            return [*self._candidates.best(left, tolerance), 0]
        found = self._candidates.best(current.strays | evidence.passed, tolerance)
        return found or [shortest_in(evidence, next(members(current.strays)), evidence.passed)]

    def _neighbours(self, current: Explanation, tolerance: Tolerance) -> Iterator[Explanation]:
        interactions = current.interactions
        for condition in current.conditions:
            if condition.passed:  # A cause that always fails may lie inside it.
                among = condition.failed | self._evidence.passed
                for inner in self._candidates.best(among, Tolerance.FIRM):
                    yield self.trimmed(self._scorer.scored([*interactions, inner]), tolerance)
        for condition in current.conditions:
            yield from self._splits(current, condition, tolerance)
        most_dropped = 2 if len(interactions) <= _MOST_TO_DROP_IN_PAIRS else 1
        for count in range(1, most_dropped + 1):
            for dropped in combinations(interactions[::-1], count):
                yield from self._replacements(current, dropped, tolerance)

    def _splits(
        self, current: Explanation, condition: Condition, tolerance: Tolerance
    ) -> Iterator[Explanation]:
        """An explanation that replaces the condition with a cause for each of its messages."""
        evidence = self._evidence
        rest = [each for each in current.interactions if each != condition.interaction]
        own = condition.failed & evidence.with_message & ~evidence.holding_any(rest)
        groups = list(islice(evidence.by_message(own), MOST_MESSAGES + 1))
        if not 1 < len(groups) <= MOST_MESSAGES:
            return
        # Where there is a choice, each message gets a cause that the other messages' tests lack.
        options = (
            self._candidates.best(group | evidence.passed, Tolerance.EXACT) for group in groups
        )
        firsts = [
            min(found, key=lambda each: (evidence.holding(each) & own & ~group).bit_count())
            for group, found in zip(groups, options, strict=True)
            if found
        ]
        yield self.filled([*rest, *firsts], tolerance, current.bits)

    def _replacements(
        self, current: Explanation, dropped: Sequence[int], tolerance: Tolerance
    ) -> Iterator[Explanation]:
        """Explanations that account for the failures of the dropped conditions in other ways."""
        rest = self._scorer.scored([each for each in current.interactions if each not in dropped])
        if not rest.strays:
            return
        for first_tolerance in dict.fromkeys((tolerance, Tolerance.EXACT)):
            options = [each for each in self._options(rest, first_tolerance) if each not in dropped]
            for option in options[:2]:
                yield self.filled([*rest.interactions, option], tolerance, current.bits)


def _is_better(new: Explanation, old: Explanation, tolerance: Tolerance) -> bool:
    return new.bits < old.bits - 1e-6 and (new.is_exact or tolerance is not Tolerance.EXACT)


def _have_the_same_misfits(one: Explanation, other: Explanation) -> bool:
    """For each condition with passed tests, all its tests count: they make up its rate."""
    first, second = (
        (each.strays, {(c.failed, c.passed) for c in each.conditions if c.passed})
        for each in (one, other)
    )
    return first == second
