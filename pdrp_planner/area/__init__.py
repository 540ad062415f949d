"""The ground to search, as data: frame, cells and terrain."""
