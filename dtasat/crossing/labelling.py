"""The compiled search for the ways to label a member as the slice of a pair.

Each pair of the other columns has a *slot*, and gets one of the member's pairs as its image. The
closed pairs come first. The rows are not matched one by one. Instead the known rows and the
member's are kept in *cells*, each with the rows on both sides that are alike in the slots so far,
and in the colours that the index gives them.
An image fits if it divides every cell as its pair does. The member's rows that are left in no cell
hold no closed pair, and are the new rows.

Of the labellings that differ by an automorphism of the member, only the least is made. Every depth
of the tree has a search of its own under way.
"""

from typing import NamedTuple

import numpy as np

from dtasat.crossing.index import skipped_images
from dtasat.crossing.tables import Classes, Columns, Work
from dtasat.kernels.bits import lowest, members, population
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.random import Generator, uniform
from dtasat.kernels.tables import NONE, Table


class Labellings(NamedTuple):
    # By depth: the pair in hand.
    known_rows: Table  # how many of its rows are known
    holding: Table  # [depth, pair] -> the set of those that hold the pair
    colour: Table  # [depth, one of those] -> its colour in the index
    slots: Table  # how many
    closed_slots: Table
    pair: Table  # [depth, slot]
    same_column: Table  # [depth, slot] -> an earlier slot in the same column, or NONE

    # By depth: the member in hand.
    member: Table
    given_slots: Table  # how many have their image from the index
    at: Table  # the slot where the search goes on, and -1 once it has ended

    # [depth, slot], as it is before the slot gets its image.
    image: Table
    untried: Table  # set of images
    used: Table  # the images of the earlier slots
    used_columns: Table  # all pairs of their columns
    skipped: Table
    cells: Table  # how many
    known_cell: Table  # [depth, slot, cell] -> set of known rows
    member_cell: Table


def new_labellings(pairs: int, most_rows: int) -> Labellings:
    depths = slots = pairs + 2

    def table(*shape: int) -> Table:
        return np.zeros((depths, *shape), np.int64)

    by_depth = "known_rows", "slots", "closed_slots", "member", "given_slots", "at"
    by_cell = "known_cell", "member_cell"
    shapes: dict[str, tuple[int, ...]] = {"colour": (most_rows,)}
    shapes |= dict.fromkeys(by_depth, ()) | dict.fromkeys(by_cell, (slots, most_rows + 3))
    return Labellings(*(table(*shapes.get(name, (slots,))) for name in Labellings._fields))


@helper
def begin_pair(s: Labellings, columns: Columns, depth: int, pair: int, closed: Table) -> None:
    """`known_rows` and `holding` must be set. `closed` has a pair for each depth so far."""
    own_pairs = columns.pairs_of[columns.column_of[pair]]
    slots, listed, closed_columns = 0, own_pairs, 0
    for each in closed[:depth]:
        if not own_pairs >> each & 1:
            s.pair[depth, slots] = each
            listed |= 1 << each
            closed_columns |= columns.pairs_of[columns.column_of[each]]
            slots += 1
    s.closed_slots[depth] = slots
    every = (1 << len(columns.column_of)) - 1
    for some in (closed_columns & ~listed, every & ~closed_columns & ~listed):
        for each in members(some, 0):
            s.pair[depth, slots] = each
            slots += 1
    s.slots[depth] = slots
    for slot in range(slots):
        s.same_column[depth, slot] = NONE
        for earlier in range(slot):
            if columns.column_of[s.pair[depth, earlier]] == columns.column_of[s.pair[depth, slot]]:
                s.same_column[depth, slot] = earlier


@helper
def begin_member(
    s: Labellings, columns: Columns, classes: Classes, depth: int, member: int, given: int
) -> None:
    """The first `given` slots have their `image` already."""
    s.member[depth], s.given_slots[depth], s.at[depth] = member, given, 0
    s.used[depth, 0], s.used_columns[depth, 0] = 0, classes.own_pairs
    s.cells[depth, 0] = s.closed_slots[depth] > 0
    s.known_cell[depth, 0, 0] = (1 << s.known_rows[depth]) - 1
    s.member_cell[depth, 0, 0] = (1 << classes.sizes[member]) - 1
    _list_images(s, columns, classes, depth, 0)


@helper
def divide_by_colours(s: Labellings, classes: Classes, depth: int, colour: Table) -> None:
    """Begin with a cell for each colour, which no labelling changes.

    The closed pairs must have their images, and `colour` is for the member's rows that hold one.
    """
    known_cell, member_cell = s.known_cell[depth, 0], s.member_cell[depth, 0]
    coloured, left, count = 0, known_cell[0], 1
    for slot in range(s.closed_slots[depth]):
        coloured |= classes.holding[s.member[depth], s.image[depth, slot]]
    while left:
        own, known_cell[count], member_cell[count] = s.colour[depth, lowest(left)], 0, 0
        for row in members(left, 0):
            if s.colour[depth, row] == own:
                known_cell[count] |= 1 << row
        for row in members(coloured, 0):
            if colour[population(coloured & ((1 << row) - 1))] == own:
                member_cell[count] |= 1 << row
        left &= ~known_cell[count]
        member_cell[0] &= ~member_cell[count]
        count += 1
    known_cell[0], s.cells[depth, 0] = 0, count


