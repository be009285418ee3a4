"""Reads the cases out of a test runner's report, in JUnit's XML or NUnit's.

The format has no standard, so this takes what runners agree on: a `testcase` element at any depth.
`junit_outcome` says how each came out. Other runners' own formats are known by their root elements,
so that the refusal can say how to get a report that is read.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from dtasat.diagnosis.messages import without_traces_of_colour
from dtasat.diagnosis.rounds import FAILED
from dtasat.errors import InputError
from dtasat.formats.files import read_bytes
from dtasat.formats.grids.decoding import encoding_of
from dtasat.formats.suites.junit_outcome import (
    SUITES,
    children_meaning,
    failures_outside_cases,
    outcome_of,
    tag,
)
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

_CASES = frozenset({"testcase", "test-case"})

_JUNIT_LOGGER = "add the package JunitXml.TestLogger, and run `dotnet test --logger junit`"
_OTHER_FORMATS = {
    "{http://microsoft.com/schemas/VisualStudio/TeamTest/2010}TestRun": (
        "Visual Studio's TRX",
        _JUNIT_LOGGER,
    ),
    "TestRun": ("TRX or CppUnit's XML", "have the runner write JUnit XML"),
    "assemblies": ("xUnit.net's XML", _JUNIT_LOGGER),
    "assembly": ("xUnit.net's XML", _JUNIT_LOGGER),
    "testng-results": ("TestNG's XML", "give the files in its folder junitreports"),
    "robot": ("Robot Framework's XML", "run robot with --xunit FILE"),
    "Site": ("CTest's XML", "run ctest with --output-junit FILE"),
    "Catch": ("Catch's XML", "run the tests with --reporter junit"),
    "Catch2TestRun": ("Catch2's XML", "run the tests with --reporter junit"),
    "doctest": ("doctest's XML", "run the tests with --reporters=junit"),
    "TestLog": ("Boost.Test's XML", "run the tests with --log_format=JUNIT"),
    "TestCase": ("Qt Test's XML", "run the tests with -o FILE,junitxml"),
}
# XML forbids these control characters, even as references, yet runners copy them from a test's
# output. Most are the escapes of colour codes.
_FORBIDDEN = re.compile(
    rb"(?P<itself>[\x00-\x08\x0b\x0c\x0e-\x1f])"
    rb"|&#x0*(?P<hex>[0-8bcef]|1[\da-f]);"
    rb"|&#0*(?P<decimal>[0-8]|1[124-9]|2\d|3[01]);",
    re.IGNORECASE,
)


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
    root, comments = _parse_report(path)
    cases = {each: _case(each, path, words) for each in root.iter() if tag(each) in _CASES}
    outcomes = {element: case.outcome for element, case in cases.items()}
    outside = failures_outside_cases(path, root, comments, outcomes, words)
    return Report(list(cases.values()), outside)


def _case(element: Element, path: Path, words: Vocabulary) -> Case:
    name, owner = (without_traces_of_colour(element.get(key, "")) for key in ("name", "classname"))
    if owner.strip() in name:  # Jest's and Mocha's reporters put the case's own title there.
        owner = ""
    for output in _elements(element, "system-out"):
        if shown := _DISPLAY_NAME.match(output.text or ""):
            method = re.sub(r"\[\d+\]$", "", name)
            name, owner = shown[1], f"{owner}.{method}"
            break
    outcome = outcome_of(element, words, _place(path, name))
    properties = {
        folded(each.get("name", "")): each.get("value", each.text or "")
        for each in _elements(element, "property")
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
    return next(((each.text or "").strip() for each in _elements(parent, name)), "")


def _parse_report(path: Path) -> tuple[Element, list[str]]:
    """The report's root, and its comments."""
    comments: list[str] = []

    class Builder(TreeBuilder):
        def doctype(self, *_: object) -> None:  # Its entities could expand without bound.
            raise InputError(f"{path} has a DOCTYPE, which JUnit XML has not")

    def keep(comment: str | None) -> Element:
        comments.append(comment or "")
        return Element("comment")

    data, encoding = read_bytes(path), None
    # The parser follows the report's declaration, but PowerShell's > writes UTF-16 in spite of it.
    if (found := encoding_of(data)).startswith("utf-16"):
        data, encoding = data.decode(found, "replace").encode(), "utf-8"
    parser = XMLParser(target=Builder(comment_factory=keep), encoding=encoding)
    try:
        parser.feed(_FORBIDDEN.sub(_as_pytest_writes, data))
        root: Element = parser.close()
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path} is not JUnit XML: {error}") from None
    _require_outcomes(root, path)
    return root, comments


def _require_outcomes(root: Element, path: Path) -> None:
    if root.get("name") == "AllTests" and root.attrib.keys() == {"name", "tests"}:
        raise InputError(f"{path} only lists the tests; run them without --gtest_list_tests")
    if any(tag(element) in _CASES for element in root.iter()):
        return
    if other := _OTHER_FORMATS.get(root.tag) or _OTHER_FORMATS.get(tag(root)):
        name, remedy = other
        raise InputError(f"{path} is {name}, not JUnit's or NUnit's XML; {remedy}")
    if tag(root) not in SUITES:
        raise InputError(f"{path} is not JUnit XML: its <{tag(root)}> holds no <testcase>")


def _elements(root: Element, name: str) -> Iterator[Element]:
    return (element for element in root.iter() if tag(element) == name)


def _as_pytest_writes(found: re.Match[bytes]) -> bytes:
    if found["itself"]:
        return b"#x%02X" % found["itself"][0]
    return b"#x%02X" % (int(found["hex"], 16) if found["hex"] else int(found["decimal"]))
