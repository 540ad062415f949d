"""Makes an area from a scenario's files."""
