"""The default solver: ruin and recreate under simulated annealing, with scans priced and not searched."""

from pdrp_planner.solvers.anneal.cooling import anneal

__all__ = ["anneal"]
