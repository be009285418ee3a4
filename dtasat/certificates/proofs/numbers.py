"""Proofs as text, and as one flat list of numbers in which a zero ends each list."""

from array import array
from typing import TYPE_CHECKING

from dtasat.kernels.on_demand import compiled_if

if TYPE_CHECKING:
    Numbers = array[int]
else:
    Numbers = array

DELETE = -(2**31)
"""Stands for the letter d."""
COMPILE_FROM = 400_000
"""Bytes or numbers. Below this, Python is done before numba would have loaded."""
_MAX_DIGITS = 9
"""So that every number fits in 32 bits."""
_ZERO, _NINE, _MINUS, _LETTER_D, _SPACE, _NEWLINE, _RETURN = b"09-d \n\r"


def zeros(count: int) -> Numbers:
    return array("i", [0]) * count


def parse(text: bytes) -> Numbers:
    """Raises ValueError for anything but whole numbers and the letter d."""
    numbers = zeros(len(text) // 2 + 1)
    count = compiled_if(len(text) >= COMPILE_FROM, _parse)(text + b"\n", numbers)
    if count < 0:
        line = text.count(b"\n", 0, -count - 1) + 1
        raise ValueError(f"line {line} of the proof cannot be read")
    del numbers[count:]
    return numbers


def _parse(text: bytes, numbers: Numbers) -> int:
    """How many numbers were read, or -1 - i if byte i is out of place."""
    count, value, sign, digits = 0, 0, 1, 0
    for at in range(len(text)):
        byte = text[at]
        if _ZERO <= byte <= _NINE and digits < _MAX_DIGITS:
            value, digits = 10 * value + byte - _ZERO, digits + 1
        elif byte == _MINUS and sign == 1 and not digits:
            sign = -1
        elif byte == _LETTER_D and sign == 1 and not digits:
            value, digits = DELETE, _MAX_DIGITS
        elif byte in (_SPACE, _NEWLINE, _RETURN) and (digits or sign == 1):
            if digits:
                numbers[count] = sign * value
                count += 1
            value, sign, digits = 0, 1, 0
        else:
            return -at - 1
    return count
