"""The methods that can prove that no array exists.

A *question* is one size of one problem. Symmetry breaking divides it into *cases*, and a case that
stays hard is split into *cubes*. The size is refuted when all of them are.

| File | Job |
| --- | --- |
| `method` | The four methods. Start here |
| `sizes` | Which question to ask next: of the problem, of a slice, or of some of its factors |
| `counting` | The bound that counts pairs of rows |
| `deciding` | The table of the ways to decide a question, and their turns |
| `ways` | What a way is |
| `by_formulas`, `cubes` | The two ways with a solver, and deciding their cubes on the workers |
| `by_columns`, `by_crossing` | The two ways that mostly do without one |
| `premises` | The bounds for slices that both of those assume |
| `crossing_search` | Sharing a search by crossing among the workers |
| `recording` | Storing the proofs of those two ways, and checking them |
| `listings` | Sharing a listing of classes among the workers |
| `estimating` | What a refutation will cost, for `solve --estimate` |
| `classifying` | Listing all arrays of one size, for `classify` |
| `outside/` | Cubes for the user's own solver |
"""
