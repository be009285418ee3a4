"""Every method, and which choices of `--method` run it.

`bound` is the command of that name, and `prove` is `solve --proof` on a large constrained model.
A method's own file says when it applies, its phase and its weight. docs/methods.md has an
overview, and `--verbose` shows a run.
"""

from collections.abc import Iterable

from dtasat.errors import InputError
from dtasat.methods.annealing.growing import Growing
from dtasat.methods.annealing.method import Annealing, NearbyAnnealing
from dtasat.methods.column_orbits.method import ColumnOrbits
from dtasat.methods.constructions.method import Constructions, Hashing
from dtasat.methods.exact.method import Exact, ExactFromAbove, QuickBounds, SetCover
from dtasat.methods.greedy import Greedy
from dtasat.methods.hash_families.method import HashFamilies
from dtasat.methods.orbits.method import GivenGroup, Groups
from dtasat.methods.regions.method import ExclusiveSets, Pinning, PlainParts, RegionBounds
from dtasat.methods.regions.repair import Repair
from dtasat.methods.thinning import Thinning
from dtasat.methods.two_stage.method import TwoStage
from dtasat.search.method import Method
from dtasat.search.reduction import SIMPLIFYING
from dtasat.search.run import Settings

TABLE: dict[type[Method], set[str]] = {
    Constructions: {"auto", "construct"},
    Hashing: {"auto", "construct"},
    Greedy: {"auto", "anneal", "construct", "bound", "prove"},
    TwoStage: {"auto", "anneal", "bound", "prove"},
    Annealing: {"auto", "anneal", "bound", "prove"},
    NearbyAnnealing: {"auto"},
    Groups: {"auto", "anneal"},
    GivenGroup: {"auto"},
    ColumnOrbits: {"auto", "anneal"},
    HashFamilies: {"auto", "anneal"},
    Thinning: {"auto", "anneal"},
    Growing: {"auto", "anneal"},
    Repair: {"auto"},
    QuickBounds: {"auto", "exact", "bound"},
    PlainParts: {"auto", "exact", "bound", "prove"},
    ExclusiveSets: {"auto", "exact", "bound", "prove"},
    Pinning: {"auto", "exact", "bound", "prove"},
    RegionBounds: {"auto", "exact", "bound", "prove"},
    SetCover: {"auto", "exact", "prove"},
    Exact: {"auto", "exact", "prove"},
    ExactFromAbove: {"auto", "exact"},
}

NAMES = (SIMPLIFYING, *(name for each in TABLE for name in (each.name, *each.parts)))
"""All that `--without` takes."""


def chosen(settings: Settings) -> list[type[Method]]:
    return [
        method
        for method, choices in TABLE.items()
        if settings.method in choices and method.name not in settings.without
    ]


def switched_off(names: Iterable[str] | str) -> frozenset[str]:
    listed = [names] if isinstance(names, str) else list(names)
    for name in listed:
        if name not in NAMES:
            raise InputError(f"no method is called {name!r}; there are {', '.join(NAMES)}")
    return frozenset(listed)
