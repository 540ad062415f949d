"""The three nodes: the planner, a bridge for each drone, and the world of a simulation."""
