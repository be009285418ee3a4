"""The compiled search below a root, depth first. It writes its proof as it goes.

A node of depth n has n closed pairs. On reaching one, the search narrows every pair's bucket, and a
pair with none is heavy at once. Most nodes end there, with a column that has too many heavy pairs.
Otherwise it takes the column that it can overfill by the fewest labellings, and crosses its pairs.

The root is depth 1, and only there are the automorphisms of the known rows used. The entries of the
index that the root goes through are numbered, so that a call can take just some of them.
"""

from dtasat.crossing.index import colour_member, list_images, narrowed, signature_of
from dtasat.crossing.labelling import (
    begin_member,
    begin_pair,
    divide_by_colours,
    next_labelling,
    thin_out,
    write_new_rows,
)
from dtasat.crossing.proofs import (
    FORMULA,
    HEAVY,
    write,
    write_child,
    write_count,
    write_new_heavy_pairs,
    write_pair,
)
from dtasat.crossing.room import crowded_columns
from dtasat.crossing.state import Tree
from dtasat.kernels.bits import lowest, members, population
from dtasat.kernels.jit import entry_point, helper, inlined
from dtasat.kernels.random import scrambled, uniform
from dtasat.kernels.tables import NONE, Table

FINISHED, PAUSED, CASE, PROOF_IS_FULL = range(4)
"""Why `explore` returns. It can go on after the last two."""
_REFUTED, _UNDECIDED = -1, -2
"""In place of a pair to cross: the node lacks rows, or no column of it can be overfilled."""
_LONGEST_STEP = 5_000  # in bytes of the proof


@entry_point
def explore(tree: Tree, soft_limit: int, hard_limit: int) -> int:
    """The soft limit only counts before a child of the root, and not before the first."""
    count, work = tree.counters, tree.work
    while count.depth <= 1 or work.steps < hard_limit:
        depth, steps_before = count.depth, work.steps - work.steps_of_index
        if len(tree.proof) and count.written + _LONGEST_STEP > len(tree.proof):
            return PROOF_IS_FULL
        if depth == 0 and count.has_begun:
            return FINISHED
        count.has_begun = True
        has_child = depth == 0 or _next_child(tree, depth)
        _weigh(tree, depth, steps_before)
        if count.entries > count.end:
            return FINISHED
        if has_child and depth == 1:
            count.children += 1
            count.written_before_child = count.written
            if count.entries == count.first + 1 and count.children <= count.skipped:
                continue
            if work.steps >= (soft_limit if count.has_gone_down else hard_limit):
                return PAUSED
            count.has_gone_down = True
        if has_child and not _is_in_sample(tree, depth):
            continue
        if _step(tree, depth, has_child) == _UNDECIDED:
            return CASE
    return PAUSED


@inlined
def _step(tree: Tree, depth: int, has_child: bool) -> int:
    """Go down to the child, or else learn that the pair in hand is heavy. Then choose a pair."""
    steps_before, pair = tree.work.steps - tree.work.steps_of_index, _REFUTED
    if has_child:
        write_child(tree, depth)
        depth += 1
    else:
        write(tree, HEAVY)
        alike = tree.orbit[tree.closed[depth]] if depth == 1 else 1 << tree.closed[depth]
        for each in members(alike, 0):
            _mark_heavy(tree, depth, each)
    if not has_child or _survives(tree, depth):
        pair = _cheapest_pair(tree, depth)
    if pair >= 0:
        _cross(tree, depth, pair)
    elif pair == _UNDECIDED:
        write(tree, FORMULA)
    tree.counters.depth = depth if pair >= 0 else depth - 1
    _weigh(tree, depth, steps_before)
    return pair


