"""Crossing, and the cases from classes, as the checker's one search by slices.

Both have a tree for each class of light slices. Crossing's is stored as bytes. That of a class
which goes straight to the solver is a single step, which shares the other rows among the levels.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, permutations
from typing import Any

from dtasat.certificates.referee import script
from dtasat.classification.canonical import Columns
from dtasat.lean.listings import Grower
from dtasat.lean.terms import NoProofError, Relabelling, Term, identity, link, pairs_of, relabelling
from dtasat.problem import BLANK, Row
from dtasat.regularity import elements_of

MAX_AUTOMORPHISMS = 5_000
"""The checker passes over no labelling, so its work grows with a class's automorphisms."""

_COUNT, _CASE, _SHARES, _CROSS = range(4)


def by_classes(r: Any) -> Term:
    """`r` is a refutation in the stand-alone checker's reading."""
    p, (j, least) = r.problem, r.sliced
    q = script().slice_of(p, j, covering=p.levels[j] == p.d + 1)
    widths = tuple(q.levels[i] for i in script().in_turns(q))
    classes = [
        (script().Listing(q, size, widths, ()), layers[-1].classes)
        for size, layers in enumerate(r.listings, least)
    ]
    listings, members = _listings(p, j, classes)
    cases = _Cases(r)
    return j, listings, [(_SHARES, j, list(_links_of_shares(r, x, cases))) for x in members]


def by_crossing(r: Any, read: Callable[[Any], bytes]) -> Term:
    classes = []
    for listing, file in zip(script().listings_of(r), r.own.listings, strict=True):
        layers = script().read_layers(read(file), listing)
        classes.append((listing, layers[-1].classes if len(layers) == listing.q.k else ()))
    listings, members = _listings(r.problem, r.own.factor, classes)
    cases, trees = _Cases(r), []
    for member, root in zip(members, r.own.roots, strict=True):
        proof = iter(b"".join(map(read, root.proof)))
        group = _group(r.problem.levels, root.generators)
        trees.append(_tree(r, proof, member, [(r.own.factor, 0)], group, cases))
    return r.own.factor, listings, trees


def _listings(
    p: Any, j: int, classes: Sequence[tuple[Any, Sequence[Columns]]]
) -> tuple[list[Term], list[list[Row]]]:
    """One for each size, and the rows of all their members."""
    listings: list[Term] = []
    members: list[list[Row]] = []
    others = [i for i in range(p.k) if i != j]
    for listing, last in classes:
        factors = [others[i] for i in script().in_turns(listing.q)]
        grower = Grower(listing, factors, p.levels, "a listing of slices")
        listings.append((listing.rows, grower.layers(last)))
        members += (list(map(tuple, grower.rows_of(each))) for each in last)
    return listings, members


class _Cases:
    """Finds a refutation's cases by their pins and closed pairs."""

    def __init__(self, r: Any) -> None:
        self._cases, pairs = r.cases, pairs_of(r.problem.levels)
        self._numbers = {
            (*sorted(case.pinned), *sorted(pairs[n] for n in case.closed)): number
            for number, case in enumerate(r.cases)
        }

    def link(self, pinned: Sequence[Row], closed: Sequence[Row], how: Relabelling) -> Term:
        """The checker rejects the link that a missing case gets."""
        number = self._numbers.get((*sorted(pinned), *sorted(closed)))
        if number is None:
            return len(self._cases), [], how
        return link(number, self._cases[number].pinned, pinned, how)


def _links_of_shares(r: Any, member: list[Row], cases: _Cases) -> Iterator[Term]:
    """The certificate has the shares that rise. Any other is one of those, relabelled."""
    p, j = r.problem, r.sliced[0]
    for rising in script().rising_shares(r.rows - len(member), p.levels[j] - 1, len(member)):
        for shares in set(permutations(rising)):
            old_names = [0, *sorted(range(1, p.levels[j]), key=lambda s: shares[s - 1])]
            how, pinned = identity(p.levels), list(member)
            how[j] = j, old_names
            for s, rows in enumerate(shares, 1):
                pinned += [(*[BLANK] * j, old_names.index(s), *[BLANK] * (p.k - j - 1))] * rows
            yield cases.link(pinned, (), how)


def _group(levels: Row, generators: Sequence[bytes]) -> list[Relabelling]:
    """All but the identity."""
    if not generators:
        return []
    found = elements_of(list(map(tuple, generators)), MAX_AUTOMORPHISMS)
    if found is None:
        raise NoProofError(f"crossing a class of over {MAX_AUTOMORPHISMS:,} automorphisms")
    return [relabelling(levels, dict(enumerate(each))) for each in found[1:]]


def _tree(
    r: Any,
    proof: Iterator[int],
    known: list[Row],
    closed: list[Row],
    group: list[Relabelling],
    cases: _Cases,
) -> Term:
    """encodings/crossing.md has the grammar of the bytes."""
    p, step = r.problem, chr(next(proof))
    if step == "C":
        first, *further = [next(proof) for _ in range(next(proof))]
        return _COUNT, first, further
    if step != "P":
        pinned = known + [(BLANK,) * p.k] * (r.rows - len(known))
        return _CASE, cases.link(pinned, closed, identity(p.levels))
    pair, children = (next(proof), next(proof)), []
    while chr(next(proof)) == "S":
        new = [tuple(islice(proof, p.k)) for _ in range(next(proof))]
        child = _tree(r, proof, known + new, [*closed, pair], [], cases)
        children.append((list(map(list, new)), child))
    return _CROSS, pair, group, children, _tree(r, proof, known, closed, group, cases)
