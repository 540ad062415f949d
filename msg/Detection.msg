# A report from the field. A later report of the same cell replaces it.
Place place
float64 found  # by all scans of the cell so far
