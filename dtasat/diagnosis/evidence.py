"""The distinct tests that were run and how each came out, indexed for the searches.

For each pair there is a bit mask of the tests that hold it, so the tests that hold an interaction
are the AND of a few integers. Here a set of tests is a mask of places in `Evidence.rows`.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import log, log2

from dtasat.constraints.validity import ValidTests
from dtasat.diagnosis.projection import Projection
from dtasat.expression import Expression, all_of, among, negation
from dtasat.masks import members
from dtasat.problem import Problem, Row, count_interactions

# Before any test is run, a cause with one more level is taken to be half as likely.
_BITS_FOR_A_CAUSE = 2
_BITS_FOR_A_LEVEL = 1


class Evidence:
    """A test that was run more than once counts as what it did more often."""

    def __init__(
        self,
        projection: Projection,
        constraints: Sequence[Expression],
        runs: Iterable[tuple[Row, bool]],
        groups: Mapping[Row, int] | None = None,
        defaults: Row = (),
    ) -> None:
        """`groups` numbers the failed tests' messages. `defaults` has each factor's plain level.

        All rows are projected already.
        """
        self._projection, self._constraints = projection, projection.hide(tuple(constraints))
        self.valid = projection.tests(self._constraints)
        counts = Counter(runs)
        self.rows = list(dict.fromkeys(row for row, _ in counts))
        self.masks = [self.valid.mask(enumerate(row)) for row in self.rows]
        """Each test as a mask of pairs."""
        self.every = (1 << len(self.rows)) - 1
        """The set of all tests. One that failed as often as it passed is in neither set below."""
        tallies = [(counts[row, False], counts[row, True]) for row in self.rows]
        self.failed = mask_where(failures > passes for failures, passes in tallies)
        self.passed = mask_where(failures < passes for failures, passes in tallies)
        self.flaky = mask_where(min(tally) > 0 for tally in tallies)
        self.runs = list(map(sum, tallies))
        self.failures = [failures for failures, _ in tallies]
        """For each test, how many of its runs failed."""
        self.repeated = mask_where(runs > 1 for runs in self.runs)
        self.steady = self.repeated & ~self.flaky
        """The tests that were run again, and did the same."""
        self.with_pair = tests_by_pair(self.rows, self.valid.offsets)
        self.defaults = self.valid.mask(enumerate(defaults))
        self._groups = [(groups or {}).get(row) for row in self.rows]
        self._in_group: Counter[int | None] = Counter()
        for number in members(self.failed):
            self._in_group[self._groups[number]] += 1 << number
        self.with_message = self.failed & ~self._in_group[None]
        self._bits: dict[int, float] = {}
        self._avoiding: dict[tuple[int, ...], ValidTests] = {(): self.valid}

    def holding(self, interaction: int) -> int:
        """The tests that hold the interaction."""
        tests = self.every
        for pair in members(interaction):
            tests &= self.with_pair[pair]
        return tests

    def holding_any(self, interactions: Iterable[int]) -> int:
        tests = 0
        for interaction in interactions:
            tests |= self.holding(interaction)
        return tests

    def common(self, tests: int) -> int:
        """The pairs that all of these tests hold."""
        pairs = (1 << self.valid.offsets[-1]) - 1
        for number in members(tests):
            pairs &= self.masks[number]
        return pairs

    def by_message(self, failed: int) -> Iterator[int]:
        """These failed tests, in sets whose messages are alike. Those with none are one set."""
        while failed:
            alike = failed & self._in_group[self._groups[next(members(failed))]]
            failed ^= alike
            yield alike

    def bits(self, length: int) -> float:
        """The bits that it takes to name one cause among all those with this many levels."""
        if length not in self._bits:
            choices = max(1, count_interactions([v for v in self.valid.levels if v > 1], length))
            naming = log2(choices) + _BITS_FOR_A_CAUSE + _BITS_FOR_A_LEVEL * length
            # There are few interactions of nearly all factors, but they are no likelier for it.
            self._bits[length] = max(naming, self.bits(length - 1) + 1) if length else naming
        return self._bits[length]

    def avoiding(self, interactions: Iterable[int]) -> ValidTests:
        """The valid tests that hold none of these."""
        if (key := tuple(sorted(interactions))) not in self._avoiding:
            pairs = map(self.valid.pairs, key)
            bans = (negation(all_of(among(j, [level]) for j, level in each)) for each in pairs)
            self._avoiding[key] = self._projection.tests((*self._constraints, *bans))
        return self._avoiding[key]


def holds(test: int, interaction: int) -> bool:
    return test & interaction == interaction


def tests_by_pair(rows: Sequence[Row], offsets: Sequence[int]) -> list[int]:
    """For each pair, the tests that hold it."""
    tests = [0] * offsets[-1]
    for number, row in enumerate(rows):
        for offset, level in zip(offsets, row, strict=False):
            tests[offset + level] |= 1 << number
    return tests


def passing_odds(evidence: Evidence) -> list[float]:
    """For each pair, the log odds that a test with it passes, by Laplace's rule."""
    counts = (
        ((tests & evidence.passed).bit_count(), (tests & evidence.failed).bit_count())
        for tests in evidence.with_pair
    )
    return [log((passed + 1) / (failed + 1)) for passed, failed in counts]


def parts(
    problem: Problem, runs: Sequence[tuple[Row, bool]], groups: Mapping[Row, int], defaults: Row
) -> Iterator[tuple[int, Evidence]]:
    """Splits the runs into parts that are diagnosed apart, each with the pair that defines it.

    A test with a ~ value says nothing about tests without it. So the ordinary tests are one part,
    whose pair is 0, and the tests of each ~ value are another.
    """
    projection = Projection(problem)
    ordinary = (run for run in runs if problem.is_ordinary(run[0]))
    yield 0, Evidence(projection, problem.ordinary.constraints, ordinary, groups, defaults)
    for factor, level in problem.negative:
        constraints = (*problem.constraints, among(factor, [level]))
        own = (run for run in runs if run[0][factor] == level)
        evidence = Evidence(projection, constraints, own, groups, defaults)
        yield evidence.valid.mask([(factor, level)]), evidence


def mask_where(flags: Iterable[bool]) -> int:
    """The set of the places at which the flag is true."""
    return sum(flag << place for place, flag in enumerate(flags))


def uncleared(
    evidence: Evidence, causes: Sequence[int], base: int, t: int, among: int = -1
) -> Iterator[int]:
    """The interactions of strength t that no passed test holds, and a test with no cause could.

    `base` is the ~ value that they all have, or 0. Their other pairs are from `among`, and not of
    factors with one level.
    """
    space = evidence.avoiding(causes)
    varying = sum(own for own in space.pairs_of if own.bit_count() > 1 and not own & base)

    def extended(prefix: int, later: int, missing: int) -> Iterator[int]:
        if later.bit_count() < missing:
            return
        if missing == 1:
            for number in members(evidence.holding(prefix) & evidence.passed):
                later &= ~evidence.masks[number]
                if not later:
                    return
        for pair in members(later & space.companions(prefix)):
            if missing == 1:
                yield prefix | 1 << pair
            else:
                next_factor = space.offsets[space.factor_of[pair] + 1]
                rest = later >> next_factor << next_factor
                yield from extended(prefix | 1 << pair, rest, missing - 1)

    if t > base.bit_count():
        yield from extended(base, varying & among, t - base.bit_count())
    elif not evidence.passed and space.possible(base):
        yield base