@helper
def next_labelling(
    s: Labellings, columns: Columns, classes: Classes, depth: int, work: Work
) -> bool:
    """False if none is left."""
    untried, image = s.untried[depth], s.image[depth]
    holding, slot, steps = classes.holding[s.member[depth]], s.at[depth], 0
    while slot >= 0:
        if not untried[slot]:
            slot -= 1
            continue
        chosen = lowest(untried[slot])
        untried[slot] &= untried[slot] - 1
        steps += 4
        if not _divides_cells_alike(s, depth, slot, holding[chosen]):
            continue
        image[slot] = chosen
        if slot + 1 == s.slots[depth]:
            break
        _begin_next_slot(s, columns, classes, depth, slot)
        slot += 1
        steps += 4 + s.cells[depth, slot]
    s.at[depth] = slot
    work.steps += steps
    return bool(slot >= 0)


@helper
def thin_out(
    s: Labellings, columns: Columns, classes: Classes, depth: int, by: float, random: Generator
) -> float:
    """For a sample: leave about one labelling in so many, by fixing the first images at random.

    Returns how many each one that is left stands for. The member must just have been begun.
    """
    holding, slot, weight = classes.holding[s.member[depth]], 0, 1.0
    while 0 < weight < by and slot + 1 < s.slots[depth]:
        fitting = 0
        for image in members(s.untried[depth, slot], 0):
            if _divides_cells_alike(s, depth, slot, holding[image]):
                fitting += 1
                if uniform(random) * fitting < 1:
                    s.image[depth, slot] = image
        s.untried[depth, slot] = 0
        weight *= fitting
        if fitting:
            _begin_next_slot(s, columns, classes, depth, slot)
            slot += 1
    s.at[depth] = slot
    return weight


@helper
def write_new_rows(s: Labellings, classes: Classes, depth: int, pair: int, rows: Table) -> int:
    """Of the labelling in hand, from the start of `rows`. Returns their number."""
    member, holding = s.member[depth], classes.holding[s.member[depth]]
    new = (1 << classes.sizes[member]) - 1
    for slot in range(s.closed_slots[depth]):
        new &= ~holding[s.image[depth, slot]]
    for place in range(population(new)):
        rows[place] = 1 << pair
    for slot in range(s.slots[depth]):
        for row in members(holding[s.image[depth, slot]] & new, 0):
            rows[population(new & ((1 << row) - 1))] |= 1 << s.pair[depth, slot]
    return int(population(new))


@inlined
def _begin_next_slot(
    s: Labellings, columns: Columns, classes: Classes, depth: int, slot: int
) -> None:
    image = s.image[depth, slot]
    _divide_cells(s, depth, slot, classes.holding[s.member[depth], image])
    s.used[depth, slot + 1] = s.used[depth, slot] | 1 << image
    its_column = columns.pairs_of[columns.column_of[image]]
    s.used_columns[depth, slot + 1] = s.used_columns[depth, slot] | its_column
    _list_images(s, columns, classes, depth, slot + 1)


@inlined
def _list_images(s: Labellings, columns: Columns, classes: Classes, depth: int, slot: int) -> None:
    """Those that a slot can have, for all that the columns and the automorphisms say."""
    earlier = s.same_column[depth, slot]
    if earlier == NONE:
        images = columns.equally_wide[columns.column_of[s.pair[depth, slot]]]
        images &= ~s.used_columns[depth, slot]
    else:
        images = columns.pairs_of[columns.column_of[s.image[depth, earlier]]]
        images &= ~s.used[depth, slot]
    if slot < s.given_slots[depth]:
        s.skipped[depth, slot] = -1  # The index has seen to that.
        s.untried[depth, slot] = images & 1 << s.image[depth, slot]
        return
    s.skipped[depth, slot] = 0
    if slot == 0 or s.skipped[depth, slot - 1]:  # Otherwise only the identity is left.
        s.skipped[depth, slot] = skipped_images(classes, s.member[depth], s.used[depth, slot])
    s.untried[depth, slot] = images & ~s.skipped[depth, slot]


@inlined
def _divides_cells_alike(s: Labellings, depth: int, slot: int, of_image: int) -> bool:
    of_pair = s.holding[depth, s.pair[depth, slot]]
    known_cell, member_cell = s.known_cell[depth, slot], s.member_cell[depth, slot]
    for cell in range(s.cells[depth, slot]):
        if population(known_cell[cell] & of_pair) != population(member_cell[cell] & of_image):
            return False
    return True


@inlined
def _divide_cells(s: Labellings, depth: int, slot: int, of_image: int) -> None:
    """Rows of the member that match no known row stay in a cell until the closed pairs are done."""
    of_pair = s.holding[depth, s.pair[depth, slot]]
    known_cell, member_cell = s.known_cell[depth, slot], s.member_cell[depth, slot]
    next_known, next_member = s.known_cell[depth, slot + 1], s.member_cell[depth, slot + 1]
    keeps_unmatched, count = slot + 1 < s.closed_slots[depth], 0
    for cell in range(s.cells[depth, slot]):
        known, own = known_cell[cell], member_cell[cell]
        next_known[count], next_member[count] = known & of_pair, own & of_image
        count += known & of_pair != 0
        next_known[count], next_member[count] = known & ~of_pair, own & ~of_image
        count += known & ~of_pair != 0 or (keeps_unmatched and own & ~of_image != 0)
    s.cells[depth, slot + 1] = count
