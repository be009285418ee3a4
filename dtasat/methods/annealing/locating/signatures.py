"""For separation 1: keeps the hash table, the bad interactions and the cost up to date.

An interaction with no row has the signature 0, and is not in the table. Two different sets of rows
have one signature with a chance of 2^-64. That would only waste steps: the verifier uses no keys.
"""

from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.tables import NONE
from dtasat.kernels.violated import mark_satisfied, mark_violated
from dtasat.methods.annealing.locating.state import COST_OF_NO_ROW, GOOD, IGNORED, LocatingState

_TICKS_FOR_A_CHANGED_SIGNATURE = 6


@helper
def touched_may_cost_at_most(s: LocatingState, row: int, most: int) -> bool:
    """For the `touched` interactions, each judged as if it alone were to change."""
    for interaction in s.touched:
        if s.bad.place[interaction] > GOOD:
            most += 1 if s.signature[interaction] else COST_OF_NO_ROW
    for n in range(len(s.touched)):
        most -= price_by_signature(s, s.touched[n], row)
        if most < 0:
            s.counters.work += n
            return False
    s.counters.work += len(s.touched)
    return True


@helper
def price_by_signature(s: LocatingState, interaction: int, row: int) -> int:
    """What it would cost anew, if it lost or gained this row."""
    if s.bad.place[interaction] == IGNORED:
        return 0
    signature = s.signature[interaction] ^ s.keys[row]
    if not signature:
        return COST_OF_NO_ROW
    return int(_with_signature(s, signature, NONE) != NONE)


@helper
def toggle_by_signature(s: LocatingState, interaction: int, row: int) -> None:
    _remove(s, interaction)
    s.signature[interaction] ^= s.keys[row]
    insert_by_signature(s, interaction)
    s.counters.work += _TICKS_FOR_A_CHANGED_SIGNATURE


@helper
def insert_by_signature(s: LocatingState, interaction: int) -> None:
    signature = s.signature[interaction]
    if not signature:
        s.counters.cost += COST_OF_NO_ROW
        _mark_bad(s, interaction)
        return
    twin = _with_signature(s, signature, NONE)
    if twin != NONE:
        s.counters.cost += 1
        _mark_bad(s, interaction)
        _mark_bad(s, twin)
    bucket = signature & (len(s.buckets) - 1)
    s.following[interaction] = s.buckets[bucket]
    s.buckets[bucket] = interaction
    s.tags[bucket] |= _tag(signature)


@helper
def _remove(s: LocatingState, interaction: int) -> None:
    signature = s.signature[interaction]
    if not signature:
        s.counters.cost -= COST_OF_NO_ROW
        mark_satisfied(s.bad, interaction)
        return
    bucket = signature & (len(s.buckets) - 1)
    tags, other = 0, s.buckets[bucket]
    if other == interaction:
        other = s.buckets[bucket] = s.following[interaction]
    while other != NONE:
        tags |= _tag(s.signature[other])
        if s.following[other] == interaction:
            s.following[other] = s.following[interaction]
        other = s.following[other]
    s.tags[bucket] = tags
    if s.bad.place[interaction] != GOOD:
        s.counters.cost -= 1
        mark_satisfied(s.bad, interaction)
        twin = _with_signature(s, signature, NONE)
        if _with_signature(s, signature, twin) == NONE:
            mark_satisfied(s.bad, twin)


@helper
def _with_signature(s: LocatingState, signature: int, other_than: int) -> int:
    bucket = signature & (len(s.buckets) - 1)
    if not s.tags[bucket] & _tag(signature):
        return NONE
    found = s.buckets[bucket]
    while found != NONE and (s.signature[found] != signature or found == other_than):
        found = s.following[found]
    return int(found)


@inlined
def _tag(signature: int) -> int:
    """Nearly every look-up is in vain, and the tags show that without a walk through the bucket."""
    return 1 << (signature >> 40 & 31)


@helper
def _mark_bad(s: LocatingState, interaction: int) -> None:
    if s.bad.place[interaction] == GOOD:
        mark_violated(s.bad, interaction)
