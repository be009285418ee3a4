"""The verifier, which every array must pass on its way out of the library.

It imports nothing that makes arrays, and under constraints it has clauses and a solver of its own,
so that a fault in the search cannot vouch for itself. It shares only the statement of the problem
(`dtasat.problem` and what that is made of), the python-sat library, and the bit operations of
`dtasat.masks` and `dtasat.kernels`. It asks a property only which one it is.

- `definition`: the verdicts and the witnesses. Start here.
- `locating`: the same for the weaker property.
- `regularity`: the same for what may be asked besides.
- `walk`: goes through the interactions, each with its rows.
- `hiding`: looks for pairs that hide one interaction.
- `screen`: a compiled first look, for large arrays.
- `coverage`: which interactions occur at all.
- `solver`: whether a valid test could hold some pairs and avoid others.
- `effort`: what verifying costs, and where it is refused.

Throughout, pair (factor, level) has the number `offsets[factor] + level`, and a set of pairs, such
as a row or an interaction, is an integer with those bits.
"""
