"""Looks for a few pairs that between them are in nearly all the rows of one interaction.

This is a small set cover, solved by branching. If `picks` pairs are to take n rows, one of them
takes at least n / picks, so only such pairs are tried. In a good array there are few or none.
"""

from collections.abc import Iterator
from functools import reduce
from operator import and_, or_

from dtasat.masks import members
from dtasat.verification.effort import HidingBudget

_STEPS_PER_ROW = 400


def hiding_sets(
    rows: list[int], allowed: int, picks: int, spare: int, budget: HidingBudget
) -> Iterator[int]:
    """The ways for at most `picks` allowed pairs to miss at most `spare` of the rows."""
    if len(rows) <= spare:
        yield 0
        return
    if not picks:
        return
    if picks == 1 and not spare:
        for pair in members(reduce(and_, rows, allowed)):
            yield 1 << pair
        return
    budget.spend(_STEPS_PER_ROW * len(rows))
    if picks == 1:
        # A pair that misses at most `spare` rows misses none in one of spare + 1 groups.
        groups = (rows[first :: spare + 1] for first in range(spare + 1))
        allowed &= reduce(or_, (reduce(and_, group) for group in groups))
        if not allowed:
            return
    # Too few rows escape in all only if too few escape among the first ones: usually a quick no.
    sample = rows[: (4 * picks + 4) * (spare + 4)]
    is_short = 2 * len(sample) < len(rows)
    if is_short and next(hiding_sets(sample, allowed, picks, spare, budget), None) is None:
        return
    share = -(-(len(rows) - spare) // picks)
    for pair in members(_held_by_at_least(share, rows, allowed)):
        allowed ^= 1 << pair  # The sets with this pair are all found now.
        rest = [row for row in rows if not row >> pair & 1]
        for others in hiding_sets(rest, allowed, picks - 1, spare, budget):
            yield 1 << pair | others


def _held_by_at_least(count: int, rows: list[int], allowed: int) -> int:
    """Counts for all pairs at once: digits[i] holds the i-th binary digit of each count."""
    digits = [0] * max(len(rows), count).bit_length()
    for row in rows:
        carry, place = row & allowed, 0
        while carry:
            digits[place], carry = digits[place] ^ carry, digits[place] & carry
            place += 1
    # Compare each count with `count`, from the lowest digit up.
    enough = allowed
    for place, digit in enumerate(digits):
        enough = enough & digit if count >> place & 1 else enough | digit
    return enough
