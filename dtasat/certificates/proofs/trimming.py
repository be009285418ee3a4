"""From a solver's LRAT to the text that is stored: only the lines that the last one needs,
numbered on from the formula's clauses without a gap.

Binary LRAT is decoded into one list of numbers, the needed lines are marked from the end, and
those are written as text. Nothing here is trusted, because the text is checked afterwards.
"""

from array import array

from dtasat.certificates.proofs.numbers import COMPILE_FROM, Numbers, zeros
from dtasat.kernels.on_demand import compiled_if

_BYTES_PER_NUMBER = 11
"""A sign or a tenth digit, nine digits, and a space."""
_ADD, _MINUS, _ZERO, _SPACE, _NEWLINE = b"a-0 \n"


def trimmed_proof(binary: bytes, clauses: int) -> bytes:
    """Empty if the proof does not reach the empty clause."""
    large = len(binary) >= COMPILE_FROM // 4
    numbers = zeros(len(binary) + 1)
    most_lines = binary.count(0) // 2 + 1  # A line has two zero bytes.
    starts, renumbered = zeros(clauses + most_lines + 1), zeros(clauses + most_lines + 1)
    labels = array("q", [0]) * most_lines
    last = compiled_if(large, _decode)(binary, clauses, numbers, starts, labels)
    if not last:
        return b""
    size = compiled_if(large, _renumber)(numbers, starts, renumbered, clauses, last)
    text = bytearray(size * _BYTES_PER_NUMBER)
    del text[compiled_if(large, _write)(numbers, starts, renumbered, clauses, last, text) :]
    return bytes(text)


def as_binary(proof: bytes) -> bytes:
    """An outside solver may write LRAT as text. Raises ValueError if it is neither."""
    if proof[:1] in (b"a", b"d"):
        return proof
    binary = bytearray()
    for words in map(bytes.split, proof.splitlines()):
        if words and words[0] != b"c" and words[1:2] != [b"d"]:
            binary.append(_ADD)
            for number in map(int, words):
                value = -2 * number + 1 if number < 0 else 2 * number
                while value > 127:
                    binary.append(value & 127 | 128)
                    value >>= 7
                binary.append(value)
    return bytes(binary)


def _decode(binary: bytes, clauses: int, numbers: Numbers, starts: Numbers, labels: Numbers) -> int:
    """Copies the added lines to `numbers`, and returns the number of the empty clause, or 0.

    The solver's numbers for its lines, their `labels`, must rise but may leave gaps. The copy has
    none, and `starts` says where each of its lines begins.
    """

    def number_at(at: int) -> tuple[int, int]:
        """The number, and where the next starts, or -1 if it is cut off. It has seven bits to a
        byte, and its sign in the lowest bit."""
        value = shift = 0
        while at < len(binary) and binary[at] > 127 and shift < 56:
            value, shift, at = value | (binary[at] & 127) << shift, shift + 7, at + 1
        if at == len(binary) or binary[at] > 127:
            return 0, -1
        value |= binary[at] << shift
        return (-(value >> 1) if value & 1 else value >> 1), at + 1

    def line_with(label: int, lines: int) -> int:
        """Its number in the copy, or -1, which the checker refuses, if there is no such line."""
        low, high = 0, min(lines, label - clauses) - 1
        if high >= 0 and labels[high] == label:  # There has been no gap.
            return clauses + high + 1
        while low <= high:
            middle = (low + high) // 2
            if labels[middle] == label:
                return clauses + middle + 1
            if labels[middle] < label:
                low = middle + 1
            else:
                high = middle - 1
        return -1

    at = count = lines = 0
    while at < len(binary):
        # A line is "d" and a list of labels, or "a", its label, its literals and its hints.
        adding, start = binary[at] == _ADD, count
        lists_left = 2 if adding else 1
        at += 1
        while lists_left:
            value, at = number_at(at)
            if at < 0:
                return 0
            if value == 0:
                lists_left -= 1
            if not adding:
                continue
            if count == start:
                if value <= clauses:
                    return 0
                labels[lines], value = value, clauses + lines + 1
            elif lists_left == 1 and value > clauses:
                value = line_with(value, lines)
            if abs(value) >= 10**9:
                return 0
            numbers[count] = value
            count += 1
        if adding:
            lines += 1
            starts[clauses + lines] = start
            if numbers[start + 1] == 0:
                return clauses + lines
    return 0


def _renumber(
    numbers: Numbers, starts: Numbers, renumbered: Numbers, clauses: int, last: int
) -> int:
    """Gives each needed line its new number, and returns how many numbers those lines hold."""
    # From the end, mark the lines that a marked line has among its hints.
    renumbered[last], size = 1, 0
    for line in range(last, clauses, -1):
        if not renumbered[line]:
            continue
        at, lists_left = starts[line], 2
        while lists_left:
            if numbers[at] == 0:
                lists_left -= 1
            elif lists_left == 1 and numbers[at] > 0:
                renumbered[numbers[at]] = 1
            at += 1
        size += at - starts[line]
    # From the start, count them. The formula's own clauses all stay.
    count = 0
    for line in range(1, last + 1):
        if line <= clauses or renumbered[line]:
            count += 1
            renumbered[line] = count
    return size


def _write(
    numbers: Numbers, starts: Numbers, renumbered: Numbers, clauses: int, last: int, text: bytearray
) -> int:
    """Writes the needed lines into `text`, and returns how many bytes they take."""

    def append(value: int, size: int) -> int:
        if value < 0:
            text[size] = _MINUS
            size += 1
        rest, digits, power = abs(value), 1, 10
        while power <= rest:
            digits, power = digits + 1, 10 * power
        for place in range(digits - 1, -1, -1):
            text[size + place] = _ZERO + rest % 10
            rest //= 10
        return size + digits

    size = 0
    for line in range(clauses + 1, last + 1):
        if not renumbered[line]:
            continue
        at, lists_left = starts[line], 2
        while lists_left:
            value = numbers[at]
            if value == 0:
                lists_left -= 1
            elif value > 0 and (lists_left == 1 or at == starts[line]):
                value = renumbered[value]
            size = append(value, size)
            text[size] = _SPACE if lists_left else _NEWLINE
            size, at = size + 1, at + 1
    return size
