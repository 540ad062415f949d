# The track of one searcher or team, in WGS84 degrees.
string name
float64[] latitude
float64[] longitude
float64 sweep_m
