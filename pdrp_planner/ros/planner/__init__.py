"""What the planner node is made of."""
