"""What failed tests said: the line that tells what went wrong, and which lines are alike.

One fault seldom says quite the same twice. Its message holds numbers, paths, or the levels of the
test. So two messages are alike if they are the same once numbers and paths are masked, or once each
test's own levels are masked too. Both forms are compared, because a level such as `a` or `NULL` may
also be a fixed word of the message, which would then be masked in some tests and not in others.
"""

import re
from collections.abc import Iterable, Sequence

from dtasat.model import Suite

_LONGEST_LINE = 500
_COLOUR = re.compile(r"\x1b\[[\d;:?]*[A-Za-z]|\x1b\(B")
# XML and workbooks cannot hold the escape that starts a colour code. Most writers have a stand-in
# for it. Python's lower-case \x1b is none: a message that shows that is about the codes themselves.
_COLOUR_WITH_A_STAND_IN = re.compile(
    r"(?:#x1B|&(?:amp)?#27;|_x001B_|\[NON-XML-CHAR-0x1B\]|\\x1B|[\ufffd\u241b])\[[\d;:]*[mK]"
)
# Others drop the escape. What is left could be text, unless the colour is switched off again.
_COLOUR_WITHOUT_ESCAPES = re.compile(r"(?<!\\x1b)\[(?:\d;)?[39][0-7]m(?!\])(.{0,500}?)\[(?:0|39)m")
_UNFIT_FOR_A_FILE = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")

# The kinds of line that may tell what went wrong, surest first. An indented line is mostly source
# code or a stack frame.
_TELLING_LINES = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"E {3}\S|(?!\s).*?(error|exception|fatal|panic)(\[\w+\])?(:|$)",
        r"(?!\s).*?\b(error|fail|invalid|cannot|can't|unable|unknown|not found|no such|assert)",
        r"[\w./\\-]+: \S",
        r"\S",
        r"\s*\S",
    )
)
# Advice on usage, and the lines with which tools only repeat that something failed before.
_SAYS_NOTHING = re.compile(
    r"\s*(?i:(try|see|run|use)\b.*\bhelp\b|\w+: try\b|(hint|note|usage):)"
    r"|\s*(=== [A-Z]+ |--- FAIL|FAIL(\t|$)|exit status \d+$|make.*: \*\*\* .*Error \d+$)"
    r"|.*\b(previous|above|earlier) errors?\b|.*\bbecause of errors"  # tar, rsync, rustc, make
    r"|\S*tar: (Error is not recoverable|Child returned status)"
    r"|\S+: (error: )?(ld returned \d+ exit|linker command failed|all warnings being treated)"
    r"|(Found )?\d+ errors?\b( generated| in \d+ files?\b.*)?\.?$|compilation terminated"
    r"|ninja: build stopped|-- Configuring incomplete|Errors while running CTest"
    r"|BUILD FAIL(ED|URE)|FAILED \((failures|errors)=|error: test failed, to rerun"
    r"|npm (ERR!|error) A complete log|Execution halted|Traceback \(most recent call last\)"
)

_PATH = re.compile(
    r"(?:\b[A-Za-z]:|(?<![\w/\\])(?:~|\.\.?)?)(?:[/\\][\w.@+~-]+)+"  # from a root, ~ or .
    r"|\b[\w.-]+(?:[/\\][\w@+~-]+)+\.\w+"  # of a file with an ending, unlike I/O
)
_NUMBER = re.compile(
    r"\b(?:0x|(?=[a-f]*\d))[\da-f]{6,}(?:-[\da-f]{4,})*\b"  # an address, a hash or a UUID
    r"|(?:(?<!\w)-)?\d+(?:[.:,]\d+)*",
    re.IGNORECASE,
)
_SHORT_OPTIONS = re.compile(r"(?<![\w-])-([A-Za-z]+)\b")
_MASK = "\0"
_EXIT_STATUS = re.compile(r"\Aexit status -?\d+: ")


