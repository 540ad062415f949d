"""When to replan, and from the state of the fleet to the next revision."""
