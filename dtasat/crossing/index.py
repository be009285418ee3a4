"""The compiled index that says which classes may be the slice of a pair.

The known rows of that slice are just those that hold a closed pair. An *entry* is a member, with
an image for each of the closed pairs, in the order in which they were closed. Entries share a
*bucket* if the rows that hold their images have the same *signature*, which no isomorphism changes.
So closing a pair takes every other pair from its bucket to a narrower one, or to none.

A bucket is divided when it is first narrowed, so the index holds only what the search asks for.
"""

from typing import NamedTuple

import numpy as np

from dtasat.crossing.tables import Classes, Columns, Work
from dtasat.kernels.bits import members, population
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.random import scrambled
from dtasat.kernels.tables import NONE, Record, Table

ALL_CLASSES = 0
"""The bucket of a pair that no closed pair crosses."""
# A search whose index is full may be a thousand times as slow, so even a short one gets some room.
_STEPS_OF_AN_ENTRY, _LEAST_ENTRIES, _MOST_ENTRIES = 500, 1_000_000, 8_000_000


class IndexCounters(Record):
    entries: int
    buckets: int


class Index(NamedTuple):
    member: Table  # by entry
    image: Table  # entry -> the image of the newest closed pair, or NONE
    shorter: Table  # entry -> the entry that has the other images
    next_entry: Table  # in its bucket

    first_entry: Table  # by bucket
    size: Table
    is_divided: Table
    wider: Table  # bucket -> the bucket that it is a part of
    signature: Table
    slots: Table  # a hash table of the buckets, in which 0 is free

    rows: Table  # to work out a signature: the rows, the closed pairs, and each row's colours
    closed: Table
    flags: Table
    colour: Table
    counters: IndexCounters


