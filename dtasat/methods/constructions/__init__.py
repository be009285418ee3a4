"""Algebraic constructions. Each returns a `Plan`, or None where it does not apply."""
