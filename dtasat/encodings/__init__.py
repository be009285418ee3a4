"""From a problem and a size to formulas. Nothing here solves, or touches a file.

The top-level encodings/ folder specifies all of it.

| File | Job |
| --- | --- |
| `question` | One size of one problem, the choice of its cases, and their cubes. Start here |
| `versions` | What differs between encodings 1 and 2, and the names in stored files |
| `layout` | A case: the normal form that a solver may assume |
| `cases`, `openings` | The cases of encoding 1, and of encoding 2 |
| `cycles` | The cases of a problem with a group |
| `conditions` | What both back ends state beside the conditions in `dtasat.properties` |
| `cnf`, `cpsat`, `cover` | The clauses, the CP-SAT model and the set cover |
| `regularity` | The clauses for an index, super-simple or balanced arrays, and a group |
| `pair_counts` | The pair-counting program, and the exact check of a dual |
"""