@helper
def _cross(tree: Tree, depth: int, pair: int) -> None:
    """Get ready to go through the labellings for this pair."""
    write_pair(tree, pair)
    tree.closed[depth] = pair
    tree.next_entry[depth] = tree.fits.first_entry[tree.bucket[depth, pair]]
    tree.labellings.at[depth], tree.thinned[depth] = -1, 1
    _find_known_rows(tree, depth, pair)
    begin_pair(tree.labellings, tree.columns, depth, pair, tree.closed)
    _signature(tree, depth, pair)
    for row in range(tree.labellings.known_rows[depth]):
        tree.labellings.colour[depth, row] = tree.fits.colour[row]
    tree.work.steps += 500
    if depth == 1:
        tree.counters.fixing = 0
        for number in range(1, len(tree.automorphisms)):
            tree.fixing[tree.counters.fixing] = number
            tree.counters.fixing += tree.automorphisms[number, pair] == pair


@helper
def _next_child(tree: Tree, depth: int) -> bool:
    """Put the rows of the next labelling after the known ones. False if none is left."""
    labellings, index, known, count = tree.labellings, tree.fits, tree.known[depth], tree.counters
    while True:
        steps_before, is_child = tree.work.steps, False
        has_labelling = next_labelling(labellings, tree.columns, tree.classes, depth, tree.work)
        if has_labelling:
            pair, rows = tree.closed[depth], tree.rows[known:]
            new = write_new_rows(labellings, tree.classes, depth, pair, rows)
            tree.known[depth + 1] = known + new
            tree.work.steps += new * len(tree.pattern) + 2 * labellings.slots[depth]
            is_child = depth > 1 or _is_first_of_its_orbit(tree, rows[:new])
        left_out = tree.weight[depth] * (tree.thinned[depth] - 1)  # The caller weighs the rest.
        tree.weighted_steps[0] += left_out * (tree.work.steps - steps_before)
        if is_child:
            return True
        if has_labelling:
            continue
        tree.thinned[depth] = 1
        entry = tree.next_entry[depth]
        if entry == NONE:
            return False
        tree.next_entry[depth] = index.next_entry[entry]
        if depth == 1:
            count.entries, count.children = count.entries + 1, 0
            if count.entries > count.end:
                return False
            if count.entries <= count.first:
                continue
            if count.entries == count.first + 1 and (count.first or count.skipped):
                count.written = 0  # The call before this one has written the proof up to here.
            tree.weighted_steps[0] = 0.0
        member = index.member[entry]
        rows_then = known + tree.classes.sizes[member] - labellings.known_rows[depth]
        if member >= tree.root and rows_then <= tree.room.rows:
            _begin_entry(tree, depth, entry)
        tree.work.steps += 20


@inlined
def _begin_entry(tree: Tree, depth: int, entry: int) -> None:
    labellings, index, columns, classes = tree.labellings, tree.fits, tree.columns, tree.classes
    member, given = index.member[entry], list_images(index, entry, labellings.image[depth])
    begin_member(labellings, columns, classes, depth, member, given)
    if 0 < given == labellings.closed_slots[depth]:
        list_images(index, entry, index.closed)
        colour_member(index, columns, classes, member, given, tree.work)
        divide_by_colours(labellings, classes, depth, index.colour)
    if tree.sample_size:
        by = tree.thinning
        tree.thinned[depth] = thin_out(labellings, columns, classes, depth, by, tree.random)


@inlined
def _is_first_of_its_orbit(tree: Tree, rows: Table) -> bool:
    """By a hash of the new rows. Whichever the hash is, every orbit has a child with the least."""
    own = 0
    for row in rows:
        own += scrambled(row) >> 8
    for number in tree.fixing[: tree.counters.fixing]:
        images, other = tree.automorphisms[number], 0
        for row in rows:
            image = 0
            for pair in members(row, 0):
                image |= 1 << images[pair]
            other += scrambled(image) >> 8
        tree.work.steps += len(rows) * len(tree.pattern) // 2
        if other < own:
            return False
    return True


