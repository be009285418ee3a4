"""Bytes to text.

A byte-order mark or `--encoding` settles a file's encoding. Otherwise it is UTF-16 if it is full of
zero bytes, UTF-8 if it decodes as that, and else one of the code pages in `code_pages`.
"""

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from dtasat.errors import InputError
from dtasat.formats.grids import code_pages
from dtasat.formats.text import folded, split_lines

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The escape of a colour code is let through, since messages are copied from terminals.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]|\x1b(?!\[[\d;:?]*[A-Za-z]|\(B)")


def decode_text(
    data: bytes, path: Path, encoding: str | None = None, expected: Collection[str] = ()
) -> str:
    """`expected` holds words that the text should contain; they tell the code pages apart."""
    encoding = encoding_of(data, path, encoding, expected)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try a name such as cp1252") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: this is not {encoding}; save it as UTF-8, or give --encoding"
        ) from None
    if found := _CONTROL.search(text):
        line = len(split_lines(text[: found.end()]))
        raise InputError(f"{path}, line {line}: a control character; this is not a text file")
    return text


def encoding_of(data: bytes, path: Path, stated: str | None, expected: Collection[str]) -> str:
    if known := next((name for mark, name in _MARKS if data.startswith(mark)), stated):
        return known
    if data.count(0) > 1 + len(data) // 100:  # In UTF-16, each comma and line end has one.
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    readings = {}
    for encoding in ("utf-8", *code_pages.CODE_PAGES):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "utf-8":
            return encoding
        readings[encoding] = folded(text)
    words = [folded(word) for word in expected if not word.isascii()]
    return code_pages.best_match(readings, words) or code_pages.guess(data, readings, path)
