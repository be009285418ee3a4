"""Reads the cases out of JUnit XML.

The format has no standard, so this takes what test runners agree on: a `testcase` element at any
depth, whose children say whether it failed or was skipped.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from dtasat.errors import InputError
from dtasat.formats.files import read_bytes
from dtasat.formats.grids.content import MAX_FILE_BYTES
from dtasat.formats.text import folded

_FAILURES = {"failure", "error", "flakyFailure", "flakyError", "rerunFailure", "rerunError"}
_STATUS_NOT_RUN = {"notrun", "disabled", "skipped"}
# JUnit 5's console names a case by its position, and gives the arguments only in its output.
_DISPLAY_NAME = re.compile(r"\A\s*unique-id: .*\ndisplay-name: (.+)")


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
    message: str

    @property
    def place(self) -> str:
        return f"{self.path}, case {self.name!r:.100}"


def read_cases(path: Path) -> list[Case]:
    return [_case(element, path) for element in _elements(_parsed(path), "testcase")]


def _parsed(path: Path) -> ElementTree.Element:
    class Builder(ElementTree.TreeBuilder):
        def doctype(self, *_: object) -> None:  # Its entities could expand without bound.
            raise InputError(f"{path} has a DOCTYPE, which JUnit XML has not")

    parser = ElementTree.XMLParser(target=Builder())
    try:
        parser.feed(read_bytes(path, MAX_FILE_BYTES))
        root: ElementTree.Element = parser.close()
    except InputError:
        raise
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path} is not JUnit XML: {error}") from None
    return root


def _case(element: ElementTree.Element, path: Path) -> Case:
    name, owner = element.get("name", ""), element.get("classname", "")
    if owner.strip() in name:  # Jest's and Mocha's reporters put the case's own title there.
        owner = ""
    for output in _elements(element, "system-out"):
        if shown := _DISPLAY_NAME.match(output.text or ""):
            method = re.sub(r"\[\d+\]$", "", name)
            name, owner = shown[1], f"{owner}.{method}"
            break
    parts = {_tag(child) for child in element}
    if parts & _FAILURES:
        outcome = "failed"
    elif "skipped" in parts or element.get("status") in _STATUS_NOT_RUN:
        outcome = "skipped"
    else:
        outcome = "passed"
    properties = {
        folded(each.get("name", "")): each.get("value", each.text or "")
        for each in _elements(element, "property")
    }
    return Case(path, name, owner, outcome, "error" in parts, properties, _message(element))


def _message(case: ElementTree.Element) -> str:
    """The first line of the failure's message, or else its whole text, which is often a trace."""
    failure = next((child for child in case if _tag(child) in _FAILURES), None)
    if failure is None:
        return ""
    message, text = failure.get("message", "").strip(), (failure.text or "").strip()
    if text and message.casefold() in ("", "failed", "failure", "error"):  # Go says only "Failed".
        return text
    return message.partition("\n")[0] or failure.get("type", "")


def _elements(root: ElementTree.Element, tag: str) -> Iterator[ElementTree.Element]:
    return (element for element in root.iter() if _tag(element) == tag)


def _tag(element: ElementTree.Element) -> str:
    """The element's name without its namespace."""
    return element.tag.rpartition("}")[2]
