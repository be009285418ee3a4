"""The kernel that confirms that a list has every slice that a pair can have.

It looks up the classes whose rows can agree as the pair's known rows do, and labels each in every
way. A row is the set of its pairs. encodings/crossing.md has the words and the argument.
"""

from typing import NamedTuple

from dtasat.certificates.replay.sets import is_among
from dtasat.kernels.bits import lowest, members, population
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.random import scrambled
from dtasat.kernels.tables import NONE, Record, Table


class Totals(Record):
    root: int  # The earlier classes have been refuted.
    entries: int
    rows: int  # the pair's known rows
    closed: int  # the closed pairs that cross it
    slots: int


class Labeller(NamedTuple):
    sliced: int  # the pair that every row of a class holds
    crossed: int  # the pairs of all factors as wide as its own
    same_factor: Table  # pair -> the pairs of its factor
    same_width: Table  # pair -> the pairs of all equally wide factors
    sizes: Table  # by class
    rows: Table  # [class, row]
    holding: Table  # [class, pair] -> set of rows
    first_stabiliser: Table  # by class
    fixed: Table  # stabiliser -> the pairs that some automorphisms fix
    lowered: Table  # stabiliser -> the pairs that one of those lowers

    # An entry is a class with images for some closed pairs. The entries with the same profiles, one
    # for each image, are a list, which its first entry names. The first list has no images.
    member: Table
    image: Table  # the last
    shorter: Table  # the entry with the others
    following: Table  # in its list
    wider: Table  # for a list: the one with a profile less, its last profile, ...
    profile: Table
    is_divided: Table
    same_hash: Table  # ... and the next list in the hash table
    by_hash: Table

    totals: Totals
    known: Table  # the pair's known rows
    known_holding: Table  # pair -> set of those
    slot: Table  # the pairs of the other factors, the closed ones first
    images: Table  # by slot
    untried: Table
    cells: Table  # slot -> how many there are before it
    ours: Table  # [slot, cell] -> set of known rows
    theirs: Table  # [slot, cell] -> set of rows of the class
    our_colours: Table  # by known row
    their_colours: Table
    flagged: Table  # scratch space: some rows' numbers, and which closed pairs they hold
    flags: Table
    new: Table  # the new rows of one slice, sorted, and then zeros


@helper
def all_are_listed(
    s: Labeller, known: Table, closed: Table, pair: int, room: int, slots: Table, listed: Table
) -> bool:
    """Of the slices that add at most `room` rows. `slots` is a hash table of the `listed` ones."""
    totals = s.totals
    totals.rows = totals.closed = 0
    for row in known:
        s.known[totals.rows] = row
        totals.rows += row >> pair & 1
    others = (1 << len(s.same_factor)) - 1 & ~s.same_factor[pair]
    for each in closed:
        if others >> each & 1:
            s.slot[totals.closed] = each
            totals.closed += 1
            others ^= 1 << each
    entry = _look_up(s) if totals.rows <= len(s.new) else NONE
    if entry == NONE:
        return True
    totals.slots = totals.closed
    for each in members(others, 0):
        s.slot[totals.slots] = each
        totals.slots += 1
    for each in range(len(s.same_factor)):
        s.known_holding[each] = 0
    for number in range(totals.rows):
        for each in members(s.known[number], 0):
            s.known_holding[each] |= 1 << number
    while entry != NONE:
        member = s.member[entry]
        may_fit = member >= totals.root and s.sizes[member] - totals.rows <= room
        if may_fit and not _labellings_are_listed(s, entry, pair, slots, listed):
            return False
        entry = s.following[entry]
    return True


@inlined
def _look_up(s: Labeller) -> int:
    """The list with the profiles of the known rows, or with as many as there is room for."""
    found = 0
    for count in range(1, s.totals.closed + 1):
        if not s.is_divided[found] and not _divide(s, found):
            break
        profile = _profile(s, s.known[: s.totals.rows], s.slot[:count], s.our_colours)
        found = _narrower(s, found, profile)
        if found == NONE:
            break
    return found


@helper
def _profile(s: Labeller, rows: Table, closed: Table, colours: Table) -> int:
    """How the rows that hold a closed pair agree, there and elsewhere.

    It is the sum of the rows' `colours`, which no isomorphism changes. The other rows get 0.
    """
    count = total = factors = 0
    for each in closed:
        factors |= s.same_factor[each]
    for number, row in enumerate(rows):
        flags = colours[number] = 0
        for each in closed:
            flags = 2 * flags + (row >> each & 1)
        s.flagged[count], s.flags[count] = number, flags << 21
        count += flags != 0
    for one in s.flagged[:count]:
        colour = 0
        for number in range(count):
            both = rows[one] & rows[s.flagged[number]]
            agreement = population(both) | population(both & s.crossed) << 7
            colour += scrambled(s.flags[number] | agreement | population(both & factors) << 14) >> 8
        colours[one] = scrambled(colour) >> 8
        total += colours[one]
    return total


@inlined
def _place(s: Labeller, wider: int, profile: int) -> int:
    return scrambled(profile ^ wider) >> 20 & (len(s.by_hash) - 1)


@helper
def _narrower(s: Labeller, wider: int, profile: int) -> int:
    found = s.by_hash[_place(s, wider, profile)]
    while found != NONE and (s.wider[found] != wider or s.profile[found] != profile):
        found = s.same_hash[found]
    return int(found)


