"""The paper's adaptive large neighbourhood search, and its extension by two swaps."""

from pdrp_planner.solvers.alns.loop import alns, e_alns

__all__ = ["alns", "e_alns"]