@inlined
def _weigh(tree: Tree, depth: int, steps_before: int) -> None:
    """The index is built once, however many nodes use it."""
    steps = tree.work.steps - tree.work.steps_of_index - steps_before
    tree.weighted_steps[0] += tree.weight[depth] * steps


@inlined
def _is_in_sample(tree: Tree, depth: int) -> bool:
    """The more children a depth has had, the less likely the next one is."""
    tree.seen[depth] += 1
    chance = 1.0
    if 0 < tree.sample_size < tree.seen[depth]:
        chance = tree.sample_size / tree.seen[depth]
    tree.weight[depth + 1] = tree.weight[depth] * tree.thinned[depth] / chance
    return chance == 1.0 or uniform(tree.random) < chance


@helper
def _survives(tree: Tree, depth: int) -> bool:
    """Work out what is known of a new node's pairs. False if that refutes it."""
    columns, count = tree.columns, tree.counters
    tree.closed_set[depth] = tree.closed_set[depth - 1] | 1 << tree.closed[depth - 1]
    tree.heavy[depth] = tree.heavy[depth - 1]
    for turn in range(len(columns.crossed)):
        # What refuted the last node is the likeliest to refute this one.
        place = (count.last_overfilled + turn) % len(columns.crossed)
        column = columns.crossed[place]
        if _overfills(tree, depth, column):
            count.last_overfilled = place
            write_new_heavy_pairs(tree, depth, columns.pairs_of[column])
            write_count(tree, column, NONE)
            return False
    write_new_heavy_pairs(tree, depth, -1)
    rows, lacking = tree.rows[: tree.known[depth]], tree.room.lacking_alone
    crossed_pairs = columns.equally_wide[columns.crossed[0]]
    for pair in range(len(lacking)):
        lacking[pair] = tree.least_rows[pair]
        if crossed_pairs >> pair & 1:
            lacking[pair] = tree.least[depth, pair]
    for row in rows:
        for pair in members(row, 0):
            lacking[pair] -= 1
    number, column = crowded_columns(tree.room, columns, tree.interactions, rows, tree.work)
    if number != NONE:
        write_count(tree, column, number)
        return False
    for pair in members(_open_pairs(tree, depth), 0):
        tree.ways[depth, pair] = _estimated_ways(tree, depth, pair)
        if depth == 1:  # The larger its orbit, the fewer automorphisms fix it.
            own_pairs = columns.pairs_of[columns.column_of[pair]]
            orbit = tree.orbit[pair]
            tree.ways[depth, pair] *= population(orbit) / population(orbit & own_pairs)
    return True


@inlined
def _overfills(tree: Tree, depth: int, column: int) -> bool:
    """Narrow the buckets of its pairs, until they are seen to have too many rows."""
    pairs, least, total = tree.columns.pairs_of[column], tree.least[depth], 0
    for pair in members(pairs, 0):
        known = 0
        for row in tree.rows[: tree.known[depth]]:
            known += row >> pair & 1
        least[pair] = max(known, tree.least_rows[pair])
        if tree.heavy[depth] >> pair & 1:
            least[pair] = max(known, tree.most_rows + 1)
        total += least[pair]
        tree.work.steps += 4 + tree.known[depth] // 4
    for pair in members(pairs & ~tree.closed_set[depth], 0):
        if least[pair] <= tree.most_rows and total <= tree.room.rows:
            tree.bucket[depth, pair] = _narrowed_bucket(tree, depth, pair)
            if tree.bucket[depth, pair] == NONE:
                total += tree.most_rows + 1 - least[pair]
                _mark_heavy(tree, depth, pair)
    return bool(total > tree.room.rows)


@inlined
def _narrowed_bucket(tree: Tree, depth: int, pair: int) -> int:
    columns, bucket = tree.columns, tree.bucket[depth - 1, pair]
    if columns.column_of[pair] == columns.column_of[tree.closed[depth - 1]]:
        return int(bucket)  # Two levels of one column share no row.
    signature = _signature(tree, depth, pair)
    return narrowed(tree.fits, columns, tree.classes, bucket, signature, tree.work)


