"""Sets of small numbers, such as pairs or rows, as the bits of an integer."""

from collections.abc import Iterable, Iterator
from itertools import compress, count

_DIGIT_VALUES = bytes.maketrans(b"01", b"\0\1")
_ONE = ord("1")
# Taking off one member is a pass over the mask. For more than these, it is quicker to spell it out.
_FEW = 40


def members(mask: int) -> Iterator[int]:
    """The places of the ones, from the lowest."""
    if mask.bit_count() <= _FEW:
        return _one_by_one(mask)
    return compress(count(), bin(mask)[:1:-1].encode().translate(_DIGIT_VALUES))


def _one_by_one(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(places: Iterable[int], size: int) -> int:
    """The converse of `members`, for places below `size`."""
    digits = bytearray(b"0") * size
    for place in places:
        digits[place] = _ONE
    return int(digits[::-1] or b"0", 2)
