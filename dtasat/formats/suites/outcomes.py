"""What a suite says of its tests: outcomes, messages and commands, and which columns hold them.

A word that could mean passed or failed, such as 1, is refused until the user says which. So is a
suite in which a second column or sheet might contradict the outcomes, as that could hide a failure.
"""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

from dtasat.diagnosis.messages import without_colour
from dtasat.errors import InputError, warn
from dtasat.formats import columns
from dtasat.formats.text import folded
from dtasat.model import Entry, Suite

_PASSED = frozenset(
    ["p", "pass", "passed", "ok", "success", "successful", "succeeded", *"✓✔✅☑√○〇"]
)
_FAILED = frozenset(["f", "fail", "failed", "failure", "nok", "not ok", "ng", "ko", *"✗✘✕✖❌☒×"])
_COULD_NOT_RUN = frozenset(["skip", "skipped", "blocked", "n/a"])
_NOT_RUN = _COULD_NOT_RUN | {"", "-", "not run", "not tested", "untested", "todo"}
CLEAR = _PASSED | _FAILED
"""Words that are outcomes wherever they stand. True and false are as likely to be levels."""
WORDS = CLEAR | _NOT_RUN | {"true", "false"}
_OPPOSITES = {"0": "1", "1": "0", "yes": "no", "no": "yes", "y": "n", "n": "y"}
AMBIGUOUS = frozenset({*_OPPOSITES, "error", "x"})

Values = int | str | Iterable[int | str] | None


def word_of(cell: str) -> str:
    word = folded(unicodedata.normalize("NFKC", without_colour(cell)))  # full-width letters
    word = word.replace("\ufe0f", "").replace("\ufe0e", "")  # emoji or plain style
    return word[0] if word in ("0.0", "1.0") else word


def could_not_run(cell: str) -> bool:
    return word_of(cell) in _COULD_NOT_RUN


class Vocabulary:
    """The usual words, and those that the user has named."""

    def __init__(self, pass_value: Values = None, fail_value: Values = None) -> None:
        passing, failing = _words(pass_value), _words(fail_value)
        if both := passing & failing:
            raise InputError(f"{min(both)!r} cannot mean both passed and failed")
        self._meaning: dict[str, bool | None] = dict.fromkeys(_NOT_RUN)
        self._meaning |= dict.fromkeys({*_PASSED, "true"}, True)
        self._meaning |= dict.fromkeys({*_FAILED, "false"}, False)
        named = dict.fromkeys(passing, True) | dict.fromkeys(failing, False)
        self._meaning |= {_OPPOSITES[w]: not named[w] for w in named if w in _OPPOSITES} | named
        self.failing = _FAILED | failing

    def knows(self, cell: str) -> bool:
        return word_of(cell) in self._meaning

    def has_passed(self, cell: str, place: str = "") -> bool | None:
        """None for a test that was not run."""
        word = word_of(cell)
        if word in self._meaning:
            return self._meaning[word]
        if word in _OPPOSITES:
            raise InputError(
                f"{place}: the outcome {cell} means passed to some and failed to others; say "
                f"which means passed, with --pass-value {word} or --pass-value {_OPPOSITES[word]}"
            )
        if word == "error":
            raise InputError(
                f"{place}: {cell!r} may mean that the test failed, or that it could not run; give "
                f"--fail-value {cell} for the first, or empty the cell for the second"
            )
        raise InputError(
            f"{place}: unknown outcome {cell!r}; write P or F, leave it empty for a test that was "
            "not run, or name the word with --pass-value or --fail-value"
        )

    def outcomes(self, suite: Suite) -> list[bool | None]:
        return [self.has_passed(e.outcome, e.place or f"test {e.label}") for e in suite.entries]


def with_outcomes_from(suite: Suite, heading: str) -> Suite:
    """The suite whose outcomes are under this heading, which may have been taken for notes."""
    source = replace(suite.source, outcomes_named=True)
    if folded(heading) == folded(source.outcome_heading or columns.OUTCOME[0]):
        return replace(suite, source=source)
    name = next((n for n in note_headings(suite) if folded(n) == folded(heading)), None)
    if name is None:
        raise InputError(f"{source.name}: no column of outcomes has the heading {heading!r}")

    def swapped(entry: Entry) -> Entry:
        notes = {key: note for key, note in entry.notes.items() if key != name}
        if source.outcome_heading:
            notes[source.outcome_heading] = entry.outcome
        return Entry(entry.label, entry.notes.get(name, ""), notes)

    entries = tuple(map(swapped, suite.entries))
    return replace(suite, entries=entries, source=replace(source, outcome_heading=name))


