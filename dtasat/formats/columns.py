"""The headings of the columns that are not factors."""

import re
from collections.abc import Collection

from dtasat.formats.text import folded

LABEL = ["Test", "Test number", "Test no", "Test id", "Test case", "Test #", "#", "No", "Nr", "Id"]
LABEL += ["Run", "Row", "Case", "Number", "Index", "№"]
OUTCOME = ["Outcome", "Test outcome", "Outcomes", "Result", "Test result", "Results", "Verdict"]
OUTCOME += ["Status", "Pass/fail", "Passed"]
NOTES = ["Notes", "Note", "Comments", "Comment", "Remarks", "Remark", "Description", "Tester"]


def heading_key(heading: str) -> str:
    """Headings that differ only in case, spacing, underscores or a final mark are the same."""
    return folded(re.sub(r"[_-]", " ", heading)).rstrip(".:?") or heading


def is_one_of(heading: str, usual: Collection[str]) -> bool:
    return heading_key(heading) in map(heading_key, usual)


def free_heading(usual: Collection[str], taken: Collection[str]) -> str:
    """The first of the usual headings that no factor has."""
    return next(heading for heading in usual if not is_one_of(heading, taken))
