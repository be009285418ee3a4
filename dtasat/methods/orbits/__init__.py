"""Search on orbits: arrays that a group of permutations of the pairs maps to themselves.

Such an array is the union of the orbits of a few *base rows*. The group permutes the conditions too
(`dtasat.methods.annealing` has that word and the others), and all conditions of one orbit are
satisfied by equally many rows. So the search keeps only the base rows, and one count for each orbit
of conditions. A group of order 28 leaves 6 rows to find of 168, and a move costs what it does for
one row.

A base row that some elements of the group map to itself has a *short* orbit. The constant rows are
the usual example, and most of the best arrays have them.

A locating array has no such conditions. There the annealer keeps the whole array, and changes all
the images of a cell at once.

| File | Job |
| --- | --- |
| `method`, `groups` | What is tried, and the groups that suit a type. Start here |
| `search` | One trial of one group |
| `permutations` | A group's elements, and its short orbits |
| `conditions` | Numbering the conditions, and their orbits |
| `kernel` | The compiled local search |
"""
