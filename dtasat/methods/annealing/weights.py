"""The weight of a condition: 1, and more if it has lately been hard to satisfy.

Few conditions have extra weight at any time, so it is kept in a hash table. A condition's *key* is
the sum of a random number for each of its terms, which does not depend on their order. An entry
has the key's high bits, and the extra weight in the low ones. Collisions are not resolved: a
condition whose slot is taken just stays at weight 1.
"""

from dtasat.kernels.jit import inlined
from dtasat.kernels.tables import Table
from dtasat.methods.annealing.state import State

_WEIGHT_BITS = (1 << 16) - 1
_KEY_BITS = ~_WEIGHT_BITS


@inlined
def key_of(s: State, conditions: Table, number: int) -> int:
    key = 0
    for position in range(s.t + s.d):
        key += s.keys[conditions[number, position]]
    return key


@inlined
def weight(s: State, key: int) -> int:
    entry = s.weights[_slot(s, key)]
    if (entry ^ key) & _KEY_BITS:
        return 1
    return int(1 + (entry & _WEIGHT_BITS))


@inlined
def add_weight(s: State, key: int, amount: int) -> bool:
    """False if the slot is another condition's, or the weight would not fit."""
    entry = s.weights[_slot(s, key)]
    extra = entry & _WEIGHT_BITS
    if (extra and (entry ^ key) & _KEY_BITS) or extra + amount > _WEIGHT_BITS:
        return False
    s.weights[_slot(s, key)] = (key & _KEY_BITS) | (extra + amount)
    return True


@inlined
def _slot(s: State, key: int) -> int:
    return (key >> 40) & (len(s.weights) - 1)
