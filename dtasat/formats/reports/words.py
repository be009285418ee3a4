"""A diagnosis in words, for the terminal, pytest's summary and the report.

A finding reads like "memLevel ≥ 10" or "mode is -n or -g, with any of -d, -i". A range or an
"anything but" speaks only of the levels in the model. Each level is printed as the model's text for
it, so that 1 and "1" can be told apart and an empty string can be seen.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path

from dtasat.diagnosis.findings import words_in
from dtasat.formats import columns
from dtasat.model import Factor, Interaction, Model, Suite
from dtasat.result import Cause, Diagnosis, Finding, Update

Levels = dict[int, tuple[int, ...]]
"""Some factors' columns, each with some of its levels. Unlike values, these tell 1 from True."""

ANY_TEST = "any test, whatever its levels"
_INTEGER, _DECIMAL = re.compile(r"[-+]?[0-9]{1,30}"), re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]+)?")
_OPTION = re.compile(r"--?[A-Za-z]")

MOST_LISTED = 20
_MOST_ALTERNATIVES = 4

Cite = Callable[[Sequence[str]], str]
"""Puts some tests' labels into words."""


class FindingFamily:
    """The findings that are stated together, with their causes."""

    def __init__(self, findings: Sequence[Finding], diagnosis: Diagnosis, model: Model) -> None:
        self._model = model
        self.shown = min(findings, key=lambda finding: words_in(finding.command))
        """The one whose message and command stand for all."""
        self.causes: list[Cause] = [diagnosis.causes[n] for f in findings for n in f.causes]
        self.levels = [_levels_of(finding, model) for finding in findings]

    @property
    def text(self) -> str:
        first, *rest = self.levels
        shared = {j: some for j, some in first.items() if all(x.get(j) == some for x in rest)}
        factors = self._model.factors
        parts = [levels_text(factors[j], some) for j, some in shared.items()]
        has_lists = any(len(some) > 1 for some in shared.values())
        text = (", and " if has_lists else " with ").join(parts)
        if rest:
            varying = [(factors[j], x[j]) for x in self.levels for j in x if j not in shared]
            text += f", with {self._any_of(varying)}"
        return text or ANY_TEST

    def _any_of(self, choices: Sequence[tuple[Factor, tuple[int, ...]]]) -> str:
        texts = [factor.levels[level] for factor, some in choices for level in some]
        every = [text for factor in self._model.factors for text in factor.levels]
        # An option such as -d needs no name, unless another factor has it too.
        if all(_OPTION.match(text) and every.count(text) == 1 for text in texts):
            return f"any of {', '.join(texts)}"
        return f"any of ({'; '.join(levels_text(*choice) for choice in choices)})"


def families_of(diagnosis: Diagnosis, model: Model) -> Iterator[FindingFamily]:
    for _, findings in groupby(diagnosis.findings, lambda finding: finding.family):
        yield FindingFamily(list(findings), diagnosis, model)


def levels_text(factor: Factor, levels: Sequence[int]) -> str:
    name, chosen = factor.name, [_visible(factor.levels[level]) for level in levels]
    others = [text for text in map(_visible, factor.levels) if text not in chosen]
    if len(chosen) == 1:
        return f"{name} = {chosen[0]}"
    if others and (rising := _in_rising_order(factor.levels)):
        places = sorted(map(rising.index, chosen))
        low, high = rising[places[0]], rising[places[-1]]
        if places[-1] - places[0] + 1 == len(places):
            if high == rising[-1]:
                return f"{name} ≥ {low}"
            if low == rising[0]:
                return f"{name} ≤ {high}"
            if len(places) > 2:
                return f"{low} ≤ {name} ≤ {high}"
    if len(others) == 1 or 0 < 2 * len(others) < len(chosen):
        return f"{name} is anything but {_one_of(others)}"
    return f"{name} is {_one_of(chosen)}"


def _visible(level: object) -> str:
    """A PICT model's empty level has no text at all."""
    return str(level) or '""'


