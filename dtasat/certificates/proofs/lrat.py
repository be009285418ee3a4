"""A strict checker for the LRAT proofs in a certificate.

A line is `number literals 0 hints 0`. The numbers go on from the formula's clauses without a gap.
With the line's literals false, each hint must name an earlier clause that has one literal left,
which is then true, until one has none. The last line has no literals. There are no deletions and
no RAT steps.
"""

from array import array
from collections.abc import Sequence
from itertools import accumulate, chain

from dtasat.certificates.proofs.numbers import COMPILE_FROM, Numbers, parse, zeros
from dtasat.kernels.on_demand import compiled_if

_SHORTEST_LINE = 3


def lrat_fault(variables: int, clauses: Sequence[Sequence[int]], proof: bytes) -> str | None:
    """Why the proof does not refute the clauses, if it does not."""
    try:
        lines = parse(proof)
    except ValueError as error:
        return str(error)
    if len(lines) < _SHORTEST_LINE or lines[-1]:
        return "the proof does not end with the empty clause"
    numbers = array("i", chain.from_iterable(clauses))
    spare = zeros(len(lines) // _SHORTEST_LINE + 1)
    bounds = array("i", accumulate(map(len, clauses), initial=0))
    starts, ends, first = bounds[:-1] + spare, bounds[1:] + spare, len(numbers)
    numbers += lines
    check = compiled_if(len(proof) >= COMPILE_FROM, _first_unjustified)
    failed = check(numbers, first, starts, ends, len(clauses), variables, zeros(2 * variables + 1))
    return None if failed < 0 else f"line {failed - len(clauses)} of the proof does not follow"


def _first_unjustified(
    numbers: Numbers,
    at: int,
    starts: Numbers,
    ends: Numbers,
    known: int,
    variables: int,
    false_in: Numbers,
) -> int:
    """The number of the first bad line, or -1. Literal x is false in the line whose number is
    `false_in[variables + x]`. `numbers` ends with a zero, so no loop runs off it."""

    def literals_left(hint: int, line: int) -> tuple[int, int]:
        """How many of a clause's literals are not false, up to two, and the first of them."""
        first = 0
        for position in range(starts[hint - 1], ends[hint - 1]):
            literal = numbers[position]
            if false_in[variables + literal] != line and literal != first:
                if first:
                    return 2, first
                first = literal
        return (1 if first else 0), first

    while True:
        line = known + 1
        if at + 2 >= len(numbers) or numbers[at] != line:
            return line
        # Suppose that the line's literals are false.
        at += 1
        starts[known] = at
        while numbers[at]:
            if not -variables <= numbers[at] <= variables:
                return line
            false_in[variables + numbers[at]] = line
            at += 1
        ends[known] = at
        # Follow its hints to a conflict.
        at += 1
        conflict = False
        while at < len(numbers) and numbers[at]:
            hint = numbers[at]
            if not 0 < hint < line:
                return line
            if not conflict:  # Hints after the conflict are not needed.
                count, left = literals_left(hint, line)
                if count > 1:
                    return line
                conflict = count == 0
                false_in[variables - left] = line
            at += 1
        if not conflict:
            return line
        at += 1
        if starts[known] == ends[known]:
            return -1 if at == len(numbers) else line + 1
        known += 1
