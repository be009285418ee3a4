"""Makes arrays without proving anything: annealing, symmetry and constructions."""
