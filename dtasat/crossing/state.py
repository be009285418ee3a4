"""All that the compiled search below a root works on: tables, its path and scratch space."""

from typing import NamedTuple

from dtasat.crossing.index import Index
from dtasat.crossing.labelling import Labellings
from dtasat.crossing.room import Room
from dtasat.crossing.tables import Classes, Columns, Interactions, Work
from dtasat.kernels.random import Generator
from dtasat.kernels.tables import Record, Table


class TreeCounters(Record):
    # What to do: the root's entries from the first to the end, less some children of the first.
    first: int
    skipped: int
    end: int

    has_begun: int
    depth: int
    entries: int  # of the root, that have been begun
    children: int  # likewise, for the entry in hand
    has_gone_down: int  # to any child of the root
    written: int  # bytes of the proof
    written_before_child: int
    fixing: int  # how many automorphisms fix the root's pair in hand
    last_overfilled: int  # its place in `crossed`


class Tree(NamedTuple):
    root: int  # the index may have earlier members too
    columns: Columns
    classes: Classes
    interactions: Interactions
    fits: Index
    labellings: Labellings
    room: Room
    most_rows: int  # of a light pair
    least_rows: Table  # pair -> what it is proven to have

    rows: Table  # the known rows
    known: Table  # depth -> how many they are
    closed: Table  # depth - 1 -> the pair that was closed to reach that depth
    closed_set: Table  # by depth
    heavy: Table  # depth -> set of pairs
    next_entry: Table  # by depth
    bucket: Table  # [depth, pair]
    least: Table  # [depth, pair] -> the rows that it has at least
    ways: Table  # [depth, pair] -> about how many labellings it has
    pattern: Table  # column -> a hash of how it divides the known rows of one pair

    automorphisms: Table  # of the root: [number, pair] -> pair
    orbit: Table  # pair -> set of pairs
    fixing: Table  # the numbers of those that fix the root's pair in hand

    # In a sample, children are left out at random, and the others weigh more for it.
    sample_size: int  # how many are all taken at each depth, or 0 for the whole search
    seen: Table  # depth -> children
    weight: Table  # depth -> of the node
    thinned: Table  # depth -> by how much the labellings of its entry in hand were
    thinning: float  # by how much the labellings of each entry are to be thinned out
    weighted_steps: Table  # one number, for the root's entry in hand
    random: Generator

    proof: Table  # empty if none is wanted
    counters: TreeCounters
    work: Work
