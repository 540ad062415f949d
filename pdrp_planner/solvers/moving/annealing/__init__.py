"""Simulated annealing of paths: the moves, the loop that tries them, and the cooling."""
