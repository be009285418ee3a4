"""Compiled growth: each column that a class can gain, with the result in a *normal form*.

The rows are coloured by what an isomorphism keeps, and the colours are refined until they tell all
different rows apart. The rows are then ordered by colour. Where refining gets stuck, one row of a
colour is singled out, and no other is tried. So the normal form is always isomorphic to the array,
and is canonical unless such a choice was made. A class may then have a few normal forms. That is
harmless on the way, and `canonical` settles it at the end, for far fewer arrays than grew.

A parent with many automorphisms gains each column many times over. If some of them are given, a
column is passed over when one of those makes it smaller.
"""

from typing import NamedTuple

from dtasat.classification.columns import ColumnSearch, begin_columns, next_column
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.random import scrambled
from dtasat.kernels.tables import Record, Table

_LARGEST_KEY = 1 << 55


class GrowthCounters(Record):
    begun: int  # parents
    children: int
    children_of_finished: int


class Growth(NamedTuple):
    widths: Table  # by column, the new one included
    parents: Table  # [parent, column, row]
    automorphisms: Table  # [number, row] -> row
    first_automorphism: Table  # parent -> number; the last entry counts them
    forms: Table  # the results: [child, column * rows + row], and then 1 if a choice was made
    maps: Table  # [child, place] -> the row that goes there
    counters: GrowthCounters

    cells: Table  # [column, row], of the child in hand
    renamed: Table  # the same, with the rows in order and the levels renumbered
    parent_agreement: Table  # [row, row] -> a hash of the widths of the columns where they agree
    agreement: Table
    first_alike: Table  # row -> the first row that is the same
    colour: Table  # by row
    new_colour: Table
    of_level: Table  # level -> its colour, or its new name
    order: Table  # place -> row
    final_order: Table  # place -> place in `order`
    column_order: Table  # place -> column


@entry_point
def grow(g: Growth, s: ColumnSearch, soft_limit: int, hard_limit: int) -> int:
    """Go on until `forms` is full or the work is done, and return how many it holds.

    The soft limit only counts between two parents.
    """
    count = 0
    last = len(g.cells) - 1
    while count < len(g.forms) and s.counters.work < hard_limit:
        if next_column(s, hard_limit):
            if _has_smaller_image(g, s):
                continue
            for row in range(s.rows):
                g.cells[last, row] = s.column[row]
            s.counters.work += _write_normal_form(g, count)
            g.counters.children += 1
            count += 1
        elif s.counters.row < 0:
            g.counters.children_of_finished = g.counters.children
            if g.counters.begun == len(g.parents) or s.counters.work >= soft_limit:
                break
            begin_columns(s, g.parents[g.counters.begun])
            _take_parent(g, g.parents[g.counters.begun])
            g.counters.begun += 1
    return count


@inlined
def _has_smaller_image(g: Growth, s: ColumnSearch) -> bool:
    """Under an automorphism of the parent. The least image of a column is among those tried."""
    parent, names, image = g.counters.begun - 1, g.of_level, g.cells[len(g.cells) - 1]
    for number in range(g.first_automorphism[parent], g.first_automorphism[parent + 1]):
        for level in range(s.width):
            names[level] = -1
        count = 0
        for row in range(s.rows):
            level = s.column[g.automorphisms[number, row]]
            if names[level] < 0:
                names[level], count = count, count + 1
            at = row  # Rows that are alike so far may be sorted too.
            while s.twin[at] >= 0 and image[s.twin[at]] > names[level]:
                image[at], at = image[s.twin[at]], s.twin[at]
            image[at] = names[level]
        s.counters.work += 6 * s.rows
        if _is_before(image, s.column):
            return True
    return False


@inlined
def _take_parent(g: Growth, parent: Table) -> None:
    rows = g.cells.shape[1]
    for one in range(rows):
        for other in range(rows):
            g.parent_agreement[one, other] = 0
    for j in range(len(parent)):
        weight = scrambled(g.widths[j])
        for one in range(rows):
            g.cells[j, one] = parent[j, one]
            for other in range(rows):
                if parent[j, one] == parent[j, other]:
                    g.parent_agreement[one, other] += weight