def _in_rising_order(texts: Sequence[str]) -> list[str]:
    """Empty unless the levels are distinct numbers.

    Levels with a point may be versions, where 3.10 comes after 3.9. So they count as numbers only
    if the model lists them in rising order.
    """
    if all(map(_INTEGER.fullmatch, texts)):
        texts = sorted(texts, key=int)
    elif not all(map(_DECIMAL.fullmatch, texts)):
        return []
    return list(texts) if all(a < b for a, b in pairwise(map(float, texts))) else []


def _one_of(texts: Sequence[str]) -> str:
    return f"{', '.join(texts[:-1])} or {texts[-1]}" if len(texts) > 1 else texts[0]


def _levels_of(finding: Finding, model: Model) -> Levels:
    levels = {}
    for column, factor in enumerate(model.factors):
        found = map(factor.level_of, finding.levels.get(factor.name, ()))
        if some := tuple(level for level in found if level is not None):
            levels[column] = some
    return levels


def interaction_text(interaction: Interaction, model: Model | None = None) -> str:
    """`A = x with B = y`. Without a model, each value is shown as `str` shows it."""
    shown = interaction if model is None else model.shown(interaction)
    levels = (f"{factor} = {_visible(level)}" for factor, level in shown.items())
    return " with ".join(levels) or ANY_TEST


def listed(noun: str, items: Sequence[object], most: int = MOST_LISTED) -> str:
    """`test 3`, or `tests 3, 5, 8`. A long list is cut short."""
    plural = "s" if len(items) > 1 else ""
    return f"{noun}{plural} {columns.listed(list(map(str, items)), most)}"


def _tests(labels: Sequence[str]) -> str:
    return listed("test", labels)


def verdict_on(cause: Cause) -> str:
    """Whether it is confirmed, or its rate of failure if some of its tests passed."""
    if cause.passed:
        return f"fails in {cause.failed} of {cause.failed + cause.passed} tests ({cause.rate:.0%})"
    return "confirmed" if cause.confirmed else "not confirmed"


def nothing_passed(cause: Cause, model: Model) -> str:
    """What to say in place of the cause if it is only that every test failed; otherwise empty."""
    if cause.interaction or cause.passed:
        return ""
    tests = "test without a ~ value" if any(f.negative for f in model.factors) else "test"
    return f"Every {tests} failed, so no cause is named. The test or its setup may be at fault."


def promise(diagnosis: Diagnosis) -> str:
    """What the causes can be relied on for; empty if there is nothing to say."""
    if not any(cause.confirmed for cause in diagnosis.causes):
        return ""
    if diagnosis.exact:
        tests = "test without a known cause" if diagnosis.known else "test"
        return f"This is exact: every valid {tests} was run, and just those with a cause failed."
    most = {1: "one fault is", 2: "two faults are"}[diagnosis.missing_faults]
    unless = f"unless more than {most} missing from this list"
    if diagnosis.flaky:
        unless += ", or flaky tests have misled it"
    return f"Confirmed means that every valid test with the cause fails, {unless}."


def cause_lines(diagnosis: Diagnosis, suite: Suite, cite: Cite = _tests) -> Iterator[str]:
    model = suite.model
    for family in families_of(diagnosis, model):
        yield from _family_lines(family, suite, cite)
    if said := promise(diagnosis):
        yield said
    if masked := [each for cause in diagnosis.causes for each in cause.masked]:
        yield f"No valid test can clear, as it would hold a cause: {alternatives(masked, model)}."
    for each in diagnosis.irregular:
        yield f"Irregular: {interaction_text(each.interaction, model)}; {verdict_on(each)}."
        if each.message:
            yield f"  Message: {each.message}"
    for runs in diagnosis.flaky:
        yield f"Flaky: {cite(runs)} have the same levels, and both passed and failed."
    if diagnosis.strays:
        yield f"No pattern in the failed {cite(diagnosis.strays)}; run again to be sure."
    if diagnosis.uncleared and diagnosis.status != "no-faults":
        yield f"In no passed test, so not cleared: {alternatives(diagnosis.uncleared, model)}."


