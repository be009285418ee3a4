"""Reads the cases out of JUnit XML, or NUnit's.

The format has no standard, so this takes what test runners agree on: a `testcase` element at any
depth. `junit_outcome` says how each came out, and `junit_counts` checks that against the totals.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from dtasat.diagnosis.messages import without_traces_of_colour
from dtasat.formats.suites.junit_counts import failures_outside_cases
from dtasat.formats.suites.junit_outcome import FAILED, children_meaning, outcome_of
from dtasat.formats.suites.junit_xml import CASES, elements, parse_report, tag
from dtasat.formats.suites.outcomes import Vocabulary
from dtasat.formats.text import folded

# JUnit 5's console names a case by its position, and gives the arguments only in its output.
_DISPLAY_NAME = re.compile(r"\A\s*unique-id: .*\ndisplay-name: (.+)")
# GoogleTest prints a C string after its address, and text that is not ASCII as bytes first.
_PRINTED_STRING = re.compile(
    r'(?:\b(?:0x)?[\dA-Fa-f]+ pointing to )?"((?:[^"\\]|\\.)*)"(?:\s+As Text: "(.*?)")?'
)
_ONLY_SAYS_FAILED = re.compile(r"((test|assertion) )?(failed|failure|error)?[.:!]?", re.IGNORECASE)
_ONLY_A_PLACE = re.compile(r"(?:[A-Za-z]:)?[^:]+\.\w+(:\d+|\(\d+\)):?|unknown file")


@dataclass(frozen=True, eq=False)
class Case:
    path: Path
    name: str
    owner: str
    """The class, file or method that it belongs to; empty if the runner does not say."""
    outcome: str
    """passed, failed or skipped."""
    is_error: bool
    properties: Mapping[str, str]
    """By their folded names."""
    parameters: str
    """Its arguments, where the runner keeps them out of the name."""
    message: str

    @property
    def place(self) -> str:
        return _place(self.path, self.name)


@dataclass(frozen=True)
class Report:
    cases: list[Case]
    failures_outside: list[str]
    """A description of each failure that is no case's."""


def read_report(path: Path, words: Vocabulary) -> Report:
    root, comments = parse_report(path)
    cases = {each: _case(each, path, words) for each in root.iter() if tag(each) in CASES}
    outcomes = {element: case.outcome for element, case in cases.items()}
    outside = failures_outside_cases(path, root, comments, outcomes, words)
    return Report(list(cases.values()), outside)


def _case(element: Element, path: Path, words: Vocabulary) -> Case:
    name, owner = (without_traces_of_colour(element.get(key, "")) for key in ("name", "classname"))
    if owner.strip() in name:  # Jest's and Mocha's reporters put the case's own title there.
        owner = ""
    for output in elements(element, "system-out"):
        if shown := _DISPLAY_NAME.match(output.text or ""):
            method = re.sub(r"\[\d+\]$", "", name)
            name, owner = shown[1], f"{owner}.{method}"
            break
    outcome = outcome_of(element, words, _place(path, name))
    properties = {
        folded(each.get("name", "")): each.get("value", each.text or "")
        for each in elements(element, "property")
    }
    is_error = any(tag(child) == "error" for child in element)
    message = _message(element, words) if outcome == FAILED else ""
    return Case(path, name, owner, outcome, is_error, properties, _parameters(element), message)


def _place(path: Path, name: str) -> str:
    return f"{path}, case {name!r:.100}"


def _parameters(case: Element) -> str:
    """GoogleTest's `value_param` as a plain list: `("gas", 2)` becomes `gas, 2`."""
    printed = case.get("value_param", "")
    if "-byte object <" in printed:  # Bytes in hex could pass for levels.
        return ""
    if printed.startswith("(") and printed.endswith(")"):
        printed = printed[1:-1]
    return _PRINTED_STRING.sub(lambda x: x[2] or re.sub(r'\\(["\\])', r"\1", x[1]), printed)


def _message(case: Element, words: Vocabulary) -> str:
    """The first line of the failure's message if that tells something, or else a longer text.

    The diagnosis picks the line that names the error out of a longer text.
    """
    failure = next(iter(children_meaning(FAILED, case, words)), Element("failure"))
    stated = failure.get("message") or _text_of(failure, "message") or case.get("failure", "")
    message, text = (without_traces_of_colour(x).strip() for x in (stated, failure.text or ""))
    first, _, rest = message.partition("\n")
    first = first.strip()
    if first.startswith("Traceback (") or "Exception Group Traceback (" in first:
        return message if rest else text or message
    if rest and (_ONLY_A_PLACE.fullmatch(first) or _ONLY_SAYS_FAILED.fullmatch(first)):
        return " ".join(rest.split())  # GoogleTest spreads one statement over several lines.
    if not _ONLY_SAYS_FAILED.fullmatch(first):
        return first
    # Go says only "Failed", and CTest has nothing but the test's output.
    output = _text_of(case, "system-err") or _text_of(case, "system-out")
    if _DISPLAY_NAME.match(output):
        output = ""
    return text or first or failure.get("type") or output


def _text_of(parent: Element, name: str) -> str:
    return next(((each.text or "").strip() for each in elements(parent, name)), "")
