"""The methods that only look for arrays. When one fails, that proves nothing.

These files decide what to try next. The tasks that they hand to workers are in `dtasat.heuristic`.

| File | Job |
| --- | --- |
| `methods` | The order: constructions, a greedy array, then annealing |
| `descents` | Annealing that drops rows, from the best array or from a construction |
| `rounds` | One round of annealing, for either of those |
| `trials` | Sharing the work among groups, permutations of the rows, or hash families |
| `thinning` | Locating arrays from detecting ones, where they have no annealer |
| `ingredients` | The one task that needs both a construction and the SAT solver |
"""
