# Targets that are near a point now, and still to be found.
float64 latitude
float64 longitude
float64 targets
float64 radius_m  # they are spread over the cells this near, and the cell that holds the point
