"""Every method of `find`, `solve` and `bound`. `search.method` says what one is.

A method is one file, or a folder that starts at its `method.py`. That file has the part that runs
in the caller's process, and imports numpy, numba and the solvers only inside its tasks.

| File | Job |
| --- | --- |
| `table` | All the methods, and the commands that use each. Start here |
| `schedule` | Starts them, phase by phase |
| `constructions/` | Arrays from algebra |
| `greedy`, `two_stage/` | A first array for a small problem, and for a large one |
| `annealing/` | Local search on a whole array |
| `orbits/`, `column_orbits/`, `hash_families/` | Searches for structured arrays |
| `thinning` | Locating arrays from detecting ones |
| `regions/` | Bounds and exact repairs under constraints |
| `exact/` | The methods that can prove that no array exists |
| `trials` | What the searches for structured arrays have in common |
| `estimates` | How large an array will be, and which method can cope |
| `primes`, `starts`, `subsets` | Small tools that several use |
"""