@helper
def _write_normal_form(g: Growth, child: int) -> int:
    """Returns the work."""
    columns, rows = g.cells.shape
    different, colours, rounds, has_chosen = _colour_by_agreement(g), 0, 0, 0
    while True:
        before, colours = colours, _order_by_colour(g)
        if colours >= different:
            break
        if colours <= before:
            _single_out_a_row(g, rounds)
            has_chosen = 1
        _refine(g)
        rounds += 1
    _rename_and_sort(g)
    for place in range(rows):
        g.maps[child, place] = g.order[g.final_order[place]]
        for j in range(columns):
            g.forms[child, j * rows + place] = g.renamed[g.column_order[j], g.final_order[place]]
    g.forms[child, columns * rows] = has_chosen
    return int((3 + rounds) * rows * (rows + 3 * columns) // 2)


@inlined
def _colour_by_agreement(g: Growth) -> int:
    """Returns how many different rows there are."""
    new, weight = g.cells[len(g.cells) - 1], scrambled(g.widths[len(g.cells) - 1])
    different = 0
    for row in range(len(new)):
        before, after, total = g.parent_agreement[row], g.agreement[row], 0
        for other in range(len(new)):
            after[other] = scrambled(before[other] + (weight if new[other] == new[row] else 0))
            total += after[other]
        g.colour[row], g.order[row], first = scrambled(total), row, 0
        while after[first] != after[row]:
            first += 1
        g.first_alike[row] = first
        different += first == row
    return different


@inlined
def _refine(g: Growth) -> None:
    """By the colours of the other rows, with how each agrees, and of the row's levels."""
    colour, new_colour, of_level = g.colour, g.new_colour, g.of_level
    for row in range(len(colour)):
        agreement, total = g.agreement[row], colour[row]
        for other in range(len(colour)):
            total += agreement[other] * colour[other]
        new_colour[row] = total
    for j in range(len(g.cells)):
        cells, of_column = g.cells[j], g.widths[j]
        for level in range(g.widths[j]):
            of_level[level] = 0
        for row in range(len(colour)):
            of_level[cells[row]] += colour[row]
        for level in range(g.widths[j]):
            of_column += scrambled(of_level[level])
        for level in range(g.widths[j]):
            of_level[level] = scrambled(of_level[level] + of_column)
        for row in range(len(colour)):
            new_colour[row] += of_level[cells[row]]
    for row in range(len(colour)):
        colour[row] = scrambled(new_colour[row])


@inlined
def _order_by_colour(g: Growth) -> int:
    """Returns how many colours there are."""
    _sort(g.order, g.colour)
    colours = 1
    for place in range(1, len(g.order)):
        colours += g.colour[g.order[place]] != g.colour[g.order[place - 1]]
    return colours


@inlined
def _single_out_a_row(g: Growth, salt: int) -> None:
    """One of the first colour that has different rows, with those that are the same."""
    order, alike, place = g.order, g.first_alike, 1
    while g.colour[order[place]] != g.colour[order[place - 1]] or (
        alike[order[place]] == alike[order[place - 1]]
    ):
        place += 1
    for row in range(len(order)):
        if alike[row] == alike[order[place]]:
            g.colour[row] = scrambled(g.colour[row] + 1 + salt)


@inlined
def _rename_and_sort(g: Growth) -> None:
    """Number the levels as they appear, and sort equally wide columns, and then the rows.

    With sorted rows, the search for the next column finishes each demand sooner.
    """
    columns, rows = g.cells.shape
    names, renamed, column_order = g.of_level, g.renamed, g.column_order
    for j in range(columns):
        for level in range(g.widths[j]):
            names[level] = -1
        count = 0
        for place in range(rows):
            level = g.cells[j, g.order[place]]
            if names[level] < 0:
                names[level], count = count, count + 1
            renamed[j, place] = names[level]
        column_order[j], at = j, j
        for earlier in range(j - 1, -1, -1):
            if g.widths[earlier] == g.widths[j]:
                if not _is_before(renamed[j], renamed[column_order[earlier]]):
                    break
                column_order[at], column_order[earlier], at = column_order[earlier], j, earlier
    for place in range(rows):
        key = 0
        for j in range(columns):
            if key < _LARGEST_KEY // g.widths[j]:
                key = key * g.widths[j] + renamed[column_order[j], place]
        g.new_colour[place], g.final_order[place] = key, place
    _sort(g.final_order, g.new_colour)


@inlined
def _is_before(one: Table, other: Table) -> bool:
    place = 0
    while place + 1 < len(one) and one[place] == other[place]:
        place += 1
    return bool(one[place] < other[place])


@helper
def _sort(items: Table, keys: Table) -> None:
    """By insertion, which is stable."""
    for place in range(1, len(items)):
        item, at = items[place], place
        while at and keys[items[at - 1]] > keys[item]:
            items[at] = items[at - 1]
            at -= 1
        items[at] = item
