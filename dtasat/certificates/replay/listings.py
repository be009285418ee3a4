"""In a worker: confirms one layer of a listing, or that some of its arrays have no completion."""

from itertools import accumulate
from typing import Any

import numpy as np

from dtasat.certificates import referee
from dtasat.certificates.replay import columns
from dtasat.errors import TooLargeError
from dtasat.kernels.tables import BLOCK_WORDS, Table

_MAX_ROWS, _MAX_COMPLETED_ROWS = 126, 62
_CANDIDATE_WORDS = 1 << 22, 1 << 27
_FAULTS = {
    columns.HOLDS: None,
    columns.MAPS_DO_NOT_FIT: "a layer lacks a map for each array that grows",
    columns.CLASS_IS_MISSING: "a class is missing",
    columns.HAS_A_COMPLETION: "a listed array can be completed",
}


def layer_fault(
    listing: referee.Listing, known: int, parents: bytes, classes: bytes, maps: bytes
) -> str | None:
    """The parents have `known` columns, and the classes one more."""
    rows, widths = listing.rows, np.array(listing.widths[: known + 1])
    if rows > _MAX_ROWS:
        raise TooLargeError(f"dtasat checks listings of at most {_MAX_ROWS} rows")
    arrays = _arrays(classes, known + 1, rows)
    places = np.frombuffer(bytearray(maps), np.uint8).reshape(-1, rows)
    if (np.sort(places, kind="stable") != np.arange(rows, dtype=np.uint8)).any():
        return "a map is malformed"
    if not (
        _are_in_range(arrays, listing) and _are_in_range(_arrays(parents, known, rows), listing)
    ):
        return "a listed array has a level that its factor lacks"
    shape = np.zeros(-(-(known + 1) * rows // 8), np.int64)
    layer = columns.Layer(
        widths=widths,
        parents=_arrays(parents, known, rows),
        classes=arrays,
        maps=places,
        shapes=np.empty((len(arrays), len(shape)), np.int64),
        slots=np.empty(2 << len(arrays).bit_length(), np.int64),
        shape=shape,
        shape_bytes=shape.view(np.uint8),
        array=np.zeros((known + 1, rows), np.uint8),
        renamed=np.zeros((known + 1, rows + 1), np.int64),
        names=np.zeros(max(widths), np.int64),
        order=np.zeros(known + 1, np.int64),
        unmoved=np.arange(rows, dtype=np.uint8),
    )
    return _FAULTS[columns.check_layer(_next_columns(listing, known, [int(widths[-1])]), layer)]


def completion_fault(listing: referee.Listing, known: int, parents: bytes) -> str | None:
    rows, rest = listing.rows, listing.widths[known:]
    arrays = _arrays(parents, known, rows)
    if not rest or not _are_in_range(arrays, listing):
        return "a listed array is whole, or has a level that its factor lacks"
    if max(rows, *rest) > _MAX_COMPLETED_ROWS:
        raise TooLargeError(f"dtasat checks completions of at most {_MAX_COMPLETED_ROWS} rows")
    widths = list(dict.fromkeys(rest))
    to_come = [[rest[depth + 1 :].count(v) for v in widths] for depth in range(len(rest))]
    groups = [
        _newest_demands(listing, known + depth + 1, width) if count else []
        for depth, counts in enumerate(to_come)
        for width, count in zip(widths, counts, strict=True)
    ]
    demands = [each for group in groups for each in group]
    offsets = list(accumulate(listing.widths, initial=0))
    terms = np.full((len(demands), listing.t + min(listing.d, offsets[-1])), 2 * offsets[-1])
    for own, each in zip(terms, demands, strict=True):
        some = [2 * (offsets[j] + s) for j, s in each.held]
        some += [2 * (offsets[j] + s) + 1 for j, s in each.avoided]
        own[: len(some)] = some
    search = _next_columns(listing, known, widths)
    for words in _CANDIDATE_WORDS:
        completions = columns.Completions(
            parents=arrays,
            every_row=(1 << rows) - 1,
            widths=np.array(widths),
            kind_at=np.array([widths.index(width) for width in rest]),
            to_come=np.array(to_come),
            first_demand=np.array(list(accumulate(map(len, groups), initial=0))),
            terms=terms,
            levels=np.array([sum(1 << s for s in each.levels) for each in demands], np.int64),
            needed=np.array([min(each.rows, rows + 1) for each in demands], np.int64),
            rows_of=np.full(2 * offsets[-1] + 1, -1),
            demand_rows=np.zeros(len(demands), np.int64),
            candidates=np.empty((words // max(widths), max(widths)), np.int64),
            first=np.zeros((len(rest), len(widths)), np.int64),
            end=np.zeros((len(rest), len(widths)), np.int64),
        )
        if (outcome := columns.check_completions(search, completions)) != columns.OUT_OF_ROOM:
            return _FAULTS[outcome]
    raise TooLargeError("a listed array has more candidates than dtasat can check")


def _arrays(cells: bytes, count: int, rows: int) -> Table:
    """[number, column, row]. There is one array of no columns."""
    arrays = len(cells) // (count * rows) if count else 1
    return np.frombuffer(bytearray(cells), np.uint8).reshape(arrays, count, rows)


def _are_in_range(arrays: Table, listing: referee.Listing) -> bool:
    return bool((arrays.max(axis=(0, 2), initial=0) < listing.widths[: arrays.shape[1]]).all())


def _newest_demands(listing: referee.Listing, known: int, width: int) -> list[Any]:
    """Those that involve the last known column, and first the likeliest to fail."""
    demands = referee.column_demands(listing, (*listing.widths[:known], width))
    some = [each for each in demands if known - 1 in dict(each.held + each.avoided)]
    return sorted(some, key=lambda each: (len(each.levels), -len(each.held + each.avoided)))


def _next_columns(listing: referee.Listing, known: int, widths: list[int]) -> columns.NextColumns:
    """For a next column of any of these widths. The demands on all of them share the vectors."""
    rows, offsets = listing.rows, list(accumulate(listing.widths, initial=0))
    groups = [referee.column_demands(listing, (*listing.widths[:known], v)) for v in widths]
    length = sum(map(len, groups))
    length += -length % (8 * BLOCK_WORDS)
    allows = np.ones((offsets[known], length), np.uint8)
    misses = np.zeros((sum(widths), length), np.uint8)
    constants = np.array([[1] * length, [128] * length], np.uint8)
    number = 0
    for kind, group in enumerate(groups):
        first_pair = sum(widths[:kind])
        for each in group:
            for j, s in each.held:
                allows[offsets[j] : offsets[j + 1], number] = 0
                allows[offsets[j] + s, number] = 1
            for j, s in each.avoided:
                allows[offsets[j] + s, number] = 0
            for s in range(widths[kind]):
                misses[first_pair + s, number] = s not in each.levels
            constants[1, number] -= min(each.rows, rows + 1)
            number += 1
    return columns.NextColumns(
        offsets=np.array(offsets),
        allows=allows.view(np.int64),
        misses=misses.view(np.int64),
        constants=constants.view(np.int64),
        inside=np.zeros((rows, length // 8), np.int64),
        spare=np.zeros((rows + 1, length // 8), np.int64),
        like=np.zeros(rows, np.int64),
        levels_seen=np.zeros(rows, np.int64),
        column=np.zeros(rows, np.int64),
    )
