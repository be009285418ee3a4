"""table: the minima of a family of types, or the most factors that some rows hold.

| File | Job |
| --- | --- |
| `table` | The call, and the order in which it takes the entries. Start here |
| `entries` | Searching for one entry, from what the others know, and storing the result |
| `certificates` | A certificate for each entry, with the proofs that its neighbours have made |
"""