class Messages:
    """What each test of a suite said, if it failed."""

    def __init__(self, suite: Suite, passed: Sequence[bool | None], said: Sequence[str]) -> None:
        self.lines = [
            message_in(text) if outcome is False else ""
            for text, outcome in zip(said, passed, strict=True)
        ]
        factors = suite.model.factors
        levels = (
            (factor.arguments[level] for factor, level in zip(factors, row, strict=True))
            for row in suite.array
        )
        self.groups = group_numbers(self.lines, levels)


def message_in(note: str) -> str:
    """The line that matters in a note on a test, without the exit status that `run` puts first."""
    return error_line(_EXIT_STATUS.sub("", note))


def error_line(output: str) -> str:
    """The line that most likely tells what went wrong; empty if there is none.

    Of several such lines it is the last, since a program stops at the error that fails it.
    """
    lines = without_traces_of_colour(output).splitlines()
    lines = [line[: 2 * _LONGEST_LINE].rstrip() for line in lines]
    telling = [line for line in lines if not _SAYS_NOTHING.match(line)]
    raised = _exceptions(lines)
    for some in (telling, lines):
        for pattern in _TELLING_LINES:
            for line in reversed(some):
                if line in raised or pattern.match(line):
                    return fit_for_a_file(line.strip().replace("\t", " "))[:_LONGEST_LINE]
    return ""


def without_colour(text: str) -> str:
    return _COLOUR.sub("", text)


def without_traces_of_colour(text: str) -> str:
    """Also without the codes that have been spoilt on their way through a file."""
    text = _COLOUR_WITH_A_STAND_IN.sub("", without_colour(text))
    return _COLOUR_WITHOUT_ESCAPES.sub(r"\1", text)


def _exceptions(lines: Iterable[str]) -> set[str]:
    """The line that ends each of Python's tracebacks. It names the error, whatever its words."""
    found, in_traceback = set(), False
    for line in lines:
        if line.startswith("Traceback (most recent call last)"):
            in_traceback = True
        elif in_traceback and line and not line[0].isspace():
            found.add(line)
            in_traceback = False
    return found


def fit_for_a_file(text: str) -> str:
    """With escapes for what a workbook or UTF-8 cannot hold."""
    return _UNFIT_FOR_A_FILE.sub(lambda found: ascii(found[0])[1:-1], text)


def group_numbers(messages: Sequence[str], levels: Iterable[Iterable[str]]) -> list[int | None]:
    """For each message, the place of the first that is alike; None for an empty one.

    `levels` has the texts of each test's levels. A chain of alike messages is one group.
    """
    earlier = list(range(len(messages)))

    def first(number: int) -> int:
        while earlier[number] != number:
            number = earlier[number]
        return number

    first_with: dict[str, int] = {}
    for number, (message, own) in enumerate(zip(messages, levels, strict=True)):
        if not message:
            continue
        for form in (_masked(message), _masked(_without_levels(message, own))):
            one, other = first(number), first(first_with.setdefault(form, number))
            earlier[max(one, other)] = min(one, other)
    return [first(number) if message else None for number, message in enumerate(messages)]


def _masked(message: str) -> str:
    if re.fullmatch(r"exit status -?\d+", message):  # Here the number is all that there is.
        return message
    return _NUMBER.sub(_MASK, _PATH.sub(_MASK, message))


def _without_levels(message: str, levels: Iterable[str]) -> str:
    longest_first = sorted(filter(None, levels), key=len, reverse=True)
    # A program may quote the options -d and -n as -dn.
    letters = {level[1] for level in longest_first if _SHORT_OPTIONS.match(level)}
    message = _SHORT_OPTIONS.sub(lambda x: _MASK if set(x[1]) <= letters else x[0], message)
    for level in longest_first:
        if level in message and not level.isdecimal():
            message = re.sub(rf"(?<!\w){re.escape(level)}(?!\w)", _MASK, message)
    return message
