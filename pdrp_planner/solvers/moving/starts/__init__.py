"""The first paths, from which annealing starts."""
