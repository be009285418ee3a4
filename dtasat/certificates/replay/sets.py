"""A set of some rows of a table, for kernels. The hash only finds a row, which is then compared."""

from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.random import scrambled
from dtasat.kernels.tables import NONE, Table


@helper
def fill_slots(slots: Table, keys: Table) -> None:
    """The slots must be a power of two, and more than the keys."""
    for slot in range(len(slots)):
        slots[slot] = NONE
    for number in range(len(keys)):
        slots[_slot(slots, keys, keys[number])] = number


@helper
def is_among(slots: Table, keys: Table, key: Table) -> bool:
    return bool(slots[_slot(slots, keys, key)] != NONE)


@inlined
def _slot(slots: Table, keys: Table, key: Table) -> int:
    """Where the key is, or would be."""
    code = 0
    for each in key:
        code = scrambled(code ^ each)
    slot = code >> 20 & (len(slots) - 1)
    while slots[slot] != NONE:
        other, difference = keys[slots[slot]], 0
        for place in range(len(key)):
            difference |= key[place] ^ other[place]
        if not difference:
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot
