"""Certificates of version 1: their DRAT proofs, and what a verdict on one rests on.

Such a certificate is still written when a checkpoint of version 1 is resumed with `--proof`.
"""

import re
from collections.abc import Iterator
from typing import IO

TRUSTED = (
    "dtasat's encoding 1, with its symmetry breaking and its list of cases",
    "dtasat's audit, verifier and RUP checker",
    "Python",
    "the characterisation, and the counting and slice bounds",
)
_PROOF_TOKEN = re.compile(rb"\x00[ad]|[\x80-\xff]*[\x01-\x7f]")


def drat_text(binary: IO[bytes]) -> Iterator[bytes]:
    """CaDiCaL's binary proof as text, up to its first empty clause."""
    for piece in _as_text(binary):
        end = (b"\n" + piece).find(b"\n0\n")
        if end >= 0:
            yield piece[:end]
            break
        yield piece
    yield b"0\n"


class _TokenText(dict[bytes, bytes]):
    def __missing__(self, token: bytes) -> bytes:
        number = sum((byte & 127) << 7 * place for place, byte in enumerate(token))
        text = self[token] = b"%d " % (-(number >> 1) if number & 1 else number >> 1)
        return text


def _as_text(binary: IO[bytes]) -> Iterator[bytes]:
    """Whole lines of a binary DRAT proof: 'a' or 'd', literals of 7-bit digits, a zero byte."""
    text = _TokenText({b"\0a": b"0\n", b"\0d": b"0\nd "})
    rest = b""
    while piece := binary.read(1 << 20):
        whole, found, rest = (rest + piece).rpartition(b"\0")
        if found:
            # With a zero before it, the letter of each line cannot be taken for a literal.
            tokens = _PROOF_TOKEN.findall(b"\0" + whole + b"\0a")
            yield b"".join(map(text.__getitem__, tokens))[len(b"0\n") :]
