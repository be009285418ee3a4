"""The headings of the columns that are not factors: labels, outcomes, notes and constraints.

The first heading of each list is the one that dtasat writes. Readers accept them all.
"""

import re
from collections.abc import Collection, Sequence

from dtasat.formats.text import folded

LABEL = ["Test", "Test number", "Test no", "Test id", "Test case", "Test #", "#", "No", "Nr", "Id"]
LABEL += ["Run", "Row", "Case", "Number", "Index", "№"]
OUTCOME = ["Outcome", "Test outcome", "Outcomes", "Result", "Test result", "Results", "Verdict"]
OUTCOME += ["Status", "Pass/fail", "Passed"]
NOTES = ["Notes", "Note", "Comments", "Comment", "Remarks", "Remark", "Description", "Tester"]
NAMES = ["Name", "Label", "Title", "Job", "Job name", "Test name", "Display name", "DisplayName"]
"""Of a column that names the tests. A factor may be called so too, but its values recur."""
MESSAGES = ["Message", "Error", "Log"]
CONSTRAINTS = ["Constraints", "Constraint"]

_ABOUT_OUTCOMES = re.compile(
    r"\b(outcomes?|results?|verdict|actual|observed|passed|failed|pass ?/ ?fail|re ?(test|run))\b"
    r"|\b(result|outcome|status|run|attempt|try|round) ?#?\d+$"
)
_ABOUT_RUNNING = re.compile(
    r"\b(date|day|time|timestamp|duration|build|by|owner|ticket|bug|issue|defect|log|link"
    r"|round|command|message|error)\b"
)


def heading_key(heading: str) -> str:
    """Headings that differ only in case, spacing, underscores or a final mark are the same."""
    return folded(re.sub(r"[_-]", " ", heading)).rstrip(".:?") or heading


def is_one_of(heading: str, usual: Collection[str]) -> bool:
    return heading_key(heading) in map(heading_key, usual)


def free_heading(usual: Collection[str], taken: Collection[str]) -> str:
    """The first of the usual headings that no factor has."""
    return next(heading for heading in usual if not is_one_of(heading, taken))


def is_expectation(heading: str) -> bool:
    """Does the column hold expected results? PICT marks those with a dollar sign."""
    return heading.startswith("$") or bool(re.search(r"\bexpect", heading_key(heading)))


def is_about_outcomes(heading: str) -> bool:
    named = is_one_of(heading, OUTCOME) or bool(_ABOUT_OUTCOMES.search(heading_key(heading)))
    return named and not is_expectation(heading)


def is_about_running(heading: str) -> bool:
    return bool(_ABOUT_RUNNING.search(heading_key(heading)))


def listed(headings: Sequence[str], most: int = 8) -> str:
    """The first few, and how many more there are."""
    text = ", ".join(headings[:most])
    return f"{text} and {len(headings) - most} more" if len(headings) > most else text
