"""Turns explanations into the causes and findings of a `Diagnosis`, in the user's names.

A finding gives some levels to each of its factors, and stands for every choice of one from each.
Two are merged if they differ in the levels of just one factor, so a finding never claims more than
its causes. Findings that agree but for one factor of each are a family: -n with -d, and -n
with -i. Only causes of one kind are put together, such as confirmed ones with the same message.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from dtasat.diagnosis.confirmation import Confirmation
from dtasat.diagnosis.evidence import Evidence
from dtasat.diagnosis.messages import Messages
from dtasat.diagnosis.rivals import masked_by
from dtasat.diagnosis.scoring import Condition, Explanation
from dtasat.diagnosis.suspects import Suspects
from dtasat.masks import members
from dtasat.model import Interaction, Suite
from dtasat.problem import Pair, Row
from dtasat.result import Cause, Finding

_MOST_RIVALS_LISTED = 10

_FactorLevels = tuple[int, frozenset[int]]
"""A factor, and some of its levels."""


@dataclass(frozen=True)
class Part:
    """Tests that are diagnosed apart (see `evidence.parts`), and their explanation."""

    base: int
    """The ~ value that they all have, or 0."""
    evidence: Evidence
    explanation: Explanation


@dataclass(frozen=True)
class Named:
    cause: Cause
    pairs: tuple[Pair, ...]
    group: int | None
    """That of its message."""


@dataclass(frozen=True)
class Namer:
    suite: Suite
    suspects: Suspects
    messages: Messages
    commands: Sequence[str]
    skipped: Sequence[Row]
    t: int

    def condition(self, part: Part, condition: Condition) -> Named:
        evidence, explanation, base = part.evidence, part.explanation, part.base
        interaction, suspects = condition.interaction, self.suspects
        tests = alone = suspects.holding(interaction | base)
        for other in explanation.causes:
            if other != interaction:
                alone &= ~suspects.holding(other | base)
        rivals, masked, confirmed = [], [], False
        if not condition.is_cause:  # Its rate is that among the tests that no cause explains.
            tests = alone
        elif not condition.has_rate:
            skipped = [evidence.valid.mask(enumerate(row)) for row in self.skipped]
            confirmation = Confirmation(evidence, explanation, condition, skipped)
            # Unless something passes, the failures may have nothing to do with the levels.
            confirmed = bool(interaction | base and suspects.passes) and confirmation.is_confirmed
            firm = explanation.firm_causes
            masked = masked_by(evidence, interaction, firm, suspects.tests_of, self.t)
            rivals = [
                rival
                for rival in confirmation.rivals[1:]
                if rival.bit_count() <= interaction.bit_count() and rival not in masked
            ]
        failed, passed = tests & suspects.failures, tests & suspects.passes

        def name(each: int) -> Interaction:
            return self.suite.model.name(evidence.valid.pairs(each | base))

        example = self._example(failed & alone or failed, evidence)
        cause = Cause(
            interaction=name(interaction),
            failed=failed.bit_count(),
            passed=passed.bit_count(),
            confirmed=confirmed,
            masked=tuple(map(name, masked)),
            rivals=tuple(map(name, rivals[:_MOST_RIVALS_LISTED])),
            failed_tests=self.labels(failed),
            passed_tests=self.labels(passed),
            message=None if example is None else self.messages.lines[example] or None,
            command=None if example is None else self.commands[example] or None,
            example=None if example is None else self.suite.entries[example].label,
        )
        group = None if example is None else self.messages.groups[example]
        return Named(cause, evidence.valid.pairs(interaction | base), group)

    def findings(self, causes: Sequence[Named]) -> tuple[Finding, ...]:
        kinds: list[Hashable] = []
        for place, each in enumerate(causes):
            # A rate or a rival is about one cause, and could not be stated for several.
            stands_alone = each.cause.passed or each.cause.rivals
            kinds.append(place if stands_alone else (each.cause.confirmed, each.group))
        factors, found = self.suite.model.factors, []
        for number, family in enumerate(families((each.pairs for each in causes), kinds), 1):
            for merged in family:
                own = (causes[place].cause for place in merged.causes)
                shown = min(own, key=lambda cause: cause.command is None)
                levels = {
                    factors[j].name: [factors[j].values[level] for level in sorted(some)]
                    for j, some in sorted(merged.levels)
                }
                example = shown.message, shown.command, shown.example
                found.append(Finding(levels, shown.confirmed, *example, merged.causes, number))
        return tuple(found)

    def labels(self, tests: int) -> tuple[str, ...]:
        return tuple(self.suite.entries[number].label for number in members(tests))

    def _example(self, failed: int, evidence: Evidence) -> int | None:
        """A test with the commonest message, a known command, and as many defaults as can be."""
        groups = self.messages.groups
        counts = Counter(groups[number] for number in members(failed))
        counts[None] = 0

        def merit(number: int) -> tuple[int, bool, int]:
            defaults = evidence.valid.mask(enumerate(self.suite.array[number])) & evidence.defaults
            return counts[groups[number]], bool(self.commands[number]), defaults.bit_count()

        return max(members(failed), key=merit, default=None)


@dataclass(frozen=True)
class Merged:
    levels: frozenset[_FactorLevels]
    kind: Hashable
    causes: tuple[int, ...]
    """The places of its causes."""


def families(causes: Iterable[Iterable[Pair]], kinds: Sequence[Hashable]) -> list[list[Merged]]:
    """The findings by family, in the order of their first causes."""
    left = [
        Merged(frozenset((factor, frozenset([level])) for factor, level in cause), kind, (place,))
        for place, (cause, kind) in enumerate(zip(causes, kinds, strict=True))
    ]
    while len(alike := _most_alike(left, in_one_factor=True)) > 1:
        left = [each for each in left if each not in alike] + [_union(alike)]
    found = []
    while len(alike := _most_alike(left, in_one_factor=False)) > 1:
        left = [each for each in left if each not in alike]
        found.append(sorted(alike, key=lambda each: sorted(factor for factor, _ in each.levels)))
    found += [[each] for each in left]
    return sorted(found, key=lambda family: min(each.causes for each in family))


def _most_alike(findings: Sequence[Merged], in_one_factor: bool) -> list[Merged]:
    """The largest set of findings that agree on all but one of their factors."""
    sets: defaultdict[Hashable, list[Merged]] = defaultdict(list)
    for finding in findings:
        for part in sorted(finding.levels):
            rest = finding.levels - {part}
            if in_one_factor:
                sets[finding.kind, rest, part[0]].append(finding)
            elif rest:
                sets[finding.kind, rest].append(finding)
    return max(sets.values(), key=len, default=[])


def _union(findings: Sequence[Merged]) -> Merged:
    levels: defaultdict[int, frozenset[int]] = defaultdict(frozenset)
    for finding in findings:
        for factor, some in finding.levels:
            levels[factor] |= some
    causes = sorted(place for finding in findings for place in finding.causes)
    return Merged(frozenset(levels.items()), findings[0].kind, tuple(causes))
