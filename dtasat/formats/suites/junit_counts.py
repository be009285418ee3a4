"""Checks what each suite of a JUnit report says of itself against the cases in it.

Runners count in different ways: cases, assertions, only the last attempt, or only a suite's own
children. So a count may be lower than what the cases show, and the number of tests may be higher.
But a failure or a skip that is counted and nowhere shown may belong to a case that looks passed,
and then the report is refused.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from dtasat.errors import InputError, warn
from dtasat.formats.suites.junit_outcome import (
    FAILED,
    PASSED,
    SKIPPED,
    children_meaning,
    suite_says,
)
from dtasat.formats.suites.junit_xml import SUITES, tag
from dtasat.formats.suites.outcomes import Vocabulary

_CASES = "cases"
_COUNTS = {
    FAILED: ("failures", "errors", "failed"),
    SKIPPED: ("skipped", "skips", "skip", "disabled", "ignored"),
    _CASES: ("tests", "total"),
}
# `node --test` has its totals in comments. Nothing else shows that a test with subtests failed.
_FAILURES_IN_A_COMMENT = re.compile(r"\s*fail [1-9]\d*\s*")


def failures_outside_cases(
    path: Path,
    root: Element,
    comments: Sequence[str],
    outcomes: Mapping[Element, str],
    words: Vocabulary,
) -> list[str]:
    """Checks the counts, and describes each failure that is a suite's own, as of its set-up.

    `outcomes` has that of each case.
    """
    outside: list[str] = []
    doubts: list[str] = []
    shown_in: dict[Element, Counter[str]] = {}
    for element in reversed(list(root.iter())):  # An element comes after all that it holds.
        shown: Counter[str] = Counter()
        for child in element:
            shown.update(shown_in.pop(child))
        shown_in[element] = shown
        if outcome := outcomes.get(element):
            # Reruns, subtests and assertions each have a child, and some runners count those.
            shown[outcome] += max(1, len(children_meaning(outcome, element, words)))
            shown[_CASES] += 1
        elif tag(element) in SUITES:
            suite = _Suite(path, element, shown)
            outside += suite.own_failures(words)
            suite.require_all_shown(words)
            doubts += suite.doubts()
    if not shown_in[root][FAILED]:
        totals = filter(_FAILURES_IN_A_COMMENT.fullmatch, comments)
        outside += (f"{path} says {total.strip()!r} in its totals" for total in totals)
    if doubts:
        warn(doubts[0])
    return outside


class _Suite:
    def __init__(self, path: Path, element: Element, shown: Counter[str]) -> None:
        """`shown` counts what the suite holds, at any depth. Its own failures are added to it."""
        self._element, self._shown = element, shown
        name = element.get("name")
        self._place = f"{path}, suite {name!r:.100}" if name else f"{path}, <{tag(element)}>"

    def own_failures(self, words: Vocabulary) -> list[str]:
        shown, own = self._shown, children_meaning(FAILED, self._element, words)
        counted = self._counted(FAILED)
        if shown[FAILED] and tag(self._element) == "test-suite":
            return []  # NUnit gives a <failure> to each suite around a failed case.
        if own:
            shown[FAILED] += len(own)
            return [f"{self._place} has its own <{tag(own[0])}>"]
        if counted > shown[FAILED] and not shown[PASSED]:
            shown[FAILED] = counted
            return [f"{self._place} has {self._as_written(FAILED)}"]
        if not shown[FAILED] and not counted and suite_says(FAILED, self._element, words):
            shown[FAILED] = 1
            return [f"{self._place} is marked as failed"]
        return []

    def require_all_shown(self, words: Vocabulary) -> None:
        """Refuses a suite whose cases look passed though it says that some were not."""
        shown = self._shown
        if not shown[PASSED]:
            return
        if not shown[SKIPPED] and suite_says(SKIPPED, self._element, words):
            raise InputError(f"{self._place} is marked as not run, but its cases look passed")
        # Mocha counts its pending tests, and writes no cases for them.
        if self._counted(SKIPPED) > shown[SKIPPED] + self._tests_without_cases():
            raise self._disagreement(SKIPPED, "did not run")
        # Catch2 counts assertions, and shows only the first that fails in each case.
        may_count_assertions = shown[FAILED] and self._tests_without_cases()
        if self._counted(FAILED) > shown[FAILED] and not may_count_assertions:
            raise self._disagreement(FAILED, "failed")

    def doubts(self) -> Iterator[str]:
        """The counts that are too high, but that some runners are known to write."""
        shown = self._shown
        if shown[PASSED] and sum(self._counts(FAILED).values()) > shown[FAILED]:
            yield (
                f"{self._place} has {self._as_written(FAILED)}, but its cases show {shown[FAILED]} "
                "that failed; it was taken to count some of them more than once"
            )
        if self._tests_without_cases():
            yield (
                f"{self._place} has {self._as_written(_CASES)}, but {shown[_CASES]} cases; only "
                "the cases were read"
            )

    def _disagreement(self, outcome: str, verb: str) -> InputError:
        return InputError(
            f"{self._place} has {self._as_written(outcome)}, but its cases show "
            f"{self._shown[outcome] or 'none'} that {verb}, so some that look passed may not have; "
            "mark those cases, or correct the count"
        )

    def _tests_without_cases(self) -> int:
        return max(0, self._counted(_CASES) - self._shown[_CASES])

    def _counted(self, kind: str) -> int:
        """Equal counts may be one count twice, as `failures` and `errors` are in older Mochas."""
        return sum(set(self._counts(kind).values()))

    def _counts(self, kind: str) -> dict[str, int]:
        """The suite's attributes that count this, but for those that are empty."""
        counts = {}
        for name in _COUNTS[kind]:
            text = self._element.get(name, "").strip()
            if found := re.fullmatch(r"(-?\d{1,18})(\.0*)?", text):
                counts[name] = max(0, int(found[1]))  # Mocha skips -1 tests if a hook fails.
            elif text.casefold() not in ("", "false"):
                raise InputError(f'{self._place} has {name}="{text:.40}", which is no count')
        return counts

    def _as_written(self, kind: str) -> str:
        counts = self._counts(kind)
        shown = {name: count for name, count in counts.items() if count} or counts
        return " ".join(f'{name}="{count}"' for name, count in shown.items())