@helper
def _divide(s: Labeller, wider: int) -> bool:
    """Give each entry of a list one more image, in every way. False if there is no room."""
    entry, needed = wider, s.totals.entries
    while entry != NONE:
        entry, needed = s.following[entry], needed + population(s.crossed)
    if needed > len(s.member):
        return False
    entry, s.is_divided[wider] = wider, True
    while entry != NONE:
        member, count, used = s.member[entry], _load_images(s, entry), 0
        for each in s.images[:count]:
            used |= 1 << each
        options = s.crossed & ~s.same_factor[s.sliced] & ~used & ~_lowered(s, member, used)
        for image in members(options, 0):
            s.images[count], new = image, s.totals.entries
            profile = _profile(s, s.rows[member], s.images[: count + 1], s.their_colours)
            s.member[new], s.image[new], s.shorter[new] = member, image, entry
            first = _narrower(s, wider, profile)
            if first == NONE:
                place = _place(s, wider, profile)
                s.wider[new], s.profile[new], s.is_divided[new] = wider, profile, False
                s.following[new], s.same_hash[new], s.by_hash[place] = NONE, s.by_hash[place], new
            else:
                s.following[new], s.following[first] = s.following[first], new
            s.totals.entries += 1
        entry = s.following[entry]
    return True


@helper
def _load_images(s: Labeller, entry: int) -> int:
    """Returns how many it has."""
    count = 0
    while entry >= len(s.sizes):
        for place in range(count, 0, -1):
            s.images[place] = s.images[place - 1]
        s.images[0], entry, count = s.image[entry], s.shorter[entry], count + 1
    return count


@helper
def _lowered(s: Labeller, member: int, used: int) -> int:
    lowered = 0
    for number in range(s.first_stabiliser[member], s.first_stabiliser[member + 1]):
        if not used & ~s.fixed[number]:
            lowered |= s.lowered[number]
    return lowered


@helper
def _labellings_are_listed(s: Labeller, entry: int, pair: int, slots: Table, listed: Table) -> bool:
    member, given, totals = s.member[entry], _load_images(s, entry), s.totals
    s.cells[0], s.ours[0, 0] = totals.closed > 0, (1 << totals.rows) - 1
    s.theirs[0, 0] = (1 << s.sizes[member]) - 1
    if given == totals.closed > 0:  # Then the look-up has coloured the known rows by all of them.
        _profile(s, s.rows[member], s.images[:given], s.their_colours)
        _split_off_colours(s, s.sizes[member])
    at, s.untried[0] = 0, _options(s, member, 0, given)
    while at >= 0:
        if not s.untried[at]:
            at -= 1
            continue
        s.images[at] = lowest(s.untried[at])
        s.untried[at] ^= 1 << s.images[at]
        if not _fits(s, at, s.known_holding[s.slot[at]], s.holding[member, s.images[at]]):
            continue
        if at + 1 < totals.slots:
            at += 1
            s.untried[at] = _options(s, member, at, given)
            continue
        _make_new_rows(s, member, pair)
        if not is_among(slots, listed, s.new):
            return False
    return True


@inlined
def _split_off_colours(s: Labeller, size: int) -> None:
    """From the one cell that there is at first. It keeps the class's rows of no such colour."""
    while s.ours[0, 0]:
        colour, ours, theirs = s.our_colours[lowest(s.ours[0, 0])], 0, 0
        for row in members(s.ours[0, 0], 0):
            ours |= (s.our_colours[row] == colour) << row
        for row in range(size):
            theirs |= (s.their_colours[row] == colour) << row
        s.ours[0, s.cells[0]], s.theirs[0, s.cells[0]] = ours, theirs
        s.ours[0, 0] ^= ours
        s.theirs[0, 0] ^= theirs
        s.cells[0] += 1


@inlined
def _options(s: Labeller, member: int, at: int, given: int) -> int:
    """An isomorphism takes a factor's pairs to those of one that is as wide."""
    own = s.same_factor[s.slot[at]]
    options, used = s.same_width[s.slot[at]] & ~s.same_factor[s.sliced], 0
    for earlier in range(at):
        theirs = s.same_factor[s.images[earlier]]
        options &= theirs if own >> s.slot[earlier] & 1 else ~theirs
        used |= 1 << s.images[earlier]
    if at < given:
        return int(options & ~used & 1 << s.images[at])
    return int(options & ~used & ~_lowered(s, member, used))


@inlined
def _fits(s: Labeller, at: int, of_pair: int, of_image: int) -> bool:
    """Does the image divide each cell as the pair does? Then the parts are the next cells."""
    count = 0
    for cell in range(s.cells[at]):
        ours, theirs = s.ours[at, cell], s.theirs[at, cell]
        if population(ours & of_pair) != population(theirs & of_image):
            return False
        for side in (0, -1):
            s.ours[at + 1, count] = ours & (of_pair ^ side)
            s.theirs[at + 1, count] = theirs & (of_image ^ side)
            # After the closed pairs, the rows of the class that match none are the new ones.
            is_needed = at + 1 < s.totals.closed and s.theirs[at + 1, count] != 0
            count += s.ours[at + 1, count] != 0 or is_needed
    s.cells[at + 1] = count
    return True


@inlined
def _make_new_rows(s: Labeller, member: int, pair: int) -> None:
    closed = count = 0
    for each in s.images[: s.totals.closed]:
        closed |= 1 << each
    for row in s.rows[member, : s.sizes[member]]:
        if not row & closed:
            labelled = 1 << pair
            for at in range(s.totals.slots):
                labelled |= (row >> s.images[at] & 1) << s.slot[at]
            insert(s.new, count, labelled)
            count += 1
    for place in range(count, len(s.new)):
        s.new[place] = 0


@helper
def insert(rows: Table, count: int, row: int) -> None:
    """Into so many that are sorted."""
    while count and rows[count - 1] > row:
        rows[count], count = rows[count - 1], count - 1
    rows[count] = row
