"""Causes that are known already, and so are no reason to fail a run.

Each becomes a constraint. The loop in `rounds` sets aside the tests that break a constraint, and
plans none, so the known causes hide nothing. Those tests only show whether the causes still fail.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from dtasat.constraints.validity import ValidTests
from dtasat.diagnosis.likeliest import default_levels
from dtasat.diagnosis.rounds import FAILED, PASSED
from dtasat.errors import InputError
from dtasat.expression import Expression, all_of, among, negation
from dtasat.model import Constraint, Model, Suite
from dtasat.problem import Array, Pairs, Row
from dtasat.result import Diagnosis, KnownCause


@dataclass(frozen=True)
class Known:
    model: Model
    places: dict[Pairs, str]
    """Each cause, and where it is written."""

    def avoiding_model(self) -> Model:
        """The model in which no valid test holds a known cause."""
        if not self.places:
            return self.model
        if not self._tests_avoiding(list(self.places)).possible(0):
            place = next(iter(self.places.values())).rpartition(",")[0]
            raise InputError(f"{place}: every valid test holds a known cause, so none is left")
        bans = (Constraint(_ban(cause), "a known cause", x) for cause, x in self.places.items())
        return replace(self.model, constraints=(*self.model.constraints, *bans))

    def held_by(self, row: Row) -> list[Pairs]:
        return [cause for cause in self.places if all(row[j] == s for j, s in cause)]

    def probes(self, array: Array) -> Iterator[Row]:
        """A test for each cause that the array has none to speak for, if a valid test holds it."""
        shown = {cause for row in array for cause in self._spoken_for(row)}
        defaults = default_levels(self.model)
        for cause in (each for each in self.places if each not in shown):
            others = [each for each in self.places if each != cause]
            for tests in (self._tests_avoiding(others), self._tests_avoiding([])):
                holding = tests.mask(cause)
                row = tests.test(holding, tests.mask(self.model.negative) & ~holding, defaults)
                if row is not None:
                    if row not in array:
                        array += (row,)
                        yield row
                    break

    def added_to(self, diagnosis: Diagnosis) -> Diagnosis:
        """The diagnosis of a loop, with how the known causes did in its tests."""
        if not self.places:
            return diagnosis
        assert diagnosis.suite is not None
        known = tuple(self._outcomes(cause, diagnosis.suite) for cause in self.places)
        if diagnosis.status == "no-faults":
            diagnosis = replace(diagnosis, reason=f"known causes apart, {diagnosis.reason}")
        return replace(diagnosis, known=known)

    def _outcomes(self, cause: Pairs, suite: Suite) -> KnownCause:
        passed, failed, failed_alone = [], [], []
        for row, entry in zip(suite.array, suite.entries, strict=True):
            if cause not in self.held_by(row) or self._has_another_negative(row, cause):
                continue
            if entry.outcome == PASSED:
                passed.append(entry.label)
            elif entry.outcome == FAILED:
                failed.append(entry.label)
                if self.held_by(row) == [cause]:
                    failed_alone.append(entry.label)
        if passed:  # A failure beside another known cause then says nothing.
            failed = failed_alone
        return KnownCause(self.model.name(cause), tuple(failed), tuple(passed), self.places[cause])

    def _spoken_for(self, row: Row) -> list[Pairs]:
        held = self.held_by(row)
        return held if len(held) == 1 and not self._has_another_negative(row, held[0]) else []

    def _has_another_negative(self, row: Row, cause: Pairs) -> bool:
        """Such a test speaks only of its ~ value."""
        return any(row[j] == s and (j, s) not in cause for j, s in self.model.negative)

    def _tests_avoiding(self, causes: list[Pairs]) -> ValidTests:
        rules = [each.expression for each in self.model.constraints]
        return ValidTests(self.model.widths, [*rules, *map(_ban, causes)])


def _ban(cause: Pairs) -> Expression:
    return negation(all_of(among(factor, [level]) for factor, level in cause))