def _family_lines(family: FindingFamily, suite: Suite, cite: Cite) -> Iterator[str]:
    model, first, shown = suite.model, family.causes[0], family.shown
    instead = nothing_passed(first, model)
    yield instead or f"Cause: {family.text}; {verdict_on(first)}."
    if shown.message:
        yield f"  Message: {shown.message}"
    if shown.command:
        yield f"  Command: {shown.command}"
    if instead:
        return
    failed = {label for cause in family.causes for label in cause.failed_tests}
    in_suite_order = dict.fromkeys(entry.label for entry in suite.entries if entry.label in failed)
    yield f"  Failed: {cite(list(in_suite_order))}."
    if first.passed_tests:
        yield f"  Passed: {cite(first.passed_tests)}."
    if first.rivals:
        yield f"  Or else: {alternatives(first.rivals, model)}."


def loop_lines(diagnosis: Diagnosis, cite: Cite = _tests, old: int = 0) -> Iterator[str]:
    """The lines for a diagnosis that ran its own tests, but for `old` ones that had an outcome."""
    assert diagnosis.suite is not None and diagnosis.tests_run is not None
    run_now = diagnosis.tests_run - old
    if old:
        yield age_of_outcomes(run_now, old)
    if diagnosis.status == "no-faults":
        if not run_now:
            yield "None of the old outcomes is a failure."
        elif diagnosis.known:
            yield "No test failed that holds no known cause."
        elif diagnosis.not_run:
            yield "None of the tests that ran failed."
        else:
            yield "No test failed."
    yield from cause_lines(diagnosis, diagnosis.suite, cite)
    yield from known_lines(diagnosis, diagnosis.suite.model)
    if diagnosis.not_run:
        yield f"Not run: {cite(diagnosis.not_run)}."
    counts = f"Tests run: {run_now}."
    if old:
        counts += f" Old outcomes: {old}."
    yield f"{counts} Rounds: {diagnosis.rounds}."


def known_lines(diagnosis: Diagnosis, model: Model) -> Iterator[str]:
    """A line for each known cause that did not just fail, and one for all that did."""
    failing = []
    for each in diagnosis.known:
        text = f"{interaction_text(each.interaction, model)} ({each.place})"
        passed, failed = len(each.passed_tests), len(each.failed_tests)
        if each.is_fixed:
            yield f"Known cause no longer fails: {text}."
        elif passed:
            yield f"Known cause failed in only {failed} of {passed + failed} tests: {text}."
        elif failed:
            failing.append(each.interaction)
        else:
            yield f"Known cause was in no test that ran: {text}."
    if failing:
        yield f"Known, and still failing: {alternatives(failing, model)}."


def update_lines(update: Update, path: Path) -> Iterator[str]:
    rows = len(update.suite.array)
    kept = rows - len(update.added)
    yield f"{path} has {rows} tests: {kept} kept and {len(update.added)} added."
    if update.filled_in:
        yield f"Given new values: {_tests(update.filled_in)}."
    if update.dropped:
        yield f"Dropped: {_tests(update.dropped)}."
    if update.copy:
        yield f"The old file held more than this table, and is now {update.copy}."


def age_of_outcomes(run_now: int, old: int) -> str:
    if not run_now:
        return "No test was run now: all of the outcomes are old."
    return f"Only {run_now} of the {run_now + old} outcomes came from this run; the others are old."


def alternatives(
    interactions: Sequence[Interaction], model: Model, most: int = _MOST_ALTERNATIVES
) -> str:
    texts = list(dict.fromkeys(interaction_text(each, model) for each in interactions))
    if len(texts) > most:
        texts[most:] = [f"and {len(texts) - most:,} more"]
    return "; ".join(texts)
