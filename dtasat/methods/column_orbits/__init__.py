"""Covering arrays whose columns are the orbits of a group on the rows.

For many factors of few levels, there are few rows, and so few possible columns. A group on the
rows, with orbits of unequal lengths, takes a column round an orbit. Of the orbits that are covering
arrays by themselves, a clique search joins as many as it can. An exact search then lists every
single column that fits, and those are joined in the same way. The method is from the notes to
CA(20; 3, 28, 2) in the repository chrispbsmolen/ca-tools.

| File | Job |
| --- | --- |
| `method`, `groups` | The groups to try. Start here |
| `search` | One trial of one group |
| `actions` | A group as tables, and its relabellings |
| `joiner` | The compiled clique search |
"""
