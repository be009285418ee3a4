"""Whether a JUnit case passed, failed or was skipped, and whether its suites' counts agree.

The format has no standard. Most runners say it with a child element, some with an attribute, and a
case that says nothing has passed. So everything on a case that could be an outcome is looked up:
a failure beats a skip, and a case passes only if nothing on it is unknown.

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

from dtasat.diagnosis.rounds import FAILED, PASSED, SKIPPED
from dtasat.errors import InputError, warn
from dtasat.formats.suites.outcomes import Vocabulary

SUITES = frozenset({"testsuites", "testsuite", "test-run", "test-results", "test-suite"})
_USUAL = Vocabulary()
# These add to the usual words. They are in lower case, without spaces, hyphens or underscores.
_MEANINGS = {
    **dict.fromkeys(["run", "completed"], PASSED),
    **dict.fromkeys(["error", "errored", "broken", "crashed", "panicked"], FAILED),
    **dict.fromkeys(["timeout", "timedout", "notrunnable"], FAILED),
    **dict.fromkeys(["flakyfailure", "flakyerror", "rerunfailure", "rerunerror"], FAILED),
    **dict.fromkeys(["notrun", "notexecuted", "disabled", "ignored", "pending"], SKIPPED),
    **dict.fromkeys(["suppressed", "filtered", "inconclusive", "undefined", "xfail"], SKIPPED),
    **dict.fromkeys(["aborted", "cancelled", "canceled", "interrupted"], SKIPPED),
}
_OTHER_CHILDREN = {
    *("systemout", "systemerr", "stdout", "stderr", "output", "testcase"),
    *("properties", "property", "attachments", "attachment", "description"),
    *("categories", "reason", "assertions"),  # NUnit's
}
_OUTCOME_ATTRIBUTES = {"status", "result", "outcome", "state", "verdict"}
_MEANING_IF_SET = {
    **dict.fromkeys(["failure", "failures", "failed", "error", "errors"], FAILED),
    **dict.fromkeys(["skipped", "skip", "ignored", "disabled", "pending"], SKIPPED),
}
_MEANING_IF_UNSET = {"success": FAILED, "passed": FAILED, "executed": SKIPPED}
_UNSET = {"", "0", "false", "no"}

_CASES = "cases"
_COUNTS = {
    FAILED: ("failures", "errors", "failed"),
    SKIPPED: ("skipped", "skips", "skip", "disabled", "ignored"),
    _CASES: ("tests", "total"),
}
# `node --test` has its totals in comments. Nothing else shows that a test with subtests failed.
_FAILURES_IN_A_COMMENT = re.compile(r"\s*fail [1-9]\d*\s*")


def tag(element: Element) -> str:
    """The element's name without its namespace."""
    return element.tag.rpartition("}")[2]


def outcome_of(case: Element, words: Vocabulary, place: str) -> str:
    said = list(_statements(case, words))
    meanings = {meaning for meaning, _, _ in said}
    if FAILED in meanings:
        return FAILED
    if SKIPPED in meanings:
        return SKIPPED
    for meaning, word, as_written in said:
        if meaning is None:
            raise InputError(
                f"{place} has {as_written:.100}, which may or may not mean that it failed; say "
                f"which, with --pass-value {word!r:.40} or --fail-value {word!r:.40}"
            )
    if tag(case) == "test-case" and not {"result", "success"} & case.attrib.keys():
        return SKIPPED  # NUnit gives a result to each case that it ran, and none to one it lists.
    return PASSED


def _suite_says(outcome: str, suite: Element, words: Vocabulary) -> bool:
    """Whether a suite gives this outcome as its own."""
    statuses = (suite.get(name, "") for name in _OUTCOME_ATTRIBUTES)
    has_status = any(status and _meaning(status, words) == outcome for status in statuses)
    return has_status or bool(children_meaning(outcome, suite, words))


def children_meaning(outcome: str, element: Element, words: Vocabulary) -> list[Element]:
    return [child for child in element if _meaning(tag(child), words) == outcome]


def _statements(case: Element, words: Vocabulary) -> Iterator[tuple[str | None, str, str]]:
    """What may be an outcome: its meaning if known, its word, and how the report writes it."""
    for name in map(tag, case):
        if _key(name) not in _OTHER_CHILDREN:
            yield _meaning(name, words), name, f"<{name}>"
    attributes = {_key(name): value.strip() for name, value in case.attrib.items()}
    if attributes.get("result") == "Inconclusive":  # NUnit 2 adds success="False" to that.
        attributes.pop("success", None)
    for name, value in attributes.items():
        as_written, is_set = f'{name}="{value}"', value.casefold() not in _UNSET
        if name in _OUTCOME_ATTRIBUTES and value:
            yield _meaning(value, words), value, as_written
        elif name in _MEANING_IF_SET and is_set:
            yield _MEANING_IF_SET[name], value, as_written
        elif name in _MEANING_IF_UNSET and value and not is_set:
            yield _MEANING_IF_UNSET[name], value, as_written


def _meaning(word: str, words: Vocabulary) -> str | None:
    """The user's words come before our further ones, but cannot change what the counts mean."""
    for vocabulary in (_USUAL, words):
        if vocabulary.knows(word):
            return {True: PASSED, False: FAILED, None: SKIPPED}[vocabulary.has_passed(word)]
    return _MEANINGS.get(_key(word))


def _key(word: str) -> str:
    return re.sub(r"[\s_-]", "", word.casefold())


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
            suite = _SuiteCounts(path, element, shown)
            outside += suite.own_failures(words)
            suite.require_all_shown(words)
            doubts += suite.doubts()
    if not shown_in[root][FAILED]:
        totals = filter(_FAILURES_IN_A_COMMENT.fullmatch, comments)
        outside += (f"{path} says {total.strip()!r} in its totals" for total in totals)
    if doubts:
        warn(doubts[0])
    return outside


class _SuiteCounts:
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
        if not shown[FAILED] and not counted and _suite_says(FAILED, self._element, words):
            shown[FAILED] = 1
            return [f"{self._place} is marked as failed"]
        return []

    def require_all_shown(self, words: Vocabulary) -> None:
        """Refuses a suite whose cases look passed though it says that some were not."""
        shown = self._shown
        if not shown[PASSED]:
            return
        if not shown[SKIPPED] and _suite_says(SKIPPED, self._element, words):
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
