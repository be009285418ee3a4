"""Covering arrays whose columns are the orbits of a permutation of the rows.

For many factors of few levels, there are few rows, and so few possible columns. A permutation of
the rows, with cycles of unequal lengths, takes a column round an orbit. Of the orbits that are
covering arrays by themselves, a clique search joins as many as it can. Single columns that fit are
added last, in the same way. The method is from the notes to CA(20; 3, 28, 2) in the repository
chrispbsmolen/ca-tools.

| File | Job |
| --- | --- |
| `method` | The permutations to try. Start here |
| `search` | One trial of one permutation |
| `joiner` | The compiled clique search |
"""
