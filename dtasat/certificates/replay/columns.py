"""The kernels that confirm a layer of a listing, and that no array of the last can be completed.

A *vector* has a byte for each demand. While a column is made, that byte is 128 plus the rows that
the demand can spare, so the demand fails when it loses its top bit.
"""

from typing import NamedTuple

from dtasat.certificates.replay.sets import fill_slots, is_among
from dtasat.kernels.bits import BLOCK_WORDS, filled, load, members, occupied, population, store
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.tables import NONE, Table

HOLDS, MAPS_DO_NOT_FIT, CLASS_IS_MISSING, HAS_A_COMPLETION, OUT_OF_ROOM = range(5)
_TOP_BITS = 0x8080808080808080 - 2**64


class NextColumns(NamedTuple):
    offsets: Table  # column -> its first pair
    allows: Table  # known pair -> vector, with 1 where a row with that pair can count
    misses: Table  # pair of a next column -> vector, with 1 where such a row does not count
    constants: Table  # two vectors: 1 throughout, and 128 less the rows that are needed

    inside: Table  # row -> vector
    spare: Table  # rows with a level so far -> vector
    like: Table  # row -> an earlier row that may not have a higher level, or NONE
    levels_seen: Table  # row -> in the earlier rows
    column: Table


class Layer(NamedTuple):
    widths: Table  # by column, the new one included
    parents: Table  # [number, column, row]
    classes: Table
    maps: Table  # [number, place] -> row

    shapes: Table  # class -> words
    slots: Table
    shape: Table  # of one array, in words
    shape_bytes: Table  # the same memory
    array: Table  # [column, row]
    renamed: Table
    names: Table
    order: Table  # of the columns
    unmoved: Table  # the map that leaves the rows as they are


class Completions(NamedTuple):
    parents: Table  # [number, column, row]
    every_row: int
    widths: Table  # kind -> the width of its columns
    kind_at: Table  # depth -> the kind of the column that is chosen there
    to_come: Table  # [depth, kind] -> how many columns are chosen deeper down

    # The demands on each kind that involve the column chosen at each depth.
    first_demand: Table  # by depth * kinds + kind
    terms: Table  # [demand, position] -> place in `rows_of`
    levels: Table  # demand -> set of levels
    needed: Table

    rows_of: (
        Table  # 2 * pair -> the rows that hold it, and then those that avoid it; last, all rows
    )
    demand_rows: Table
    candidates: Table  # [number, level] -> set of rows; each depth has its own copies
    first: Table  # [depth, kind] -> the first candidate that has not been chosen yet
    end: Table


@entry_point
def check_layer(s: NextColumns, layer: Layer) -> int:
    for number in range(len(layer.classes)):
        _make_shape(layer, layer.classes[number], layer.unmoved)
        for word in range(len(layer.shape)):
            layer.shapes[number, word] = layer.shape[word]
    fill_slots(layer.slots, layer.shapes)
    maps, (columns, rows) = 0, layer.array.shape
    for parent in layer.parents:
        for column in range(columns - 1):
            for row in range(rows):
                layer.array[column, row] = parent[column, row]
        row = _begin(s, parent, True)
        while _next_column(s, row, 0, layer.widths[columns - 1]):
            if maps == len(layer.maps):
                return MAPS_DO_NOT_FIT
            for row in range(rows):
                layer.array[columns - 1, row] = s.column[row]
            _make_shape(layer, layer.array, layer.maps[maps])
            if not is_among(layer.slots, layer.shapes, layer.shape):
                return CLASS_IS_MISSING
            maps, row = maps + 1, rows - 1
    return HOLDS if maps == len(layer.maps) else MAPS_DO_NOT_FIT


@entry_point
def check_completions(s: NextColumns, c: Completions) -> int:
    for parent in c.parents:
        count = first_pair = 0
        for kind in range(len(c.widths)):
            c.first[0, kind], row = count, _begin(s, parent, False)
            while _next_column(s, row, first_pair, c.widths[kind]):
                if count == len(c.candidates):
                    return OUT_OF_ROOM
                _rows_by_level(s.column, c.candidates[count])
                count, row = count + 1, len(s.column) - 1
            c.end[0, kind] = count
            first_pair += c.widths[kind]
        for column in range(len(parent)):
            for pair in range(s.offsets[column], s.offsets[column + 1]):
                rows = 0
                for row in range(len(s.column)):
                    rows |= (parent[column, row] == pair - s.offsets[column]) << row
                c.rows_of[2 * pair], c.rows_of[2 * pair + 1] = rows, c.every_row ^ rows
        outcome = _choose_columns(c, s.offsets[len(parent) :])
        if outcome != HOLDS:
            return outcome
    return HOLDS


