"""The ground to search: projection, grid, zones and terrain."""
