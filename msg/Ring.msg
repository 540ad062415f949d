# A closed line in WGS84 degrees. The last vertex need not repeat the first.
float64[] latitude
float64[] longitude
