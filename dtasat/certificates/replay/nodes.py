"""The kernel that reads the proof for one root, and confirms each of its steps."""

from typing import NamedTuple

from dtasat.certificates.replay.sets import fill_slots
from dtasat.certificates.replay.slices import Labeller, all_are_listed, insert
from dtasat.kernels.bits import members
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.tables import NONE, Record, Table

HOLDS, NEEDS_A_CASE, MALFORMED, SLICE_IS_MISSING, COUNT_FALLS_SHORT, OUT_OF_ROOM = range(6)
"""After NEEDS_A_CASE the caller looks for the node that was just left, and calls again."""
_PAIR, _SLICE, _HEAVY, _COUNT, _FORMULA = b"PSHCF"


class Place(Record):
    read: int  # bytes of the proof
    is_malformed: int
    depth: int  # of the node in hand, which has so many closed pairs
    listed: int


class Reader(NamedTuple):
    rows: int
    d: int
    t: int
    separation: int
    offsets: Table  # factor -> its first pair
    group: Table  # automorphisms of the root, the identity first: [number, pair] -> pair
    proof: Table

    place: Place
    known: Table
    known_rows: Table  # by depth
    closed: Table  # Beyond the closed pairs is the one whose slices are being listed, or NONE.
    least: Table  # [depth, pair] -> the rows that it has at least
    listed: Table  # the slices of all open lists, each as its sorted new rows and then zeros
    first_listed: Table  # by depth
    slots: Table
    factors: Table  # of a count
    shared: Table  # pair -> how many rows of a block hold it


@entry_point
def read_proof(r: Reader, labeller: Labeller) -> int:
    place = r.place
    while place.depth:
        depth, step, outcome = place.depth, _byte(r, 256), MALFORMED
        if r.closed[depth] != NONE:
            if step == _SLICE:
                outcome = _enter_child(r)
            elif step == _HEAVY:
                outcome = _close_list(r, labeller)
        elif step == _PAIR:
            outcome = _open_list(r, labeller.crossed)
        elif step in (_COUNT, _FORMULA):
            outcome = _count(r) if step == _COUNT else NEEDS_A_CASE
            place.depth -= 1
        if place.is_malformed:
            return MALFORMED
        if outcome != HOLDS:
            return outcome
    return HOLDS if place.read == len(r.proof) else MALFORMED


@helper
def _byte(r: Reader, below: int) -> int:
    """0 in place of one that is missing or too large."""
    if r.place.read == len(r.proof) or r.proof[r.place.read] >= below:
        r.place.is_malformed = True
        return 0
    r.place.read += 1
    return int(r.proof[r.place.read - 1])


@inlined
def _pair_of(r: Reader, factor: int) -> int:
    return int(r.offsets[factor] + _byte(r, r.offsets[factor + 1] - r.offsets[factor]))


@inlined
def _open_list(r: Reader, crossed: int) -> int:
    depth, pair = r.place.depth, _pair_of(r, _byte(r, len(r.offsets) - 1))
    for each in r.closed[:depth]:
        crossed &= ~(1 << each)
    r.closed[depth], r.first_listed[depth] = pair, r.place.listed
    return HOLDS if crossed >> pair & 1 else MALFORMED


@inlined
def _enter_child(r: Reader) -> int:
    place, depth = r.place, r.place.depth
    known, new = r.known_rows[depth], _byte(r, r.listed.shape[1] + 1)
    if known + new > r.rows:
        return MALFORMED
    for number in range(known, known + new):
        r.known[number] = 0
        for factor in range(len(r.offsets) - 1):
            r.known[number] |= 1 << _pair_of(r, factor)
    for images in r.group if depth == 1 else r.group[:1]:
        if images[r.closed[depth]] != r.closed[depth]:
            continue
        if place.listed == len(r.listed):
            return OUT_OF_ROOM
        listed = r.listed[place.listed]
        for number in range(new):
            row = 0
            for pair in members(r.known[known + number], 0):
                row |= 1 << images[pair]
            insert(listed, number, row)
        for number in range(new, len(listed)):
            listed[number] = 0
        place.listed += 1
    for pair in range(r.least.shape[1]):
        r.least[depth + 1, pair] = r.least[depth, pair]
    r.known_rows[depth + 1], r.closed[depth + 1], place.depth = known + new, NONE, depth + 1
    return HOLDS


@inlined
def _close_list(r: Reader, labeller: Labeller) -> int:
    depth = r.place.depth
    pair, known = r.closed[depth], r.known[: r.known_rows[depth]]
    listed, size = r.listed[r.first_listed[depth] : r.place.listed], 1
    while size < 2 * len(listed):
        size *= 2
    slots, room = r.slots[:size], r.rows - len(known)
    fill_slots(slots, listed)
    if not all_are_listed(labeller, known, r.closed[:depth], pair, room, slots, listed):
        return SLICE_IS_MISSING
    for images in r.group if depth == 1 else r.group[:1]:
        r.least[depth, images[pair]] = r.listed.shape[1] + 1
    r.closed[depth], r.place.listed = NONE, r.first_listed[depth]
    return HOLDS


@helper
def _count(r: Reader) -> int:
    """The rows that the levels of the first factor need must be too many."""
    depth, count, interactions = r.place.depth, _byte(r, r.t + 1), 1
    for position in range(count):
        factor = r.factors[position] = _byte(r, len(r.offsets) - 1)
        for earlier in r.factors[:position]:
            r.place.is_malformed |= earlier == factor
        if position:
            interactions *= r.offsets[factor + 1] - r.offsets[factor]
    if r.place.is_malformed or (count != 1 and count != r.t):
        return MALFORMED
    known, total = r.known[: r.known_rows[depth]], 0
    for first in range(r.offsets[r.factors[0]], r.offsets[r.factors[0] + 1]):
        needed = 0
        for row in known:
            needed += row >> first & 1
        for number in range(interactions if count > 1 else 0):
            inside, rest = 1 << first, number
            for factor in r.factors[1:count]:
                width = r.offsets[factor + 1] - r.offsets[factor]
                inside, rest = inside | 1 << r.offsets[factor] + rest % width, rest // width
            needed += _lacking(r, known, inside)
        total += max(needed, r.least[depth, first])
    return HOLDS if total > r.rows else COUNT_FALLS_SHORT


@inlined
def _lacking(r: Reader, known: Table, inside: int) -> int:
    """What an interaction lacks. One fault hides all its rows that share another pair."""
    rows, most_shared = 0, 1
    for pair in range(len(r.shared)):
        r.shared[pair] = 0
    for row in known:
        if row & inside == inside:
            rows += 1
            for pair in members(row ^ inside if r.d else 0, 0):
                r.shared[pair] += 1
                most_shared = max(most_shared, r.shared[pair])
    return max(0, r.d + r.separation - rows + most_shared - 1)
