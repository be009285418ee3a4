"""Bounds and exact repairs under constraints, from the conditions that an array serves least.

A *condition* is at most t pairs to hold and at most d to avoid, and a row that does both *serves*
it. If an array is nearly as small as can be, the conditions that keep it from being smaller are
among those that it serves only once or twice. So all that is here starts from the best array, and
never lists all conditions. docs/bounds.md has the arguments, and `methods.regions` the methods.

| File | Job |
| --- | --- |
| `examples` | What the array shows of the constraints. Start here |
| `pools` | Some conditions, and which of them exclude each other |
| `exclusive` | One round of the search for an exclusive set |
| `cliques`, `weights` | Its two searches: tabu search, and a linear program |
| `rows` | A SAT solver for a few rows, which is given conditions as they are violated |
| `refuting` | Raises the bound of one region, or of the whole, one size at a time |
| `repairing` | Replaces a few rows by fewer |
"""
