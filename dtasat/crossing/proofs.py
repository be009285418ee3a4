"""The steps of a proof by crossing. Each starts with one of these bytes."""

PAIR = ord("P")
"""A factor and a level. The slices that this pair can have follow, up to HEAVY."""
SLICE = ord("S")
"""A number of new rows, and their levels. The proof for that child follows."""
HEAVY = ord("H")
COUNT = ord("C")
"""A number of factors, and those factors. They lack more rows than are left, which ends a proof."""
FORMULA = ord("F")
"""The known rows are a case for the solver, which ends a proof too."""