def new_index(classes: Classes, first_member: int, steps: int) -> Index:
    """Of the members from this one on, with the room that so many steps of a search can fill."""
    live, pairs = len(classes.sizes) - first_member, classes.holding.shape[1]
    wanted = min(max(_LEAST_ENTRIES, steps // _STEPS_OF_AN_ENTRY), _MOST_ENTRIES)
    # The first bucket can always be divided, so that a root takes the same steps in every batch.
    room = 1 << max(live * (pairs + 1), wanted).bit_length()
    index = Index(
        member=np.empty(room, np.int32),
        image=np.empty(room, np.int32),
        shorter=np.empty(room, np.int32),
        next_entry=np.empty(room, np.int32),
        first_entry=np.empty(room, np.int32),
        size=np.empty(room, np.int32),
        is_divided=np.empty(room, np.int32),
        wider=np.empty(room, np.int32),
        signature=np.empty(room, np.int64),
        slots=np.zeros(2 * room, np.int32),
        rows=np.zeros(64, np.int64),
        closed=np.zeros(64, np.int64),
        flags=np.zeros(64, np.int64),
        colour=np.zeros(64, np.int64),
        counters=IndexCounters(entries=live, buckets=1),
    )
    index.member[:live], index.image[:live] = range(first_member, len(classes.sizes)), NONE
    index.next_entry[:live] = [*range(1, live), NONE]
    index.first_entry[ALL_CLASSES], index.size[ALL_CLASSES] = 0, live
    index.is_divided[ALL_CLASSES] = False
    return index


@helper
def narrowed(
    index: Index, columns: Columns, classes: Classes, bucket: int, signature: int, work: Work
) -> int:
    """The part of the bucket that has this signature, or NONE."""
    if not index.is_divided[bucket]:
        room = len(index.member) - index.counters.entries
        if index.size[bucket] * len(columns.column_of) > room:
            return bucket  # Its entries then leave the later images for the labelling to find.
        steps_before = work.steps
        _divide(index, columns, classes, bucket, work)
        work.steps_of_index += work.steps - steps_before
    found = index.slots[_slot(index, bucket, signature)]
    return int(found) if found else NONE


@helper
def signature_of(index: Index, columns: Columns, rows: int, closed: int, work: Work) -> int:
    """Of so many of the index's `rows` and `closed` pairs. It says how any two rows agree.

    It is the sum of the rows' colours, which are left in `colour`. Each summand loses eight bits,
    so that no sum overflows.
    """
    row, flags, colour = index.rows, index.flags, index.colour
    closed_columns = newest_column = once = twice = thrice = 0
    for place in range(closed):
        newest_column = columns.pairs_of[columns.column_of[index.closed[place]]]
        closed_columns |= newest_column
    for one in range(rows):
        held = 0
        for place in range(closed):
            held |= (row[one] >> index.closed[place] & 1) << place
        flags[one] = colour[one] = scrambled(held) >> 8
        thrice |= twice & row[one]
        twice |= once & row[one]
        once |= row[one]
        for other in range(one):
            both = row[one] & row[other]
            agreement = population(both & closed_columns) << 1 | (both & newest_column != 0)
            for pairs in columns.by_width:
                agreement = agreement << 6 ^ population(both & pairs)
            colour[one] += scrambled(agreement ^ flags[other]) >> 8
            colour[other] += scrambled(agreement ^ flags[one]) >> 8
    signature = population(closed_columns)
    for one in range(rows):
        shared = population(row[one] & twice) << 8 | population(row[one] & thrice)
        colour[one] = scrambled(colour[one] ^ shared) >> 8
        signature += colour[one]
    work.steps += 12 + rows * (4 + closed + 2 * rows)
    return int(signature)


@helper
def colour_member(
    index: Index, columns: Columns, classes: Classes, member: int, closed: int, work: Work
) -> int:
    """`signature_of` its rows that hold one of so many of the index's `closed` images."""
    known = rows = 0
    for place in range(closed):
        known |= classes.holding[member, index.closed[place]]
    for row in members(known, 0):
        index.rows[rows] = classes.rows[member, row]
        rows += 1
    return signature_of(index, columns, rows, closed, work)


@inlined
def skipped_images(classes: Classes, member: int, used: int) -> int:
    """The pairs for which a lower one can stand, by an automorphism that fixes the `used` ones."""
    skipped, place = 0, classes.first_place[member]
    while place < classes.first_place[member + 1]:
        if population(classes.fixed[place]) < population(used):
            break
        if used & ~classes.fixed[place] == 0:
            skipped |= classes.lowered[place]
        place += 1
    return skipped


@inlined
def list_images(index: Index, entry: int, images: Table) -> int:
    """Put the entry's images into `images`, the oldest first. Returns their number."""
    count, shorter = 0, entry
    while index.image[shorter] != NONE:
        count, shorter = count + 1, index.shorter[shorter]
    for place in range(count - 1, -1, -1):
        images[place], entry = index.image[entry], index.shorter[entry]
    return count


@helper
def _divide(index: Index, columns: Columns, classes: Classes, bucket: int, work: Work) -> None:
    """Give each of its entries one more image, in every way."""
    index.is_divided[bucket] = True
    crossed_pairs = columns.equally_wide[columns.crossed[0]] & ~classes.own_pairs
    entry = index.first_entry[bucket]
    while entry != NONE:
        member, closed = index.member[entry], list_images(index, entry, index.closed)
        used = 0
        for place in range(closed):
            used |= 1 << index.closed[place]
        for image in members(crossed_pairs & ~used & ~skipped_images(classes, member, used), 0):
            index.closed[closed] = image
            signature = colour_member(index, columns, classes, member, closed + 1, work)
            _add(index, bucket, signature, entry, image)
            work.steps += 30
        entry = index.next_entry[entry]


@inlined
def _add(index: Index, wider: int, signature: int, shorter: int, image: int) -> None:
    slot = _slot(index, wider, signature)
    if not index.slots[slot]:
        bucket = index.slots[slot] = index.counters.buckets
        index.wider[bucket], index.signature[bucket] = wider, signature
        index.first_entry[bucket], index.size[bucket], index.is_divided[bucket] = NONE, 0, False
        index.counters.buckets += 1
    bucket, entry = index.slots[slot], index.counters.entries
    index.member[entry], index.image[entry] = index.member[shorter], image
    index.shorter[entry], index.next_entry[entry] = shorter, index.first_entry[bucket]
    index.first_entry[bucket] = entry
    index.size[bucket] += 1
    index.counters.entries += 1


@inlined
def _slot(index: Index, wider: int, signature: int) -> int:
    """Where that bucket is, or would be."""
    last = len(index.slots) - 1
    slot = scrambled(signature ^ wider) >> 20 & last
    while index.slots[slot]:
        bucket = index.slots[slot]
        if index.signature[bucket] == signature and index.wider[bucket] == wider:
            break
        slot = (slot + 1) & last
    return slot
