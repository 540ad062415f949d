"""Who may start and who must hold. The planner and the bridges share it."""
