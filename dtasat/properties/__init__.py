"""What an array is asked to be: one object for each property. `Problem.property` holds one.

No code has a default case. What every property must say of itself is abstract in `base`. Code that
works differently for each, such as an encoder or the verifier, has a `match` that ends in
`assert_never`. So a new property is a file here, a member of `KnownProperty` and of `PROPERTIES`,
and an option in `chosen`. mypy then lists each `match` that lacks it, and until one is filled in,
that code raises an error. No property derives from another, since a `match` would confuse the two.
"""

from dtasat.properties.detecting import Detecting as Detecting
from dtasat.properties.locating import Locating as Locating

KnownProperty = Detecting | Locating
DETECTING, LOCATING = Detecting(), Locating()
PROPERTIES: tuple[KnownProperty, ...] = DETECTING, LOCATING


def chosen(d: int, locating: bool) -> KnownProperty:
    """By the user's options. For d = 0 the array only covers, which counts as detecting."""
    return LOCATING if locating and d != 0 else DETECTING