def require_one_source(suite: Suite, words: Vocabulary) -> None:
    """Refuse if another sheet or column might hold other outcomes."""
    source = suite.source
    if source.rival_sheets:
        sheets = " and ".join(map(repr, (source.sheet, *source.rival_sheets)))
        raise InputError(
            f"{source.name}: the sheets {sheets} hold outcomes; choose one with --sheet"
        )
    if source.outcomes_named:
        return
    rivals = [name for name in note_headings(suite) if _disagrees(suite, name, words)]
    disguised = _factors_like_outcomes(suite, words)
    if rivals or disguised:
        names = [*filter(None, [source.outcome_heading]), *rivals, *disguised]
        advice = "choose with --outcome-column"
        if disguised:
            advice += ", or give --model if it is a factor"
        raise InputError(
            f"{source.name}: the outcomes could be under {' or '.join(map(repr, names))}; {advice}"
        )


def _factors_like_outcomes(suite: Suite, words: Vocabulary) -> list[str]:
    """Columns that were taken for factors, though they hold words such as pass and fail."""
    if not suite.levels_inferred:
        return []
    names = []
    for factor in suite.model.factors:
        levels = set(map(word_of, factor.levels))
        if levels & (words.failing - {"f"}) and 2 * sum(map(words.knows, levels)) >= len(levels):
            names.append(factor.name)
    return names


def _disagrees(suite: Suite, heading: str, words: Vocabulary) -> bool:
    """Might this column of notes contradict the outcomes?"""
    cells = [(entry.notes.get(heading, ""), entry.outcome) for entry in suite.entries]
    if columns.is_expectation(heading):
        # Beside "Expected", a failure under "Actual" may be just what was wanted.
        actual = "actual" in folded(suite.source.outcome_heading)
        return actual and any(word_of(cell) in words.failing for cell, _ in cells)

    def differ(cell: str, outcome: str) -> bool:
        if words.knows(cell) and words.knows(outcome):
            return words.has_passed(cell) not in (None, words.has_passed(outcome))
        return word_of(cell) not in (*_NOT_RUN, word_of(outcome))

    filled = [word_of(cell) for cell, _ in cells if cell]
    if columns.is_about_outcomes(heading) or 2 * sum(w in CLEAR for w in filled) > len(filled):
        said = ((c, o) for c, o in cells if words.knows(c) or word_of(c) in AMBIGUOUS)
        if any(differ(cell, outcome) for cell, outcome in said):
            return True
    # A column of free text counts only where it starts by saying that a test failed.
    return any(
        word_of(cell) in words.failing or word_of(cell).startswith(("fail", "nok "))
        for cell, outcome in cells
        if not words.knows(outcome) or words.has_passed(outcome) is not False
        if columns.is_about_outcomes(heading) or word_of(cell) in words.failing - {"f"}
    )


def _words(values: Values) -> set[str]:
    given = () if values is None else [values] if isinstance(values, int | str) else values
    return {word_of(str(int(v) if isinstance(v, bool) else v)) for v in given}


def note_headings(suite: Suite) -> list[str]:
    return list(dict.fromkeys(name for entry in suite.entries for name in entry.notes))


def messages_of(suite: Suite, passed: Sequence[bool | None]) -> list[str]:
    """Each test's note in the column that the user chose, or else its first in a usual one."""
    heading = suite.source.message_heading
    headings = _headings(suite, columns.MESSAGES if heading is None else [heading])
    if heading is not None and not headings:
        raise InputError(f"{suite.source.name}: no column of messages has the heading {heading!r}")
    for entry, outcome in zip(suite.entries, passed, strict=True):
        filled = [each for each in headings if entry.notes.get(each)]
        if outcome is False and len(filled) > 1:
            warn(
                f"{suite.source.name}: the messages were taken from {filled[0]!r} rather than "
                f"{filled[1]!r}; --message-column chooses"
            )
            break
    return _first_notes(suite, headings)


def commands_of(suite: Suite) -> list[str]:
    return _first_notes(suite, _headings(suite, ["Command"]))


def _headings(suite: Suite, wanted: Sequence[str]) -> list[str]:
    """Where a factor has the name, dtasat puts its own in front."""
    present = note_headings(suite)
    return [
        heading
        for name in wanted
        for heading in present
        if columns.is_one_of(heading, [name, f"dtasat {name}"])
    ]


def _first_notes(suite: Suite, headings: Sequence[str]) -> list[str]:
    return [next(filter(None, map(entry.notes.get, headings)), "") for entry in suite.entries]
