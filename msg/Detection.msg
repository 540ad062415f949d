# The complete count of a cell. A later one of the same cell replaces it. For one more person, give a Find.
Place place
float64 found  # by all scans of the cell so far
