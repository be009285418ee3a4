"""Parses a test runner's report, and tells which kind of XML it is.

JUnit's XML and NUnit's are read. Other runners' own formats are known by their root elements, so
that the refusal can say how to get a report that is read.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from dtasat.errors import InputError
from dtasat.formats.files import read_bytes
from dtasat.formats.grids.content import MAX_FILE_BYTES
from dtasat.formats.grids.decoding import encoding_of

CASES = frozenset({"testcase", "test-case"})
SUITES = frozenset({"testsuites", "testsuite", "test-run", "test-results", "test-suite"})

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


def parse_report(path: Path) -> tuple[Element, list[str]]:
    """The report's root, and its comments."""
    comments: list[str] = []

    class Builder(TreeBuilder):
        def doctype(self, *_: object) -> None:  # Its entities could expand without bound.
            raise InputError(f"{path} has a DOCTYPE, which JUnit XML has not")

    def keep(comment: str | None) -> Element:
        comments.append(comment or "")
        return Element("comment")

    data, encoding = read_bytes(path, MAX_FILE_BYTES), None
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
    if any(tag(element) in CASES for element in root.iter()):
        return
    if other := _OTHER_FORMATS.get(root.tag) or _OTHER_FORMATS.get(tag(root)):
        name, remedy = other
        raise InputError(f"{path} is {name}, not JUnit's or NUnit's XML; {remedy}")
    if tag(root) not in SUITES:
        raise InputError(f"{path} is not JUnit XML: its <{tag(root)}> holds no <testcase>")


def elements(root: Element, name: str) -> Iterator[Element]:
    return (element for element in root.iter() if tag(element) == name)


def tag(element: Element) -> str:
    """The element's name without its namespace."""
    return element.tag.rpartition("}")[2]


def _as_pytest_writes(found: re.Match[bytes]) -> bytes:
    if found["itself"]:
        return b"#x%02X" % found["itself"][0]
    return b"#x%02X" % (int(found["hex"], 16) if found["hex"] else int(found["decimal"]))
