"""Makes arrays, and proves nothing. These are the tasks that `search.heuristic` hands to workers.

| File | Job |
| --- | --- |
| `tasks` | The tasks, annealing aside |
| `estimates` | How large an array will be, and which method can cope |
| `completion` | A first array for a small problem, greedily |
| `two_stage/` | The same for a large one, compiled |
| `constructions/` | Arrays from algebra |
| `annealing/` | Local search, with its starts in `starts` and `nearby` |
| `locating/` | Its kernel for locating arrays. Both keep to the `restrictions` |
| `orbits/`, `column_orbits/`, `hash_families/` | Searches for structured arrays; see `trial` |
"""
