"""One suite and its outcomes: what they say, and which tests to run next.

An `Inquiry` joins the two analyses, `suspects` and `explanation`, and states their bit masks as a
`Diagnosis` in the user's names. Faults that the first has located are the second's starting point.
The same outcomes always give the same answer.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from random import Random
from typing import Literal

from dtasat.diagnosis.batch import RoundBatch
from dtasat.diagnosis.confirmation import Confirmation
from dtasat.diagnosis.evidence import Evidence, parts, uncleared
from dtasat.diagnosis.explanation import Part, explain
from dtasat.diagnosis.findings import families, words_in
from dtasat.diagnosis.follow_up import FollowUpPlanner
from dtasat.diagnosis.likeliest import default_levels
from dtasat.diagnosis.messages import Messages
from dtasat.diagnosis.mimics import missing_faults
from dtasat.diagnosis.projection import Projection
from dtasat.diagnosis.rivals import masked_by
from dtasat.diagnosis.scoring import Condition
from dtasat.diagnosis.shielding import Shielding
from dtasat.diagnosis.suspects import Suspects
from dtasat.masks import members
from dtasat.model import Interaction, Suite
from dtasat.problem import Pair, Problem, Row
from dtasat.result import Cause, Diagnosis, Finding

_MOST_UNCLEARED = 10_000
_MOST_RIVALS_LISTED = 10
# About what it takes to confirm one or two causes, which leaves some doubt.
_FEW_TESTS = 16


@dataclass(frozen=True)
class _NamedCause:
    cause: Cause
    pairs: tuple[Pair, ...]
    group: int | None
    """That of its message."""


class Inquiry:
    def __init__(
        self,
        problem: Problem,
        suite: Suite,
        passed: Sequence[bool | None],
        skipped: Collection[int],
        said: Sequence[str],
        commands: Sequence[str],
    ) -> None:
        """`passed` has None for a test that was not run; the `skipped` ones could not be.

        `said` and `commands` have each test's message and command, or "" where there is none.
        """
        self.messages = Messages(suite, passed, said)
        self._commands = commands
        self._problem, self._suite, self._passed = problem, suite, passed
        self._projection = Projection(problem)
        self._rows = list(map(self._projection.of, suite.array))
        self._skipped = [self._rows[number] for number in skipped]
        outcomes = list(zip(self._rows, passed, strict=True))
        self._runs = [(row, outcome) for row, outcome in outcomes if outcome is not None]
        self._waiting = [
            row for n, (row, outcome) in enumerate(outcomes) if outcome is None and n not in skipped
        ]
        self._suspects = Suspects(problem, suite.array, passed)
        self._faults = self._suspects.faults()

    def diagnosis(self) -> Diagnosis:
        suspects = self._suspects
        doubt, only_locating = suspects.guarantee()
        causes: list[_NamedCause] = []
        irregular: list[_NamedCause] = []
        for part in self._parts:
            skipped = [part.evidence.valid.mask(enumerate(row)) for row in self._skipped]
            shielding = Shielding(part.evidence, part.explanation.causes, skipped)
            for condition in part.explanation.conditions:
                found = causes if condition.is_cause else irregular
                found.append(self._named(part, condition, skipped, shielding))
        causes.sort(key=_best_first)
        notes = self._suite.model.set_aside(self._problem.t)
        hidden = list(islice(self._uncleared(), _MOST_UNCLEARED + 1))
        if len(hidden) > _MOST_UNCLEARED:
            notes += (f"only the first {_MOST_UNCLEARED:,} uncleared interactions are listed",)
        if only_locating and self._faults:
            notes += (
                "the suite is locating but not detecting, so more than d faults could look like "
                "one that is not there; confirming a cause guards against that",
            )
        notes += self._note_on_auxiliary_factors()
        reason = self._reason()
        status: Literal["no-faults", "located", "unexplained"]
        if self._faults:
            status = "located"
        elif suspects.failures:
            status = "unexplained"
        else:
            status = "no-faults"
        return Diagnosis(
            status=status,
            reason=f"{reason}. No guarantee: {doubt}" if doubt else reason,
            guaranteed=status != "unexplained" and not doubt,
            faults=tuple(map(self._name, self._faults)),
            suspects=tuple(map(self._name, suspects.tests_of)),
            evidence=tuple(map(self._labels, suspects.tests_of.values())),
            unexplained_tests=self._labels(suspects.unexplained),
            single_levels=tuple(map(self._name, suspects.single_levels())),
            not_run=self._labels(suspects.not_run),
            causes=tuple(each.cause for each in causes),
            irregular=tuple(each.cause for each in irregular),
            flaky=tuple(self._flaky()),
            strays=tuple(self._strays()),
            findings=self._findings(causes),
            uncleared=tuple(map(self._name, hidden[:_MOST_UNCLEARED])),
            exact=self._is_exact(),
            missing_faults=missing_faults(self._projection.levels),
            notes=notes,
        )

    def next_tests(self, seed: int = 0) -> tuple[list[Row], str]:
        """The rows to run next, and a phrase that says what they are for."""
        rows: list[Row] = []
        purposes: Counter[str] = Counter()
        random, blocked = Random(f"{seed} {len(self._runs)}"), self._blocked()
        for part in (part for part in self._parts if part.evidence.every & ~part.evidence.passed):
            batch = RoundBatch(part.evidence, self._waiting, self._skipped, random)
            FollowUpPlanner(part, blocked, batch).plan(self._problem.core.t)
            rows += batch.rows
            purposes += batch.purposes
        if self._suspects.failures and not self._waiting:
            tried = {*rows, *self._skipped}
            if rest := [row for row in self._few_unrun or () if row not in tried]:
                rows += rest
                purposes["to try all that are left"] = len(rest)
        defaults = default_levels(self._suite.model)
        rows = self._projection.whole_tests(rows, self._suite.array, defaults)
        return rows, ", ".join(f"{count} {purpose}" for purpose, count in purposes.items())

    @cached_property
    def _parts(self) -> list[Part]:
        hint = () if self._problem.negative else self._faults
        said = zip(self._rows, self.messages.groups, strict=True)
        groups = {row: group for row, group in said if group is not None}
        defaults = self._projection.of(default_levels(self._suite.model))
        every = parts(self._problem, self._runs, groups, defaults)
        return [Part(base, evidence, explain(evidence, hint)) for base, evidence in every]

    @cached_property
    def _few_unrun(self) -> list[Row] | None:
        """The valid tests that have no outcome, or None unless they are few."""
        run = {row for row, _ in self._runs}
        valid = self._projection.tests(self._projection.hide(self._problem.constraints))
        every = valid.every_test(most=len(run | set(self._skipped)) + _FEW_TESTS)
        return None if every is None else [row for row in every if row not in run]

    def _is_exact(self) -> bool:
        if any(part.evidence.flaky or not part.explanation.is_exact for part in self._parts):
            return False
        return self._few_unrun == []

    def _blocked(self) -> list[int]:
        """The interactions that keep tests from running, found as if a skip were a failure."""
        if not self._skipped:
            return []
        runs = [(row, True) for row, _ in self._runs] + [(row, False) for row in self._skipped]
        found = explain(Evidence(self._projection, self._problem.constraints, runs))
        return list(filter(None, found.causes))

    def _uncleared(self) -> Iterator[int]:
        for part in self._parts:
            causes = part.explanation.causes
            yield from uncleared(part.evidence, causes, part.base, self._problem.core.t)

    def _named(
        self, part: Part, condition: Condition, skipped: Sequence[int], shielding: Shielding
    ) -> _NamedCause:
        evidence, explanation, base = part.evidence, part.explanation, part.base
        interaction, suspects = condition.interaction, self._suspects
        tests = alone = suspects.holding(interaction | base)
        for other in explanation.causes:
            if other != interaction:
                alone &= ~suspects.holding(other | base)
        rivals, masked, confirmed = [], [], False
        if not condition.is_cause:  # Its rate is that among the tests that no cause explains.
            tests = alone
        elif not condition.has_rate:
            confirmation = Confirmation(evidence, explanation, condition, skipped)
            # Unless something passes, the failures may have nothing to do with the levels.
            if interaction | base and suspects.passes:
                confirmed = confirmation.is_confirmed(shielding)
            firm = explanation.firm_causes
            masked = masked_by(evidence, interaction, firm, suspects.tests_of, self._problem.t)
            rivals = [
                rival
                for rival in confirmation.rivals[1:]
                if rival.bit_count() <= interaction.bit_count() and rival not in masked
            ]
        failed, passed = tests & suspects.failures, tests & suspects.passes

        example = self._example(failed & alone or failed, evidence)
        cause = Cause(
            interaction=self._name(interaction | base),
            failed=failed.bit_count(),
            passed=passed.bit_count(),
            confirmed=confirmed,
            masked=tuple(self._name(each | base) for each in masked),
            rivals=tuple(self._name(each | base) for each in rivals[:_MOST_RIVALS_LISTED]),
            failed_tests=self._labels(failed),
            passed_tests=self._labels(passed),
            message=None if example is None else self.messages.lines[example] or None,
            command=None if example is None else self._commands[example] or None,
            example=None if example is None else self._suite.entries[example].label,
        )
        group = None if example is None else self.messages.groups[example]
        return _NamedCause(cause, evidence.valid.pairs(interaction | base), group)

    def _findings(self, causes: Sequence[_NamedCause]) -> tuple[Finding, ...]:
        kinds: list[Hashable] = []
        for place, each in enumerate(causes):
            # A rate or a rival is about one cause, and could not be stated for several.
            stands_alone = each.cause.passed or each.cause.rivals
            kinds.append(place if stands_alone else (each.cause.confirmed, each.group))
        factors, found = self._suite.model.factors, []
        for number, family in enumerate(families((each.pairs for each in causes), kinds), 1):
            for merged in family:
                own = (causes[place].cause for place in merged.causes)
                shown = min(own, key=lambda cause: words_in(cause.command))
                levels = {
                    factors[j].name: [factors[j].values[level] for level in sorted(some)]
                    for j, some in sorted(merged.levels)
                }
                example = shown.message, shown.command, shown.example
                found.append(Finding(levels, shown.confirmed, *example, merged.causes, number))
        return tuple(found)

    def _labels(self, tests: int) -> tuple[str, ...]:
        return tuple(self._suite.entries[number].label for number in members(tests))

    def _example(self, failed: int, evidence: Evidence) -> int | None:
        """A test with the commonest message, the shortest command, and the most defaults."""
        groups = self.messages.groups
        counts = Counter(groups[number] for number in members(failed))
        counts[None] = 0

        def merit(number: int) -> tuple[int, float, int]:
            defaults = evidence.valid.mask(enumerate(self._rows[number])) & evidence.defaults
            return counts[groups[number]], -words_in(self._commands[number]), defaults.bit_count()

        return max(members(failed), key=merit, default=None)

    def _reason(self) -> str:
        problem, suspects = self._problem, self._suspects
        noun = "interaction" if problem.d == 1 else "interactions"
        faults = f"{problem.d} faulty {problem.t}-way {noun}"
        if not suspects.failures:
            return "no test failed"
        if suspects.unexplained:
            return (
                f"{faults} cannot explain the outcomes: in {suspects.unexplained.bit_count()} of "
                f"the {suspects.failures.bit_count()} failed tests, every interaction also occurs "
                "in a passed test"
            )
        if not self._faults:
            count = len(suspects.tests_of)
            return f"the outcomes do not single out {faults}: {count} occur in failed tests only"
        count = len(self._faults)
        explaining = "interaction explains" if count == 1 else "interactions explain"
        if count == len(suspects.tests_of):
            rest = "all others are cleared"
        else:
            rest = "no other choice that tests can tell from it does"
        return f"{count} faulty {explaining} every failed test, and {rest}"

    def _note_on_auxiliary_factors(self) -> tuple[str, ...]:
        """If the outcomes speak against leaving them out."""
        if not self._problem.auxiliary:
            return ()
        array, entries = self._suite.array, self._suite.entries
        passing = {self._rows[number]: number for number in members(self._suspects.passes)}
        for failed in members(self._suspects.failures):
            passed = passing.get(self._rows[failed], failed)
            if array[passed] != array[failed]:
                return (
                    f"test {entries[failed].label} failed and test {entries[passed].label} passed, "
                    "and they differ only in factors that are not covered; try --cover all",
                )
        return ()

    def _flaky(self) -> Iterator[tuple[str, ...]]:
        for evidence in (part.evidence for part in self._parts):
            yield from (self._runs_of(evidence.rows[n]) for n in members(evidence.flaky))

    def _strays(self) -> Iterator[str]:
        for part in self._parts:
            for number in members(part.explanation.strays):
                yield from self._runs_of(part.evidence.rows[number], outcomes=(False,))

    def _runs_of(self, row: Row, outcomes: Collection[bool] = (False, True)) -> tuple[str, ...]:
        """The labels of the tests with this row that have one of these outcomes."""
        tests = zip(self._suite.entries, self._rows, self._passed, strict=True)
        return tuple(e.label for e, each, outcome in tests if each == row and outcome in outcomes)

    def _name(self, interaction: int) -> Interaction:
        return self._suite.model.name(self._parts[0].evidence.valid.pairs(interaction))


def _best_first(named: _NamedCause) -> tuple[int, ...]:
    cause = named.cause
    return not cause.confirmed, cause.passed > 0, -cause.failed, len(cause.interaction)
