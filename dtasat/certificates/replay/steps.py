"""Divides the check of a search by columns or by crossing into steps that workers can take."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

from dtasat.certificates import referee
from dtasat.certificates.folder import ProofFolder
from dtasat.certificates.manifest import Refutation
from dtasat.certificates.searches import ByColumns, ByCrossing, content, layers_in
from dtasat.formats.records import require_field
from dtasat.problem import Array

Step = Callable[[], str | None]
"""It returns the fault, if there is one."""

_SHARES = 16
"""Into which the completions or the roots are divided."""
_LEAST_SHARE_OF_CLASSES, _LEAST_SHARE_OF_PROOFS = 2_000, 300_000  # in bytes


def steps(refutation: Refutation, folder: ProofFolder) -> Iterator[Step]:
    """Raises RecordError for a listing that has not the form of one."""
    search = refutation.own
    if not isinstance(search, ByColumns | ByCrossing):
        return
    classes: list[Array] = []
    for listing, file in zip(referee.listings_of(refutation), search.listings, strict=True):
        rows, known, arrays = listing.rows, 0, b""
        for grown, maps in layers_in(content(folder.read(file)), rows, len(listing.widths)):
            if arrays or not known or grown or maps:
                yield partial(_layer_fault, listing, known, arrays, grown, maps)
            known, arrays = known + 1, grown
        if isinstance(search, ByColumns):
            size = max(1, known * rows)
            share = size * (1 + max(_LEAST_SHARE_OF_CLASSES, len(arrays) // _SHARES) // size)
            for start in range(0, len(arrays) if known else 1, share):
                yield partial(_completion_fault, listing, known, arrays[start : start + share])
        elif arrays or not known:
            require_field(known == len(listing.widths), "a listing of slices lacks a layer")
            classes += _members(listing, arrays, search.factor)
    if isinstance(search, ByCrossing):
        require_field(len(classes) == len(search.roots), "the classes do not have a proof each")
        yield from _crossing_steps(refutation, search, classes, folder)


def _members(listing: referee.Listing, cells: bytes, factor: int) -> Iterator[Array]:
    """With the columns in the problem's order, the sliced one included."""
    widths, rows = listing.widths, listing.rows
    order = sorted(range(len(widths)), key=lambda j: -widths[j])
    for start in range(0, len(cells), len(widths) * rows):
        ends = range(start, start + len(widths) * rows + 1, rows)
        listed = [cells[first:end] for first, end in pairwise(ends)]
        in_range = all(max(column) < v for column, v in zip(listed, widths, strict=True))
        require_field(in_range, "a listed array has a level that its factor lacks")
        columns = [listed[j] for j in order]
        columns.insert(factor, bytes(rows))
        yield tuple(zip(*columns, strict=True))


def _crossing_steps(
    refutation: Refutation, search: ByCrossing, classes: Sequence[Array], folder: ProofFolder
) -> Iterator[Step]:
    total = sum(folder.size(file) for root in search.roots for file in root.proof)
    proofs: dict[int, list[bytes]] = {}
    size = 0
    for number, root in enumerate(search.roots):
        proofs[number] = list(map(folder.read, root.proof))
        size += sum(map(len, proofs[number]))
        if size >= max(_LEAST_SHARE_OF_PROOFS, total / _SHARES) or number == len(classes) - 1:
            yield partial(_crossing_fault, refutation, search, classes, proofs)
            proofs, size = {}, 0


# Only a worker imports the kernels.


def _layer_fault(listing: referee.Listing, known: int, *data: bytes) -> str | None:
    from dtasat.certificates.replay.listings import layer_fault

    return layer_fault(listing, known, *data)


def _completion_fault(listing: referee.Listing, known: int, parents: bytes) -> str | None:
    from dtasat.certificates.replay.listings import completion_fault

    return completion_fault(listing, known, parents)


def _crossing_fault(
    refutation: Refutation,
    search: ByCrossing,
    classes: Sequence[Array],
    proofs: dict[int, list[bytes]],
) -> str | None:
    from dtasat.certificates.replay.crossing import Crossing

    problem, rows = refutation.question.problem, refutation.question.rows
    generators = [root.generators for root in search.roots]
    cases = refutation.listing.cases if refutation.listing else ()
    least_rows = dict(search.least_rows)
    return Crossing(problem, rows, search.factor, least_rows, classes, generators, cases).fault(
        proofs
    )
