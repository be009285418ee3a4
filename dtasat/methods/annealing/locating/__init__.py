"""Local search on an array of a fixed size, until it locates one fault.

Each interaction must have a set of rows of its own, and not the empty one. Every row has a random
key, and an interaction's *signature* is the exclusive or of the keys of its rows. Equal sets have
equal signatures, so a hash table finds them. Interactions with one signature are *twins*. One that
has a twin, or no row, is *bad*.

A step gives a bad interaction a row or takes one away, or changes a cell at random. It is annealing
at one low temperature, where nearly every move is refused, so a move is first priced without
touching the table, and given up as soon as it is too dear.

With a separation above 1, the sets must also be far apart, and distances take the place of the
signatures. Under a group, a move changes a whole orbit of cells.

`annealing.descent` drives this as it does the annealer for detecting arrays, and `orbits.search`
does so under a group.

| File | Job |
| --- | --- |
| `annealer` | One array, and the loop of steps |
| `state` | The tables |
| `moves` | Choosing a move that keeps its row valid |
| `changes` | Pricing and making a change of one cell |
| `signatures`, `distances` | The two ways to keep the bad interactions and the cost up to date |
"""
