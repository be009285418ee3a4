"""Whether a JUnit case passed, failed or was skipped.

The format has no standard. Most runners say it with a child element, some with an attribute, and a
case that says nothing has passed. So everything on a case that could be an outcome is looked up:
a failure beats a skip, and a case passes only if nothing on it is unknown.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from dtasat.errors import InputError
from dtasat.formats.suites.junit_xml import tag
from dtasat.formats.suites.outcomes import Vocabulary

PASSED, FAILED, SKIPPED = "passed", "failed", "skipped"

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


def suite_says(outcome: str, suite: Element, words: Vocabulary) -> bool:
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
