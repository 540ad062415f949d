# The current at the surface, from now on.
float64 speed_mps
float64 toward_deg       # where the water goes, clockwise from north
float64[<=1] error_mps   # its standard deviation east and north; without it, the default