@helper
def _signature(tree: Tree, depth: int, pair: int) -> int:
    """Of its known rows."""
    columns, index = tree.columns, tree.fits
    own_pairs = columns.pairs_of[columns.column_of[pair]]
    rows = closed = 0
    for row in tree.rows[: tree.known[depth]]:
        index.rows[rows] = row
        rows += row >> pair & 1
    for each in tree.closed[:depth]:
        index.closed[closed] = each
        closed += ~own_pairs >> each & 1
    tree.work.steps += 20 + tree.known[depth]
    return signature_of(index, columns, rows, closed, tree.work)


@inlined
def _mark_heavy(tree: Tree, depth: int, pair: int) -> None:
    tree.heavy[depth] |= 1 << pair
    tree.least[depth, pair] = tree.most_rows + 1


@helper
def _open_pairs(tree: Tree, depth: int) -> int:
    """Those that may be light, and are not closed."""
    pairs = tree.columns.equally_wide[tree.columns.crossed[0]] & ~tree.closed_set[depth]
    for pair in members(pairs, 0):
        if tree.least[depth, pair] > tree.most_rows:
            pairs ^= 1 << pair
    return int(pairs)


@helper
def _find_known_rows(tree: Tree, depth: int, pair: int) -> None:
    holding, count = tree.labellings.holding[depth], 0
    for other in range(len(tree.least_rows)):
        holding[other] = 0
    for row in tree.rows[: tree.known[depth]]:
        if row >> pair & 1:
            for other in members(row, 0):
                holding[other] |= 1 << count
            count += 1
    tree.labellings.known_rows[depth] = count


@inlined
def _estimated_ways(tree: Tree, depth: int, pair: int) -> float:
    """Its entries, times the ways to permute what its known rows do not tell apart."""
    columns, holding, pattern = tree.columns, tree.labellings.holding[depth], tree.pattern
    _find_known_rows(tree, depth, pair)
    ways = float(tree.fits.size[tree.bucket[depth, pair]])
    for column in range(len(pattern)):
        pairs, unseen = columns.pairs_of[column], 0
        # A column with a closed pair is like no other, and nor is the pair's own.
        pattern[column] = pairs & (tree.closed_set[depth] | 1 << pair)
        if pairs >> pair & 1:
            continue
        for other in members(pairs & ~tree.closed_set[depth], 0):
            pattern[column] ^= scrambled(holding[other] or unseen - 2)
            if not holding[other]:
                unseen += 1
                ways *= unseen
        alike = 1
        for earlier in range(column):
            alike += pattern[earlier] == pattern[column]
        ways *= alike
    tree.work.steps += 6 * len(holding) + tree.known[depth]
    return ways


@helper
def _cheapest_pair(tree: Tree, depth: int) -> int:
    """Of the column that is overfilled by the fewest labellings, if its pairs turn out heavy."""
    least, ways, open_pairs = tree.least[depth], tree.ways[depth], _open_pairs(tree, depth)
    best, fewest = _UNDECIDED, 0.0
    for column in tree.columns.crossed:
        pairs, spare = tree.columns.pairs_of[column], tree.room.rows
        for pair in members(pairs, 0):
            spare -= least[pair]
        if spare < 0:
            write_count(tree, column, NONE)
            return _REFUTED
        untaken, first, total = pairs & open_pairs, NONE, 0.0
        while spare >= 0 and untaken:
            cheapest = lowest(untaken)
            for pair in members(untaken, 0):
                if ways[pair] < ways[cheapest]:
                    cheapest = pair
            if first == NONE:
                first = cheapest
            untaken ^= 1 << cheapest
            total += ways[cheapest]
            spare -= tree.most_rows + 1 - least[cheapest]
        if spare < 0 and (best == _UNDECIDED or total < fewest):
            best, fewest = first, total
    tree.work.steps += 4 * len(least)
    return best
