"""Bytes to text.

chardet names a file's encoding, unless `--encoding` does. A byte-order mark and valid UTF-8 leave
it no doubt. Any other answer is a guess, which is often wrong for a few short words, so it gets a
note with a sample of the text. For a suite, it chooses among the code pages that can hold the
names in the model.
"""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from dtasat.errors import InputError, warn
from dtasat.formats.text import split_lines

_MARKED = ("utf-8-sig", "utf-16", "utf-32")  # chardet gives these names only after a mark.
_UNICODE = ("utf-8", "utf-16-le", "utf-16-be", *_MARKED)
_EAST_ASIAN = ("gb18030", "cp932", "cp949", "big5hkscs")
# Given all the pages, chardet often takes short Western text for Baltic or Central European.
_COMMON_PAGES = ("cp1252", "cp1251", "cp1254", *_EAST_ASIAN)
_ALPHABETIC = ("cp1252", "cp1250", "cp1251", *(f"cp125{n}" for n in range(3, 8)))
_DOS_AND_MAC = ("cp850", "cp866", "mac-roman")
# The escape of a colour code is let through, since messages are copied from terminals.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]|\x1b(?!\[[\d;:?]*[A-Za-z]|\(B)")


def encoding_of(data: bytes, stated: str | None = None, names: Collection[str] = ()) -> str:
    """A mark outweighs the `stated` encoding, since one option serves a model and its suite."""
    import chardet

    pages = _pages_for(names)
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


def _pages_for(names: Collection[str]) -> Sequence[str]:
    letters = "".join({letter for name in names for letter in name if not letter.isascii()})
    if not letters:
        return _COMMON_PAGES
    if re.search("[ぁ-ヿ]", letters):  # Kana.
        return ("cp932",)
    if re.search("[가-힣]", letters):  # Hangul.
        return ("cp949",)
    # The East Asian pages hold most alphabets too, so they come last.
    pages = (*_ALPHABETIC, *_DOS_AND_MAC)
    return [x for x in pages if len(letters.encode(x, "ignore")) == len(letters)] or _EAST_ASIAN


def _sample(text: str) -> str:
    """The part of a line around the first character that is not ASCII, or else the start."""
    line = next((line for line in split_lines(text) if not line.isascii()), text)
    first = next((n for n, letter in enumerate(line) if not letter.isascii()), 0)
    return line[max(0, first - 15) : first + 25]
