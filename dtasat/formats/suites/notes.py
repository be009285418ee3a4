"""A suite's columns of notes, and which of them hold a test's message and its command."""

from collections.abc import Sequence

from dtasat.errors import InputError, warn
from dtasat.formats import columns
from dtasat.model import Suite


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
