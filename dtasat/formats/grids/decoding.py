"""Bytes to text.

chardet names a file's encoding, unless `--encoding` does. A byte-order mark and valid UTF-8 leave
it no doubt. Any other answer is a guess, which is often wrong for a few short words, so it gets a
note with a sample of the text. A suite's model narrows the choice to the code pages in which the
suite spells the model's names.
"""

import re
from collections.abc import Collection
from pathlib import Path

from dtasat.errors import InputError, warn
from dtasat.formats.text import folded, split_lines

_MARKED = ("utf-8-sig", "utf-16", "utf-32")  # chardet gives these names only after a mark.
_UNICODE = ("utf-8", "utf-16-le", "utf-16-be", *_MARKED)
# Given all the pages, chardet often takes short Western text for Baltic or Central European.
_COMMON_PAGES = ("cp1252", "cp1251", "cp1254", "gb18030", "cp932", "cp949", "big5hkscs")
_OTHER_WINDOWS_PAGES = ("cp1250", "cp1253", "cp1255", "cp1256", "cp1257")
_ALL_PAGES = (*_COMMON_PAGES, *_OTHER_WINDOWS_PAGES, "cp850", "cp866", "koi8-r", "mac-roman")
_BYTES_SEARCHED_FOR_NAMES = 50_000
# The escape of a colour code is let through, since messages are copied from terminals.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]|\x1b(?!\[[\d;:?]*[A-Za-z]|\(B)")


def encoding_of(data: bytes, stated: str | None = None, names: Collection[str] = ()) -> str:
    """A mark outweighs the `stated` encoding, since one option serves a model and its suite."""
    import chardet

    pages = _pages_that_spell(names, data) or _COMMON_PAGES
    found = chardet.detect(
        data,
        max_bytes=len(data) + 1,
        include_encodings=("ascii", *_UNICODE, *pages),
        no_match_encoding=pages[0],
        compat_names=False,
    )["encoding"]
    if stated and found not in _MARKED:
        return stated
    # ASCII is called UTF-8, so that any level can be appended to it. So is what chardet takes for
    # no text at all, so that decoding it names the line at fault.
    if found is None or (data.isascii() and found not in _UNICODE):
        return "utf-8"
    return found


def decode_text(
    data: bytes, path: Path, stated: str | None = None, names: Collection[str] = ()
) -> str:
    """`names` are the names and levels of the model, if the file is a suite."""
    encoding = encoding_of(data, stated, names)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try a name such as cp1252") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not {encoding}; if it is a text file, save it as UTF-8 "
            "or give --encoding"
        ) from None
    if found := _CONTROL.search(text):
        line = len(split_lines(text[: found.end()]))
        raise InputError(f"{path}, line {line}: a control character; this is not a text file")
    if encoding not in (stated, "utf-8", *_MARKED):
        warn(
            f"{path} is not UTF-8, so it was read as {encoding}, which gives {_sample(text)!r}; "
            "if that looks wrong, give --encoding"
        )
    return text


def _pages_that_spell(names: Collection[str], data: bytes) -> list[str]:
    """The code pages in which the start of the file holds the most of these names, if any."""
    wanted = {folded(name) for name in names if not name.isascii()}
    if not wanted:
        return []
    counts = {}
    for page in _ALL_PAGES:
        text = folded(data[:_BYTES_SEARCHED_FOR_NAMES].decode(page, "replace"))
        counts[page] = sum(name in text for name in wanted)
    return [page for page, count in counts.items() if count == max(counts.values()) > 0]


def _sample(text: str) -> str:
    """The part of a line around the first character that is not ASCII, or else the start."""
    line = next((line for line in split_lines(text) if not line.isascii()), text)
    first = next((n for n, letter in enumerate(line) if not letter.isascii()), 0)
    return line[max(0, first - 15) : first + 25]