@helper
def _begin(s: NextColumns, known: Table, sorts_rows: bool) -> int:
    """Returns the row where the search starts, which is -1 if a demand has too few rows."""
    rows, words = s.inside.shape
    for word in range(0, words, BLOCK_WORDS):
        total = load(s.constants, 1, word)
        for row in range(rows):
            inside = load(s.constants, 0, word)
            for column in range(len(known)):
                inside = inside & load(s.allows, s.offsets[column] + known[column, row], word)
            store(s.inside, row, word, inside)
            total = total - (filled(0) - inside)
        store(s.spare, 0, word, total)
        if occupied(~total & filled(_TOP_BITS)):
            return -1
    for row in range(rows):
        s.like[row] = NONE
        for earlier in range(row if sorts_rows else 0):
            difference = 0
            for column in range(len(known)):
                difference |= known[column, row] ^ known[column, earlier]
            if not difference:
                s.like[row] = earlier
    s.column[0] = -1
    return 0


@helper
def _next_column(s: NextColumns, row: int, first_pair: int, width: int) -> bool:
    """In dictionary order, going on with the next level in this row."""
    column, spare, inside, misses = s.column, s.spare, s.inside, s.misses
    while row >= 0:
        column[row] += 1
        if column[row] == min(width, s.levels_seen[row] + 1):
            row -= 1
            continue
        pair, every = first_pair + column[row], filled(_TOP_BITS)
        for word in range(0, spare.shape[1], BLOCK_WORDS):
            left = load(spare, row, word) - (load(inside, row, word) & load(misses, pair, word))
            store(spare, row + 1, word, left)
            every = every & left
        if not occupied(every ^ filled(_TOP_BITS)):
            if row == len(column) - 1:
                return True
            s.levels_seen[row + 1] = max(s.levels_seen[row], column[row] + 1)
            row += 1
            column[row] = -1 if s.like[row] == NONE else column[s.like[row]] - 1
    return False


@helper
def _make_shape(layer: Layer, array: Table, places: Table) -> None:
    """With the rows in these places, levels numbered as they appear, and the columns sorted."""
    renamed, names, order = layer.renamed, layer.names, layer.order
    for column in range(len(array)):
        for level in range(layer.widths[column]):
            names[level] = NONE
        renamed[column, 0], seen = layer.widths[column], 0
        for place in range(len(places)):
            level = array[column, places[place]]
            if names[level] == NONE:
                names[level], seen = seen, seen + 1
            renamed[column, place + 1] = names[level]
        at = column
        while at and _is_before(renamed[column], renamed[order[at - 1]]):
            order[at], at = order[at - 1], at - 1
        order[at] = column
    for at in range(len(array)):
        for place in range(len(places)):
            layer.shape_bytes[at * len(places) + place] = renamed[order[at], place + 1]


@inlined
def _is_before(one: Table, other: Table) -> bool:
    for place in range(len(one)):
        if one[place] != other[place]:
            return bool(one[place] < other[place])
    return False


@inlined
def _rows_by_level(column: Table, rows: Table) -> None:
    for level in range(len(rows)):
        rows[level] = 0
    for row in range(len(column)):
        rows[column[row]] |= 1 << row


@helper
def _choose_columns(c: Completions, offsets: Table) -> int:
    """Equally wide ones in rising order. `offsets` are those of the columns to come."""
    depth, last_kind = 0, len(c.widths) - 1
    while depth >= 0:
        kind = c.kind_at[depth]
        if c.end[depth, kind] - c.first[depth, kind] <= c.to_come[depth, kind]:
            depth -= 1
            continue
        if depth == len(c.kind_at) - 1:
            return HAS_A_COMPLETION
        top = c.end[depth, last_kind]
        if 2 * top - c.first[depth, 0] > len(c.candidates):
            return OUT_OF_ROOM
        for level in range(c.widths[kind]):
            pair, rows = offsets[depth] + level, c.candidates[c.first[depth, kind], level]
            c.rows_of[2 * pair], c.rows_of[2 * pair + 1] = rows, c.every_row ^ rows
        c.first[depth, kind] += 1
        has_enough = True
        for kind in range(len(c.widths)):
            c.first[depth + 1, kind] = top
            if has_enough and c.to_come[depth, kind]:
                top = _copy_fitting(c, depth, kind, top)
                has_enough = top - c.first[depth + 1, kind] >= c.to_come[depth, kind]
            c.end[depth + 1, kind] = top
        depth += has_enough
    return HOLDS


@inlined
def _copy_fitting(c: Completions, depth: int, kind: int, top: int) -> int:
    """The candidates that meet the newest demands go to the top. Returns where they end."""
    place = depth * len(c.widths) + kind
    first, end = c.first_demand[place], c.first_demand[place + 1]
    candidates, demand_rows, levels, needed = c.candidates, c.demand_rows, c.levels, c.needed
    for demand in range(first, end):
        rows = c.every_row
        for term in c.terms[demand]:
            rows &= c.rows_of[term]
        demand_rows[demand] = rows
    for number in range(c.first[depth, kind], c.end[depth, kind]):
        demand = first
        while demand < end:
            rows = 0
            for level in members(levels[demand], 0):
                rows |= candidates[number, level]
            if population(rows & demand_rows[demand]) < needed[demand]:
                break
            demand += 1
        if demand == end:
            for level in range(candidates.shape[1]):
                candidates[top, level] = candidates[number, level]
            top += 1
    return top
