"""The steps of a proof by crossing, and the kernels that write them. Each starts with its byte."""

from dtasat.crossing.state import Tree
from dtasat.kernels.bits import members
from dtasat.kernels.jit import helper, inlined
from dtasat.kernels.tables import NONE

PAIR = ord("P")
"""A factor and a level. The slices that this pair can have follow, up to HEAVY."""
SLICE = ord("S")
"""A number of new rows, and their levels. The proof for that child follows."""
HEAVY = ord("H")
COUNT = ord("C")
"""A number of factors, and those factors. They lack more rows than are left, which ends a proof."""
FORMULA = ord("F")
"""The known rows are a case for the solver, which ends a proof too."""


@inlined
def write(tree: Tree, byte: int) -> None:
    if len(tree.proof):
        tree.proof[tree.counters.written] = byte
        tree.counters.written += 1


@helper
def write_pair(tree: Tree, pair: int) -> None:
    column = tree.columns.column_of[pair]
    write(tree, PAIR)
    write(tree, column)
    write(tree, pair - tree.columns.offsets[column])


@helper
def write_new_heavy_pairs(tree: Tree, depth: int, among: int) -> None:
    for pair in members(tree.heavy[depth] & ~tree.heavy[depth - 1] & among, 0):
        write_pair(tree, pair)
        write(tree, HEAVY)


@inlined
def write_child(tree: Tree, depth: int) -> None:
    if len(tree.proof) and depth:
        write(tree, SLICE)
        write(tree, tree.known[depth + 1] - tree.known[depth])
        for row in tree.rows[tree.known[depth] : tree.known[depth + 1]]:
            for pair in members(row, 0):
                write(tree, pair - tree.columns.offsets[tree.columns.column_of[pair]])


@helper
def write_count(tree: Tree, column: int, number: int) -> None:
    """Of this column alone, or first among the t columns that have this number."""
    write(tree, COUNT)
    write(tree, 1 if number == NONE else tree.interactions.columns.shape[1])
    write(tree, column)
    if number != NONE:
        for other in tree.interactions.columns[number]:
            if other != column:
                write(tree, other)
