"""Turns explanations into the causes and findings of a `Diagnosis`, in the user's names."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from dtasat.diagnosis.confirmation import Confirmation
from dtasat.diagnosis.evidence import Evidence
from dtasat.diagnosis.findings import families
from dtasat.diagnosis.masking import masked_by
from dtasat.diagnosis.messages import Messages
from dtasat.diagnosis.scoring import Condition, Explanation
from dtasat.diagnosis.suspects import Suspects
from dtasat.masks import members
from dtasat.model import Interaction, Suite
from dtasat.problem import Pair, Row
from dtasat.result import Cause, Finding

_MOST_RIVALS_LISTED = 10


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
